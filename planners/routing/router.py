"""Routes for every stall of one layout, for one type of vehicle."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from dropsat.deadline import Deadline
from dropsat.ground import open_ground
from dropsat.model.manoeuvre import Manoeuvre, Segment, parked_pose
from dropsat.model.site import Lot, Phase, Point, Site, Stall, VehicleType, shifted, sides

from ..collision import Body, Frame, Records, arc, compose, is_out
from ..exit_query import TOUCH
from ..jit import kernel, plain
from ..scene import edges_of, parked_size
from . import gate_tree, price_map, smoother, stall_exit
from .gate_tree import Tree
from .obstacles import ARC, BOX, Obstacles, Tolls, index, reset, sweep, sweep_path
from .price_map import CONTACT, DEAREST, NEAR_WALL, PER_METRE, Headings, PriceMap

Prices = NDArray[np.float64]  # by stall: the metres of detour that it is worth to keep clear of it

HEADING_STEP = math.radians(6)
CELL, MAP_CELL = 0.105, 0.028  # of the vehicle's length: a cell of the tree, and one of the price map
MOST_CELLS, MOST_MAP_CELLS = 40_000, 900_000  # on larger lots, cells grow
GATE_PRICE, WALL_PRICE = 200.0, 15.0  # for turning in a gateway, and for keeping no more than the clearance from a wall
CROSSING_PRICE = 5.0  # for each vacant stall that smoothing adds to a route
SKEW_PRICE = 60.0  # for each degree off square across a gate
SLICE = 300_000  # nodes between looks at the clock
MOST_ARCS = 400


class Route(NamedTuple):
    """A way out of a stall while the stalls in `vacant` are. Its arcs run outwards, in the way of travel."""

    arcs: Records
    nose_first: bool  # outwards, that is: true for one that leaves forwards or parks backwards
    vacant: int
    cost: float = 0.0  # with its tolls, at the prices that it was found at


class Router:
    """For one thread. `visitors` may stand in any stall that they fit."""

    def __init__(
        self, site: Site, stalls: Sequence[Stall], vehicle: VehicleType, phase: Phase, visitors: Sequence[VehicleType]
    ) -> None:
        self.site, self.stalls, self.vehicle, self.phase = site, stalls, vehicle, phase
        self.lot, self.origin = site.lot, site.lot.boundary[0]
        self._curvature = vehicle.max_curvature * (1 - 1e-9)
        sizes = {type: parked_size(site.vehicle(type), visitors) for type in {stall.type for stall in stalls}}
        rows = []
        for stall in stalls:
            (length, width), heading = sizes[stall.type], math.radians(stall.heading_deg)
            rows.append((*self._local(stall.center), math.cos(heading), math.sin(heading), length / 2, width / 2))
        walls, gates, self._boundary = _fixed(self.lot, phase)
        self._walls = slice(len(stalls), len(stalls) + len(walls))
        left, bottom = self._local(self.lot.bounds[:2])
        right, top = self._local(self.lot.bounds[2:])
        self._bounds, rim = (left, bottom, right, top), 1.5 * vehicle.length
        self._obstacles = index(
            np.array([*rows, *walls, *gates], BOX),
            self._walls.stop,
            (left - rim, bottom - rim, right + rim, top + rim),
            self._body(True, smoother.COMFORT),
        )
        self._arcs = np.empty(MOST_ARCS, ARC)

    def straight(self, number: int, stall: Stall, nose_first: bool) -> Route | None:
        """Straight out through a gate, if no wall is in the way."""
        tolls, bare = self._tolls(0.0), self._body(nose_first, 2 * TOUCH - self.site.rules.clearance)
        start = self._start(stall, nose_first)
        length = _run_out(self._obstacles, tolls, self._body(nose_first), bare, number, start, self._boundary)
        return Route(np.array([(length, 0.0)], ARC), nose_first, self._swept(tolls, number)) if length else None

    def flood(self, prices: Prices, nose_first: bool, deadline: Deadline) -> Tree:
        """The ways out from everywhere, for a vehicle that faces this way."""
        table, body = self._headings, self._body(nose_first)
        left, bottom, cell, places = _places(self.lot, CELL * self.vehicle.length)
        steps = gate_tree.steps(table, body, self._curvature, cell)
        nodes = np.zeros((int(places.max()) + 1) * len(table.angles), gate_tree.NODE)
        tree, queue = Tree(left, bottom, cell, places, table, steps, nodes), gate_tree.new_queue(len(nodes))
        tolls = self._tolls(prices)
        seeds = np.array(list(self._seeds(body)), gate_tree.SEED)
        bare = self._body(nose_first, 0.01 - self.site.rules.clearance)
        gate_tree.plant(tree, queue, self._obstacles, tolls, body, bare, seeds, self._boundary)
        painted, bucket = self._painted(prices, body, tree), 0
        tolls.paid[: len(self.stalls)] = True
        while queue.tally[1]:
            deadline.check()
            bucket = gate_tree.flood(tree, queue, painted, self._obstacles, tolls, body, bucket, SLICE)
        return tree

    def routes(
        self,
        tree: Tree,
        prices: Prices,
        nose_first: bool,
        backing: float,
        lane_share: float,
        wanted: Sequence[tuple[int, Stall]],
    ) -> list[Route | None]:
        """For these stalls, each by its number and at some heading. `backing` is the most metres in the other gear."""
        driver = stall_exit.Driver(self._body(nose_first), self._curvature, float(backing), lane_share, GATE_PRICE)
        tolls, base = self._tolls(prices), self._tolls(prices, GATE_PRICE).prices
        openings, trial = np.empty(stall_exit.OPENINGS, stall_exit.OPENING), np.empty(5, ARC)
        search = stall_exit.Search(tree, self._obstacles, tolls, driver, openings, trial)
        found: list[Route | None] = []
        for number, stall in wanted:
            count, cost = stall_exit.find_route(search, base, number, self._start(stall, nose_first), self._arcs)
            found.append(
                Route(self._arcs[:count].copy(), nose_first, self._swept(tolls, number), cost) if count else None
            )
        return found

    def retraced(self, number: int, route: Route) -> Route | None:
        """The same arcs from this stall, with what they sweep in this layout. None if they meet a wall."""
        tolls, start = self._tolls(0.0), self._start(self.stalls[number], route.nose_first)
        clear = _retrace(self._obstacles, tolls, self._body(route.nose_first), number, start, route.arcs)
        return route._replace(vacant=self._swept(tolls, number)) if clear else None

    def smoothed(self, number: int, route: Route, occupied: int, segment_price: float) -> Route:
        """With fewer and longer arcs. It keeps clear of the occupied stalls, and of new ones unless that pays."""
        rough, start = route.arcs, self._start(self.stalls[number], route.nose_first)
        backs = int((rough["length"] < 0).sum())
        # The arcs in the other gear stay, and so does the straight in the gate.
        middle, lead = rough[backs:].copy(), min(self.vehicle.length, rough["length"][-1])
        middle["length"][-1] -= lead
        middle = middle[middle["length"] > 1e-6]
        if len(middle) < 2:
            return route
        for length, curvature in rough[:backs].tolist():
            start = plain(compose)(start, plain(arc)(length, curvature))
        size = len(self.stalls)
        prices = np.where(_flags(route.vacant | 1 << number, size), 0.0, CROSSING_PRICE)
        tolls = self._tolls(np.where(_flags(occupied, size), math.inf, prices))
        stops = np.empty(len(middle) + int(middle["length"].sum() / smoother.SPACING) + 2, smoother.STOP)
        offers = np.empty(len(stops) * len(smoother.SHAPES), smoother.OFFER)
        body = self._body(route.nose_first)
        work = smoother.Smoothing(
            self._obstacles, tolls, body, 1 / self._curvature, segment_price, GATE_PRICE / 4, stops, offers
        )
        if (count := smoother.smooth(work, start, middle, self._arcs)) >= len(self._arcs):
            return route
        count = _append(self._arcs, count, lead)
        found = self.retraced(number, route._replace(arcs=np.concatenate((rough[:backs], self._arcs[:count]))))
        return found if found and not found.vacant & occupied else route

    def witness(self, number: int, route: Route) -> Manoeuvre:
        """From the stall outwards, as a clause holds it."""
        sign = 1 if route.nose_first else -1
        segments = (
            Segment(round(sign * length, 9), sign * curvature + 0.0) for length, curvature in route.arcs.tolist()
        )
        return Manoeuvre(parked_pose(self.stalls[number], self.vehicle), tuple(segments))

    def _local(self, point: Point) -> Point:
        return point[0] - self.origin[0], point[1] - self.origin[1]

    def _body(self, nose_first: bool, extra: float = 0.0) -> Body:
        margin, rear = self.site.rules.clearance - TOUCH + extra, self.vehicle.rear_overhang
        behind, ahead = rear + margin, self.vehicle.length - rear + margin
        side = self.vehicle.width / 2 + margin
        return Body(-behind, ahead, side) if nose_first else Body(-ahead, behind, side)

    def _start(self, stall: Stall, nose_first: bool) -> Frame:
        (x, y), heading, sign = self._local(stall.center), math.radians(stall.heading_deg), 1 if nose_first else -1
        cos, sin, behind = math.cos(heading), math.sin(heading), self.vehicle.axle_to_center
        return Frame(x - behind * cos, y - behind * sin, sign * cos, sign * sin)

    def _tolls(self, stalls: Prices | float, gates: float = 0.0) -> Tolls:
        prices = np.full(len(self._obstacles.boxes), gates)
        prices[: len(self.stalls)], prices[self._walls] = stalls, math.inf
        return Tolls(prices, np.zeros(len(prices), np.bool_))

    def _swept(self, tolls: Tolls, own: int) -> int:
        return int.from_bytes(np.packbits(tolls.paid[: len(self.stalls)], bitorder="little").tobytes(), "little") & ~(
            1 << own
        )

    @cached_property
    def _headings(self) -> Headings:
        """Exactly across the gates, along the most stalls, and along the longest walls."""
        boxes = self._obstacles.boxes
        angles = np.arctan2(boxes["sin"], boxes["cos"])
        stalls = Counter(angles[: len(self.stalls)].round(9).tolist())
        walls = angles[self._walls][np.argsort(-boxes["half_length"][self._walls])[:4]]
        gates = [
            math.atan2(g.end[1] - g.start[1], g.end[0] - g.start[0]) for g in self.lot.gates if g.serves(self.phase)
        ]
        wanted = [*(angle for angle, _ in stalls.most_common(1)), *(angle + math.pi / 2 for angle in gates[:4])]
        return price_map.headings([*wanted, *(angle for angle, _ in stalls.most_common(24)), *walls], HEADING_STEP)

    def _seeds(self, body: Body) -> Iterator[tuple[float, float, int, float]]:
        """Poses just outside, on both sides of each gate's line, for the kernel to sift. Square and central is best."""
        angles = self._headings.angles
        for gate in self.lot.gates:
            start, end = (complex(*self._local(point)) for point in (gate.start, gate.end))
            if not gate.serves(self.phase) or start == end:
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

    def _painted(self, prices: Prices, body: Body, tree: Tree) -> PriceMap:
        high, wide = (size * tree.cell for size in tree.places.shape)
        cell = max(MAP_CELL * self.vehicle.length, math.sqrt(wide * high / MOST_MAP_CELLS))
        shape = len(tree.steps) // 2, int(high / cell) + 2, int(wide / cell) + 2
        painted = PriceMap(tree.x, tree.y, cell, np.zeros(shape, np.uint16))
        half_length, boxes = (body.front - body.back) / 2, self._obstacles.boxes
        tolls = self._tolls(prices, GATE_PRICE).prices
        tolls[self._walls] = 0.0
        units = np.minimum(np.ceil(tolls * PER_METRE / CONTACT), DEAREST).astype(np.uint16)
        # Between two steps a corner swings beyond both poses, so the painted body is a little longer.
        far = max(body.front, -body.back)
        price_map.paint(
            painted, tree.headings, boxes, units, half_length + far * HEADING_STEP / 2, body.side + 0.4 * cell
        )
        walls = np.zeros(len(boxes), np.uint16)
        walls[self._walls] = WALL_PRICE * PER_METRE / CONTACT
        price_map.paint(
            painted, tree.headings, boxes, walls, half_length + 2 * smoother.COMFORT, body.side + 2 * smoother.COMFORT
        )
        # Wherever the whole sweep of a step, and the error of a cell, could reach a wall.
        walls[self._walls], run, turn = NEAR_WALL, float(tree.steps["length"].max()), 1.2 * HEADING_STEP
        sides = half_length + run + turn * body.side + cell, body.side + turn * (far + run) + cell
        price_map.paint(painted, tree.headings, boxes, walls, *sides)
        return painted


def _flags(mask: int, size: int) -> NDArray[np.bool_]:
    data = np.frombuffer((mask & (1 << size) - 1).to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=size, bitorder="little").view(np.bool_)


@lru_cache(maxsize=8)
def _fixed(lot: Lot, phase: Phase) -> tuple[list[tuple[float, ...]], list[tuple[float, ...]], Records]:
    """The walls and the gates as boxes, and the boundary as edges."""
    origin = lot.boundary[0]

    def box(line: tuple[Point, Point]) -> tuple[float, ...]:
        (ax, ay), (bx, by) = shifted(line, origin)
        length = math.hypot(bx - ax, by - ay)
        return (ax + bx) / 2, (ay + by) / 2, (bx - ax) / length, (by - ay) / length, length / 2, 0.0

    walls = [*lot.walls(phase), *(side for obstacle in lot.obstacles for side in sides(obstacle))]
    gates = [(gate.start, gate.end) for gate in lot.gates]
    boundary = edges_of(sides(shifted(lot.boundary, origin)))
    return [box(each) for each in walls if each[0] != each[1]], [*map(box, gates)], boundary


@lru_cache(maxsize=8)
def _places(lot: Lot, cell: float) -> tuple[float, float, float, NDArray[np.int32]]:
    """The corner and the size of the tree's cells, and a number for each that lies on the ground."""
    ground = open_ground(lot)
    left, bottom, right, top = ground.bounds
    cell = max(cell, math.sqrt(ground.area / MOST_CELLS))
    xs, ys = np.meshgrid(np.arange(left, right, cell) + cell / 2, np.arange(bottom, top, cell) + cell / 2)
    on_ground = shapely.contains_xy(ground, xs, ys)
    return left, bottom, cell, np.where(on_ground, on_ground.cumsum().reshape(xs.shape) - 1, -1).astype(np.int32)


@kernel
def _run_out(
    obstacles: Obstacles, tolls: Tolls, body: Body, bare: Body, own: int, frame: Frame, boundary: Records
) -> float:
    """The metres straight on until the bare body is out of the lot, or 0 if a wall comes first."""
    reset(tolls, own)
    length, stride = 0.0, 0.25
    while not is_out(bare, frame, boundary):
        if sweep(obstacles, tolls, body, frame, stride, 0.0, 0.0) == math.inf:
            return 0.0
        frame, length = compose(frame, arc(stride, 0.0)), length + stride
    return length


@kernel
def _retrace(obstacles: Obstacles, tolls: Tolls, body: Body, own: int, start: Frame, arcs: Records) -> bool:
    reset(tolls, own)
    return sweep_path(obstacles, tolls, body, start, arcs, 0.0) < math.inf


def _append(arcs: Records, count: int, straight: float) -> int:
    if count and arcs["curvature"][count - 1] == 0:
        arcs["length"][count - 1] += straight
        return count
    arcs[count] = straight, 0.0
    return count + 1
