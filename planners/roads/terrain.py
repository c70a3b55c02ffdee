"""A yard and its fleet as the kernels for roads see them, in metres from the lot's first corner."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel, plain, routine
from dropsat.model.arcs import Pose, Segment
from dropsat.model.ground import open_ground
from dropsat.model.site import Site, VehicleType, shifted, sides

from ..geometry.collision import BOX, TOUCH, Body, Frame, arc, compose, grown
from ..geometry.scene import line_box
from ..geometry.towing import SPREAD, Rig, Tow, next_piece, rig_of, within_limits
from ..routing.obstacles import ARC, Obstacles, Penalties, index, price_at, reset, sweep
from .bends import wheel_of

COMFORT = 0.4  # metres beyond the clearance that a road keeps from walls where it can
RUN_OUT = 2.0  # wheelbases of a trailer after a bend, in which it still cuts in by more than a few centimetres

RIG = np.dtype([(name, "f8") for name in ("hitch", "wheelbase", "max_bend", "back", "front", "side", "clearance")])
Floats = NDArray[np.float64]


class Fleet(NamedTuple):
    """All the types at once."""

    body: Body  # holds every front unit, with the clearance
    trailers: Records
    envelope: Body  # holds the trailers too, however far they cut in


class Things(NamedTuple):
    """Boxes in a spatial index, each with a price. After a sweep, `penalties.paid` tells which were touched."""

    obstacles: Obstacles
    penalties: Penalties

    def twin(self) -> "Things":
        """For use on another thread."""
        return Things(self.obstacles, Penalties(self.penalties.prices, self.penalties.paid.copy()))


class Terrain:
    """What stays the same from one layout of a yard to the next."""

    def __init__(self, site: Site, vehicles: Sequence[VehicleType]) -> None:
        self.site = site
        self.vehicles = vehicles
        self.origin = site.lot.boundary[0]
        self.ground = open_ground(site.lot)
        self.outline = shapely.Polygon(shifted(site.lot.boundary, self.origin))
        self.wheel = wheel_of(vehicles, site.rules)
        self.radius = float(1 / self.wheel.levels[-1])
        self.width = max(vehicle.moving_width for vehicle in vehicles)  # as if its mirrors ran all along
        self.length = max(vehicle.length for vehicle in vehicles)

        back = min(vehicle.front_unit[0] for vehicle in vehicles)
        front = max(vehicle.front_unit[1] for vehicle in vehicles)
        body = plain(grown)(Body(float(back), float(front), self.width / 2), site.rules.clearance - TOUCH)
        rigs = [rig_of(site, vehicle, "park") for vehicle in vehicles if vehicle.trailer]
        rows = [(rig.hitch, rig.wheelbase, rig.max_bend, *rig.body, rig.clearance) for rig in rigs]
        self.whole = body._replace(back=-max(vehicle.axle_to_rear for vehicle in vehicles) - site.rules.clearance)
        cut_in = max((self.radius - math.sqrt(max(self.radius**2 - rig.wheelbase**2, 0)) for rig in rigs), default=0.0)
        self.fleet = Fleet(body, np.array(rows, RIG), plain(grown)(self.whole, cut_in))

        rim = 2 * self.length
        left, bottom, right, top = self.outline.bounds
        self.bounds = left - rim, bottom - rim, right + rim, top + rim
        solid = [*site.lot.walls("park", "exit"), *(side for each in site.lot.obstacles for side in sides(each))]
        self.walls = self.things([line_box(shifted(wall, self.origin)) for wall in solid if wall[0] != wall[1]], 1.0)
        self.gates = [tuple(complex(*end) for end in shifted((g.start, g.end), self.origin)) for g in site.lot.gates]
        self.gate_boxes = [line_box(shifted((gate.start, gate.end), self.origin)) for gate in site.lot.gates]

    def things(self, boxes: Sequence[tuple[float, ...]] | Records, prices: Floats | float) -> Things:
        largest = plain(grown)(self.fleet.envelope, COMFORT + SPREAD * self.length)
        obstacles = index(np.array(boxes, BOX), len(boxes), self.bounds, largest)
        return Things(obstacles, Penalties(np.zeros(len(boxes)) + prices, np.zeros(len(boxes), np.bool_)))


def prices_at(things: Things, body: Body, points: NDArray[np.complex128], headings: NDArray[np.complex128]) -> Floats:
    """At each pose, the sum of the prices of all that the body overlaps."""
    found = np.empty(len(points))
    _write_prices(things, body, points, headings, found)
    return found


def boxes_at(
    centres: NDArray[np.complex128], headings: NDArray[np.complex128], half_length: float, half_width: float
) -> Records:
    sizes = np.full(len(centres), half_length), np.full(len(centres), half_width)
    columns = np.column_stack((centres.real, centres.imag, headings.real, headings.imag, *sizes))
    return columns.view(BOX).ravel()


def touched_along(
    things: Things, fleet: Fleet, start: Pose, segments: Sequence[Segment], margin: float
) -> NDArray[np.bool_]:
    """By thing. The next sweep of these things overwrites the answer."""
    x, y, degrees = start
    frame = Frame(x, y, math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))
    arcs = np.array([(segment.length, segment.curvature) for segment in segments], ARC)
    price_along(things, fleet, frame, arcs, margin)
    return things.penalties.paid


@kernel
def _write_prices(
    things: Things, body: Body, points: NDArray[np.complex128], headings: NDArray[np.complex128], found: Floats
) -> None:
    for each in range(len(points)):
        frame = Frame(points[each].real, points[each].imag, headings[each].real, headings[each].imag)
        found[each] = price_at(things.obstacles, things.penalties, body, frame)


@kernel
def price_along(things: Things, fleet: Fleet, start: Frame, arcs: Records, margin: float) -> float:
    """The price of all that any type touches on these arcs, with a margin. Trailers come to them straight."""
    if len(fleet.trailers) and not _rigid_price(things, grown(fleet.envelope, margin), start, arcs):
        return 0.0  # a trailer takes far longer to sweep
    total = _rigid_price(things, grown(fleet.body, margin), start, arcs)
    for each in range(len(fleet.trailers)):
        total += _trailer_price(things, _rig(fleet.trailers, each), start, arcs, margin)
    return total


@routine
def _rigid_price(things: Things, body: Body, start: Frame, arcs: Records) -> float:
    reset(things.penalties, -1)
    frame = start
    total = 0.0
    for each in range(len(arcs)):
        total += sweep(things.obstacles, things.penalties, body, frame, arcs[each].length, arcs[each].curvature, 0.0)
        frame = compose(frame, arc(arcs[each].length, arcs[each].curvature))
    return total


@routine
def _trailer_price(things: Things, rig: Rig, start: Frame, arcs: Records, margin: float) -> float:
    """After the last arc, it runs on straight until it has nearly settled."""
    tow = Tow(start, 0.0, 0.0)
    total = 0.0
    for each in range(len(arcs) + 1):
        left = arcs[each].length if each < len(arcs) else RUN_OUT * rig.wheelbase
        curvature = arcs[each].curvature if each < len(arcs) else 0.0
        while left > 0:
            piece = next_piece(rig, tow, left, curvature)
            if not within_limits(rig, piece.after):
                return math.inf
            bound = grown(piece.bound, rig.clearance + margin)
            total += sweep(things.obstacles, things.penalties, bound, piece.frame, 0.0, 0.0, 0.0)
            tow = piece.after
            left -= piece.length
    return total


@helper
def _rig(trailers: Records, number: int) -> Rig:
    own = trailers[number]
    body = Body(own.back, own.front, own.side)
    return Rig(own.hitch, own.wheelbase, own.max_bend, 0.0, body, own.clearance, False, True)
