"""The answers of `design` for a yard that is driven on roads, and the roads that `plan` lays where there are none."""

import logging
from collections.abc import Sequence

from msgspec import structs

from dropsat.checker.layout_rules import breaches
from dropsat.checker.replay import replayed
from dropsat.errors import InputError, UndecidedError
from dropsat.model.answers import Design
from dropsat.model.conditions import emptying_order, mask_of
from dropsat.model.ground import open_ground
from dropsat.model.lanes import count_on_roads
from dropsat.model.plan import Move, Plan
from dropsat.model.site import Site, Stall
from dropsat.model.timetable import Timetable

from ...approval.approve import approved, refuse
from ...layouts.blocks import spaced_out
from ...layouts.marking import Marking
from ...night.night import night_of
from ...options import Run
from ...painted.yard import painted_yard
from ...schedule.timeline import LEAVE, PARK, PHASES
from ..nights import in_a_row, plans_on, status_of
from . import yards

log = logging.getLogger("dropsat")

FOR_COMPARISON = 0.12  # the share of the usual work that goes into the layout with aisles, where it is only a figure


def design_with_roads(
    site: Site, pinned: Sequence[Stall], timetables: Sequence[Timetable], keep_aisles: bool, run: Run
) -> Design:
    """The site has no stalls."""
    vehicles = site.vehicles
    site = spaced_out(_following_roads(site))
    if timetables:
        night = night_of(site, in_a_row(timetables), pinned=pinned)
        yard = yards.for_night(night, pinned, keep_aisles, run, run.deadline.within(share=0.75))
    else:
        yard = yards.fullest(site, keep_aisles, 1.0, run, run.deadline.within(share=0.75))
    yard = structs.replace(_found(yard, site, run), vehicles=vehicles)

    conventional = len(yard.stalls) - count_on_roads(yard.stalls)
    if timetables or not keep_aisles:
        conventional = max(conventional, _with_aisles(site, run))
    return _design(yard, timetables, conventional, run)


def add_roads(site: Site, timetables: Sequence[Timetable], run: Run) -> Design:
    """For the stalls that are marked out."""
    if not site.stalls:
        raise InputError(f"{site.name}: --keep-stalls needs stalls that are marked out, and it has none; leave it out")
    site = _following_roads(site)
    refuse(site, list(breaches(structs.replace(site, rules=structs.replace(site.rules, walkway=None)))))
    night = night_of(site, in_a_row(timetables)) if timetables else None
    yard = _found(yards.for_marked_yard(site, night, run, run.deadline.within(share=0.75)), site, run)
    return _design(yard, timetables, _clear_of_other_lanes(yard), run)


def painted_for(site: Site, timetable: Timetable, interchangeable: bool, window: float, run: Run) -> Site:
    """For `plan` on a site that asks for roads and has none. `window` is in seconds."""
    log.warning(f"{site.name} has no roads yet, so they are laid first. 'dropsat design' saves them for every night.")
    site = _following_roads(site)
    night = night_of(site if site.stalls else spaced_out(site), timetable, interchangeable, window)
    deadline = run.deadline.within(share=0.85)
    if site.stalls:
        return _found(yards.for_marked_yard(night.site, night, run, deadline), site, run)
    return structs.replace(_found(yards.for_night(night, (), False, run, deadline), site, run), vehicles=site.vehicles)


def most_stalls(site: Site, keep_aisles: bool, share: float, run: Run) -> int:
    """That a share of the usual work finds room for, without a timetable."""
    yard = yards.fullest(spaced_out(_following_roads(site)), keep_aisles, share, run, run.deadline)
    return len(yard.stalls) if yard else 0


def _with_aisles(site: Site, run: Run) -> int:
    """The stalls of a conventional layout, for comparison."""
    yard = yards.fullest(site, True, FOR_COMPARISON, run, run.deadline.within(share=0.3))
    return len(yard.stalls) if yard else 0


def _following_roads(site: Site) -> Site:
    return structs.replace(site, rules=structs.replace(site.rules, follow_roads=True), roads=())


def _found(yard: Site | None, site: Site, run: Run) -> Site:
    if yard:
        return yard
    if run.deadline.remaining < 0.5 * run.time_limit:
        raise UndecidedError("no roads were found within the time limit; give a longer --time-limit")
    zones = "".join(f", and to {site.lot.zone_name(zone)}," for zone in site.lot.access_zones)
    raise InputError(
        f"{site.name}: no road was found that leads to a stall{zones} and out again; check the gates, zones, arrows "
        "and rules. In a lot where vehicles must shuffle, leave out follow_roads, lock_to_lock_s and the arrows"
    )


def _design(yard: Site, timetables: Sequence[Timetable], conventional: int, run: Run) -> Design:
    unreached = tuple(yard.stalls[stall].name for stall in painted_yard(yard).unreached())
    if timetables:
        answers = plans_on(yard, timetables, run)
        plans = tuple(answer.plan for answer in answers)
        status = status_of(answers, timetables, run)
    else:
        plans = (_filling_and_emptying(approved(yard, run.deadline)),)
        status = "infeasible" if unreached else "feasible"
    return Design(status, yard, plans, conventional, open_ground(yard.lot).area, unreached)


def _filling_and_emptying(site: Site) -> Plan:
    """As many stalls as can be. Vehicles are numbered by arrival, from 1."""
    yard = painted_yard(site)
    accesses = yard.accesses()
    unused = mask_of(range(len(site.stalls))) & ~mask_of(yard.usable())
    turns = {PARK: emptying_order(accesses[PARK], unused)[::-1], LEAVE: emptying_order(accesses[LEAVE], unused)}
    moves = []
    occupied = 0
    for kind, stalls in turns.items():
        for stall in stalls:
            occupied ^= 1 << stall
            type = site.stalls[stall].type
            path = yard.easiest(kind, site.vehicle(type), stall, occupied).path
            moves.append(Move(PHASES[kind], str(turns[PARK].index(stall) + 1), type, stall, path.start, path.segments))
    return replayed(Plan.on(site, site.stalls, moves))


def _clear_of_other_lanes(site: Site) -> int:
    """The stalls that can be reached and left while all other lanes are full."""
    yard = painted_yard(site)
    clear = 0
    for lane in Marking.of(site.stalls).lanes(site):
        others = ~mask_of(lane)
        for stall in lane:
            clear += all(any(not way.vacant & others for way in yard.own_ways(kind, stall)) for kind in PHASES)
    return clear
