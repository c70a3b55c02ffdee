"""The ground that a vehicle covers along a line, as convex shapes that together hold all of it.

A unit that turns is cut in two at its axle. The hull of each half at two nearby poses is then within a sagitta of what
that half sweeps between them, on the inside of the bend as on the outside.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from .arcs import Pose, Segment, advance
from .roads import Complexes, Floats
from .site import VehicleType
from .trailer import Trailer, bend_after

STEP_TURN = 0.07  # radians that a unit turns between two poses; a bus's corner then strays 7 mm from its chord
SETTLED = 0.004  # radians of bend below which a trailer counts as straight, with a margin for the rest


class Stretch(NamedTuple):
    """A part of a line. A trailer starts it with any bend from `low` to `high`, in radians."""

    start: Pose
    segments: tuple[Segment, ...]
    low: float = 0.0
    high: float = 0.0


class Hulls(NamedTuple):
    shapes: NDArray[np.object_]
    margins: Floats  # by shape: the metres by which the true sweep may reach beyond it
    stretches: NDArray[np.intp]  # by shape: whose it is


class _Step(NamedTuple):
    stretch: int
    before: Pose
    after: Pose
    length: float
    curvature: float
    bends: tuple[float, float, float, float]  # the least and the greatest before the step, and after it


def swept(stretches: Sequence[Stretch], vehicle: VehicleType, shrink: float = 0.0, towing: bool = True) -> Hulls:
    """Of the front unit with its mirrors, and with `towing` of any trailer, each less `shrink` metres all round."""
    parts = [_front_hulls(stretches, vehicle.front_unit, vehicle.width, shrink)]
    if vehicle.mirrors:
        parts.append(_front_hulls(stretches, vehicle.mirror_span, vehicle.moving_width, shrink))
    if vehicle.trailer and towing:
        parts.append(_trailer_hulls(stretches, vehicle, vehicle.trailer, shrink))
    return Hulls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _front_hulls(stretches: Sequence[Stretch], span: tuple[float, float], width: float, shrink: float) -> Hulls:
    steps = [step for number, stretch in enumerate(stretches) for step in _steps(number, stretch, None)]
    axles, headings = _poses(steps)
    lengths, curvatures = _arcs(steps)
    reach = max(map(abs, span)) + width / 2
    sagittas = curvatures * (1 + curvatures * reach) * lengths**2 / 8
    return _hulls(steps, axles, headings, _halves(*span, width, shrink), sagittas)


def _trailer_hulls(stretches: Sequence[Stretch], vehicle: VehicleType, trailer: Trailer, shrink: float) -> Hulls:
    steps = [step for number, stretch in enumerate(stretches) for step in _steps(number, stretch, trailer)]
    front_axles, front_headings = (each.repeat(2, axis=1) for each in _poses(steps))
    bends = np.array([step.bends for step in steps]).reshape(-1, 4)
    headings = front_headings * np.exp(-1j * bends)
    axles = front_axles - trailer.hitch * front_headings - trailer.wheelbase * headings
    back, front = (end + trailer.wheelbase for end in vehicle.rear_unit)
    halves = _halves(back, front, vehicle.width, shrink)

    # A point of the trailer swerves as the hitch does, and as it turns about the hitch.
    lengths, curvatures = _arcs(steps)
    reach = max(map(abs, vehicle.rear_unit)) + vehicle.width / 2
    swing = abs(trailer.hitch) * curvatures
    most_bend = abs(bends).max(axis=1)
    turning = (most_bend + swing) / trailer.wheelbase
    speeding = (1 + swing) / trailer.wheelbase * (curvatures + turning)
    sagittas = (curvatures * (1 + swing) + reach * (turning**2 + speeding)) * lengths**2 / 8
    straight = (curvatures == 0) & (most_bend <= SETTLED)
    sagittas[straight] = reach * most_bend[straight]
    spread = np.maximum(bends[:, 1] - bends[:, 0], bends[:, 3] - bends[:, 2])
    return _hulls(steps, axles, headings, halves, sagittas + reach * spread**2 / 8)


def _steps(number: int, stretch: Stretch, trailer: Trailer | None) -> Iterator[_Step]:
    pose, _, low, high = stretch
    for segment in stretch.segments:
        left = segment.length
        curvature = segment.curvature
        while left:
            length = math.copysign(min(abs(left), _longest_step(segment, trailer, max(-low, high))), left)
            before = low, high
            if trailer:
                low = bend_after(low, length, curvature, trailer.hitch, trailer.wheelbase)
                high = bend_after(high, length, curvature, trailer.hitch, trailer.wheelbase)
            reached = advance(pose, length, curvature)
            yield _Step(number, pose, reached, length, curvature, (*before, low, high))
            pose = reached
            left -= length


def _longest_step(segment: Segment, trailer: Trailer | None, bend: float) -> float:
    turning = abs(segment.curvature)
    if trailer is None:
        return STEP_TURN / turning if turning else math.inf
    if not turning and (bend == 0 or (bend <= SETTLED and segment.length > 0)):
        return math.inf
    return min(STEP_TURN / max(turning, bend / trailer.wheelbase), trailer.wheelbase / 4)


def _poses(steps: Sequence[_Step]) -> tuple[Complexes, Complexes]:
    """The rear axle and the unit vector of its heading, as [step, before or after]."""
    poses = np.array([(step.before, step.after) for step in steps]).reshape(-1, 2, 3)
    return poses[..., 0] + 1j * poses[..., 1], np.exp(1j * np.radians(poses[..., 2]))


def _arcs(steps: Sequence[_Step]) -> tuple[Floats, Floats]:
    lengths, curvatures = abs(np.array([(step.length, step.curvature) for step in steps]).reshape(-1, 2)).T
    return lengths, curvatures


def _halves(back: float, front: float, width: float, shrink: float) -> Complexes:
    """The corners of a unit behind its axle and ahead of it, as [half, corner]."""
    back += shrink
    front -= shrink
    cut = min(max(back, 0.0), front)
    across = 1j * (width / 2 - shrink) * np.array([-1, 1, 1, -1])
    along: Floats = np.array([[back, back, cut, cut], [cut, cut, front, front]])
    return np.asarray(along + across)


def _hulls(steps: Sequence[_Step], axles: Complexes, headings: Complexes, halves: Complexes, margins: Floats) -> Hulls:
    corners = axles[:, None, :, None] + headings[:, None, :, None] * halves[None, :, None, :]
    corners = corners.reshape(-1, 4 * axles.shape[1])
    shapes = shapely.convex_hull(shapely.linestrings(np.stack((corners.real, corners.imag), axis=-1)))
    owners = np.array([step.stretch for step in steps], np.intp)
    return Hulls(np.asarray(shapes), margins.repeat(2), owners.repeat(2))
