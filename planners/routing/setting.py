"""One layout as the routing kernels see it, in metres from the lot's first corner."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dropsat.model.site import Phase, Point, Site, Stall, VehicleType, shifted, sides

from ..geometry.collision import BOX, TOUCH, Body, Frame
from ..geometry.scene import edges_of, line_box, stall_boxes, wall_boxes
from ..geometry.towing import SPREAD, Rig, rig_of
from .obstacles import Penalties, index
from .smoother import COMFORT

Prices = NDArray[np.float64]  # by stall: the metres of detour that it is worth to keep clear of it

GATE_PRICE = 200.0  # for turning in a gateway
MOST_CAUTION = 0.6  # metres beyond the clearance that a flood may keep from walls, for a trailer's sake
ASKEW = 0.3  # metres
TIGHTEST_TRAILER = 0.6  # the radius of its axle in a steady turn, as a share of that of the front unit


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
        self.curvature = usable_curvature(vehicle) * (1 - 1e-9)
        self.lanes = np.arange(len(stalls))  # for each stall, the first of its lane
        for lane in lanes:
            self.lanes[list(lane)] = lane[0]
        rows, walls = stall_boxes(site, stalls, visitors), wall_boxes(self.lot, phase)
        gates = [line_box(shifted((gate.start, gate.end), self.origin)) for gate in self.lot.gates]
        self.boundary = edges_of(sides(shifted(self.lot.boundary, self.origin)))
        self.walls = slice(len(stalls), len(stalls) + len(walls))
        left, bottom = self.local(self.lot.bounds[:2])
        right, top = self.local(self.lot.bounds[2:])
        rim = 1.5 * vehicle.length
        self.obstacles = index(
            np.array([*rows, *walls, *gates], BOX),
            self.walls.stop,
            (left - rim, bottom - rim, right + rim, top + rim),
            self._largest_unit(),
        )

    def local(self, point: Point) -> Point:
        return point[0] - self.origin[0], point[1] - self.origin[1]

    def body(self, nose_first: bool, extra: float = 0.0) -> Body:
        """The front unit, grown by the clearance and this much more, and facing the way of travel."""
        return self._facing(*self.vehicle.front_unit, nose_first, extra)

    def whole(self, nose_first: bool, extra: float = 0.0) -> Body:
        """As `body`, with any trailer standing straight, and some room for it to stand otherwise."""
        extra += ASKEW if self.vehicle.trailer else 0.0
        return self._facing(-self.vehicle.axle_to_rear, self.vehicle.front_unit[1], nose_first, extra)

    def rig(self, stall: Stall | None = None) -> Rig:
        return rig_of(self.site, self.vehicle, self.phase, stall)

    def _facing(self, back: float, front: float, nose_first: bool, extra: float) -> Body:
        margin = self.site.rules.clearance - TOUCH + extra
        behind, ahead, side = margin - back, front + margin, self.vehicle.moving_width / 2 + margin
        return Body(-behind, ahead, side) if nose_first else Body(-ahead, behind, side)

    def _largest_unit(self) -> Body:
        """It holds the front unit, and the bound on any piece of a trailer's sweep."""
        body, vehicle = self.body(True, COMFORT), self.vehicle
        if vehicle.trailer is None:
            return body
        longest = max(vehicle.front_length, vehicle.rear_unit[1] - vehicle.rear_unit[0])
        return self._facing(0.0, longest, True, MOST_CAUTION + SPREAD * longest)

    def start(self, stall: Stall, nose_first: bool) -> Frame:
        (x, y), heading, sign = self.local(stall.center), math.radians(stall.heading_deg), 1 if nose_first else -1
        cos, sin, behind = math.cos(heading), math.sin(heading), self.vehicle.axle_to_center
        return Frame(x - behind * cos, y - behind * sin, sign * cos, sign * sin)

    def penalties(self, stalls: Prices | float, gates: float = 0.0) -> Penalties:
        prices = np.full(len(self.obstacles.boxes), gates)
        prices[: len(self.stalls)], prices[self.walls] = stalls, math.inf
        return Penalties(prices, np.zeros(len(prices), np.bool_))

    def swept(self, penalties: Penalties, own: int) -> int:
        return int.from_bytes(
            np.packbits(penalties.paid[: len(self.stalls)], bitorder="little").tobytes(), "little"
        ) & ~(1 << own)


def usable_curvature(vehicle: VehicleType) -> float:
    """Routes steer no harder than a trailer can follow for good, so that no turn bends it too far."""
    if (trailer := vehicle.trailer) is None:
        return vehicle.max_curvature
    radius = math.sqrt(max(trailer.wheelbase**2 - trailer.hitch**2, 1e-9) / (1 - TIGHTEST_TRAILER**2))
    return min(vehicle.max_curvature, 0.99 * trailer.steady_curvature, 1 / radius)
