"""What a manoeuvre leaves on a drawing. These are sampled, for the eye; `checker` is what decides."""

import math

import numpy as np
import shapely

from ..model.arcs import Pose, Segment
from ..model.manoeuvre import Manoeuvre, moving_units_at
from ..model.site import Lot, Phase, Point, Polygon, VehicleType, shifted

TURN = 0.03  # radians between poses on an arc; a straight needs only its ends
GATE_SPACING = 5.0  # metres between poses, which tells one gate from another


def as_driven(witness: Manoeuvre, phase: Phase, vehicle: VehicleType) -> Manoeuvre:
    """A rigid vehicle sweeps the same ground either way."""
    return witness.backwards() if phase == "park" and vehicle.trailer else witness


def axle_line(manoeuvre: Manoeuvre) -> Polygon:
    arcs = zip(manoeuvre.poses(), manoeuvre.segments, strict=False)
    points = (manoeuvre.start[:2], *(pose[:2] for start, segment in arcs for pose in _along(start, segment)[1:]))
    line = shapely.LineString(shifted(points, manoeuvre.start[:2]))
    return _placed(line.simplify(0.005), manoeuvre.start[:2])


def swept_rings(manoeuvre: Manoeuvre, vehicle: VehicleType) -> list[Polygon]:
    """The outline of the swept area, counter-clockwise, and then its holes."""
    hulls: list[shapely.Geometry] = []
    pose, bend = (0.0, 0.0, manoeuvre.start[2]), manoeuvre.start_bend_deg
    for segment in manoeuvre.segments:
        arc, spacing = Manoeuvre(pose, (segment,), bend), _spacing(segment, vehicle)
        poses, bends = arc.poses(spacing), arc.bends(vehicle.trailer, spacing)
        corners = np.array([moving_units_at(*each, vehicle) for each in zip(poses, bends, strict=True)])
        both = np.concatenate((corners[:-1], corners[1:]), axis=2).reshape(-1, 8, 2)
        hulls, pose, bend = [*hulls, *np.asarray(shapely.convex_hull(shapely.linestrings(both)))], poses[-1], bends[-1]
    area = shapely.union_all(hulls)
    rings = shapely.get_rings(shapely.orient_polygons(area.simplify(0.02)))
    return [_placed(ring, manoeuvre.start[:2])[:-1] for ring in rings]


def gate_used(manoeuvre: Manoeuvre, phase: Phase, lot: Lot) -> int:
    """The index of the gate that the rear axle passes through, or else nearest to."""
    origin = lot.boundary[0]
    usable = [(shifted((gate.start, gate.end), origin), i) for i, gate in enumerate(lot.gates) if gate.serves(phase)]
    if len(usable) == 1:
        return usable[0][1]
    path = shapely.LineString(shifted(tuple(pose[:2] for pose in manoeuvre.poses(GATE_SPACING)), origin))
    return min(usable, key=lambda gate: path.distance(shapely.LineString(gate[0])))[1]


def _along(start: Pose, segment: Segment) -> list[Pose]:
    return Manoeuvre(start, (segment,)).poses(_spacing(segment))


def _spacing(segment: Segment, vehicle: VehicleType | None = None) -> float:
    """A trailer still turns on a straight."""
    straight = vehicle.trailer.wheelbase / 12 if vehicle and vehicle.trailer else math.inf
    return min(TURN / abs(segment.curvature), straight) if segment.curvature else straight


def _placed(line: shapely.Geometry, origin: Point) -> Polygon:
    return tuple((x + origin[0], y + origin[1]) for x, y in shapely.get_coordinates(line).tolist())
