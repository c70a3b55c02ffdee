"""From the lanes of a layout to a first network of roads."""

import cmath
import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.model.ground import inner_outlines
from dropsat.model.site import Stall

from ..geometry.scene import stall_boxes
from .ends import Ends
from .lanes import Lane, LaneLines
from .lines import NO_LANE, candidate_lines
from .network import Network
from .roadmap import roadmap_of
from .search import Searcher
from .terrain import Terrain, Things
from .traffic import empty_traffic

UNEVEN = 0.1  # by which the price of paving differs from line to line, so that trials differ

Block = Sequence[Sequence[int]]  # lanes that should face the same way, each as the numbers of its stalls
Facings = list[Lane]  # the one or two ways that a lane may face


class Draft(NamedTuple):
    """Lanes to find roads for. Stalls that are in no block are only in the way. Prices are in metres of new road."""

    stalls: Sequence[Stall]
    prices: Sequence[float]  # by stall: for a road across it
    blocks: Sequence[Block]
    skipping: float  # for a stall at the end of a lane that its ways do not reach
    dearest_way: float
    dearest_station: float  # lines other than the lanes stop where the stalls under the body cost more
    backing: float  # the most metres, into a lane or out of it
    spare_lanes: int = 0  # lines beside each block, on which lanes may be added later


def lay_roads(terrain: Terrain, draft: Draft, dice: random.Random, deadline: Deadline) -> tuple[Network, list[Facings]]:
    """The network, and every lane of the draft, whether it got its ways or not."""
    stalls = draft.stalls
    own = LaneLines(terrain)
    blocks = [[_facings(own, stalls, lane) for lane in block] for block in draft.blocks]
    strips = [own.strips.get(number, NO_LANE) for number in range(len(stalls))]
    for drafted in draft.blocks:
        for stall in _beside(terrain, [stalls[lane[0]] for lane in drafted], draft.spare_lanes):
            own.offer(stall)

    free = terrain.ground.difference(
        shapely.union_all(shapely.buffer(inner_outlines(terrain.site, stalls), 0.1, quad_segs=1))
    )
    directions = [own.lines[block[0][0][0].line].heading for block in blocks for _ in block]
    lines = [*own.lines, *candidate_lines(terrain, free, directions, dice)]
    in_the_way = stalls_at(terrain, stalls, draft.prices)
    roadmap = roadmap_of(terrain, lines, in_the_way, strips, draft.dearest_station, empty_traffic(terrain))
    ends = Ends(Searcher(roadmap), draft.skipping, draft.backing, not terrain.site.rules.forwards_at_gates)

    network = Network(lines, ends, draft.dearest_way, dice, deadline)
    network.shuffle_paving(UNEVEN)
    for block in blocks:
        network.add_block(block)
    network.negotiate()
    return network, [facings for block in blocks for facings in block]


def stalls_at(terrain: Terrain, stalls: Sequence[Stall], prices: Sequence[float]) -> Things:
    return terrain.things(stall_boxes(terrain.site, stalls, terrain.vehicles), np.array(prices))


def _beside(terrain: Terrain, block: Sequence[Stall], count: int) -> Iterator[Stall]:
    """A stall in each of so many strips on either side of a block, given one stall of each of its lanes."""
    leftwards = cmath.rect(1, math.radians(block[0].heading_deg + 90))
    width = max(vehicle.stall[1] for vehicle in terrain.vehicles)
    in_order = sorted(block, key=lambda stall: (complex(*stall.center) / leftwards).real)
    for outermost, side in ((in_order[0], -1), (in_order[-1], 1)):
        for strip in range(1, count + 1):
            centre = complex(*outermost.center) + side * strip * width * leftwards
            yield structs.replace(outermost, center=(centre.real, centre.imag))


def _facings(own: LaneLines, stalls: Sequence[Stall], numbers: Sequence[int]) -> Facings:
    """As the first stall that cannot be turned faces, or else both ways."""
    fixed = [stalls[number].heading_deg for number in numbers if not stalls[number].reversible]
    usual = stalls[numbers[0]].heading_deg % 180

    def facing(stall: Stall, degrees: float) -> Stall:
        turned = abs((stall.heading_deg - degrees + 180) % 360 - 180) > 90
        return structs.replace(stall, heading_deg=stall.heading_deg + 180 * turned)

    return [
        own.lane([(number, facing(stalls[number], degrees)) for number in numbers])
        for degrees in fixed[:1] or (usual, usual + 180)
    ]
