"""Finding a layout and a stall for every stay, with no full analysis first.

Every candidate gets a cheap trial on its plain manoeuvres. The most promising then get rounds of lazy search, each
with more work and a higher tier. Work is measured in steps and proposals, so one seed gives one plan unless the time
limit cuts in.
"""

from collections.abc import Iterable, Mapping
from concurrent.futures import wait
from contextlib import suppress

from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.model.schedule import Schedule
from dropsat.model.site import Site, Stall, VehicleType
from dropsat.model.study import Conditions, Layout
from dropsat.planners.effort import QUICK, TIERS, Tier
from dropsat.solvers.annealing import EASE, SERVE, Cooling, anneal
from dropsat.solvers.candidates import Candidate
from dropsat.solvers.lazy import LazySearch, moves_of
from dropsat.solvers.options import Run
from dropsat.solvers.repertoire import Passage, Repertoire
from dropsat.solvers.timeline import LEAVE, PARK, Assignment, Timeline
from dropsat.solvers.workers import executor

FINALISTS = (8, 6, 3, 2)  # how many candidates go into each round
PROPOSALS = 60  # in the first round; it triples with each
MOST_LAZY_VARIABLES = 200_000  # stays x stalls; past this, annealing works alone


class Attempt:
    """The best assignment so far on one candidate."""

    def __init__(
        self, site: Site, candidate: Candidate, types: list[VehicleType | None], timeline: Timeline, seed: int
    ) -> None:
        self.candidate, self.timeline, self.seed = candidate, timeline, seed
        self.repertoire = Repertoire(site, candidate.stalls, types)
        self.best = timeline.nobody()

    def loss(self, assignment: Assignment | None = None) -> tuple[int, int]:
        """Vehicles that are not wholly served, then stays."""
        lost = (assignment or self.best).lost
        return len({self.timeline.vehicles[stay] for stay in lost}), len(lost)

    def open(self, deadline: Deadline) -> None:
        try:
            self.repertoire.explore(QUICK, deadline.within(share=0.7), self.candidate.turned)
        finally:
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
        if self.best.lost and len(self.timeline.types) * len(self.candidate.stalls) <= MOST_LAZY_VARIABLES:
            search = LazySearch(self.repertoire, self.timeline, self.best.order, tier)
            with search.sat:
                found = search.improve(self.best, PROPOSALS * scale, deadline)
            self.best = min(self.best, found, key=self.loss)
        if self.best.lost:
            self.anneal(SERVE, scale, deadline)

    def ease(self, deadline: Deadline) -> None:
        """Prefer few reversals and short paths, among plans that serve as many."""
        with suppress(UndecidedError):
            for _ in range(2):
                self.anneal(EASE, 1, deadline)
                for _, passage, occupied in moves_of(self.timeline, self.best):
                    self.repertoire.polish(passage, occupied, deadline)


def search(
    site: Site,
    candidates: Iterable[Candidate],
    types: list[VehicleType | None],
    timeline: Timeline,
    run: Run,
    deadline: Deadline,
) -> tuple[Attempt, bool]:
    """The best attempt; and whether the search ended by itself, not by the time limit."""
    attempts: list[Attempt] = []
    searching, tiers = deadline.within(share=0.9), TIERS[run.settings.effort]
    crowd = max(len(event.bystanders) + 1 for event in timeline.events(timeline.nobody().order))

    def unbeaten(attempt: Attempt) -> bool:
        return len(attempt.best.lost) > max(crowd - len(attempt.candidate.stalls), 0)

    def promise(attempt: Attempt) -> tuple[int, tuple[int, int]]:
        return max(crowd - len(attempt.candidate.stalls), 0), attempt.loss()

    with suppress(UndecidedError):
        for candidate in candidates:
            run.progress("Trying layouts", 0, 0)
            attempts.append(attempt := Attempt(site, candidate, types, timeline, run.settings.seed))
            with suppress(UndecidedError):
                attempt.open(searching.within(share=0.5))
            if not attempt.best.lost or searching.remaining < 0.6 * deadline.remaining or searching.passed:
                break
        for round, finalists in enumerate(FINALISTS):
            least = min(len(attempt.best.lost) for attempt in attempts)
            hopeful = [a for a in sorted(attempts, key=promise) if unbeaten(a) and promise(a)[0] < least][:finalists]
            _deepen(
                hopeful, tiers[min(round, len(tiers) - 1)], 3**round, f"Searching, round {round + 1}", run, searching
            )
    best, finished = min(attempts, key=Attempt.loss), not searching.passed
    run.progress("Easing the manoeuvres", 0, 0)
    best.ease(deadline)
    return best, finished


def _deepen(attempts: list[Attempt], tier: Tier, scale: int, stage: str, run: Run, deadline: Deadline) -> None:
    """One round, up to the first attempt in order that serves everyone. What later ones found by then is dropped."""
    deadline.check()
    round, before = deadline.within(), [attempt.best for attempt in attempts]

    def work(attempt: Attempt) -> None:
        with suppress(UndecidedError):
            attempt.deepen(tier, scale, round.within(share=min(run.jobs, 3) / 4))

    with executor(run.jobs, None) as pool:
        futures = [pool.submit(work, attempt) for attempt in attempts]
        try:
            for place, (attempt, future) in enumerate(zip(attempts, futures, strict=True), 1):
                run.progress(stage, place - 1, len(attempts))
                future.result()
                if not attempt.best.lost:
                    round.cancel()
                    wait(futures)
                    for later, best in zip(attempts[place:], before[place:], strict=True):
                        later.best = best
                    return
        finally:
            round.cancel()


def serve_schedule(
    site: Site, layouts: Mapping[int, tuple[Stall, ...]], pi: Schedule, run: Run
) -> tuple[Layout | None, tuple[int, ...]]:
    """A layout with just the clauses found on the way, and a parking sequence that serves the schedule."""
    ids = {Candidate(f"layout {id}", stalls): id for id, stalls in layouts.items()}
    attempt, _ = search(site, ids, [None], Timeline.of_schedule(pi), run, run.deadline.within(share=0.5))
    if attempt.best.lost:
        return None, ()
    repertoire = attempt.repertoire
    exit, park = (
        tuple(repertoire.clauses(Passage(kind, 0, stall)) for stall in range(len(pi))) for kind in (LEAVE, PARK)
    )
    layout = Layout(ids[attempt.candidate], tuple(repertoire.stalls), Conditions(exit, park), settled=False)
    return layout, attempt.best.stalls
