"""What a body meets anywhere along its arcs."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from ..model.arcs import Pose, Segment
from ..model.site import VehicleType

# Touching is allowed, so some overlap must be forgiven: one below TOLERANCE always is, and one of twice that never.
TOLERANCE = 1e-4  # metres

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indexes = NDArray[np.intp]
Arc = tuple[Pose, Segment]  # a segment, and where it starts


class Motion(Protocol):
    """One rectangle on its way, in pieces."""

    lengths: Floats  # by piece
    arcs: Indexes  # by piece: the arc that it is a part of

    def corners(self, pieces: Indexes, travelled: Floats, shrink: float) -> Floats:
        """Of the shrunk rectangle after each of these distances along its piece, as [distance, corner, xy]."""

    def swerve(self, pieces: Indexes) -> Floats:
        """A bound on the second derivative of any of its points by the distance."""


def struck(motion: Motion, shapes: shapely.STRtree, clearance: float) -> dict[int, int]:
    """For each shape that the sweep meets, the index of an arc in which it does."""
    return {shape: arc for arc, shape in reversed(_met(motion, shapes, clearance, np.zeros_like(motion.arcs)))}


def struck_by_arc(motion: Motion, shapes: shapely.STRtree, clearance: float) -> list[tuple[int, int]]:
    """Every arc with every shape that it meets."""
    return _met(motion, shapes, clearance, motion.arcs)


def _met(motion: Motion, shapes: shapely.STRtree, clearance: float, groups: Indexes) -> list[tuple[int, int]]:
    """An arc and a shape, for each group of pieces and each shape that it meets.

    Every point of the body stays within the sagitta of its chord, and all the chords lie in the convex hull of the
    first and the last pose. A stretch whose hull is that far from a shape is clear of it. Any other is halved until it
    is clear or a pose in it collides; the two tests use different tolerances, so one of them comes true.
    """
    piece, start, step = np.arange(len(motion.lengths)), np.zeros(len(motion.lengths)), motion.lengths
    found: dict[int, tuple[int, int]] = {}
    while len(piece):
        ends = [motion.corners(piece, at, 2 * TOLERANCE) for at in (start, start + step)]
        hulls = shapely.convex_hull(shapely.linestrings(np.concatenate(ends, axis=1)))
        sagitta = motion.swerve(piece) * step**2 / 8
        stretch, shape = shapes.query(hulls, predicate="dwithin", distance=clearance + sagitta)
        middles = motion.corners(piece[stretch], (start + step / 2)[stretch], TOLERANCE)
        near = shapely.dwithin(shapely.polygons(middles), shapes.geometries[shape], clearance)
        sure = near | (sagitta[stretch] == 0)  # on a straight, the hull is the sweep
        keys = groups[piece[stretch]] * len(shapes) + shape
        arcs = motion.arcs[piece[stretch]]
        for key, arc, index in zip(keys[sure].tolist(), arcs[sure].tolist(), shape[sure].tolist(), strict=True):
            found.setdefault(key, (arc, index))
        doubtful = np.unique(stretch[~np.isin(keys, list(found))])
        piece, step = np.tile(piece[doubtful], 2), np.tile(step[doubtful] / 2, 2)
        start = np.concatenate((start[doubtful], start[doubtful] + step[: len(doubtful)]))
    return list(found.values())


class FrontUnit:
    """The motion of a rigid vehicle, or of the unit that pulls a trailer; or else of the bar that its mirrors make."""

    def __init__(self, vehicle: VehicleType, arcs: Sequence[Arc], mirrors: bool = False) -> None:
        self._span = vehicle.mirror_span if mirrors else vehicle.front_unit
        self._width = vehicle.moving_width if mirrors else vehicle.width
        poses = np.array([pose for pose, _ in arcs]).reshape(-1, 3)
        lengths, curvatures = np.array([(arc.length, arc.curvature) for _, arc in arcs]).reshape(-1, 2).T
        turns = abs(lengths * curvatures)
        lengths = lengths * math.tau / np.maximum(turns, math.tau)  # a second lap sweeps nothing new
        pieces = np.maximum(np.ceil(np.minimum(turns, math.tau) / 0.1), 1).astype(np.intp)
        self.vehicle, self.arcs = vehicle, np.repeat(np.arange(len(arcs)), pieces)
        self.lengths: Floats = (lengths / pieces)[self.arcs]
        self._before = (np.arange(len(self.arcs)) - (np.cumsum(pieces) - pieces)[self.arcs]) * self.lengths
        self._poses, self._curvatures = poses[self.arcs], curvatures[self.arcs]

    def corners(self, pieces: Indexes, travelled: Floats, shrink: float) -> Floats:
        axles, ways = along(self._poses[pieces], self._curvatures[pieces], self._before[pieces] + travelled)
        return outlines(axles, ways, self._span, self._width, shrink)

    def swerve(self, pieces: Indexes) -> Floats:
        curvatures = abs(self._curvatures[pieces])
        bound: Floats = (1 + curvatures * (self.vehicle.length + self._width)) * curvatures
        return bound


def along(poses: Floats, curvatures: Floats, travelled: Floats) -> tuple[Complexes, Complexes]:
    """The rear axle after each of these distances along its arc, and the unit vector of its heading."""
    headings, turns = np.radians(poses[:, 2]), curvatures * travelled
    axles = poses[:, 0] + 1j * poses[:, 1] + travelled * np.sinc(turns / math.tau) * np.exp(1j * (headings + turns / 2))
    return axles, np.exp(1j * (headings + turns))


def outlines(origins: Complexes, ways: Complexes, span: tuple[float, float], width: float, shrink: float) -> Floats:
    back, front, side = span[0] + shrink, span[1] - shrink, 1j * (width / 2 - shrink)
    corners = origins[:, None] + ways[:, None] * np.array([back - side, front - side, front + side, back + side])
    return np.stack((corners.real, corners.imag), axis=-1)
