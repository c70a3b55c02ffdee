"""The routes that are known for one layout, and the headings that its stalls were given."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from dropsat.deadline import Deadline
from dropsat.model.conditions import mask_of
from dropsat.model.site import Site, Stall, VehicleType
from dropsat.planners.routing.flooding import flood
from dropsat.planners.routing.gate_tree import Tree
from dropsat.planners.routing.router import Route, Router
from dropsat.planners.routing.setting import MOST_CAUTION, Prices

from ...layouts.marking import ROAD, Marking
from ...schedule.local_search import Known
from ...schedule.timeline import LEAVE, PARK, PHASES, Passage
from ..arrangement import driving_cost, is_breach

# Metres of driving that each of these counts as.
ON_THE_ROAD = 80.0  # a move to or from a stall there
STEERING = 3.0  # each arc of a route before it is smoothed
ACROSS_A_LANE = 8.0  # each stall of another lane that a route crosses
AGAINST_THE_BLOCK = 1500.0  # a lane that faces the other way than its neighbours
LONGEST_BACKING = 60.0  # metres, at the stall's end of a route
CAUTION = 0.12  # metres more from walls, for the bound on a trailer's sweep
NO_ROUTE = 1e5
ALIKE = 15.0  # by which a route that needs no more stalls may be harder than another, and still replace it

Finder = Callable[[Sequence[tuple[int, Stall]]], list[Route | None]]


class Way(NamedTuple):
    route: Route
    driving_cost: float
    backing: float  # metres
    breach: bool  # it backs through the gate, or far


class RouteBook:
    def __init__(
        self, site: Site, types: list[VehicleType], marking: Marking, visitors: Sequence[VehicleType] = ()
    ) -> None:
        """`visitors` may stand in the stalls too, and need no routes."""
        self.site, self.types, self.marking, self.searches = site, types, marking, 0
        self.visitors = (*types, *visitors)
        self.ways: dict[Passage, list[Way]] = defaultdict(list)
        self.lanes = marking.lanes(site)
        off_road = mask_of(stall for stall, block in enumerate(marking.blocks) if block != ROAD)
        self.other_lanes = {stall: off_road & ~mask_of(lane) for lane in self.lanes for stall in lane}

    def __len__(self) -> int:
        return len(self.marking.stalls)

    def router(self, kind: int, type: int) -> Router:
        return Router(self.site, self.marking.stalls, self.types[type], PHASES[kind], self.visitors, self.lanes)

    def known(self) -> Known:
        return {passage: [(way.route.vacant, way.driving_cost) for way in ways] for passage, ways in self.ways.items()}

    def easiest(self, passage: Passage, occupied: int) -> Way:
        return min(
            (way for way in self.ways[passage] if not way.route.vacant & occupied), key=lambda way: way.driving_cost
        )

    def add_straight_runs(self) -> None:
        """Straight in and straight out, in whichever gear the rules allow."""
        for type in self._types():
            routers = {kind: self.router(kind, type) for kind in PHASES}
            gears = [
                {kind: partial(_straight, router, nose) for kind, router in routers.items()} for nose in (True, False)
            ]
            self._add(type, gears)

    def add_routes(
        self, prices: Mapping[int, Prices], lane_share: float, backing: float, deadline: Deadline, only: int = -1
    ) -> None:
        """For each kind of move a flood, and two routes for each stall in `only`: forwards, and one that may back.

        A move backs up to `backing` metres, within the rules. If that is infinite, it may back all the way.
        """
        for type in self._types():
            rules, rigid = self.site.rules.binding(self.types[type]), self.types[type].trailer is None
            at_stall = 0.0 if rules.max_reversals == 0 else min(rules.most_backing, backing, LONGEST_BACKING)
            gears: list[dict[int, Finder]] = []
            for forwards in (True, False) if backing == math.inf and rules.backs_freely and rigid else (True,):
                finders: dict[float, dict[int, Finder]] = {metres: {} for metres in (0.0, at_stall)}
                for kind, penalties in prices.items():
                    router, nose_first = self.router(kind, type), (kind == LEAVE) == forwards
                    trees = cache(partial(flood, router, penalties, nose_first, deadline))
                    for metres, by_kind in finders.items():
                        by_kind[kind] = partial(_routed, router, trees, penalties, nose_first, metres, lane_share)
                gears += finders.values()
            self._add(type, gears, only)

    def keep_only(self, wanted: Callable[[Passage, Way], bool]) -> None:
        for passage, ways in self.ways.items():
            ways[:] = [way for way in ways if wanted(passage, way)]

    def redrawn(self, marking: Marking, numbers: Mapping[int, int]) -> "RouteBook":
        """For another layout, in which some of these stalls stand again under new numbers."""
        book = RouteBook(self.site, self.types, marking, self.visitors)
        book.searches = self.searches
        routers = {(kind, type): book.router(kind, type) for kind in PHASES for type in self._types()}
        for (kind, type, stall), ways in self.ways.items():
            for way in ways if stall in numbers else ():
                book._enter(
                    Passage(kind, type, numbers[stall]), routers[kind, type].retraced(numbers[stall], way.route)
                )
        return book

    def _types(self) -> list[int]:
        """The largest first, since it has the least choice of heading."""
        return sorted(range(len(self.types)), key=lambda type: self.types[type].stall, reverse=True)

    def _add(self, type: int, gears: Sequence[Mapping[int, Finder]], only: int = -1) -> None:
        site, vehicle = self.site, self.types[type]
        fitting = {at for at, stall in enumerate(self.marking.stalls) if vehicle.fits(site.vehicle(stall.type))}
        self._choose_headings(type, fitting, gears)
        wanted = [(at, self.marking.stalls[at]) for at in sorted(fitting) if only >> at & 1]
        for finders in gears:
            for kind, find in finders.items():
                self.searches += len(wanted)
                for (stall, _), route in zip(wanted, find(wanted), strict=True):
                    self._enter(Passage(kind, type, stall), route)

    def _choose_headings(self, type: int, fitting: set[int], gears: Sequence[Mapping[int, Finder]]) -> None:
        """Each lane that is still open faces the way in which its two ends are cheaper to get into and out of."""
        stalls, blocks = list(self.marking.stalls), self.marking.blocks
        lanes = [[at for at in lane if stalls[at].reversible] for lane in self.lanes]
        lanes = [lane for lane in lanes if fitting.intersection(lane)]

        def facing(lane: list[int], turned: bool) -> Iterator[tuple[int, Stall]]:
            """Lanes of one block turn alike, whichever way their stalls were written down."""
            usual = self.marking.stalls[blocks.index(blocks[lane[0]])].heading_deg
            for at in lane:
                opposed = blocks[at] != ROAD and math.cos(math.radians(stalls[at].heading_deg - usual)) < 0
                yield at, stalls[at].headings()[turned != opposed]

        def cost(lane: list[int], turned: bool) -> float:
            own = [each for each in facing(lane, turned) if each[0] in fitting]
            ends, total = [own[0], own[-1]][: len(own)], 0.0
            for kind in PHASES:
                for (at, _), *routes in zip(ends, *(finders[kind](ends) for finders in gears), strict=True):
                    ways = (self._way(Passage(kind, type, at), route) for route in routes)
                    total += min((way.route.cost + way.driving_cost for way in ways if way), default=NO_ROUTE)
            return total / len(ends)

        gains = [cost(lane, False) - cost(lane, True) for lane in lanes]
        leaning: dict[int, float] = defaultdict(float)
        for lane, gain in zip(lanes, gains, strict=True):
            leaning[blocks[lane[0]]] += len(lane) * max(min(gain, AGAINST_THE_BLOCK), -AGAINST_THE_BLOCK)
        for lane, gain in zip(lanes, gains, strict=True):
            block = blocks[lane[0]]
            pull = 0.0 if block == ROAD else AGAINST_THE_BLOCK if leaning[block] > 1e-3 else -AGAINST_THE_BLOCK
            for at, stall in list(facing(lane, gain + pull > 0)):
                stalls[at] = stall
        self.marking = self.marking._replace(stalls=tuple(stalls))

    def _way(self, passage: Passage, route: Route | None) -> Way | None:
        """None unless there is a route that keeps the rules."""
        if route is None:
            return None
        lengths = route.arcs["length"].tolist()
        length, against = sum(map(abs, lengths)), -sum(each for each in lengths if each < 0)
        at_gate, rules = route.nose_first == (passage.kind == PARK), self.site.rules
        backing = length - against if at_gate else against
        if backing > rules.most_backing + 1e-7 or (at_gate and rules.forwards_at_gates):
            return None
        crosses = (route.vacant & self.other_lanes[passage.stall]).bit_count()
        extra = (
            STEERING * len(lengths)
            + ACROSS_A_LANE * crosses
            + ON_THE_ROAD * (self.marking.blocks[passage.stall] == ROAD)
        )
        return Way(
            route, driving_cost(length, against > 0, backing, at_gate) + extra, backing, is_breach(backing, at_gate)
        )

    def _enter(self, passage: Passage, route: Route | None) -> None:
        def replaces(one: Way, other: Way) -> bool:
            return not one.route.vacant & ~other.route.vacant and one.driving_cost <= other.driving_cost + ALIKE

        ways = self.ways[passage]
        if (new := self._way(passage, route)) and not any(replaces(old, new) for old in ways):
            ways[:] = [*(old for old in ways if not replaces(new, old)), new]


def _routed(
    router: Router,
    trees: Callable[[float], Tree],
    prices: Prices,
    nose_first: bool,
    backing: float,
    lane_share: float,
    wanted: Sequence[tuple[int, Stall]],
) -> list[Route | None]:
    """Where the tree leads a leaving trailer into a wall, many routes fail. Those get one that keeps further off."""
    guessed = router.vehicle.trailer and router.phase == "exit"
    found = router.routes(trees(CAUTION if guessed else 0.0), prices, nose_first, backing, lane_share, wanted)
    failed = [each for each, route in zip(wanted, found, strict=True) if route is None]
    if guessed and len(failed) > 0.1 * len(wanted):
        again = iter(router.routes(trees(MOST_CAUTION), prices, nose_first, backing, lane_share, failed))
        found = [route or next(again) for route in found]
    return found


def _straight(router: Router, nose_first: bool, wanted: Sequence[tuple[int, Stall]]) -> list[Route | None]:
    return [router.straight(number, stall, nose_first) for number, stall in wanted]
