"""A path as a row of short steps, each with a box round the ground that it covers and the time that it takes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.plan import Move, Pace, Plan
from dropsat.model.site import Point, Rules, VehicleType
from dropsat.model.trailer import bend_after

from .pace import free_pace

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

BOX = np.dtype([("center", "c16"), ("heading", "c16"), ("half_length", "f8"), ("half_width", "f8")])

LONGEST_STEP = 2.0  # metres
STEP_TURN = 0.07  # radians; a box is then at most 0.3 m wider on each side than a bus
MARGIN = 0.03  # metres round each box, so that the checker never has to halve its spans far
REMEMBERED = 8192  # drives: more than a large yard has ways that are used


class Drive(NamedTuple):
    """Two vehicles whose boxes do not overlap keep the clearance."""

    key: int  # the same for no two
    pace: Pace
    boxes: NDArray[np.void]  # [step, unit], in metres from the lot's first corner
    seconds: Floats  # at the start of each step, and at the end of the last
    reach: float  # from the centre of a step's first box to the furthest corner of any
    stride: float  # the most that this centre moves from one step to the next

    @property
    def duration(self) -> float:
        return self.pace[-1][0]


def drive_of(move: Move, plan: Plan) -> Drive:
    """The plan's rules must have a speed."""
    vehicle = next(each for each in plan.vehicles if each.type == move.type)
    return _drive(move.manoeuvre, structs.replace(vehicle, count=None), plan.rules, plan.lot.boundary[0])


_keys = iter(range(2**62))


@lru_cache(maxsize=REMEMBERED)
def _drive(path: Manoeuvre, vehicle: VehicleType, rules: Rules, origin: Point) -> Drive:
    steps = _steps(path, origin)
    margin = rules.clearance / 2 + MARGIN
    turns = abs(steps.curvatures * steps.lengths)
    units = [_boxes(steps.axles, steps.headings, vehicle.front_unit, vehicle.width, abs(steps.lengths), turns, margin)]
    if vehicle.mirrors:
        span, width = vehicle.mirror_span, vehicle.moving_width
        units.append(_boxes(steps.axles, steps.headings, span, width, abs(steps.lengths), turns, margin))
    if vehicle.trailer:
        units.append(_trailer_boxes(steps, path.start_bend_deg, vehicle, margin))
    boxes = np.stack(units, axis=1)

    pace = free_pace(path.segments, vehicle, rules)
    times, metres = np.array(pace).T
    seconds = np.interp(np.append(0.0, abs(steps.lengths).cumsum()), metres, times)
    centers = boxes["center"]
    reach = (abs(centers - centers[:, :1]) + np.hypot(boxes["half_length"], boxes["half_width"])).max()
    stride = abs(np.diff(centers[:, 0])).max(initial=LONGEST_STEP)
    return Drive(next(_keys), pace, boxes, seconds, float(reach), float(stride))


class _Steps(NamedTuple):
    """With the pose in the middle of each."""

    lengths: Floats
    curvatures: Floats
    axles: Complexes
    headings: Complexes


def _steps(path: Manoeuvre, origin: Point) -> _Steps:
    lengths, curvatures = np.array([(segment.length, segment.curvature) for segment in path.segments]).T
    counts = np.ceil(abs(lengths) * np.maximum(1 / LONGEST_STEP, abs(curvatures) / STEP_TURN)).astype(np.intp)
    lengths = (lengths / counts.clip(1)).repeat(counts)
    curvatures = curvatures.repeat(counts)

    halves = lengths.repeat(2) / 2
    turns = halves * curvatures.repeat(2)
    angles = math.radians(path.start[2]) + turns.cumsum()
    chords = halves * np.sinc(turns / math.tau) * np.exp(1j * (angles - turns / 2))
    axles = complex(*path.start[:2]) - complex(*origin) + chords.cumsum()
    return _Steps(lengths, curvatures, axles[::2], np.exp(1j * angles[::2]))


def _trailer_boxes(steps: _Steps, start_bend_deg: float, vehicle: VehicleType, margin: float) -> NDArray[np.void]:
    """Within a step the bend is monotone, so its ends bound how fast the trailer turns."""
    assert vehicle.trailer
    hitch, wheelbase = vehicle.trailer.hitch, vehicle.trailer.wheelbase
    found = [math.radians(start_bend_deg)]
    for length, curvature in zip(steps.lengths.tolist(), steps.curvatures.tolist(), strict=True):
        found.append(bend_after(found[-1], length / 2, curvature, hitch, wheelbase))
        found.append(bend_after(found[-1], length / 2, curvature, hitch, wheelbase))
    bends = np.array(found)
    headings = steps.headings * np.exp(-1j * bends[1::2])
    axles = steps.axles - hitch * steps.headings - wheelbase * headings
    swing = abs(hitch * steps.curvatures)
    turns = abs(steps.lengths) * (np.maximum(abs(bends[:-1:2]), abs(bends[2::2])) + swing) / wheelbase
    back, front = vehicle.rear_unit
    span = back + wheelbase, front + wheelbase
    return _boxes(axles, headings, span, vehicle.width, abs(steps.lengths) * (1 + swing), turns, margin)


def _boxes(
    axles: Complexes,
    headings: Complexes,
    span: tuple[float, float],
    width: float,
    metres: Floats,
    turns: Floats,
    margin: float,
) -> NDArray[np.void]:
    """Round a unit whose axle rolls half these metres each way from its pose, and turns by half these radians."""
    back, front = span
    boxes = np.zeros(len(axles), BOX)
    boxes["center"] = axles + headings * (back + front) / 2
    boxes["heading"] = headings
    boxes["half_length"] = (front - back + metres + width / 2 * turns) / 2 + margin
    boxes["half_width"] = (width + (max(-back, front) + metres / 2) * turns) / 2 + margin
    return boxes
