"""Families of vacancy sets as BDDs, on CUDD where dd ships it and in pure Python elsewhere."""

import importlib
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from dropsat.deadline import Deadline
from dropsat.errors import OverBudgetError
from dropsat.model.conditions import members
from dropsat.model.diagram import Diagram

Bdd = Any  # a Function of either back end

MOST_NODES = 200_000  # keeps any one operation, which nothing can interrupt, short


def _back_end() -> str:
    if os.environ.get("DROPSAT_BDD") == "autoref":
        return "autoref"
    try:
        importlib.import_module("dd.cudd")
    except ImportError:
        return "autoref"
    return "cudd"


class Vacancies:
    """A manager with the variable `yS`, "stall S is vacant", at level S. It belongs to one thread."""

    def __init__(self, stalls: int) -> None:
        back_end = _back_end()
        module = importlib.import_module(f"dd.{back_end}")
        # CUDD's tables grow on demand, and clearing their default sizes costs more than a small lot's whole count.
        self.manager = (
            module.BDD(memory_estimate=2**25, initial_cache_size=2**10) if back_end == "cudd" else module.BDD()
        )
        self.manager.configure(reordering=False)  # stalls are numbered row by row, which is a good order
        self.names = [f"y{stall}" for stall in range(stalls)]
        self.manager.declare(*self.names)
        self.vacant = [self.manager.var(name) for name in self.names]
        self.true, self.false = self.manager.true, self.manager.false
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + 4 * stalls))  # walks go one level deep a stall

    def all_vacant(self, stalls: int) -> Bdd:
        return self._all(self.vacant[stall] for stall in reversed(members(stalls)))

    def all_occupied(self, stalls: int) -> Bdd:
        return self._all(~self.vacant[stall] for stall in reversed(members(stalls)))

    def condition(self, dnf: Iterable[int]) -> Bdd:
        family = self.false
        for clause in dnf:
            family = _checked(family | self.all_vacant(clause))
        return family

    def reachable(self, conditions: Sequence[Bdd], deadline: Deadline, known: Bdd | None = None) -> Bdd:
        """The vacancy sets that some exit order reaches from the full lot, or from those already `known`."""
        family = self.all_occupied((1 << len(self.names)) - 1) if known is None else known
        before = None
        while before is None or family != before:
            before = family
            for name, vacant, condition in zip(self.names, self.vacant, conditions, strict=True):
                deadline.check()
                family = _checked(family | self.manager.let({name: False}, family & condition) & vacant)
        return family

    def extreme(self, family: Bdd, largest: bool) -> int:
        """A set of the family that no other contains, or that contains no other: each stall in turn decides."""
        stalls = (1 << len(self.names)) - 1 if largest else 0
        while family != self.true:
            stall, low, high = self.branches(family)
            wanted, other = (high, low) if largest else (low, high)
            stalls, family = (stalls ^ 1 << stall, other) if wanted == self.false else (stalls, wanted)
        return stalls

    def diagram(self, roots: dict[str, Bdd], names: Sequence[str] = ()) -> Diagram:
        nodes, indexes = self.nodes(roots.values())
        return Diagram(len(self.names), nodes, dict(zip(roots, indexes, strict=True)), tuple(names))

    def nodes(self, roots: Iterable[Bdd]) -> tuple[list[tuple[int, int, int]], list[int]]:
        """The diagrams without complement edges, as (stall, low, high) with children first, and each root's index.

        Node 0 is false and node 1 is true; their stall is one past the last.
        """
        table = [(len(self.names), 0, 0), (len(self.names), 1, 1)]
        index = {self.false: 0, self.true: 1}
        return table, [self._number(root, table, index) for root in roots]

    def _number(self, node: Bdd, table: list[tuple[int, int, int]], index: dict[Bdd, int]) -> int:
        number = index.get(node)
        if number is None:
            stall, low, high = self.branches(node)
            table.append((stall, self._number(low, table, index), self._number(high, table, index)))
            number = index[node] = len(table) - 1
        return number

    @staticmethod
    def branches(node: Bdd) -> tuple[int, Bdd, Bdd]:
        """The stall that a node tests, and what is left if it is occupied and if it is vacant."""
        return (node.level, ~node.low, ~node.high) if node.negated else (node.level, node.low, node.high)

    def _all(self, literals: Iterable[Bdd]) -> Bdd:
        cube = self.true
        for literal in literals:
            cube &= literal
        return cube


def _checked(family: Bdd) -> Bdd:
    if family.dag_size > MOST_NODES:
        raise OverBudgetError(f"the conditions need a BDD of more than {MOST_NODES:,} nodes")
    return family
