"""Routes for every stall of one layout, for one type of vehicle."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, kernel, plain
from dropsat.model.arcs import Segment
from dropsat.model.manoeuvre import Manoeuvre, parked_pose
from dropsat.model.site import Stall

from ..geometry.collision import TOUCH, Body, Frame, arc, compose, is_out
from ..geometry.towing import Rig, bend_after
from . import smoother, stall_exit
from .gate_tree import Tree
from .links import LEAST
from .obstacles import ARC, Obstacles, Penalties, reset, sweep, sweep_path
from .setting import GATE_PRICE, Prices, Setting
from .trailer_sweep import tow_route

CROSSING_PRICE = 5.0  # metres, for each vacant stall that smoothing adds to a route
SETTLING = 4.0  # wheelbases of a trailer, in which any bend settles to about a degree
MOST_ARCS = 400


class Route(NamedTuple):
    """A way out of a stall while the stalls in `vacant` are. Its arcs run outwards, in the way of travel."""

    arcs: Records
    nose_first: bool  # outwards, that is: true for one that leaves forwards or parks backwards
    vacant: int
    cost: float = 0.0  # with its penalties, at the prices that it was found at


class Router(Setting):
    """The ways out of one layout's stalls: straight, or onto the tree of a flood; and smoothed."""

    def straight(self, number: int, stall: Stall, nose_first: bool) -> Route | None:
        """Straight out through a gate, if no wall is in the way."""
        penalties, bare = self.penalties(0.0), self.whole(nose_first, 2 * TOUCH - self.site.rules.clearance)
        start = self.start(stall, nose_first)
        length = _run_out(self.obstacles, penalties, self.body(nose_first), bare, number, start, self.boundary)
        return self.retraced(number, Route(np.array([(length, 0.0)], ARC), nose_first, 0), stall) if length else None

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
        body, whole = self.body(nose_first), self.whole(nose_first)
        length, backing = whole.front - whole.back, float(backing)
        driver = stall_exit.Driver(body, length, nose_first, self.curvature, backing, lane_share, GATE_PRICE)
        penalties, base = self.penalties(prices), self.penalties(prices, GATE_PRICE).prices
        openings, trial = np.empty(stall_exit.OPENINGS, stall_exit.OPENING), np.empty(MOST_ARCS, ARC)
        search = stall_exit.Search(tree, self.obstacles, penalties, driver, self.lanes, openings, trial, self.boundary)
        found: list[Route | None] = []
        arcs = np.empty(MOST_ARCS, ARC)
        for number, stall in wanted:
            count, cost = stall_exit.find_route(
                search, self.rig(stall), base, number, self.start(stall, nose_first), arcs
            )
            found.append(Route(arcs[:count].copy(), nose_first, self.swept(penalties, number), cost) if count else None)
        return found

    def retraced(self, number: int, route: Route, stall: Stall | None = None) -> Route | None:
        """The same arcs from this stall, with what they sweep in this layout. None if they cannot be driven."""
        penalties, stall, nose_first = self.penalties(0.0), stall or self.stalls[number], route.nose_first
        body, rig, start = self.body(nose_first), self.rig(stall), self.start(stall, nose_first)
        clear = _retrace(self.obstacles, penalties, body, rig, nose_first, number, start, route.arcs, self.boundary)
        return route._replace(vacant=self.swept(penalties, number)) if clear else None

    def smoothed(self, number: int, route: Route, occupied: int, segment_price: float) -> Route:
        """With fewer and longer arcs. It keeps clear of the occupied stalls, and of new ones unless that pays."""
        rough, rig = route.arcs, self.rig(self.stalls[number])
        backs = int((rough["length"] < 0).sum())
        # The arcs in the other gear stay, and so do the straights in the gate and in which a trailer settles.
        middle, lead = rough[backs:].copy(), min(self.vehicle.length, rough["length"][-1])
        middle["length"][-1] -= lead
        settling = (
            min(SETTLING * rig.wheelbase, middle["length"][0]) if rig.parks and not middle["curvature"][0] else 0.0
        )
        middle["length"][0] -= settling
        middle, kept = middle[middle["length"] > 1e-6], [*rough[:backs].tolist(), (settling, 0.0)]
        if len(middle) < 2:
            return route
        size, start = len(self.stalls), _after(self.start(self.stalls[number], route.nose_first), kept)
        prices = np.where(_flags(route.vacant | 1 << number, size), 0.0, CROSSING_PRICE)
        penalties = self.penalties(np.where(_flags(occupied, size), math.inf, prices))
        stops = np.empty(len(middle) + int(middle["length"].sum() / smoother.SPACING) + 2, smoother.STOP)
        offers = np.empty(len(stops) * len(smoother.SHAPES), smoother.OFFER)
        body, last_bend, chain = self.body(route.nose_first), math.inf, np.empty(MOST_ARCS, ARC)
        if rig.parks:  # as it is driven
            x, y, cos, sin = _after(start, middle.tolist())
            start, middle, body = Frame(x, y, -cos, -sin), _reversed(middle), self.body(True)
            last_bend = plain(bend_after)(rig.parked_bend, -settling, 0.0, rig.hitch, rig.wheelbase)
        work = smoother.Smoothing(
            self.obstacles,
            penalties,
            body,
            rig,
            last_bend,
            1 / self.curvature,
            segment_price,
            GATE_PRICE / 4,
            stops,
            offers,
        )
        if (count := smoother.smooth(work, start, middle, chain)) >= len(chain):
            return route
        arcs = [*kept, *(_reversed(chain[:count]) if rig.parks else chain[:count]).tolist(), (lead, 0.0)]
        found = self.retraced(number, route._replace(arcs=_joined(arcs)))
        return found if found and not found.vacant & occupied else route

    def witness(self, number: int, route: Route) -> Manoeuvre:
        """From the stall outwards, as a clause holds it."""
        sign = 1 if route.nose_first else -1
        segments = (
            Segment(round(sign * length, 9), sign * curvature + 0.0) for length, curvature in route.arcs.tolist()
        )
        return Manoeuvre(parked_pose(self.stalls[number], self.vehicle), tuple(segments))


def _after(frame: Frame, arcs: Iterable[tuple[float, float]]) -> Frame:
    for length, curvature in arcs:
        frame = plain(compose)(frame, plain(arc)(length, curvature))
    return frame


def _reversed(arcs: Records) -> Records:
    """The same line, for one who comes from its other end."""
    return np.array([(length, 0.0 - curvature) for length, curvature in arcs[::-1].tolist()], ARC)


def _joined(arcs: list[tuple[float, float]]) -> Records:
    alike = groupby((each for each in arcs if abs(each[0]) >= LEAST), key=lambda each: (each[0] > 0, each[1]))
    return np.array([(sum(length for length, _ in run), curvature) for (_, curvature), run in alike], ARC)


def _flags(mask: int, size: int) -> NDArray[np.bool_]:
    data = np.frombuffer((mask & (1 << size) - 1).to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=size, bitorder="little").view(np.bool_)


@kernel
def _run_out(
    obstacles: Obstacles, penalties: Penalties, body: Body, bare: Body, own: int, frame: Frame, boundary: Records
) -> float:
    """The metres straight on until the bare body is out of the lot, or 0 if a wall comes first."""
    reset(penalties, own)
    length, stride = 0.0, 0.25
    while not is_out(bare, frame, boundary):
        if sweep(obstacles, penalties, body, frame, stride, 0.0, 0.0) == math.inf:
            return 0.0
        frame, length = compose(frame, arc(stride, 0.0)), length + stride
    return length


@kernel
def _retrace(
    obstacles: Obstacles,
    penalties: Penalties,
    body: Body,
    rig: Rig,
    nose_first: bool,
    own: int,
    start: Frame,
    arcs: Records,
    boundary: Records,
) -> bool:
    reset(penalties, own)
    return sweep_path(obstacles, penalties, body, start, arcs, 0.0) < math.inf and (
        rig.wheelbase == 0 or tow_route(obstacles, penalties, rig, nose_first, start, arcs, boundary) < math.inf
    )
