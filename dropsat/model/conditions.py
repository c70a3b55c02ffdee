"""Access conditions: which stalls must be vacant for a vehicle to drive out of its own.

Solvers take a set of stalls as an integer with bit s set for stall s.
"""

from collections.abc import Iterable
from functools import lru_cache

from msgspec import Struct

from .manoeuvre import Manoeuvre
from .site import Phase

Dnf = tuple[int, ...]  # true where all the stalls of one of these sets are vacant: () is false, (0,) is true
Access = tuple[Dnf, ...]  # one condition a stall, for one phase


class Clause(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """With these stalls vacant, `witness` leads from the stall out of the lot. To park, play it backwards."""

    vacant: tuple[int, ...]
    witness: Manoeuvre | None = None

    @property
    def reversals(self) -> int:
        return self.witness.reversals if self.witness else 0

    @property
    def difficulty(self) -> float:
        return self.witness.difficulty if self.witness else 0.0

    def driving_cost(self, phase: Phase) -> float:
        """The difficulty, with half as much again for each metre that is driven backwards in this phase."""
        segments = self.witness.segments if self.witness else ()
        return self.difficulty + sum(abs(s.length) for s in segments if (s.length < 0) == (phase == "exit")) / 2


Condition = tuple[Clause, ...]


def mask_of(stalls: Iterable[int]) -> int:
    return sum(1 << stall for stall in set(stalls))


@lru_cache(maxsize=4096)
def members(mask: int) -> tuple[int, ...]:
    stalls = []
    while mask:
        stalls.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return tuple(stalls)


def minimal(clauses: Iterable[int]) -> Dnf:
    """Drop every clause that contains another. A monotone function has just one such form."""
    kept: list[int] = []
    for clause in sorted(set(clauses), key=lambda clause: (clause.bit_count(), members(clause))):
        if not holds(kept, clause):
            kept.append(clause)
    return tuple(kept)


def holds(dnf: Iterable[int], vacant: int) -> bool:
    return any(clause & vacant == clause for clause in dnf)


def dnf_of(condition: Iterable[Clause]) -> Dnf:
    return minimal(mask_of(clause.vacant) for clause in condition)


def conditions_of(access: Access) -> tuple[Condition, ...]:
    return tuple(tuple(Clause(members(clause)) for clause in dnf) for dnf in access)


def worth_keeping(clauses: Iterable[Clause]) -> Condition:
    """The minimal clauses, and each larger one whose manoeuvre is easier than those of the clauses inside it."""
    kept: list[Clause] = []
    for clause in sorted(clauses, key=lambda clause: (len(clause.vacant), clause.vacant, clause.difficulty)):
        rival = easiest(kept, mask_of(clause.vacant))
        if rival is None or clause.difficulty < rival.difficulty:
            kept.append(clause)
    return tuple(kept)


def easiest(condition: Iterable[Clause], vacant: int) -> Clause | None:
    """Of the clauses that hold in this vacancy set, the one with the easiest manoeuvre."""
    usable = (clause for clause in condition if all(vacant >> stall & 1 for stall in clause.vacant))
    return min(usable, key=lambda clause: clause.difficulty, default=None)


def witnesses_of(condition: Condition) -> list[Manoeuvre]:
    """The manoeuvre of each minimal clause, in the order of `dnf_of`. A conditions file has none."""
    clauses = (easiest(condition, vacant) for vacant in dnf_of(condition))
    return [clause.witness for clause in clauses if clause and clause.witness]


def can_leave(access: Access, vacant: int) -> tuple[int, ...]:
    """The occupied stalls whose condition holds."""
    return tuple(stall for stall, dnf in enumerate(access) if not vacant >> stall & 1 and holds(dnf, vacant))


def emptying_order(access: Access, vacant: int = 0) -> list[int]:
    """As many stalls as can leave, in an order that works. Leaving never hinders another vehicle, so greed finds it."""
    order: list[int] = []
    occupied, waiting = ~vacant, [stall for stall in range(len(access)) if not vacant >> stall & 1]
    while True:
        still = []
        for stall in waiting:
            for clause in access[stall]:
                if not clause & occupied:
                    order.append(stall)
                    occupied ^= 1 << stall
                    break
            else:
                still.append(stall)
        if len(still) == len(waiting):
            return order
        waiting = still[::-1]  # back and forth, so that a lane empties in one pass whichever way it is numbered


def stuck(access: Access) -> tuple[int, ...]:
    """The stalls that no exit order ever frees."""
    return members(~mask_of(emptying_order(access)) & (1 << len(access)) - 1)
