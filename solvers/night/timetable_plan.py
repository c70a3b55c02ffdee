"""From a site and a timetable to a checked plan, with the reasons for whoever is left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from msgspec import structs

from dropsat.checker.replay import replayed
from dropsat.deadline import Deadline
from dropsat.files.saved import version_for
from dropsat.model.answers import Planning, Status
from dropsat.model.lanes import named
from dropsat.model.plan import Move, Plan, Unserved
from dropsat.model.site import Site
from dropsat.model.study import Layout
from dropsat.model.tags import with_zone_tags
from dropsat.model.timetable import Stay, Timetable, busiest

from ..approval.approve import approved
from ..layouts.ordinary import ordinary_parking
from ..options import Run
from ..painted.yard import ready_to_drive
from ..schedule.timeline import APPEAR, LEAVE, PARK, PHASES, Assignment, Timeline
from ..traffic.starts import paced
from ..traffic.waiting import held_minutes
from .arrangement import Arrangement
from .forgiving_ways import with_own_ways_forgiving
from .night import Night, night_of, typed
from .on_roads import PaintedNight
from .stall_requests import with_names
from .unserved import reasons


def plan_timetable(
    site: Site, saved: Sequence[Layout], timetable: Timetable, interchangeable: bool, window: float, run: Run
) -> Planning:
    """`saved` are layouts of a study, to try first. `window` is in seconds."""
    return plan_and_logic(site, saved, timetable, interchangeable, window, run)[0]


def plan_and_logic(
    site: Site, saved: Sequence[Layout], timetable: Timetable, interchangeable: bool, window: float, run: Run
) -> tuple[Planning, PaintedNight | None]:
    """On a painted yard also the search, from which a "no" can be explained."""
    if site.drives_on_roads:
        site = ready_to_drive(with_names(site, timetable))
    if site.stalls:
        site = approved(site, run.deadline)
    night = night_of(site, timetable, interchangeable, window)
    site, timetable = night.site, typed(site, timetable)
    stays, timeline = timetable.stays, night.timeline
    # The replay and the writing cost about this much, and the time limit covers them too.
    closing = 0.2 + 0.0003 * len(stays) + 0.006 * min(len(stays), 2 * timeline.crowd)
    deadline = run.deadline.within(max(run.deadline.remaining - closing, 0.6 * run.deadline.remaining))
    painted = None
    if site.drives_on_roads:
        searching = deadline.within(share=0.85)
        painted = _search_painted(night, run, searching)
        finished = not searching.passed or painted.served == painted.bound.at_most
        best = painted.arrangement(deadline)
    else:
        best, finished = (_arrange_with_trades if interchangeable else _arrange)(night, saved, run, deadline)
    if site.rules.speed_kmh and not site.drives_on_roads:
        best = with_own_ways_forgiving(best, night, run, deadline)
    # A site that needs no newer format does not get one for the names alone: readers work them out again.
    stalls = named(
        site,
        with_zone_tags(site, best.stalls)
        if version_for(site) > 1
        else [structs.replace(s, tags=()) for s in best.stalls],
    )
    best = best._replace(stalls=stalls)
    duties = _duties(timeline, best.assignment)
    unserved = tuple(_unserved(best, night, timetable, duties, finished))
    moves = _moves(best, timeline, timetable, duties)
    plan = Plan.on(
        site,
        stalls if version_for(site) > 1 else tuple(structs.replace(s, name="") for s in stalls),
        list(moves),
        unserved,
    )
    answer = planning_of(replayed(paced(plan)), timetable, best.name, finished, best.searches)
    return structs.replace(answer, at_most=painted.bound.at_most) if painted else answer, painted


def _search_painted(night: Night, run: Run, deadline: Deadline) -> PaintedNight:
    """Trading departures changes the course of a search, and may end it worse. So one without trades runs too."""
    painted = PaintedNight(night, run)
    painted.search(deadline)
    if night.timeline.interchangeable and painted.served < painted.bound.at_most:
        plain = PaintedNight(night._replace(timeline=replace(night.timeline, interchangeable=False)), run)
        plain.search(deadline)
        plain.close_the_gap(deadline)
        painted.best = min(plain.best, painted.best, key=night.timeline.loss)
    else:
        painted.close_the_gap(deadline)
    return painted


def planning_of(plan: Plan, timetable: Timetable, layout: str, finished: bool, searches: int) -> Planning:
    """The timetable's types must be given."""
    site, stays = plan.site, timetable.stays
    taken = {each.stall for each in plan.parked} | {move.stall for move in plan.moves}
    used = tuple(stall for own, stall in zip(plan.stalls, site.stalls, strict=True) if own.id in taken)
    usual = max(site.vehicles, key=lambda vehicle: busiest(stay for stay in stays if stay.type == vehicle.type)[0])
    status: Status = "feasible" if not plan.unserved else "infeasible" if finished else "unknown"
    vehicles = len({stay.vehicle for stay in stays})
    return Planning(
        status,
        plan,
        vehicles - len({stay.vehicle for stay in plan.unserved}),
        layout,
        len(used),
        site.ground(used),
        site.lot.area,
        *ordinary_parking(structs.replace(site, stalls=()), usual),
        searches,
        held_minutes=held_minutes(plan),
        at_most=vehicles,
    )


def _arrange(night: Night, saved: Sequence[Layout], run: Run, deadline: Deadline) -> tuple[Arrangement, bool]:
    from .free_routes.strategy import arrange  # which loads the motion planners

    return arrange(night, saved, run, deadline)


def _arrange_with_trades(
    night: Night, saved: Sequence[Layout], run: Run, deadline: Deadline
) -> tuple[Arrangement, bool]:
    """Trading departures changes the course of a search, and may end it worse. So one without trades runs too."""
    traded, finished = _arrange(night, saved, run, deadline.within(share=0.25))
    if not traded.assignment.lost:
        return traded, finished
    plain, ended = _arrange(
        night._replace(timeline=replace(night.timeline, interchangeable=False)), saved, run, deadline
    )
    found = [plain, traded]
    if plain.assignment.lost and not finished and not deadline.passed:
        again, finished = _arrange(night, saved, run, deadline)
        found.append(again)
    return min(found, key=lambda each: night.timeline.loss(each.assignment)), finished and ended


def _duties(timeline: Timeline, assignment: Assignment) -> dict[int, int]:
    """For each stay, the one whose departure it takes: its own, unless vehicles are interchangeable."""
    takers, owners = defaultdict(set), defaultdict(set)
    for slot, stay in zip(timeline.slots, assignment.order, strict=True):
        if slot.kind == LEAVE:
            takers[slot.tie, timeline.types[stay], timeline.wants[stay]].add(stay)
            owners[slot.tie, timeline.types[slot.stay], timeline.wants[slot.stay]].add(slot.stay)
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
    found: Arrangement, night: Night, timetable: Timetable, duties: dict[int, int], finished: bool
) -> Iterator[Unserved]:
    stays = timetable.stays
    for stay, reason in reasons(found, night.site, night.types, night.timeline, timetable).items():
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
