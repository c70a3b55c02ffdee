"""Bringing a map to longitude and latitude or to a plane, and then to metres about its site."""

import math
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import shapely

from ... import limits
from ...errors import InputError
from ...model.site import Point
from .. import earth
from .shapes import Bounds, Drawing, Shape, geometries_of, transformed

Axes = Literal["lon-lat", "lat-lon"]

NEAR = 100.0  # metres from the site, past which a shape is of no interest
WEB_MERCATOR = 20_037_509.0  # its largest coordinate
LARGEST_YARD = 0.5  # degrees; an outline that is larger must be in some other unit
SOUTHERNMOST, NORTHERNMOST = -56.0, 71.5  # latitudes between which towns have buses, but for Svalbard's


class Given(NamedTuple):
    """What the user says of the coordinates, which overrules the file."""

    unit: float | None = None  # metres
    crs: str | None = None
    axes: Axes | None = None

    def scale_to(self, system: str) -> float:
        """From the map's units to a grid's. Feet are taken to be the grid's own kind of foot."""
        own = earth.unit_of(system)
        if self.unit is None or own is None or math.isclose(self.unit, own, rel_tol=1e-4):
            return 1.0
        return self.unit / own


def placed(drawing: Drawing, given: Given) -> Drawing:
    """In longitude and latitude if its system is known, and else as it is."""
    system = given.crs or drawing.system
    unit = drawing.unit or given.unit
    if system is None:
        return drawing._replace(unit=unit)
    if not (given.crs or drawing.is_cad):
        unit = None  # a file that names its system is in that system's units
    scale = given._replace(unit=unit).scale_to(system)
    order = [1, 0] if given.axes == "lat-lon" else [0, 1]
    shapes = transformed(drawing.shapes, lambda points: earth.from_system(system, scale * points[:, order]))
    beyond = ~np.isfinite(shapely.get_coordinates(geometries_of(shapes))).all(axis=1)
    if beyond.any():
        x, y = shapely.get_coordinates(geometries_of(drawing.shapes))[beyond][0]
        raise InputError(f"[{x:g}, {y:g}] is no place in {earth.title_of(system)}; give the right --crs")
    return drawing._replace(shapes=shapes, unit=None, system=system)


def check_degrees(drawing: Drawing) -> None:
    """Before a boundary is sought, since that needs to know how long a metre is."""
    points = shapely.get_coordinates(geometries_of(drawing.shapes))
    if drawing.unit is None and len(points) and np.median(abs(points).max(axis=1)) > 180:
        raise _not_degrees(*points[abs(points).max(axis=1).argmax()])


def _not_degrees(x: float, y: float) -> InputError:
    advice = "give --crs with their system, or --units m if they are metres on a grid of the site's own"
    if could_be_web_mercator(x, y):
        advice += ". If they come from a web map, they are Web Mercator, whose metres are not true: --crs EPSG:3857"
    return InputError(
        f"the coordinates, such as [{x:.10g}, {y:.10g}], are not the longitude and latitude of a yard; {advice}"
    )


def could_be_web_mercator(x: float, y: float) -> bool:
    """Within 500 km of the equator, its metres are nearly true anyway."""
    return abs(x) < WEB_MERCATOR and 500_000 < abs(y) < WEB_MERCATOR


def window_round(boundary: Shape, drawing: Drawing) -> Bounds:
    """What is near the site, in the drawing's coordinates."""
    left, bottom, right, top = boundary.geometry.bounds
    margin = NEAR * drawing.metre
    if drawing.unit is None:
        margin *= 3  # a degree of longitude shrinks to a third by the northernmost towns
    return left - margin, bottom - margin, right + margin, top + margin


def in_metres(drawing: Drawing, boundary: Shape, axes: Axes | None) -> tuple[Shape, list[Shape], Point | None]:
    """The boundary, the shapes that are near it or nowhere, and where [0, 0] lies on earth.

    A drawing on a plane keeps its own coordinates.
    """
    geometries = geometries_of(drawing.shapes)
    near = shapely.is_empty(geometries)
    near[shapely.STRtree(geometries).query(shapely.box(*window_round(boundary, drawing)))] = True
    others = [shape for shape, kept in zip(drawing.shapes, near, strict=True) if kept and shape is not boundary]
    shapes = [boundary, *others]
    origin = None
    if unit := drawing.unit:
        shapes = transformed(shapes, lambda points: points * unit)
    else:
        shapes = _in_order(shapes, axes, drawing.system is not None)
        origin = _origin(shapes[0].geometry)
        shapes = transformed(shapes, partial(_to_metres, origin))
    return shapes[0], shapes[1:], origin


def _to_metres(origin: Point, points: earth.Points) -> earth.Points:
    """A corner on the far side of the earth has no place in the projection, so it is only put far away."""
    return np.nan_to_num(earth.to_metres(origin, points), posinf=limits.COORDINATE, neginf=-limits.COORDINATE)


def _in_order(shapes: list[Shape], axes: Axes | None, has_system: bool) -> list[Shape]:
    """Longitude first. The first shape is the boundary."""
    left, bottom, right, top = shapes[0].geometry.bounds
    if max(map(abs, (left, bottom, right, top))) > 180 or top - bottom > LARGEST_YARD:
        raise _not_degrees(right, top)
    swapped = transformed(shapes, lambda points: points[:, ::-1])
    if axes == "lat-lon" and not has_system:  # with a system, they were swapped before they were converted
        return swapped
    if axes is None and not shapes[0].is_osm and _seems_swapped(shapes, swapped, has_system):
        raise InputError(
            f"longitude and latitude seem to be swapped: as written, the site lies at longitude {left:.3f}, latitude "
            f"{bottom:.3f}; give --axes lat-lon to swap them, or --axes lon-lat to keep them"
        )
    return shapes


def _origin(outline: shapely.Geometry) -> Point:
    left, bottom, _, top = shapely.bounds(outline).tolist()
    if max(-bottom, top) >= 90:
        raise InputError(f"the latitude {top:g} does not exist; give the other --axes")
    return round(left, 7), round(bottom, 7)


def _seems_swapped(written: list[Shape], swapped: list[Shape], has_system: bool) -> bool:
    """No depot lies near a pole. Elsewhere, the wrong latitude skews the right angles of buildings."""
    longitude, latitude = written[0].geometry.bounds[:2]
    if not SOUTHERNMOST < latitude < NORTHERNMOST:
        return True
    if has_system or not SOUTHERNMOST < longitude < NORTHERNMOST:
        return False
    ours = _right_angles(written)
    return _right_angles(swapped) >= max(ours + 3, 3 * ours)


def _right_angles(shapes: list[Shape]) -> int:
    """Counted only between sides that are not square to the compass, since those stay square either way."""
    rings = shapely.get_rings(geometries_of(shapes[: limits.SITE_SHAPES]))
    count = 0
    for ring in shapely.transform(rings, partial(_to_metres, _origin(shapes[0].geometry))):
        sides = np.diff(shapely.get_coordinates(ring) @ [1, 1j])
        turns = np.angle(np.roll(sides, -1) * sides.conj())
        is_square = abs(np.cos(turns)) < 0.015  # to within a degree
        is_askew = abs(np.sin(2 * np.angle(sides))) > 0.1  # by three degrees or more
        count += int((is_square & is_askew).sum())
    return count
