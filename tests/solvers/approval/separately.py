"""The rules on a layout, by geometry that shares nothing with dropsat's: edge to edge, and a flood over a raster."""

import cmath
import math

import networkx as nx
import numpy as np

CELL = 0.1


def corners(stall, length, width):
    turn = cmath.rect(1, math.radians(stall.heading_deg))
    offsets = ((1, -1), (1, 1), (-1, 1), (-1, -1))
    return [complex(*stall.center) + turn * complex(x * length, y * width) / 2 for x, y in offsets]


def outlines(site):
    return [corners(stall, *site.vehicle(stall.type).stall) for stall in site.stalls]


def edges(ring):
    return zip(ring, [*ring[1:], ring[0]], strict=True)


def to_edges(points, ring):
    points = np.asarray(points)
    return np.min([abs(points - a - (b - a) * np.clip(((points - a) / (b - a)).real, 0, 1)) for a, b in edges(ring)], 0)


def inside(points, ring):
    """Of a convex ring."""
    sides = np.array([((np.asarray(points) - a) / (b - a)).imag for a, b in edges(ring)])
    return (sides > 0).all(0) | (sides < 0).all(0)


def gap(one, other):
    """Between rings that do not cross."""
    return min(to_edges(one, other).min(), to_edges(other, one).min())


def ring(polygon):
    return [complex(*each) for each in polygon]


def block_sizes(site, metres):
    shapes = outlines(site)
    graph = nx.empty_graph(len(shapes))
    graph.add_edges_from((a, b) for a in graph for b in range(a) if gap(shapes[a], shapes[b]) < metres)
    return sorted(map(len, nx.connected_components(graph)), reverse=True)


def near_buildings(site, metres):
    shapes = enumerate(outlines(site))
    return [at for at, shape in shapes if any(gap(shape, ring(each)) < metres for each in site.lot.obstacles)]


def cut_off(site, width):
    """The stalls whose front door a disc of this width cannot roll to from a gate. The lot is convex."""
    left, bottom, right, top = site.lot.bounds
    grid = np.arange(left, right, CELL)[:, None] + 1j * np.arange(bottom, top, CELL)
    boundary = ring(site.lot.boundary)
    free = inside(grid, boundary) & (to_edges(grid, boundary) >= width / 2)
    bus = site.vehicles[0]
    for solid in (*map(ring, site.lot.obstacles), *(corners(each, bus.length, bus.width) for each in site.stalls)):
        near = abs(grid - solid[0]) < abs(solid[2] - solid[0]) + width
        free[near] &= ~inside(grid[near], solid) & (to_edges(grid[near], solid) >= width / 2)
    gate = site.lot.gates[0]
    reached = free & (abs(grid - (complex(*gate.start) + complex(*gate.end)) / 2) < 2 * width)
    before = 0
    while before < (before := reached.sum()):
        for _ in range(2):  # along each run of free cells, by rows and then by columns
            runs = np.cumsum(~free).reshape(free.shape)
            reached, free = (free & np.isin(runs, runs[reached])).T, free.T
    side = 1j if site.rules.keep == "left" else -1j
    door = bus.length / 2 - 1 + side * bus.width / 2
    doors = [complex(*each.center) + door * cmath.rect(1, math.radians(each.heading_deg)) for each in site.stalls]
    return [at for at, each in enumerate(doors) if abs(grid[reached] - each).min() > width / 2 + 2 * CELL]
