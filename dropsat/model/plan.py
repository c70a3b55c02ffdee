"""A plan: every move from a given state of the lot on, with all that is needed to replay it."""

from collections.abc import Iterable, Iterator
from typing import Literal

from msgspec import Struct, structs

from . import display
from .arcs import Pose, Segment
from .conditions import Clause
from .lanes import named
from .manoeuvre import Manoeuvre
from .site import AccessWay, Lot, Phase, Point, Road, Rules, Site, Stall, VehicleType

Pace = tuple[tuple[float, float], ...]  # seconds from a move's time and the metres driven by then, joined by lines

EARLIEST_EXIT_S = 600  # before its time


class PlanStall(Struct, frozen=True, omit_defaults=True):
    id: int
    center: Point
    heading_deg: float
    type: str
    name: str = ""
    tags: tuple[str, ...] = ()


class Move(Struct, frozen=True, omit_defaults=True):
    action: Literal["park", "exit"]
    vehicle: str
    type: str
    stall: int
    start: Pose
    segments: tuple[Segment, ...]
    time: str | None = None  # as in the timetable
    duty: str | None = None  # whose row of the timetable this is, where interchangeable vehicles have swapped
    start_bend_deg: float = 0
    shunt: bool = False  # it leaves only to make way, or comes back from that
    pace: Pace = ()

    @property
    def start_s(self) -> float:
        """Seconds from its time."""
        return self.pace[0][0] if self.pace else 0.0

    @property
    def end_s(self) -> float:
        return self.pace[-1][0] if self.pace else 0.0

    @property
    def manoeuvre(self) -> Manoeuvre:
        return Manoeuvre(self.start, self.segments, self.start_bend_deg)


class Parked(Struct, frozen=True, omit_defaults=True):
    """A vehicle that stands in the lot before the first move. Without a bend, it has the one that it leaves with."""

    vehicle: str
    type: str
    stall: int
    bend_deg: float | None = None
    duty: str | None = None  # whose row of the timetable it came on, as in a move
    arrival: str | None = None  # when it came, if it has traded, so that its departure does not tell
    broken: bool = False  # it never moves


class Unserved(Struct, frozen=True, omit_defaults=True):
    """A stay of the timetable for which the plan has no stall."""

    vehicle: str
    arrival: str
    departure: str
    reason: str
    duty: str | None = None  # whose departure that is, if vehicles are interchangeable and it is another's


class Plan(Struct, frozen=True, kw_only=True):
    """Moves in order, with the ground that they are made on. The lot starts out empty but for those `parked`."""

    name: str = "Plan"
    lot: Lot
    rules: Rules = Rules()
    vehicles: tuple[VehicleType, ...]
    stalls: tuple[PlanStall, ...]
    roads: tuple[Road, ...] = ()
    access: tuple[AccessWay, ...] = ()  # one for each access zone
    now: str | None = None  # of a replan: whatever happened before this time is not in it
    day_elapsed_s: int | None = None  # from the start of its day to `now`, where clock times leave that in doubt
    parked: tuple[Parked, ...] = ()
    moves: tuple[Move, ...]
    unserved: tuple[Unserved, ...] = ()

    @classmethod
    def on(
        cls, site: Site, stalls: tuple[Stall, ...], moves: list[Move], unserved: tuple[Unserved, ...] = ()
    ) -> "Plan":
        return cls(
            name=site.name,
            lot=site.lot,
            rules=site.rules,
            vehicles=site.counted_vehicles,
            stalls=tuple(PlanStall(id, s.center, s.heading_deg, s.type, s.name, s.tags) for id, s in enumerate(stalls)),
            roads=site.roads if site.drives_on_roads else (),
            access=site.access,
            moves=tuple(with_bends(moves, site)),
            unserved=unserved,
        )

    @property
    def site(self) -> Site:
        """The ground of this plan, with its stalls in the order of `stalls`."""
        stalls = tuple(Stall(s.center, s.heading_deg, s.type, name=s.name, tags=s.tags) for s in self.stalls)
        return Site(self.name, self.lot, self.rules, self.vehicles, stalls, self.roads, self.access)

    @property
    def standing(self) -> tuple[Parked, ...]:
        """Those `parked`, each with its bend."""
        first = {move.stall: move for move in reversed(self.moves)}
        return tuple(
            structs.replace(each, bend_deg=first[each.stall].start_bend_deg)
            if each.bend_deg is None and each.stall in first
            else each
            for each in self.parked
        )

    @property
    def begins(self) -> str | None:
        """The time from which it holds, unless that is all of its timetable."""
        return self.now or (self.moves[0].time if self.parked and self.moves else None)

    @property
    def shunts(self) -> int:
        return sum(move.shunt and move.action == "exit" for move in self.moves)

    @property
    def is_paced(self) -> bool:
        return any(move.pace for move in self.moves)

    @property
    def late(self) -> tuple[Move, ...]:
        """The departures that are out of the gate after their time."""
        return tuple(move for move in self.moves if move.action == "exit" and not move.shunt and move.end_s > 0)

    @property
    def longest_wait_s(self) -> float:
        """Of an arrival, in the street."""
        return max((move.start_s for move in self.moves if move.action == "park" and not move.shunt), default=0.0)

    @property
    def opposed(self) -> float:
        """The share of forward driving that is on ground where some move drives forwards the other way."""
        from .oncoming import opposed_share  # which loads Shapely

        return opposed_share(self.moves, max(vehicle.width for vehicle in self.vehicles))

    @property
    def stalls_by_id(self) -> dict[int, Stall]:
        """With the names that people read. A plan without times belongs to the logic, which numbers its stalls."""
        site = self.site
        stalls = (
            named(site, site.stalls)
            if self.now or self.unserved or any(move.time for move in self.moves)
            else site.stalls
        )
        return {
            s.id: structs.replace(each, name=each.name or str(s.id))
            for s, each in zip(self.stalls, stalls, strict=True)
        }

    def _repr_html_(self) -> str:
        return display.as_html(self)


def broken_in(plan: Plan) -> set[str]:
    return {each.vehicle for each in plan.parked if each.broken}


def with_bends(moves: Iterable[Move], site: Site, parked: Iterable[Parked] = ()) -> Iterator[Move]:
    """Each exit starts with the bend that its vehicle parked with."""
    bends = {each.stall: each.bend_deg for each in parked}
    for move in moves:
        if move.action == "park":
            bends[move.stall] = end_bend(move, site)
        yield structs.replace(move, start_bend_deg=bends.get(move.stall) or 0) if move.action == "exit" else move


def end_bend(move: Move, site: Site) -> float:
    trailer = site.vehicle(move.type).trailer
    return round(move.manoeuvre.bends(trailer)[-1], 9) + 0.0 if trailer else 0.0


def move_along(
    clause: Clause, phase: Phase, vehicle: str, type: str, stall: int, time: str | None = None, duty: str | None = None
) -> Move:
    """The move that follows a clause's witness."""
    assert clause.witness
    manoeuvre = clause.witness.backwards() if phase == "park" else clause.witness
    return Move(phase, vehicle, type, stall, manoeuvre.start, manoeuvre.segments, time, duty)
