"""The model space of a CAD drawing, with its blocks opened."""

import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import shapely
from msgspec.structs import replace

from .... import limits
from ....errors import InputError, import_extra
from ... import earth
from ...dxf_units import APPLICATION, METRES_BY_CODE, UNITS
from ..coordinates import Given
from ..shapes import NOWHERE, Drawing, Shape, check_count, check_points, geometries_of
from .attributes import clean, tags_of
from .dxf_entities import CURVES, FACES, figure_of

BINARY = b"AutoCAD Binary DXF"
FLATNESS = 0.01  # metres that a line may stray from its curve
ZOOMS = (1, 4, 32, 1024, 2**20)  # a block is flattened once for each of these enlargements that it is used at
# Curves and blocks make much out of little. A drawing may grow by this much, and by more the larger its file is.
FREE_POINTS, POINTS_A_BYTE = 400_000, 0.5
COPIED_POINTS = 3  # times as many may come from blocks, since a copy costs less than a curve
FREE_SHAPES, SHAPES_A_BYTE = 50_000, 0.04
USUAL_DEPTH = 2  # of blocks within blocks. Each level copies the shapes again, and all copies count towards the limit
_SHRINK = "delete what the site does not need"
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, StopIteration)


def read_dxf(data: bytes, given: Given) -> Drawing:
    ezdxf = import_extra("ezdxf", "dxf", "reading DXF")
    from ezdxf import recover
    from ezdxf.document import Drawing as Document
    from ezdxf.lldxf.tagger import binary_tags_loader

    try:
        if data.startswith(BINARY):
            document = Document.load(binary_tags_loader(data))
            lost = []
        else:
            document, audit = recover.read(io.BytesIO(_less_padding(data)))
            lost = [fix.message for fix in audit.fixes if _lost_a_shape(fix)]
        # ezdxf gives a file without a header the default of its own.
        unit = given.unit or METRES_BY_CODE.get(document.units if b"$INSUNITS" in data else 0)
        if unit is None and given.crs:
            unit = earth.unit_of(given.crs) or earth.DEGREE
        if unit is None:
            raise InputError(f"the drawing does not say its units; give --units with one of {', '.join(UNITS)}")
        shapes = _Blocks(document, unit, len(data)).model_space()
    except RecursionError:
        raise InputError("a block holds itself, or blocks are nested too deeply; explode them") from None
    except (ezdxf.DXFError, *_DAMAGE) as error:
        raise InputError(f"the DXF is damaged ({error}); save it again") from None
    shapes += [Shape(NOWHERE, {"name": clean(each)}, "a damaged entity", "unread") for each in lost]
    return Drawing(shapes, unit, is_cad=True)


def _less_padding(data: bytes) -> bytes:
    """Some programs pad every line. In other files, a space at the end of a line belongs to its text."""
    if re.search(rb"^SECTION[ \t]", data, re.MULTILINE):
        return b"\n".join(line.rstrip() for line in data.splitlines())
    return data


def _lost_a_shape(fix: Any) -> bool:
    """ezdxf mends a drawing by deleting what is broken, such as a reference to a block that is not there."""
    kinds = "|".join(("INSERT", "MESH", "HATCH", "MPOLYGON", "MLINE", "REGION", "3DSOLID", *CURVES, *FACES))
    return bool(re.match(rf"(Deleted|Removed) (entity |invalid DXF entity |DXF entity )?({kinds})\b", fix.message))


class Contents(NamedTuple):
    """Of a block, in its own coordinates. Its shapes on layer 0 have yet to take the layer of a reference."""

    shapes: list[Shape]
    points: int


class _Blocks:
    """Each block is flattened once and then copied, so its size is known before its copies are made."""

    def __init__(self, document: Any, unit: float, size: int) -> None:
        self._document = document
        self._unit = unit
        self._frozen = {each.dxf.name.casefold() for each in document.layers if each.is_frozen()}
        self._off = {each.dxf.name.casefold() for each in document.layers if each.is_off()}
        self._flattened: dict[tuple[str, int], Contents] = {}
        self._copies = count(1)
        self._most_shapes = min(limits.MAP_SHAPES, FREE_SHAPES + int(SHAPES_A_BYTE * size))
        self._copies_left = USUAL_DEPTH * self._most_shapes
        self._points_left = FREE_POINTS + POINTS_A_BYTE * size
        self._most_points = COPIED_POINTS * self._points_left

    def model_space(self) -> list[Shape]:
        hidden = self._frozen | self._off
        return [
            replace(shape, state="hidden") if shape.tags["layer"].casefold() in hidden else shape
            for shape in self._contents(self._document.modelspace(), 1).shapes
        ]

    def _contents(self, entities: Any, zoom: int) -> Contents:
        """The entities will be enlarged by at most `zoom`."""
        shapes: list[Shape] = []
        points = 0
        for entity in entities:
            added = self._reference(entity, zoom) if entity.dxftype() == "INSERT" else self._entity(entity, zoom)
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                shapes += [replace(shape, state="hidden") for shape in added.shapes]
            else:
                shapes += added.shapes
            points += added.points
            self._check_size(len(shapes), points)
        return Contents(shapes, points)

    def _entity(self, entity: Any, zoom: int) -> Contents:
        parts, state, thickness, style = figure_of(entity, FLATNESS / self._unit / zoom)
        tags = {"layer": _layer(entity), **_properties(entity)}
        if style:
            tags["drawn_as"] = style
        id = clean(entity.dxf.handle or "")
        if state == "unread":
            id = f"{clean(entity.dxftype())} {id}"
        if not parts:
            return Contents([Shape(NOWHERE, tags, id, "empty")], 0)
        shapes = [Shape(part, tags, id, state, thickness * self._unit) for part in parts]
        points = int(shapely.get_num_coordinates(parts).sum())
        self._points_left -= points
        if self._points_left < 0:
            raise InputError(f"its curves need more points than the limit for a file of its size; {_SHRINK}")
        return Contents(shapes, points)

    def _reference(self, insert: Any, zoom: int) -> Contents:
        name = clean(insert.dxf.name)
        block = insert.block()
        if block is None or (block.block.is_xref and not len(block)):
            path = "" if block is None else clean(block.block.dxf.get("xref_path", ""))
            tags = {"layer": _layer(insert), "name": path[-60:] or name}
            return Contents([Shape(NOWHERE, tags, f"the reference {name[:40]} to", "unread")], 0)
        scale = max(abs(insert.dxf.xscale), abs(insert.dxf.yscale))
        key = name, next((each for each in ZOOMS if each >= zoom * scale), ZOOMS[-1])
        if key not in self._flattened:
            self._flattened[key] = self._contents(block, key[1])
        inside, points = self._flattened[key]
        if not inside:
            return Contents([], 0)
        rows = max(insert.dxf.row_count, 1) if insert.dxf.row_spacing else 1
        columns = max(insert.dxf.column_count, 1) if insert.dxf.column_spacing else 1
        self._copies_left -= rows * columns * len(inside)
        self._check_size(rows * columns * len(inside), rows * columns * points)
        return Contents(list(self._placed(insert, inside, rows, columns, scale)), rows * columns * points)

    def _check_size(self, shapes: int, points: int) -> None:
        check_count(shapes)
        check_points(points)
        if points > self._most_points:
            raise InputError(f"its blocks make more points than the limit for a file of its size; {_SHRINK}")
        if shapes > self._most_shapes or self._copies_left < 0:
            raise InputError(
                f"its blocks make more shapes than the limit of {self._most_shapes:,} for a file of its size; {_SHRINK}"
            )

    def _placed(self, insert: Any, inside: list[Shape], rows: int, columns: int, scale: float) -> Iterator[Shape]:
        """A reference on a frozen layer hides all that it holds. One that is off hides only what is on layer 0."""
        layer = _layer(insert)
        name = clean(insert.dxf.name)
        is_frozen = layer.casefold() in self._frozen
        geometries = _copies(insert, geometries_of(inside), rows, columns)
        for copy in geometries:
            block = str(next(self._copies))
            for shape, geometry in zip(inside, copy, strict=True):
                tags = {"name": name, **shape.tags, "block": block}
                if tags["layer"] == "0":
                    tags["layer"] = layer
                place = NOWHERE if shape.geometry is NOWHERE else geometry
                yield Shape(place, tags, shape.id, "hidden" if is_frozen else shape.state, scale * shape.thickness)


def _copies(insert: Any, geometries: Any, rows: int, columns: int) -> Any:
    """A row of geometries for each cell of a reference's grid, which turns with it but is not scaled."""
    from ezdxf.math import Vec3

    matrix = np.array(list(insert.matrix44().rows()))
    if not np.isfinite(matrix).all():
        raise ValueError(f"the reference to the block {insert.dxf.name[:40]!r} has a place that is not a number")
    across, up = (insert.ocs().to_wcs(Vec3.from_deg_angle(insert.dxf.rotation + turn)).vec2 for turn in (0, 90))
    row, column = np.divmod(np.arange(rows * columns), columns)
    steps = np.outer(column, across * insert.dxf.column_spacing) + np.outer(row, up * insert.dxf.row_spacing)
    offsets = np.repeat(steps + matrix[3, :2], shapely.get_num_coordinates(geometries).sum(), axis=0)
    return shapely.transform(np.tile(geometries, (len(steps), 1)), lambda points: points @ matrix[:2, :2] + offsets)


def _layer(entity: Any) -> str:
    """An entity that ezdxf does not know keeps its layer among its raw tags."""
    if hasattr(entity, "graphic_properties"):
        return clean(entity.graphic_properties().get("layer", "0"))
    return clean(entity.dxf.get("layer", "0"))


def _properties(entity: Any) -> dict[str, str]:
    if entity.has_xdata(APPLICATION):
        with suppress(ValueError, AttributeError):
            return tags_of(json.loads("".join(str(tag.value) for tag in entity.get_xdata(APPLICATION))).items())
    return {}
