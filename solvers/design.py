"""One layout to paint: for some timetables, or for the most vehicles."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from msgspec import structs

from dropsat.checker.replay import replayed
from dropsat.errors import InputError, UndecidedError
from dropsat.model.answers import Design, Planning, Status
from dropsat.model.conditions import emptying_order
from dropsat.model.ground import open_ground
from dropsat.model.lanes import count_on_roads, named
from dropsat.model.plan import Plan
from dropsat.model.site import Site, Stall, Zone, rectangle
from dropsat.model.tags import with_zone_tags
from dropsat.model.timetable import Stay, Timetable, busiest

from . import pipeline
from .depot.fullest import Filled, filled, fullest
from .depot.night import night_of, typed
from .depot.strategy import arrange
from .depot.timetable_plan import plan_timetable
from .depot.wishes import wishes_of
from .feasibility import decide
from .options import Run

log = logging.getLogger("dropsat")

PACKED = 12  # stalls; a lot with room for no more is packed and analysed in full, as by `solve`
ATTEMPTS = 3  # at a layout on which `plan` finds its way again


def design_lot(site: Site, timetables: Sequence[Timetable], keep_aisles: bool, run: Run) -> Design:
    timetables = [typed(site, each) for each in timetables]
    kept = _pinned_stalls(site, timetables)
    if len(site.stalls) > len(kept):
        but = f", but for the {len(kept):,} that a timetable names" * bool(kept)
        log.warning(
            f"{site.name}: its {len(site.stalls):,} marked-out stalls are set aside{but}, and it is laid out anew"
        )
    site = structs.replace(site, stalls=())
    searching = run.deadline.within(share=0.8 if keep_aisles and not timetables else 0.35)
    conventional = fullest(_around(site, kept), True, run, searching)
    if timetables:
        lanes = conventional.marking.tagged if conventional else ()
        marked, answers = _for_timetables(site, kept, timetables, lanes, keep_aisles, run)
        plans, served = tuple(answer.plan for answer in answers), len(answers) == len(timetables) and all(answers)
        status: Status = "feasible" if served else "infeasible"
        if not served and (
            run.deadline.remaining < 0.1 * run.time_limit or any(a.status == "unknown" for a in answers)
        ):
            status = "unknown"
    else:
        dense = None if keep_aisles else fullest(site, False, run, run.deadline.within(share=0.7))
        best = max(filter(None, (conventional, dense)), key=len, default=None)
        found = filled(best, best is conventional, run.jobs, run.deadline.within(share=0.5)) if best else Filled((), [])
        found = max(found, Filled((), []) if keep_aisles else _packed(site, run), key=lambda each: len(each.stalls))
        marked, status = _marked(site, found.stalls, run), "feasible"
        plans = (replayed(Plan.on(marked, marked.stalls, found.moves)),)
    if searching.passed:
        log.warning("The time limit cut the search short; a longer one may find room for more.")
    return Design(status, marked, plans, len(conventional or ()), open_ground(site.lot).area)


def _pinned_stalls(site: Site, timetables: Sequence[Timetable]) -> tuple[Stall, ...]:
    """The marked-out stalls that stays must take."""
    site, names = structs.replace(site, stalls=named(site, site.stalls)), set()
    for timetable in timetables:
        for stay, wish in zip(timetable.stays, wishes_of(site, timetable.stays), strict=True):
            if stay.stall and stay.stall.casefold() != wish.stall:
                raise InputError(f"stall {stay.stall} of {stay.vehicle!r}: a new layout has new ids; give its name")
            names.add(wish.stall)
    return tuple(stall for stall in site.stalls if stall.name.casefold() in names)


def _around(site: Site, kept: tuple[Stall, ...]) -> Site:
    """For laying out the rest: these stalls stand in the way, and the ground before and behind them stays clear."""
    outlines = [(stall.center, stall.heading_deg, *site.vehicle(stall.type).stall) for stall in kept]
    aprons = (
        Zone(rectangle(center, heading, 3 * length, width), "keep-clear") for center, heading, length, width in outlines
    )
    obstacles = (*site.lot.obstacles, *(rectangle(*outline) for outline in outlines))
    return structs.replace(site, lot=structs.replace(site.lot, obstacles=obstacles, zones=(*site.lot.zones, *aprons)))


def _marked(site: Site, stalls: tuple[Stall, ...], run: Run) -> Site:
    if not stalls and run.deadline.remaining < 0.5 * run.time_limit:
        raise UndecidedError("no layout was found within the time limit; give a longer --time-limit")
    if not stalls:
        raise InputError(
            f"{site.name}: no stall was found that a vehicle can both reach and leave; check the gates, zones and rules"
        )
    return structs.replace(site, stalls=named(site, with_zone_tags(site, stalls)))


def _for_timetables(
    site: Site,
    kept: tuple[Stall, ...],
    timetables: Sequence[Timetable],
    conventional: tuple[Stall, ...],
    keep_aisles: bool,
    run: Run,
) -> tuple[Site, list[Planning]]:
    """A layout counts only once `plan` has served each timetable on it afresh, as its user will ask."""

    def tried(stalls: tuple[Stall, ...]) -> tuple[Site, list[Planning]]:
        marked, answers = _marked(site, (*kept, *stalls), run), []
        if all(busiest(each.stays)[0] <= len(marked.stalls) for each in timetables):
            with suppress(InputError):  # too few stalls of one type
                for left, each in zip(range(len(timetables), 0, -1), timetables, strict=True):
                    own = replace(run, deadline=run.deadline.within(share=1 / (left + 0.5)))
                    answers.append(plan_timetable(marked, (), each, False, 0.0, own))
        return marked, answers

    def merit(trial: tuple[Site, list[Planning]]) -> tuple[bool, int, int]:
        marked, answers = trial
        on_roads = count_on_roads(marked.stalls)
        return len(answers) == len(timetables) and all(answers), sum(each.served for each in answers), -on_roads

    if keep_aisles:
        return tried(conventional)
    if not (free := _in_a_row(timetables)).stays:
        return tried(())
    night, trials = night_of(_around(site, kept), free), []
    for attempt in range(ATTEMPTS):
        seeded = replace(run, settings=structs.replace(run.settings, seed=run.settings.seed + attempt))
        found, _ = arrange(night, (), seeded, run.deadline.within(share=0.5))
        trials.append(tried(found.stalls))
        if attempt == 0 and merit(trials[0])[2] < 0 and len(conventional) >= night.timeline.crowd:
            trials.append(tried(conventional))
        if found.assignment.lost or any(merit(each)[0] for each in trials) or run.deadline.passed:
            break
    return max(trials, key=merit)


def _in_a_row(timetables: Sequence[Timetable]) -> Timetable:
    """One after another, each with vehicles of its own, so that one search serves all that have no stall yet."""
    stays: list[Stay] = []
    for number, each in enumerate(timetables):
        later = max((stay.departure for stay in stays), default=0) + 1 - min(stay.arrival for stay in each.stays)
        stays += [
            Stay(f"{number}:{s.vehicle}", s.arrival + later, s.departure + later, s.type, s.needs)
            for s in each.stays
            if not s.stall
        ]
    return Timetable(tuple(stays), dated=False)


def _packed(site: Site, run: Run) -> Filled:
    """In a small lot, vehicles get out by shuffling, which only the full analysis finds."""
    if open_ground(site.lot).area < (PACKED + 3) * min(math.prod(vehicle.stall) for vehicle in site.vehicles):
        with suppress(InputError):
            study = pipeline.study(site, run)
            if (layout := study.layouts[0]).conditions.usable:
                parks, exits = map(emptying_order, layout.conditions.accesses())
                pi = [parks[::-1].index(stall) for stall in exits]
                if plan := decide(study.holding([layout]), pi, run, False).plan:
                    return Filled(layout.stalls, list(plan.moves))
    return Filled((), [])
