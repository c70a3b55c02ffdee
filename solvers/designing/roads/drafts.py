"""Drafts: lanes to find roads for. In a new layout they only guide the roads, and the stalls are placed afterwards."""

import math
from collections import defaultdict
from collections.abc import Sequence

from dropsat.model.site import Site, Stall
from dropsat.planners.roads.laying import Draft

from ...layouts.marking import ROAD, Marking

# Prices are the metres of new road that it is worth to keep a road off a stall, or to reach one.
IN_A_LANE = 100.0
AT_AN_END = 35.0  # of a lane, where the bends of its neighbours may sweep it after all
ON_A_ROAD = 5.0  # a stall that is marked out as lying on one
SKIPPED = 60.0  # a stall at the end of a lane that the lane's own ways do not reach
NOT_REACHED = 2000.0  # the same, where the stall is marked out already
DEAREST_WAY = 3000.0  # of a lane that need not be
SOLID = 2.5 * IN_A_LANE  # under a body at once. Lines stop there, which keeps the roadmap small
SPARE_LANES = 4  # on either side of a block


def for_new_layout(site: Site, marking: Marking, pinned: Sequence[Stall], backing: float) -> Draft:
    """The `pinned` stalls come first, and must be reached."""
    kept = Marking.of(tuple(pinned))
    first_block = max(kept.blocks, default=0) + 1
    marking = Marking((*pinned, *marking.stalls), (*kept.blocks, *(first_block + block for block in marking.blocks)))
    blocks = _blocks(site, marking)
    return Draft(marking.stalls, _prices(marking, blocks), blocks, SKIPPED, DEAREST_WAY, SOLID, backing, SPARE_LANES)


def for_marked_yard(site: Site, backing: float) -> Draft:
    """Roads may cross any number of its stalls, if there is no other way."""
    marking = Marking.of(site.stalls)
    blocks = _blocks(site, marking)
    dearest_way = NOT_REACHED * (1 + max(len(lane) for block in blocks for lane in block))
    return Draft(site.stalls, _prices(marking, blocks), blocks, NOT_REACHED, dearest_way, math.inf, backing)


def _blocks(site: Site, marking: Marking) -> list[list[list[int]]]:
    """Stalls on the roads come last, each by itself, since they take whichever way the traffic goes."""
    blocks = defaultdict(list)
    on_roads = []
    for lane in (part for whole in marking.lanes(site) for part in _facing_alike(whole, marking.stalls)):
        if marking.blocks[lane[0]] == ROAD:
            on_roads.append([lane])
        else:
            blocks[marking.blocks[lane[0]]].append(lane)
    return [*blocks.values(), *on_roads]


def _facing_alike(lane: list[int], stalls: Sequence[Stall]) -> list[list[int]]:
    """Cut wherever a stall that cannot be turned faces the other way than one before it."""
    parts: list[list[int]] = [[]]
    for number in lane:
        fixed = [stalls[each].heading_deg for each in (*parts[-1], number) if not stalls[each].reversible]
        if fixed and math.cos(math.radians(fixed[0] - fixed[-1])) < 0:
            parts.append([])
        parts[-1].append(number)
    return parts


def _prices(marking: Marking, blocks: list[list[list[int]]]) -> list[float]:
    prices = [IN_A_LANE] * len(marking.stalls)
    for lane in (lane for block in blocks for lane in block):
        prices[lane[0]] = prices[lane[-1]] = ON_A_ROAD if marking.blocks[lane[0]] == ROAD else AT_AN_END
    return prices
