"""A route as a few long arcs: the cheapest chain of links between poses along it, with a price on every segment.

The route's own arcs are links too, so a chain always exists. Links are swept lazily, the cheapest first. With a
trailer the route must run as it is driven, and each chain carries its bends along.
"""

import math
from typing import NamedTuple

import numpy as np

from dropsat.compiled.jit import Records, helper, kernel, routine

from ..geometry.collision import Body, Frame, arc, compose, frame_of, grown
from ..geometry.towing import Rig, Tow, bend_after, starting
from .links import LEAST, WIDEST, Link, append, biarc, dubins, fillet, length_of, seen
from .obstacles import Obstacles, Penalties, sweep
from .trailer_sweep import tow_arc

# A pose along the route, with the route's arc to it; and the best chain to it: its cost, its last link, and its bends.
STOP = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "cos", "sin", "length", "curvature", "along", "cost", "last_curvature")),
        *((name, "f8") for name in ("low", "high")),
        *((name, "i8") for name in ("before", "kind", "after", "failures")),
    ]
)
OFFER = np.dtype([("cost", "f8"), ("before", "i8"), ("kind", "i8"), ("swept", "?")], align=True)

SPACING = 4.0  # metres between stops, at most
FULL_LOCK = 3.0  # metres that a radian at full lock costs
COMFORT, CRAMPED = 0.25, 5.0  # metres to keep beyond the clearance, and the cost of a link that does not
SLACK = 0.002  # metres kept beyond the clearance in any case, since joined arcs are rounded
# The kinds of link: fillets and Dubins links by their radii, as multiples of the least, and biarcs by their ratios.
SHAPES = (1.0, 1.4, 2.2, WIDEST, 1.0, 1.5, 3.0, 0.35, 1.0, 3.0)
FILLETS, DUBINS, OWN_ARC = 4, 7, len(SHAPES)
LAST_RESORT = 1000.0  # the cost of one of the route's own arcs, where the trailer cannot follow it after some chain
PATIENCE = 6  # stops in a row that cannot be reached from one, before it is given up


class Smoothing(NamedTuple):
    obstacles: Obstacles
    penalties: Penalties
    body: Body
    rig: Rig
    last_bend: float  # the most that a chain may end with
    radius: float
    segment_price: float  # metres that a change of lock costs
    gate_price: float
    stops: Records
    offers: Records  # room for every kind of link from every stop


@kernel
def smooth(work: Smoothing, start: Frame, rough: Records, arcs: Records) -> int:
    """Write a chain with the same ends as `rough`, which does not reverse, and return the number of its arcs."""
    stops, count = work.stops, _mark_stops(work.stops, start, rough)
    _, stops[0].low, stops[0].high = starting(work.rig, start)
    for stop in range(1, count):
        _reach(work, stop, stop == count - 1)
    stop = count - 1
    while stop:
        stops[stops[stop].before].after, stop = stop, stops[stop].before
    size = 0
    while stop < count - 1:
        after = stops[stop].after
        link = _link(work, stop, after, stops[after].kind)
        for each in range(3):
            size = append(arcs, size, link.lengths[each], link.curvatures[each])
        stop = after
    return size


@helper
def _mark_stops(stops: Records, frame: Frame, rough: Records) -> int:
    first, count = stops[0], 1
    first.x, first.y, first.cos, first.sin = frame
    first.along, first.cost, first.last_curvature, first.failures = 0.0, 0.0, math.inf, 0
    for each in range(len(rough)):
        pieces, curvature = int(rough[each].length / SPACING) + 1, rough[each].curvature
        for _ in range(pieces):
            stop, length = stops[count], rough[each].length / pieces
            frame = compose(frame, arc(length, curvature))
            stop.x, stop.y, stop.cos, stop.sin = frame
            stop.length, stop.curvature, stop.along, stop.failures = (
                length,
                curvature,
                stops[count - 1].along + length,
                0,
            )
            count += 1
    return count


@helper
def _reach(work: Smoothing, stop: int, is_last: bool) -> None:
    """Find the cheapest chain to one stop, given those to all before it."""
    stops, offers = work.stops, work.offers
    own = stops[stop - 1].cost + _cost(work, stop - 1, _link(work, stop - 1, stop, OWN_ARC), is_last)
    offers[0].cost, offers[0].before, offers[0].kind, offers[0].swept, count = own, stop - 1, OWN_ARC, False, 1
    for before in range(stop):
        distance = math.hypot(stops[stop].x - stops[before].x, stops[stop].y - stops[before].y)
        if stops[before].failures > PATIENCE * len(SHAPES) or stops[before].cost + distance >= own + CRAMPED:
            continue
        for kind in range(len(SHAPES)):
            link = _link(work, before, stop, kind)
            if length_of(link) < 1.1 * (stops[stop].along - stops[before].along) + 2:
                offer, count = offers[count], count + 1
                offer.cost = stops[before].cost + _cost(work, before, link, is_last)
                offer.before, offer.kind, offer.swept = before, kind, False
    while True:
        offer = offers[0]
        for each in range(count):
            if offers[each].cost < offer.cost:
                offer = offers[each]
        link = _link(work, offer.before, stop, offer.kind)
        if offer.swept:
            break
        offer.swept, own_arc = True, offer.kind == OWN_ARC
        penalty = (
            0.0
            if own_arc and work.rig.wheelbase == 0
            else _penalty(work, offer.before, link, 0.0 if own_arc else SLACK)
        )
        if is_last and abs(_bend_after(work.rig, stops[offer.before].low, link)) > work.last_bend:
            penalty = math.inf
        if penalty < math.inf:
            penalty += (
                CRAMPED * (_penalty(work, offer.before, link, COMFORT) == math.inf) * min(length_of(link) / 12, 1.0)
            )
        stops[offer.before].failures = stops[offer.before].failures + 1 if penalty == math.inf else 0
        offer.cost += min(penalty, LAST_RESORT) if own_arc else penalty
    stops[stop].cost, stops[stop].before, stops[stop].kind = offer.cost, offer.before, offer.kind
    stops[stop].low = _bend_after(work.rig, stops[offer.before].low, link)
    stops[stop].high = _bend_after(work.rig, stops[offer.before].high, link)
    for each in range(3):
        if link.lengths[each] >= LEAST:
            stops[stop].last_curvature = link.curvatures[each]


@routine
def _bend_after(rig: Rig, bend: float, link: Link) -> float:
    for each in range(3 if rig.wheelbase else 0):
        bend = bend_after(bend, link.lengths[each], link.curvatures[each], rig.hitch, rig.wheelbase)
    return bend


@routine
def _link(work: Smoothing, before: int, stop: int, kind: int) -> Link:
    if kind == OWN_ARC:
        return Link((work.stops[stop].length, 0.0, 0.0), (work.stops[stop].curvature, 0.0, 0.0))
    goal = seen(frame_of(work.stops[before]), frame_of(work.stops[stop]))
    if kind < FILLETS:
        return fillet(goal, work.radius, SHAPES[kind] * work.radius)
    return dubins(goal, SHAPES[kind] * work.radius) if kind < DUBINS else biarc(goal, work.radius, SHAPES[kind])


@routine
def _cost(work: Smoothing, before: int, link: Link, is_last: bool) -> float:
    """An arc that goes on as the one before is no new segment. After the last link comes the gate's straight."""
    cost, last = length_of(link), work.stops[before].last_curvature
    for each in range(3):
        length, curvature = link.lengths[each], link.curvatures[each]
        if length >= LEAST:
            cost += work.segment_price * (curvature != last) + FULL_LOCK * length * curvature**2 * work.radius
            last = curvature
    return cost + work.segment_price * (is_last and last != 0)


@routine
def _penalty(work: Smoothing, before: int, link: Link, margin: float) -> float:
    frame, body, penalty = frame_of(work.stops[before]), grown(work.body, margin), 0.0
    tow = Tow(frame, work.stops[before].low, work.stops[before].high)
    for box in range(len(work.penalties.paid)):
        work.penalties.paid[box] = work.penalties.prices[box] == 0 and box < work.obstacles.first_gate
    for each in range(3):
        length, curvature = link.lengths[each], link.curvatures[each]
        if length >= LEAST and penalty < math.inf:
            penalty += sweep(
                work.obstacles, work.penalties, body, frame, length, curvature, work.gate_price * (curvature != 0)
            )
            frame = compose(frame, arc(length, curvature))
            if work.rig.wheelbase and penalty < math.inf:
                towed, tow = tow_arc(work.obstacles, work.penalties, work.rig, tow, length, curvature, margin, 0.0)
                penalty += towed
    return penalty
