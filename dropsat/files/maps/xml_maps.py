"""KML, KMZ and OpenStreetMap's XML. Entities are refused, and links are not followed."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

import shapely
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError, import_extra
from .. import text
from .shapes import Drawing, Shape, limited, path_through, polygon_of, tags_of

OSM_CREDIT = "(c) OpenStreetMap contributors, ODbL 1.0"


def unzipped(data: bytes) -> bytes:
    """The main file of a KMZ: doc.kml, or else the first."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = [name for name in archive.namelist() if name.lower().endswith(".kml") and "__MACOSX" not in name]
        if not names:
            raise InputError("the archive holds no .kml; unpack it, and give the map inside")
        with archive.open(min(names, key=lambda name: (name.count("/"), name.lower() != "doc.kml"))) as file:
            content = file.read(limits.MAP_FILE_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise InputError(f"the archive is damaged or locked ({error}); save the map again") from None
    text.check_size(len(content), limits.MAP_FILE_BYTES)
    return content


def read_xml(content: str) -> Drawing:
    parser = import_extra("defusedxml.ElementTree", "map", "reading KML or OSM")
    try:
        root = parser.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", content, flags=re.IGNORECASE))
    except ParseError as error:
        raise InputError(f"broken XML: {error}") from None
    except ValueError:
        raise InputError("the XML declares entities, which no map needs; they are refused as unsafe") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].casefold()
        element.attrib = {key.casefold(): value for key, value in element.attrib.items()}
    try:
        if root.tag == "osm":
            return Drawing(limited(_osm_shapes(root)), None, True, OSM_CREDIT)
        if root.tag in ("kml", "document", "folder", "placemark"):
            credit = (each.text or "" for each in root.iter("description") if re.search(r"©|\(c\)", each.text or ""))
            numbered = (shape._replace(id=str(number)) for number, shape in enumerate(_placemarks(root, ""), 1))
            return Drawing(limited(numbered), credit=next(credit, "").strip()[:200])
    except (KeyError, ValueError, IndexError, RecursionError) as error:
        raise InputError(f"the map is damaged ({type(error).__name__}: {error})") from None
    raise InputError(f"the XML starts with <{root.tag[:30]}>; expected KML or OSM")


def _placemarks(element: Element, folder: str) -> Iterator[Shape]:
    name = (element.findtext("name") or "").strip()
    if element.tag != "placemark":
        for child in element:
            yield from _placemarks(child, name if element.tag == "folder" else folder)
        return
    pairs = [(each.get("name"), each.findtext("value")) for each in element.iter("data")]
    pairs += [(each.get("name"), each.text) for each in element.iter("simpledata")]
    tags = tags_of([("name", name), ("layer", folder), *pairs])
    for each in element.iter():
        if each.tag == "polygon":
            sides = (*each.iter("outerboundaryis"), *each.iter("innerboundaryis"))
            yield Shape(polygon_of([_coordinates(ring) for side in sides for ring in side.iter("coordinates")]), tags)
        elif each.tag in ("point", "linestring") or (each.tag == "linearring" and each in list(element)):
            yield from (Shape(path_through(_coordinates(line)), tags) for line in each.iter("coordinates"))


def _coordinates(element: Element) -> list[list[float]]:
    return [[*map(float, point.split(",")[:2])] for point in re.sub(r"\s*,\s*", ",", element.text or "").split()]


def _osm_shapes(root: Element) -> Iterator[Shape]:
    """A way that an export has cut short keeps the nodes that are there."""
    kept = [each for each in root if each.get("action") != "delete" and each.get("visible") != "false"]
    nodes = {each.attrib["id"]: _lon_lat(each) for each in kept if each.tag == "node"}
    ways: dict[str, BaseGeometry] = {}
    for each in sorted(kept, key=lambda element: element.tag == "relation"):
        tags, id = tags_of((tag.get("k"), tag.get("v")) for tag in each.iter("tag")), f"{each.tag}/{each.get('id')}"
        if each.tag == "node" and tags:
            yield Shape(path_through([_lon_lat(each)]), tags, id)
        elif each.tag == "way":
            points = [
                _lon_lat(node) if "lon" in node.attrib else nodes.get(node.attrib["ref"]) for node in each.iter("nd")
            ]
            if known := [point for point in points if point]:
                ways[each.attrib["id"]] = way = path_through(known)
                yield from [Shape(way, tags, id)] * bool(tags)
        elif each.tag == "relation" and tags.get("type") == "multipolygon":
            members = (ways.get(member.attrib["ref"]) for member in each.iter("member") if member.get("type") == "way")
            lines = [way.boundary if way.area else way for way in members if way and way.length]
            area = shapely.build_area(shapely.union_all(lines))
            yield from (Shape(part, tags, id) for part in shapely.get_parts(area) if part.area)


def _lon_lat(node: Element) -> tuple[float, float]:
    return float(node.attrib["lon"]), float(node.attrib["lat"])
