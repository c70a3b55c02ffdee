"""The answers of `design` for a lot without roads."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from msgspec import structs

from dropsat.checker.replay import replayed
from dropsat.errors import InputError, UndecidedError
from dropsat.model.answers import Design, Planning
from dropsat.model.conditions import emptying_order
from dropsat.model.ground import open_ground
from dropsat.model.lanes import count_on_roads, named
from dropsat.model.plan import Plan
from dropsat.model.site import Site, Stall
from dropsat.model.tags import with_zone_tags
from dropsat.model.timetable import Timetable

from ... import pipeline
from ...feasibility import decide
from ...night.free_routes.strategy import arrange
from ...night.night import night_of
from ...options import Run
from ..nights import in_a_row, plans_on, status_of
from ..pinned import around
from .fullest import Filled, filled, fullest

log = logging.getLogger("dropsat")

PACKED = 12  # stalls; a lot with room for no more is packed and analysed in full, as by `solve`
ATTEMPTS = 3  # at a layout on which `plan` finds its way again


def design_for_free_routes(
    site: Site, kept: tuple[Stall, ...], timetables: Sequence[Timetable], keep_aisles: bool, run: Run
) -> Design:
    searching = run.deadline.within(share=0.8 if keep_aisles and not timetables else 0.35)
    conventional = fullest(around(site, kept), True, run, searching)
    if timetables:
        lanes = conventional.marking.tagged if conventional else ()
        marked, answers = _for_timetables(site, kept, timetables, lanes, keep_aisles, run)
        plans = tuple(answer.plan for answer in answers)
        status = status_of(answers, timetables, run)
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
        marked = _marked(site, (*kept, *stalls), run)
        return marked, plans_on(marked, timetables, run)

    def merit(trial: tuple[Site, list[Planning]]) -> tuple[bool, int, int]:
        marked, answers = trial
        on_roads = count_on_roads(marked.stalls)
        return len(answers) == len(timetables) and all(answers), sum(each.served for each in answers), -on_roads

    if keep_aisles:
        return tried(conventional)
    every = in_a_row(timetables)
    free = structs.replace(every, stays=tuple(stay for stay in every.stays if not stay.stall))
    if not free.stays:
        return tried(())
    night, trials = night_of(around(site, kept), free), []
    for attempt in range(ATTEMPTS):
        seeded = replace(run, settings=structs.replace(run.settings, seed=run.settings.seed + attempt))
        found, _ = arrange(night, (), seeded, run.deadline.within(share=0.5))
        trials.append(tried(found.stalls))
        if attempt == 0 and merit(trials[0])[2] < 0 and len(conventional) >= night.timeline.crowd:
            trials.append(tried(conventional))
        if found.assignment.lost or any(merit(each)[0] for each in trials) or run.deadline.passed:
            break
    return max(trials, key=merit)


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
