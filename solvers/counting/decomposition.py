"""Counting exit sequences by taking the conditions apart, which needs no table of vacancy sets.

Stalls that do not depend on each other interleave freely: a multinomial. Any others are split by who leaves first, or
by who leaves last, whichever has fewer cases (Kangas, Hankala, Niinimäki and Koivisto, 2016, for partial orders). A
lane or a tree of roads has one case at each step, so it is counted in quadratic time at worst.
"""

import math
import sys
from collections.abc import Iterable
from functools import reduce
from operator import and_, or_

from dropsat.deadline import Deadline
from dropsat.errors import OverBudgetError
from dropsat.model.conditions import Access, emptying_order, members


class Decomposition:
    """Raises OverBudgetError if it would have to look at more than `work` clauses."""

    def __init__(self, access: Access, work: float, deadline: Deadline) -> None:
        self.access = access
        self._work = work
        self._deadline = deadline
        self._all = (1 << len(access)) - 1
        self._known: dict[tuple[int, int], int] = {}
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + 4 * len(access)))
        self._orders(self._all, 0)
        self._work = math.inf  # what is asked from here on is mostly known
        self._deadline = Deadline()

    def ways(self, vacant: int) -> int:
        """To finish from these stalls vacant; 0 if no exit order gets there."""
        among_them = tuple(dnf if vacant >> stall & 1 else () for stall, dnf in enumerate(self.access))
        if len(emptying_order(among_them)) < vacant.bit_count():
            return 0
        return self._orders(self._all & ~vacant, 0)

    def _orders(self, parked: int, staying: int) -> int:
        """In which the `parked` can leave while the `staying` are there throughout, and all other stalls are vacant."""
        if not parked:
            return 1
        if (found := self._known.get((parked, staying))) is None:
            found = self._known[parked, staying] = self._count(self._conditions(parked, staying), parked, staying)
        return found

    def _conditions(self, parked: int, staying: int) -> dict[int, list[int]]:
        """By stall: the clauses that can still come true, less what is vacant. That of one who can leave is [0]."""
        self._deadline.check()
        conditions = {}
        for stall in members(parked):
            clauses = [clause & parked for clause in self.access[stall] if not clause & staying]
            conditions[stall] = [0] if 0 in clauses else clauses
            self._work -= 1 + len(self.access[stall])
        if self._work < 0:
            raise OverBudgetError("the conditions do not come apart")
        return conditions

    def _count(self, conditions: dict[int, list[int]], parked: int, staying: int) -> int:
        if not all(conditions.values()):
            return 0
        groups = independent(reduce(or_, clauses, 1 << stall) for stall, clauses in conditions.items())
        if len(groups) > 1:
            total = math.factorial(len(conditions))
            for group in groups:
                total = total // math.factorial(group.bit_count()) * self._within(group, staying)
            return total

        firsts = [stall for stall, clauses in conditions.items() if clauses == [0]]
        lasts = members(parked & ~reduce(or_, (reduce(and_, clauses) for clauses in conditions.values())))
        total = 0
        if len(firsts) <= len(lasts):
            for stall in firsts:
                total += self._orders(parked & ~(1 << stall), staying)
        else:
            for stall in lasts:
                total += self._orders(parked & ~(1 << stall), staying | 1 << stall)
        return total

    def _within(self, group: int, staying: int) -> int:
        """The other groups are named only by clauses that no longer matter, so they may count as vacant."""
        named = reduce(or_, (clause for stall in members(group) for clause in self.access[stall]), 0)
        return self._orders(group, staying & named)


def independent(sets: Iterable[int]) -> list[int]:
    """The unions of those sets of stalls that overlap."""
    groups: list[int] = []
    for joined in sets:
        touched = [group for group in groups if group & joined]
        groups = [group for group in groups if group not in touched] + [joined | sum(touched)]
    return groups
