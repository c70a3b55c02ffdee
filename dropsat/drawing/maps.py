"""GeoJSON and KML, in longitude and latitude. GeoJSON of a lot without a place on earth is in its own metres."""

import json
from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from ..files import earth
from ..model.site import Lot
from ..model.wording import printable
from .features import Feature

# KML's colours are opacity, blue, green and red: of the line, and of the fill.
STYLES = {
    "boundary": ("ffffffff", "00000000"),
    "obstacle": ("ff574f4a", "99574f4a"),
    "gate": ("ff739e00", "00000000"),
    "zone": ("ff42e4f0", "4042e4f0"),
    "stall": ("ff42e4f0", "00000000"),
    "nose": ("ff42e4f0", "00000000"),
    "arrow": ("ffa779cc", "00000000"),
    "road line": ("ffffffff", "00000000"),
    "road edge": ("ffffffff", "00000000"),
    "road arrow": ("ffffffff", "ffffffff"),
    "road name": ("ffffffff", "00000000"),
    "give way": ("ff0020d0", "00000000"),
    "path": ("ffe9b456", "00000000"),
    "swept": ("00000000", "30009fe6"),
}


def as_geojson(features: list[Feature], lot: Lot) -> str:
    def geometry(feature: Feature) -> dict[str, object]:
        rings = _rings(feature, lot)
        return (
            {"type": "Polygon", "coordinates": rings}
            if feature.closed
            else {"type": "LineString", "coordinates": rings[0]}
        )

    listed = [
        {"type": "Feature", "properties": {"layer": each.layer.lower(), **each.properties}, "geometry": geometry(each)}
        for each in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}) + "\n"


def as_kml(features: list[Feature], lot: Lot) -> str:
    """A folder for each layer. The swept areas start hidden, since they would cover all else."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", features[0].properties["name"])
    for kind, (line, fill) in STYLES.items():
        style = SubElement(document, "Style", id=kind.replace(" ", "-"))
        _add(stroke := SubElement(style, "LineStyle"), "color", line)
        _add(stroke, "width", {"gate": 6, "boundary": 3}.get(kind, 1))
        _add(style, "PolyStyle/color", fill)
    layers = defaultdict(list)
    for feature in features:
        layers[feature.layer].append(feature)
    for layer, members in layers.items():
        _add(folder := SubElement(document, "Folder"), "name", layer.replace("_", " ").title())
        for feature in members:
            about, mark = feature.properties, SubElement(folder, "Placemark")
            _add(mark, "name", about.get("name") or f"{about['kind']} {about.get('vehicle', '')}".strip())
            _add(mark, "visibility", int(layer != "SWEPT"))
            _add(mark, "styleUrl", f"#{about['kind']}".replace(" ", "-"))
            data = SubElement(mark, "ExtendedData")
            for key, value in about.items():
                if value is not None:
                    _add(
                        SubElement(data, "Data", name=key),
                        "value",
                        value if isinstance(value, str) else json.dumps(value),
                    )
            shape = SubElement(mark, "Polygon" if feature.closed else "LineString")
            for at, ring in enumerate(_rings(feature, lot)):
                path = f"{'inner' if at else 'outer'}BoundaryIs/LinearRing/" * feature.closed + "coordinates"
                _add(shape, path, " ".join(f"{x},{y}" for x, y in ring))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _add(parent: Element, path: str, text: object) -> None:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = printable(str(text))


def _rings(feature: Feature, lot: Lot) -> list[list[list[float]]]:
    """To a tenth of a millimetre. An outline ends where it starts."""
    rings = [np.array([*ring, *ring[: feature.closed]]) for ring in feature.rings]
    if origin := lot.origin_lon_lat:
        return [earth.to_lon_lat(origin, ring).round(9).tolist() for ring in rings]
    return [ring.round(4).tolist() for ring in rings]
