"""The work on one tight layout: local search, and SAT with Hybrid A*, in turn; and then easing the plan."""

from contextlib import suppress

import numpy as np

from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.model.site import Site, VehicleType
from dropsat.planners.hybrid.effort import GENTLE, QUICK, Tier

from ...schedule import local_search
from ...schedule.insertion import Ways
from ...schedule.timeline import NOWHERE, PARK, Assignment, Timeline
from ..arrangement import Arrangement
from ..stall_requests import stall_costs
from .candidate_layouts import Candidate
from .known_manoeuvres import KnownManoeuvres
from .sat_assignment import SatAssignment

# Past either of these, local search works alone.
MOST_LAZY_VARIABLES = 20_000  # stays x stalls
MOST_LAZY_LOST = 100


class TightTrial:
    """The best assignment so far on one candidate."""

    def __init__(
        self, site: Site, candidate: Candidate, types: list[VehicleType | None], timeline: Timeline, seed: int
    ) -> None:
        self.candidate, self.timeline, self.seed = candidate, timeline, seed
        self.known = KnownManoeuvres(site, candidate.stalls, types)
        if candidate.known:
            self.known.adopt(candidate.known)
        self.best, self.stall_costs = timeline.nobody(), stall_costs(site, candidate.stalls, timeline.requests)
        self.cut_short = False  # by its share of the time limit

    def loss(self, assignment: Assignment | None = None) -> tuple[int, int]:
        return self.timeline.loss(assignment or self.best)

    def open(self, deadline: Deadline) -> None:
        """A cheap trial, on the manoeuvres through the empty lot."""
        exploring = deadline.within(share=0.7)
        with suppress(UndecidedError):
            self.known.explore(QUICK, exploring, self.candidate.turned)
        self.cut_short = exploring.passed
        self.serve(1, deadline)

    def serve(self, scale: int, deadline: Deadline) -> None:
        self.seed += 1
        steps = scale * min(40 * len(self.timeline.types) + 1000, 10_000)
        self.best = local_search.serve(self.timeline, self._ways(), self.best, steps, self.seed, deadline)

    def deepen(self, tier: Tier, scale: int, deadline: Deadline) -> None:
        self.known.explore(tier, deadline, self.candidate.turned)
        self.serve(scale, deadline)
        self.best = min(self.best, self._search_lazily(self.best, tier, scale, deadline), key=self.loss)
        if self.best.lost:
            self.serve(scale, deadline)

    def ease(self, deadline: Deadline) -> None:
        """Prefer few reversals and short paths, among plans that serve as many."""
        with suppress(UndecidedError):
            self._polish(deadline)
            while (worst := self._worst()) > 1 and self._cap(worst - 1, deadline):
                self._polish(deadline)
            self._polish(deadline)

    def arrangement(self) -> Arrangement:
        known, manoeuvres = self.known, {}
        for stay, passage, occupied in self.timeline.moves(self.best):
            clause = known.clause(passage, occupied)
            assert clause and clause.witness
            manoeuvres[passage.kind, stay] = clause.witness.backwards() if passage.kind == PARK else clause.witness
        stalls = tuple(known.stalls)
        return Arrangement(self.candidate.name, stalls, self.best, manoeuvres, known.ways(), known.calls)

    def _ways(self) -> Ways:
        return local_search.table(self.known.ways(), len(self.known.types), self.stall_costs)

    def _polish(self, deadline: Deadline) -> None:
        """Easier manoeuvres for the same moves, and then easier moves. The hardest manoeuvre gets no harder."""
        for _, passage, occupied in self.timeline.moves(self.best):
            self.known.polish(passage, occupied, deadline)
        before, worst = self.best, self._worst()
        self.best = local_search.ease(self.timeline, self._ways(), self.best, self.seed, deadline)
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
        for stay, passage, occupied in self.timeline.moves(self.best):
            clause = self.known.clause(passage, occupied)
            assert clause
            worst[stay] = max(worst.get(stay, 0), clause.reversals)
        return worst

    def _search_lazily(
        self, start: Assignment, tier: Tier, scale: int, deadline: Deadline, enough: int = 0
    ) -> Assignment:
        variables = len(start.stalls) * len(self.candidate.stalls)
        if not enough < len(start.lost) <= MOST_LAZY_LOST or variables > MOST_LAZY_VARIABLES:
            return start
        search = SatAssignment(self.known, self.timeline, start.order, tier, len(start.lost))
        with search.sat:
            search.forbid(np.isinf(self.stall_costs))
            return search.improve(start, enough, scale, deadline)
