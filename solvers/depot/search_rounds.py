"""Finding a layout and a stall for every stay, with no full analysis first.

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
from dropsat.planners.effort import GENTLE, TIERS, Tier

from ..options import Run
from ..schedule.timeline import LEAVE, PARK, Timeline
from ..workers import executor
from .candidate_layouts import Candidate
from .known_manoeuvres import Passage
from .layout_trial import Attempt


class Round(NamedTuple):
    tier: Tier
    finalists: int
    scale: int  # of the work


def _rounds(effort: Effort) -> list[Round]:
    tiers = TIERS[effort]
    gentle = [Round(GENTLE[0], 4, 1), Round(GENTLE[1 if len(tiers) > 1 else 0], 6, 2)]
    return [*gentle, Round(tiers[0], 6, 3), Round(tiers[:2][-1], 6, 6), Round(tiers[-1], 4, 20)]


def search(
    site: Site,
    groups: Iterable[Iterable[Candidate]],
    types: list[VehicleType | None],
    timeline: Timeline,
    run: Run,
    deadline: Deadline,
) -> tuple[Attempt, bool]:
    """The best attempt; and whether the search ended by itself, not by the time limit.

    A group of candidates is drawn on only if the first round did not serve everyone with those before it.
    """
    attempts: list[Attempt] = []
    searching, hurried = deadline.within(share=0.9), False
    first, *later = _rounds(run.settings.effort)
    crowd = max(len(event.bystanders) + 1 for event in timeline.events(timeline.nobody().order))

    def shortfall(attempt: Attempt) -> int:
        """Stays that are lost for want of stalls alone."""
        return max(crowd - len(attempt.candidate.stalls), 0)

    def play(round: Round, among: list[Attempt]) -> None:
        least = min((len(attempt.best.lost) for attempt in attempts), default=0)
        hopeful = sorted((each for each in among if shortfall(each) < least), key=lambda a: (shortfall(a), a.loss()))
        if hopeful:
            _deepen(hopeful[: round.finalists], round, run, searching)

    with suppress(UndecidedError):
        for group in groups:
            trying, known = searching.within(share=0.3), len(attempts)
            for candidate in group:
                run.progress("Trying layouts", 0, 0)
                attempts.append(attempt := Attempt(site, candidate, types, timeline, run.settings.seed))
                attempt.open(searching.within(share=0.5))
                hurried |= trying.passed
                if not attempt.best.lost or trying.passed:
                    break
            play(first, attempts[known:])
            if any(not attempt.best.lost for attempt in attempts):
                break
        for round in later:
            play(round, attempts)
    if not attempts:
        raise InputError(f"{site.name}: the lot is too small for one stall of the timetable's vehicles")
    best = min(attempts, key=Attempt.loss)
    finished = not (hurried or searching.passed or any(attempt.cut_short for attempt in attempts))
    run.progress("Easing the manoeuvres", 0, 0)
    best.ease(deadline)
    return best, finished


def _deepen(attempts: list[Attempt], round: Round, run: Run, deadline: Deadline) -> None:
    """One round, up to the first attempt in order that serves everyone. What later ones found by then is dropped."""
    deadline.check()
    playing, before = deadline.within(), [attempt.best for attempt in attempts]

    def work(attempt: Attempt) -> None:
        share = playing.within(share=min(run.jobs, 3) / 4)
        with suppress(UndecidedError):
            attempt.deepen(round.tier, round.scale, share)
        attempt.cut_short |= share.passed

    with executor(run.jobs, None) as pool:
        futures = [pool.submit(work, attempt) for attempt in attempts]
        try:
            for place, (attempt, future) in enumerate(zip(attempts, futures, strict=True), 1):
                run.progress("Searching", place - 1, len(attempts))
                result_of(future)
                if not attempt.best.lost:
                    playing.cancel()
                    for other in futures:
                        result_of(other)
                    for later, best in zip(attempts[place:], before[place:], strict=True):
                        later.best = best
                    return
        finally:
            playing.cancel()


def serve_schedule(
    site: Site, layouts: Mapping[int, tuple[Stall, ...]], pi: Schedule, run: Run
) -> tuple[Layout | None, tuple[int, ...]]:
    """A layout with just the clauses found on the way, and a parking sequence that serves the schedule."""
    ids = {Candidate(f"layout {id}", stalls): id for id, stalls in layouts.items()}
    attempt, _ = search(site, [ids], [None], Timeline.of_schedule(pi), run, run.deadline.within(share=0.5))
    if attempt.best.lost:
        return None, ()
    repertoire = attempt.repertoire
    exit, park = (
        tuple(repertoire.clauses(Passage(kind, 0, stall)) for stall in range(len(pi))) for kind in (LEAVE, PARK)
    )
    layout = Layout(ids[attempt.candidate], tuple(repertoire.stalls), Conditions(exit, park), settled=False)
    return layout, attempt.best.stalls
