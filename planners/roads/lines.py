"""The straight lines that roads may follow: along walls, through gates, along arrows, and across the free ground."""

import cmath
import math
import random
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from dropsat.model.site import shifted

from .terrain import COMFORT, Terrain

NO_LANE = -1
MOST_WALLS = 32  # the longest; lines along shorter ones add little but time
REACH = 5.0  # turning radii by which a line runs on past what it was made for
GROUND_PER_LINE = 0.6  # square turning radii of free ground, for each line that is drawn across it at random
MOST_AT_RANDOM = 180  # the bends grow with the square
GATE_SLANTS_DEG = (0, 0, 15, -15, 30, -30, 45, -45)
TO_THE_LANES_DEG = (0, 0, 90, 90, 90, 90, 20, -20, 45, -45, 65, -65)


class Line(NamedTuple):
    """It is driven along `heading`. Places on it are metres from `point`, and run from `low` to `high`."""

    point: complex
    heading: complex  # a unit vector
    low: float = -math.inf
    high: float = math.inf
    strip: int = NO_LANE  # the lanes whose stalls stand on it

    def at(self, metres: float) -> complex:
        return self.point + metres * self.heading

    def place_of(self, point: complex) -> float:
        return ((point - self.point) / self.heading).real

    def opposite(self) -> "Line":
        return self._replace(heading=-self.heading, low=-self.high, high=-self.low)


def candidate_lines(
    terrain: Terrain, free: BaseGeometry, directions: Sequence[complex], dice: random.Random
) -> list[Line]:
    """`free` is the ground that no stall takes, and `directions` are those of the lanes."""
    both_ways = [*_along_walls(terrain, dice), *_through_gates(terrain, dice)]
    both_ways += _across(terrain, free, directions, dice)
    return [*both_ways, *(line.opposite() for line in both_ways), *_along_arrows(terrain)]


def _along_walls(terrain: Terrain, dice: random.Random) -> Iterator[Line]:
    """From just clear of a wall, to where the nose still clears it in a turn towards it, and a second lane beyond."""
    body, radius = terrain.fleet.body, terrain.radius
    nose_swing = math.hypot(radius + body.side, body.front) - radius
    outline = shapely.orient_polygons(terrain.ground.simplify(0.2 * terrain.width))
    rings = shapely.get_rings(shapely.get_parts(outline))
    walls = [(complex(*start), complex(*end)) for ring in rings for start, end in pairwise(ring.coords)]
    walls.sort(key=lambda wall: abs(wall[1] - wall[0]), reverse=True)
    for start, end in walls[:MOST_WALLS]:
        length = abs(end - start)
        if length < terrain.width:
            break
        heading = (end - start) / length
        nearest = body.side + COMFORT + 0.05
        offsets = [nearest, nose_swing + 0.05]
        if length > terrain.length:
            shares = np.arange(5) + dice.random()
            offsets += [body.side + 0.1, *(nearest + shares / 5 * (nose_swing + terrain.width - body.side)).tolist()]
        for offset in offsets:
            yield Line(start + 1j * heading * offset, heading, -REACH * radius, length + REACH * radius)


def _through_gates(terrain: Terrain, dice: random.Random) -> Iterator[Line]:
    for start, end in terrain.gates:
        width = abs(end - start)
        across = 1j * (end - start) / width
        for share in (0.5, 0.25, 0.75):  # for a single road, and for two
            yield Line(start + share * (end - start), across)
        count = min(round(3 * width / terrain.width), 24, 96 // len(terrain.gates))
        for place in range(count):
            share = (place + dice.random()) / count
            slant = cmath.rect(1, math.radians(dice.choice(GATE_SLANTS_DEG)))
            reach = 2 * REACH * terrain.radius
            yield Line(start + share * (end - start), across * slant, -reach, reach)


def _along_arrows(terrain: Terrain) -> Iterator[Line]:
    reach = REACH * terrain.radius
    for arrow in terrain.site.lot.arrows:
        for tail, head in pairwise(complex(*point) for point in shifted(arrow.points, terrain.origin)):
            if (length := abs(head - tail)) > terrain.width:
                yield Line(tail, (head - tail) / length, -reach, length + reach)


def _across(terrain: Terrain, free: BaseGeometry, directions: Sequence[complex], dice: random.Random) -> Iterator[Line]:
    """Through random points at which a vehicle has room, most of them at a round angle to some lane."""
    room: BaseGeometry = free.buffer(-terrain.width / 2, quad_segs=2)
    if room.is_empty:
        room = terrain.ground
    wanted = min(math.ceil(room.area / (GROUND_PER_LINE * terrain.radius**2)), MOST_AT_RANDOM)
    left, bottom, right, top = room.bounds
    tries = min(math.ceil(2 * wanted * (right - left) * (top - bottom) / room.area), 100 * MOST_AT_RANDOM)
    xs, ys = np.random.default_rng(dice.getrandbits(30)).uniform((left, bottom), (right, top), (tries, 2)).T
    inside = shapely.contains_xy(room, xs, ys)
    reach = 2 * REACH * terrain.radius
    for point in (xs + 1j * ys)[inside][:wanted].tolist():
        if directions and dice.random() < 0.75:
            heading = dice.choice(directions) * cmath.rect(1, math.radians(dice.choice(TO_THE_LANES_DEG)))
        else:
            heading = cmath.rect(1, dice.uniform(0, math.pi))
        yield Line(point, heading, -reach, reach)
