"""Gates as people draw them, snapped to the boundary. Places are metres along its ring."""

import math
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ...model.site import Gate, Point, Polygon
from .ledger import Ledger
from .roles import words
from .shapes import Shape, size_of

Use = Literal["in", "out", "both"]

WIDTH = 10.0  # metres, where the map gives none
SNAP, OSM_SNAP = 15.0, 3.0  # how far from the boundary a gate may be drawn
STRAIGHT = 0.5  # a bend of the boundary within a gate that is smaller than this is cut off
SLIVER = 0.05  # a gate that ends as near as this to a corner ends there
AT_CORNER = 1.0  # a point as near as this to a corner is a gate across it
SHORTEST = 1.0  # a shape that spans less of the boundary has no width of its own
ALONG = 0.3  # of a shape's size: one that spans less of the boundary lies across it
LARGEST_SHARE = 0.25  # of the boundary, that a gate without a drawn width may take


class Opening(NamedTuple):
    start: float
    width: float
    use: Use
    name: str


def cut_gates(ring: shapely.LinearRing, entrances: list[Shape], ledger: Ledger) -> tuple[Polygon, tuple[Gate, ...]]:
    """The boundary, straightened within its gates, and those. A gate across a corner becomes one for each side."""
    has_exit = any(_use(shape, False) == "out" for shape in entrances)
    openings = sorted(_opening(ring, shape, _use(shape, has_exit), ledger) for shape in entrances)
    if {each.use for each in openings} in ({"in"}, {"out"}):
        ledger.note(f"Every gate was marked {openings[0].use!r}, so each is taken to work both ways.")
        openings = [each._replace(use="both") for each in openings]
    return _cut(ring, _apart(openings, ring.length))


def _use(shape: Shape, has_exit: bool) -> Use:
    """An "entrance" is for both ways, unless the site has an exit too."""
    text = words(shape, "use") or " ".join(words(shape, key) for key in ("name", "type", "layer"))
    said = set(text.split())
    outwards = bool(said & {"out", "exit"})
    inwards = bool(said & {"in", "entry"}) or ("entrance" in said and (has_exit or "exit" in said))
    if inwards == outwards:
        return "both"
    return "in" if inwards else "out"


def _opening(ring: shapely.LinearRing, shape: Shape, use: Use, ledger: Ledger) -> Opening:
    name = shape.tags.get("name", "")
    places = np.sort(_places(ring, shape.geometry))
    gaps = np.diff(places, append=places[0] + ring.length)  # the gate is all but the longest of these
    width = ring.length - float(gaps.max())
    if width > max(SHORTEST, ALONG * size_of(shape.geometry)):
        return Opening(float(places[(gaps.argmax() + 1) % len(places)]), width, use, name)
    # A point, or an arrow that crosses the boundary.
    width = min(shape.metres("width") or WIDTH, LARGEST_SHARE * ring.length)
    if not shape.metres("width"):
        ledger.note(f"The gate {shape.label} has no width on the map, so it is taken to be {width:g} m wide.")
    nearest = shapely.Point(shapely.shortest_line(ring, shape.geometry).coords[0])
    middle = _on_one_side(ring, ring.project(nearest), width)
    return Opening((middle - width / 2) % ring.length, width, use, name)


def _places(ring: shapely.LinearRing, geometry: BaseGeometry) -> NDArray[np.float64]:
    return np.asarray(shapely.line_locate_point(ring, shapely.points(shapely.get_coordinates(geometry))))


def _on_one_side(ring: shapely.LinearRing, middle: float, width: float) -> float:
    """The gate's middle, moved so that it keeps to the side that it was drawn on, if there is room."""
    half_lap = ring.length / 2
    corners = _places(ring, shapely.Polygon(ring).simplify(STRAIGHT))
    offsets = (corners - middle + half_lap) % ring.length - half_lap
    behind = -offsets[offsets <= 0].max(initial=-math.inf)
    ahead = offsets[offsets > 0].min(initial=math.inf)
    if behind + ahead < width or min(behind, ahead) <= AT_CORNER:
        return middle
    return float(middle + max(width / 2 - behind, 0.0) - max(width / 2 - ahead, 0.0))


def _apart(openings: list[Opening], lap: float) -> list[Opening]:
    """Where two overlap, they meet halfway."""
    if len(openings) < 2:
        return openings
    for at in range(len(openings)):
        one, other = openings[at - 1], openings[at]
        between = (other.start - one.start) % lap
        overlap = min(one.width - between, other.width)
        if overlap > 0:
            openings[at - 1] = one._replace(width=between + overlap / 2)
            openings[at] = other._replace(start=(other.start + overlap / 2) % lap, width=other.width - overlap / 2)
    return openings


def _cut(ring: shapely.LinearRing, openings: list[Opening]) -> tuple[Polygon, tuple[Gate, ...]]:
    lap = ring.length

    def point(place: float) -> Point:
        x, y = ring.interpolate(place % lap).coords[0]
        return round(x, 3), round(y, 3)

    corners = _places(ring, ring)[:-1].tolist()
    kept = {point(place): place for place in corners}
    gates = []
    for start, width, use, name in openings:
        offsets = ((place - start + SLIVER) % lap - SLIVER for place in corners)
        inside = sorted(start + offset for offset in offsets if -SLIVER < offset < width + SLIVER)
        places = _snapped(start, inside), *inside, _snapped(start + width, inside)
        along = {point(place): place % lap for place in places}
        if len(along) < 2:
            continue
        posts = [(x, y) for x, y in shapely.LineString(list(along)).simplify(STRAIGHT).coords]
        gates += [Gate(one, other, use, name) for one, other in pairwise(posts)]
        if inside:  # the gate's own line takes the place of the corners within it
            kept = {corner: place for corner, place in kept.items() if corner not in along}
            kept |= {post: along[post] for post in posts}
    return tuple(sorted(kept, key=kept.__getitem__)), tuple(gates)


def _snapped(end: float, corners: list[float]) -> float:
    return next((corner for corner in corners if abs(corner - end) < SLIVER), end)
