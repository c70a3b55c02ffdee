"""Routes for every stall of a given layout, with no timetable to go by: smoothed, and each with its clause."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dropsat.deadline import Deadline
from dropsat.model.conditions import Clause, members
from dropsat.model.manoeuvre import USUAL_BACKING
from dropsat.model.site import Site
from dropsat.planners.routing.setting import Prices

from ...layouts.marking import Marking
from ...schedule.timeline import PHASES, Passage
from .capacity import SHUT
from .route_book import RouteBook
from .smooth_moves import ON_THE_ROADS
from .yard_trial import EMPTY, FULL, IN_LANE, by_kind_of_stall


class Pricing(NamedTuple):
    prices: Mapping[int, Prices]  # by kind of move
    lane_share: float  # what the stalls of a route's own lane cost of that


def usual_pricings(site: Site, marking: Marking) -> list[Pricing]:
    """For a full lot: along its lane, and out of it at once. Then for an empty lot, and for two that are half full."""
    roads, dice = by_kind_of_stall(marking), random.Random(0)
    half = np.isin(range(len(roads)), [stall for lane in marking.lanes(site) if dice.random() < 0.5 for stall in lane])
    rounds = [(roads * SHUT / FULL, IN_LANE * FULL / SHUT), (roads, 1.0), (np.full(len(roads), EMPTY), 1.0)]
    rounds += [(np.where(each, FULL, EMPTY), 0.6) for each in (half, ~half)]
    return [Pricing(dict.fromkeys(PHASES, prices), share) for prices, share in rounds]


def add_rounds(book: RouteBook, kinds: Sequence[int], pricings: Sequence[Pricing], deadline: Deadline) -> None:
    backing = book.site.rules.most_backing if book.site.rules.most_backing < math.inf else USUAL_BACKING
    for prices, lane_share in pricings:
        book.add_routes({kind: prices[kind] for kind in kinds}, lane_share, backing, deadline)


def clauses_of(book: RouteBook, kind: int, type: int, stalls: Sequence[int], deadline: Deadline) -> list[list[Clause]]:
    """For each of these stalls. Smoothing adds no stall to a clause; once the time is up, routes stay rough."""
    router, found = book.router(kind, type), []
    for stall in stalls:
        routes = [way.route for way in book.ways[Passage(kind, type, stall)]]
        if not deadline.passed:
            routes = [router.smoothed(stall, each, ~(each.vacant | 1 << stall), ON_THE_ROADS) for each in routes]
        found.append([Clause(members(each.vacant), router.witness(stall, each)) for each in routes])
    return found
