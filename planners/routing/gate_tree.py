"""The cheapest way out from every pose in a yard: one Dijkstra flood inwards from the gates.

As in Hybrid A*, a cell holds one exact pose, so that every branch can be driven. A step turns from one heading of the
table to the next, at full or part lock, or goes straight. Walls are tested exactly, and stalls priced from the map.

For parking, inwards is the way of travel, so each node knows its bend and a trailer is tested where it really is. For
leaving, the bend depends on what came before, and on a turning step a second body, further in, stands for its cut-in.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel, plain, routine

from ..geometry.collision import Body, Frame, arc, compose, grown, is_out
from ..geometry.towing import Rig, Tow, bend_after, cut_in
from .bucket_queue import BUCKET, BUCKETS, Queue, pop, push
from .obstacles import Obstacles, Penalties, centred, price_at, sweep
from .price_map import CONTACT, NEAR_WALL, PER_METRE, Headings, PriceMap, heading_of, units_at
from .trailer_sweep import tow_arc

# `x` and `y` are the rear axle's. `step` leads here from the parent; a root has minus its metres to the street instead.
NODE = np.dtype(
    [("x", "f4"), ("y", "f4"), ("saving", "f4"), ("parent", "i4"), ("step", "i1"), ("done", "?"), ("bend", "i2")],
    align=True,
)
# By heading: a step inwards. (`x`, `y`) is where it moves the axle, and (`centre_x`, `centre_y`) puts the centre there.
# The second body lies `cut` metres to the left, which at the end of the step is (`cut_x`, `cut_y`).
_STEP = "x", "y", "centre_x", "centre_y", "cut", "cut_x", "cut_y", "length", "curvature", "cost"
STEP = np.dtype([*((name, "f8") for name in _STEP), ("heading", "i8")])
SEED = np.dtype([("x", "f8"), ("y", "f8"), ("heading", "i8"), ("cost", "f8")])  # a pose just outside a gate

LOCKS = (0.0, 1.0, -1.0, 0.4, -0.4)  # shares of the greatest curvature
STEERING = 3.0  # metres that a change of lock costs
TURNING = 4.0  # and a radian at full lock
IN_THE_GATE = 8.0  # and each metre of the body that is still outside when it starts to turn
SLACK = 0.005  # metres kept from walls beyond the clearance, since the nodes are rounded
TRAILER_SLACK = 0.1  # the same for a trailer, whose bound depends on how an arc is cut into pieces
PER_RADIAN = 10_000  # units of a node's bend
TOP = 65536.0  # a node stores this less its cost, so that an array of zeros is a tree without nodes


class Tree(NamedTuple):
    x: float
    y: float
    cell: float
    places: NDArray[np.int32]  # [row, column] of the body's centre: its row of `nodes`, or -1 off the ground
    headings: Headings
    steps: Records  # [heading, step]
    nodes: Records  # place x headings + heading


class Surroundings(NamedTuple):
    prices: PriceMap
    obstacles: Obstacles
    walls: Penalties
    body: Body  # as it is tested against them
    rig: Rig


def steps(table: Headings, body: Body, rig: Rig, curvature: float, cell: float) -> Records:
    angles, found = table.angles, np.empty((len(table.angles), len(LOCKS)), STEP)
    for step, lock in enumerate(LOCKS):
        to = (np.arange(len(angles)) - int(np.sign(lock))) % len(angles)  # inwards, a left turn lowers the heading
        turn = (angles - angles[to] + math.pi) % math.tau - math.pi
        length = turn / (lock * curvature) if lock else np.full(len(angles), 1.42 * cell)
        move = -length * np.sinc(turn / math.tau) * np.exp(1j * (angles - turn / 2))
        centre = move + (body.front + body.back) / 2 * np.exp(1j * angles[to])
        cost = length + TURNING * abs(turn * lock)
        cut = 0.0 if rig.parks else plain(cut_in)(rig, lock * curvature)
        aside = 1j * cut * np.exp(1j * angles[to])
        places = move.real, move.imag, centre.real, centre.imag, cut, aside.real, aside.imag
        columns = *places, length, lock * curvature, cost, to
        for name, column in zip(STEP.names or (), columns, strict=True):
            found[name][:, step] = column
    return found


@helper
def node_at(tree: Tree, x: float, y: float, heading: int) -> int:
    """For a body centred here, or -1."""
    row, column = (y - tree.y) / tree.cell, (x - tree.x) / tree.cell
    if not (0 <= row < tree.places.shape[0] and 0 <= column < tree.places.shape[1]):
        return -1
    place: int = tree.places[int(row), int(column)]
    return place * len(tree.steps) + heading if place >= 0 else -1


@helper
def node_near(tree: Tree, body: Body, frame: Frame) -> int:
    """The node in the cell of this pose, or -1 if the flood did not get there."""
    centre = centred(body, frame)
    node = node_at(tree, centre.x, centre.y, heading_of(tree.headings, frame))
    return node if node >= 0 and tree.nodes[node].done else -1


@helper
def cost_of(tree: Tree, node: int) -> float:
    return TOP - np.float64(tree.nodes[node].saving)


@helper
def pose_of(tree: Tree, node: int) -> Frame:
    angle = tree.headings.angles[node % len(tree.steps)]
    return Frame(np.float64(tree.nodes[node].x), np.float64(tree.nodes[node].y), math.cos(angle), math.sin(angle))


@helper
def way_on(tree: Tree, node: int) -> tuple[float, float]:
    """The arc from a node to its parent, or from a root to the street."""
    parent = tree.nodes[node].parent
    if parent < 0:
        return float(-parent), 0.0
    step = tree.steps[parent % len(tree.steps), tree.nodes[node].step]
    return step.length, step.curvature


@kernel
def plant(
    tree: Tree,
    queue: Queue,
    obstacles: Obstacles,
    penalties: Penalties,
    body: Body,
    bare: Body,
    length: float,
    seeds: Records,
    boundary: Records,
) -> None:
    """Drive straight in from each seed. Every metre, once the centre is on the ground, is a root.

    `bare` and `length` are those of the whole vehicle.
    """
    wide = grown(body, SLACK)
    for number in range(len(seeds)):
        seed = seeds[number]
        angle = tree.headings.angles[seed.heading]
        frame, cost = Frame(seed.x, seed.y, math.cos(angle), math.sin(angle)), seed.cost
        if not is_out(bare, frame, boundary):
            continue
        for lead in range(1, int(length) + 3):
            if sweep(obstacles, penalties, wide, frame, -1.0, 0.0, 0.0) == math.inf:
                break
            frame = compose(frame, arc(-1.0, 0.0))
            cost += 1 + price_at(obstacles, penalties, body, frame) / CONTACT
            centre = centred(body, frame)
            node = node_at(tree, centre.x, centre.y, seed.heading)
            total = min(cost + IN_THE_GATE * max(length - lead, 0.0), BUCKET * (BUCKETS - 1))
            if node >= 0 and total < cost_of(tree, node):
                _settle(tree.nodes[node], frame.x, frame.y, total, -lead, 0, 0.0)
                push(queue, node, total)


@kernel
def flood(tree: Tree, queue: Queue, around: Surroundings, bucket: int, most: int) -> int:
    """Expand about `most` nodes, from this bucket on. Returns the bucket to go on from."""
    rig = around.rig
    while queue.tally[1] and most > 0:
        if queue.heads[bucket % BUCKETS] == 0:
            bucket += 1
            continue
        number = pop(queue, bucket % BUCKETS)
        node = tree.nodes[number]
        if node.done:
            continue
        node.done, most = True, most - 1
        heading, cost = number % len(tree.steps), cost_of(tree, number)
        for choice in range(tree.steps.shape[1]):
            step = tree.steps[heading, choice]
            x, y = node.x + step.centre_x, node.y + step.centre_y
            near = node_at(tree, x, y, step.heading)
            if near < 0 or tree.nodes[near].done:
                continue
            total = cost + step.cost + STEERING * (choice != node.step)
            if total >= cost_of(tree, near):
                continue
            units, towed, bend = units_at(around.prices, step.heading, x, y), 0, 0.0
            if rig.parks:
                bend = bend_after(node.bend / PER_RADIAN, step.length, -step.curvature, rig.hitch, rig.wheelbase)
                towed = _trailer_units(tree, around, node.x + step.x, node.y + step.y, step.heading, bend)
            elif step.cut != 0:
                units = _dearer(units, _units(tree, around.prices, step.heading, x + step.cut_x, y + step.cut_y))
            total += min(step.length * (_dearer(units, towed) & NEAR_WALL - 1) / PER_METRE, BUCKET * BUCKETS / 2)
            if (
                total >= cost_of(tree, near)
                or (units >= NEAR_WALL and _meets_wall(around, pose_of(tree, number), step))
                or (towed >= NEAR_WALL and _trailer_meets_wall(around, pose_of(tree, number), node.bend, step))
            ):
                continue
            _settle(tree.nodes[near], node.x + step.x, node.y + step.y, total, number, choice, bend)
            push(queue, near, max(total, bucket * BUCKET))
    return bucket


@helper
def _units(tree: Tree, prices: PriceMap, heading: int, x: float, y: float) -> int:
    """Off the ground the map says nothing, so the exact test must."""
    return units_at(prices, heading, x, y) if node_at(tree, x, y, heading) >= 0 else NEAR_WALL


@helper
def _dearer(one: int, other: int) -> int:
    """And near a wall, if either is."""
    return max(one & NEAR_WALL - 1, other & NEAR_WALL - 1) | (one | other) & NEAR_WALL


@routine
def _trailer_units(tree: Tree, around: Surroundings, x: float, y: float, heading: int, bend: float) -> int:
    """The map is painted for the front unit, so that is laid over the trailer: from its rear, and from its front."""
    rig, angle, half = around.rig, tree.headings.angles[heading], (around.body.front - around.body.back) / 2
    back = Frame(x, y, math.cos(angle - bend), math.sin(angle - bend))  # the tree's headings point outwards
    x, y = x + rig.hitch * math.cos(angle), y + rig.hitch * math.sin(angle)
    rear, front = rig.wheelbase - rig.body.back - half, rig.wheelbase - rig.body.front + half
    heading = heading_of(tree.headings, back)
    units = _units(tree, around.prices, heading, x + rear * back.cos, y + rear * back.sin)
    if front < rear:
        units = _dearer(units, _units(tree, around.prices, heading, x + front * back.cos, y + front * back.sin))
    return units


@routine
def _trailer_meets_wall(around: Surroundings, frame: Frame, bend: int, step: Any) -> bool:
    tow = Tow(Frame(frame.x, frame.y, -frame.cos, -frame.sin), bend / PER_RADIAN, bend / PER_RADIAN)
    penalty, _ = tow_arc(
        around.obstacles, around.walls, around.rig, tow, step.length, -step.curvature, TRAILER_SLACK, 0.0
    )
    return penalty == math.inf


@helper
def _meets_wall(around: Surroundings, frame: Frame, step: Any) -> bool:
    obstacles, walls, body = around.obstacles, around.walls, around.body
    if sweep(obstacles, walls, body, frame, -step.length, step.curvature, 0.0) == math.inf:
        return True
    if step.cut == 0:
        return False
    inner, scale = compose(frame, Frame(0.0, step.cut, 1.0, 0.0)), 1 - step.cut * step.curvature
    return sweep(obstacles, walls, body, inner, -step.length * scale, step.curvature / scale, 0.0) == math.inf


@helper
def _settle(node: Any, x: float, y: float, cost: float, parent: int, step: int, bend: float) -> None:
    node.x, node.y, node.saving, node.parent, node.step = x, y, TOP - cost, parent, step
    node.bend = round(bend * PER_RADIAN)
