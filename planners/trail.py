"""The path that a search has found, apart from its tree, and the stalls that it sweeps in any layout."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dropsat.model.manoeuvre import Manoeuvre, Pose, Segment

from .collision import Body, Records, contact, frame_of, metres, overlaps, seen_from
from .heuristic import Marks
from .hybrid_astar import NODE, Search, Tree
from .jit import kernel
from .motion import GAP
from .scene import Scene, marked
from .towed_path import BENDS, Towing, mark_touched
from .towing import Rig

USUAL_NODES = 256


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
        _mark_swept(*self[1:], scene.bodies(stalls), swept)
        return marked(swept)


def trail_of(search: Search, tree: Tree, start: Pose) -> Trail:
    goal, count, room = tree.tally["goal"][0], USUAL_NODES, 0
    while count > room:
        room = count
        nodes, bends = np.empty(room, NODE), np.empty(room if len(tree.bends) else 0, BENDS)
        count = _copy_path(tree.nodes, tree.bends, goal, nodes, bends)
    nodes = np.frombuffer(bytearray(nodes[:count]), NODE)  # no longer than it need be. numpy would copy field by field
    motion = search.motion
    return Trail(
        Manoeuvre(start, _segments(nodes)), nodes, bends, motion.body, motion.reach, search.rig, search.boundary
    )


def _segments(nodes: Records) -> tuple[Segment, ...]:
    """Steps of one curvature and gear are joined."""
    steps, segments, run = [*zip(nodes["length"].tolist(), nodes["curvature"].tolist(), strict=True)], [], 0.0
    for (length, curvature), (length_before, curvature_before) in pairwise(steps):
        run += length
        if curvature_before != curvature or length_before * length <= 0:
            segments.append(Segment(round(run, 9), curvature))
            run = 0.0
    return tuple(segments[::-1])


@kernel
def _copy_path(nodes: Records, bends: Records, goal: int, path: Records, path_bends: Records) -> int:
    """Returns the number of nodes on the way, which may be more than there was room for."""
    index, count = goal, 0
    while index >= 0:
        parent = nodes[index].parent
        if count < len(path):
            path[count] = nodes[index]
            path[count].parent = count + 1 if parent >= 0 else -1
        if count < len(path_bends):
            path_bends[count] = bends[index]
        index, count = parent, count + 1
    return count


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
