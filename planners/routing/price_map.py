"""What a metre of driving costs at every position and heading, painted once so that a flood need only look it up."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel

from ..geometry.collision import Frame

CONTACT = 20.0  # metres for which a passing body touches a stall, about; a price is spread over them
PER_METRE = 8  # units of the map that double the cost of a metre
NEAR_WALL = 2**15  # this bit is set where a step might meet a wall, and so needs the exact test
DEAREST = 4000  # units for one box, so that their sum stays below that bit


class Headings(NamedTuple):
    """Radians in order. The second half is the first turned round, where a centred rectangle covers the same ground."""

    angles: NDArray[np.float64]
    nearest: NDArray[np.int32]  # by equal sectors of the circle


class PriceMap(NamedTuple):
    """For poses of the body's centre."""

    x: float
    y: float
    cell: float
    units: NDArray[np.uint16]  # [heading of the first half, row, column]


def headings(wanted: Iterable[float], step: float) -> Headings:
    """No more than `step` apart, and including the first of the wanted ones exactly, so that lanes can be followed."""
    exact: list[float] = []
    for angle in wanted:
        if len(exact) < 12 and all(abs(math.remainder(angle - other, math.pi)) > step / 12 for other in exact):
            exact.append(angle % math.pi)
    exact.sort()
    ends = [*exact[1:], exact[0] + math.pi]
    gaps = (np.linspace(a, b, math.ceil((b - a) / step - 0.2) or 1, False) for a, b in zip(exact, ends, strict=True))
    half = np.concatenate(list(gaps))
    angles = np.concatenate((half, half + math.pi))
    sectors = (np.arange(720) + 0.5) * math.tau / 720
    return Headings(angles, np.cos(sectors[:, None] - angles).argmax(axis=1).astype(np.int32))


@helper
def heading_of(table: Headings, frame: Frame) -> int:
    turns = math.atan2(frame.sin, frame.cos) / math.tau + 1
    heading: int = table.nearest[int(turns * len(table.nearest)) % len(table.nearest)]
    return heading


@helper
def units_at(prices: PriceMap, heading: int, x: float, y: float) -> int:
    """The pose must lie on the map."""
    half = len(prices.units)
    row, column = int((y - prices.y) / prices.cell), int((x - prices.x) / prices.cell)
    return int(prices.units[heading if heading < half else heading - half, row, column])


@kernel
def paint(
    prices: PriceMap, table: Headings, boxes: Records, units: NDArray[np.uint16], half_length: float, half_width: float
) -> None:
    """Add each box's units wherever a rectangle of this size overlaps it.

    That ground is where none of the four axes separates them: four slabs, each of which cuts a row to a stretch.
    """
    half, rows, columns = prices.units.shape
    for heading in range(half):
        cos, sin = math.cos(table.angles[heading]), math.sin(table.angles[heading])
        for number in range(len(boxes)):
            box, amount = boxes[number], units[number]
            if amount == 0:
                continue
            along, across = abs(cos * box.cos + sin * box.sin), abs(cos * box.sin - sin * box.cos)
            slabs = (
                _slab(cos, sin, half_length + box.half_length * along + box.half_width * across),
                _slab(-sin, cos, half_width + box.half_length * across + box.half_width * along),
                _slab(box.cos, box.sin, box.half_length + half_length * along + half_width * across),
                _slab(-box.sin, box.cos, box.half_width + half_length * across + half_width * along),
            )
            high = half_length * abs(sin) + half_width * abs(cos)
            high += box.half_length * abs(box.sin) + box.half_width * abs(box.cos)
            x, y = (box.x - prices.x) / prices.cell, (box.y - prices.y) / prices.cell
            high /= prices.cell
            for row in range(max(int(y - high + 0.5), 0), min(int(y + high + 0.5), rows)):
                first, last = 0.0, float(columns)
                for slope, half_stretch in slabs:
                    middle = x + slope * (row + 0.5 - y) + 0.5
                    first = max(first, middle - half_stretch / prices.cell)
                    last = min(last, middle + half_stretch / prices.cell)
                if first < last:
                    _add(prices.units[heading, row], np.uint64(first), np.uint64(last), amount)


@helper
def _slab(cos: float, sin: float, half_thickness: float) -> tuple[float, float]:
    """How far the stretch moves along x for each unit of y, and half its length."""
    cos = math.copysign(max(abs(cos), 1e-9), cos)
    return -sin / cos, half_thickness / abs(cos)


@helper
def _add(row: NDArray[np.uint16], first: np.uint64, last: np.uint64, amount: np.uint16) -> None:
    """Unsigned indexes need no test for wrapping round, so these loops are vectorised."""
    if amount == NEAR_WALL:
        for column in range(first, last):
            row[column] |= amount
    else:
        for column in range(first, last):
            row[column] = min(row[column] & NEAR_WALL - 1, NEAR_WALL - 1 - DEAREST) + amount | row[column] & NEAR_WALL
