"""Nights on which arrivals are off by a normal error, each played with the plan kept fixed and with it replanned."""

import logging
import math
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec import structs

from dropsat.checker.accounting import accounted_for
from dropsat.checker.replay import replayed
from dropsat.errors import InputError, UndecidedError
from dropsat.model.answers import Simulation
from dropsat.model.plan import Plan
from dropsat.model.timetable import Timetable
from dropsat.model.wording import plural

from ..options import Run, silent
from ..schedule.remainder import Step, shunts_in
from ..schedule.timeline import LEAVE, Visit
from ..workers import executor, next_finished
from .new_plan import left_out, plan_with
from .replanned_night import ReplannedNight, among
from .routes import Way
from .settling import forced_on
from .situation import Situation
from .trades import VehicleStay

log = logging.getLogger("dropsat")

MOST_NIGHTS = 100_000
MOST_DELAY = 600  # minutes
MOVES_FOR_PROCESSES = 1500  # in all the nights; with fewer, starting processes takes longer than it saves
QUEUED = 256  # nights that are handed to the workers at a time


class _Outcome(NamedTuple):
    clean_fixed: bool
    shunts_fixed: int
    shunts: int
    unserved: int


def simulate_nights(plan: Plan, timetable: Timetable, delay: float, nights: int, run: Run) -> Simulation:
    """`delay` is in minutes."""
    if not 0 <= delay <= MOST_DELAY:
        raise InputError(f"delay: {delay:g} minutes must be from 0 to {MOST_DELAY}")
    if not (isinstance(nights, int) and 1 <= nights <= MOST_NIGHTS):
        raise InputError(f"nights: {nights!r} must be a whole number from 1 to {MOST_NIGHTS:,}")
    situation = Situation(plan, timetable, run)
    if lacking := sum(not itinerary for itinerary in situation.question.planned):
        log.warning(
            f"The plan has no stall for {plural(lacking, 'stay')} of the timetable; the nights are without those."
        )
    if delay:
        for type in sorted({visit.type for visit in situation.question.visits}):
            situation.routes.usual(type)  # once here, and not once in each worker
    outcomes = _play(plan, timetable, 60 * delay, nights, run)
    if not outcomes:
        raise UndecidedError("the time limit ran out before one night was played; give a longer --time-limit")
    return Simulation(
        nights=len(outcomes),
        clean_fixed=sum(each.clean_fixed for each in outcomes),
        clean_replanned=sum(not each.shunts and not each.unserved for each in outcomes),
        shunts=sum(each.shunts for each in outcomes),
        shunts_fixed=sum(each.shunts_fixed for each in outcomes),
        unserved=sum(each.unserved for each in outcomes),
        unplayed=nights - len(outcomes),
    )


def _play(plan: Plan, timetable: Timetable, delay: float, nights: int, run: Run) -> list[_Outcome]:
    """The first nights, up to one that the time limit cut short. Later ones would favour the easy, which end sooner."""
    alone = replace(run, jobs=1, progress=silent)
    use_processes = delay > 0 and nights * len(plan.moves) > MOVES_FOR_PROCESSES
    outcomes: list[_Outcome] = []
    with executor(min(run.jobs, nights), run.scheduler, processes=use_processes) as pool:
        queued: dict[int, Future[_Outcome]] = {}
        for night in range(nights):
            run.progress("Simulating nights", night, nights)
            for later in range(night + len(queued), min(night + QUEUED, nights)):
                queued[later] = pool.submit(_night, plan, timetable, delay, later, alone)
            try:
                (finished,) = next_finished([queued.pop(night)], run.deadline)
                outcomes.append(finished.result())
            except UndecidedError:
                if not run.deadline.passed:
                    raise
                break
    return outcomes


def arrivals_of(visits: Sequence[Visit], now: float, delay: float, seed: Sequence[int]) -> list[float]:
    """In whole seconds. A vehicle still comes after it has left, and before it must leave. `delay` is in seconds."""
    errors = np.random.default_rng(seed).normal(0, delay, len(visits))
    left: dict[int, float] = {}  # by vehicle
    arrivals = [visit.arrival for visit in visits]
    for stay, visit in sorted(enumerate(visits), key=lambda each: each[1].arrival):
        if visit.arrival >= now:
            earliest = min(left.get(visit.vehicle, now - 1) + 1, visit.arrival)
            arrivals[stay] = min(max(visit.arrival + round(errors[stay]), earliest), visit.departure - 1)
        left[visit.vehicle] = visit.departure
    return arrivals


def _night(plan: Plan, timetable: Timetable, delay: float, night: int, run: Run) -> _Outcome:
    run.deadline.check()
    situation = Situation(plan, timetable, run)
    first = situation.question._replace(now=situation.now if plan.begins else -math.inf)
    served = [stay for stay, itinerary in enumerate(first.planned) if itinerary]
    actual = arrivals_of(first.visits, first.now, delay, (abs(run.settings.seed), night))
    works, fixed = forced_on(situation.routes, among(first, served, dict(enumerate(actual)), first.now), run)
    made = ReplannedNight(situation.routes, first, actual, run).play(served)
    run.deadline.check()  # a replan that was cut short would count against the night
    carried_out = _checked(situation, served, actual, made)
    shunts_fixed = shunts_in(fixed or ())
    shunts = sum(step.kind == LEAVE and step.shunt for step, _ in made)
    return _Outcome(works and not shunts_fixed, shunts_fixed, shunts, len(carried_out.unserved))


def _checked(
    situation: Situation, served: Sequence[int], actual: Sequence[float], made: Sequence[tuple[Step, Way]]
) -> Plan:
    """The night as one plan, replayed, and held against a dated timetable of what each vehicle really did."""
    stays = []
    for each, arrival in zip(situation.stays, actual, strict=True):
        stay = structs.replace(each.stay, vehicle=each.vehicle, arrival=int(arrival))
        stays.append(VehicleStay(stay, each.vehicle, None, each.vehicle))
    timetable = Timetable(tuple(stays[stay].stay for stay in served), dated=True)
    parked = [structs.replace(each, duty=None, arrival=None) for each in situation.parked.values()]
    plan = replayed(plan_with(situation.plan, timetable, stays, parked, made))
    if not served:
        return plan

    gone = {step.stay for step, _ in made if step.kind == LEAVE and not step.shunt}
    # A plan cannot say that a vehicle parks and then never leaves, so such a stay counts as left out whole.
    moves = tuple(move for move, (step, _) in zip(plan.moves, made, strict=True) if step.stay in gone)
    unserved = tuple(left_out(stays[stay], timetable, "not served") for stay in served if stay not in gone)
    now = timetable.label(situation.now) if situation.plan.begins else None
    return accounted_for(structs.replace(plan, now=now, moves=moves, unserved=unserved), timetable)
