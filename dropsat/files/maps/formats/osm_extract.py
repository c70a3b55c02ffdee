"""OpenStreetMap as PBF or as large XML, streamed by osmium. The places of the nodes wait in a file on disk."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ....errors import InputError, import_extra
from ....model.site import Point
from ..shapes import NOWHERE, Bounds, Drawing, Shape, check_count, limited
from . import osm
from .attributes import tags_of

SITE_KEYS = ("landuse", "amenity", "industrial", "depot", "barrier")
THREADS = 2  # each holds blocks of the file, and Python cannot keep up with more


class OsmExtract:
    def __init__(self, path: Path, format: str, scratch: Path) -> None:
        self._osmium = osmium = import_extra("osmium", "map", "reading a PBF or a large OSM file")
        self._file = osmium.io.File(str(path.absolute()), format)  # osmium would fetch a name that starts with http:
        self._pool = osmium.io.ThreadPool(THREADS)
        self._index = osmium.index.create_map(f"sparse_file_array,{scratch / 'nodes'}")
        self._locator = osmium.NodeLocationsForWays(self._index)
        self._locator.ignore_errors()
        self._wkb = osmium.geom.WKBFactory()
        with _reading(), osmium.io.Reader(self._file, osmium.osm.NODE, self._pool) as nodes:
            osmium.apply(nodes, self._locator)

    def close(self) -> None:
        """Let go of the file of places, so that it can be deleted."""
        del self._locator, self._index

    def outlines(self, way: str | None, could_be_site: Callable[[Shape], bool]) -> Drawing:
        """Only what could be the boundary."""
        filters = self._osmium.filter
        number = (way or "").strip().rpartition("/")[2].partition(".")[0]
        if number.isdecimal() and len(number) < 18:
            sieve = filters.IdFilter([int(number)])
        else:
            sieve = filters.KeyFilter(*(SITE_KEYS if way is None else ["name"]))

        def wanted(each: Any) -> bool:
            kind = "way" if each.is_way() else "relation"
            return could_be_site(Shape(NOWHERE, _tags(each), f"{kind}/{each.id}"))

        with _reading():
            ways = self._ways(filter(wanted, self._stream("WAY", sieve)))
            relations = self._relations(filter(wanted, self._stream("RELATION", sieve)), ways)
        return Drawing(limited(osm.assembled(ways, relations)), credit=osm.CREDIT)

    def within(self, window: Bounds | None) -> Drawing:
        """All that may reach into a window, or else all that there is."""
        with _reading():
            tagged = self._stream("NODE", self._osmium.filter.EmptyTagFilter())
            nodes = limited(
                osm.node_shape(each.id, place, _tags(each))
                for each in tagged
                if (place := _place(each.location)) and _meets([place], window)
            )
            ways = self._ways(each for each in self._stream("WAY") if self._reaches(each, window))
            near = (each for each in self._stream("RELATION") if window is None or _members(each) & ways.keys())
            relations = self._relations(near, ways)
        return Drawing(limited([*nodes, *osm.assembled(ways, relations)]), credit=osm.CREDIT)

    def _stream(self, kind: str, *sieves: Any) -> Iterator[Any]:
        """Each object is good only until the next is taken."""
        stream = self._osmium.FileProcessor(self._file, getattr(self._osmium.osm, kind), self._pool)
        for sieve in sieves:
            stream = stream.with_filter(sieve)
        if kind == "WAY" and self._index.used_memory():  # without nodes, ways may hold their own places
            stream = stream.with_filter(self._locator)
        yield from stream

    def _reaches(self, way: Any, window: Bounds | None) -> bool:
        if window is None:
            return True
        try:
            line = bytes.fromhex(self._wkb.create_linestring(way))  # far quicker than a look at each node
        except (self._osmium.InvalidLocationError, RuntimeError):
            return _meets([place for node in way.nodes if (place := _place(node.location))], window)
        numbers = memoryview(line)[9:].cast("d")  # after the byte order, the kind and the count
        return _overlap(numbers[::2], numbers[1::2], window)

    def _ways(self, stream: Iterable[Any]) -> dict[str, osm.Way]:
        ways = {}
        for each in stream:
            points = [_place(node.location) for node in each.nodes]
            ways[str(each.id)] = osm.Way(points, _tags(each), len(points) > 1 and each.is_closed())
            check_count(len(ways))
        return ways

    def _relations(self, stream: Iterable[Any], known: dict[str, osm.Way]) -> dict[str, osm.Relation]:
        """The members that are not yet known take another pass."""
        found = {str(each.id): (_members(each), tags) for each in stream if osm.is_area(tags := _tags(each))}
        lacking = {int(id) for members, _ in found.values() for id in members if id not in known}
        if ids := [id for id in lacking if id > 0]:
            known = known | self._ways(self._stream("WAY", self._osmium.filter.IdFilter(ids)))
        return {
            id: osm.Relation({member: known.get(member, osm.MISSING) for member in sorted(members)}, tags)
            for id, (members, tags) in found.items()
        }


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError, IndexError) as error:
        raise InputError(f"the OSM file is damaged ({error}); export it again") from None


def _tags(each: Any) -> dict[str, str]:
    return tags_of(each.tags)


def _members(relation: Any) -> set[str]:
    tags = _tags(relation)
    return {str(member.ref) for member in relation.members if member.type == "w" and osm.is_edge(member.role, tags)}


def _place(location: Any) -> Point | None:
    return (location.lon, location.lat) if location.valid() else None


def _meets(points: list[Point], window: Bounds | None) -> bool:
    if window is None:
        return True
    return bool(points) and _overlap([x for x, _ in points], [y for _, y in points], window)


def _overlap(xs: Any, ys: Any, window: Bounds) -> bool:
    left, bottom, right, top = window
    return bool(min(xs) <= right and max(xs) >= left and min(ys) <= top and max(ys) >= bottom)
