"""The paper's adjacency graph: which stalls and gates lie next to each other."""

from collections.abc import Sequence

import networkx as nx
import shapely

from .model.site import Site, Stall, rectangle, shifted

MARGIN = 0.02  # metres; stalls that meet at a corner alone are not neighbours


def adjacency(site: Site, stalls: Sequence[Stall]) -> "nx.Graph[int]":
    """Stall s is node s, and gate g is node `~g`. Neighbours face each other across less than a stall's width."""
    origin = site.lot.boundary[0]
    gates = [shapely.LineString(shifted((gate.start, gate.end), origin)) for gate in site.lot.gates]
    nodes = [*range(len(stalls)), *(~gate for gate in range(len(gates)))]
    shapes = shapely.STRtree([*(shapely.Polygon(shifted(site.outline(stall), origin)) for stall in stalls), *gates])
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(nodes)
    for number, stall in enumerate(stalls):
        length, width = site.vehicle(stall.type).stall
        (center,) = shifted((stall.center,), origin)
        for size in ((length + 2 * width, width), (length, 3 * width)):
            view = shapely.Polygon(rectangle(center, stall.heading_deg, size[0] - MARGIN, size[1] - MARGIN))
            seen = sorted(shapes.query(view, predicate="intersects"))
            graph.add_edges_from((number, nodes[index]) for index in seen if nodes[index] != number)
    return graph
