"""What the body meets anywhere along its arcs."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..model.manoeuvre import Pose, Segment
from ..model.site import VehicleType

# Touching is allowed, so some overlap must be forgiven: one below TOLERANCE always is, and one of twice that never.
TOLERANCE = 1e-4  # metres

Floats = NDArray[np.float64]
Arc = tuple[Pose, Segment]  # a segment, and where it starts


def struck(vehicle: VehicleType, arcs: Sequence[Arc], shapes: shapely.STRtree, clearance: float) -> dict[int, int]:
    """For each shape that the sweep meets, the index of an arc in which it does.

    Every point of the body stays within the sagitta of its chord, and all the chords lie in the convex hull of the
    first and the last pose. A stretch whose hull is that far from a shape is clear of it. Any other is halved until it
    is clear or a pose in it collides; the two tests use different tolerances, so one of them comes true.
    """
    poses = np.array([pose for pose, _ in arcs]).reshape(-1, 3)
    lengths, curvatures = np.array([(arc.length, arc.curvature) for _, arc in arcs]).reshape(-1, 2).T
    turns = abs(lengths * curvatures)
    lengths = lengths * math.tau / np.maximum(turns, math.tau)  # a second lap sweeps nothing new
    pieces = np.maximum(np.ceil(np.minimum(turns, math.tau) / 0.1), 1).astype(np.intp)
    arc = np.repeat(np.arange(len(arcs)), pieces)
    step = (lengths / pieces)[arc]
    start = (np.arange(len(arc)) - (np.cumsum(pieces) - pieces)[arc]) * step
    found: dict[int, int] = {}
    while len(arc):
        pose, curvature = poses[arc], curvatures[arc]
        ends = [corners_along(vehicle, 2 * TOLERANCE, pose, curvature, at) for at in (start, start + step)]
        hulls = shapely.convex_hull(shapely.linestrings(np.concatenate(ends, axis=1)))
        sagitta = (1 + abs(curvature) * (vehicle.length + vehicle.width)) * abs(curvature) * step**2 / 8
        stretch, shape = shapes.query(hulls, predicate="dwithin", distance=clearance + sagitta)
        middles = corners_along(vehicle, TOLERANCE, pose[stretch], curvature[stretch], (start + step / 2)[stretch])
        near = shapely.dwithin(shapely.polygons(middles), shapes.geometries[shape], clearance)
        sure = near | (curvature[stretch] == 0)  # on a straight, the hull is the sweep
        for index, where in zip(shape[sure].tolist(), arc[stretch[sure]].tolist(), strict=True):
            found.setdefault(index, where)
        doubtful = np.unique(stretch[~np.isin(shape, list(found))])
        arc, step = np.tile(arc[doubtful], 2), np.tile(step[doubtful] / 2, 2)
        start = np.concatenate((start[doubtful], start[doubtful] + step[: len(doubtful)]))
    return found


def body(vehicle: VehicleType, shrink: float, pose: Pose) -> shapely.Polygon:
    return shapely.Polygon(corners_along(vehicle, shrink, np.array([pose]), np.zeros(1), np.zeros(1))[0])


def corners_along(vehicle: VehicleType, shrink: float, poses: Floats, curvatures: Floats, travelled: Floats) -> Floats:
    """The corners of the shrunk body after each of these distances along its arc, as [distance, corner, xy]."""
    headings, turns = np.radians(poses[:, 2]), curvatures * travelled
    axles = poses[:, 0] + 1j * poses[:, 1] + travelled * np.sinc(turns / math.tau) * np.exp(1j * (headings + turns / 2))
    back, front = shrink - vehicle.rear_overhang, vehicle.length - vehicle.rear_overhang - shrink
    side = 1j * (vehicle.width / 2 - shrink)
    outline = np.array([back - side, front - side, front + side, back + side])
    corners = axles[:, None] + np.exp(1j * (headings + turns))[:, None] * outline
    return np.stack((corners.real, corners.imag), axis=-1)
