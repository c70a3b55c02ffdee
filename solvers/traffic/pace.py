"""How fast a driver takes a path when nobody is in the way."""

import math
from collections.abc import Sequence

import numpy as np

from dropsat.model.arcs import Segment
from dropsat.model.plan import Pace
from dropsat.model.site import UNTIMED_KMH, USUAL_LOCK_TO_LOCK, Rules, VehicleType

ACCELERATION = 0.8  # m/s², and as much braking: gentle for a bus
SIDEWAYS = 0.8  # m/s² in a bend
WALKING = UNTIMED_KMH / 3.6  # m/s: backing, and where the wheel must jump
CREEPING = 0.2  # m/s: counts as standing, so that no step of a pace takes for ever
STEP = 2.0  # metres between the points of a pace while the speed changes
WHEEL_SECONDS = 1.01  # what the second in which the wheel's travel is limited is stretched to, against rounding


def free_pace(segments: Sequence[Segment], vehicle: VehicleType, rules: Rules) -> Pace:
    """From 0 seconds. It starts from rest, slows for bends and for the wheel, and stops to change gear."""
    segments = [segment for segment in segments if segment.length]
    lengths = np.array([segment.length for segment in segments])
    counts = np.ceil(abs(lengths) / STEP).astype(np.intp)
    owners = np.repeat(np.arange(len(segments)), counts)
    metres = np.concatenate(([0.0], (abs(lengths) / counts)[owners].cumsum()))
    on_steps = np.array(_limits(segments, vehicle, rules))[owners]

    limits = np.minimum(np.append(on_steps, CREEPING), np.append(CREEPING, on_steps))
    limits[1:-1][np.diff(lengths[owners] > 0)] = CREEPING
    gain = 2 * ACCELERATION * metres  # in the square of the speed
    speeding_up = np.minimum.accumulate(limits**2 - gain) + gain
    slowing_down = np.minimum.accumulate((limits**2 + gain)[::-1])[::-1] - gain
    at_points = np.sqrt(np.minimum(speeding_up, slowing_down).clip(0))
    speeds = np.minimum((at_points[:-1] + at_points[1:]) / 2, on_steps)

    changes = np.append(abs(np.diff(speeds)) > 1e-6, True)
    marks = metres[1:][changes].round(3)
    hundredths = np.ceil(100 * np.diff(marks, prepend=0.0) / speeds[changes]).clip(1).cumsum()
    marks[-1] = math.ceil(1e6 * metres[-1] - 0.5) / 1e6
    marks = np.minimum(marks, marks[-1])
    return ((0.0, 0.0), *zip((hundredths / 100).tolist(), marks.tolist(), strict=True))


def _limits(segments: Sequence[Segment], vehicle: VehicleType, rules: Rules) -> list[float]:
    """The most metres a second along each segment."""
    assert rules.speed_kmh
    limits = []
    for segment in segments:
        limit = rules.speed_kmh / 3.6
        if segment.curvature:
            limit = min(limit, math.sqrt(SIDEWAYS / abs(segment.curvature)))
        if segment.length < 0:
            limit = min(limit, WALKING)
        limits.append(limit)

    # Between two angles that are more than a second's travel of the wheel apart, a second must pass.
    most = math.radians(2 * vehicle.max_steer_deg / (rules.lock_to_lock_s or USUAL_LOCK_TO_LOCK)) * (1 + 1e-6)
    angles = [math.atan(segment.curvature * vehicle.wheelbase) for segment in segments]
    reach = WHEEL_SECONDS * rules.speed_kmh / 3.6
    for last, segment in enumerate(segments):
        between = 0.0
        for first in range(last - 1, -1, -1):
            if between >= reach or segments[first].length * segment.length < 0:
                break
            if abs(angles[last] - angles[first]) > most:
                slowed = range(first + 1, last) or (max(first, last, key=lambda each: abs(angles[each])),)
                for each in slowed:
                    limits[each] = min(limits[each], max(between, WALKING) / WHEEL_SECONDS)
                break
            between += abs(segments[first].length)
    return limits
