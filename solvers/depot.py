"""From a site and a timetable to a checked plan, with the reasons for whoever is left out."""

from collections import defaultdict
from collections.abc import Iterator

from dropsat.checker import check
from dropsat.errors import InputError, suggestion
from dropsat.model.answers import Planning, Status
from dropsat.model.plan import Move, Plan, Unserved, move_along
from dropsat.model.site import Site, VehicleType
from dropsat.model.timetable import Stay, Timetable, busiest
from dropsat.solvers.candidates import candidates, ordinary_parking
from dropsat.solvers.lazy import moves_of
from dropsat.solvers.options import Run
from dropsat.solvers.planning import Attempt, search
from dropsat.solvers.repertoire import PHASES, Passage
from dropsat.solvers.timeline import APPEAR, LEAVE, PARK, Timeline, Visit


def plan_timetable(site: Site, timetable: Timetable, interchangeable: bool, window: float, run: Run) -> Planning:
    """`window` is in seconds."""
    stays = [Stay(s.vehicle, s.arrival, s.departure, _type_of(s, site).type) for s in timetable.stays]
    types = [vehicle for vehicle in site.vehicles if any(stay.type == vehicle.type for stay in stays)]
    peaks = {vehicle.type: busiest(stay for stay in stays if stay.type == vehicle.type)[0] for vehicle in types}
    _check_room(site, Timetable(tuple(stays), timetable.dated), types)
    names = list(dict.fromkeys(stay.vehicle for stay in stays))
    numbers = {name: number for number, name in enumerate(names)}
    visits = [Visit(s.arrival, s.departure, list(peaks).index(s.type or ""), numbers[s.vehicle]) for s in stays]
    if interchangeable and (brief := [stay for stay in stays if stay.departure - stay.arrival <= window / 2]):
        raise InputError(f"window: {brief[0].vehicle!r} stays for no more than half of it; give a shorter window")
    timeline = Timeline.of(visits, window, interchangeable)

    best, finished = search(site, candidates(site, peaks, run), [*types], timeline, run, run.deadline)
    stalls = tuple(best.repertoire.stalls)
    unserved = tuple(_unserved(best, timetable, finished))
    plan = Plan.on(site, stalls, list(_moves(best, timetable)), unserved)
    if faults := check(plan):
        raise AssertionError(f"the plan fails its own replay, which is a bug in dropsat: {faults[0]}")
    used = tuple(stalls[stall] for stall in {move.stall for move in plan.moves})
    status: Status = "feasible" if not unserved else "infeasible" if finished else "unknown"
    return Planning(
        status,
        plan,
        len(names) - len({stay.vehicle for stay in unserved}),
        best.candidate.name,
        len(used),
        site.ground(used),
        site.lot.area,
        *ordinary_parking(site, max(types, key=lambda vehicle: peaks[vehicle.type])),
        best.repertoire.calls,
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
        fitting = sum(vehicle.fits(site.vehicle(stall.type)) for stall in site.stalls)
        own = tuple(stay for stay in timetable.stays if stay.type == vehicle.type)
        groups.append((f"of type {vehicle.type!r}", own, fitting if site.stalls else vehicle.count))
    for who, stays, stalls in groups:
        peak, time = busiest(stays)
        if stalls is not None and peak > stalls:
            raise InputError(
                f"more vehicles at once than stalls: {peak} {who} are in the depot at {timetable.label(time)}, and the "
                f"lot file gives them {stalls}; add stalls, or leave out its stalls and counts to have them laid out"
            )


def _duties(attempt: Attempt, timetable: Timetable) -> dict[int, int]:
    """For each stay, the one whose departure it takes: its own, unless vehicles are interchangeable."""
    timeline = attempt.timeline
    takers, owners = defaultdict(set), defaultdict(set)
    for slot, stay in zip(timeline.slots, attempt.best.order, strict=True):
        if slot.kind == LEAVE:
            takers[slot.tie, timeline.types[stay]].add(stay)
            owners[slot.tie, timeline.types[slot.stay]].add(slot.stay)
    duties = {stay: stay for stay in range(len(timetable.stays))}
    for group, stays in takers.items():
        duties |= zip(sorted(stays - owners[group]), sorted(owners[group] - stays), strict=True)
    return duties


def _moves(attempt: Attempt, timetable: Timetable) -> Iterator[Move]:
    """A vehicle keeps the name under which it first came. One that takes another's departure makes its return too."""
    duties, stays = _duties(attempt, timetable), timetable.stays
    moves = {(e.kind, e.stay): (passage, occupied) for e, passage, occupied in moves_of(attempt.timeline, attempt.best)}
    on_duty: dict[str, str] = {}
    parked: dict[int, str] = {}
    made: list[tuple[int, bool, int, int, Stay]] = []
    for slot, stay in zip(attempt.timeline.slots, attempt.best.order, strict=True):
        if slot.kind != APPEAR:
            row = stays[stay if slot.kind == PARK else duties[stay]]
            made.append((row.arrival if slot.kind == PARK else row.departure, slot.kind == PARK, len(made), stay, row))
    for time, parks, _, stay, row in sorted(made):  # windows move slots; the plan lists the times as written
        if parks:
            parked[stay] = on_duty.pop(row.vehicle, row.vehicle)
        else:
            on_duty[row.vehicle] = parked[stay]
        kind = PARK if parks else LEAVE
        if (kind, stay) in moves:
            passage, occupied = moves[kind, stay]
            clause = attempt.repertoire.clause(passage, occupied)
            assert clause
            type = attempt.repertoire.vehicle(passage.type, passage.stall).type
            duty = None if parked[stay] == row.vehicle else row.vehicle
            yield move_along(clause, PHASES[kind], parked[stay], type, passage.stall, timetable.label(time), duty)


def _unserved(attempt: Attempt, timetable: Timetable, finished: bool) -> Iterator[Unserved]:
    duties = _duties(attempt, timetable)
    for stay in attempt.best.lost:
        row = timetable.stays[stay]
        reason = _why_not(attempt, stay, timetable) + ("" if finished else "; the time limit cut the search short")
        yield Unserved(
            row.vehicle, timetable.label(row.arrival), timetable.label(timetable.stays[duties[stay]].departure), reason
        )


def _why_not(attempt: Attempt, stay: int, timetable: Timetable) -> str:
    """What stands in the way, in the free stall that comes closest."""
    repertoire, timeline, best = attempt.repertoire, attempt.timeline, attempt.best
    type, stalls = timeline.types[stay], range(len(repertoire.stalls))
    usable = [stall for stall in stalls if all(repertoire.clause(Passage(kind, type, stall), 0) for kind in PHASES)]
    if not usable:
        return "no way in and out was found for it at any stall, even in the empty lot"
    arrivals = [event for event in timeline.events(best.order) if event.kind == PARK]
    company = {
        other for e in arrivals for other in (e.bystanders if e.stay == stay else [e.stay] * (stay in e.bystanders))
    }
    free = [stall for stall in usable if stall not in {best.stalls[other] for other in company}]
    if not free:
        return f"more vehicles at once than stalls: all {len(usable)} that it can use are taken during its stay"

    def blocked(stall: int) -> list[tuple[int, int]]:
        trial = best._replace(stalls=(*best.stalls[:stay], stall, *best.stalls[stay + 1 :]))
        return [
            (e.kind, e.stay) for e, way, occupied in moves_of(timeline, trial) if not repertoire.clause(way, occupied)
        ]

    stall, faults = min(((stall, blocked(stall)) for stall in free[:20]), key=lambda trial: len(trial[1]))
    if not faults:
        return f"the search ended before it tried stall {stall}"
    kind, victim = faults[0]
    way = "in" if kind == PARK else "out"
    fault = f"it blocks the way {way} of {timetable.stays[victim].vehicle!r}"
    if victim == stay:
        fault = f"parked vehicles block its way {way}"
    return f"no free stall was found to work: in stall {stall}, say, {fault}"
