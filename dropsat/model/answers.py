"""What the queries return."""

from typing import Literal, NamedTuple

from msgspec import Struct

from .plan import Plan
from .schedule import Schedule
from .site import Site

Status = Literal["feasible", "infeasible", "unknown"]


class Order(NamedTuple):
    """Stalls in the order of parking, of leaving, or both."""

    layout: int
    park: tuple[int, ...] | None
    exit: tuple[int, ...] | None


class Nearest(Struct, frozen=True):
    """A schedule that does work, and the pairs of vehicles that leave the other way round in it."""

    pi: Schedule
    layout: int
    swapped: tuple[tuple[int, int], ...]
    fewest: bool  # no schedule with fewer swapped pairs works


class Feasibility(Struct, frozen=True):
    """The answer to Problem 2. Vehicles are numbered by arrival, from 0."""

    status: Status
    pi: Schedule
    explanation: str
    layout: int | None = None
    park: tuple[int, ...] | None = None
    exit: tuple[int, ...] | None = None
    plan: Plan | None = None  # None without geometry
    conflict: tuple[int, ...] | None = None  # vehicles that no layout serves together
    minimal: bool = False  # without any one of them, some layout serves the rest
    nearest: Nearest | None = None
    proved: bool = False  # infeasible for any driver, not only with the manoeuvres found

    def __bool__(self) -> bool:
        return self.status == "feasible"


class Planning(Struct, frozen=True):
    """The answer for a timetable. "infeasible" means that no plan for everyone was found."""

    status: Status
    plan: Plan
    served: int  # vehicles with a stall for every stay
    layout: str  # in words
    stalls_used: int
    ground_used: float  # square metres under the stalls in use
    lot_area: float
    aisle_capacity: int  # an estimate of what ordinary parking with aisles would hold
    aisle_width: float
    planner_calls: int

    def __bool__(self) -> bool:
        return self.status == "feasible"

    @property
    def unserved(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(stay.vehicle for stay in self.plan.unserved))

    @property
    def reverse_m(self) -> float:
        """Metres driven backwards in all moves."""
        return sum(move.manoeuvre.backing for move in self.plan.moves)

    @property
    def longest_reverse_m(self) -> float:
        return max((move.manoeuvre.backing for move in self.plan.moves), default=0.0)

    @property
    def segments_per_100m(self) -> float:
        """How often drivers change lock or gear."""
        metres = sum(move.manoeuvre.length for move in self.plan.moves)
        return 100 * sum(len(move.segments) for move in self.plan.moves) / metres if metres else 0.0

    def _repr_html_(self) -> str:
        return self.plan._repr_html_()


class Design(Struct, frozen=True):
    """The stalls to paint. "infeasible" means that no layout was found to serve every timetable."""

    status: Status
    site: Site  # marked out
    plans: tuple[Plan, ...]  # one for each timetable; without any, one that fills every stall and empties it
    conventional_stalls: int  # the most found such that every lane can be reached while all others are full
    open_ground: float  # square metres

    def __bool__(self) -> bool:
        return self.status == "feasible"

    @property
    def stalls(self) -> int:
        return len(self.site.stalls)

    @property
    def m2_per_stall(self) -> float:
        return self.open_ground / self.stalls
