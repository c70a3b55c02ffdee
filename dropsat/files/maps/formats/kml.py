"""KML and KMZ. A link is followed only to another file of the same KMZ."""

import posixpath
import re
from collections.abc import Iterator
from itertools import count
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from shapely.geometry.base import BaseGeometry

from ....errors import InputError, located
from ..shapes import NOWHERE, Drawing, Shape, State, limited, path_through, polygon_of, shapes_of
from .archives import Archive
from .attributes import described
from .xml_tree import decoded, parse_xml

ROOTS = ("kml", "document", "folder", "placemark")
CREDIT_LETTERS = 200


def read_kmz(archive: Archive) -> Drawing:
    """The main file is doc.kml, or else the first."""
    main = min(archive.ending_in(".kml"), key=lambda name: (name.count("/"), name.lower() != "doc.kml"))
    return read_kml(parse_xml(decoded(archive.read(main), main)), archive, main)


def read_kml(root: Element, archive: Archive | None = None, member: str = "") -> Drawing:
    walk = _Walk(archive, member)
    try:
        shapes = limited(walk.shapes(root, member, "", "whole"))
    except RecursionError:
        raise InputError("the folders are nested too deeply; save the shapes in one folder") from None
    shapes += [Shape(NOWHERE, {"name": name}, "the file", "unread") for name in walk.unopened.values()]
    descriptions = (each.text or "" for each in root.iter("description"))
    credit = next((each for each in descriptions if re.search(r"©|\(c\)", each)), "")
    return Drawing(shapes, credit=credit.strip()[:CREDIT_LETTERS])


class _Walk:
    def __init__(self, archive: Archive | None, main: str) -> None:
        self._archive = archive
        self._numbers = count(1)
        members = archive.ending_in(".kml", ".kmz") if archive else []
        self._members = {name.casefold() for name in members}
        self.unopened = {name.casefold(): name for name in members if name != main}

    def shapes(self, element: Element, member: str, folder: str, state: State) -> Iterator[Shape]:
        name = _text(element, "name")
        if _text(element, "visibility") in ("0", "false"):
            state = "unticked"
        if element.tag == "placemark":
            yield from _placemark(element, str(next(self._numbers)), folder, state)
        elif element.tag == "networklink":
            yield from self._linked(_text(element, ".//href"), member, name or folder, state)
        elif element.tag in ("groundoverlay", "photooverlay"):
            yield Shape(NOWHERE, {"name": name}, "the picture", "text")
        else:
            for child in element:
                yield from self.shapes(child, member, name if element.tag == "folder" else folder, state)

    def _linked(self, link: str, member: str, folder: str, state: State) -> Iterator[Shape]:
        target = posixpath.join(posixpath.dirname(member), unquote(link).replace("\\", "/"))
        key = posixpath.normpath(target).casefold()
        if self._archive is None or key not in self._members:
            yield Shape(NOWHERE, {"name": link}, "the link to", "unread")
        elif key in self.unopened and key.endswith(".kml"):
            name = self.unopened.pop(key)
            with located(name):
                root = parse_xml(decoded(self._archive.read(name), name))
            yield from self.shapes(root, name, folder, state)


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _placemark(element: Element, number: str, folder: str, state: State) -> list[Shape]:
    columns: dict[str, object] = {"name": _text(element, "name")}
    columns |= {each.get("name", ""): each.findtext("value") for each in element.iter("data")}
    columns |= {each.get("name", ""): each.text for each in element.iter("simpledata")}
    tags, id = described(columns, number, folder)
    try:
        parts = list(_parts(element))
        models = [
            Shape(path_through([[float(_text(each, "longitude")), float(_text(each, "latitude"))]]), tags, id, "unread")
            for each in element.iterfind(".//model/location")
        ]
    except (ValueError, IndexError) as error:
        raise InputError(f"placemark {number} {columns['name']!r:.60} is damaged ({error}); draw it again") from None
    if models and not parts:
        return models
    return shapes_of(parts, tags, id, state) + models


def _parts(element: Element) -> Iterator[BaseGeometry]:
    for each in element:
        if each.tag == "polygon":
            outlines = _paths(each, "outerboundaryis//coordinates")
            holes = _paths(each, "innerboundaryis//coordinates")
            yield from (polygon_of([outline, *holes]) for outline in outlines)
        elif each.tag == "linearring":
            yield from (polygon_of([ring]) for ring in _paths(each, "coordinates"))
        elif each.tag in ("point", "linestring"):
            yield from map(path_through, _paths(each, "coordinates"))
        elif each.tag == "track":
            if points := [[*map(float, (point.text or "").split())] for point in each.iter("coord")]:
                yield path_through(points)
        else:
            yield from _parts(each)


def _paths(element: Element, path: str) -> list[list[list[float]]]:
    """The lists of points that are not empty. Spaces round a comma are common, though KML forbids them."""
    found = []
    for each in element.iterfind(path):
        tight = " ".join((each.text or "").split()).replace(" ,", ",").replace(", ", ",")
        if tight:
            found.append([[*map(float, point.split(",")[:2])] for point in tight.split()])
    return found
