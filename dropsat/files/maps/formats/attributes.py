"""The columns of a GIS table as tags, with OpenStreetMap's own restored where an export has packed them away."""

import json
import re
from collections.abc import Iterable, Mapping

_PACKED_TAG = re.compile(r'"((?:[^"\\]|\\.){1,255})"=>"((?:[^"\\]|\\.){0,255})"')  # GDAL's `other_tags`
_OSM_KINDS = {"n": "node", "w": "way", "r": "relation"}
_NAME_COLUMNS = ("name", "label", "title", "nom", "naam", "nombre")
# Geofabrik's shapefiles have the value of a tag as `fclass`, and its key in the name of the layer.
_KEY_BY_LAYER = {"buildings": "building", "roads": "highway", "landuse": "landuse", "natural": "natural"}
_ONE_WAY = {"F": "yes", "T": "-1", "B": "no"}


def clean(value: object) -> str:
    """Text that can be written: JSON can hold half of a surrogate pair, and UTF-8 cannot."""
    return str(value).encode(errors="replace").decode().strip()


def tags_of(pairs: Iterable[tuple[object, object]]) -> dict[str, str]:
    """Lists and tables become JSON, and empty cells are left out."""
    tags = {}
    for key, value in pairs:
        text = json.dumps(value) if isinstance(value, list | dict) else clean(value)
        if value is not None and text:
            tags[clean(key).casefold()] = text
    return tags


def described(columns: Mapping[str, object], id: str, layer: str = "") -> tuple[dict[str, str], str]:
    """A feature's tags and its id, which is OpenStreetMap's if it came from there."""
    tags = tags_of([("layer", layer), *columns.items()])
    if isinstance(nested := columns.get("tags"), dict):
        tags |= tags_of(nested.items())
    for column in ("other_tags", "all_tags"):
        tags |= tags_of(_PACKED_TAG.findall(tags.pop(column, "")))
    if name := next((tags[column] for column in _NAME_COLUMNS if column in tags), ""):
        tags["name"] = name
    osm_id = _osm_id(tags)
    if osm_id and "fclass" in tags:
        tags |= {key: tags["fclass"] for word, key in _KEY_BY_LAYER.items() if word in layer}
        tags["oneway"] = _ONE_WAY.get(tags.get("oneway", ""), "no")
    if osm_id and tags.get("layer") == layer:
        del tags["layer"]  # in OpenStreetMap, it is a level
    return tags, osm_id or clean(id)


def _osm_id(tags: Mapping[str, str]) -> str:
    """As Overpass Turbo, QuickOSM, osmium, OSMnx and GDAL write it; empty if there is none."""
    for column in ("@id", "id", "full_id"):
        if found := re.fullmatch(r"(node/|way/|relation/)(\d+)", tags.get(column, "")):
            return found[0]
    if found := re.fullmatch(r"([nwr])(\d+)", tags.get("full_id", "")):
        return f"{_OSM_KINDS[found[1]]}/{found[2]}"
    kinds = (tags.get(column, "") for column in ("osm_type", "@type", "element_type", "element"))
    kind = next((each for each in kinds if each in _OSM_KINDS.values()), "")
    for column in ("osm_way_id", "osm_id", "osmid", *(("@id", "id") if kind else ())):
        if column in tags:
            return f"{kind or 'way'}/{tags[column].removesuffix('.0')}"
    return ""
