"""What the queries return."""

import math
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


class Change(Struct, frozen=True):
    """A coming stay whose stall is not that of the old plan. Stalls are by name, and None is no stall."""

    vehicle: str
    arrival: str
    before: str | None
    after: str | None


class Missed(Struct, frozen=True):
    """A departure for which no vehicle can leave."""

    duty: str
    departure: str


class Swap(Struct, frozen=True):
    """A departure that another vehicle makes than in the old plan."""

    duty: str
    departure: str
    before: str
    after: str


class Tow(Struct, frozen=True):
    """A broken vehicle, and those who can get out only once it is gone."""

    vehicle: str
    stall: str
    frees: tuple[str, ...]


class Conflict(Struct, frozen=True):
    """Vehicles that the painted yard cannot all serve."""

    vehicles: tuple[str, ...]
    reason: str
    certificate: str | None = None  # the text of a file that `verify` checks; None where only CP-SAT has shown it


class Remedy(Struct, frozen=True):
    """A change to one time of the timetable with which more vehicles are served."""

    vehicle: str
    move: str  # "arrival" or "departure"
    time: str  # as it is now
    minutes: int  # later; negative is earlier
    served: int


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
    changes: tuple[Change, ...] = ()  # by a replan
    held_minutes: float = 0.0  # that drivers wait on a mean night for a late one who stands in their way
    missed: tuple[Missed, ...] = ()
    swaps: tuple[Swap, ...] = ()
    tows: tuple[Tow, ...] = ()  # the one that frees the most first
    at_most: int = 0  # vehicles that any plan on the painted yard could serve; on free routes, all
    conflict: Conflict | None = None
    remedy: Remedy | None = None

    def __bool__(self) -> bool:
        return self.status == "feasible"

    @property
    def proved(self) -> bool:
        """Whether no plan serves more."""
        return self.served == self.at_most

    @property
    def changed(self) -> tuple[str, ...]:
        """The vehicles that lose the stall that the old plan gave them."""
        return tuple(dict.fromkeys(change.vehicle for change in self.changes if change.before))

    @property
    def shunts(self) -> int:
        return self.plan.shunts

    @property
    def opposed(self) -> float:
        return self.plan.opposed

    @property
    def late(self) -> int:
        """Departures that are out of the gate after their time."""
        return len(self.plan.late)

    @property
    def longest_wait_s(self) -> float:
        return self.plan.longest_wait_s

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


class RuleCost(Struct, frozen=True):
    rule: str
    stalls: int  # that it costs
    without: int  # the most stalls found with this rule lifted, and the others kept


class Design(Struct, frozen=True):
    """The stalls to paint. "infeasible" means that no layout was found to serve every timetable."""

    status: Status
    site: Site  # marked out
    plans: tuple[Plan, ...]  # one for each timetable; without any, one that fills every stall and empties it
    conventional_stalls: int  # the most found such that every lane can be reached while all others are full
    open_ground: float  # square metres
    unreached: tuple[str, ...] = ()  # the stalls that were marked out, and that no road was found for
    costs: tuple[RuleCost, ...] = ()  # if they were asked for

    @property
    def road_m(self) -> float:
        """Metres of road line, lanes included."""
        return sum(abs(segment.length) for road in self.site.roads for segment in road.segments)

    @property
    def opposed(self) -> float:
        """The most of any of its plans."""
        return max((plan.opposed for plan in self.plans), default=0.0)

    def __bool__(self) -> bool:
        return self.status == "feasible"

    @property
    def stalls(self) -> int:
        return len(self.site.stalls)

    @property
    def m2_per_stall(self) -> float:
        return self.open_ground / self.stalls


class Trouble(Struct, frozen=True):
    """What arises at one stall or on one road, as the means of a night."""

    name: str
    held_minutes: float = 0.0  # of others, by a late driver there
    shunts: float = 0.0
    missed: float = 0.0
    give_way_minutes: float = 0.0
    gridlocks: float = 0.0


class Simulation(Struct, frozen=True):
    """How a plan fares on nights when drivers are not on time. A night is clean if all are served with no shunt."""

    nights: int
    clean_fixed: int  # nights, with every vehicle in its stall of the plan
    clean_replanned: int  # nights, with a replan at each arrival
    shunts: int  # in all the nights, replanned
    shunts_fixed: int
    unserved: int  # stays in all the nights that found no stall even so, replanned
    unplayed: int = 0  # nights that were asked for beyond `nights`, and that the time limit left no time for
    # The means of a replanned night:
    held_minutes: float = 0.0  # that drivers who are ready wait for a vehicle that stands in their way
    held_over_5: float = 0.0  # drivers who wait so for more than 5 minutes
    missed: float = 0.0  # duties
    # Likewise, and None if the plan's moves take no time:
    give_way_minutes: float | None = None  # that drivers wait for others who are moving
    late: float | None = None  # departures that are later than their drivers were
    gridlocks: int | None = None  # in all the nights
    stalls: tuple[Trouble, ...] = ()  # the worst first
    roads: tuple[Trouble, ...] = ()

    @property
    def interval_fixed(self) -> tuple[float, float]:
        return _wilson(self.clean_fixed, self.nights)

    @property
    def interval_replanned(self) -> tuple[float, float]:
        return _wilson(self.clean_replanned, self.nights)


def _wilson(hits: int, trials: int, normal: float = 1.96) -> tuple[float, float]:
    """The 95% score interval of a share, which holds near 0 and 1 too."""
    middle, spread = hits + normal**2 / 2, normal * math.sqrt(hits * (trials - hits) / trials + normal**2 / 4)
    return max((middle - spread) / (trials + normal**2), 0.0), min((middle + spread) / (trials + normal**2), 1.0)
