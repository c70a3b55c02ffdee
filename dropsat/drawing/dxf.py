"""DXF, in the coordinates and the units of the drawing that the lot came from, or else in metres."""

import io
import json
import math
import re

from ..errors import import_extra
from ..files.dxf_units import APPLICATION, METRES_BY_CODE
from ..model.site import Lot
from ..model.wording import printable
from .features import Feature

# By AutoCAD's index: 1 is red, 3 green, 5 blue, 6 magenta, 7 black or white, 8 grey, 30 orange and 150 light blue.
LAYER_COLOURS = {"SITE": 7, "STALLS": 8, "PATHS": 5, "SWEPT": 30}
ROAD_LAYER_COLOURS = {"ROADS": 3, "ROAD_EDGES": 7, "ROAD_ARROWS": 7, "ROAD_NAMES": 150, "GIVE_WAY": 1, "ARROWS": 6}


def as_dxf(features: list[Feature], lot: Lot) -> str:
    ezdxf, unit = import_extra("ezdxf", "dxf", "writing DXF"), lot.drawing_unit or 1.0
    code = next((code for code, metres in METRES_BY_CODE.items() if math.isclose(metres, unit, rel_tol=1e-8)), 0)
    drawing = ezdxf.new("R2010", units=code)
    drawing.appids.add(APPLICATION)
    has_roads = any(feature.layer in ROAD_LAYER_COLOURS for feature in features)
    for layer, colour in (LAYER_COLOURS | ROAD_LAYER_COLOURS if has_roads else LAYER_COLOURS).items():
        drawing.layers.add(layer, color=colour)
    space = drawing.modelspace()
    for layer, outlines, closed, properties, label, label_deg in features:
        rings = [[(x / unit, y / unit) for x, y in ring] for ring in outlines]
        for ring in rings:
            line = space.add_lwpolyline(ring, close=closed, dxfattribs={"layer": layer})
            if layer in ("SITE", "STALLS"):
                stored = json.dumps(properties).replace("^", "\\u005e")
                line.set_xdata(APPLICATION, [(1000, stored[at : at + 250]) for at in range(0, len(stored), 250)])
        if label:
            middle = [sum(axis) / len(axis) for axis in zip(*rings[0], strict=True)]
            text = space.add_text(_dxf_text(label), height=1.2 / unit, rotation=label_deg, dxfattribs={"layer": layer})
            text.set_placement(middle, align=ezdxf.enums.TextEntityAlignment.MIDDLE_CENTER)
    left, bottom, right, top = (each / unit for each in lot.bounds)  # open on the lot, wherever the survey puts it
    drawing.set_modelspace_vport(1.5 * (top - bottom), ((left + right) / 2, (bottom + top) / 2))
    output = io.StringIO()
    drawing.write(output)
    return output.getvalue()


def _dxf_text(label: str) -> str:
    """CAD programs read `%%d` as a degree sign, `^J` as a line break and `\\U+00B0` as a character."""
    escaped = re.sub(r"%{2,}", lambda run: "%%%" * len(run[0]), printable(label)).replace("^", "^ ")
    return re.sub(r"\\(?=[UM]\+)", r"\\U+005C", escaped)
