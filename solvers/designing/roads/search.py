"""The search for roads: some drafts get theirs, and the better of those are improved for longer and longer.

Work is counted in drafts and changes, two at a time whatever the cores, so one seed gives one yard unless the time
limit cuts in.
"""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.planners.roads.terrain import Terrain

from ...options import Run
from ...workers import on_threads
from .trial import Brief, Outcome, Trial

T = TypeVar("T")

WORK = {"quick": 12.0, "standard": 55.0, "thorough": 300.0}  # about the seconds of one core
FOR_DRAFTS = 0.35  # the share of that
# What the work takes, as measured on real yards. Budgets rest on these, so that no clock decides.
DRAFT_SECONDS = 0.025  # for each square of open ground whose side is the length of a vehicle
CHANGE_SECONDS = 0.0009  # for each stall
TRAILER = 4.0  # times as long, where one must be swept
# A small yard is costed as if it were this large, since more work finds nothing better there.
LEAST_SQUARES = 50
LEAST_STALLS = 70
FINALISTS = 4
HEATS = ((FINALISTS, 0.3), (2, 0.7))  # the trials that go on, and the share of the changes that they get together
BETWEEN_LOOKS = 10  # changes of one trial between reports of progress
PATIENCE = 60  # changes in a row without a gain, after which a trial that serves everyone ends


class Budget(NamedTuple):
    drafts: int
    changes: int


def budget_for(terrain: Terrain, stalls: int, seconds: float) -> Budget:
    seconds /= TRAILER if len(terrain.fleet.trailers) else 1
    draft = DRAFT_SECONDS * max(terrain.ground.area / terrain.length**2, LEAST_SQUARES)
    change = CHANGE_SECONDS * max(stalls, LEAST_STALLS)
    pairs = max(round(FOR_DRAFTS * seconds / draft / 2), 1)
    return Budget(2 * pairs, round((1 - FOR_DRAFTS) * seconds / change))


def search_roads(brief: Brief, budget: Budget, stage: str, run: Run, deadline: Deadline) -> Outcome | None:
    """The best found, unless no road was found to any stall. At the deadline, the best so far."""
    searching = deadline.within()
    try:
        trials = _drafted(brief, budget.drafts, stage, run, searching)
        for count, share in HEATS:
            del trials[count:]
            _improve(trials, round(share * budget.changes / count), stage, run, searching)
            trials.sort(key=lambda trial: trial.cost)
    finally:
        searching.cancel()  # after Ctrl-C, the threads stop too
    return trials[0].outcome if trials else None


def _drafted(brief: Brief, count: int, stage: str, run: Run, deadline: Deadline) -> list[Trial]:
    """The finalists, the best first. Where none has served anyone, as many drafts again are tried."""
    dice = random.Random(run.settings.seed)
    trials: list[Trial] = []
    for done in range(0, 2 * count, 2):
        if deadline.passed or (trials and done >= count):
            break
        run.progress(f"{stage}: drafts", min(done, count), count)
        best = trials[0].outcome if trials else None
        hard = 2 * done >= count and not (best and brief.goal.is_met(best.verdict))
        drafts = [brief.draft(number, hard, dice) for number in (done, done + 1)]
        jobs = [partial(Trial, brief, draft, dice.getrandbits(30), deadline) for draft in drafts if draft.blocks]
        trials += [trial for trial in _side_by_side(jobs, run) if trial.outcome]
        trials.sort(key=lambda trial: trial.cost)
        del trials[FINALISTS:]
    return trials


def _improve(trials: Sequence[Trial], changes: int, stage: str, run: Run, deadline: Deadline) -> None:
    def change(trial: Trial, times: int) -> None:
        for _ in range(times):
            trial.improve()

    for done in range(0, changes, BETWEEN_LOOKS):
        hopeful = [trial for trial in trials if trial.idle < PATIENCE or not trial.meets_the_goal]
        if deadline.passed or not hopeful:
            break
        run.progress(f"{stage}: improving the best {len(trials)}", done, changes)
        times = min(BETWEEN_LOOKS, changes - done)
        _side_by_side([partial(change, trial, times) for trial in hopeful], run)


def _side_by_side(jobs: Sequence[Callable[[], T]], run: Run) -> list[T]:
    """The results of those that end before the deadline."""

    def in_time(job: Callable[[], T]) -> list[T]:
        with suppress(UndecidedError):
            return [job()]
        return []

    return [result for results in on_threads(in_time, jobs, run.jobs) for result in results]
