"""The drawing of a layout: ground, roads, stalls, blocks, walkways and dimensions."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...model import spacing
from ...model.arcs import advance
from ...model.site import ON_ROAD, Point, Polygon, Site, shifted, sides
from ...model.wording import clipped
from ..paint import gate_caption, nose_of, paint_of
from .lettering import width_of
from .paper import MM
from .pen import INK, SMALL, Pen, Style

FLOOR = Style("", fill="#f6f7f8")
WALL = Style("Boundary", INK, width=1.2)
OBSTACLE = Style("Building or obstacle", fill="#5b616a")
GATE = Style("Gate", "#0072b2", width=1.2, is_dashed=True)
ROAD = Style("Road, one way", fill="#d9dce1")
ROAD_EDGE = Style("", "#555c66", width=0.3)
ROAD_LINE = Style("", "#ffffff")
ARROW = Style("", fill=INK)
GIVE_WAY = Style("Give way", "#d02000", width=0.7)
STALL = Style("Stall, with an arrow at its nose", "#555c66", "#ffffff", 0.3)
ROAD_STALL = Style("Stall on a road", "#b25a00", "#ffffff", 0.4, True, 0.5)
NOSE = Style("", "#555c66", width=0.3)
BLOCK = Style("Block, with its number", "#7a5195", width=0.9, is_dashed=True)
WALKWAY = Style("Walkway", fill="#009e73", opacity=0.55)
DOOR = Style("Front door", fill="#004d38")
ZONES = {
    "keep-clear": Style("Keep clear", "#8a9099", "#f0e442", is_dashed=True, opacity=0.3),
    "parking": Style("Parking zone", "#8a9099", "#009e73", is_dashed=True, opacity=0.1),
    "access": Style("Access zone", "#a8497f", "#cc79a7", is_dashed=True, opacity=0.3),
    None: Style("Zone with tags", "#8a9099", "#56b4e9", is_dashed=True, opacity=0.25),
}
SHORTEST_SIDE = 12 * MM  # on paper, that gets a dimension
BADGE = 2.2 * MM  # the radius of the ring round a block's number
NEIGHBOURS = 2.0  # blocks up to this many gaps apart get a dimension


def draw_ground(pen: Pen, site: Site, with_roads: bool = True) -> None:
    lot = site.lot
    pen.draw([lot.boundary], FLOOR)
    if site.roads and with_roads:
        paint = paint_of(site)
        pen.draw((ring for part in paint.surface for ring in part), ROAD)
        pen.draw(paint.edges, ROAD_EDGE, closed=False)
        pen.draw(paint.lines, ROAD_LINE, closed=False)
        pen.draw(paint.arrows, ARROW)
        pen.draw((*paint.give_way_lines, *paint.give_way_signs), GIVE_WAY)
    for zone in lot.zones:
        pen.draw([zone.polygon], ZONES[zone.kind])
    for obstacle in lot.obstacles:
        pen.draw([obstacle], OBSTACLE)
    pen.draw(lot.walls("park", "exit"), WALL, closed=False)
    pen.draw(((gate.start, gate.end) for gate in lot.gates), GATE, closed=False)


def draw_stalls(pen: Pen, site: Site, style: Style = STALL) -> None:
    for stall in site.stalls:
        pen.draw([site.outline(stall)], ROAD_STALL if style is STALL and ON_ROAD in stall.tags else style)
        length, width = site.vehicle(stall.type).stall
        size = min(0.6 * width * pen.view.metre, 0.7 * length * pen.view.metre / width_of(stall.name or " ", 1), 12)
        pen.label(stall.center, stall.name, size, stall.heading_deg)
        if not stall.reversible:
            pen.draw([nose_of(site, stall)], NOSE, closed=False)


def draw_layout(pen: Pen, site: Site) -> None:
    draw_ground(pen, site)
    draw_stalls(pen, site)
    if site.rules.walkway and site.stalls:
        _draw_walkways(pen, site, site.rules.walkway)
    for words, middle, along_deg, height in paint_of(site).labels if site.roads else ():
        pen.label(middle, words, min(0.9 * height * pen.view.metre, 14), along_deg, "#005a8d")
    for zone in (each for each in site.lot.zones if each.name):
        inner = shapely.Polygon(zone.polygon).representative_point()
        pen.label((inner.x, inner.y), clipped(zone.name, 30), SMALL, backed=True)
    _draw_boundary_dimensions(pen, site)
    for start, end in (*gaps_between_blocks(site), *gaps_to_buildings(site)):
        if start != end:
            pen.dimension(start, end)
    if site.rules.block_size:
        _draw_blocks(pen, site)


def rings_of(area: BaseGeometry, site: Site) -> list[Polygon]:
    """From metres from the lot's first corner to its own coordinates."""
    parts = [part for part in shapely.get_parts(area) if isinstance(part, shapely.Polygon)]
    return [points_of(ring, site) for part in parts for ring in shapely.get_rings(part)]


def points_of(line: BaseGeometry, site: Site) -> Polygon:
    return tuple((x, y) for x, y in (shapely.get_coordinates(line) + site.lot.boundary[0]).tolist())


def gaps_between_blocks(site: Site) -> list[Polygon]:
    """The shortest lines between neighbours."""
    if not (site.rules.block_size and site.rules.block_gap):
        return []
    most = NEIGHBOURS * site.rules.block_gap
    pairs = (pair for pair in combinations(_blocks(site), 2) if shapely.dwithin(*pair, most))
    return [points_of(shapely.shortest_line(*pair), site) for pair in pairs]


def gaps_to_buildings(site: Site) -> list[Polygon]:
    """The shortest line from each building to a stall."""
    if not (site.rules.building_gap and site.stalls):
        return []
    stalls = shapely.union_all(spacing.outlines(site, site.stalls))
    buildings = shapely.get_parts(spacing.buildings(site.lot))
    return [points_of(shapely.shortest_line(building, stalls), site) for building in buildings]


def _blocks(site: Site) -> list[BaseGeometry]:
    outlines = spacing.outlines(site, site.stalls)
    return [shapely.union_all(outlines[block]) for block in spacing.blocks_of(site, site.stalls)]


def _draw_blocks(pen: Pen, site: Site) -> None:
    """A block's number stands at its edge, where it hides the fewest stalls and lies furthest from other blocks."""
    half = (site.rules.block_gap or 0.0) / 2
    radius = BADGE / pen.view.metre
    blocks = _blocks(site)
    for at, block in enumerate(blocks):
        outline = block.buffer(half, join_style="mitre").buffer(0.3 - half, join_style="mitre").union(block)
        pen.draw(rings_of(outline, site), BLOCK)
        spots = shapely.points(shapely.get_coordinates(outline.buffer(radius).segmentize(radius)))
        others = shapely.union_all([*blocks[:at], *blocks[at + 1 :]])
        room = np.minimum(np.nan_to_num(shapely.distance(spots, others)), 3 * radius)
        best = np.lexsort((shapely.distance(spots, block.centroid), -room))[0]
        (spot,) = points_of(np.asarray(spots)[best], site)
        pen.ring(spot, BADGE, BLOCK._replace(caption="", fill="#ffffff", is_dashed=False))
        pen.label(spot, str(at + 1), SMALL + 1, colour="#5b2f7a")


def _draw_walkways(pen: Pen, site: Site, width: float) -> None:
    """Only where they run between the stalls, since all other open ground can be walked on too."""
    strips = spacing.walkway_middle(site, site.stalls).buffer(width / 2, quad_segs=2)
    stalls = shapely.union_all(shapely.buffer(spacing.outlines(site, site.stalls), width / 2, join_style="mitre"))
    pen.draw(rings_of(strips.intersection(stalls), site), WALKWAY)
    for facing in (each for stall in site.stalls for each in stall.headings()):
        (door,) = points_of(shapely.Point(spacing.door_of(site, facing)), site)
        pen.ring(door, 0.35 * pen.view.metre, DOOR)


def _draw_boundary_dimensions(pen: Pen, site: Site) -> None:
    """The sides outside the lot, and the gates' widths inside it."""
    lot = site.lot
    ring = shapely.LinearRing(shifted(lot.boundary, lot.boundary[0]))
    outwards = 1 if ring.is_ccw else -1
    for start, end in sides(lot.boundary):
        if math.dist(start, end) * pen.view.metre >= SHORTEST_SIDE:
            pen.dimension(start, end, outwards * 3 * MM)
    for index, (start, end) in enumerate(_gates_along(site, ring)):
        pen.dimension(start, end, -outwards * 2 * MM)
        along = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
        x, y = np.mean([start, end], axis=0).tolist()
        spot = advance((x, y, along - 90 * outwards), 10 * MM / pen.view.metre, 0.0)[:2]
        pen.label(spot, gate_caption(site, index), SMALL + 1, along, backed=True)


def _gates_along(site: Site, ring: shapely.LinearRing) -> Iterator[tuple[Point, Point]]:
    """With their ends in the order of the boundary."""
    for gate in site.lot.gates:
        line = shapely.LineString(shifted((gate.start, gate.end), site.lot.boundary[0]))
        first, second = (ring.project(line.interpolate(share, normalized=True)) for share in (0.4, 0.6))
        is_along = (second - first) % ring.length < ring.length / 2
        yield (gate.start, gate.end) if is_along else (gate.end, gate.start)
