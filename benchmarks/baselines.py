"""The paper's listing and filtering, as fast as they reasonably go."""

from operator import itemgetter

import numba
import numpy as np
from numpy.typing import NDArray

from dropsat.model.conditions import Access


def algorithm_2(access: Access, room: int) -> NDArray[np.int8]:
    """Every exit sequence, one a row, by a compiled depth-first search. `room` rows are set aside for them."""
    clauses = np.full((len(access), max(map(len, access))), -1, np.int64)  # -1 needs every stall, so never holds
    for stall, dnf in enumerate(access):
        clauses[stall, : len(dnf)] = dnf
    sequences = np.empty((room, len(access)), np.int8)
    return sequences[: _enumerate(clauses, sequences)]


def solution_2(parks: list[tuple[int, ...]], exits: list[tuple[int, ...]], pi: tuple[int, ...]) -> int:
    """How many pairs follow the schedule."""
    leaving, permute = set(exits), itemgetter(*pi)
    return len([park for park in parks if permute(park) in leaving])


@numba.njit  # type: ignore[untyped-decorator]
def _enumerate(clauses: NDArray[np.int64], sequences: NDArray[np.int8]) -> int:
    stalls = len(clauses)
    sequence = np.full(stalls, -1, np.int64)
    depth = exited = found = 0
    while depth >= 0:
        stall = sequence[depth] + 1
        if stall == stalls:
            sequence[depth], depth = -1, depth - 1
            exited ^= 1 << sequence[depth] if depth >= 0 else 0
            continue
        sequence[depth] = stall
        if exited >> stall & 1:
            continue
        for index in range(clauses.shape[1]):
            if clauses[stall, index] & exited == clauses[stall, index]:
                if depth + 1 < stalls:
                    depth, exited = depth + 1, exited | 1 << stall
                else:
                    for turn in range(stalls):
                        sequences[found, turn] = sequence[turn]
                    found += 1
                break
    return found
