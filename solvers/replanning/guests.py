"""An old plan beside a new timetable: which of its stays is which, and where each vehicle stands now."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from msgspec import structs

from dropsat.errors import InputError
from dropsat.files.timetables.outside_times import Dial
from dropsat.model.plan import Move, Plan, end_bend
from dropsat.model.site import Site
from dropsat.model.timetable import DAY, Stay, Timetable
from dropsat.model.wording import listed

log = logging.getLogger("dropsat")

FURTHEST = DAY // 4  # seconds; a stay is another one if both its times have moved by more


@dataclass
class Guest:
    """One vehicle's stay. Where vehicles have traded duties, it comes on one row and leaves on another."""

    vehicle: str
    rows: tuple[str, str]
    arrival: float  # by the old plan; minus infinity if that has it parked
    departure: float = math.inf
    stall: int | None = None  # the id of the one that the old plan has it parked in
    bend_deg: float | None = None
    moves: list[tuple[int, int, Move]] = field(default_factory=list)  # each with its time and its place in the plan
    unserved: bool = False


def start_of(plan: Plan, timetable: Timetable) -> int:
    """The first time at which it can be replanned."""
    dial = Dial(timetable)
    if written := plan.begins:
        return dial.read(written)
    return min([dial.first, *_times(plan, dial, None)[:1]])


def guests_at(plan: Plan, timetable: Timetable, now: int) -> list[tuple[Stay, Guest]]:
    """The stays that have not ended, each with what the old plan still holds for it. Their types must be given."""
    dial = Dial(timetable)
    since = start_of(plan, timetable) if plan.begins else None
    old, site = _guests(plan, dial, since), plan.site
    pairs = list(_paired(old, timetable.stays, since, now))
    matched = {id(guest) for _, guest in pairs}
    if gone := [g.vehicle for g in old if g.arrival < now <= g.departure and id(g) not in matched and not g.unserved]:
        log.warning(f"The timetable has no stay for {listed(map(repr, gone[:8]))}, so their stalls count as vacant.")
    return [(stay, _as_of(guest, stay, now, site)) for stay, guest in pairs if stay.departure >= now]


def _times(plan: Plan, dial: Dial, since: int | None) -> list[int]:
    if any(move.time is None for move in plan.moves):
        raise InputError("the plan's moves have no times; make it from a timetable, with 'dropsat plan'")
    return dial.read_in_order([move.time or "" for move in plan.moves], since)


def _guests(plan: Plan, dial: Dial, since: int | None) -> list[Guest]:
    found = [
        Guest(each.vehicle, (each.duty or each.vehicle,) * 2, -math.inf, stall=each.stall, bend_deg=each.bend_deg)
        for each in plan.standing
    ]
    present = {guest.vehicle: guest for guest in found}
    for index, (time, move) in enumerate(zip(_times(plan, dial, since), plan.moves, strict=True)):
        row = move.duty or move.vehicle
        if move.action == "park" and not move.shunt:
            found.append(Guest(move.vehicle, (row, row), time))
            present[move.vehicle] = found[-1]
        (guest := present[move.vehicle]).moves.append((time, index, move))
        if move.action == "exit" and not move.shunt:
            guest.rows, guest.departure = (guest.rows[0], row), time
            del present[move.vehicle]
    stuck = {guest.rows[0]: guest for guest in present.values()}
    for each in plan.unserved:
        arrival, departure = dial.read_in_order([each.arrival, each.departure], since and since - DAY // 2)
        inside = stuck.get(each.vehicle) if since is not None and arrival < since else None
        guest = inside or Guest(each.vehicle, (each.vehicle,) * 2, arrival)
        found += [] if inside else [guest]
        guest.rows, guest.departure, guest.unserved = (each.vehicle, each.duty or each.vehicle), departure, True
    return found


def _paired(old: list[Guest], stays: Sequence[Stay], since: int | None, now: int) -> Iterator[tuple[Stay, Guest]]:
    """Each stay has the arrival and the departure that its guest makes. One that the plan lacks gets a new guest."""
    comes, goes = _matched(old, stays, since)
    misfits = [stays[at] for at in {*comes.values()} - {*goes.values()} if stays[at].departure >= now]
    misfits += [stays[at] for at in {*goes.values()} - {*comes.values()} if stays[at].arrival >= now]
    for at, guest in enumerate(old):
        if at in comes and at in goes and stays[comes[at]].arrival < stays[goes[at]].departure:
            yield structs.replace(stays[comes[at]], departure=stays[goes[at]].departure), guest
        elif at in goes and stays[goes[at]].departure >= now:
            misfits.append(stays[goes[at]])
    if misfits:
        raise InputError(
            f"the plan trades the duties of {misfits[0].vehicle!r}, and the timetable no longer fits that; plan afresh"
        )
    for at in sorted(set(range(len(stays))) - {*comes.values(), *goes.values()}):
        yield stays[at], Guest(stays[at].vehicle, (stays[at].vehicle,) * 2, stays[at].arrival)


def _matched(old: list[Guest], stays: Sequence[Stay], since: int | None) -> tuple[dict[int, int], dict[int, int]]:
    """By guest, the stay whose arrival it makes and the one whose departure it makes. They differ only by a trade."""
    begins = -math.inf if since is None else since

    def early(guest: Guest, stay: Stay) -> float:
        if guest.arrival == -math.inf:
            return (begins - stay.arrival) / 1e6 if stay.arrival < begins else math.inf
        return abs(guest.arrival - stay.arrival)

    def late(guest: Guest, stay: Stay) -> float:
        return abs(guest.departure - stay.departure)

    def both(guest: Guest, stay: Stay) -> float:
        near, far = sorted((early(guest, stay), late(guest, stay)))
        return math.inf if stay.departure < begins else near + min(far, DAY) / DAY

    trading = _trading(old)
    whole = _nearest(old, set(range(len(old))) - trading, stays, set(), 0, both)
    comes, goes = (_nearest(old, trading, stays, {*whole.values()}, end, gap) for end, gap in enumerate((early, late)))
    return comes | whole, goes | whole


def _trading(old: list[Guest]) -> set[int]:
    """Those that leave on another row than they came on, or on a later stay of the same row."""
    times = defaultdict(list)
    for guest in old:
        times[guest.rows[0]].append(guest.arrival)
        times[guest.rows[1]].append(guest.departure)
    return {
        at
        for at, guest in enumerate(old)
        if guest.rows[0] != guest.rows[1] or any(guest.arrival < t < guest.departure for t in times[guest.rows[0]])
    }


def _nearest(
    old: list[Guest],
    guests: set[int],
    stays: Sequence[Stay],
    taken: set[int],
    end: int,
    gap: Callable[[Guest, Stay], float],
) -> dict[int, int]:
    """For these guests, a stay each among those of their row, the nearest pairs first."""
    rows, found, taken = defaultdict(list), dict[int, int](), set(taken)
    for at, stay in enumerate(stays):
        rows[stay.vehicle].append(at)
    for apart, guest, at in sorted((gap(old[g], stays[at]), g, at) for g in guests for at in rows[old[g].rows[end]]):
        if apart <= FURTHEST and guest not in found and at not in taken:
            found[guest] = at
            taken.add(at)
    return found


def _as_of(guest: Guest, stay: Stay, now: int, site: Site) -> Guest:
    """With the moves that have been made taken off, and the stall that they left it in."""
    kept = []
    for time, index, move in guest.moves:
        made = stay.arrival < now and (time < now if move.shunt else move.action == "park")
        if made and move.action == "park":
            guest.stall, guest.bend_deg = move.stall, end_bend(move, site)
        elif not made and (not move.shunt or max(now - 1, stay.arrival) < time < stay.departure):
            kept.append((time, index, move))
    guest.moves = kept
    return guest
