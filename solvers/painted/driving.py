"""Whether links may be driven one after another: the rules on the wheel and on backing, which reach across joints."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from dropsat.model.arcs import Segment
from dropsat.model.site import UNTIMED_KMH, Site, VehicleType

SECOND = UNTIMED_KMH / 3.6  # metres driven in the second within which the wheel's travel is limited
ROUNDING = 1e-7  # as a share; files round their lengths and curvatures


class Handling(NamedTuple):
    """All of a move so far that bears on how it may go on. The rules read the same from either end of a move."""

    gear: int = 0  # 1 forwards, -1 backwards, and 0 before the start
    steering: tuple[tuple[float, float], ...] = ()  # in this gear: each recent angle, and the metres since it ended
    backing: float = 0.0
    reversals: int = 0


class Driver:
    def __init__(self, site: Site, vehicle: VehicleType) -> None:
        self.vehicle = vehicle
        self.rules = site.rules.binding(vehicle)
        seconds = self.rules.lock_to_lock_s
        self.most_swing = math.radians(2 * vehicle.max_steer_deg / seconds) if seconds else math.inf

    def after(self, handling: Handling, segments: Iterable[Segment]) -> Handling | None:
        """None if these segments break a rule."""
        gear, steering, backing, reversals = handling
        for segment in segments:
            if not self._can_steer(segment):
                return None
            if gear * segment.length < 0:
                reversals += 1
                steering = ()
            gear = 1 if segment.length > 0 else -1
            backing -= min(segment.length, 0.0)
            angle = math.atan(segment.curvature * self.vehicle.wheelbase)
            if any(abs(angle - earlier) > self.most_swing * (1 + ROUNDING) for earlier, _ in steering):
                return None
            aged = ((earlier, metres + abs(segment.length)) for earlier, metres in steering if earlier != angle)
            steering = (*(each for each in aged if each[1] <= SECOND), (angle, 0.0))
        if backing > self.rules.most_backing * (1 + ROUNDING):
            return None
        if self.rules.max_reversals is not None and reversals > self.rules.max_reversals:
            return None
        return Handling(gear, steering, backing, reversals)

    def _can_steer(self, segment: Segment) -> bool:
        if self.vehicle.trailer and segment.length < 0:
            return segment.curvature == 0
        return abs(segment.curvature) <= self.vehicle.max_curvature * (1 + ROUNDING)
