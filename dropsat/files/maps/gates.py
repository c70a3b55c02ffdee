"""Gates as people draw them, snapped to the boundary. Places are metres along its ring."""

import math
import re
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely

from ...model.site import Gate, Point, Polygon
from .ledger import Ledger
from .roles import words
from .shapes import Shape

Use = Literal["in", "out", "both"]

WIDTH = 10.0  # metres, where the map gives none
SNAP, OSM_SNAP = 15.0, 3.0  # how far from the boundary a gate may be drawn
STRAIGHT = 0.5  # a bend of the boundary within a gate that is smaller than this is cut off
SLIVER = 0.05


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
    inwards = re.search(r"\b(in|entry)\b", text) or (re.search(r"\bentrance\b", text) and (has_exit or "exit" in text))
    outwards = re.search(r"\b(out|exit)\b", text)
    return "both" if bool(inwards) == bool(outwards) else "in" if inwards else "out"


def _opening(ring: shapely.LinearRing, shape: Shape, use: Use, ledger: Ledger) -> Opening:
    points, name = shapely.points(shapely.get_coordinates(shape.geometry)), shape.tags.get("name", "")
    places = np.sort(shapely.line_locate_point(ring, points))
    gaps = np.diff(places, append=places[0] + ring.length)  # the gate is all but the longest of these
    start, width = float(places[(gaps.argmax() + 1) % len(places)]), ring.length - float(gaps.max())
    if width > max(1.0, 0.6 * shapely.minimum_bounding_radius(shape.geometry)):
        return Opening(start, width, use, name)
    # A point, or an arrow that crosses the boundary.
    middle = ring.project(shapely.Point(shapely.shortest_line(ring, shape.geometry).coords[0]))
    width = min(shape.metres("width"), ring.length / 4)
    if not width:
        width = min(WIDTH, ring.length / 4)
        ledger.note(f"The gate {shape.label} has no width on the map, so it is taken to be {width:g} m wide.")
    corners = shapely.points(shapely.get_coordinates(shapely.Polygon(ring).simplify(STRAIGHT)))
    offsets = (
        np.asarray(shapely.line_locate_point(ring, corners)) - middle + ring.length / 2
    ) % ring.length - ring.length / 2
    behind, ahead = -offsets[offsets <= 0].max(initial=-math.inf), offsets[offsets > 0].min(initial=math.inf)
    if behind + ahead >= width and min(behind, ahead) > 1:  # keep it to the side that it was drawn on
        middle += max(width / 2 - behind, 0.0) - max(width / 2 - ahead, 0.0)
    return Opening(float(middle - width / 2) % ring.length, width, use, name)


def _apart(openings: list[Opening], lap: float) -> list[Opening]:
    """Where two overlap, they meet halfway."""
    for at in range(len(openings) if len(openings) > 1 else 0):
        one, other = openings[at - 1], openings[at]
        if (overlap := min(one.width - (other.start - one.start) % lap, other.width)) > 0:
            openings[at - 1] = one._replace(width=(other.start - one.start) % lap + overlap / 2)
            openings[at] = other._replace(start=(other.start + overlap / 2) % lap, width=other.width - overlap / 2)
    return openings


def _cut(ring: shapely.LinearRing, openings: list[Opening]) -> tuple[Polygon, tuple[Gate, ...]]:
    def point(place: float) -> Point:
        x, y = ring.interpolate(place % lap).coords[0]
        return round(x, 3), round(y, 3)

    lap, gates = ring.length, []
    corners = shapely.line_locate_point(ring, shapely.points(ring.coords[:-1])).tolist()
    kept = {point(place): place for place in corners}
    for start, width, use, name in openings:
        inside = sorted(
            start + each
            for place in corners
            if -SLIVER < (each := (place - start + SLIVER) % lap - SLIVER) < width + SLIVER
        )
        ends = [next((place for place in inside if abs(place - end) < SLIVER), end) for end in (start, start + width)]
        along = {point(place): place % lap for place in (ends[0], *inside, ends[1])}
        if len(along) > 1:
            posts = [(x, y) for x, y in shapely.LineString(list(along)).simplify(STRAIGHT).coords]
            gates += [Gate(one, other, use, name) for one, other in pairwise(posts)]
            if inside:  # the gate's own line takes the place of the corners within it
                kept = {key: place for key, place in kept.items() if key not in along} | {
                    key: along[key] for key in posts
                }
    return tuple(sorted(kept, key=kept.__getitem__)), tuple(gates)
