"""What a manoeuvre leaves on a drawing. These are sampled, for the eye; `checker` is what decides."""

import math

import numpy as np
import shapely

from ..model.manoeuvre import Manoeuvre, Pose, Segment, body_at
from ..model.site import Lot, Phase, Point, Polygon, VehicleType, shifted

TURN = 0.03  # radians between poses on an arc; a straight needs only its ends


def axle_line(manoeuvre: Manoeuvre) -> Polygon:
    arcs = zip(manoeuvre.poses(), manoeuvre.segments, strict=False)
    points = (manoeuvre.start[:2], *(pose[:2] for start, segment in arcs for pose in _along(start, segment)[1:]))
    line = shapely.LineString(shifted(points, manoeuvre.start[:2]))
    return _placed(line.simplify(0.005), manoeuvre.start[:2])


def swept_rings(manoeuvre: Manoeuvre, vehicle: VehicleType) -> list[Polygon]:
    """The outline of the swept area, counter-clockwise, and then its holes."""
    hulls, pose = [], (0.0, 0.0, manoeuvre.start[2])
    for segment in manoeuvre.segments:
        poses = _along(pose, segment)
        corners, pose = np.array([body_at(each, vehicle) for each in poses]), poses[-1]
        hulls += [shapely.LineString(both).convex_hull for both in np.concatenate((corners[:-1], corners[1:]), axis=1)]
    area = shapely.union_all(hulls)
    rings = shapely.get_rings(shapely.orient_polygons(area.simplify(0.02)))
    return [_placed(ring, manoeuvre.start[:2])[:-1] for ring in rings]


def gate_used(manoeuvre: Manoeuvre, phase: Phase, lot: Lot) -> int:
    """The index of the gate that the rear axle passes through, or else nearest to."""
    origin = lot.boundary[0]
    path = shapely.LineString(shifted(axle_line(manoeuvre), origin))
    usable = [(shifted((gate.start, gate.end), origin), i) for i, gate in enumerate(lot.gates) if gate.serves(phase)]
    return min(usable, key=lambda gate: path.distance(shapely.LineString(gate[0])))[1]


def _along(start: Pose, segment: Segment) -> list[Pose]:
    return Manoeuvre(start, (segment,)).poses(TURN / abs(segment.curvature) if segment.curvature else math.inf)


def _placed(line: shapely.Geometry, origin: Point) -> Polygon:
    return tuple((x + origin[0], y + origin[1]) for x, y in shapely.get_coordinates(line).tolist())
