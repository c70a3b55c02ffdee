"""A plan: every move from an empty lot on, with all that is needed to replay it."""

from typing import Literal

from msgspec import Struct, structs

from . import display
from .conditions import Clause
from .lanes import named
from .manoeuvre import Manoeuvre, Pose, Segment
from .site import Lot, Phase, Point, Rules, Site, Stall, VehicleType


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

    @property
    def manoeuvre(self) -> Manoeuvre:
        return Manoeuvre(self.start, self.segments)


class Unserved(Struct, frozen=True, omit_defaults=True):
    """A stay of the timetable for which the plan has no stall."""

    vehicle: str
    arrival: str
    departure: str
    reason: str
    duty: str | None = None  # whose departure that is, if vehicles are interchangeable and it is another's


class Plan(Struct, frozen=True, kw_only=True):
    """Moves in order, from an empty lot, with the ground that they are made on."""

    name: str = "Plan"
    lot: Lot
    rules: Rules = Rules()
    vehicles: tuple[VehicleType, ...]
    stalls: tuple[PlanStall, ...]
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
            moves=tuple(moves),
            unserved=unserved,
        )

    @property
    def site(self) -> Site:
        """The ground of this plan, with its stalls in the order of `stalls`."""
        stalls = tuple(Stall(s.center, s.heading_deg, s.type, name=s.name, tags=s.tags) for s in self.stalls)
        return Site(self.name, self.lot, self.rules, self.vehicles, stalls)

    @property
    def stalls_by_id(self) -> dict[int, Stall]:
        """With the names that people read. A plan without times belongs to the logic, which numbers its stalls."""
        site = self.site
        stalls = named(site, site.stalls) if self.unserved or any(move.time for move in self.moves) else site.stalls
        return {
            s.id: structs.replace(each, name=each.name or str(s.id))
            for s, each in zip(self.stalls, stalls, strict=True)
        }

    def _repr_html_(self) -> str:
        return display.as_html(self)


def move_along(
    clause: Clause, phase: Phase, vehicle: str, type: str, stall: int, time: str | None = None, duty: str | None = None
) -> Move:
    """The move that follows a clause's witness."""
    assert clause.witness
    manoeuvre = clause.witness.backwards() if phase == "park" else clause.witness
    return Move(phase, vehicle, type, stall, manoeuvre.start, manoeuvre.segments, time, duty)
