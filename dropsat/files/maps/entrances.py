"""Which of a map's gates, roads and gaps are the ways into the site."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import networkx as nx
import shapely
from msgspec.structs import replace
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError
from .access import is_closed, is_drive, is_for_buses, is_side_street, one_way
from .contents import Found
from .gates import OSM_SNAP, SNAP
from .ledger import Ledger
from .pockets import NARROWEST
from .roles import stated_role
from .shapes import Shape, geometries_of, lines_of, size_of

SAME_GATE = 6.0  # metres between a gate and a road's crossing that are one
SAME_CROSSING = 3.0  # metres between the crossings of two roads that are one
ON_ROAD = 0.5  # metres from a road's line, within which a gate or another road meets it
LOOK = 5.0  # metres along a road, before and after the boundary, that show whether it crosses
GRAZE = 2.0  # metres that it must gain across the boundary meanwhile
SAME_BLOCK = 8.0  # metres between parts of one CAD block that are one gate
TOUCH = 0.05  # metres between the leaves of a gate
MOST_PARTS = 10 * limits.GATES  # leaves, posts and arcs


class Crossing(NamedTuple):
    gate: Shape  # a point on the boundary
    road: Shape


def find_entrances(ring: shapely.LinearRing, found: Found, ledger: Ledger) -> list[Shape]:
    """One shape for each gate. What is closed to all, or only a gap in the fence, counts if there is nothing else."""
    near = [each for each in found["gate"] if ring.dwithin(each.geometry, OSM_SNAP if each.is_osm else SNAP)]
    if len(near) > MOST_PARTS:
        raise InputError(f"{len(near):,} shapes are named as gates; give that name to {limits.GATES} gates at most")
    ledger.enter(near)
    near = _less_footway_gates(near, found["road"], ledger)
    crossings = list(_crossings(ring, found["road"], _blocks(found), is_drive))
    if not (near or crossings):
        crossings = list(_crossings(ring, found["road"], _blocks(found), is_side_street))
    closed = [each.geometry for each in near if is_closed(each)]
    open_gates = [each for each in near if not is_closed(each) and not _is_on_closed_road(each, crossings)]
    open_crossings = [
        each
        for each in crossings
        if not is_closed(each.road) and not shapely.dwithin(each.gate.geometry, closed, SAME_CROSSING).any()
    ]
    for shape in (*near, *(each.road for each in crossings)):
        ledger.leave_out(shape, "Closed to all traffic")
    entrances = _merged(ring, open_gates, open_crossings, ledger)
    if not entrances and (entrances := _merged(ring, near, crossings, ledger)):
        ledger.note("Every way in is tagged access=no, so that is taken not to bind buses.")
    entrances += _gaps(found["gap"], entrances, ledger)
    if not entrances:
        raise _no_gate(ring, found, ledger)
    return entrances


def _less_footway_gates(gates: list[Shape], roads: list[Shape], ledger: Ledger) -> list[Shape]:
    """A gate is for whatever uses the roads through it."""
    tree = shapely.STRtree([_line_of(road) for road in roads])
    kept = []
    for gate in gates:
        through = [roads[at] for at in tree.query(gate.geometry, "dwithin", ON_ROAD)]
        if through and not any(map(is_for_buses, through)) and gate.tag("bus") != "yes":
            ledger.leave_out(gate, "Not for buses")
        else:
            kept.append(gate)
    return kept


def _is_on_closed_road(gate: Shape, crossings: list[Crossing]) -> bool:
    roads = [each.road for each in crossings if each.gate.geometry.dwithin(gate.geometry, SAME_GATE)]
    return bool(roads) and all(map(is_closed, roads)) and gate.tag("bus") != "yes"


def _blocks(found: Found) -> list[BaseGeometry]:
    """What stops a bus if it stands in the road. Bollards that rise and fall do not."""
    posts = [each for each in found.get(None, []) if each.tag("barrier") in ("bollard", "block", "jersey_barrier")]
    fixed = [each for each in posts if each.tag("bollard") != "rising" and each.tag("bus") != "yes"]
    return [each.geometry for each in (*fixed, *found["door"]) if each.tag("barrier")]


def _line_of(road: Shape) -> BaseGeometry:
    return road.geometry.exterior if isinstance(road.geometry, shapely.Polygon) else road.geometry


def _crossings(
    ring: shapely.LinearRing, roads: list[Shape], blocks: list[BaseGeometry], leads_in: Callable[[Shape], bool]
) -> Iterator[Crossing]:
    """Where a drive passes the boundary at more than a graze, or ends there and meets another road."""
    ground = shapely.Polygon(ring)
    rim = ring.buffer(0.1)
    lines = shapely.STRtree([_line_of(road) for road in roads])
    spots: list[BaseGeometry] = []
    for at in sorted(lines.query(rim, predicate="intersects")):
        road = roads[at]
        line = lines.geometries[at]
        if not leads_in(road):
            continue
        in_road = [each for each in blocks if each.dwithin(line, ON_ROAD)]
        for spot in shapely.centroid(lines_of(line.intersection(rim))):
            before, after = (_depth(ground, line, line.project(spot) + step) for step in (-LOOK, LOOK))
            goes_on = min(before, after) <= -ON_ROAD or len(lines.query(spot, "dwithin", ON_ROAD)) > 1
            is_taken = shapely.dwithin(spot, spots + in_road, SAME_CROSSING).any()
            if abs(after - before) >= GRAZE and goes_on and not is_taken and len(spots) <= limits.GATES:
                spots.append(spot)
                way = one_way(road) if after > before else -one_way(road)
                use = {1: "in", -1: "out", 0: "both"}[way]
                yield Crossing(Shape(spot, {"use": use}, f"on {road.id}"), road)


def _depth(ground: shapely.Polygon, line: BaseGeometry, along: float) -> float:
    """How far inside the site a place on a road is; negative outside."""
    point = line.interpolate(max(along, 0))
    distance = ground.exterior.distance(point)
    return distance if ground.contains(point) else -distance


def _merged(ring: shapely.LinearRing, drawn: list[Shape], crossings: list[Crossing], ledger: Ledger) -> list[Shape]:
    """A gate that is drawn where a road crosses lends that its tags."""
    entrances = [each.gate for each in crossings]
    for each in crossings:
        ledger.use(each.road, "road")
    for parts in _whole(drawn):
        gate = parts[0]
        if len(parts) > 1:
            gate = replace(gate, geometry=shapely.GeometryCollection([part.geometry for part in parts]))
        is_narrow = 0 < (gate.metres("width") or size_of(gate.geometry)) < NARROWEST
        for part in parts:
            if is_narrow:
                ledger.leave_out(part, "Gates that are too narrow for a bus")
            else:
                ledger.use(part, "gate")
        if is_narrow:
            continue
        twins = [at for at, each in enumerate(crossings) if each.gate.geometry.dwithin(gate.geometry, SAME_GATE)]
        if twins:
            twin = entrances[twins[0]]
            entrances[twins[0]] = replace(twin, tags={**twin.tags, **gate.tags})
        else:
            entrances.append(gate)
            if (gap := ring.distance(gate.geometry)) >= TOUCH:
                ledger.note(f"The gate {gate.label} was moved {gap:.1f} m, onto the boundary.")
    return entrances


def _whole(drawn: list[Shape]) -> list[list[Shape]]:
    """The leaves and the swing arcs of a gate are one if they touch, or are near each other in one CAD block."""
    graph: nx.Graph[int] = nx.empty_graph(len(drawn))
    geometries = geometries_of(drawn)
    kinds = [(each.tag("layer"), each.tag("use"), each.tag("block") or each.tag("name")) for each in drawn]
    for at, shape in enumerate(drawn):
        if stated_role(shape) or shape.is_osm:
            continue
        reach = SAME_BLOCK if "block" in shape.tags else TOUCH
        near = shapely.dwithin(shape.geometry, geometries[:at], reach).nonzero()[0].tolist()
        graph.add_edges_from((at, other) for other in near if kinds[other] == kinds[at])
    return [[drawn[at] for at in sorted(group)] for group in nx.connected_components(graph)]


def _gaps(gaps: list[Shape], entrances: list[Shape], ledger: Ledger) -> list[Shape]:
    """Those that are taken to be gates."""
    taken = []
    for gap in gaps:
        width = gap.geometry.length
        if any(gap.geometry.dwithin(each.geometry, SAME_CROSSING) for each in entrances):
            ledger.use(gap, "gap")
        elif entrances or width < NARROWEST:
            ledger.use(gap, "gap")
            ledger.note(f"A gap of {width:.1f} m {gap.id} has no gate, so it is taken to be closed.")
        else:
            ledger.use(gap, "gate")
            ledger.note(f"The map has no gate, so a gap of {width:.1f} m {gap.id} is taken to be one.")
            taken.append(gap)
    return taken


def _no_gate(ring: shapely.LinearRing, found: Found, ledger: Ledger) -> InputError:
    (boundary, *_) = ledger.used_as("boundary")
    left, bottom, right, top = ring.bounds
    hints = [f"The boundary is {boundary.label}, which measures {right - left:.0f} x {top - bottom:.0f} m."]
    if not boundary.is_osm:
        hints.append("If that is wrong, give --units.")
    for gate in (*found["gate"], *found["door"])[:2]:
        remark = ledger.entries[gate].remark if gate in ledger.entries else "Left out"
        hints.append(f"{remark}: {gate.label}, {ring.distance(gate.geometry):.0f} m from the boundary.")
    return InputError(
        "the site has no gate; draw a point or a line on its boundary and name it 'gate', 'gate in' or 'gate out' "
        "(in DXF, name its layer so; in OSM, tag it barrier=gate, or map a service road across), or choose another "
        f"outline with --way. {' '.join(hints)}"
    )
