"""One layout as the routing kernels see it, in metres from the lot's first corner."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dropsat.model.site import Lot, Phase, Point, Site, Stall, VehicleType, shifted, sides

from ..collision import Body, Frame, Records
from ..exit_query import TOUCH
from ..scene import edges_of, parked_size
from .obstacles import BOX, Tolls, index
from .smoother import COMFORT

Prices = NDArray[np.float64]  # by stall: the metres of detour that it is worth to keep clear of it

GATE_PRICE = 200.0  # for turning in a gateway


class Setting:
    """For one type of vehicle and one phase. `visitors` may stand in any stall that they fit."""

    def __init__(
        self,
        site: Site,
        stalls: Sequence[Stall],
        vehicle: VehicleType,
        phase: Phase,
        visitors: Sequence[VehicleType],
        lanes: Sequence[Sequence[int]] = (),
    ) -> None:
        self.site, self.stalls, self.vehicle, self.phase = site, stalls, vehicle, phase
        self.lot, self.origin = site.lot, site.lot.boundary[0]
        self.curvature = vehicle.max_curvature * (1 - 1e-9)
        self.lanes = np.arange(len(stalls))  # for each stall, the first of its lane
        for lane in lanes:
            self.lanes[list(lane)] = lane[0]
        sizes = {type: parked_size(site.vehicle(type), visitors) for type in {stall.type for stall in stalls}}
        rows = []
        for stall in stalls:
            (length, width), heading = sizes[stall.type], math.radians(stall.heading_deg)
            rows.append((*self.local(stall.center), math.cos(heading), math.sin(heading), length / 2, width / 2))
        walls, gates, self.boundary = _fixed(self.lot, phase)
        self.walls = slice(len(stalls), len(stalls) + len(walls))
        left, bottom = self.local(self.lot.bounds[:2])
        right, top = self.local(self.lot.bounds[2:])
        rim = 1.5 * vehicle.length
        self.obstacles = index(
            np.array([*rows, *walls, *gates], BOX),
            self.walls.stop,
            (left - rim, bottom - rim, right + rim, top + rim),
            self.body(True, COMFORT),
        )

    def local(self, point: Point) -> Point:
        return point[0] - self.origin[0], point[1] - self.origin[1]

    def body(self, nose_first: bool, extra: float = 0.0) -> Body:
        """Grown by the clearance and this much more, and facing the way of travel."""
        margin, rear = self.site.rules.clearance - TOUCH + extra, self.vehicle.rear_overhang
        behind, ahead = rear + margin, self.vehicle.length - rear + margin
        side = self.vehicle.width / 2 + margin
        return Body(-behind, ahead, side) if nose_first else Body(-ahead, behind, side)

    def start(self, stall: Stall, nose_first: bool) -> Frame:
        (x, y), heading, sign = self.local(stall.center), math.radians(stall.heading_deg), 1 if nose_first else -1
        cos, sin, behind = math.cos(heading), math.sin(heading), self.vehicle.axle_to_center
        return Frame(x - behind * cos, y - behind * sin, sign * cos, sign * sin)

    def tolls(self, stalls: Prices | float, gates: float = 0.0) -> Tolls:
        prices = np.full(len(self.obstacles.boxes), gates)
        prices[: len(self.stalls)], prices[self.walls] = stalls, math.inf
        return Tolls(prices, np.zeros(len(prices), np.bool_))

    def swept(self, tolls: Tolls, own: int) -> int:
        return int.from_bytes(np.packbits(tolls.paid[: len(self.stalls)], bitorder="little").tobytes(), "little") & ~(
            1 << own
        )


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
