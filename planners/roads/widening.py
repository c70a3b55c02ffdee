"""Making each bend as gentle as the ground allows."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .alignment import Alignment, Bend, Place, bend_from, chord
from .bends import HOLD
from .lanes import Berth
from .stations import MARGIN
from .terrain import COMFORT, Terrain, Things, touched_along
from .turns import SHARPEST

GENTLER = 0.85  # the share of its curvature that a bend keeps from one try to the next
WIDEST = 8.0  # times the least radius; a driver gains nothing from more


def widened(alignment: Alignment, terrain: Terrain, stalls: Things, berths: Sequence[Berth]) -> Alignment:
    """No bend comes to sweep another stall or gate, to pass nearer to a wall, or to take the straight of a stall."""
    gates = terrain.things(terrain.gate_boxes, 1.0)
    walls = terrain.walls.twin()

    def touched(bend: Bend) -> NDArray[np.bool_]:
        start, segments = alignment.pose(bend.start), bend.segments(terrain.wheel)
        sweeps = (stalls, MARGIN), (gates, MARGIN), (walls, MARGIN), (walls, COMFORT)
        flags = [touched_along(things, terrain.fleet, start, segments, margin).copy() for things, margin in sweeps]
        return np.concatenate(flags)

    courses = [course for each in alignment.lanes for course in each.courses]
    backed = {bend for course in courses if course.backwards for bend in course.bends}
    bends = {bend for course in courses for bend in course.bends if abs(bend.angle) < SHARPEST} - backed
    for bend in sorted(bends, key=lambda each: (-each.peak * abs(each.angle), each)):
        earliest, latest = _room(alignment, bend, berths)
        before = touched(bend)
        best = trial = bend
        while trial.peak * GENTLER * terrain.radius * WIDEST >= 1:
            trial = _gentler(alignment, terrain, trial)
            if trial.start.metres < earliest or trial.end.metres > latest:
                break
            if not (touched(trial) & ~before).any():
                best = trial
        lanes = [
            each._replace(courses=tuple(course.with_bends({bend: best}) for course in each.courses))
            for each in alignment.lanes
        ]
        alignment = alignment._replace(lanes=lanes)
    return alignment


def _gentler(alignment: Alignment, terrain: Terrain, bend: Bend) -> Bend:
    """Round the same corner, so both its tangents grow alike."""
    peak = GENTLER * bend.peak
    longer = chord(terrain.wheel, bend.angle, peak) - chord(terrain.wheel, bend.angle, bend.peak)
    start = Place(bend.start.line, bend.start.metres - longer / (2 * math.cos(bend.angle / 2)))
    return bend_from(start, bend.end.line, bend.angle, peak, alignment.lines, terrain.wheel)


def _room(alignment: Alignment, bend: Bend, berths: Sequence[Berth]) -> tuple[float, float]:
    """The earliest place at which it may start, and the latest at which it may end."""
    earliest = [each.front for each in berths if each.line == bend.start.line and each.rear <= bend.start.metres]
    latest = [each.rear for each in berths if each.line == bend.end.line and each.front >= bend.end.metres]
    for lane in alignment.lanes:
        for course in lane.courses:
            if bend in course.bends:
                straights = list(course.straights())
                at = course.bends.index(bend)
                earliest.append(straights[at][0].metres)
                latest.append(straights[at + 1][1].metres)
    return max(earliest) + HOLD, min(latest) - HOLD
