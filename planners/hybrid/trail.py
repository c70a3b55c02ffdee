"""The path that a search has found, apart from its tree, and the stalls that it sweeps in any layout."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, kernel
from dropsat.model.arcs import Pose, Segment
from dropsat.model.manoeuvre import Manoeuvre

from ..geometry.collision import Body, contact, frame_of, metres, overlaps, seen_from
from ..geometry.scene import Scene, marked
from ..geometry.towing import Rig
from .heuristic import Marks
from .hybrid_astar import NODE, Search, Tree
from .motion import GAP
from .towed_path import BENDS, Towing, mark_touched


class Trail(NamedTuple):
    manoeuvre: Manoeuvre
    nodes: Records  # from the goal back to the start
    bends: Records
    body: Body
    reach: Body
    rig: Rig
    boundary: Records

    def sweeps(self, scene: Scene, stalls: int) -> int:
        """Those of these stalls whose vehicles it would touch."""
        swept = scene.marks()
        _mark_swept(self.nodes, self.bends, self.body, self.reach, self.rig, self.boundary, scene.bodies(stalls), swept)
        return marked(swept)


def trail_of(search: Search, tree: Tree, start: Pose) -> Trail:
    goal, motion = tree.tally["goal"][0], search.motion
    count = _depth(tree.nodes, goal)
    nodes, bends, arcs = np.empty(count, NODE), np.empty(min(count, len(tree.bends)), BENDS), np.empty((2, count))
    first = _copy_path(tree.nodes, tree.bends, goal, nodes, bends, arcs)
    manoeuvre = Manoeuvre(start, tuple(map(Segment, *arcs[:, first:].tolist())))
    return Trail(manoeuvre, nodes, bends, motion.body, motion.reach, search.rig, search.boundary)


@kernel
def _depth(nodes: Records, index: int) -> int:
    count = 0
    while index >= 0:
        index, count = nodes[index].parent, count + 1
    return count


@kernel
def _copy_path(
    nodes: Records, bends: Records, index: int, path: Records, path_bends: Records, arcs: NDArray[np.float64]
) -> int:
    """Also join steps of one curvature and gear. Their lengths and curvatures end `arcs`; returns where they start."""
    for at in range(len(path)):
        path[at] = nodes[index]
        if len(path_bends):
            path_bends[at] = bends[index]
        index, path[at].parent = nodes[index].parent, at + 1 if at + 1 < len(path) else -1
    first, run = len(path), 0.0
    for at in range(len(path) - 1):
        node, parent = path[at], path[at + 1]
        run += node.length
        if parent.curvature != node.curvature or parent.length * node.length <= 0:
            first -= 1
            arcs[0, first], arcs[1, first], run = np.rint(run * 1e9) / 1e9, node.curvature, 0.0
    return first


@kernel
def _mark_swept(
    nodes: Records, bends: Records, body: Body, reach: Body, rig: Rig, boundary: Records, edges: Records, swept: Marks
) -> None:
    if rig.wheelbase:
        mark_touched(Towing(rig, edges, boundary, False, swept, False), nodes, bends, 0)
    for step in range(len(nodes) - 1):
        node, start = nodes[step], frame_of(nodes[step + 1])
        for index in range(len(edges)):
            line = seen_from(start, edges[index])
            if not swept[edges[index].owner] and overlaps(reach, line):
                ahead, behind = contact(body, reach, line, node.curvature)
                run = metres(ahead if node.length > 0 else behind, node.curvature)
                swept[edges[index].owner] = run < abs(node.length) + GAP or overlaps(body, line)
