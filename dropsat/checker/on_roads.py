"""Whether a move keeps to the roads, and whether a driver can turn the wheel as fast as it asks."""

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from ..model.arcs import Pose, Segment, advance
from ..model.manoeuvre import Manoeuvre
from ..model.plan import Pace
from ..model.site import UNTIMED_KMH, Road, VehicleType

OFF_LINE = 0.005  # metres that a move may lie beside a road, since files round their numbers
ASKEW = math.radians(0.02)  # and by which it may head another way
SAME_CURVATURE = 1e-5  # over 30 m, that is as much as `OFF_LINE`
ROUNDING = 1 + 1e-6


class RoadArcs:
    """Every segment of the roads, with the point and the heading at which it starts."""

    def __init__(self, roads: Sequence[Road]) -> None:
        rows = [
            (*pose, segment.length, segment.curvature)
            for road in roads
            for pose, segment in zip(Manoeuvre(road.start, road.segments).poses(), road.segments, strict=False)
        ]
        x, y, degrees, self._lengths, self._curvatures = np.array(rows).reshape(-1, 5).T
        self._points = x + 1j * y
        self._angles = np.radians(degrees)
        self._follows = lru_cache(maxsize=None)(self._follows_all_along)

    def first_astray(self, path: Manoeuvre) -> int | None:
        """The first segment that is not wholly on roads, in their direction and their gear."""
        for number, ((x, y, heading), segment) in enumerate(zip(path.poses(), path.segments, strict=False)):
            if not self._follows((round(x, 4), round(y, 4), round(heading % 360, 4)), segment):  # moves share roads
                return number
        return None

    def _follows_all_along(self, pose: Pose, segment: Segment) -> bool:
        left = abs(segment.length)
        while left > OFF_LINE:
            metres = min(self._road_ahead(pose, segment), left)
            if metres <= 1e-6:
                return False
            pose = advance(pose, math.copysign(metres, segment.length), segment.curvature)
            left -= metres
        return True

    def _road_ahead(self, pose: Pose, segment: Segment) -> float:
        """The most metres that any one arc through this pose goes on as the segment does."""
        point = complex(*pose[:2])
        alike = (abs(self._curvatures - segment.curvature) <= SAME_CURVATURE) & (self._lengths * segment.length > 0)
        near = abs(self._points - point) <= abs(self._lengths) + OFF_LINE
        return max((self._rest_of(arc, pose) for arc in np.flatnonzero(alike & near).tolist()), default=0.0)

    def _rest_of(self, arc: int, pose: Pose) -> float:
        """The metres of an arc beyond a pose, or 0 if the pose is not on it."""
        length, curvature, angle = self._lengths[arc], self._curvatures[arc], self._angles[arc]
        seen = (complex(*pose[:2]) - self._points[arc]) * cmath.rect(1, -angle)
        travelled = seen.real
        if curvature:
            middle = curvature * length / 2
            turn = math.atan2(curvature * seen.real, 1 - curvature * seen.imag)
            travelled = (middle + math.remainder(turn - middle, math.tau)) / curvature
        x, y, turned_deg = advance((0.0, 0.0, 0.0), travelled, curvature)
        askew = math.remainder(math.radians(pose[2] - turned_deg) - angle, math.tau)
        driven = travelled * math.copysign(1, length)
        if abs(seen - complex(x, y)) > OFF_LINE or abs(askew) > ASKEW or driven < -OFF_LINE:
            return 0.0
        return float(abs(length) - driven)


def wheel_jumps(path: Manoeuvre, vehicle: VehicleType, lock_to_lock_s: float, pace: Pace = ()) -> Iterator[str]:
    """Where the steering angle changes by more within a second than the wheel allows."""
    most = 2 * vehicle.max_steer_deg / lock_to_lock_s
    segments = [(number, segment) for number, segment in enumerate(path.segments) if segment.length]
    angles = [math.degrees(math.atan(segment.curvature * vehicle.wheelbase)) for _, segment in segments]
    starts = np.cumsum([0.0, *(abs(segment.length) for _, segment in segments)])  # in metres
    times = (np.interp(starts, *np.array(pace).T[::-1]) if pace else starts / UNTIMED_KMH * 3.6).tolist()
    speed = "its pace" if pace else f"{UNTIMED_KMH:g} km/h"
    for last, (number, segment) in enumerate(segments):
        for first in range(last - 1, -1, -1):
            if segments[first][1].length * segment.length < 0 or (times[last] - times[first + 1]) * ROUNDING >= 1:
                break
            if (change := abs(angles[last] - angles[first])) > most * ROUNDING:
                yield (
                    f"turns the wheel by {change:.1f} degrees within a second at {speed}, into segment {number}, "
                    f"and lock_to_lock_s allows {most:.1f}"
                )
