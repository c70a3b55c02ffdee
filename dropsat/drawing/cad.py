"""DXF and GeoJSON, in the lot's own coordinates and in metres."""

import io
import json
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..errors import import_extra
from ..model.manoeuvre import Manoeuvre, advance
from ..model.plan import Plan
from ..model.site import Polygon, Site, Stall, VehicleType
from ..model.study import Layout
from ..model.wording import printable
from .tracks import axle_line, swept_rings

LAYER_COLOURS = {"SITE": 7, "STALLS": 8, "PATHS": 5, "SWEPT": 30}  # AutoCAD's index: black or white, grey, blue, orange


class Feature(NamedTuple):
    layer: str
    rings: list[Polygon]  # an outline and its holes, or one open line
    closed: bool
    properties: dict[str, object]
    label: str = ""


def layout_features(site: Site, layout: Layout) -> list[Feature]:
    """The site and the stalls, with the manoeuvre of every exit clause."""
    features = list(_ground(site, dict(enumerate(layout.stalls))))
    for number, (stall, condition) in enumerate(zip(layout.stalls, layout.conditions.exit, strict=True)):
        for clause in condition:
            assert clause.witness
            features += _track(clause.witness, site.vehicle(stall.type), {"stall": number, "vacant": clause.vacant})
    return features


def plan_features(plan: Plan) -> list[Feature]:
    site = plan.site
    features = list(_ground(site, plan.stalls_by_id))
    for index, move in enumerate(plan.moves):
        about = {"move": index, "action": move.action, "vehicle": move.vehicle, "stall": move.stall, "time": move.time}
        features += _track(move.manoeuvre, site.vehicle(move.type), about)
    return features


def as_geojson(features: list[Feature]) -> str:
    def geometry(feature: Feature) -> dict[str, object]:
        rings = [[(round(x, 4), round(y, 4)) for x, y in ring] for ring in feature.rings]
        if feature.closed:
            return {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]}
        return {"type": "LineString", "coordinates": rings[0]}

    listed = [
        {"type": "Feature", "properties": {"layer": each.layer.lower(), **each.properties}, "geometry": geometry(each)}
        for each in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}) + "\n"


def as_dxf(features: list[Feature]) -> str:
    ezdxf = import_extra("ezdxf", "dxf", "writing DXF")
    drawing = ezdxf.new("R2010", units=ezdxf.units.M)
    for layer, colour in LAYER_COLOURS.items():
        drawing.layers.add(layer, color=colour)
    space = drawing.modelspace()
    for layer, rings, closed, _, label in features:
        for ring in rings:
            space.add_lwpolyline(ring, close=closed, dxfattribs={"layer": layer})
        if label:
            middle = [sum(axis) / len(axis) for axis in zip(*rings[0], strict=True)]
            text = space.add_text(_dxf_text(label), height=0.8, dxfattribs={"layer": layer})
            text.set_placement(middle, align=ezdxf.enums.TextEntityAlignment.MIDDLE_CENTER)
    xs, ys = zip(*features[0].rings[0], strict=True)  # open on the lot, wherever the survey puts it
    drawing.set_modelspace_vport(1.5 * (max(ys) - min(ys)), ((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2))
    output = io.StringIO()
    drawing.write(output)
    return output.getvalue()


def _dxf_text(label: str) -> str:
    """CAD programs read `%%d` as a degree sign, `^J` as a line break and `\\U+00B0` as a character."""
    escaped = re.sub(r"%{2,}", lambda run: "%%%" * len(run[0]), printable(label)).replace("^", "^ ")
    return re.sub(r"\\(?=[UM]\+)", r"\\U+005C", escaped)


def _ground(site: Site, stalls: Mapping[int, Stall]) -> Iterator[Feature]:
    lot = site.lot
    yield Feature("SITE", [lot.boundary], True, {"kind": "boundary", "name": site.name})
    for obstacle in lot.obstacles:
        yield Feature("SITE", [obstacle], True, {"kind": "obstacle"})
    for zone in lot.zones:
        yield Feature(
            "SITE", [zone.polygon], True, {"kind": "zone", "zone": zone.kind, "tags": zone.tags}, zone.kind or ""
        )
    for index, gate in enumerate(lot.gates):
        name = lot.gate_name(index)
        yield Feature("SITE", [(gate.start, gate.end)], False, {"kind": "gate", "name": name, "use": gate.use}, name)
    for id, stall in stalls.items():
        about = {"stall": id, "type": stall.type, "heading_deg": stall.heading_deg}
        yield Feature("STALLS", [site.outline(stall)], True, {"kind": "stall", **about}, str(id))
        length, width = site.vehicle(stall.type).stall
        x, y, heading = advance((*stall.center, stall.heading_deg), 0.45 * length, 0.0)
        left, right = (advance((x, y, heading + turn), 0.35 * width, 0.0)[:2] for turn in (135, -135))
        yield Feature("STALLS", [(left, (x, y), right)], False, {"kind": "nose", **about})


def _track(manoeuvre: Manoeuvre, vehicle: VehicleType, about: Mapping[str, object]) -> list[Feature]:
    return [
        Feature("PATHS", [axle_line(manoeuvre)], False, {"kind": "path", "reversals": manoeuvre.reversals, **about}),
        Feature("SWEPT", swept_rings(manoeuvre, vehicle), True, {"kind": "swept", **about}),
    ]
