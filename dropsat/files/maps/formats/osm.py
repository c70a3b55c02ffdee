"""OpenStreetMap's nodes, ways and relations as shapes, whichever encoding they came in."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from ....errors import InputError
from ....model.site import Point
from ..shapes import Shape, State, lines_of, path_through, polygons_of, shapes_of
from ..tangles import is_tangled

CREDIT = "(c) OpenStreetMap contributors, ODbL 1.0"
FREE_POINTS, MOST_USES = 50_000, 4  # relations may hold this many points, and each point of a way this often


class Way(NamedTuple):
    points: Sequence[Point | None]  # None for a node that is not in the file
    tags: Mapping[str, str]
    is_closed: bool = False

    @property
    def is_whole(self) -> bool:
        return bool(self.points) and None not in self.points

    def paths(self) -> list[BaseGeometry]:
        """The line through the nodes that are there, if any is."""
        known = [point for point in self.points if point]
        if not known:
            return []
        if self.is_closed and known[0] != known[-1]:
            known.append(known[0])
        return [path_through(known)]


MISSING = Way((), {})


class Relation(NamedTuple):
    members: Mapping[str, Way]  # by id
    tags: Mapping[str, str]


def is_area(relation_tags: Mapping[str, str]) -> bool:
    """Other relations, such as routes, only group shapes that have tags of their own."""
    return _type(relation_tags) in ("multipolygon", "building", "site")


def is_edge(role: str, relation_tags: Mapping[str, str]) -> bool:
    """Whether a member is part of the relation's outline."""
    return _type(relation_tags) == "multipolygon" or role in ("outline", "perimeter")


def _type(relation_tags: Mapping[str, str]) -> str:
    return relation_tags.get("type", "multipolygon").casefold()


def node_shape(id: object, point: Point, tags: Mapping[str, str]) -> Shape:
    return Shape(path_through([point]), tags, f"node/{id}")


def assembled(ways: Mapping[str, Way], relations: Mapping[str, Relation]) -> Iterator[Shape]:
    """A way without tags that is a member of a relation is only a piece of that."""
    drawn = sum(len(way.points) for way in ways.values())
    reused = sum(
        len(way.points) for relation in relations.values() for id, way in relation.members.items() if id in ways
    )
    if reused > FREE_POINTS + MOST_USES * drawn:
        raise InputError("its relations use the same ways more often than any real map does; export it again")
    members = {id for relation in relations.values() for id in relation.members}
    for id, way in ways.items():
        if way.tags or id not in members:
            yield from shapes_of(way.paths(), way.tags, f"way/{id}", "whole" if way.is_whole else "partial")
    for id, relation in relations.items():
        is_told_by_members = all("building" in way.tags for way in relation.members.values())
        if _type(relation.tags) == "multipolygon" or not is_told_by_members:
            yield from _multipolygon(f"relation/{id}", relation)


def _multipolygon(id: str, relation: Relation) -> list[Shape]:
    ways = relation.members.values()
    lines = [line for way in ways for path in way.paths() for line in lines_of(path)]
    if is_tangled(lines):
        return [Shape(shapely.MultiLineString(lines).convex_hull, relation.tags, id, "unread")]
    network = shapely.union_all(lines)
    parts: list[BaseGeometry] = [*polygons_of(shapely.build_area(network))]
    loose = [line for line in lines_of(shapely.line_merge(network)) if not line.is_closed]
    state: State = "whole"
    if not all(way.is_whole for way in ways) or not parts:
        state = "partial"
    if loose and not all(shapely.dwithin(shapely.union_all(parts), shapely.get_point(loose, 0), 0)):
        state = "partial"  # a ring that does not close
    if state == "partial":
        parts += loose
    return shapes_of(parts, relation.tags, id, state)
