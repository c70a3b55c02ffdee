"""What a manoeuvre leaves on a drawing. These are sampled, for the eye; `checker` is what decides."""

from itertools import pairwise

import shapely

from ..model.manoeuvre import Manoeuvre, body_at
from ..model.site import Lot, Phase, Point, Polygon, VehicleType, shifted

SPACING = 0.25  # metres between poses


def axle_line(manoeuvre: Manoeuvre) -> Polygon:
    line = shapely.LineString(shifted(tuple(pose[:2] for pose in manoeuvre.poses(SPACING)), manoeuvre.start[:2]))
    return _placed(line.simplify(0.005), manoeuvre.start[:2])


def swept_rings(manoeuvre: Manoeuvre, vehicle: VehicleType) -> list[Polygon]:
    """The outline of the swept area, counter-clockwise, and then its holes."""
    poses = Manoeuvre((0.0, 0.0, manoeuvre.start[2]), manoeuvre.segments).poses(SPACING)
    bodies = [body_at(pose, vehicle) for pose in poses]
    area = shapely.union_all([shapely.MultiPoint(one + other).convex_hull for one, other in pairwise(bodies)])
    rings = shapely.get_rings(shapely.orient_polygons(area.simplify(0.02)))
    return [_placed(ring, manoeuvre.start[:2])[:-1] for ring in rings]


def gate_used(manoeuvre: Manoeuvre, phase: Phase, lot: Lot) -> int:
    """The index of the gate that the rear axle passes through, or else nearest to."""
    origin = lot.boundary[0]
    path = shapely.LineString(shifted(axle_line(manoeuvre), origin))
    usable = [(shifted((gate.start, gate.end), origin), i) for i, gate in enumerate(lot.gates) if gate.serves(phase)]
    return min(usable, key=lambda gate: path.distance(shapely.LineString(gate[0])))[1]


def _placed(line: shapely.Geometry, origin: Point) -> Polygon:
    return tuple((x + origin[0], y + origin[1]) for x, y in shapely.get_coordinates(line).tolist())
