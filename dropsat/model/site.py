"""The ground, the vehicles and the rules. Lengths are metres; angles are degrees, counter-clockwise from +x."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal

from msgspec import Struct, field, structs

from .arcs import Pose, Segment
from .trailer import Trailer
from .wording import side_of

Point = tuple[float, float]
Polygon = tuple[Point, ...]
Phase = Literal["park", "exit"]
ZoneKind = Literal["keep-clear", "parking", "access"]

ON_ROAD = "road"  # the tag of a stall on ground that others drive over
USUAL_LOCK_TO_LOCK = 6.0  # seconds that the wheel of a bus takes
UNTIMED_KMH = 5.0  # the speed at which the wheel is checked in a move that has no pace
USUAL_KMH = 10.0  # the speed limit of a depot
USUAL_HEADWAY = 3.0  # seconds
MIRROR_DEPTH = 0.5  # metres behind the nose that mirrors take up
ON_BOUNDARY = 0.005  # how far a gate's end may lie from the boundary: typed corners are rounded


class Gate(Struct, frozen=True, forbid_unknown_fields=True):
    """A straight stretch of the boundary without a wall."""

    start: Point = field(name="from")
    end: Point = field(name="to")
    use: Literal["in", "out", "both"] = "both"
    name: str = ""

    def serves(self, phase: Phase) -> bool:
        return self.use in ("both", "in" if phase == "park" else "out")


class Zone(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A "keep-clear" zone holds no stall. With any "parking" zone, stalls lie only in those. All are driven on.

    An "access" zone holds no stall either, and a vehicle can drive into it and out again with all stalls full.
    """

    polygon: Polygon
    kind: ZoneKind | None = None
    tags: tuple[str, ...] = ()
    name: str = ""


class Arrow(Struct, frozen=True, forbid_unknown_fields=True):
    """A line that the user has drawn roughly. Nobody drives against it."""

    points: tuple[Point, ...]


class Road(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """One piece of line for the rear axle, driven one way. Pieces join where one ends and another starts."""

    name: str = ""
    start: Pose
    segments: tuple[Segment, ...]


class Course(Struct, frozen=True, forbid_unknown_fields=True):
    start: Pose
    segments: tuple[Segment, ...]


class AccessWay(Struct, frozen=True, forbid_unknown_fields=True):
    """The witness for an access zone: a way in that ends with the middle of the vehicle in it, and a way out."""

    zone: int
    type: str
    park: Course
    exit: Course


class Lot(Struct, frozen=True, forbid_unknown_fields=True):
    boundary: Polygon
    obstacles: tuple[Polygon, ...] = ()
    gates: tuple[Gate, ...] = ()
    zones: tuple[Zone, ...] = ()
    origin_lon_lat: Point | None = None  # where [0, 0] lies on earth, with +y to the north
    drawing_unit: float | None = None  # metres in one unit of the CAD drawing that the lot came from
    arrows: tuple[Arrow, ...] = ()

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        xs, ys = zip(*self.boundary, strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def area(self) -> float:
        """Square metres inside the boundary, obstacles included."""
        ring = shifted(self.boundary, self.boundary[0])
        return abs(sum(ax * by - ay * bx for (ax, ay), (bx, by) in sides(ring))) / 2

    def gate_name(self, index: int) -> str:
        return self.gates[index].name or f"gate {index + 1}"

    @property
    def access_zones(self) -> list[int]:
        return [index for index, zone in enumerate(self.zones) if zone.kind == "access"]

    def zone_name(self, index: int) -> str:
        return f"the zone {self.zones[index].name!r}" if self.zones[index].name else f"lot.zones[{index}]"

    def walls(self, *phases: Phase) -> list[tuple[Point, Point]]:
        """The boundary less the gates that serve any of these phases."""
        gates = [gate for gate in self.gates if any(map(gate.serves, phases))]
        return [wall for side in sides(self.boundary) for wall in _walls_of(side, gates)]


class Rules(Struct, frozen=True, forbid_unknown_fields=True):
    clearance: float = 0.0
    max_reversals: int | None = None
    reverse: bool = True
    forwards_at_gates: bool = False  # no backing while any part of the body is outside the lot
    max_reverse_m: float | None = None  # driven backwards in one move, in all
    trailers_back_straight: bool = False  # otherwise a vehicle with a trailer never backs
    follow_roads: bool = False
    keep: Literal["right", "left"] = "right"  # the side to drive on where two directions share a road or a gate
    lock_to_lock_s: float | None = None  # the time that the wheel takes from one lock to the other
    speed_kmh: float | None = None  # the limit. With it, moves take time and several vehicles move at once
    headway_s: float | None = None  # a moving body enters no ground that another one covered less than this ago
    block_size: int | None = None  # the most stalls that may be joined by gaps of less than `block_gap`
    block_gap: float | None = None
    building_gap: float | None = None  # from a stall to a building
    walkway: float | None = None  # a strip this wide leads from a gate to every front door, with all stalls full

    @property
    def most_backing(self) -> float:
        """Metres that one move may drive backwards."""
        return 0.0 if not self.reverse else math.inf if self.max_reverse_m is None else self.max_reverse_m

    @property
    def backs_freely(self) -> bool:
        return self.most_backing == math.inf and not self.forwards_at_gates

    def binding(self, vehicle: "VehicleType") -> "Rules":
        """The rules as they bind one type."""
        return structs.replace(self, reverse=False) if vehicle.trailer and not self.trailers_back_straight else self


class VehicleType(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A rectangle that moves by the bicycle model, perhaps with a trailer, and the stall (length, width) that it needs.

    `length` is overall, `wheelbase` is the front unit's, and `rear_overhang` lies behind the last axle.
    """

    type: str
    length: float
    width: float
    wheelbase: float
    rear_overhang: float
    max_steer_deg: float
    stall: tuple[float, float]
    count: int | None = None
    trailer: Trailer | None = None
    mirrors: float = 0  # how far each stands out from the side while it moves. Not 0.0, which files would spell out

    @property
    def moving_width(self) -> float:
        return self.width + 2 * self.mirrors

    @property
    def mirror_span(self) -> tuple[float, float]:
        """As `front_unit`."""
        back, front = self.front_unit
        return max(front - MIRROR_DEPTH, back), front

    @property
    def max_curvature(self) -> float:
        return math.tan(math.radians(self.max_steer_deg)) / self.wheelbase

    @property
    def axle_to_rear(self) -> float:
        """From the front unit's rear axle, standing straight."""
        return self.rear_overhang + (self.trailer.hitch + self.trailer.wheelbase if self.trailer else 0.0)

    @property
    def axle_to_center(self) -> float:
        return self.length / 2 - self.axle_to_rear

    @property
    def front_unit(self) -> tuple[float, float]:
        """Its back and its front, in metres ahead of its rear axle."""
        return -(self.trailer.tail or 0.0) if self.trailer else -self.rear_overhang, self.length - self.axle_to_rear

    @property
    def front_length(self) -> float:
        return self.front_unit[1] - self.front_unit[0] if self.trailer else self.length

    @property
    def rear_unit(self) -> tuple[float, float]:
        """The trailer's back and front, in metres ahead of the hitch."""
        assert self.trailer
        return -self.trailer.wheelbase - self.rear_overhang, self.trailer.nose

    def fits(self, other: "VehicleType") -> bool:
        """Whether this vehicle may use a stall marked out for `other`."""
        return self.stall[0] <= other.stall[0] and self.stall[1] <= other.stall[1]


def over_count(vehicles: Sequence[VehicleType], present: Mapping[str, int]) -> str | None:
    """A type that is left without a stall, if these numbers of vehicles are in at once and each `count` binds.

    The longest go first, each to the narrowest stall that it fits, which leaves the most for the others.
    """
    room = {vehicle: math.inf if vehicle.count is None else vehicle.count for vehicle in vehicles}
    for vehicle in sorted(vehicles, key=lambda each: each.stall, reverse=True):
        waiting: float = present.get(vehicle.type, 0)
        for host in sorted(filter(vehicle.fits, vehicles), key=lambda each: each.stall[1]):
            taken = min(waiting, room[host])
            room[host], waiting = room[host] - taken, waiting - taken
        if waiting:
            return vehicle.type
    return None


BUS = VehicleType("bus", 9.0, 2.5, 4.24, 2.875, 30.0, (9.5, 3.0))  # the paper's Table I
CITY_BUS = VehicleType("bus", 11.95, 2.55, 5.845, 3.4, 42.0, (12.5, 3.4))  # what a site from a map starts with
DEPOT_RULES = Rules(clearance=0.3, max_reversals=2, forwards_at_gates=True, max_reverse_m=15.0)


class Stall(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Where one vehicle stands, centred. If `reversible`, dropsat has yet to choose which way its nose points."""

    center: Point
    heading_deg: float
    type: str
    reversible: bool = False
    name: str = ""
    tags: tuple[str, ...] = ()

    def headings(self) -> tuple["Stall", ...]:
        """This stall with each heading that it may take."""
        turns = (0, 180) if self.reversible else (0,)
        return tuple(
            structs.replace(self, heading_deg=(self.heading_deg + turn) % 360, reversible=False) for turn in turns
        )


class Site(Struct, frozen=True, forbid_unknown_fields=True):
    """All that a lot file says. `stalls` is empty unless the user marked them out."""

    name: str
    lot: Lot
    rules: Rules = Rules()
    vehicles: tuple[VehicleType, ...] = (BUS,)
    stalls: tuple[Stall, ...] = ()
    roads: tuple[Road, ...] = ()
    access: tuple[AccessWay, ...] = ()  # found for a plan, and in no lot file

    @property
    def has_layout_rules(self) -> bool:
        return self.needs_a_design or bool(self.rules.building_gap)

    @property
    def needs_a_design(self) -> bool:
        """Whether it has rules that packing knows nothing of."""
        return bool(self.rules.block_size or self.rules.walkway or self.lot.access_zones)

    @property
    def drives_on_roads(self) -> bool:
        """Free routes know nothing of arrows or of the wheel's pace, so each of those asks for roads too."""
        return self.rules.follow_roads or self.rules.lock_to_lock_s is not None or bool(self.lot.arrows)

    def gate_name(self, index: int) -> str:
        """Among roads, a gate without a name is called after its side of the lot, as they are."""
        lot = self.lot
        if lot.gates[index].name or not self.roads:
            return lot.gate_name(index)
        middles = (((ax + bx) / 2, (ay + by) / 2) for (ax, ay), (bx, by) in ((g.start, g.end) for g in lot.gates))
        quarters = [side_of(lot.bounds, middle) for middle in middles]
        number = f" {index + 1}" if quarters.count(quarters[index]) > 1 else ""
        return f"{quarters[index].capitalize()} gate{number}"

    def vehicle(self, type: str) -> VehicleType:
        return next(vehicle for vehicle in self.vehicles if vehicle.type == type)

    @property
    def counted_vehicles(self) -> tuple[VehicleType, ...]:
        """With the counts that bind: stalls that are marked out overrule a lower one."""
        marked = Counter(stall.type for stall in self.stalls)
        return tuple(structs.replace(v, count=v.count and max(v.count, marked[v.type])) for v in self.vehicles)

    @property
    def has_trailers(self) -> bool:
        return any(vehicle.trailer for vehicle in self.vehicles)

    @property
    def phases(self) -> tuple[Phase, ...]:
        """The phases that need conditions of their own. Where every exit can be played backwards, parking does not."""
        symmetric = self.rules.backs_freely and all(gate.use == "both" for gate in self.lot.gates)
        return ("exit",) if symmetric and not (self.has_trailers or self.drives_on_roads) else ("exit", "park")

    def outline(self, stall: Stall) -> Polygon:
        return rectangle(stall.center, stall.heading_deg, *self.vehicle(stall.type).stall)

    def coverage(self, stalls: tuple[Stall, ...]) -> float:
        return self.ground(stalls) / self.lot.area

    def ground(self, stalls: tuple[Stall, ...]) -> float:
        """Square metres under these stalls."""
        return sum(math.prod(self.vehicle(stall.type).stall) for stall in stalls)


def rectangle(center: Point, heading_deg: float, length: float, width: float) -> Polygon:
    """The corners, counter-clockwise from the front right one."""
    cos, sin = math.cos(math.radians(heading_deg)), math.sin(math.radians(heading_deg))
    x, y = length / 2, width / 2
    return tuple(
        (center[0] + cos * along - sin * across, center[1] + sin * along + cos * across)
        for along, across in ((x, -y), (x, y), (-x, y), (-x, -y))
    )


def sides(polygon: Polygon) -> list[tuple[Point, Point]]:
    return list(zip(polygon, polygon[1:] + polygon[:1], strict=True))


def shifted(points: Polygon, origin: Point) -> Polygon:
    """The points as seen from `origin`. Subtracting first keeps survey coordinates accurate."""
    return tuple((x - origin[0], y - origin[1]) for x, y in points)


def shared_span(side: tuple[Point, Point], gate: Gate) -> tuple[float, float] | None:
    """From where to where, in metres along a side of the boundary, a gate opens it."""
    if (size := math.dist(*side)) <= 2 * ON_BOUNDARY:  # too short to have a direction of its own
        return (0.0, size) if size and _in_opening(side, gate) else None
    (dx, dy), start, end = shifted((side[1], gate.start, gate.end), side[0])
    along = [(x * dx + y * dy) / size for x, y in (start, end)]
    across = [(y * dx - x * dy) / size for x, y in (start, end)]
    low, high = max(0.0, min(along)), min(size, max(along))
    if high - low <= ON_BOUNDARY:
        return None
    slope = (across[1] - across[0]) / (along[1] - along[0])
    strays = any(abs(across[0] + slope * (at - along[0])) > ON_BOUNDARY for at in (low, high))
    return None if strays else (low, high)


def _in_opening(side: tuple[Point, Point], gate: Gate) -> bool:
    """Whether a short side lies on the gate's line, with its middle between the gate's ends."""
    if not (width := math.dist(gate.start, gate.end)):
        return False
    (dx, dy), *ends = shifted((gate.end, *side), gate.start)
    middle = sum(x * dx + y * dy for x, y in ends) / 2 / width
    return 1e-5 < middle < width - 1e-5 and all(abs(y * dx - x * dy) <= ON_BOUNDARY * width for x, y in ends)


def _walls_of(side: tuple[Point, Point], gates: list[Gate]) -> list[tuple[Point, Point]]:
    (ax, ay), (bx, by) = side
    size = math.dist(*side)

    def point(at: float) -> Point:
        return ax + (bx - ax) * at / size, ay + (by - ay) * at / size

    if not (openings := sorted(filter(None, (shared_span(side, gate) for gate in gates)))):
        return [side] if size else []
    walls, reached = [], 0.0
    for low, high in [*openings, (size, size)]:
        if low - reached > ON_BOUNDARY:  # less is what a gate's rounded end leaves over
            walls.append((point(reached), point(low)))
        reached = max(reached, high)
    return walls
