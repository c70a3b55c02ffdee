"""What every format of map is read into."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, Literal, NamedTuple, TypeVar

import msgspec
import numpy as np
import shapely
from msgspec.structs import replace
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError
from ..earth import DEGREE, Points

T = TypeVar("T")
Bounds = tuple[float, float, float, float]
State = Literal[
    "whole",
    "unticked",  # in KML, where a tick only says what was on the screen
    "partial",  # some of its corners or members are not in the file
    "hidden",
    "text",  # lettering, a dimension or a picture
    "empty",  # it has no coordinates
    "unread",  # it lies in another file, or is of a kind that has no outline to read
]

NOWHERE = shapely.Point()  # the geometry of a shape whose place is unknown
FOOT = 0.3048
LABEL_LETTERS = 60


class Shape(msgspec.Struct, frozen=True, eq=False, weakref=True):
    """Two shapes are never equal, however alike, so that each is accounted for."""

    geometry: BaseGeometry  # one point, line or polygon
    tags: Mapping[str, str]  # with keys in lower case. "name" and "layer" are among them
    id: str = ""  # the parts of feature 7 are 7.1, 7.2 and so on
    state: State = "whole"
    thickness: float = 0.0  # metres, of a line that is drawn wide
    is_loop: bool = False  # a polygon that was drawn as a line, and so has a direction

    def tag(self, key: str) -> str:
        return self.tags.get(key, "").strip().casefold()

    def metres(self, key: str) -> float:
        """A length such as "6", "6,5 m" or "20 ft"; 0 if the tag is no length."""
        given = re.fullmatch(r"(\d{1,4}(?:[.,]\d+)?) ?(m|ft|')?(?: ?(\d\d?)\")?", self.tag(key))
        if not given:
            return 0.0
        number = float(given[1].replace(",", "."))
        if given[2] in ("ft", "'"):
            return FOOT * (number + int(given[3] or 0) / 12)
        return number

    def stored(self, key: str, kind: type[T], default: T) -> T:
        """What one of our own reports keeps under a key, as JSON."""
        with suppress(msgspec.MsgspecError):
            return msgspec.json.decode(self.tags.get(key, ""), type=kind)
        return default

    @property
    def is_osm(self) -> bool:
        return self.id.startswith(("way/", "node/", "relation/"))

    @property
    def is_drawn(self) -> bool:
        """Whether it has a geometry to go by."""
        return self.state in ("whole", "unticked", "partial") and self.geometry is not NOWHERE

    @property
    def is_area(self) -> bool:
        return isinstance(self.geometry, shapely.Polygon)

    @property
    def is_line(self) -> bool:
        return isinstance(self.geometry, shapely.LineString)

    @property
    def path(self) -> BaseGeometry | None:
        """The line that was drawn, open or closed. None for a point or a true area."""
        if self.is_loop:
            return shapely.LineString(shapely.get_coordinates(self.geometry))
        return self.geometry if self.is_line else None

    @property
    def feature(self) -> str:
        """The id that the parts of one feature share."""
        return self.id.rpartition(".")[0] or self.id

    @property
    def label(self) -> str:
        """For messages."""
        name = self.tags.get("name") or self.tags.get("layer")
        return " ".join(filter(None, (self.id, name and repr(name[:LABEL_LETTERS])))) or "a shape without a name"


class Drawing(NamedTuple):
    shapes: list[Shape]
    unit: float | None = None  # metres; None for longitude and latitude
    system: str | None = None  # the coordinate system that the file names
    credit: str = ""
    is_cad: bool = False

    @property
    def metre(self) -> float:
        """In the drawing's coordinates. In degrees it is rough, and good for tolerances only."""
        return 1 / (self.unit or DEGREE)


def limited(shapes: Iterable[Shape]) -> list[Shape]:
    found = list(islice(shapes, limits.MAP_SHAPES + 1))
    check_count(len(found))
    return found


def check_count(shapes: int) -> None:
    if shapes > limits.MAP_SHAPES:
        raise InputError(f"there are more shapes than the limit of {limits.MAP_SHAPES:,}; export a smaller area")


def check_points(points: int) -> None:
    if points > limits.MAP_POINTS:
        raise InputError(f"there are more points than the limit of {limits.MAP_POINTS:,}; export a smaller area")


def geometries_of(shapes: Sequence[Shape]) -> NDArray[Any]:
    return np.fromiter((shape.geometry for shape in shapes), object, len(shapes))


def transformed(shapes: Sequence[Shape], convert: Callable[[Points], Points]) -> list[Shape]:
    moved = shapely.transform(geometries_of(shapes), convert)
    return [
        shape if shape.geometry is NOWHERE else replace(shape, geometry=geometry)
        for shape, geometry in zip(shapes, moved, strict=True)
    ]


def shapes_of(parts: Sequence[BaseGeometry], tags: Mapping[str, str], id: str, state: State = "whole") -> list[Shape]:
    """One for each part of a feature. A feature without any is still a shape, so that it is counted."""
    if not parts:
        return [Shape(NOWHERE, tags, id, "partial" if state == "partial" else "empty")]
    if len(parts) == 1:
        return [Shape(parts[0], tags, id, state)]
    return [Shape(part, tags, f"{id}.{number}", state) for number, part in enumerate(parts, 1)]


def parts_of(geometry: BaseGeometry | None) -> Iterator[BaseGeometry]:
    """Its points, lines and polygons, however deep they are nested."""
    if geometry is None or geometry.is_empty:
        return
    if isinstance(geometry, shapely.Point | shapely.LineString | shapely.Polygon):
        yield geometry
        return
    for part in shapely.get_parts(geometry):
        yield from parts_of(part)


def polygons_of(geometry: BaseGeometry) -> list[shapely.Polygon]:
    return [part for part in parts_of(geometry) if isinstance(part, shapely.Polygon) and part.area]


def lines_of(geometry: BaseGeometry) -> list[shapely.LineString]:
    return [part for part in parts_of(geometry) if isinstance(part, shapely.LineString)]


def size_of(geometry: BaseGeometry) -> float:
    """The diameter of the smallest circle round it."""
    return 2 * float(shapely.minimum_bounding_radius(geometry))


def path_through(points: Sequence[Sequence[float]]) -> BaseGeometry:
    """A point or a line. Heights are left out."""
    flat = [(float(point[0]), float(point[1])) for point in points]
    if not flat or not all(math.isfinite(value) for point in flat for value in point):
        raise ValueError("a shape has no coordinates, or some that are not numbers")
    return shapely.Point(flat[0]) if len(set(flat)) == 1 else shapely.LineString(flat)


def polygon_of(rings: Sequence[Sequence[Sequence[float]]]) -> BaseGeometry:
    """An outline and its holes, whether or not each ring repeats its start."""
    outline, *holes = (path_through(ring) for ring in rings)
    if not _has_inside(outline):
        return outline
    return shapely.Polygon(outline.coords, [hole.coords for hole in holes if _has_inside(hole)])


def _has_inside(path: BaseGeometry) -> bool:
    """Whether it has the three corners that a polygon needs."""
    return len(set(path.coords)) > 2
