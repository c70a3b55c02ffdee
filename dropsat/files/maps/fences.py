"""Closing a fence that is drawn in pieces, or that stands open at its gates."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .joining import GRID
from .roles import is_wall, role_of
from .shapes import Drawing, Shape, geometries_of, lines_of, polygons_of
from .tangles import is_tangled

SLOP = 1.0  # metres between ends that were meant to meet
WIDEST_GAP = 60.0  # metres, at a gate
AT_GAP = 5.0  # metres from a gap, within which a gate explains it
LONGEST_SHARE = 0.1  # of the fence's length: the widest gap that is closed without a gate
MOST_PIECES = 1000  # more are no fence, and each pair of their ends would have to be weighed
NEAREST_ENDS = 3  # that each loose end may be tied to
DETOUR = 3.0  # metres of a gap's length that weigh as much as one metre between its middle and a gate
MOST_LAYERS = 20  # of no known kind that are tried, the longest first


class Enclosure(NamedTuple):
    outline: Shape
    gaps: list[Shape]


class Offer(NamedTuple):
    """A line that could close a gap."""

    rank: float  # the lowest is taken first
    line: BaseGeometry
    ends: set[int]  # the loose ends that it ties
    wall: BaseGeometry | None  # the building's outline or the piece whose side it reaches


def enclosures(drawing: Drawing, gates: list[BaseGeometry]) -> Iterator[Enclosure]:
    """Fences and walls are tried together, and lines of no known kind a layer at a time."""
    fences = []
    unknown = defaultdict(list)
    solids = []
    for shape in drawing.shapes:
        if not shape.is_drawn:
            continue
        role = role_of(shape)
        is_fence = role == "boundary" or (role is None and is_wall(shape))
        if shape.is_line and is_fence:
            fences.append(shape)
        elif shape.is_line and role is None and not shape.is_osm:
            unknown[shape.tags.get("layer")].append(shape)
        elif shape.is_area and (is_fence or role == "obstacle"):
            solids.append(shape.geometry.boundary)
    by_length = sorted(unknown.values(), key=lambda lines: -shapely.length(geometries_of(lines)).sum())
    walls = shapely.STRtree(solids)
    for lines in filter(None, (fences, *by_length[:MOST_LAYERS])):
        yield from _closed(lines, walls, shapely.STRtree(gates), drawing.metre)


def _closed(lines: list[Shape], walls: shapely.STRtree, gates: shapely.STRtree, metre: float) -> Iterator[Enclosure]:
    drawn = list(geometries_of(lines))
    if len(drawn) > 10 * MOST_PIECES or is_tangled(drawn, MOST_PIECES):
        return
    pieces = lines_of(shapely.line_merge(shapely.union_all(drawn, grid_size=GRID * metre)))
    if not 0 < len(pieces) <= MOST_PIECES:
        return
    offers = _Gaps(pieces, gates, metre).closed(walls)
    bridges = [offer.line for offer in offers if offer.line.length]
    edges = [*pieces, *bridges, *{offer.wall for offer in offers if offer.wall}]
    if not offers or is_tangled(edges):
        return
    faces = shapely.polygonize([shapely.union_all(edges, grid_size=GRID * metre)])
    tree = shapely.STRtree(drawn)
    for number, ground in enumerate(polygons_of(shapely.union_all(polygons_of(faces))), 1):
        rim = ground.exterior.buffer(2 * GRID * metre)
        along = [lines[at] for at in sorted(tree.query(rim, predicate="intersects"))]
        along = [line for line in along if line.geometry.intersection(rim).length > SLOP * metre]
        if along:
            gaps = [each for each in bridges if each.length > SLOP * metre and each.centroid.intersects(rim)]
            id = along[0].id or str(number)
            outline = Shape(shapely.Polygon(ground.exterior), along[0].tags, id, along[0].state)
            yield Enclosure(outline, [Shape(gap, {"kind": "gap"}, f"in the fence {id}") for gap in gaps])


class _Gaps:
    """The ways to tie the loose ends of a fence's pieces. End `n` belongs to piece `n // 2`."""

    def __init__(self, pieces: list[shapely.LineString], gates: shapely.STRtree, metre: float) -> None:
        self._pieces = shapely.STRtree(pieces)
        self._gates = gates
        self._metre = metre
        self._ends = np.column_stack([shapely.get_point(pieces, 0), shapely.get_point(pieces, -1)]).ravel()
        meetings = np.bincount(shapely.STRtree(self._ends).query(self._ends, predicate="intersects")[0])
        self._loose = np.flatnonzero(meetings == 1)
        self._widest = max(SLOP * metre, LONGEST_SHARE * shapely.length(pieces).sum())

    def closed(self, walls: shapely.STRtree) -> list[Offer]:
        """Each loose end is tied once, to another or to a wall. Short lines, and those along a gate, go first."""
        offers: list[Offer] = []
        for end in self._loose.tolist():
            offers += self._to_ends(end)
            offers += self._to_side(end, self._pieces)
            offers += self._to_side(end, walls)
        tied: set[int] = set()
        taken = []
        for offer in sorted(offers, key=lambda offer: offer.rank):
            if not offer.ends & tied:
                tied |= offer.ends
                taken.append(offer)
        return taken

    def _to_ends(self, end: int) -> Iterator[Offer]:
        """An end is preferred to a side that is about as near."""
        distances = shapely.distance(self._ends[end], self._ends[self._loose])
        for other in self._loose[np.argsort(distances, kind="stable")[1 : 1 + NEAREST_ENDS]].tolist():
            line = shapely.LineString([self._ends[end], self._ends[other]])
            doubles_back = other // 2 == end // 2 and line.length > self._pieces.geometries[end // 2].length / 2
            if not doubles_back and self._is_gate(line):
                yield Offer(-math.inf, line, {end, other}, None)
            elif not doubles_back and (line.length <= self._widest or self._has_gate(line)):
                yield Offer(self._rank(line) - SLOP * self._metre, line, {end, other}, None)

    def _to_side(self, end: int, sides: shapely.STRtree) -> Iterator[Offer]:
        """An end that already touches a building's wall needs a line of no length."""
        point = self._ends[end]
        if sides is self._pieces:  # whose nearest is the end's own
            near = sides.query(point, "dwithin", SLOP * self._metre)
            near = near[near != end // 2][:1]
        else:
            near = sides.query_nearest(point, WIDEST_GAP * self._metre, all_matches=False)
        for side in sides.geometries[near]:
            line = shapely.shortest_line(point, side)
            if line.length <= SLOP * self._metre or self._has_gate(line):
                yield Offer(self._rank(line), line, {end}, side)

    def _rank(self, line: BaseGeometry) -> float:
        if line.length <= SLOP * self._metre:
            return line.length
        _, distances = self._gates.query_nearest(line.centroid, return_distance=True)
        return float(line.length + DETOUR * distances.min(initial=WIDEST_GAP * self._metre))

    def _is_gate(self, line: shapely.LineString) -> bool:
        """Whether one gate is drawn from end to end of it."""
        ends = map(shapely.Point, line.coords)
        at_start, at_end = (set(self._gates.query(end, "dwithin", SLOP * self._metre)) for end in ends)
        return line.length > 2 * SLOP * self._metre and bool(at_start & at_end)

    def _has_gate(self, line: BaseGeometry) -> bool:
        reach = AT_GAP * self._metre + line.length / 4
        return line.length <= WIDEST_GAP * self._metre and len(self._gates.query(line.centroid, "dwithin", reach)) > 0
