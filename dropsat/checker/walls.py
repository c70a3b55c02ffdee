"""The walls of a lot, cut from its boundary with Shapely."""

import numpy as np
import shapely

from ..model.site import Lot

ON_GATE = 0.005 + 1e-6  # metres that the boundary may stray from a gate's line, and that a gate may fall short
USES = {"park": ("in", "both"), "exit": ("out", "both")}


def walls(lot: Lot, action: str) -> list[shapely.Geometry]:
    """Every side of the boundary, however short, less the gates of this action. Metres from the first corner."""
    origin = np.array(lot.boundary[0])
    corners = np.array(lot.boundary) - origin
    sides = np.asarray(shapely.linestrings(np.stack((corners, np.roll(corners, -1, axis=0)), axis=1)))
    sides = sides[shapely.length(sides) > 0]
    left, opened = sides.copy(), np.zeros(len(sides), np.bool_)
    for gate in lot.gates:
        if gate.use in USES[action]:
            line = shapely.LineString(np.array((gate.start, gate.end)) - origin)
            between_posts = line.buffer(1.0, cap_style="flat")
            facing = shapely.intersection(sides, between_posts)
            # A side that leads away from the gate's line stays whole, though it starts on that line.
            along = (shapely.length(facing) > 0) & shapely.covers(line.buffer(ON_GATE, cap_style="square"), facing)
            left[along] = shapely.difference(left[along], between_posts)
            opened |= along
    stubs = shapely.get_parts(left[opened])
    return [*left[~opened], *stubs[shapely.length(stubs) > ON_GATE]]
