"""Bends that the wheel can follow: the curvature rises in steps to a peak, and falls in the same steps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, routine
from dropsat.model.site import UNTIMED_KMH, USUAL_LOCK_TO_LOCK, Rules, VehicleType

from ..routing.setting import usable_curvature

HOLD = 1.04 * UNTIMED_KMH / 3.6  # metres for which each step is held: just over a second, so that none sees two


class Wheel(NamedTuple):
    """The curvatures at which the wheel may pause on its way to the tightest turn, which is the last."""

    levels: NDArray[np.float64]


class Shape(NamedTuple):
    """A bend to the left: the lowest `steps` levels, then `length` metres at `curvature`, and those levels again."""

    steps: int
    curvature: float
    length: float


def wheel_of(vehicles: Sequence[VehicleType], rules: Rules) -> Wheel:
    """One that every type can follow. Roads are for people, even where the rules do not say how fast those steer."""
    seconds = rules.lock_to_lock_s or USUAL_LOCK_TO_LOCK
    tightest = min(map(usable_curvature, vehicles)) * (1 - 1e-9)

    def one_second_on(curvature: float, vehicle: VehicleType) -> float:
        swing = math.radians(2 * vehicle.max_steer_deg / seconds) * (1 - 1e-9)
        angle = min(math.atan(curvature * vehicle.wheelbase) + swing, math.radians(vehicle.max_steer_deg))
        return math.tan(angle) / vehicle.wheelbase

    levels = [0.0]
    while levels[-1] < tightest * (1 - 1e-6):
        levels.append(min(tightest, *(one_second_on(levels[-1], vehicle) for vehicle in vehicles)))
    return Wheel(np.array(levels[1:]))


@helper
def shape_of(wheel: Wheel, turn: float, peak: float) -> Shape:
    """For a turn of so many radians. A slight turn is over before the wheel gets to `peak`."""
    steps = 0
    left = turn
    while steps + 1 < len(wheel.levels) and wheel.levels[steps] < peak and left > 3 * HOLD * wheel.levels[steps]:
        left -= 2 * HOLD * wheel.levels[steps]
        steps += 1
    curvature = min(peak, wheel.levels[steps], left / HOLD)
    return Shape(steps, curvature, left / curvature)


@routine
def chord_of(wheel: Wheel, turn: float, peak: float) -> float:
    """From the start of a bend to its end. The bend is symmetric, so the chord lies at half its turn."""
    shape = shape_of(wheel, turn, peak)
    angle = shape.curvature * shape.length / 2  # between the chord and the heading, from the middle outwards
    half = math.sin(angle) / shape.curvature
    for step in range(shape.steps - 1, -1, -1):
        further = angle + HOLD * wheel.levels[step]
        half += (math.sin(further) - math.sin(angle)) / wheel.levels[step]
        angle = further
    return 2 * half


@routine
def write_arcs(wheel: Wheel, turn: float, peak: float, arcs: Records) -> int:
    """Of a bend to the left, or with a negative turn to the right. Returns their number."""
    shape = shape_of(wheel, abs(turn), peak)
    last = 2 * shape.steps
    for step in range(shape.steps):
        for place in (step, last - step):
            arcs[place].length = HOLD
            arcs[place].curvature = math.copysign(wheel.levels[step], turn)
    arcs[shape.steps].length = shape.length
    arcs[shape.steps].curvature = math.copysign(shape.curvature, turn)
    return last + 1
