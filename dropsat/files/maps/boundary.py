"""Choosing the one outline on a map that is the site."""

import re

import shapely

from ...errors import InputError
from ...model.wording import listed
from .roles import role_of
from .shapes import Drawing, Shape

LISTED = 8


def choose_boundary(drawing: Drawing, way: str | None) -> Shape:
    """`way` is the id or the name of the one to take."""
    closed = [each for each in drawing.shapes if each.geometry.geom_type == "Polygon"]
    if way is not None:
        wanted = way.strip().casefold()
        choices = [
            s for s in closed if wanted in (s.id.casefold(), s.id.removeprefix("way/"), s.tag("name"), s.tag("layer"))
        ]
        if not choices:
            raise InputError(
                f"--way: no outline has the id or the name {way!r}{_choices(_candidates(drawing, closed))}"
            )
    else:
        choices = _candidates(drawing, closed)
    if not choices:
        raise InputError(
            f"there is no outline of a site; draw the yard as one closed polygon named 'boundary'{_choices(closed)}"
        )
    if len(choices := _outermost(choices)) > 1:
        raise InputError(f"there are several sites{_choices(choices)}")
    return choices[0]


def _candidates(drawing: Drawing, closed: list[Shape]) -> list[Shape]:
    roles = [(shape, role_of(shape, not drawing.is_osm)) for shape in closed]
    named = [shape for shape, role in roles if role == "boundary"]
    unknown = [shape for shape, role in roles if role in (None, "parking")]
    gates = [shape.geometry for shape in drawing.shapes if not drawing.is_osm and role_of(shape) == "gate"]

    def has_gate(shape: Shape) -> bool:
        return bool(shapely.dwithin(shape.geometry.boundary, gates, 0.01 * shape.geometry.length).any())

    if named:  # unless only another outline has a gate: a building may be called "Depot"
        return named if any(map(has_gate, named)) else list(filter(has_gate, unknown)) or named
    if drawing.is_osm:
        areas = [shape for shape in unknown if shape.tag("landuse") or shape.tag("amenity") or shape.tag("barrier")]
        return [shape for shape in areas if re.search(r"depot|garage|\bbus", shape.tag("name"))] or areas
    # A path that was drawn round the yard, but not quite closed.
    lines = (s for s in drawing.shapes if s.geometry.geom_type == "LineString" and role_of(s) in (None, "boundary"))
    rings = ((s, shapely.get_coordinates(s.geometry)) for s in lines if len(s.geometry.coords) > 3)
    return unknown + [
        shape._replace(geometry=shapely.Polygon(points))
        for shape, points in rings
        if shapely.LineString(points[[0, -1]]).length < 0.1 * shape.geometry.length
    ]


def _outermost(shapes: list[Shape]) -> list[Shape]:
    found: list[tuple[Shape, shapely.Geometry]] = []
    for shape in sorted(shapes, key=lambda shape: -shape.geometry.area):
        ground = shapely.make_valid(shape.geometry)
        if len(found) <= LISTED and all(
            shapely.intersection(ground, each).area < 0.3 * ground.area for _, each in found
        ):
            found.append((shape, ground))
    return [shape for shape, _ in found]


def _choices(shapes: list[Shape]) -> str:
    if not shapes:
        return ""
    labels = [shape.label for shape in shapes[:LISTED]] + ["others"] * (len(shapes) > LISTED)
    return f"; give --way with the id or the name of one of {listed(labels)}"
