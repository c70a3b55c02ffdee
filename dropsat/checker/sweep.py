"""Whether the body meets anything anywhere along an arc."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..model.manoeuvre import Pose, Segment
from ..model.site import VehicleType

# Touching is allowed, so some overlap must be forgiven: one below TOLERANCE always is, and one of twice that never.
TOLERANCE = 1e-4  # metres

Floats = NDArray[np.float64]


def first_struck(
    vehicle: VehicleType, pose: Pose, segment: Segment, obstacles: shapely.STRtree, clearance: float
) -> int | None:
    """An obstacle that the sweep of one segment meets.

    Every point of the body stays within the sagitta of its chord, and all the chords lie in the convex hull of the
    first and the last pose. A stretch whose hull is that far from everything is clear. Any other is halved until it
    is clear or a pose in it collides; the two tests use different tolerances, so one of them comes true.
    """
    curvature = abs(segment.curvature)
    length = math.copysign(min(abs(segment.length), math.tau / curvature if curvature else math.inf), segment.length)
    pieces = max(1, math.ceil(abs(length) * curvature / 0.1))
    starts, step = np.arange(pieces) * length / pieces, length / pieces

    def near(shapes: Any, distance: float) -> NDArray[np.intp]:
        return obstacles.query(shapes, predicate="dwithin", distance=distance)

    while len(starts):
        ends = [corners_along(vehicle, 2 * TOLERANCE, pose, segment.curvature, at) for at in (starts, starts + step)]
        hulls = shapely.convex_hull(shapely.multipoints(np.concatenate(ends, axis=1)))
        sagitta = (1 + curvature * (vehicle.length + vehicle.width)) * curvature * step**2 / 8
        stretches, struck = near(hulls, clearance + sagitta)
        if not curvature:  # the hull is the sweep
            return int(struck[0]) if len(struck) else None
        starts, step = starts[np.unique(stretches)], step / 2
        middles = shapely.polygons(corners_along(vehicle, TOLERANCE, pose, segment.curvature, starts + step))
        if len(struck := near(middles, clearance)[1]):
            return int(struck[0])
        starts = np.concatenate((starts, starts + step))
    return None


def corners_along(vehicle: VehicleType, shrink: float, pose: Pose, curvature: float, travelled: Floats) -> Floats:
    """The corners of the shrunk body after each of these distances along an arc, as [distance, corner, xy]."""
    heading, turns = math.radians(pose[2]), curvature * travelled
    axles = complex(*pose[:2]) + travelled * np.sinc(turns / math.tau) * np.exp(1j * (heading + turns / 2))
    back, front = shrink - vehicle.rear_overhang, vehicle.length - vehicle.rear_overhang - shrink
    side = 1j * (vehicle.width / 2 - shrink)
    outline = np.array([back - side, front - side, front + side, back + side])
    corners = axles[:, None] + np.exp(1j * (heading + turns))[:, None] * outline
    return np.stack((corners.real, corners.imag), axis=-1)
