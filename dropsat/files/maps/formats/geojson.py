"""GeoJSON (RFC 7946), and the older kind that names a coordinate system."""

import json
import re
from collections.abc import Iterator
from typing import Any

from shapely.geometry.base import BaseGeometry

from ....errors import InputError
from ..shapes import Drawing, Shape, check_points, limited, path_through, polygon_of, shapes_of
from .attributes import clean, described

DAMAGE = (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError, RecursionError)
_KINDS = ("point", "linestring", "polygon")


def parse_json(text: str) -> dict[str, Any]:
    """With keys in lower case."""
    check_points(text.count("[") + text.count("{"))
    try:
        return dict(json.loads(text, object_pairs_hook=_with_plain_keys))
    except (ValueError, RecursionError) as error:
        raise InputError(f"broken JSON: {error}; mend it there, or save the map again as GeoJSON") from None


def _with_plain_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key.strip().casefold(): value for key, value in pairs}


def read_geojson(root: dict[str, Any]) -> Drawing:
    kind = str(root.get("type", "")).casefold()
    if kind in ("", "topology"):
        raise InputError("this JSON is neither GeoJSON nor an answer of Overpass; export the map as GeoJSON")
    if kind == "featurecollection":
        features = root.get("features")
    else:
        features = [root if kind == "feature" else {"geometry": root}]
    if not isinstance(features, list):
        raise InputError("features: there is no list of features; export the map again")
    shapes = limited(shape for number, each in enumerate(features, 1) for shape in _shapes(each, number))
    credit = next((shape.tags["attribution"] for shape in shapes if "attribution" in shape.tags), "")
    return Drawing(shapes, system=_system(root.get("crs")), credit=clean(root.get("copyright", credit)))


def _system(crs: Any) -> str | None:
    """None for longitude and latitude, which many programs claim whatever they write."""
    if isinstance(crs, dict) and isinstance(about := crs.get("properties"), dict):
        crs = about.get("name") or f"EPSG:{about.get('code')}"
    name = clean(crs or "CRS84")
    if re.search(r"CRS84|4326$", name, re.IGNORECASE):
        return None
    code = re.search(r"EPSG\D+(?:[\d.]+[:/])?(\d+)$", name[-200:], re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else name


def _shapes(feature: Any, number: int) -> list[Shape]:
    try:
        tags, id = described(feature.get("properties") or {}, feature.get("id", number))
        return shapes_of(list(_parts(feature.get("geometry"))), tags, id)
    except DAMAGE as error:
        raise InputError(f"feature {number} is damaged ({type(error).__name__}: {error}); export it again") from None


def _parts(geometry: Any) -> Iterator[BaseGeometry]:
    if not geometry:
        return
    kind = geometry["type"].casefold()
    if kind == "geometrycollection":
        yield from (part for each in geometry["geometries"] for part in _parts(each))
        return
    if kind.removeprefix("multi") not in _KINDS:
        raise ValueError(f"GeoJSON has no geometry {geometry['type'][:30]!r}")
    members = geometry["coordinates"] if kind.startswith("multi") else [geometry["coordinates"]]
    for each in filter(None, members):
        if kind.endswith("point"):
            yield path_through([each])
        elif kind.endswith("linestring"):
            yield path_through(each)
        elif rings := [ring for ring in each if ring]:
            yield polygon_of(rings)
