"""Where a trailer goes: integrated step by step, where the planner has a closed form."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from ..model.arcs import Pose, Segment
from ..model.site import VehicleType
from .sweep import Arc, Floats, FrontUnit, Indexes, Motion, along, outlines

STEP = 0.1  # radians that the bend can change in one step, at most
FOLDED = math.radians(150)  # past any limit, so that there is no need to follow it further


class RearUnit:
    """The motion of a trailer. `bends` holds degrees at the start, and at the end of each arc."""

    def __init__(self, vehicle: VehicleType, arcs: Sequence[Arc], start_bend_deg: float) -> None:
        assert vehicle.trailer
        self.vehicle, self._hitch, self._wheelbase = vehicle, vehicle.trailer.hitch, vehicle.trailer.wheelbase
        bend, self.bends, rows = math.radians(start_bend_deg), [start_bend_deg], []
        for index, (pose, segment) in enumerate(arcs):
            length, curvature = segment.length, segment.curvature
            fastest = abs(curvature) + math.hypot(1, self._hitch * curvature) / self._wheelbase
            steps = 1 if bend == curvature == 0 else max(math.ceil(abs(length) * fastest / STEP), 1)
            for step in range(steps):
                if abs(bend) < FOLDED:
                    before, bend = bend, self._stepped(bend, length / steps, curvature, math.sin, math.cos)
                    most = max(abs(before), abs(bend))
                    rows.append((index, length / steps, step * length / steps, curvature, before, most, *pose))
            self.bends.append(math.degrees(bend))
        table = np.array(rows).reshape(-1, 9)
        self.arcs: Indexes = table[:, 0].astype(np.intp)
        self.lengths, self._before, self._curvatures, self._first, self._most = table[:, 1:6].T
        self._poses = table[:, 6:]

    def corners(self, pieces: Indexes, travelled: Floats, shrink: float) -> Floats:
        curvatures = self._curvatures[pieces]
        axles, ways = along(self._poses[pieces], curvatures, self._before[pieces] + travelled)
        bends = self._stepped(self._first[pieces], travelled, curvatures, np.sin, np.cos)
        hitches, vehicle = axles - self._hitch * ways, self.vehicle
        return outlines(hitches, ways * np.exp(-1j * bends), vehicle.rear_unit, vehicle.width, shrink)

    def swerve(self, pieces: Indexes) -> Floats:
        """That of the hitch, and that of a point which turns about it. Within a piece the bend is monotone."""
        curvature, swing = abs(self._curvatures[pieces]), abs(self._hitch * self._curvatures[pieces])
        turning = (self._most[pieces] + swing) / self._wheelbase
        speeding = (1 + swing) / self._wheelbase * (curvature + turning)
        bound: Floats = curvature * (1 + swing) + (self.vehicle.length + self.vehicle.width) * (turning**2 + speeding)
        return bound

    def _stepped(
        self, bend: Any, length: Any, curvature: Any, sin: Callable[[Any], Any], cos: Callable[[Any], Any]
    ) -> Any:
        """One classical Runge-Kutta step, for numbers or for arrays."""

        def rate(bend: Any) -> Any:
            return curvature - (sin(bend) - self._hitch * curvature * cos(bend)) / self._wheelbase

        first = rate(bend)
        second = rate(bend + length / 2 * first)
        third = rate(bend + length / 2 * second)
        return bend + length / 6 * (first + 2 * second + 2 * third + rate(bend + length * third))


def motions(vehicle: VehicleType, arcs: Sequence[Arc], bend_deg: float) -> list[Motion]:
    return [FrontUnit(vehicle, arcs), *([RearUnit(vehicle, arcs, bend_deg)] if vehicle.trailer else [])]


def mirrors(vehicle: VehicleType, arcs: Sequence[Arc]) -> list[Motion]:
    """They count only while it moves."""
    return [FrontUnit(vehicle, arcs, mirrors=True)] if vehicle.mirrors else []


def standing(pose: Pose) -> list[Arc]:
    return [(pose, Segment(0.0, 0.0))]


def body(vehicle: VehicleType, shrink: float, pose: Pose, bend_deg: float = 0.0) -> shapely.Geometry:
    """Of all its units."""
    axles, ways = along(np.array([pose]), np.zeros(1), np.zeros(1))
    front = shapely.Polygon(outlines(axles, ways, vehicle.front_unit, vehicle.width, shrink)[0])
    if vehicle.trailer is None:
        return front
    hitches, turned = axles - vehicle.trailer.hitch * ways, ways * np.exp(-1j * math.radians(bend_deg))
    return front.union(shapely.Polygon(outlines(hitches, turned, vehicle.rear_unit, vehicle.width, shrink)[0]))
