"""Telling the formats of maps apart by their content, and bringing a map to metres."""

import re
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import shapely

from ... import limits
from ...errors import InputError
from ...model.site import Point
from .. import earth, text
from .dxf import read_dxf
from .geojson import read_geojson
from .shapes import Drawing, Shape
from .xml_maps import read_xml, unzipped

Axes = Literal["lon-lat", "lat-lon"]

NEAR = 0.02  # degrees of latitude from the site, past which a shape is of no interest


def read_drawing(path: Path, unit: float | None) -> Drawing:
    data = text.read_bytes(path, limits.MAP_FILE_BYTES)
    data = unzipped(data) if data.startswith(b"PK") else data
    if data.startswith(b"AutoCAD Binary DXF") or (re.match(rb"\s*(0\s+SECTION|999\s)", data) and b"\n" in data):
        return read_dxf(data, unit)  # it names its own code page
    if data.startswith(b"AC10"):
        raise InputError("this is a DWG; save it as DXF")
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.(?!utf)([\w-]+)", data, re.IGNORECASE)
    content = text.decode(data, path, declared[1].decode() if declared else None).lstrip()
    if content.startswith("<"):
        return read_xml(content)._replace(unit=unit)
    if content.startswith("{"):
        return read_geojson(content)._replace(unit=unit)
    if re.match(r"0\s+SECTION|999\s", content):
        return read_dxf(content.encode(), unit)
    raise InputError("this is no map that dropsat reads; give GeoJSON, KML, KMZ, OSM XML or DXF")


def in_metres(drawing: Drawing, boundary: Shape, axes: Axes | None) -> tuple[Shape, list[Shape], Point | None]:
    """The boundary, the other shapes, and where [0, 0] lies on earth. A CAD drawing keeps its own coordinates."""
    shapes = [boundary, *(shape for shape in drawing.shapes if shape is not boundary)]
    geometries, origin = np.array([shape.geometry for shape in shapes]), None
    if unit := drawing.unit:
        geometries = shapely.transform(geometries, lambda points: points * unit)
    else:
        _check_degrees(boundary)
        near = shapely.dwithin(geometries, boundary.geometry, NEAR)
        shapes, geometries = [shape for shape, kept in zip(shapes, near, strict=True) if kept], geometries[near]
        swapped = shapely.transform(geometries, lambda points: points[:, ::-1])
        if axes is None and not drawing.is_osm and _seems_swapped(geometries, swapped):
            x, y = boundary.geometry.bounds[:2]
            raise InputError(
                f"longitude and latitude seem to be swapped: as written, the site lies at longitude {x:.3f}, latitude "
                f"{y:.3f}; give --axes lat-lon to swap them, or --axes lon-lat to keep them"
            )
        origin, geometries = _projected(swapped if axes == "lat-lon" else geometries)
    first, *others = (shape._replace(geometry=each) for shape, each in zip(shapes, geometries, strict=True))
    return first, others, origin


def _check_degrees(boundary: Shape) -> None:
    left, bottom, right, top = boundary.geometry.bounds
    if max(map(abs, (left, bottom, right, top))) > 180 or top - bottom > 0.5:
        raise InputError(
            f"the coordinates, such as [{right:g}, {top:g}], are not the longitude and latitude of a yard; "
            "if they are metres, give --units m"
        )


def _projected(geometries: np.ndarray) -> tuple[Point, np.ndarray]:
    left, bottom, _, top = geometries[0].bounds
    if max(-bottom, top) >= 90:
        raise InputError(f"the latitude {top:g} does not exist; give the other --axes")
    origin = round(left, 7), round(bottom, 7)
    return origin, shapely.transform(geometries, partial(earth.to_metres, origin))


def _seems_swapped(written: np.ndarray, swapped: np.ndarray) -> bool:
    """No depot lies near a pole. Elsewhere, the wrong latitude skews the right angles of buildings."""
    longitude, latitude = written[0].bounds[:2]
    if not -56 < longitude < 79 or not -56 < latitude < 79:
        return not -56 < latitude < 79
    ours, theirs = (_right_angles(_projected(each)[1]) for each in (written, swapped))
    return theirs >= max(ours + 3, 3 * ours)


def _right_angles(geometries: np.ndarray) -> int:
    """Counted only between sides that are not square to the compass, since those stay square either way."""
    count = 0
    for ring in shapely.get_rings(geometries):
        sides = np.diff(shapely.get_coordinates(ring) @ [1, 1j])
        turns, askew = np.angle(np.roll(sides, -1) * sides.conj()), abs(np.sin(2 * np.angle(sides))) > 0.1
        count += int(((abs(np.cos(turns)) < 0.015) & askew).sum())
    return count
