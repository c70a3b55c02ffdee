"""Counting a small lot's exit sequences over all its vacancy sets, which is quicker than ranking the reachable ones."""

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import kernel
from dropsat.model.conditions import Access

MOST_STALLS = 15


def count_small(access: Access) -> int:
    assert len(access) <= MOST_STALLS
    clauses = np.array([(1 << stall, clause) for stall, dnf in enumerate(access) for clause in dnf], np.int64)
    ways = np.zeros(1 << len(access), np.int64)
    _spread(clauses.reshape(-1, 2), ways)
    return int(ways[-1])


@kernel
def _spread(clauses: NDArray[np.int64], ways: NDArray[np.int64]) -> None:
    """`ways[vacant]` becomes the number of orders in which just those stalls can leave."""
    ways[0] = 1
    for vacant in range(len(ways)):
        if ways[vacant]:
            may_leave = 0
            for index in range(len(clauses)):
                stall, needed = clauses[index, 0], clauses[index, 1]
                may_leave |= stall & ~vacant if needed & ~vacant == 0 else 0
            while may_leave:
                stall = may_leave & -may_leave
                ways[vacant | stall] += ways[vacant]
                may_leave ^= stall
