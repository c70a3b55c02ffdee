"""Choosing one heading for each stall.

A vehicle stands centred, so it blocks the same ground either way round: a stall's heading changes its own
conditions and nobody else's.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from dropsat.errors import UndecidedError
from dropsat.model.conditions import Access, Clause, Dnf, dnf_of, holds, stuck
from dropsat.model.site import Phase
from dropsat.planners.hybrid.exit_query import Mover

Clauses = Mapping[Phase, Mapping[Mover, Sequence[Clause]]]
Choice = tuple[Mover, ...]


def choose_headings(
    options: Sequence[Choice], clauses: Clauses, earlier: Choice | None, freedom: Callable[[Access], int]
) -> Choice:
    """A choice that no turning of one stall improves, and no worse than `earlier` or than turning all alike.

    `freedom` scores the conditions of one phase. Once it raises UndecidedError, the best choice so far stands.
    """
    dnfs = {mover: [dnf_of(phase[mover]) for phase in clauses.values()] for stall in options for mover in stall}

    def difficulty(mover: Mover) -> float:
        return sum(min((c.driving_cost(phase) for c in found[mover]), default=0) for phase, found in clauses.items())

    def undominated(movers: Choice) -> Choice:
        best = [mover for mover in movers if all(_covers(dnfs[mover], dnfs[other]) for other in movers)]
        return (min(best, key=difficulty),) if len(best) > 1 else tuple(best) or movers

    @cache
    def merit(choice: Choice) -> tuple[int, int]:
        phases = list(zip(*(dnfs[mover] for mover in choice), strict=True))
        if unreached := sum(len(stuck(access)) for access in phases):
            return -unreached, 0
        return 0, math.prod(map(freedom, phases))

    left = [undominated(movers) for movers in options]
    starts = [tuple(movers[0] for movers in left), tuple(movers[-1] for movers in left)]
    if earlier:
        starts.append(tuple(old if old in movers else movers[0] for old, movers in zip(earlier, left, strict=True)))
    best, before = starts[-1] if earlier else starts[0], None
    if len(set(starts)) == 1:
        return best
    try:
        best = max(starts, key=merit)
        while best != before:
            before = best
            for stall, movers in enumerate(left):
                best = max([best, *((*best[:stall], mover, *best[stall + 1 :]) for mover in movers)], key=merit)
    except UndecidedError:
        pass  # any choice is sound
    return best


def _covers(one: list[Dnf], other: list[Dnf]) -> bool:
    """Whether the first heading gets through wherever the second is of use."""
    return not all(other) or all(holds(mine, c) for mine, theirs in zip(one, other, strict=True) for c in theirs)
