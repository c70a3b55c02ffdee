"""Telling the formats of maps apart by their content."""

import io
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from ... import limits
from ...errors import InputError
from .. import text
from .boundary import choose_in_extract, could_be_site
from .coordinates import Given, check_degrees, placed, window_round
from .formats import archives, dxf, gis_files, kml
from .formats.geojson import parse_json, read_geojson
from .formats.gis import GisLayers
from .formats.osm_extract import OsmExtract
from .formats.osm_text import read_osm_xml, read_overpass
from .formats.xml_tree import decoded, parse_xml
from .shapes import Drawing

FORMATS = "GeoJSON, KML, KMZ, OpenStreetMap data, a GeoPackage, a shapefile or DXF"
HEAD = 4096  # bytes that tell the format
# Up to these sizes, a map is read whole. Past them, its site is found first, and only what is near that is kept.
SMALL_XML = 8 * 2**20  # bytes
SMALL_PBF = 2**18
SMALL_GIS = 20_000  # features


def read_drawing(path: Path, way: str | None, given: Given) -> Drawing:
    """In longitude and latitude, or on a plane with a unit."""
    if path.is_dir():
        with _scratch() as scratch:
            return _read_gis(gis_files.copy_from_folder(path, scratch), way, given)
    with _opened(path) as file:
        head = file.read(HEAD)
        size = file.seek(0, io.SEEK_END)
        if head.startswith(b"PK"):
            return _read_zip(archives.Archive(file), way, given)
        if head.startswith((gis_files.GEOPACKAGE, gis_files.SHAPEFILE)):
            with _scratch() as scratch:
                return _read_gis(gis_files.copy_from_disk(path, head, scratch), way, given)
        if b"OSMHeader" in head[:32]:
            return _read_extract(path, "pbf", size <= SMALL_PBF, way, given)
        if compression := archives.compression_of(head):
            data = archives.unpacked_start(file, compression, SMALL_XML + 1)
            if len(data) > SMALL_XML and _is_osm_xml(data):
                return _read_extract(path, f"osm.{compression}", False, way, given)
            data = archives.unpacked_start(file, compression, limits.MAP_FILE_BYTES + 1)
        elif size > SMALL_XML and _is_osm_xml(head) and path.is_file():
            return _read_extract(path, "osm", False, way, given)
        else:
            text.check_size(size, limits.MAP_FILE_BYTES)
            file.seek(0)
            data = file.read()
    text.check_size(len(data), limits.MAP_FILE_BYTES)
    return placed(_parsed(data, path, given), given)


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        if path.is_file():
            with path.open("rb") as file:
                yield file
        else:  # a pipe can be read only once
            yield io.BytesIO(text.read_bytes(path, limits.MAP_FILE_BYTES))
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}") from None


@contextmanager
def _scratch() -> Iterator[Path]:
    with TemporaryDirectory(prefix="dropsat-map-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _is_osm_xml(data: bytes) -> bool:
    return bool(re.search(rb"<osm\s", data[:HEAD]))


def _parsed(data: bytes, name: Path | str, given: Given) -> Drawing:
    if data.startswith(dxf.BINARY) or (re.match(rb"\s*+(0\s+SECTION|999\s)", data) and b"\n" in data):
        return dxf.read_dxf(data, given)  # it names its own code page
    if not data.strip():
        raise InputError("the file is empty; export the map again")
    if data.startswith(b"AC10"):
        raise InputError("this is a DWG; save it as DXF")
    if Path(name).suffix.lower() in gis_files.SHAPEFILE_PARTS[1:]:
        raise InputError("this is one part of a shapefile; give its .shp")
    if b"\0\0\0\0" in data[:HEAD]:  # which no text has, even in UTF-32
        raise InputError(f"this is no map that dropsat reads; give {FORMATS}")
    content = decoded(data, name)
    if content.startswith("<"):
        root = parse_xml(content)
        if root.tag == "osm":
            return read_osm_xml(root)
        if root.tag in kml.ROOTS:
            return kml.read_kml(root)
        raise InputError(f"the XML starts with <{root.tag[:30]}>; expected KML or OSM")
    if content.startswith("{"):
        table = parse_json(content)
        return read_overpass(table) if "elements" in table else read_geojson(table)
    if re.match(r"0\s+SECTION|999\s", content):
        return dxf.read_dxf(content.encode(), given)
    raise InputError(f"this is no map that dropsat reads; give {FORMATS}")


def _read_zip(archive: archives.Archive, way: str | None, given: Given) -> Drawing:
    if archive.ending_in(".shp", ".gpkg"):
        with _scratch() as scratch:
            return _read_gis(gis_files.copy_from_archive(archive, scratch), way, given)
    if archive.ending_in(".kml"):
        return placed(kml.read_kmz(archive), given)
    names = archive.ending_in(".geojson", ".json", ".osm", ".dxf")
    if len(names) != 1:
        raise InputError("the archive holds no .kml, .shp or .gpkg, nor one other map; unpack it, and give the map")
    return placed(_parsed(archive.read(names[0]), names[0], given), given)


def _read_gis(tables: list[gis_files.Table], way: str | None, given: Given) -> Drawing:
    layers = GisLayers(tables, given)
    return layers.within(None) if layers.features <= SMALL_GIS else _near_site(layers, way)


def _read_extract(path: Path, format: str, is_small: bool, way: str | None, given: Given) -> Drawing:
    with _scratch() as scratch, closing(OsmExtract(path, format, scratch)) as extract:
        return placed(extract.within(None) if is_small else _near_site(extract, way), given)


def _near_site(source: GisLayers | OsmExtract, way: str | None) -> Drawing:
    outlines = source.outlines(way, partial(could_be_site, way=way))
    check_degrees(outlines)
    return source.within(window_round(choose_in_extract(outlines, way), outlines))
