"""What a painter puts on the ground for the roads, in the lot's own coordinates."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from msgspec import structs
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..model.arcs import Pose, advance
from ..model.give_way import give_ways
from ..model.ground import open_ground
from ..model.manoeuvre import Manoeuvre
from ..model.roads import Complexes, Floats, Track, as_shapes, track_of
from ..model.site import ON_ROAD, Point, Polygon, Site, Stall, shifted
from ..model.swept import Stretch, swept
from ..model.wording import clipped
from .tracks import axle_line

SPACING = 1.0  # metres between the places that an arrow or a name may take
# In widths of a vehicle:
ISLAND = 0.7  # an island of twice this width is not worth painting
SLIVER = 0.3  # nor a strip of road of twice this
ARROW = 1.2  # from tail to head
BETWEEN_ARROWS = 7.0
ROAD_LETTERS = 0.9
LANE_LETTERS = 0.55
SPOILT = 10.0  # the stalls that a mark may rather cover than another mark, or a wall
LETTER = 0.55  # of its height: the width of an average one

Shapes = NDArray[np.object_]


class Label(NamedTuple):
    words: str
    middle: Point
    along_deg: float
    height: float


class Paint(NamedTuple):
    lines: list[Polygon]  # for the rear axle, by road
    surface: list[list[Polygon]]  # the ground that is driven over, outside the lanes' stalls: outlines with holes
    edges: list[Polygon]  # of that
    arrows: list[Polygon]  # outlines
    labels: list[Label]
    give_way_lines: list[Polygon]
    give_way_signs: list[Polygon]  # outlines


def paint_of(site: Site) -> Paint:
    return _paint_of(structs.replace(site, name=""))


def arrow_head(tail: Point, head: Point, size: float) -> Polygon:
    heading = math.degrees(math.atan2(head[1] - tail[1], head[0] - tail[0]))
    left, right = (advance((*head, heading + turn), size, 0.0)[:2] for turn in (150, -150))
    return left, head, right


def nose_of(site: Site, stall: Stall, ahead: float = 0.46) -> Polygon:
    """An arrowhead, with its tip this share of the stall's length ahead of the centre."""
    length, width = site.vehicle(stall.type).stall
    x, y, heading = advance((*stall.center, stall.heading_deg), ahead * length, 0.0)
    left, right = (advance((x, y, heading + turn), 0.35 * width, 0.0)[:2] for turn in (135, -135))
    return left, (x, y), right


def gate_caption(site: Site, index: int) -> str:
    use = {"in": "in only", "out": "out only", "both": "in and out"}[site.lot.gates[index].use]
    return f"{clipped(site.gate_name(index), 24)}: {use}"


@lru_cache(maxsize=2)
def _paint_of(site: Site) -> Paint:
    width = max(vehicle.width for vehicle in site.vehicles)
    lines = [axle_line(Manoeuvre(road.start, road.segments)) for road in site.roads]
    in_lanes = [shapely.Polygon(site.outline(stall)) for stall in site.stalls if ON_ROAD not in stall.tags]
    lanes = shapely.union_all(shapely.buffer(in_lanes, 0.01, join_style="mitre"))
    surface = _without_slivers(_driven_over(site, ISLAND * width).difference(lanes), SLIVER * width)
    parts = [[_points(ring) for ring in shapely.get_rings(part)] for part in shapely.get_parts(surface)]
    gates = shapely.MultiLineString([(gate.start, gate.end) for gate in site.lot.gates])
    unpainted = shapely.union_all([lanes, gates]).buffer(SLIVER * width / 2)
    edges = shapely.line_merge(shapely.boundary(surface).difference(unpainted)) if parts else shapely.LineString()

    places = _Places(site, width)
    labels = list(places.labels())
    entries = [entry for stretch in give_ways(site) for entry in stretch.entries]
    return Paint(
        lines=lines,
        surface=[[ring[:-1] for ring in part] for part in parts],
        edges=[_points(edge) for edge in shapely.get_parts(edges) if edge.length > width],
        arrows=list(places.arrows()),
        labels=labels,
        give_way_lines=[_placed(entry, width, [-0.6j, 0.6j]) for entry in entries],
        give_way_signs=[_placed(entry, width, [-0.2 - 0.3j, -0.2 + 0.3j, -1.2]) for entry in entries],
    )


class _Places:
    """Along the roads, for names and arrows. None is painted over another, and few on a stall."""

    def __init__(self, site: Site, width: float) -> None:
        self.site = site
        self.width = width
        track = track_of(site.roads, SPACING)
        self.ground = shapely.transform(open_ground(site.lot), lambda points: points + site.lot.boundary[0])
        shapely.prepare(self.ground)
        self.track = track.only(shapely.contains_xy(self.ground, track.points.real, track.points.imag))
        self.stalls = shapely.STRtree([shapely.Polygon(site.outline(stall)) for stall in site.stalls])
        self.taken: list[BaseGeometry] = []
        self.by_name = defaultdict(list)
        for number, road in enumerate(site.roads):
            self.by_name[road.name].append(number)

    def labels(self) -> Iterator[Label]:
        """A road's name stands on it or beside it, where it covers the least."""
        for name in sorted(filter(None, self.by_name), key=lambda name: name.startswith("lane")):
            height = self.width * (LANE_LETTERS if name.startswith("lane") else ROAD_LETTERS)
            length = LETTER * height * len(name)
            track = self._track_of(name)
            if not len(track.points):
                continue
            asides = (0.0,) if name.startswith("lane") else (0.0, -1.2 * self.width, 1.2 * self.width)
            middles = np.concatenate([track.points + 1j * aside * track.headings for aside in asides])
            headings = np.tile(track.headings, len(asides))
            boxes = _boxes(middles, headings, length, height)
            covered = self._covered(boxes)
            best = np.lexsort((self._from_the_stalls(name, middles), covered))[0]
            if covered[best] and name.startswith("lane"):  # its stalls bear its name
                continue
            self.taken.append(boxes[best])
            middle = complex(middles[best])
            yield Label(name, (middle.real, middle.imag), math.degrees(cmath.phase(headings[best])), height)

    def arrows(self) -> Iterator[Polygon]:
        """They point the way that a vehicle moves. On a stall they are left out, since each has its own."""
        outline = np.array([-0.5 - 0.05j, 0.1 - 0.05j, 0.1 - 0.17j, 0.5, 0.1 + 0.17j, 0.1 + 0.05j, -0.5 + 0.05j])
        for name in sorted(self.by_name, key=lambda name: name.startswith("lane")):
            track = self._track_of(name)
            if name.startswith("lane"):
                track = track.only(~self._on_a_shared_road(track.points))
            ways = track.headings * np.sign(track.lengths)
            boxes = _boxes(track.points, ways, ARROW * self.width, self.width / 2)
            painted: list[complex] = []
            for at in np.flatnonzero(self._covered(boxes) == 0).tolist():
                point = track.points[at]
                if all(abs(point - other) > BETWEEN_ARROWS * self.width for other in painted):
                    painted.append(point)
                    self.taken.append(boxes[at].buffer(self.width / 3))
                    pose = point.real, point.imag, math.degrees(cmath.phase(ways[at]))
                    yield _placed(pose, ARROW * self.width, outline.tolist())

    def _on_a_shared_road(self, points: Complexes) -> NDArray[np.bool_]:
        shared = [name for name in self.by_name if not name.startswith("lane")]
        others = np.concatenate([np.empty(0, np.complex128), *(self._track_of(name).points for name in shared)])
        near, _ = shapely.STRtree(as_shapes(others)).query(as_shapes(points), "dwithin", self.width)
        return np.isin(np.arange(len(points)), near)

    def _track_of(self, name: str) -> Track:
        return self.track.only(np.isin(self.track.lines, self.by_name[name]))

    def _covered(self, boxes: Shapes) -> Floats:
        """How bad each place is, in stalls."""
        on_stalls, on_marks = (
            np.bincount(things.query(boxes, predicate="intersects")[0], minlength=len(boxes))
            for things in (self.stalls, shapely.STRtree(self.taken))
        )
        off_the_ground = ~shapely.covers(self.ground, boxes)
        return np.asarray(on_stalls + SPOILT * (on_marks + off_the_ground))

    def _from_the_stalls(self, name: str, middles: Complexes) -> Floats:
        """A lane's name is best close to its stalls, and a road's half way along it."""
        if name.startswith("lane") and len(self.stalls):
            _, metres = self.stalls.query_nearest(as_shapes(middles), all_matches=False, return_distance=True)
            return np.asarray(metres)
        return np.asarray(abs(middles - middles.mean()))


def _driven_over(site: Site, island: float) -> BaseGeometry:
    """With the clearance, and without the islands of less than twice this width."""
    origin = site.lot.boundary[0]
    stretches = [Stretch((*shifted((road.start[:2],), origin)[0], road.start[2]), road.segments) for road in site.roads]
    forwards = [each for each in stretches if all(segment.length > 0 for segment in each.segments)]
    hulls = [swept(forwards if vehicle.trailer else stretches, vehicle).shapes for vehicle in site.vehicles]
    bodies = shapely.union_all(np.concatenate(hulls)).simplify(0.02)
    closed = bodies.buffer(site.rules.clearance + island, quad_segs=4).buffer(-island, quad_segs=4)
    return shapely.transform(closed.intersection(open_ground(site.lot)), lambda points: points + origin)


def _without_slivers(area: BaseGeometry, sliver: float) -> BaseGeometry:
    return area.buffer(-sliver, join_style="mitre").buffer(sliver, join_style="mitre", mitre_limit=2).simplify(0.03)


def _boxes(middles: Complexes, headings: Complexes, length: float, height: float) -> Shapes:
    half = complex(length, height) / 2
    corners = middles[:, None] + headings[:, None] * np.array([half, -half.conjugate(), -half, half.conjugate()])
    return np.asarray(shapely.polygons(np.stack((corners.real, corners.imag), axis=-1)))


def _placed(pose: Pose, size: float, outline: list[complex]) -> Polygon:
    points = (complex(*pose[:2]) + cmath.rect(size, math.radians(pose[2])) * point for point in outline)
    return tuple((point.real, point.imag) for point in points)


def _points(line: BaseGeometry) -> Polygon:
    return tuple((x, y) for x, y in shapely.get_coordinates(line).tolist())
