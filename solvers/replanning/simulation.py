"""Nights on which arrivals are off by a normal error, each played with the plan kept fixed and with it replanned."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from msgspec import structs

from dropsat.checker.replay import replayed
from dropsat.errors import InputError
from dropsat.model.answers import Simulation
from dropsat.model.plan import Plan
from dropsat.model.timetable import Timetable
from dropsat.model.wording import plural

from ..options import Run, silent
from ..schedule.remainder import Itinerary, Spell, Step, shunts_in
from ..schedule.timeline import LEAVE, Visit
from ..workers import executor, next_finished
from .guests import start_of
from .settling import Question, forced_on, settle
from .situation import Situation
from .store import Store, Way

log = logging.getLogger("dropsat")

MOST_NIGHTS, MOST_DELAY = 100_000, 600  # minutes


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
    situation = Situation(plan, timetable, start_of(plan, timetable), run)
    if lacking := sum(not home for home in situation.question.homes):
        log.warning(
            f"The plan has no stall for {plural(lacking, 'stay')} of the timetable; the nights are without those."
        )
    for type in sorted({visit.type for visit in situation.question.visits}) if delay else ():
        situation.store.usual(type)  # once here, and not once in each worker
    alone, outcomes = replace(run, jobs=1, progress=silent), list[_Outcome]()
    with executor(
        min(run.jobs, nights), run.scheduler, processes=delay > 0 and nights * len(plan.moves) > 1500
    ) as pool:
        running = {pool.submit(_night, plan, timetable, 60 * delay, night, alone) for night in range(nights)}
        while running:
            run.progress("Simulating nights", len(outcomes), nights)
            finished = next_finished(running, run.deadline)
            running, outcomes = running - finished, [*outcomes, *(future.result() for future in finished)]
    clean_fixed, shunts_fixed, shunts, unserved = map(sum, zip(*outcomes, strict=True))
    clean = sum(not each.shunts and not each.unserved for each in outcomes)
    return Simulation(nights, clean_fixed, clean, shunts, shunts_fixed, unserved)


def arrivals_of(visits: Sequence[Visit], now: float, delay: float, seed: Sequence[int]) -> list[float]:
    """In whole seconds. A vehicle still comes after it has left, and before it must leave. `delay` is in seconds."""
    errors, left = np.random.default_rng(seed).normal(0, delay, len(visits)), defaultdict[int, float](lambda: now - 1)
    found = [visit.arrival for visit in visits]
    for at, visit in sorted(enumerate(visits), key=lambda each: each[1].arrival):
        if visit.arrival >= now:
            earliest = min(left[visit.vehicle] + 1, visit.arrival)
            found[at] = min(max(visit.arrival + round(errors[at]), earliest), visit.departure - 1)
        left[visit.vehicle] = visit.departure
    return found


def _night(plan: Plan, timetable: Timetable, delay: float, night: int, run: Run) -> _Outcome:
    run.deadline.check()
    situation = Situation(plan, timetable, start_of(plan, timetable), run)
    first = situation.question._replace(now=situation.now if plan.begins else -math.inf)
    served = [at for at, home in enumerate(first.homes) if home]
    actual = arrivals_of(first.visits, first.now, delay, (abs(run.settings.seed), night))
    clean, fixed = forced_on(situation.store, _among(first, served, dict(enumerate(actual)), first.now))
    made = _replanned(situation.store, first, served, actual)
    run.deadline.check()
    carried_out = replayed(structs.replace(situation.plan_of(made, (), timed=False), now=None, unserved=()))
    exits, shunts_fixed = sum(step.kind == LEAVE and not step.shunt for step, _ in made), shunts_in(fixed or ())
    return _Outcome(clean and not shunts_fixed, shunts_fixed, carried_out.shunts, len(served) - exits)


def _replanned(store: Store, question: Question, stays: list[int], actual: Sequence[float]) -> list[tuple[Step, Way]]:
    """The moves that are made. Nobody is shunted until a vehicle at the gate has no stall without that."""
    visits, made, shunts = question.visits, list[tuple[Step, Way]](), shunts_in(question.homes) > 0
    stays = sorted(stays, key=lambda at: visits[at].arrival)
    now = min((actual[at] for at in stays), default=math.inf) if question.now == -math.inf else question.now
    while now < math.inf:
        stays = [at for at in stays if visits[at].departure >= now and (question.homes[at] or actual[at] >= now)]
        expected = {at: actual[at] if actual[at] <= now else visits[at].arrival for at in stays}
        overdue = [at for at in stays if expected[at] <= now < actual[at]]
        expected |= {at: min(now + turn, visits[at].departure - 1) for turn, at in enumerate(overdue, 1)}
        settled = settle(store, asked := _among(question, stays, expected, now), shunts)
        homes = dict(zip(stays, settled.itineraries, strict=True))
        if not shunts and any(actual[at] == now and not homes[at] for at in stays):
            settled = settle(store, asked, shunts := True)
            homes = dict(zip(stays, settled.itineraries, strict=True))
        moves = [(step._replace(stay=stays[step.stay]), way) for step, way in settled.moves]
        # A shunt is made only after a replan at its time, since it may be for one who turns out to be late.
        shunt = min((step.time for step, _ in moves if step.shunt and step.time > now), default=math.inf)
        times = [
            *(actual[at] for at in stays),
            *(visits[at].departure for at in stays if visits[at].departure >= shunt),
        ]
        until = min((time for time in times if time > now), default=math.inf)
        homes = {
            at: (*spells[:1], *(each for each in spells[1:] if not now < each.since < until))
            for at, spells in homes.items()
        }
        due = [
            step.time == now or (step.time < until and actual[step.stay] <= now and not step.shunt) for step, _ in moves
        ]
        made += compress(moves, due)
        left = [(step.stay, way) for (step, way), done in zip(moves, due, strict=True) if not done]
        question, now = question._replace(homes=[homes.get(at, ()) for at in range(len(visits))], moves=left), until
    return made


def _among(question: Question, stays: Sequence[int], arrivals: Mapping[int, float], now: float) -> Question:
    """The question for some of the stays, numbered afresh, with other times of arrival."""
    numbers, visits, homes = {stay: at for at, stay in enumerate(stays)}, [], list[Itinerary]()
    for stay in stays:
        visits.append(question.visits[stay]._replace(arrival=arrivals[stay]))
        later = tuple(
            spell for spell in question.homes[stay][1:] if spell.since >= now and spell.since > arrivals[stay]
        )
        before = question.homes[stay][: len(question.homes[stay]) - len(later)]
        homes.append((Spell(arrivals[stay], before[-1 if arrivals[stay] < now else 0].stall), *later) if before else ())
    moves = [(numbers[stay], way) for stay, way in question.moves if stay in numbers]
    lost = frozenset(at for at, home in enumerate(homes) if not home)
    return Question(visits, now, question.fees[list(stays)], homes, moves, lost)
