"""Lanes as stretches of lines: where on which line the rear axle stands in each stall."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import structs

from dropsat.model.roads import SAME_HEADING, SAME_PLACE
from dropsat.model.site import Stall

from .lines import Line
from .terrain import Terrain

NEW = -1  # in place of the number of a stall that was not in the draft


class Berth(NamedTuple):
    """A stall on a line. Types that share it are all centred, so their axles stand from `rear` to `front`."""

    stall: int
    line: int
    rear: float
    front: float


Lane = tuple[Berth, ...]  # in the order in which a vehicle passes them


class LaneLines:
    """The lines through the stalls so far. Stalls that are exactly in line share one."""

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self.lines: list[Line] = []
        self.strips: dict[int, int] = {}  # by stall

    def lane(self, stalls: Sequence[tuple[int, Stall]]) -> Lane:
        """Of stalls that stand nose to tail, each with its number and at a definite heading."""
        heading = cmath.rect(1, math.radians(stalls[0][1].heading_deg))
        in_order = sorted(stalls, key=lambda each: (complex(*each[1].center) / heading).real)
        lane = tuple(self._berth(number, stall) for number, stall in in_order)
        strip = self.strips.get(lane[0].stall, self.lines[lane[0].line].strip)
        for berth in lane:
            self.strips[berth.stall] = strip
            self.lines[berth.line] = self.lines[berth.line]._replace(strip=strip)
        return lane

    def offer(self, stall: Stall) -> None:
        """A line each way through a stall that belongs to no lane yet."""
        for heading_deg in (stall.heading_deg, stall.heading_deg + 180):
            self._berth(NEW, structs.replace(stall, heading_deg=heading_deg))

    def _berth(self, number: int, stall: Stall) -> Berth:
        centre = complex(*stall.center) - complex(*self.terrain.origin)
        heading = cmath.rect(1, math.radians(stall.heading_deg))
        nearest, farthest = axle_offsets(self.terrain, stall.type)
        line = self._line_through(centre - farthest * heading, heading)
        middle = self.lines[line].place_of(centre)
        return Berth(number, line, middle - farthest, middle - nearest)

    def _line_through(self, point: complex, heading: complex) -> int:
        strip = len(self.lines)
        for number, line in enumerate(self.lines):
            turn = heading / line.heading
            aside = ((point - line.point) / line.heading).imag
            if abs(turn.imag) < math.radians(SAME_HEADING) / 2 and abs(aside) < SAME_PLACE / 2:
                if turn.real > 0:
                    return number
                strip = line.strip
        self.lines.append(Line(point, heading, strip=strip))
        return len(self.lines) - 1


def lane_along(line: int, rear: float, front: float, spacing: float) -> Lane:
    """One that has no stalls yet, from one place on a line to another, with a berth about every so many metres."""
    places = np.linspace(rear, front, max(round((front - rear) / spacing) + 1, 1))
    return tuple(Berth(NEW, line, place, place) for place in places.tolist())


def axle_offsets(terrain: Terrain, type: str) -> tuple[float, float]:
    """The least and the most metres that a rear axle stands behind the centre of a stall of this type."""
    own = terrain.site.vehicle(type)
    offsets = [vehicle.axle_to_center for vehicle in terrain.vehicles if vehicle.fits(own)] or [own.axle_to_center]
    return min(offsets), max(offsets)
