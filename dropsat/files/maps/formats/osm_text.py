"""OpenStreetMap as Overpass JSON, and as XML that is small enough to hold.

osmium reads no JSON, drops the geometry that Overpass puts inside a relation, and refuses XML that was saved by hand.
"""

from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from ....errors import InputError
from ....model.site import Point
from ..shapes import NOWHERE, Drawing, Shape, limited
from . import osm
from .attributes import clean, tags_of
from .geojson import DAMAGE

Record = Mapping[str, Any]  # a node, a way or a relation, as Overpass JSON has it


def read_osm_xml(root: Element) -> Drawing:
    kept = (each for each in root if each.get("action") != "delete" and each.get("visible") != "false")
    return read_overpass({"elements": [_record(each) for each in kept], "remark": root.findtext("remark")})


def _record(element: Element) -> Record:
    nodes = element.findall("nd")
    center = element.find("center")
    return {
        "type": element.tag,
        **element.attrib,
        "tags": {tag.get("k"): tag.get("v") for tag in element.findall("tag")},
        "nodes": [node.get("ref") for node in nodes],
        "geometry": [node.attrib for node in nodes],
        "members": [_record(member) for member in element.findall("member")],
        "center": None if center is None else center.attrib,
    }


def read_overpass(root: Record) -> Drawing:
    try:
        shapes = limited(_shapes(root["elements"]))
    except DAMAGE as error:
        raise InputError(f"the map is damaged ({type(error).__name__}: {error}); export it again") from None
    if remark := root.get("remark"):  # Overpass says so when it gives up halfway
        shapes.append(Shape(NOWHERE, {"name": clean(remark)}, "the rest of the answer, after", "unread"))
    return Drawing(shapes, credit=osm.CREDIT)


def _shapes(records: list[Record]) -> Iterator[Shape]:
    nodes = {str(each["id"]): _place(each) for each in records if each["type"] == "node"}
    ways: dict[str, osm.Way] = {}
    for each in records:
        if each["type"] == "node" and (tags := _tags(each)):
            place = _place(each)
            id = clean(each["id"])
            yield osm.node_shape(id, place, tags) if place else Shape(NOWHERE, tags, f"node/{id}", "partial")
        elif each["type"] == "way":
            id = clean(each["id"])
            if id not in ways or _tags(each):  # Overpass repeats a member without its tags
                ways[id] = _way(each, nodes)
    relations = {
        clean(each["id"]): osm.Relation(_members(each, ways), _tags(each))
        for each in records
        if each["type"] == "relation" and osm.is_area(_tags(each))
    }
    yield from osm.assembled(ways, relations)


def _tags(record: Record) -> dict[str, str]:
    return tags_of(record.get("tags", {}).items())


def _place(record: Record | None) -> Point | None:
    if not record or "lon" not in record:
        return None
    return float(record["lon"]), float(record["lat"])


def _way(record: Record, nodes: Mapping[str, Point | None]) -> osm.Way:
    """Its points stand in it, or else in the nodes that it names."""
    ids = record.get("nodes", [])
    points = [_place(each) for each in record.get("geometry", [])]
    if not any(points):
        points = [nodes.get(str(id)) for id in ids]
    if not any(points):
        points = [_place(record.get("center")), None]
    is_closed = len(ids) > 1 and ids[0] is not None and ids[0] == ids[-1]
    return osm.Way(points, _tags(record), is_closed)


def _members(record: Record, ways: Mapping[str, osm.Way]) -> dict[str, osm.Way]:
    members = {}
    tags = _tags(record)
    for each in record.get("members", []):
        if each["type"] == "way" and osm.is_edge(each.get("role", ""), tags):
            id = str(each["ref"])
            inline = _way(each, {})
            members[id] = inline if any(inline.points) else ways.get(id, osm.MISSING)
    return members
