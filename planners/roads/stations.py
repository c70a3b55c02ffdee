"""Stations: the poses a metre apart along each line at which a vehicle is clear of the walls.

A body is longer than a metre, so the bodies at two stations cover all the driving between them. Stations that follow
each other form a straight, and are numbered in its direction.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, plain

from ..geometry.collision import grown
from .lines import NO_LANE, Line
from .terrain import COMFORT, Floats, Terrain, Things, prices_at

PARKS, LEAVES = 1, 2  # bits for the two kinds of move
CLOSED_BY_USE = {"in": LEAVES, "out": PARKS, "both": 0}

STATION = np.dtype(
    [
        ("point", "c16"),
        ("heading", "c16"),
        ("line", "i8"),
        ("place", "f8"),  # on its line
        ("straight", "i8"),
        ("strip", "i8"),
        ("stalls", "f8"),  # the price of those that the body overlaps
        ("cramped", "?"),  # nearer to a wall than is comfortable
        ("in_gate", "?"),  # with some part of the body
        ("in_lot", "?"),  # with the rear axle
        ("closed", "u1"),  # to these kinds of move
        ("street", "u1"),  # these kinds of move may start or end here
    ],
    align=True,
)

MARGIN = 0.03  # metres more than the clearance, for all but a lane: the ways are later swept with a little to spare
CLEAR_OF_GATE = 0.5  # metres, so that a trailer is out too if it stands askew
SHORTEST = 3  # stations of a straight


def stations_of(terrain: Terrain, lines: Sequence[Line], stalls: Things, dearest: float) -> Records:
    """Other lines than the lanes end where the stalls under the body cost more than `dearest`."""
    stations = _all_stations(terrain, lines)
    body = terrain.fleet.body
    points, headings = stations["point"].copy(), stations["heading"].copy()
    in_lot = shapely.contains_xy(terrain.outline, points.real, points.imag)
    on_ground = shapely.contains_xy(terrain.ground, points.real, points.imag)
    stations["in_lot"] = in_lot
    _mark_gates(terrain, stations)

    # A line runs on through a gate up to the first station at which the whole vehicle is in the street.
    same_line = stations["line"][1:] == stations["line"][:-1]
    in_street = ~in_lot & ~stations["in_gate"]
    stations["street"][:-1] |= np.uint8(PARKS) * (in_street[:-1] & stations["in_gate"][1:] & same_line)
    stations["street"][1:] |= np.uint8(LEAVES) * (in_street[1:] & stations["in_gate"][:-1] & same_line)
    usable = on_ground | (~in_lot & stations["in_gate"]) | (stations["street"] > 0)
    stations = stations[usable]

    points, headings = stations["point"].copy(), stations["heading"].copy()
    in_lane = stations["strip"] != NO_LANE
    stations["stalls"] = prices_at(stalls, body, points, headings)
    stations["cramped"] = prices_at(terrain.walls, plain(grown)(body, COMFORT), points, headings) > 0
    clear = ~stations["cramped"]
    for margin, chosen in ((0.0, in_lane & ~clear), (MARGIN, ~in_lane & ~clear)):
        clear[chosen] = prices_at(terrain.walls, plain(grown)(body, margin), points[chosen], headings[chosen]) == 0
    return _in_straights(stations[clear & (in_lane | (stations["stalls"] <= dearest))])


def _all_stations(terrain: Terrain, lines: Sequence[Line]) -> Records:
    """Within the lot's bounds, and as far beyond them as a vehicle needs to get out."""
    origins = np.array([line.point for line in lines])
    headings = np.array([line.heading for line in lines])
    hull = shapely.get_coordinates(terrain.outline.convex_hull) @ np.array([1, 1j])
    along = ((hull[None, :] - origins[:, None]) / headings[:, None]).real
    beyond = terrain.length + 3
    first = np.ceil(np.maximum(along.min(axis=1) - beyond, [line.low for line in lines]))
    last = np.floor(np.minimum(along.max(axis=1) + beyond, [line.high for line in lines]))
    counts = np.maximum(last - first + 1, 0).astype(np.intp)

    stations = np.zeros(counts.sum(), STATION)
    line = np.repeat(np.arange(len(lines)), counts)
    stations["line"] = line
    stations["place"] = first[line] + np.arange(len(line)) - (np.cumsum(counts) - counts)[line]
    stations["heading"] = headings[line]
    stations["point"] = origins[line] + stations["place"] * headings[line]
    stations["strip"] = np.array([each.strip for each in lines])[line]
    return stations


def _mark_gates(terrain: Terrain, stations: Records) -> None:
    body = plain(grown)(terrain.whole, CLEAR_OF_GATE)
    for gate, (start, end) in zip(terrain.site.lot.gates, terrain.gates, strict=True):
        near = np.flatnonzero(abs(stations["point"] - (start + end) / 2) < abs(end - start) / 2 + 2 * terrain.length)
        seen = [(corner - stations["point"][near]) / stations["heading"][near] for corner in (start, end)]
        touching = near[_crosses(seen[0], seen[1], body.back, body.front, body.side)]
        stations["in_gate"][touching] = True
        bare = near[_crosses(seen[0], seen[1], *terrain.whole)]
        stations["closed"][bare] |= CLOSED_BY_USE[gate.use]


def _crosses(
    start: NDArray[np.complex128], end: NDArray[np.complex128], back: float, front: float, side: float
) -> NDArray[np.bool_]:
    """Whether each line, as seen from a body, enters it: none of the three axes separates them."""
    along = (np.minimum(start.real, end.real) < front) & (np.maximum(start.real, end.real) > back)
    across = (np.minimum(start.imag, end.imag) < side) & (np.maximum(start.imag, end.imag) > -side)
    way = end - start
    middle: Floats = (((back + front) / 2 - start) * way.conj()).imag
    return along & across & (abs(middle) < abs(way.imag) * (front - back) / 2 + abs(way.real) * side)


def _in_straights(stations: Records) -> Records:
    """Numbered by straight, less the straights that are too short to turn onto or off."""
    starts = np.ones(len(stations), np.bool_)
    starts[1:] = (stations["line"][1:] != stations["line"][:-1]) | (np.diff(stations["place"]) != 1)
    straight = np.cumsum(starts) - 1
    kept = np.bincount(straight)[straight] >= SHORTEST
    numbered: Records = stations[kept]
    numbered["straight"] = np.cumsum(starts[kept]) - 1
    return numbered
