"""The model space of a CAD drawing, with blocks opened and curves as short lines."""

import io
import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import Any

import shapely

from ...errors import InputError, import_extra
from ..dxf_units import APPLICATION, METRES_BY_CODE, UNITS
from .roles import role_of
from .shapes import Drawing, Shape, limited, path_through, polygon_of, tags_of

FLATNESS = 0.01  # metres that a line may stray from its curve; ends that are as near as this meet
OUTLINES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")


def read_dxf(data: bytes, unit: float | None) -> Drawing:
    ezdxf = import_extra("ezdxf", "dxf", "reading DXF")
    from ezdxf import recover
    from ezdxf.document import Drawing as Document
    from ezdxf.lldxf.tagger import binary_tags_loader

    try:
        binary = data.startswith(b"AutoCAD Binary DXF")
        document = Document.load(binary_tags_loader(data)) if binary else recover.read(io.BytesIO(data))[0]
        # ezdxf gives a file without a header the default of its own.
        unit = unit or METRES_BY_CODE.get(document.units if b"$INSUNITS" in data else 0)
        if unit is None:
            raise InputError(f"the drawing does not say its units; give --units with one of {', '.join(UNITS)}")
        return Drawing(_joined(limited(_shapes(document, unit)), FLATNESS / unit), unit)
    except (ezdxf.DXFError, ValueError, IndexError, KeyError, TypeError, RecursionError, ArithmeticError) as error:
        raise InputError(f"the DXF is damaged ({error}); save it again") from None


def _shapes(document: Any, unit: float) -> Iterator[Shape]:
    from ezdxf.path import from_hatch, make_path

    hidden = {each.dxf.name.casefold() for each in document.layers if each.is_frozen() or each.is_off()}
    blocks = count(1)

    def within(entities: Any, layer: str, name: str, block: str) -> Iterator[Shape]:
        for entity in entities:
            kind, own = entity.dxftype(), entity.dxf.get("layer", "0")
            tags = {
                "layer": layer if own == "0" and layer else own,
                "name": name,
                "block": block,
                **_properties(entity),
            }
            if tags["layer"].casefold() in hidden:
                continue
            if kind == "INSERT":
                yield Shape(shapely.Point(), {})  # counts towards the limit, however empty the block
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    yield from within(
                        copy.virtual_entities(), tags["layer"], entity.dxf.name, block or str(next(blocks))
                    )
            elif kind == "HATCH":
                rings = (list(path.flattening(FLATNESS / unit)) for path in from_hatch(entity))
                yield from (
                    Shape(polygon_of([each]), {**tags, "hatch": "yes"}, entity.dxf.handle or "")
                    for each in rings
                    if each
                )
            elif kind == "POINT":
                yield Shape(path_through([entity.dxf.location]), tags)
            elif kind in OUTLINES and not (kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)):
                if len(points := list(make_path(entity).flattening(FLATNESS / unit))) > 2:
                    points[-1] = points[0] if points[0].distance(points[-1]) < FLATNESS / unit else points[-1]
                yield from (Shape(path_through(each), tags, entity.dxf.handle or "") for each in [points] if each)

    return within(document.modelspace(), "", "", "")


def _properties(entity: Any) -> dict[str, str]:
    if entity.has_xdata(APPLICATION):
        with suppress(ValueError, AttributeError):
            found = json.loads("".join(str(tag.value) for tag in entity.get_xdata(APPLICATION)))
            return tags_of(
                (key, json.dumps(each) if isinstance(each, list | dict) else each) for key, each in found.items()
            )
    return {}


def _joined(shapes: list[Shape], grid: float) -> list[Shape]:
    """Separate lines of one layer that close round something become its polygon."""
    loose: dict[str, list[Shape]] = defaultdict(list)
    found = []
    outlines = shapely.STRtree([each.geometry for each in shapes if "hatch" not in each.tags])
    for shape in shapes:
        if "hatch" in shape.tags:  # most only fill an outline that is drawn anyway
            twins = outlines.geometries[outlines.query(shape.geometry)]
            found += [shape] * (not (shapely.hausdorff_distance(twins, shape.geometry) < 10 * grid).any())
        elif shape.geometry.geom_type == "LineString" and "kind" not in shape.tags and role_of(shape) != "gate":
            loose[shape.tags["layer"]].append(shape)
        elif not shape.geometry.is_empty:
            found.append(shape)
    for layer, lines in loose.items():
        faces = shapely.get_parts(
            shapely.polygonize([shapely.union_all([each.geometry for each in lines], grid_size=grid)])
        )
        edges = shapely.STRtree(shapely.buffer(shapely.boundary(faces), 2 * grid))
        found += [Shape(shapely.Polygon(face.exterior), {"layer": layer}) for face in faces]
        found += [each for each in lines if not len(edges.query(each.geometry, predicate="within"))]
    return found
