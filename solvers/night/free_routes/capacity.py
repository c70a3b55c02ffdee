"""The most stalls of a layout that can all be filled and all be emptied, with aisles or without."""

from collections.abc import Iterable

import numpy as np

from dropsat.deadline import Deadline
from dropsat.model.conditions import Access, mask_of, members, stuck

from ...schedule.peeling import Peeled, peel, with_fewer_dropped
from ...schedule.timeline import PHASES, Passage
from .route_book import RouteBook
from .yard_trial import FULL, IN_LANE, by_kind_of_stall

FLOODS = {False: 6, True: 3}  # without aisles, and with them
SHUT = 10 * FULL  # the price of a stall that a route may not sweep


def own_passage(book: RouteBook, kind: int, stall: int) -> Passage:
    """Each stall holds its own type."""
    return Passage(kind, book.types.index(book.site.vehicle(book.marking.stalls[stall].type)), stall)


def access_of(book: RouteBook, kind: int) -> Access:
    stalls = range(len(book))
    return tuple(tuple(way.route.vacant for way in book.ways[own_passage(book, kind, stall)]) for stall in stalls)


def without_aisles(book: RouteBook, deadline: Deadline) -> RouteBook:
    book.add_routes(
        dict.fromkeys(PHASES, by_kind_of_stall(book.marking)), IN_LANE, book.site.rules.most_backing, deadline
    )
    book.add_straight_runs()
    dropped = route_by_peeling(book, deadline)
    dropped = with_fewer_dropped({kind: access_of(book, kind) for kind in PHASES}, dropped, deadline)
    return _without(book, members(dropped))


def route_by_peeling(book: RouteBook, deadline: Deadline) -> int:
    """Add routes, and return the fewest stalls that still had to be given up.

    Each peeling prices the next flood: a stall costs the more the later it goes, so routes keep to those before.
    """
    backing, size = book.site.rules.most_backing, len(book)
    best = last = _peel(book, deadline)
    for flood in range(1, FLOODS[False]):
        if not best.dropped:
            break
        prices = {kind: 2 + FULL * (np.argsort(turns) / size) ** (1 + flood % 3) for kind, turns in last.turns.items()}
        book.add_routes(prices, 0.5, backing, deadline)
        last = _peel(book, deadline)
        best = min(best, last, key=lambda each: each.dropped.bit_count())
    return best.dropped


def with_aisles(book: RouteBook, deadline: Deadline) -> RouteBook:
    """What is left has only routes that sweep no stall but those of their own lane."""
    backing, waiting = book.site.rules.most_backing, -1
    for _ in range(FLOODS[True]):
        if not (waiting and len(book)):
            break
        book.add_routes(dict.fromkeys(PHASES, np.full(len(book), SHUT)), 0.01, backing, deadline, waiting)
        book.add_straight_runs()
        book = _without(book, _in_the_way(book))
        waiting = mask_of(stuck_in_lanes(book))
    while shut_in := stuck_in_lanes(book):  # a gap may cut a lane in two, so this is repeated
        book = _without(book, shut_in)
    book.keep_only(lambda passage, way: not way.route.vacant & book.other_lanes[passage.stall])
    return book


def _peel(book: RouteBook, deadline: Deadline) -> Peeled:
    return peel({kind: access_of(book, kind) for kind in PHASES}, deadline)


def stuck_in_lanes(book: RouteBook) -> set[int]:
    accesses = (enumerate(access_of(book, kind)) for kind in PHASES)
    within = (tuple(tuple(w for w in ways if not w & book.other_lanes[s]) for s, ways in each) for each in accesses)
    return {stall for access in within for stall in stuck(access)}


def _in_the_way(book: RouteBook) -> tuple[int, ...]:
    """The stalls without a route, and those that shut off more stalls of other lanes than they are worth."""
    accesses = [access_of(book, kind) for kind in PHASES]
    dropped = mask_of(stall for access in accesses for stall, ways in enumerate(access) if not ways)
    for access in accesses:
        while True:
            kept = ((s, ways) for s, ways in enumerate(access) if not dropped >> s & 1)
            foreign = ([way & book.other_lanes[s] & ~dropped for way in ways] for s, ways in kept)
            blocked = [each for each in foreign if all(each)]
            choices = sorted({min(each, key=int.bit_count) for each in blocked})
            gains = {c: sum(any(not way & ~c for way in each) for each in blocked) / c.bit_count() for c in choices}
            if max(gains.values(), default=0) <= 1:
                break
            dropped |= max(gains, key=gains.__getitem__)
    return members(dropped)


def _without(book: RouteBook, stalls: Iterable[int]) -> RouteBook:
    numbers = {old: new for new, old in enumerate(sorted(set(range(len(book))) - set(stalls)))}
    return book.redrawn(book.marking.keeping(numbers), numbers)
