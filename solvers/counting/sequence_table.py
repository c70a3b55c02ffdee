"""Counting exit sequences without listing them.

A sequence is a path from the full lot to the empty one through reachable vacancy sets. Conditions are monotone, so
any two reachable sets that differ by one stall are a step of such a path: the reachable-set BDD says it all. It also
ranks those sets, which indexes a flat table of the number of ways to finish from each.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from dropsat.deadline import Deadline
from dropsat.errors import OverBudgetError
from dropsat.model.conditions import Access, mask_of, members, stuck
from dropsat.planners.collision import Records
from dropsat.planners.jit import kernel

from ..access.bdd import Vacancies

# A node at every level, so that no walk skips a stall. `before` is the number of sets below the `occupied` branch.
LEVELLED = np.dtype([("occupied", "i8"), ("vacant", "i8"), ("before", "i8")])
WALK = np.dtype([("node", "i8"), ("rest", "i8"), ("vacant", "?")])  # by level: the rank that is left to place there
DEAD, ROOT = 0, 1
LIMB_BITS = 56  # leaves room in a word to add up every successor before carrying
SLICE = 500_000


class Family:
    """The reachable vacancy sets of some conditions, ranked so that each comes before its supersets."""

    def __init__(self, access: Access, deadline: Deadline) -> None:
        space = Vacancies(len(access))
        reachable = space.reachable([space.condition(dnf) for dnf in access], deadline)
        nodes, (root,) = space.nodes([reachable])
        self.stalls = len(access)
        order, index = [(self.stalls, 0), (0, root)], {(0, root): ROOT}
        branches = []
        for level, node in order:  # grows while it is read: breadth first, so children come later
            stall, low, high = nodes[node]
            pair = []
            for child in (low, high) if stall == level else (node, node):
                if child and level < self.stalls and (level + 1, child) not in index:
                    index[level + 1, child] = len(order)
                    order.append((level + 1, child))
                pair.append(index.get((level + 1, child), DEAD))
            branches.append(pair)
        sizes = [0] * len(order)
        for at in range(len(order) - 1, DEAD, -1):
            sizes[at] = sizes[branches[at][0]] + sizes[branches[at][1]] or 1
        self.size = sizes[ROOT]
        self.levelled = [(low, high, sizes[low]) for low, high in branches]

    def __contains__(self, vacant: int) -> bool:
        return self.rank(vacant) is not None

    def rank(self, vacant: int) -> int | None:
        """None if the set is not reachable."""
        node, rank = ROOT, 0
        for stall in range(self.stalls):
            low, high, before = self.levelled[node]
            node, rank = (high, rank + before) if vacant >> stall & 1 else (low, rank)
            if node == DEAD:
                return None
        return rank


class SequenceTable:
    """The number of exit sequences, and each one by its place in lexicographic order."""

    def __init__(self, access: Access, budget: int, deadline: Deadline) -> None:
        """`budget` is in bytes."""
        self._stalls = len(access)
        self._groups = [] if stuck(access) else [_Group(access, stalls, deadline) for stalls in _independent(access)]
        if (needed := sum(group.bytes for group in self._groups)) > budget:
            raise OverBudgetError(f"the exact table needs {needed // 2**20 + 1:,} MB, which is more than --memory")
        self.total = math.factorial(self._stalls) if self._groups else 0
        for group in self._groups:  # independent groups interleave freely: a multinomial
            group.fill(deadline)
            self.total = self.total // math.factorial(len(group.stalls)) * group.ways(0)

    def at(self, place: int) -> tuple[int, ...]:
        assert 0 <= place < self.total
        vacant = dict.fromkeys(self._groups, 0)
        waiting = sorted((stall, bit, group) for group in self._groups for bit, stall in enumerate(group.stalls))
        sequence, ways = [], self.total
        while waiting:
            for index, (stall, bit, group) in enumerate(waiting):
                # The next to leave is of this group in proportion to the vehicles that the group has left.
                now, left = vacant[group], len(group.stalls) - vacant[group].bit_count()
                through = ways * left * group.ways(now | 1 << bit) // (len(waiting) * group.ways(now))
                if place < through:
                    sequence.append(stall)
                    vacant[group], ways = now | 1 << bit, through
                    del waiting[index]
                    break
                place -= through
        return tuple(sequence)


class _Group:
    """Stalls whose conditions mention only each other, numbered afresh from 0."""

    def __init__(self, access: Access, stalls: int, deadline: Deadline) -> None:
        self.stalls = members(stalls)
        if len(self.stalls) < len(access):
            bit = {stall: index for index, stall in enumerate(self.stalls)}
            access = tuple(tuple(mask_of(bit[s] for s in members(c)) for c in access[own]) for own in self.stalls)
        self._family = Family(access, deadline)
        self._limbs = math.factorial(len(self.stalls)).bit_length() // LIMB_BITS + 1
        self.bytes = 8 * self._limbs * self._family.size
        self.ways = lru_cache(maxsize=4096)(self._ways)

    def fill(self, deadline: Deadline) -> None:
        self._table = np.zeros((self._family.size, self._limbs), np.int64)
        self._table[-1, 0] = 1  # the empty lot
        levelled, walk = np.array(self._family.levelled, LEVELLED), np.empty(len(self.stalls) + 1, WALK)
        for top in range(self._family.size - 1, 0, -SLICE):
            deadline.check()
            _fill(levelled, self._table, walk, max(top - SLICE, 0), top)

    def _ways(self, vacant: int) -> int:
        rank = self._family.rank(vacant)
        limbs = [] if rank is None else self._table[rank].tolist()
        return sum(limb << LIMB_BITS * index for index, limb in enumerate(limbs))


def _independent(access: Access) -> Iterator[int]:
    groups: list[int] = []
    for stall, dnf in enumerate(access):
        joined = 1 << stall
        for clause in dnf:
            joined |= clause
        touched = [group for group in groups if group & joined]
        groups = [group for group in groups if group not in touched] + [joined | sum(touched)]
    return iter(groups)


@kernel
def _fill(levelled: Records, ways: Records, walk: Records, bottom: int, top: int) -> None:
    """Fill the rows from `top - 1` down to `bottom`; those above are done."""
    stalls, limbs = len(walk) - 1, ways.shape[1]
    for rank in range(top - 1, bottom - 1, -1):
        node, rest = ROOT, rank
        for level in range(stalls + 1):
            walk[level].node, walk[level].rest = node, rest
            walk[level].vacant = vacant = rest >= levelled[node].before
            rest -= levelled[node].before if vacant else 0
            node = levelled[node].vacant if vacant else levelled[node].occupied
        for stall in range(stalls):
            if walk[stall].vacant:
                continue
            # Take the other branch here, and follow the same set until the two walks meet again.
            node, level = levelled[walk[stall].node].vacant, stall + 1
            successor = rank - walk[stall].rest + levelled[walk[stall].node].before
            while node != DEAD and node != walk[level].node:
                successor += levelled[node].before if walk[level].vacant else 0
                node = levelled[node].vacant if walk[level].vacant else levelled[node].occupied
                level += 1
            if node != DEAD:
                for limb in range(limbs):
                    ways[rank, limb] += ways[successor + walk[level].rest, limb]
        for limb in range(limbs - 1):
            ways[rank, limb + 1] += ways[rank, limb] >> LIMB_BITS
            ways[rank, limb] &= (1 << LIMB_BITS) - 1
