"""From a site and a timetable to a checked plan, with the reasons for whoever is left out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from msgspec import structs

from dropsat.checker.replay import check
from dropsat.errors import InputError, suggestion
from dropsat.model.answers import Planning, Status
from dropsat.model.plan import Move, Plan, Unserved
from dropsat.model.site import Site, VehicleType, over_count
from dropsat.model.study import Layout
from dropsat.model.timetable import Stay, Timetable, busiest

from ..layouts.ordinary import ordinary_parking
from ..options import Run
from ..schedule.timeline import APPEAR, LEAVE, PARK, PHASES, Assignment, Timeline, Visit
from .arrangement import Arrangement, Night
from .strategy import arrange
from .unserved import reasons


def plan_timetable(
    site: Site, saved: Sequence[Layout], timetable: Timetable, interchangeable: bool, window: float, run: Run
) -> Planning:
    """`saved` are layouts of a study, to try first. `window` is in seconds."""
    stays = [Stay(s.vehicle, s.arrival, s.departure, _type_of(s, site).type) for s in timetable.stays]
    types = [vehicle for vehicle in site.vehicles if any(stay.type == vehicle.type for stay in stays)]
    peaks = {vehicle.type: busiest(stay for stay in stays if stay.type == vehicle.type)[0] for vehicle in types}
    _check_room(site, structs.replace(timetable, stays=tuple(stays)), types)
    names = list(dict.fromkeys(stay.vehicle for stay in stays))
    numbers = {name: number for number, name in enumerate(names)}
    visits = [Visit(s.arrival, s.departure, list(peaks).index(s.type or ""), numbers[s.vehicle]) for s in stays]
    if interchangeable and (brief := [stay for stay in stays if stay.departure - stay.arrival <= window / 2]):
        raise InputError(f"window: {brief[0].vehicle!r} stays for no more than half of it; give a shorter window")
    timeline = Timeline.of(visits, window, interchangeable)

    # The replay and the writing cost about this much, and the time limit covers them too.
    closing = 0.2 + 0.0003 * len(stays) + 0.006 * min(len(stays), 2 * timeline.crowd)
    deadline = run.deadline.within(max(run.deadline.remaining - closing, 0.6 * run.deadline.remaining))
    best, finished = arrange(Night(site, peaks, timeline), saved, run, deadline)
    duties = _duties(timeline, best.assignment)
    unserved = tuple(_unserved(best, timeline, timetable, duties, finished))
    moves = _moves(best, timeline, structs.replace(timetable, stays=tuple(stays)), duties)
    plan = Plan.on(site, best.stalls, list(moves), unserved)
    if faults := check(plan):
        raise AssertionError(f"the plan fails its own replay, which is a bug in dropsat: {faults[0]}")
    used = tuple(best.stalls[stall] for stall in {move.stall for move in plan.moves})
    status: Status = "feasible" if not unserved else "infeasible" if finished else "unknown"
    return Planning(
        status,
        plan,
        len(names) - len({stay.vehicle for stay in unserved}),
        best.name,
        len(used),
        site.ground(used),
        site.lot.area,
        *ordinary_parking(site, max(types, key=lambda vehicle: peaks[vehicle.type])),
        best.searches,
    )


def _type_of(stay: Stay, site: Site) -> VehicleType:
    known = [vehicle.type for vehicle in site.vehicles]
    if stay.type is None and len(known) > 1:
        raise InputError(
            f"the timetable gives no type for {stay.vehicle!r}, and the lot has several; add a 'type' column"
        )
    if stay.type is None or stay.type in known:
        return site.vehicle(stay.type or known[0])
    if len(alike := [type for type in known if type.casefold() == stay.type.casefold()]) == 1:
        return site.vehicle(alike[0])
    raise InputError(
        f"the timetable gives {stay.vehicle!r} the unknown type {stay.type!r}; {suggestion(stay.type, known)}"
    )


def _check_room(site: Site, timetable: Timetable, types: list[VehicleType]) -> None:
    """Where the user gave the number of stalls, too few is a mistake in the input rather than a question."""
    groups = [("vehicles", timetable.stays, len(site.stalls) or None)]
    for vehicle in types:
        hosts = [host for host in site.vehicles if vehicle.fits(host)]
        counts = [
            sum(stall.type == host.type for stall in site.stalls) if site.stalls else host.count for host in hosts
        ]
        own = tuple(stay for stay in timetable.stays if stay.type == vehicle.type)
        groups.append((f"of type {vehicle.type!r}", own, None if None in counts else sum(filter(None, counts))))
    for who, stays, stalls in groups:
        peak, time = busiest(stays)
        if stalls is not None and peak > stalls:
            raise InputError(
                f"more vehicles at once than stalls: {peak} {who} are in the depot at {timetable.label(time)}, and the "
                f"lot file gives them {stalls}; add stalls, or leave out its stalls and counts to have them laid out"
            )
    present: Counter[str] = Counter()
    changes = [
        each for s in timetable.stays for each in ((s.arrival, 1, s.type or ""), (s.departure, -1, s.type or ""))
    ]
    for time, change, type in sorted(changes):
        present[type] += change
        if crowded := over_count(site.counted_vehicles, present):
            raise InputError(
                f"more vehicles at once than stalls: at {timetable.label(time)} the lot file's counts leave none for "
                f"a {crowded!r}; raise a count, or leave the counts out"
            )


def _duties(timeline: Timeline, assignment: Assignment) -> dict[int, int]:
    """For each stay, the one whose departure it takes: its own, unless vehicles are interchangeable."""
    takers, owners = defaultdict(set), defaultdict(set)
    for slot, stay in zip(timeline.slots, assignment.order, strict=True):
        if slot.kind == LEAVE:
            takers[slot.tie, timeline.types[stay]].add(stay)
            owners[slot.tie, timeline.types[slot.stay]].add(slot.stay)
    duties = {stay: stay for stay in range(len(timeline.types))}
    for group, stays in takers.items():
        duties |= zip(sorted(stays - owners[group]), sorted(owners[group] - stays), strict=True)
    return duties


def _moves(found: Arrangement, timeline: Timeline, timetable: Timetable, duties: dict[int, int]) -> Iterator[Move]:
    """A vehicle keeps the name under which it first came. One that takes another's departure makes its return too."""
    stays = timetable.stays
    on_duty: dict[str, str] = {}
    parked: dict[int, str] = {}
    made: list[tuple[int, bool, int, int, Stay]] = []
    for slot, stay in zip(timeline.slots, found.assignment.order, strict=True):
        if slot.kind != APPEAR:
            row = stays[stay if slot.kind == PARK else duties[stay]]
            made.append((row.arrival if slot.kind == PARK else row.departure, slot.kind == PARK, len(made), stay, row))
    for time, parks, _, stay, row in sorted(made):  # windows move slots; the plan lists the times as written
        if parks:
            parked[stay] = on_duty.pop(row.vehicle, row.vehicle)
        else:
            on_duty[row.vehicle] = parked[stay]
        kind = PARK if parks else LEAVE
        if path := found.manoeuvres.get((kind, stay)):
            stall, duty = found.assignment.stalls[stay], None if parked[stay] == row.vehicle else row.vehicle
            yield Move(
                PHASES[kind],
                parked[stay],
                row.type or "",
                stall,
                path.start,
                path.segments,
                timetable.label(time),
                duty,
            )


def _unserved(
    found: Arrangement, timeline: Timeline, timetable: Timetable, duties: dict[int, int], finished: bool
) -> Iterator[Unserved]:
    stays = timetable.stays
    for stay, reason in reasons(found, timeline, [stay.vehicle for stay in stays]).items():
        arrives, departs = stays[stay], stays[duties[stay]]
        if departs is not arrives:
            reason += f"; so nobody takes the departure of {departs.vehicle!r}"
        yield Unserved(
            arrives.vehicle,
            timetable.label(arrives.arrival),
            timetable.label(departs.departure),
            reason + ("" if finished else "; the time limit cut the search short"),
            None if departs.vehicle == arrives.vehicle else departs.vehicle,
        )
