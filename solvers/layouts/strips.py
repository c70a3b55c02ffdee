"""Lanes at any angle on ground of any shape. Coordinates are metres from the lot's first corner."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from dropsat.model.site import Point, Polygon, rectangle

Floats = NDArray[np.float64]

TIGHT = 1e-6  # metres by which a lane may seem to overlap what it touches


class Lane(NamedTuple):
    """A stretch of a strip, from `low` to `high` along the direction `angle` and centred at `across`."""

    angle: float  # radians
    across: float
    low: float
    high: float
    width: float

    @property
    def length(self) -> float:
        return self.high - self.low

    def at(self, along: float) -> Point:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return cos * along - sin * self.across, sin * along + cos * self.across

    def outline(self, beyond: float = 0.0) -> Polygon:
        """Longer by `beyond` at each end."""
        middle = self.at((self.low + self.high) / 2)
        return rectangle(middle, math.degrees(self.angle), self.length + 2 * beyond, self.width)


class Region:
    """Ground that strips are cut from."""

    def __init__(self, shape: BaseGeometry) -> None:
        self.shape = shape
        shapely.prepare(shape)
        points, rings = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
        corners, joined = points[:, 0] + 1j * points[:, 1], rings[:-1] == rings[1:]
        self._sides = np.stack((corners[:-1][joined], corners[1:][joined]))

    def alignments(self, most: int = 4) -> list[tuple[float, float]]:
        """Directions and edges for strips that lie along one of the longest sides."""
        ways = self._sides[1] - self._sides[0]
        angles = np.angle(ways) % math.pi
        edges = (self._sides[0] * np.exp(-1j * angles)).imag
        return [(float(angles[at]), float(edges[at])) for at in np.argsort(-abs(ways))[:most]]

    def stretches(self, angle: float, edge: float, width: float, shortest: float) -> list[Lane]:
        """Where the whole width of a strip is ground. One strip's side lies at `edge`, across the direction."""
        if not self._sides.size:
            return []
        ends = self._sides * complex(math.cos(angle), -math.sin(angle))
        ends = np.take_along_axis(ends, ends.imag.argsort(axis=0), axis=0)
        xs, ys, slack = ends.real, (ends.imag - edge) / width, TIGHT / width
        # Each side of the region shuts a span of every strip that it enters; the gaps between are wholly in or out.
        first = np.floor(ys[0] + slack).astype(np.intp)
        counts = np.maximum(np.floor(ys[1] - slack).astype(np.intp) - first + 1, 0)
        side = np.repeat(np.arange(len(counts)), counts)
        if not len(side):
            return []
        strip = first[side] + np.arange(len(side)) - (np.cumsum(counts) - counts)[side]
        rise = np.maximum(ys[1] - ys[0], 1e-12)[side]
        shares = np.clip((np.stack((strip + slack, strip + 1 - slack)) - ys[0][side]) / rise, 0, 1)
        spans = np.sort(xs[0][side] + shares * (xs[1] - xs[0])[side], axis=0)
        order = np.lexsort((spans[0], strip))
        strip, spans = strip[order], spans[:, order]
        apart = 2 * abs(xs).max() + 1  # lays the strips end to end, for one running maximum
        low, high = np.maximum.accumulate(spans[1] + apart * strip)[:-1] - apart * strip[1:], spans[0][1:]
        gaps = (strip[:-1] == strip[1:]) & (high - low >= shortest - TIGHT)
        low, high, across = low[gaps], high[gaps], edge + (strip[1:][gaps] + 0.5) * width
        middles = ((low + high) / 2 + 1j * across) * complex(math.cos(angle), math.sin(angle))
        inside = shapely.contains_xy(self.shape, middles.real, middles.imag)
        rows = zip(across[inside].tolist(), low[inside].tolist(), high[inside].tolist(), strict=True)
        return [Lane(angle, *row, width) for row in rows]


def distinct(angles: list[float], apart: float) -> list[float]:
    """Less each direction that lies within so many radians of an earlier one, or of its opposite."""
    return [one for at, one in enumerate(angles) if all(abs(math.sin(one - other)) > apart for other in angles[:at])]


def blocks(lanes: list[Lane]) -> list[list[Lane]]:
    """Groups of lanes that lie side by side. The lanes must be of one direction, and in order across it."""
    groups: list[list[Lane]] = []
    for lane in lanes:
        joined = [group for group in groups if any(_beside(lane, other) for other in group[-4:])]
        groups = [group for group in groups if not any(group is each for each in joined)]
        groups.append(sorted([*(other for group in joined for other in group), lane]))
    return groups


def covered(lanes: list[Lane], beyond: float = 0.0) -> BaseGeometry:
    """The ground under some lanes. Each is a hair wider, so that neighbours leave no sliver between them."""
    return shapely.union_all(
        [shapely.Polygon(each._replace(width=each.width + TIGHT / 2).outline(beyond)) for each in lanes]
    )


def _beside(one: Lane, other: Lane) -> bool:
    return abs(one.across - other.across) < 1.5 * one.width and one.low < other.high and other.low < one.high
