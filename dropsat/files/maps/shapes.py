"""What every format of map is read into."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, TypeVar

import msgspec
import shapely
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError

T = TypeVar("T")


class Shape(NamedTuple):
    geometry: BaseGeometry  # one point, line or polygon
    tags: Mapping[str, str]  # with keys in lower case. "name" and "layer" are among them
    id: str = ""

    def tag(self, key: str) -> str:
        return self.tags.get(key, "").strip().casefold()

    def stored(self, key: str, kind: type[T], default: T) -> T:
        """What one of our own reports keeps under a key, as JSON."""
        with suppress(msgspec.MsgspecError):
            return msgspec.json.decode(self.tags.get(key, ""), type=kind)
        return default

    @property
    def label(self) -> str:
        """For messages."""
        name = self.tags.get("name") or self.tags.get("layer")
        return " ".join(filter(None, (self.id, name and repr(name[:40])))) or "a shape without a name"


class Drawing(NamedTuple):
    shapes: list[Shape]
    unit: float | None = None  # metres; None for longitude and latitude
    is_osm: bool = False
    credit: str = ""


def limited(shapes: Iterable[Shape]) -> list[Shape]:
    found = list(islice(shapes, limits.MAP_SHAPES + 1))
    if len(found) > limits.MAP_SHAPES:
        raise InputError(f"there are more shapes than the limit of {limits.MAP_SHAPES:,}; export a smaller area")
    return found


def tags_of(pairs: Iterable[tuple[object, object]]) -> dict[str, str]:
    return {str(key).strip().casefold(): str(value).strip() for key, value in pairs if value is not None}


def path_through(points: Sequence[Sequence[float]]) -> BaseGeometry:
    """A point, a line, or a polygon if the line comes back to its start. Heights are left out."""
    flat = [(float(point[0]), float(point[1])) for point in points]
    if not flat or not all(math.isfinite(value) for point in flat for value in point):
        raise ValueError("a shape has no coordinates, or some that are not numbers")
    if len(set(flat)) == 1:
        return shapely.Point(flat[0])
    return shapely.Polygon(flat) if flat[0] == flat[-1] and len(set(flat)) > 2 else shapely.LineString(flat)


def polygon_of(rings: Sequence[Sequence[Sequence[float]]]) -> BaseGeometry:
    """An outline and its holes, whether or not each ring repeats its start."""
    outline, *holes = (path_through([*ring, *ring[:1]]) for ring in rings)
    if not isinstance(outline, shapely.Polygon):
        return outline
    return shapely.Polygon(outline.exterior, [hole.exterior for hole in holes if isinstance(hole, shapely.Polygon)])
