"""Finding a layout and a stall for every stay, with no full analysis first.

Every candidate gets a cheap trial on its plain manoeuvres. The most promising then get rounds of lazy search, each
with more work and a higher tier. Work is measured in steps and proposals, so one seed gives one plan unless the time
limit cuts in.
"""

from collections.abc import Iterable, Mapping
from concurrent.futures import wait
from contextlib import suppress
from typing import NamedTuple

from dropsat.deadline import Deadline
from dropsat.errors import InputError, UndecidedError
from dropsat.model.schedule import Schedule
from dropsat.model.site import Site, Stall, VehicleType
from dropsat.model.study import Conditions, Effort, Layout
from dropsat.planners.effort import GENTLE, QUICK, TIERS, Tier
from dropsat.solvers.annealing import EASE, SERVE, Cooling, anneal
from dropsat.solvers.candidates import Candidate
from dropsat.solvers.lazy import LazySearch, moves_of
from dropsat.solvers.options import Run
from dropsat.solvers.repertoire import Passage, Repertoire
from dropsat.solvers.timeline import LEAVE, NOWHERE, PARK, Assignment, Timeline
from dropsat.solvers.workers import executor

MOST_LAZY_VARIABLES = 200_000  # stays x stalls; past this, annealing works alone


class Round(NamedTuple):
    tier: Tier
    finalists: int
    scale: int  # of the work


def _rounds(effort: Effort) -> list[Round]:
    tiers = TIERS[effort]
    gentle = [Round(GENTLE[0], 4, 1), Round(GENTLE[1 if len(tiers) > 1 else 0], 6, 2)]
    return [*gentle, Round(tiers[0], 6, 3), Round(tiers[:2][-1], 6, 6), Round(tiers[-1], 4, 20)]


class Attempt:
    """The best assignment so far on one candidate."""

    def __init__(
        self, site: Site, candidate: Candidate, types: list[VehicleType | None], timeline: Timeline, seed: int
    ) -> None:
        self.candidate, self.timeline, self.seed = candidate, timeline, seed
        self.repertoire = Repertoire(site, candidate.stalls, types)
        if candidate.known:
            self.repertoire.adopt(candidate.known)
        self.best = timeline.nobody()
        self.cut_short = False  # by its share of the time limit

    def loss(self, assignment: Assignment | None = None) -> tuple[int, int]:
        """Vehicles that are not wholly served, then stays."""
        lost = (assignment or self.best).lost
        return len({self.timeline.vehicles[stay] for stay in lost}), len(lost)

    def open(self, deadline: Deadline) -> None:
        """A cheap trial, on the manoeuvres through the empty lot."""
        exploring = deadline.within(share=0.7)
        with suppress(UndecidedError):
            self.repertoire.explore(QUICK, exploring, self.candidate.turned)
        self.cut_short = exploring.passed
        self.anneal(SERVE, 1, deadline)

    def anneal(self, cooling: Cooling, scale: int, deadline: Deadline) -> None:
        stalls = len(self.candidate.stalls)
        steps = scale * min(40 * len(self.timeline.types) * stalls + 2000, 1_000_000)
        self.seed += 1
        found = anneal(self.timeline, stalls, self.repertoire.ways(), self.best, cooling, steps, self.seed, deadline)
        self.best = min(found, self.best, key=self.loss)

    def deepen(self, tier: Tier, scale: int, deadline: Deadline) -> None:
        self.repertoire.explore(tier, deadline, self.candidate.turned)
        self.anneal(SERVE, scale, deadline)
        self.best = min(self.best, self._search_lazily(self.best, tier, scale, deadline), key=self.loss)
        if self.best.lost:
            self.anneal(SERVE, scale, deadline)

    def ease(self, deadline: Deadline) -> None:
        """Prefer few reversals and short paths, among plans that serve as many."""
        with suppress(UndecidedError):
            self._polish(deadline)
            while (worst := max(self._reversals().values(), default=0)) > 1 and self._cap(worst - 1, deadline):
                self._polish(deadline)
            self._polish(deadline)

    def _polish(self, deadline: Deadline) -> None:
        """Easier manoeuvres for the same moves, and then easier moves. The hardest manoeuvre gets no harder."""
        for _, passage, occupied in moves_of(self.timeline, self.best):
            self.repertoire.polish(passage, occupied, deadline)
        before, worst = self.best, max(self._reversals().values(), default=0)
        self.anneal(EASE, 1, deadline)
        if self.loss() == self.loss(before) and max(self._reversals().values(), default=0) > worst:
            self.best = before

    def _cap(self, reversals: int, deadline: Deadline) -> bool:
        """Try for a plan that serves as many, with no manoeuvre of more reversals."""
        hard = {stay for stay, count in self._reversals().items() if count > reversals}
        start = self.best._replace(stalls=tuple(NOWHERE if s in hard else at for s, at in enumerate(self.best.stalls)))
        tier = GENTLE[-1]._replace(max_reversals=reversals)
        found = self._search_lazily(start, tier, 1, deadline, enough=len(self.best.lost))
        if self.loss(found) > self.loss():
            return False
        before, self.best = self.best, found
        if max(self._reversals().values()) > reversals:  # a shorter manoeuvre with more reversals is the easier one
            self.best = before
        return self.best is found

    def _reversals(self) -> dict[int, int]:
        """By stay: those of its harder move."""
        worst: dict[int, int] = {}
        for event, passage, occupied in moves_of(self.timeline, self.best):
            clause = self.repertoire.clause(passage, occupied)
            assert clause
            worst[event.stay] = max(worst.get(event.stay, 0), clause.reversals)
        return worst

    def _search_lazily(
        self, start: Assignment, tier: Tier, scale: int, deadline: Deadline, enough: int = 0
    ) -> Assignment:
        if len(start.lost) <= enough or len(start.stalls) * len(self.candidate.stalls) > MOST_LAZY_VARIABLES:
            return start
        search = LazySearch(self.repertoire, self.timeline, start.order, tier)
        with search.sat:
            return search.improve(start, enough, scale, deadline)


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
                future.result()
                if not attempt.best.lost:
                    playing.cancel()
                    wait(futures)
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
