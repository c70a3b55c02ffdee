"""Choosing the one outline on a map that is the site."""

import re
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...model.wording import listed
from .fences import enclosures
from .gates import SNAP
from .joining import with_outlines
from .roles import role_of, stated_role
from .shapes import Drawing, Shape, geometries_of

LISTED = 8  # outlines in one message
MOST_RIVALS = 50  # outlines with a gate that are compared in pairs, the largest first
ON_LINE = 0.01  # of an outline's length: a gate that is nearer than this was drawn on it
AS_NEAR = 0.05  # metres by which two distances may differ and be the same
LARGEST_GATE = 500.0  # square metres; a larger shape only has the word in its name
DWARFED = 0.25  # an outline with less than this share of another's area is no rival to it
JUST_WITHIN = 0.5  # of an outline's area, which another within it needs to be the same yard
SAME_GROUND = 0.3  # outlines that share this much of the smaller are not separate sites


class Outline(NamedTuple):
    shape: Shape
    ground: BaseGeometry
    is_named: bool  # as a boundary
    gate_distance: float  # metres to the nearest
    has_gate: bool  # drawn on its line
    gaps: list[Shape]  # that were closed to make it


def choose_boundary(drawing: Drawing, way: str | None) -> tuple[Shape, list[Shape]]:
    """The outline, and the gaps in it if it is a fence that had to be closed. `way` is its id or its name."""
    drawn = [shape for shape in drawing.shapes if shape.is_drawn]
    gates = [shape.geometry for shape in drawn if not shape.is_osm and role_of(shape) == "gate"]
    gates = [gate for gate in gates if gate.area <= LARGEST_GATE * drawing.metre**2]
    tree = shapely.STRtree(gates)
    closed = [shape for shape in drawn if shape.is_area]
    fences = dict(enclosures(drawing, gates))

    def measured(shapes: list[Shape]) -> list[Outline]:
        return _measured(shapes, fences, tree, drawing.metre)

    if way is None:
        choices = _likeliest(measured(_eligible(closed, list(fences)))) or _misnamed(measured(closed))
    else:
        choices = measured([shape for shape in [*closed, *fences] if _is_called(shape, way)])
    if not choices:
        raise _no_outline(drawing, way, _eligible(closed, list(fences)) or closed)
    sites = _separate(_less_needless_fences(choices))
    if len(sites) > 1:
        raise InputError(f"there are several sites{_choices([each.shape for each in sites])}")
    chosen = _with_the_gates(sites[0], choices, gates, drawing.metre)
    if way is None and gates and chosen.gate_distance > SNAP:
        chosen = _round(chosen, measured(closed))
    return chosen.shape, chosen.gaps


def could_be_site(shape: Shape, way: str | None) -> bool:
    """By its tags alone. In a large map, only an outline that says what it is can be found."""
    if way is not None:
        return _is_called(shape, way)
    return role_of(shape) == "boundary" or (_is_plot(shape) and _sounds_like_depot(shape))


def choose_in_extract(outlines: Drawing, way: str | None) -> Shape:
    """Among those that could be the site, while nothing else is known. The parts of a feature are told apart later."""
    shapes = [shape for shape in with_outlines(outlines).shapes if shape.is_drawn and shape.geometry.length]
    if len({shape.feature for shape in shapes}) == 1:
        return Shape(shapely.GeometryCollection([shape.geometry for shape in shapes]), {})
    if not shapes and way is None:
        raise InputError("the map is large, and no outline in it is marked as a depot; give --way with an id or a name")
    return choose_boundary(outlines._replace(shapes=shapes), way)[0]


def _is_called(shape: Shape, way: str) -> bool:
    ids = {shape.id.casefold(), shape.feature.casefold()}
    ids |= {re.sub(r"^(way|relation)/", "", id) for id in ids}
    return way.strip().casefold() in (*ids, shape.tag("name"), shape.tag("layer"))


def _is_plot(shape: Shape) -> bool:
    is_land = shape.tag("landuse") or shape.tag("amenity") or shape.tag("barrier")
    return shape.is_osm and bool(is_land) and role_of(shape) is None


def _sounds_like_depot(shape: Shape) -> bool:
    return bool(re.search(r"depot|dépôt|garage|betriebshof|\bbus", shape.tag("name")))


def _eligible(closed: list[Shape], fences: list[Shape]) -> list[Shape]:
    """In OpenStreetMap, a depot goes before a plot that is named like one, and that before any plot or fence."""
    shapes = [*closed, *fences]
    own = [each for each in shapes if not each.is_osm and role_of(each) in (None, "boundary", "parking", "frame")]
    depots = [each for each in shapes if each.is_osm and role_of(each) == "boundary"]
    plots = [each for each in closed if _is_plot(each)]
    if not (depots or plots or own):
        return fences
    return own + (depots or [each for each in plots if _sounds_like_depot(each)] or plots)


def _measured(
    shapes: list[Shape], fences: dict[Shape, list[Shape]], gates: shapely.STRtree, metre: float
) -> list[Outline]:
    """The largest first."""
    if not shapes:
        return []
    rings = shapely.get_exterior_ring(geometries_of(shapes))
    grounds = np.asarray(shapely.make_valid(shapely.polygons(rings)))
    distances = np.full(len(shapes), np.inf)
    (owners, _), nearest = gates.query_nearest(rings, return_distance=True, all_matches=False)
    distances[owners] = nearest
    outlines = [
        Outline(shape, ground, role_of(shape) == "boundary", gap / metre, gap <= ON_LINE * size, fences.get(shape, []))
        for shape, ground, gap, size in zip(shapes, grounds, distances.tolist(), shapely.length(rings), strict=True)
    ]
    return sorted(outlines, key=lambda each: -each.ground.area)


def _likeliest(outlines: list[Outline]) -> list[Outline]:
    """Those that are named as a boundary, unless the gate is on another: a building may be called "Depot"."""
    if stated := [each for each in outlines if stated_role(each.shape) == "boundary"]:
        return stated
    near = [each for each in outlines if each.gate_distance <= SNAP or each.has_gate][:MOST_RIVALS]
    beaten = {each.shape for each in near if any(_stands_in(each, other) for other in near)}
    named = [each for each in outlines if each.is_named and each.shape not in beaten]
    unnamed = [each for each in outlines if not each.is_named and each.shape not in beaten]
    if not named:
        return [each for each in unnamed if role_of(each.shape) != "frame" or each.has_gate] or unnamed
    if any(each.has_gate for each in named):
        return named + [each for each in unnamed[:MOST_RIVALS] if _takes_the_gate(each, named[0])]
    gated = [each for each in unnamed if each.has_gate][:MOST_RIVALS]
    close = [each for each in named if each.gate_distance <= SNAP][:MOST_RIVALS]
    if close:  # the gate may only be drawn carelessly, so an outline beside the named one is no rival
        gated = [each for each in gated if any(_overlap(each, other) for other in close)]
    return gated or named


def _takes_the_gate(inner: Outline, named: Outline) -> bool:
    """Whether it is the fence or the kerb just within a plot's line, and the gate is drawn on it instead."""
    is_alike = JUST_WITHIN * named.ground.area <= inner.ground.area < named.ground.area
    return is_alike and inner.gate_distance <= AS_NEAR < named.gate_distance and _overlap(inner, named)


def _round(chosen: Outline, others: list[Outline]) -> Outline:
    """One without a gate yields to an outline round it that has one: a yard may be called "North works"."""
    around = (each for each in others[:MOST_RIVALS] if each.has_gate and each.ground.covers(chosen.ground))
    return next(around, chosen)


def _misnamed(outlines: list[Outline]) -> list[Outline]:
    """The largest, if it has a gate and is plainly no building beside one: a yard may be called "Moor Gate"."""
    if not outlines or not outlines[0].has_gate:
        return []
    largest, *others = outlines
    if role_of(largest.shape) != "obstacle" or any(largest.ground.covers(each.ground) for each in others):
        return [largest]
    return []


def _stands_in(inner: Outline, outer: Outline) -> bool:
    """Whether it is a building in a yard, which happens to be near the gate."""
    if inner.ground.area >= DWARFED * outer.ground.area or not _overlap(inner, outer):
        return False
    if inner.is_named and not outer.is_named:
        return outer.gate_distance <= inner.gate_distance + AS_NEAR
    return outer.is_named or outer.has_gate


def _overlap(one: Outline, other: Outline) -> bool:
    return bool(one.ground.intersection(other.ground).area >= SAME_GROUND * min(one.ground.area, other.ground.area))


def _less_needless_fences(outlines: list[Outline]) -> list[Outline]:
    """A fence that had to be closed yields to an outline that is drawn whole and is as near to a gate."""
    whole = [each for each in outlines if not each.gaps][:MOST_RIVALS]

    def yields(fence: Outline, other: Outline) -> bool:
        is_rival = other.ground.area >= DWARFED * fence.ground.area
        return is_rival and other.gate_distance <= fence.gate_distance + AS_NEAR

    return [each for each in outlines if not (each.gaps and any(yields(each, other) for other in whole))]


def _separate(outlines: list[Outline]) -> list[Outline]:
    """The outermost ones. Beside one with a gate, those without count only if they are large and not its parts."""
    found: list[Outline] = []
    for outline in outlines:
        if len(found) <= LISTED and not any(_overlap(outline, other) for other in found):
            found.append(outline)
    gated = [each for each in found if each.has_gate] or [each for each in found if each.gate_distance <= SNAP]
    if len(gated) != 1:
        return found
    (site,) = gated

    def is_rival(other: Outline) -> bool:
        return other.shape.feature != site.shape.feature and other.ground.area >= DWARFED * site.ground.area

    return [each for each in found if each is site or is_rival(each)]


def _with_the_gates(outer: Outline, outlines: list[Outline], gates: list[BaseGeometry], metre: float) -> Outline:
    """Of outlines within each other, the outermost to which some gate is nearest."""
    large = [each for each in outlines[:MOST_RIVALS] if each.ground.area >= DWARFED * outer.ground.area]
    if outer.gate_distance > SNAP:
        large = [each for each in outlines if each.has_gate][:MOST_RIVALS]
    nested = [each for each in large if each is not outer and each.has_gate and _overlap(each, outer)]
    nested = [outer, *(each for each in nested if each.ground.area <= outer.ground.area)]
    if len(nested) == 1:
        return outer
    middles = shapely.centroid(gates)
    distances = np.array([shapely.distance(each.ground.boundary, middles) for each in nested]) / metre
    is_nearest = (distances <= distances.min(axis=0) + AS_NEAR) & (distances <= SNAP)
    return nested[int(is_nearest.any(axis=1).argmax())]


def _no_outline(drawing: Drawing, way: str | None, others: list[Shape]) -> InputError:
    for shape in drawing.shapes:
        if shape.state in ("partial", "hidden", "unread") and could_be_site(shape, way):
            cause = "is hidden; show it" if shape.state == "hidden" else "has parts missing; export all of it"
            return InputError(f"the boundary {shape.label} {cause}, or choose another outline with --way")
    if way is not None:
        return InputError(f"--way: no outline has the id or the name {way!r}{_choices(others)}")
    unread = [shape.label for shape in drawing.shapes if shape.state == "unread"][:LISTED]
    lacking = f". It may be in what is not read: {listed(unread)}" if unread else ""
    return InputError(
        "there is no outline of a site; draw the yard as one closed polygon named 'boundary'"
        f"{_choices(others)}{lacking}"
    )


def _choices(shapes: list[Shape]) -> str:
    if not shapes:
        return ""
    labels = [shape.label for shape in shapes[:LISTED]]
    if len(shapes) > LISTED:
        labels.append("others")
    return f"; give --way with the id or the name of one of {listed(labels)}"
