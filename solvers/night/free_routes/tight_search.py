"""The search for tight lots, where a vehicle may have to shuffle: Hybrid A* is asked one move at a time.

Every candidate gets a cheap trial on its plain manoeuvres. The most promising then get rounds of lazy search, each
with more work and a higher tier. Work is measured in steps and proposals, so one seed gives one plan unless the time
limit cuts in.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from dropsat.deadline import Deadline, result_of
from dropsat.errors import InputError, UndecidedError
from dropsat.model.schedule import Schedule
from dropsat.model.site import Site, Stall, VehicleType
from dropsat.model.study import Conditions, Effort, Layout
from dropsat.planners.hybrid.effort import GENTLE, TIERS, Tier

from ...options import Run
from ...schedule.timeline import LEAVE, PARK, Passage, Timeline
from ...workers import executor
from .candidate_layouts import Candidate
from .tight_trial import TightTrial


class Round(NamedTuple):
    tier: Tier
    finalists: int
    scale: int  # of the work


def _rounds(effort: Effort) -> list[Round]:
    tiers = TIERS[effort]
    gentle = [Round(GENTLE[0], 4, 1), Round(GENTLE[1 if len(tiers) > 1 else 0], 6, 2)]
    return [*gentle, Round(tiers[0], 6, 3), Round(tiers[:2][-1], 6, 6), Round(tiers[-1], 4, 20)]


def search_tight_lot(
    site: Site,
    groups: Iterable[Iterable[Candidate]],
    types: list[VehicleType | None],
    timeline: Timeline,
    run: Run,
    deadline: Deadline,
) -> tuple[TightTrial, bool]:
    """The best trial; and whether the search ended by itself, not by the time limit.

    A group of candidates is drawn on only if the first round did not serve everyone with those before it.
    """
    trials: list[TightTrial] = []
    searching, hurried = deadline.within(share=0.9), False
    first, *later = _rounds(run.settings.effort)
    crowd = timeline.crowd

    def shortfall(trial: TightTrial) -> int:
        """Stays that are lost for want of stalls alone."""
        return max(crowd - len(trial.candidate.stalls), 0)

    def play(round: Round, among: list[TightTrial]) -> None:
        least = min((len(trial.best.lost) for trial in trials), default=0)
        hopeful = sorted((each for each in among if shortfall(each) < least), key=lambda a: (shortfall(a), a.loss()))
        if hopeful:
            _deepen(hopeful[: round.finalists], round, run, searching)

    with suppress(UndecidedError):
        for group in groups:
            trying, tried = searching.within(share=0.3), len(trials)
            for candidate in group:
                run.progress("Trying layouts", 0, 0)
                trials.append(trial := TightTrial(site, candidate, types, timeline, run.settings.seed))
                trial.open(searching.within(share=0.5))
                hurried |= trying.passed
                if not trial.best.lost or trying.passed:
                    break
            play(first, trials[tried:])
            if any(not trial.best.lost for trial in trials):
                break
        for round in later:
            play(round, trials)
    if not trials:
        zoned = ", where its zones allow one" * any(zone.kind for zone in site.lot.zones)
        raise InputError(f"{site.name}: the lot is too small for one stall of the timetable's vehicles{zoned}")
    best = min(trials, key=TightTrial.loss)
    finished = not (hurried or searching.passed or any(trial.cut_short for trial in trials))
    run.progress("Easing the manoeuvres", 0, 0)
    best.ease(deadline)
    return best, finished


def _deepen(trials: list[TightTrial], round: Round, run: Run, deadline: Deadline) -> None:
    """One round, up to the first trial in order that serves everyone. What later ones found by then is dropped."""
    deadline.check()
    playing, before = deadline.within(), [trial.best for trial in trials]

    def work(trial: TightTrial) -> None:
        share = playing.within(share=min(run.jobs, 3) / 4)
        with suppress(UndecidedError):
            trial.deepen(round.tier, round.scale, share)
        trial.cut_short |= share.passed

    with executor(run.jobs, None) as pool:
        futures = [pool.submit(work, trial) for trial in trials]
        try:
            for place, (trial, future) in enumerate(zip(trials, futures, strict=True), 1):
                run.progress("Searching", place - 1, len(trials))
                result_of(future)
                if not trial.best.lost:
                    playing.cancel()
                    for other in futures:
                        result_of(other)
                    for later, best in zip(trials[place:], before[place:], strict=True):
                        later.best = best
                    return
        finally:
            playing.cancel()


def layout_for_schedule(
    site: Site, layouts: Mapping[int, tuple[Stall, ...]], pi: Schedule, run: Run
) -> tuple[Layout | None, tuple[int, ...]]:
    """A layout with just the clauses found on the way, and a parking sequence that serves the schedule."""
    ids = {Candidate(f"layout {id}", stalls): id for id, stalls in layouts.items()}
    trial, _ = search_tight_lot(site, [ids], [None], Timeline.of_schedule(pi), run, run.deadline.within(share=0.5))
    if trial.best.lost:
        return None, ()
    known = trial.known
    exit, park = (tuple(known.clauses(Passage(kind, 0, stall)) for stall in range(len(pi))) for kind in (LEAVE, PARK))
    layout = Layout(ids[trial.candidate], tuple(known.stalls), Conditions(exit, park), settled=False)
    return layout, trial.best.stalls
