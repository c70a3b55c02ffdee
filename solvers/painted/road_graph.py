"""The roads as one type of vehicle sees them: a graph whose nodes are the junctions and its places in the stalls."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

from msgspec import structs

from dropsat.model.arcs import Pose, Segment, after, between
from dropsat.model.manoeuvre import parked_pose
from dropsat.model.roads import SAME_PLACE, junctions, length_of, places_on
from dropsat.model.site import Road, Site, VehicleType


class Link(NamedTuple):
    """A piece of road, or the part of one up to a stall or between two."""

    tail: int
    head: int
    start: Pose
    segments: tuple[Segment, ...]
    road: int


class RoadGraph(NamedTuple):
    links: list[Link]
    stalls_at: dict[int, list[int]]  # by node: the stalls in which the vehicle stands just there


def road_graph(site: Site, vehicle: VehicleType) -> RoadGraph:
    fitting = [(number, stall) for number, stall in enumerate(site.stalls) if vehicle.fits(site.vehicle(stall.type))]
    stops: dict[int, list[tuple[float, int]]] = defaultdict(list)
    places = places_on(site.roads, [parked_pose(stall, vehicle) for _, stall in fitting])
    for (number, _), own in zip(fitting, places, strict=True):
        for piece, metres in own:
            stops[piece].append((metres, number))

    graph = RoadGraph([], defaultdict(list))
    new_nodes = count(2 * len(site.roads))  # past the numbers of the junctions
    for number, (road, ends) in enumerate(zip(site.roads, junctions(site.roads), strict=True)):
        nodes = _nodes_along(road, ends, sorted(stops[number]), new_nodes, graph.stalls_at)
        pose = road.start
        for (start, tail), (end, head) in pairwise(nodes):
            segments = tuple(between(road.segments, start, end))
            graph.links.append(Link(tail, head, pose, segments, number))
            pose = after(pose, segments)
    return graph


def facing_the_roads(site: Site) -> Site:
    """With each stall that may be turned round facing the way of the road that it lies on."""
    stalls = list(site.stalls)
    for number, stall in enumerate(stalls):
        if stall.reversible:
            headings = stall.headings()
            places = places_on(site.roads, [parked_pose(each, site.vehicle(stall.type)) for each in headings])
            stalls[number] = headings[bool(places[1]) and not places[0]]
    return structs.replace(site, stalls=tuple(stalls))


def _nodes_along(
    road: Road,
    ends: tuple[int, int],
    stops: list[tuple[float, int]],
    new_nodes: Iterator[int],
    stalls_at: dict[int, list[int]],
) -> list[tuple[float, int]]:
    """The metres and the number of each node of one piece. This also enters the stalls at those nodes."""
    length = length_of(road)
    nodes = [(0.0, ends[0])]
    for metres, stall in stops:
        if metres > length - SAME_PLACE:
            node = ends[1]
        else:
            if metres > nodes[-1][0] + SAME_PLACE:
                nodes.append((metres, next(new_nodes)))
            node = nodes[-1][1]
        if stall not in stalls_at[node]:
            stalls_at[node].append(stall)
    return [*nodes, (length, ends[1])]
