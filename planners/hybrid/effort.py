"""How hard the planner tries. An effort runs the tiers of the effort below it first, so it finds all that one does."""

import math
from typing import NamedTuple

from dropsat.model.study import Effort


class Resolution(NamedTuple):
    """A grid that merges poses."""

    cell: float  # metres
    degrees: float
    room: float = math.inf  # used only where the vehicle has less free run than this, in metres


class Tier(NamedTuple):
    steps: tuple[float, ...]  # metres, each driven forwards and backwards
    locks: tuple[float, ...]  # shares of the greatest curvature: 0, and then left and right in pairs
    grids: tuple[Resolution, ...]  # coarsest first
    expansions: int  # the budget of one search
    to_contact: bool = False  # also drive right up to an obstacle
    greed: float = 3.0  # weight of the heuristic
    reversal_cost: float = 4.0  # metres
    max_reversals: int | None = None  # beside the limit in the rules
    thrifty: bool = False  # reopen a cell for a pose with fewer reversals


_FULL_LOCK = (0.0, 1.0, -1.0)
_PAPER_STEPS = (0.5, 1.0, 2.0)  # Table I, as is the 5 degrees

QUICK = Tier(_PAPER_STEPS, _FULL_LOCK, (Resolution(0.5, 5),), 100_000)
STANDARD = Tier(_PAPER_STEPS, _FULL_LOCK, (Resolution(0.5, 5), Resolution(0.25, 5), Resolution(0.1, 5)), 1_000_000)
THOROUGH = Tier(
    (0.2, *_PAPER_STEPS),
    _FULL_LOCK,
    (Resolution(0.5, 5), Resolution(0.25, 2.5), Resolution(0.1, 2.5), Resolution(0.02, 0.5, room=1.0)),
    2_000_000,
    to_contact=True,
)
# Depot plans try these first: a plan with few reversals is better, and searches under a cap fail quickly.
GENTLE = (
    QUICK._replace(max_reversals=1),
    STANDARD._replace(grids=STANDARD.grids[:2], expansions=200_000, max_reversals=4),
)
# These look for an easier manoeuvre where one is already known.
POLISH = Tier(_PAPER_STEPS, _FULL_LOCK, QUICK.grids, 20_000, greed=1.3, reversal_cost=10.0, thrifty=True)
SHORTEN = POLISH._replace(expansions=3000, max_reversals=0)

TIERS: dict[Effort, tuple[Tier, ...]] = {
    "quick": (QUICK,),
    "standard": (QUICK, STANDARD),
    "thorough": (QUICK, STANDARD, THOROUGH),
    "exact": (QUICK, STANDARD),  # and then its own oracle
}


def with_trailer(tier: Tier) -> Tier:
    """Full lock may bend a trailer too far, so gentler ones join it. Each node costs far more, so there are fewer."""
    locks, steps = (*tier.locks, 0.6, -0.6, 0.25, -0.25), tier.steps[-2:]
    return tier._replace(
        steps=steps, locks=locks, grids=tier.grids[:2], expansions=tier.expansions // 10, to_contact=False
    )


# Cells for proofs, coarsest first. A finer one is tried only where the coarser leaks.
_PROOF = (Resolution(0.25, 2), Resolution(0.125, 1), Resolution(0.05, 0.5))
PROOF_CELLS: dict[Effort, tuple[Resolution, ...]] = {"quick": _PROOF[:1], "standard": _PROOF[:2], "thorough": _PROOF}
