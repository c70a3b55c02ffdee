"""The straights of some roads cut into thin slices, each of which knows who drives over it and whether a stall may."""

import cmath
import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from dropsat.compiled.jit import helper, kernel
from dropsat.model.parked_bend import parked_size
from dropsat.model.roads import Complexes
from dropsat.model.site import Stall
from dropsat.model.tags import tagged_ground
from dropsat.planners.roads.alignment import Alignment
from dropsat.planners.roads.lines import Line
from dropsat.planners.roads.pieces import CURVED, SAME_CUT, Piece
from dropsat.planners.roads.stations import MARGIN
from dropsat.planners.roads.terrain import Floats, Terrain, boxes_at, touched_along

from ...layouts.circulation import Designer

SLICE = 0.25  # metres
TOUCHING = 0.001  # metres by which two stalls may overlap, since they are rounded
NOBODY = -1  # in place of a lane, and of a demand for tags
BARRED = -2  # in place of a demand, where no stall may lie

Flags = NDArray[np.bool_]
Numbers = NDArray[np.intp]


class Straight(NamedTuple):
    line: int
    low: float  # the places that a rear axle may take
    high: float
    slices: slice
    start: float  # the place at which the first slice begins

    def slices_under(self, rear: float, front: float) -> slice:
        first = math.floor((rear - self.start) / SLICE + 1e-6)
        end = math.ceil((front - self.start) / SLICE - 1e-6)
        return slice(self.slices.start + first, self.slices.start + end)


class Floor:
    """Where stalls may lie along lines. Each line is looked at once, whatever roads come to follow it."""

    def __init__(self, terrain: Terrain, designer: Designer) -> None:
        self.terrain = terrain
        self.designer = designer
        self._tagged = [tagged_ground(terrain.site, needs) for needs in designer.demands]
        self._corners = shapely.get_coordinates(terrain.outline.convex_hull) @ np.array([1, 1j])
        self._by_line: dict[Line, tuple[int, Numbers]] = {}

    def demands(self, line: Line, first: int, count: int) -> Numbers:
        """For so many slices: the first of the designer's demands that their ground meets, NOBODY or BARRED."""
        if line not in self._by_line:
            self._by_line[line] = self._whole(line)
        start, demands = self._by_line[line]
        return demands.take(np.arange(count) + first - start, mode="clip")

    def _whole(self, line: Line) -> tuple[int, Numbers]:
        """From outside the lot to outside it, with the number of the first slice."""
        places = ((self._corners - line.point) / line.heading).real / SLICE
        numbers = np.arange(math.floor(places.min()) - 1, math.ceil(places.max()) + 1)
        side = 1j * (self.designer.width / 2 - 1e-4)
        corners = line.point + line.heading * (SLICE * numbers[:, None] + [-side, SLICE - side, SLICE + side, side])
        outlines = shapely.polygons(np.stack((corners.real, corners.imag), axis=-1))
        demands = np.full(len(numbers), NOBODY)
        for number, ground in reversed(list(enumerate(self._tagged))):
            demands[shapely.covers(ground, outlines)] = number
        floor = copy.copy(self.designer.floor)  # a prepared shape must not be shared between threads
        shapely.prepare(floor)
        demands[~shapely.covers(floor, outlines)] = BARRED
        return int(numbers[0]), demands


class Slices:
    """The arrays are by slice."""

    def __init__(self, floor: Floor, alignment: Alignment, pieces: Sequence[Piece]) -> None:
        self.terrain = floor.terrain
        self.designer = floor.designer
        self.straights = list(_straights(floor.designer, pieces))
        size = self.straights[-1].slices.stop
        self.centres = np.empty(size, np.complex128)
        self.headings = np.empty(size, np.complex128)
        self.demand = np.empty(size, np.intp)
        for straight in self.straights:
            line, own = alignment.lines[straight.line], straight.slices
            count = own.stop - own.start
            self.centres[own] = line.point + line.heading * (straight.start + SLICE * (np.arange(count) + 0.5))
            self.headings[own] = line.heading
            self.demand[own] = floor.demands(line, round(straight.start / SLICE), count)

        self.swept_for = self._swept(alignment, pieces)  # [lane, slice]: whether its ways sweep it
        self.owner = self._owners(alignment)  # the lane that it belongs to
        stalls = np.array([len(each.lane) for each in alignment.lanes], np.float64)
        own_stalls = np.where(self.owner == NOBODY, 0.0, stalls[self.owner])
        self.traffic: Floats = stalls @ self.swept_for - own_stalls  # the stalls of other lanes whose ways sweep it

    def keep_clear(self, lanes: Sequence[int]) -> None:
        """No stall may lie where the ways of these lanes sweep."""
        self.demand[self.swept_for[list(lanes)].any(axis=0)] = BARRED

    def strike_out(self, stall: Stall, free: Flags, gap: float = -TOUCHING) -> None:
        """Clear the flags of the slices that come within a gap of a stall."""
        length, width = self.terrain.site.vehicle(stall.type).stall
        centre = complex(*stall.center) - complex(*self.terrain.origin)
        heading = cmath.rect(1, math.radians(stall.heading_deg))
        own = _Box(centre, heading, length / 2 + gap, width / 2 + gap)
        _strike_out(own, self.centres, self.headings, self.designer.width / 2, free)

    def _swept(self, alignment: Alignment, pieces: Sequence[Piece]) -> Flags:
        site = self.terrain.site
        half_width = max(parked_size(site, each.type, site.vehicles)[1] for each in self.designer.types) / 2
        slices = self.terrain.things(boxes_at(self.centres, self.headings, SLICE / 2, half_width), 1.0)
        swept_for = np.zeros((len(alignment.lanes), len(self.centres)), np.bool_)
        for piece in pieces:
            margin = MARGIN if piece.line == CURVED else 0.0
            touched = np.flatnonzero(touched_along(slices, self.terrain.fleet, piece.start, piece.segments, margin))
            swept_for[np.ix_(np.fromiter(piece.lanes, np.intp), touched)] = True
        return swept_for

    def _owners(self, alignment: Alignment) -> Numbers:
        owner = np.full(len(self.centres), NOBODY)
        for number, (lane, _) in enumerate(alignment.lanes):
            for straight in self.straights:
                if straight.line == lane[0].line and straight.low - SAME_CUT <= lane[0].rear <= straight.high:
                    own = owner[straight.slices]
                    own[self.swept_for[number, straight.slices] & (own == NOBODY)] = number
        return owner


class _Box(NamedTuple):
    centre: complex
    heading: complex
    half_length: float
    half_width: float


@kernel
def _strike_out(stall: _Box, centres: Complexes, headings: Complexes, half_width: float, free: Flags) -> None:
    reach = stall.half_length + stall.half_width + half_width + SLICE
    for each in range(len(free)):
        apart = centres[each] - stall.centre
        if abs(apart.real) < reach and abs(apart.imag) < reach and free[each]:
            other = _Box(centres[each], headings[each], SLICE / 2, half_width)
            free[each] = _separates(stall, other) or _separates(other, stall)


@helper
def _separates(one: _Box, other: _Box) -> bool:
    """Whether either axis of the first box does."""
    seen = (other.centre - one.centre) * one.heading.conjugate()
    turn = other.heading * one.heading.conjugate()
    cos, sin = abs(turn.real), abs(turn.imag)
    along = abs(seen.real) >= one.half_length + other.half_length * cos + other.half_width * sin
    across = abs(seen.imag) >= one.half_width + other.half_length * sin + other.half_width * cos
    return along or across


def _straights(designer: Designer, pieces: Sequence[Piece]) -> Iterator[Straight]:
    """The straight pieces that follow each other on one line, joined, with slices as far as a stall could reach."""
    joined: dict[int, list[list[float]]] = defaultdict(list)
    for piece in sorted((piece for piece in pieces if piece.line != CURVED), key=lambda piece: (piece.line, piece.low)):
        own = joined[piece.line]
        if own and piece.low <= own[-1][1] + 2 * SAME_CUT:
            own[-1][1] = piece.high
        else:
            own.append([piece.low, piece.high])
    behind = min(each.stall[0] / 2 - each.axle_to_center for each in designer.types)
    ahead = min(each.stall[0] / 2 + each.axle_to_center for each in designer.types)
    so_far = 0
    for line, stretches in joined.items():
        for low, high in stretches:
            first = math.ceil((low - behind) / SLICE)
            count = max(math.floor((high + ahead) / SLICE) - first, 0)
            yield Straight(line, low, high, slice(so_far, so_far + count), first * SLICE)
            so_far += count
