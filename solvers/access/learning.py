"""Learning access conditions, with the BDDs choosing each question to put to an oracle."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_

from dropsat.deadline import Deadline
from dropsat.model.conditions import Clause, mask_of, members
from dropsat.planners.hybrid.exit_query import Mover, Outcome, Status

from ..options import LARGE_LOT
from .bdd import Vacancies

Oracle = Callable[[Mover, int], Outcome]


class Learner:
    """What is known of each mover of a layout in one phase. A stall with a free heading has two movers.

    `clauses` is sound at every moment, so it can be used as it stands if the time runs out.
    """

    def __init__(self, stalls: int, movers: Sequence[Mover]) -> None:
        self.space = Vacancies(stalls)
        self.clauses: dict[Mover, list[Clause]] = {mover: [] for mover in movers}
        self.calls = 0
        self._open = dict.fromkeys(movers, self.space.false)

    def add(self, mover: Mover, clauses: Iterable[Clause]) -> None:
        for clause in clauses:
            self.clauses[mover].append(clause)
            self._open[mover] |= self.space.all_vacant(mask_of(clause.vacant))

    def ask(self, oracle: Oracle, mover: Mover, vacant: int) -> Outcome:
        outcome = oracle(mover, vacant)
        self.calls += 1
        if outcome.status is Status.FOUND:
            self.add(mover, [Clause(members(outcome.stalls), outcome.manoeuvre)])
        return outcome

    def settle(
        self, oracle: Oracle, deadline: Deadline, all_vacancies: bool = False, only: Sequence[Mover] = ()
    ) -> None:
        """Ask until every reachable vacancy set is, for every mover, either open or blocked.

        Reachable means with each stall at whichever heading suits, which covers any later choice of headings.
        With `only`, just those movers are asked about.

        On a small lot the largest set comes first: a failure then settles much, and a success has room to be easy. On a
        large one that would find each clause by way of many larger ones, so the smallest set comes first.
        """
        space = self.space
        blocked = {mover: space.vacant[mover.number] for mover in self._open}  # nobody leaves a vacant stall
        domain = space.true if all_vacancies else space.reachable(self._either_heading(), deadline)
        while True:
            for mover in only or self._open:
                unsettled = domain & ~self._open[mover] & ~blocked[mover]
                while unsettled != space.false:
                    outcome = self.ask(oracle, mover, space.extreme(unsettled, len(space.names) <= LARGE_LOT))
                    if outcome.status is Status.FOUND:
                        unsettled &= ~self._open[mover]
                    else:
                        blocked[mover] |= space.all_occupied(outcome.stalls)
                        unsettled &= ~blocked[mover]
            settled, domain = domain, space.reachable(self._either_heading(), deadline, domain)
            if domain == settled:
                return

    def _either_heading(self) -> list[object]:
        by_stall: list[list[object]] = [[] for _ in self.space.names]
        for mover, family in self._open.items():
            by_stall[mover.number].append(family)
        return [reduce(or_, families, self.space.false) for families in by_stall]
