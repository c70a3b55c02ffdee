"""Made-up maps of one yard, 100 x 60 m."""

import json
import math
from xml.sax.saxutils import quoteattr

import ezdxf
import shapely

from dropsat.files import earth
from dropsat.files.maps.site_from_map import read_map
from dropsat.model.ground import open_ground

ORIGIN = 8.4, 49.0
BOX = [(0, 0), (100, 0), (100, 60), (0, 60)]
SHED = [(40, 20), (60, 20), (60, 30), (40, 30)]
DRIVE = [(20, -20), (20, 30)], {"highway": "service"}


def feature(points, closed=True, origin=ORIGIN, **tags):
    line = earth.to_lon_lat(origin, points).tolist()
    geometry = shapely.Point(line[0])
    if closed and len(line) > 2:
        geometry = shapely.Polygon(line)
    elif len(line) > 1:
        geometry = shapely.LineString(line)
    return {"type": "Feature", "properties": tags, "geometry": json.loads(shapely.to_geojson(geometry))}


GATE = feature([(20, 0)], name="Gate")


def geojson(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def ring(points):
    return [*points, points[0]]


def osm(things, yard=(("landuse", "industrial"),), relations=""):
    """Each thing is its points and its tags. One point makes a node. The yard is way 1, and the street way 2."""
    shapes = [(ring(BOX), dict(yard)), ([(-50, -20), (150, -20)], {"highway": "primary"}), *things]
    ids = {point: id for id, point in enumerate(dict.fromkeys(point for points, _ in shapes for point in points), 1)}
    node_tags = {points[0]: tags for points, tags in shapes if len(points) == 1}
    text = ""
    for point, id in ids.items():
        lon, lat = earth.to_lon_lat(ORIGIN, [point])[0]
        text += f'<node id="{id}" lon="{lon:.7f}" lat="{lat:.7f}">{_tags(node_tags.get(point, {}))}</node>'
    for id, (points, tags) in enumerate(shapes, 1):
        if len(points) > 1:
            nodes = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
            text += f'<way id="{id}">{nodes}{_tags(tags)}</way>'
    return f'<osm version="0.6">{text}{relations}</osm>'


def _tags(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())


class Cad:
    """A drawing in metres. It starts with the yard and its gate, unless it is `bare`."""

    def __init__(self, folder, bare=False):
        self.path = folder / "survey.dxf"
        self.drawing = ezdxf.new(units=ezdxf.units.M)
        self.space = self.drawing.modelspace()
        if not bare:
            self.outline("BOUNDARY", BOX)
            self.line("GATE", [(20, 0), (32, 0)])

    def outline(self, layer, points, **attributes):
        return self.space.add_lwpolyline(points, close=True, dxfattribs={"layer": layer, **attributes})

    def line(self, layer, points, **attributes):
        return self.space.add_lwpolyline(points, dxfattribs={"layer": layer, **attributes})

    def read(self, **options):
        self.drawing.saveas(self.path)
        return mapped(self.path, **options)


def mapped(path, way=None, units=None, axes=None, crs=None):
    return read_map(path, way, units, axes, crs)


def figures(found):
    """The area, the open ground, and the numbers of obstacles and gates."""
    lot = found.site.lot
    return round(lot.area), round(open_ground(lot).area), len(lot.obstacles), len(lot.gates)


def gates(site):
    return sorted((gate.use, round(math.dist(gate.start, gate.end), 1)) for gate in site.lot.gates)


def said(found):
    return " ".join(found.notes + found.warnings)
