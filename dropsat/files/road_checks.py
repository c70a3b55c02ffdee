"""Whether a site's roads, its arrows and their rules make sense as numbers."""

import math

from .. import limits
from ..errors import InputError
from ..model.site import Road, Rules, Site

LONGEST_LOCK_TO_LOCK = 60.0  # seconds
SHARPEST = 10.0  # curvature: a radius of 10 cm
SPEEDS = (1.0, 60.0)  # km/h
LONGEST_HEADWAY = 120.0  # seconds


def check_roads(site: Site) -> None:
    seconds = site.rules.lock_to_lock_s
    if seconds is not None and not 0 < seconds <= LONGEST_LOCK_TO_LOCK:
        raise InputError(
            f"rules.lock_to_lock_s: {seconds:g} s must be above 0 and at most {LONGEST_LOCK_TO_LOCK:g}; "
            "a bus takes about 6"
        )
    _check_timing(site.rules)
    if (points := sum(len(arrow.points) for arrow in site.lot.arrows)) > limits.CORNERS:
        raise InputError(f"lot.arrows: there are {points:,} points, and the limit is {limits.CORNERS:,}")
    for index, arrow in enumerate(site.lot.arrows):
        if len(set(arrow.points)) < 2:
            raise InputError(
                f"lot.arrows[{index}].points: an arrow needs 2 different points, from its tail to its head"
            )
    if (segments := sum(len(road.segments) for road in site.roads)) > limits.ROAD_SEGMENTS:
        raise InputError(f"roads: there are {segments:,} segments, and the limit is {limits.ROAD_SEGMENTS:,}")
    for index, road in enumerate(site.roads):
        _check_road(road, f"roads[{index}]")
    if (metres := sum(abs(each.length) for road in site.roads for each in road.segments)) > limits.ROAD_METRES:
        raise InputError(f"roads: they are {metres:,.0f} m long in all, and the limit is {limits.ROAD_METRES:,} m")


def _check_timing(rules: Rules) -> None:
    if rules.speed_kmh is not None and not SPEEDS[0] <= rules.speed_kmh <= SPEEDS[1]:
        raise InputError(
            f"rules.speed_kmh: {rules.speed_kmh:g} must be from {SPEEDS[0]:g} to {SPEEDS[1]:g}; a depot allows about 10"
        )
    if rules.headway_s is not None and not 0 <= rules.headway_s <= LONGEST_HEADWAY:
        raise InputError(f"rules.headway_s: {rules.headway_s:g} s must be from 0 to {LONGEST_HEADWAY:g}; 3 is usual")
    if rules.headway_s is not None and rules.speed_kmh is None:
        raise InputError("rules.headway_s: without a speed, moves take no time; add speed_kmh, or leave this out")


def _check_road(road: Road, place: str) -> None:
    if not abs(road.start[2]) <= 1e6:
        raise InputError(f"{place}.start: {road.start[2]:g} is no angle")
    if not road.segments:
        raise InputError(f"{place}.segments: there are none; give at least one, or remove the road")
    for index, segment in enumerate(road.segments):
        if not 0 < abs(segment.length) <= 2 * limits.LOT_SIDE:
            raise InputError(
                f"{place}.segments[{index}].length: {segment.length:g} m is out of range; "
                "give the metres to drive, negative for backing"
            )
        if not abs(segment.curvature) <= SHARPEST:
            raise InputError(
                f"{place}.segments[{index}].curvature: {segment.curvature:g} is out of range; "
                "give 1 / radius, negative to the right"
            )
        if abs(segment.length * segment.curvature) > math.tau:
            raise InputError(
                f"{place}.segments[{index}]: it turns by more than a full circle; "
                "the curvature is 1 / radius, not the radius"
            )
