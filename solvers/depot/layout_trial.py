"""The work on one candidate layout: annealing and lazy search in turn, and then easing the plan."""

from contextlib import suppress

from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.model.site import Site, VehicleType
from dropsat.planners.effort import GENTLE, QUICK, Tier

from ..schedule.annealing import EASE, SERVE, Cooling, anneal
from ..schedule.timeline import NOWHERE, Assignment, Timeline
from .candidate_layouts import Candidate
from .known_manoeuvres import Repertoire, moves_of
from .sat_assignment import LazySearch

# Past either of these, annealing works alone.
MOST_LAZY_VARIABLES = 20_000  # stays x stalls
MOST_LAZY_LOST = 100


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
            while (worst := self._worst()) > 1 and self._cap(worst - 1, deadline):
                self._polish(deadline)
            self._polish(deadline)

    def _polish(self, deadline: Deadline) -> None:
        """Easier manoeuvres for the same moves, and then easier moves. The hardest manoeuvre gets no harder."""
        for _, passage, occupied in moves_of(self.timeline, self.best):
            self.repertoire.polish(passage, occupied, deadline)
        before, worst = self.best, self._worst()
        self.anneal(EASE, 1, deadline)
        if self.loss() == self.loss(before) and self._worst() > worst:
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
        if self._worst() > reversals:  # a shorter manoeuvre with more reversals is the easier one
            self.best = before
        return self.best is found

    def _worst(self) -> int:
        """The reversals of the plan's hardest move."""
        return max(self._reversals().values(), default=0)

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
        variables = len(start.stalls) * len(self.candidate.stalls)
        if not enough < len(start.lost) <= MOST_LAZY_LOST or variables > MOST_LAZY_VARIABLES:
            return start
        search = LazySearch(self.repertoire, self.timeline, start.order, tier, len(start.lost))
        with search.sat:
            return search.improve(start, enough, scale, deadline)
