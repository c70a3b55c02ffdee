"""PySAT, made to stop on time and on Ctrl-C."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from types import TracebackType

from pysat.solvers import Solver

from dropsat.deadline import Deadline, off_main_thread

SLICE = 1000  # conflicts between looks at the clock: CaDiCaL has budgets but no interrupt


class Cnf:
    """Clauses over variables that are numbered from 1 as they are made."""

    def __init__(self) -> None:
        self.clauses: list[list[int]] = []
        self.variables = 0

    def new(self, count: int) -> range:
        self.variables += count
        return range(self.variables - count + 1, self.variables + 1)

    def at_most_one(self, literals: Sequence[int]) -> None:
        """Sinz's sequential counter: `some` is true once one of the literals so far is."""
        some = self.new(len(literals))
        self.clauses += [[-literal, seen] for literal, seen in zip(literals, some, strict=True)]
        for literal, before, seen in zip(literals[1:], some, some[1:], strict=False):
            self.clauses += ([-before, seen], [-before, -literal])


class Sat:
    def __init__(self, clauses: Iterable[Sequence[int]], with_proof: bool = False) -> None:
        self._solver = Solver(name="glucose4", with_proof=True) if with_proof else Solver(name="cadical195")
        self.add = self._solver.add_clause
        for clause in clauses:
            self.add(clause)

    def __enter__(self) -> "Sat":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        self._solver.delete()

    def solve(self, assumptions: Sequence[int], deadline: Deadline, conflicts: float = math.inf) -> bool | None:
        """None if the time or the conflicts ran out."""
        verdict: bool | None = None
        while verdict is None and conflicts > 0 and not deadline.passed:
            self._solver.conf_budget(SLICE)
            # On the main thread PySAT takes over SIGINT, and leaves it blocked.
            verdict = off_main_thread(partial(self._solver.solve_limited, assumptions), stop=lambda: None)
            conflicts -= SLICE
        return verdict

    def prefer(self, literals: Sequence[int]) -> None:
        self._solver.set_phases(literals)

    def true_variables(self) -> set[int]:
        return {literal for literal in self._solver.get_model() if literal > 0}

    def core(self) -> list[int]:
        """Assumptions that conflict: none if the clauses alone do."""
        return self._solver.get_core() or []

    def proof(self) -> list[str]:
        return list(self._solver.get_proof())
