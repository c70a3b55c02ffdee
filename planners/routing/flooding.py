"""Setting up a flood: its headings, its seeds in the gates, its cells and its price map."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from dropsat.compiled.jit import plain
from dropsat.deadline import Deadline
from dropsat.model.ground import open_ground
from dropsat.model.site import Lot
from dropsat.model.turning import rigid_length

from ..geometry.collision import Body, grown
from . import gate_tree, price_map
from .bucket_queue import new_queue
from .gate_tree import Tree
from .price_map import CONTACT, DEAREST, NEAR_WALL, PER_METRE, Headings, PriceMap
from .setting import GATE_PRICE, Prices, Setting
from .smoother import COMFORT

HEADING_STEP = math.radians(6)
CELL, MAP_CELL = 0.105, 0.028  # of the vehicle's length: a cell of the tree, and one of the price map
MOST_CELLS, MOST_MAP_CELLS = 40_000, 900_000  # on larger lots, cells grow
WALL_PRICE = 15.0  # metres, for keeping no more than the clearance from a wall
TAIL_SWING = 1.2  # metres within which one that leaves with a trailer pays that again, since its sweep is only guessed
SKEW_PRICE = 60.0  # for each degree off square across a gate
SLICE = 300_000  # nodes between looks at the clock


def flood(setting: Setting, prices: Prices, nose_first: bool, deadline: Deadline, caution: float = 0.0) -> Tree:
    """The ways out from everywhere, for a vehicle that faces this way and keeps `caution` metres more from walls."""
    table, body = _headings(setting), setting.body(nose_first)
    left, bottom, cell, places = _places(setting.lot, CELL * rigid_length(setting.vehicle))
    steps = gate_tree.steps(table, body, setting.rig(), setting.curvature, cell)
    nodes = np.zeros((int(places.max()) + 1) * len(table.angles), gate_tree.NODE)
    tree, queue = Tree(left, bottom, cell, places, table, steps, nodes), new_queue(len(nodes))
    penalties = setting.penalties(prices)
    whole, bare = setting.whole(nose_first), setting.whole(nose_first, 0.01 - setting.site.rules.clearance)
    seeds = np.array(list(_seeds(setting, table, whole)), gate_tree.SEED)
    gate_tree.plant(
        tree, queue, setting.obstacles, penalties, body, bare, whole.front - whole.back, seeds, setting.boundary
    )
    painted, bucket = _painted(setting, prices, body, tree, caution), 0
    wide = plain(grown)(body, gate_tree.SLACK + caution)
    around = gate_tree.Surroundings(painted, setting.obstacles, penalties, wide, setting.rig())
    penalties.paid[: len(setting.stalls)] = True
    while queue.tally[1]:
        deadline.check()
        bucket = gate_tree.flood(tree, queue, around, bucket, SLICE)
    return tree


def _headings(setting: Setting) -> Headings:
    """Exactly across the gates, along the most stalls, and along the longest walls."""
    boxes = setting.obstacles.boxes
    angles = np.arctan2(boxes["sin"], boxes["cos"])
    stalls = Counter(angles[: len(setting.stalls)].round(9).tolist())
    walls = angles[setting.walls][np.argsort(-boxes["half_length"][setting.walls])[:4]]
    gates = [
        math.atan2(g.end[1] - g.start[1], g.end[0] - g.start[0]) for g in setting.lot.gates if g.serves(setting.phase)
    ]
    wanted = [*(angle for angle, _ in stalls.most_common(1)), *(angle + math.pi / 2 for angle in gates[:4])]
    return price_map.headings([*wanted, *(angle for angle, _ in stalls.most_common(24)), *walls], HEADING_STEP)


def _seeds(setting: Setting, table: Headings, body: Body) -> Iterator[tuple[float, float, int, float]]:
    """Poses just outside, on both sides of each gate's line, for the kernel to sift. Square and central is best."""
    angles = table.angles
    for gate in setting.lot.gates:
        start, end = (complex(*setting.local(point)) for point in (gate.start, gate.end))
        if not gate.serves(setting.phase) or start == end:
            continue
        along, room = (end - start) / abs(end - start), max(abs(end - start) / 2 - body.side, 0.0)
        spread = math.ceil(room / 0.5)
        for out in (along * 1j, along * -1j):
            for skew in (0, 20, -20, 40, -40):
                heading = int(np.cos(angles - np.angle(out) - math.radians(skew)).argmax())
                way = np.exp(1j * angles[heading])
                beyond = 0.05 - body.back + body.side * abs((way / out).imag / (way / out).real)
                for offset in np.arange(-spread, spread + 1) * room / (spread + 0.2):
                    axle = (start + end) / 2 + offset * along + beyond * way
                    yield axle.real, axle.imag, heading, SKEW_PRICE * abs(skew) + 2 * abs(offset) / (room + 1)


def _painted(setting: Setting, prices: Prices, body: Body, tree: Tree, caution: float) -> PriceMap:
    high, wide = (size * tree.cell for size in tree.places.shape)
    cell = max(MAP_CELL * rigid_length(setting.vehicle), math.sqrt(wide * high / MOST_MAP_CELLS))
    shape = len(tree.steps) // 2, int(high / cell) + 2, int(wide / cell) + 2
    painted = PriceMap(tree.x, tree.y, cell, np.zeros(shape, np.uint16))
    half_length, boxes = (body.front - body.back) / 2, setting.obstacles.boxes
    penalties = setting.penalties(prices, GATE_PRICE).prices
    penalties[setting.walls] = 0.0
    units = np.minimum(np.ceil(penalties * PER_METRE / CONTACT), DEAREST).astype(np.uint16)
    # Between two steps a corner swings beyond both poses, so the painted body is a little longer.
    far = max(body.front, -body.back)
    price_map.paint(painted, tree.headings, boxes, units, half_length + far * HEADING_STEP / 2, body.side + 0.4 * cell)
    walls = np.zeros(len(boxes), np.uint16)
    walls[setting.walls] = WALL_PRICE * PER_METRE / CONTACT
    for margin in (2 * COMFORT, TAIL_SWING) if setting.vehicle.trailer and setting.phase == "exit" else (2 * COMFORT,):
        price_map.paint(painted, tree.headings, boxes, walls, half_length + margin, body.side + margin)
    # Wherever the whole sweep of a step, and the error of a cell, could reach a wall.
    walls[setting.walls], run, turn = NEAR_WALL, float(tree.steps["length"].max()), 1.2 * HEADING_STEP
    sides = half_length + run + turn * body.side + cell, body.side + turn * (far + run) + cell
    price_map.paint(painted, tree.headings, boxes, walls, *(side + caution for side in sides))
    return painted


@lru_cache(maxsize=8)
def _places(lot: Lot, cell: float) -> tuple[float, float, float, NDArray[np.int32]]:
    """The corner and the size of the tree's cells, and a number for each that lies on the ground."""
    ground = open_ground(lot)
    left, bottom, right, top = ground.bounds
    cell = max(cell, math.sqrt(ground.area / MOST_CELLS))
    xs, ys = np.meshgrid(np.arange(left, right, cell) + cell / 2, np.arange(bottom, top, cell) + cell / 2)
    on_ground = shapely.contains_xy(ground, xs, ys)
    return left, bottom, cell, np.where(on_ground, on_ground.cumsum().reshape(xs.shape) - 1, -1).astype(np.int32)
