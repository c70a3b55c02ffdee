"""The directions that a map gives: one-way roads, lines that are named as arrows, and painted arrows."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError
from ...model.site import Arrow
from .access import is_for_buses, is_level, is_two_way, one_way
from .arrowheads import LARGEST_HEAD, LONGEST_PAINTED, less_heads, painted_arrow, way_of_head
from .contents import Found
from .ledger import Ledger, counted
from .shapes import Shape, geometries_of, lines_of, size_of

SHORTEST = 2.0  # metres; a shorter line is a scrap, or the barb of an arrow
ALONGSIDE = 1.0  # metres from the boundary, within which a road is the street outside
CUT_CORNER = 2.0  # metres by which a roughly mapped road may cut into a building
ON_SHAFT = 0.3  # metres between a head and its shaft
MOST_HEADS = 20  # of one shaft that are looked at
ROUGHLY = 0.1  # metres by which an arrow may stray from its line
AS_DRAWN = "Arrows without a head, which are taken to point as they were drawn"

Directed = tuple[Shape, BaseGeometry, str]  # a shape, its line from tail to tip, and the remark for the ledger


def find_arrows(
    ground: shapely.Polygon, obstacles: list[shapely.Polygon], found: Found, ledger: Ledger
) -> tuple[Arrow, ...]:
    """Cut off at the boundary."""
    roads = [each for each in found["road"] if each in ledger.entries and one_way(each)]
    drawn = [each for each in found["arrow"] if each in ledger.entries and not is_two_way(each)]
    shapes = roads + drawn
    if shapely.get_num_coordinates(geometries_of(shapes)).sum() > limits.CORNERS:
        raise InputError(
            f"the arrows have more corners than the limit of {limits.CORNERS:,}; "
            f"hide or delete some of {counted(shapes)}"
        )
    inner = ground.buffer(-ALONGSIDE)
    arrows = []
    for shape, line, remark in (*_of_roads(roads, obstacles, ledger), *_of_drawn(drawn, ledger)):
        pieces = [each for each in _within(line, ground) if each.length >= SHORTEST and each.intersects(inner)]
        if pieces:
            ledger.use(shape, "arrow", remark)
        elif ledger.entries[shape].role is None:
            ledger.leave_out(shape, "Arrows that are too short or run along the boundary")
        for piece in pieces:
            arrows.append(Arrow(tuple((round(x, 3), round(y, 3)) for x, y in piece.simplify(ROUGHLY).coords)))
    return tuple(arrows)


def _of_roads(roads: list[Shape], obstacles: list[shapely.Polygon], ledger: Ledger) -> Iterator[Directed]:
    """No plan drives through a building, so an arrow that leads into one would make a trap of the ground before it."""
    if not roads:
        return
    cores = shapely.STRtree([each.buffer(-CUT_CORNER) for each in obstacles])
    for road in roads:
        if not (road.path and is_for_buses(road) and is_level(road)):
            continue
        if len(cores.query(road.path, predicate="intersects")):
            ledger.leave_out(road, "One-way roads that run through an obstacle")
        else:
            yield road, _turned(road.path, one_way(road)), "One-way roads, which give arrows"


def _of_drawn(shapes: list[Shape], ledger: Ledger) -> Iterator[Directed]:
    """The longest first, so that a head is known for one before its own turn comes."""
    small = [each for each in shapes if size_of(each.geometry) <= LARGEST_HEAD and not painted_arrow(each)]
    tree = shapely.STRtree([each.geometry for each in small])
    heads: set[Shape] = set()
    for shape in sorted(shapes, key=lambda each: -size_of(each.geometry)):
        if painted := painted_arrow(shape):
            yield shape, painted, ""
            continue
        is_figure = shape.is_area and size_of(shape.geometry) <= LONGEST_PAINTED
        if shape in heads or is_figure or not shape.path or _is_chevron(shape):
            continue
        shaft, ways = less_heads(shape.path)
        for at in tree.query(shaft, "dwithin", ON_SHAFT)[:MOST_HEADS]:
            if way := way_of_head(small[at].geometry, shaft):
                ways.add(way)
                heads.add(small[at])
                ledger.use(small[at], "arrow")
        if len(ways) > 1:
            ledger.leave_out(shape, "Arrows that point both ways")
        elif ways:
            yield shape, _turned(shaft, *ways), ""
        else:
            yield shape, shaft, "" if shape.tag("drawn_as") == "arrow" else AS_DRAWN


def _is_chevron(shape: Shape) -> bool:
    """A head without a shaft."""
    corners = shapely.get_coordinates(shape.geometry)
    return len(corners) == 3 and size_of(shape.geometry) <= LARGEST_HEAD


def _turned(line: BaseGeometry, way: int) -> BaseGeometry:
    return line if way > 0 else line.reverse()


def _within(line: BaseGeometry, ground: shapely.Polygon) -> list[shapely.LineString]:
    """Clipped a segment at a time, which keeps the direction, and a line that crosses itself in one piece."""
    corners = shapely.get_coordinates(line)
    segments = np.stack([corners[:-1], corners[1:]], axis=1)
    stretches: list[list[tuple[float, ...]]] = []
    clipped = np.asarray(shapely.intersection(shapely.linestrings(segments), ground))
    for start, inside in zip(corners[:-1], clipped, strict=True):
        origin = shapely.Point(start)
        for part in sorted(lines_of(inside), key=origin.distance):
            near, *_, far = sorted(part.coords, key=lambda point: np.hypot(*(point - start)))
            if stretches and stretches[-1][-1] == near:
                stretches[-1].append(far)
            else:
                stretches.append([near, far])
    return [shapely.LineString(each) for each in stretches]
