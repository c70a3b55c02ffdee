"""PySAT, made to stop on time and on Ctrl-C."""

import math
from collections.abc import Sequence
from functools import partial
from types import TracebackType

from pysat.solvers import Solver

from dropsat.deadline import Deadline, off_main_thread

# CaDiCaL holds the GIL and has no interrupt, so it runs in slices, and a slice of a large formula takes seconds.
# Glucose lets go of the GIL and can be interrupted. It takes the large formulas, and those that need a proof.
# It looks for an interrupt only at restarts, which on a huge formula are minutes apart. MiniSat looks at each decision.
SLICE = 1000  # conflicts
LARGE, HUGE = 40_000, 600_000  # clauses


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
    def __init__(self, clauses: Sequence[Sequence[int]], with_proof: bool = False) -> None:
        self._interruptible = with_proof or len(clauses) > LARGE
        name = "minisat22" if len(clauses) > HUGE and not with_proof else "glucose4"
        self._solver = Solver(name=name if self._interruptible else "cadical195", with_proof=with_proof)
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
            # On the main thread PySAT takes over SIGINT, and leaves it blocked.
            if self._interruptible:
                self._solver.conf_budget(budget := int(min(conflicts, 2**30)))
                solve = partial(self._solver.solve_limited, assumptions, expect_interrupt=True)
                verdict = off_main_thread(solve, self._solver.interrupt, deadline)
                self._solver.clear_interrupt()
            else:
                self._solver.conf_budget(budget := SLICE)
                verdict = off_main_thread(partial(self._solver.solve_limited, assumptions), stop=lambda: None)
            conflicts -= budget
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
