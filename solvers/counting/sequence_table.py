"""Counting exit sequences without listing them.

A sequence is a path from the full lot to the empty one through reachable vacancy sets. Conditions are monotone, so
any two reachable sets that differ by one stall are a step of such a path: the reachable-set BDD says it all. It also
ranks those sets, which indexes a flat table of the number of ways to finish from each. Lanes, trees and
other conditions that come apart need no table.
"""

import math
from functools import lru_cache, reduce
from operator import or_

import numpy as np

from dropsat.compiled.jit import Records, helper, kernel
from dropsat.deadline import Deadline
from dropsat.errors import OverBudgetError
from dropsat.model.conditions import Access, can_leave, mask_of, members, stuck

from ..access.bdd import Vacancies
from .decomposition import Decomposition, independent

# A node at every level, so that no walk skips a stall. `before` is the number of sets below the `occupied` branch.
LEVELLED = np.dtype([(name, "i8") for name in ("occupied", "vacant", "before", "size")])
WALK = np.dtype([("node", "i8"), ("first", "i8"), ("vacant", "?")])  # by level: the rank of the node's first set
PAIR = np.dtype([(name, "i8") for name in ("node", "first", "other", "other_first")])  # two nodes of one level
DEAD, ROOT = 0, 1
LIMB_BITS = 56  # leaves room in a word to add up every successor before carrying
SLICE = 500_000
TABLE_FIRST = 32  # stalls; a group of no more is only taken apart if it is a lane or a tree, since its table is quick
APART_WORK = 1_500_000  # clauses looked at in taking a larger group apart: about a second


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
        self.levelled = [(low, high, sizes[low], size) for (low, high), size in zip(branches, sizes, strict=True)]

    def __contains__(self, vacant: int) -> bool:
        return self.rank(vacant) is not None

    def rank(self, vacant: int) -> int | None:
        """None if the set is not reachable."""
        node, rank = ROOT, 0
        for stall in range(self.stalls):
            low, high, before, _ = self.levelled[node]
            node, rank = (high, rank + before) if vacant >> stall & 1 else (low, rank)
            if node == DEAD:
                return None
        return rank


class SequenceTable:
    """The number of exit sequences, and each one by its place in lexicographic order."""

    def __init__(self, access: Access, budget: int, deadline: Deadline) -> None:
        """`budget` is in bytes."""
        self._stalls = len(access)
        named = (reduce(or_, dnf, 1 << stall) for stall, dnf in enumerate(access))
        self._groups = (
            [] if stuck(access) else [_Group(access, stalls, budget, deadline) for stalls in independent(named)]
        )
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

    def __init__(self, access: Access, stalls: int, budget: int, deadline: Deadline) -> None:
        self.stalls = members(stalls)
        if len(self.stalls) < len(access):
            bit = {stall: index for index, stall in enumerate(self.stalls)}
            access = tuple(tuple(mask_of(bit[s] for s in members(c)) for c in access[own]) for own in self.stalls)
        self.bytes = 0
        self._family: Family | None = None
        self._limbs = limbs = math.factorial(len(self.stalls)).bit_length() // LIMB_BITS + 1
        ways = self._ways
        try:
            work = APART_WORK if len(access) > TABLE_FIRST else 2 * len(access) ** 2
            ways = Decomposition(access, work, deadline).ways
        except OverBudgetError:
            if len(access) > TABLE_FIRST and _sets_at_least(access) * 8 * limbs > budget:
                raise OverBudgetError("the exact table needs more than --memory") from None
            self._family = Family(access, deadline)
            self.bytes = 8 * self._limbs * self._family.size
        self.ways = lru_cache(maxsize=4096)(ways)

    def fill(self, deadline: Deadline) -> None:
        if self._family is None:
            return
        self._table = np.zeros((self._family.size, self._limbs), np.int64)
        self._table[-1, 0] = 1  # the empty lot
        levelled, walk = np.array(self._family.levelled, LEVELLED), np.empty(len(self.stalls) + 1, WALK)
        pairs = np.empty(len(self.stalls) + 1, PAIR)
        for top in range(self._family.size - 1, 0, -SLICE):
            deadline.check()
            _fill(levelled, self._table, self._table.reshape(-1), walk, pairs, max(top - SLICE, 0), top)

    def _ways(self, vacant: int) -> int:
        assert self._family
        rank = self._family.rank(vacant)
        limbs = [] if rank is None else self._table[rank].tolist()
        return sum(limb << LIMB_BITS * index for index, limb in enumerate(limbs))


def _sets_at_least(access: Access) -> int:
    """A lower bound on the reachable vacancy sets: from any one of them, lanes that are apart empty independently."""
    most = 1
    vacant = 0
    while fronts := can_leave(access, vacant):
        taken = vacant | mask_of(fronts)
        sets = 1
        for front in fronts:
            own = vacant | 1 << front
            while more := [stall for stall in can_leave(access, own) if not taken >> stall & 1]:
                own |= 1 << more[0]
                taken |= 1 << more[0]
            sets *= (own & ~vacant).bit_count() + 1
        most = max(most, sets)
        vacant |= mask_of(fronts)
    return most


@kernel
def _fill(
    levelled: Records, ways: Records, words: Records, walk: Records, pairs: Records, bottom: int, top: int
) -> None:
    """Finish the rows from `top - 1` down to `bottom`; those above are done. `words` is `ways` made flat.

    A walk goes through the sets from the last to the first. Whenever it has finished all in which a stall is vacant,
    it adds them in one go to those that differ from them in just that stall.
    """
    stalls, limbs, node, first = len(walk) - 1, ways.shape[1], ROOT, 0
    for level in range(stalls):
        vacant = top >= first + levelled[node].before
        walk[level].node, walk[level].first, walk[level].vacant = node, first, vacant
        node, first = (
            (levelled[node].vacant, first + levelled[node].before) if vacant else (levelled[node].occupied, first)
        )
    for rank in range(top - 1, bottom - 1, -1):
        level = stalls - 1
        while not walk[level].vacant or levelled[walk[level].node].occupied == DEAD:
            level -= 1
        fork, first, walk[level].vacant = levelled[walk[level].node], walk[level].first, False
        _add(levelled, words, limbs, pairs, fork.occupied, first, fork.vacant, first + fork.before)
        node = fork.occupied
        for deeper in range(level + 1, stalls):
            vacant = levelled[node].vacant != DEAD
            walk[deeper].node, walk[deeper].first, walk[deeper].vacant = node, first, vacant
            node, first = (
                (levelled[node].vacant, first + levelled[node].before) if vacant else (levelled[node].occupied, first)
            )
        for limb in range(limbs - 1):
            ways[rank, limb + 1] += ways[rank, limb] >> LIMB_BITS
            ways[rank, limb] &= (1 << LIMB_BITS) - 1


@helper
def _add(
    levelled: Records, words: Records, limbs: int, pairs: Records, node: int, first: int, other: int, other_first: int
) -> None:
    """Add the row of each set below `other` to that of the same set below `node`. Equal nodes make one run of rows."""
    waiting = 0
    while True:
        if node == other:
            to, source = np.uint64(first * limbs), np.uint64(other_first * limbs)
            for word in range(
                np.uint64(levelled[node].size * limbs)
            ):  # unsigned, and so with no test for wrapping round
                words[to + word] += words[source + word]
        else:
            one, two = levelled[node], levelled[other]
            if one.vacant != DEAD and two.vacant != DEAD:
                if one.occupied != DEAD and two.occupied != DEAD:
                    pair, waiting = pairs[waiting], waiting + 1
                    pair.node, pair.first, pair.other, pair.other_first = one.occupied, first, two.occupied, other_first
                node, first, other, other_first = one.vacant, first + one.before, two.vacant, other_first + two.before
                continue
            if one.occupied != DEAD and two.occupied != DEAD:
                node, other = one.occupied, two.occupied
                continue
        if waiting == 0:
            return
        waiting -= 1
        node, first, other, other_first = (
            pairs[waiting].node,
            pairs[waiting].first,
            pairs[waiting].other,
            pairs[waiting].other_first,
        )
