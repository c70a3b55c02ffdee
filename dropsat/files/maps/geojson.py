"""GeoJSON (RFC 7946), and the older kind that names a coordinate system."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .. import earth
from .shapes import Drawing, Shape, limited, path_through, polygon_of, tags_of


def read_geojson(text: str) -> Drawing:
    try:
        root = json.loads(text, object_pairs_hook=lambda pairs: {key.strip().casefold(): value for key, value in pairs})
    except (ValueError, RecursionError) as error:
        raise InputError(f"broken JSON: {error}") from None
    try:
        shapes = limited(_shapes(root))
        system = str((root.get("crs") or {}).get("properties", {}).get("name", "CRS84"))
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"this is not GeoJSON, or a damaged one ({type(error).__name__}: {error})") from None
    if not re.search(r"CRS84|4326$", system, re.IGNORECASE):
        if not (code := re.search(r"EPSG\D+(?:[\d.]+:)?(\d+)$", system, re.IGNORECASE)):
            raise InputError(f"crs: {system[:60]!r} is no EPSG code; save the map in longitude and latitude (WGS 84)")
        convert = partial(earth.from_system, f"EPSG:{code[1]}")
        shapes = [shape._replace(geometry=shapely.transform(shape.geometry, convert)) for shape in shapes]
    credit = next((shape.tags["attribution"] for shape in shapes if "attribution" in shape.tags), "")
    is_osm = any(re.match(r"(way|node|relation)/", shape.id) for shape in shapes)  # as Overpass Turbo exports
    return Drawing(shapes, None, is_osm, str(root.get("copyright", credit)))


def _shapes(root: Any) -> Iterator[Shape]:
    kind = root["type"].casefold()
    features = root["features"] if kind == "featurecollection" else [root if kind == "feature" else {"geometry": root}]
    for number, feature in enumerate(features, 1):
        properties = feature.get("properties") or {}
        tags = tags_of(
            (key, json.dumps(each) if isinstance(each, list | dict) else each) for key, each in properties.items()
        )
        for part in _parts(feature["geometry"]):
            yield Shape(part, tags, str(feature.get("id", number)))


def _parts(geometry: Any) -> Iterator[BaseGeometry]:
    if geometry is None:
        return
    kind = geometry["type"].casefold()
    if kind == "geometrycollection":
        yield from (part for each in geometry["geometries"] for part in _parts(each))
        return
    for each in geometry["coordinates"] if kind.startswith("multi") else [geometry["coordinates"]]:
        if each:
            yield (
                polygon_of(each)
                if kind.endswith("polygon")
                else path_through([each] if kind.endswith("point") else each)
            )
