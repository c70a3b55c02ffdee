"""The ground on which stalls may lie, turned square to the axes and measured in exact integers."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import affine_transform
from shapely.geometry.base import BaseGeometry

from dropsat.errors import InputError
from dropsat.model.site import Point, Polygon, Site, Stall, VehicleType, shifted, sides
from dropsat.model.spacing import closed_to_stalls

UNIT = 10_000  # integer steps in a metre


class Shape(NamedTuple):
    """A type of stall, lying along x or upright."""

    upright: bool
    wide: int
    high: int
    type: str


class Placement(NamedTuple):
    """A stall by its lower-left corner. Sorting gives the paper's numbering, bottom row first."""

    y: int
    x: int
    shape: Shape


def shapes_of(vehicle: VehicleType) -> tuple[Shape, Shape]:
    length, width = (math.ceil(side * UNIT - 1e-6) for side in vehicle.stall)
    return Shape(False, length, width, vehicle.type), Shape(True, width, length, vehicle.type)


class Floor:
    def __init__(self, site: Site, turn: float | None = None) -> None:
        """`turn` is the direction of the floor's x axis in degrees; by default, the one that most boundary follows."""
        self.site = site
        self.turn = directions(site)[0] if turn is None else turn
        self._cos, self._sin = math.cos(math.radians(self.turn)), math.sin(math.radians(self.turn))
        lot = site.lot
        fixed: list[BaseGeometry] = [shapely.Polygon(self.points(obstacle)) for obstacle in lot.obstacles]
        if margin := wall_margin(site):
            walls = [shapely.LineString(self.points(wall)) for phase in site.phases for wall in lot.walls(phase)]
            fixed = [shape.buffer(margin * UNIT, cap_style="square", join_style="mitre") for shape in fixed + walls]
        turned = [self._cos * UNIT, self._sin * UNIT, -self._sin * UNIT, self._cos * UNIT, 0, 0]
        fixed.append(affine_transform(closed_to_stalls(site), turned))
        ground = shapely.Polygon(self.points(lot.boundary)).difference(shapely.union_all(shapely.make_valid(fixed)))
        self.region = shapely.set_precision(ground, 1.0)
        shapely.prepare(self.region)
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(self.region))]
        self.corners = np.concatenate([np.empty((0, 2)), *rings]).astype(np.int64)
        self.rectilinear = all((np.diff(ring, axis=0) == 0).any(axis=1).all() for ring in rings)

    def points(self, polygon: Polygon) -> list[Point]:
        local = shifted(polygon, self.site.lot.boundary[0])
        cos, sin = self._cos * UNIT, self._sin * UNIT
        return [(round(cos * x + sin * y, 1), round(cos * y - sin * x, 1)) for x, y in local]

    def holds(self, shape: Shape, xs: NDArray[np.int64], ys: NDArray[np.int64]) -> NDArray[np.bool_]:
        """For each lower-left corner, whether a stall of this shape lies wholly on the floor."""
        return shapely.covers(self.region, shapely.box(xs, ys, xs + shape.wide, ys + shape.high))

    def normal_points(self, axis: int, sizes: Sequence[int], most: int) -> list[int] | None:
        """Where a stall pushed towards the origin can start: at a corner of the floor, plus sides of stalls.

        Their number depends on the sums that fit, not on how round the lot's size is. None if there are too many.
        """
        last = int(self.corners[:, axis].max()) - min(sizes)
        points = fresh = {corner for corner in self.corners[:, axis].tolist() if corner <= last}
        while fresh and len(points) <= most:
            fresh = {point + size for point in fresh for size in sizes if point + size <= last} - points
            points = points | fresh
        return None if fresh else sorted(points)

    def stalls(self, placements: Iterable[Placement]) -> tuple[Stall, ...]:
        """The placements in the lot's own coordinates, numbered, with their headings still to choose."""
        (left, bottom), stalls = self.site.lot.boundary[0], []
        for y, x, shape in sorted(placements):
            along, across = (x + shape.wide / 2) / UNIT, (y + shape.high / 2) / UNIT
            east, north = self._cos * along - self._sin * across, self._sin * along + self._cos * across
            heading = self.turn + (270.0 if shape.upright else 180.0)
            stalls.append(Stall((round(left + east, 7), round(bottom + north, 7)), heading, shape.type, True))
        return tuple(stalls)


def directions(site: Site) -> list[float]:
    """The directions that the boundary follows, in degrees from -45 to 45, the longest followed first."""
    followed: dict[float, float] = {}
    exact: dict[float, float] = {}
    for (ax, ay), (bx, by) in sides(site.lot.boundary):
        angle = (math.degrees(math.atan2(by - ay, bx - ax)) + 45) % 90 - 45
        exact.setdefault(key := round(angle, 2), angle)
        followed[key] = followed.get(key, 0.0) + math.hypot(bx - ax, by - ay)
    return [exact[key] for key in sorted(followed, key=lambda key: (-round(followed[key], 3), key))]


def wall_margin(site: Site) -> float:
    """How far stalls must keep from walls, where the room around a vehicle in its stall is less than the clearance."""
    clearance, margin = site.rules.clearance, 0.0
    for vehicle in site.vehicles:
        gap = min(vehicle.stall[0] - vehicle.length, vehicle.stall[1] - vehicle.width)
        if clearance > max(gap, 0.0) + 1e-9:
            raise InputError(
                f"rules.clearance: {clearance:g} m is more than the {gap:g} m between two of {vehicle.type!r} in "
                "neighbouring stalls; enlarge its stall or lower the clearance"
            )
        margin = max(margin, clearance - gap / 2) if clearance else margin
        if vehicle.mirrors:
            margin = max(margin, clearance + vehicle.mirrors - (vehicle.stall[1] - vehicle.width) / 2)
    return round(margin, 9)
