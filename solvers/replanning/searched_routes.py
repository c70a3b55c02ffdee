"""The ways that a replan may use on one layout, none of which is searched for twice.

A plan brings its own moves. All other ways depend on nothing but the layout and a question, which together are their
key in the cache. So a replan gives the same answer whatever the cache holds.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

import numpy as np
from msgspec import structs

from dropsat.model.conditions import Clause, mask_of, members, worth_keeping
from dropsat.model.ground import open_ground
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.site import Site
from dropsat.model.turning import rigid_length
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import GENTLE, QUICK
from dropsat.planners.hybrid.exit_query import Mover, find_exit

from ..access.learning import Learner
from ..layouts.marking import Marking
from ..night.arrangement import Way, driving_cost_of
from ..night.free_routes.route_book import RouteBook
from ..night.free_routes.usual_routes import Pricing, add_rounds, clauses_of, usual_pricings
from ..night.free_routes.yard_trial import EMPTY, FULL
from ..night.swept_stalls import bodies_of
from ..options import LARGE_LOT, Run
from ..schedule.timeline import PARK, PHASES, Passage
from ..workers import on_threads

REMEMBERED = 64  # answers that stay in memory too, since a simulation asks for the same ones every night
OWN_LANE = 0.6  # the share of their price that the stalls of a route's own lane cost
# A lot is too small for roads if its open ground is less than either of these:
TIGHT_GROUND = 2.5  # times the ground of its stalls
TIGHT_SIDE = 3  # a square whose side is so many lengths of the longest rigid body

_Stored = list[tuple[int, int, tuple[int, ...], Manoeuvre]]  # the kind of move, the stall, its clause, and the path

_recent: OrderedDict[object, list[Way]] = OrderedDict()


class SearchedRoutes:
    """`Routes` from the motion planners."""

    def __init__(self, site: Site, run: Run) -> None:
        self.site = structs.replace(site, name="")
        self.run = run
        self.searches = 0
        self._bodies = bodies_of(self.site)

    def way_of(self, passage: Passage, path: Manoeuvre) -> Way:
        return self._bodies.way(passage, Manoeuvre(path.start, path.segments))

    def usual(self, type: int) -> list[Way]:
        return self._answer(type, (), partial(self._search_usual, type))

    def avoiding(self, type: int, occupied: Mapping[int, int], last_resort: bool) -> list[Way]:
        if self._is_tight:  # the usual ways are all that there are
            return []
        stalls = range(len(self.site.stalls))
        prices = {kind: EMPTY + FULL * np.isin(stalls, members(mask)) for kind, mask in occupied.items()}
        question = (last_resort, *((kind, members(mask)) for kind, mask in occupied.items()))
        return self._answer(type, question, partial(self._routes, type, [Pricing(prices, OWN_LANE)], last_resort))

    @property
    def _is_tight(self) -> bool:
        """Whether the lot is small enough to learn its conditions in full, and too small for roads."""
        site = self.site
        longest = max(map(rigid_length, site.vehicles))
        small = max(TIGHT_GROUND * site.ground(site.stalls), (TIGHT_SIDE * longest) ** 2)
        return len(site.stalls) <= LARGE_LOT and open_ground(site.lot).area < small

    def _answer(self, type: int, question: tuple[object, ...], search: Callable[[], _Stored]) -> list[Way]:
        key = ("ways", self.site, type, question)
        cache = self.run.cache
        if (ways := _recent.pop(key, None)) is None:
            if (stored := cache.get(key, _Stored)) is None:
                self.run.progress("Finding routes, which later runs reuse", 0, 0)
                stored = search()
                cache.put(key, stored)
            ways = [
                Way(Passage(kind, type, stall), mask_of(vacant), driving_cost_of(path, kind), path)
                for kind, stall, vacant, path in stored
            ]
        _recent[key] = ways
        if len(_recent) > REMEMBERED:
            _recent.popitem(last=False)
        return ways

    def _search_usual(self, type: int) -> _Stored:
        if self._is_tight:
            return [*self._routes(type, []), *self._learnt(type)]
        return self._routes(type, usual_pricings(self.site, Marking.of(self.site.stalls)))

    def _routes(self, type: int, pricings: list[Pricing], backing_freely: bool = False) -> _Stored:
        site = self.site
        deadline = self.run.deadline

        def found(kind: int) -> _Stored:
            book = RouteBook(site, [site.vehicles[type]], Marking.of(site.stalls), site.vehicles)
            book.add_straight_runs()
            if backing_freely:
                for prices, lane_share in pricings:
                    book.add_routes({kind: prices[kind]}, lane_share, math.inf, deadline)
            else:
                add_rounds(book, [kind], pricings, deadline)
            conditions = clauses_of(book, kind, 0, range(len(book)), deadline)
            deadline.check()
            return [way for stall, clauses in enumerate(conditions) for way in _as_driven(kind, stall, clauses)]

        ways = [way for each in on_threads(found, PHASES, self.run.jobs) for way in each]
        self.searches += len(ways)
        return ways

    def _learnt(self, type: int) -> Iterator[tuple[int, int, tuple[int, ...], Manoeuvre]]:
        site = self.site
        vehicle = site.vehicles[type]
        deadline = self.run.deadline
        movers = [Mover(at, s, vehicle) for at, s in enumerate(site.stalls) if vehicle.fits(site.vehicle(s.type))]
        for phase in site.phases:
            learner = Learner(len(site.stalls), movers)
            scene = Scene(site, site.stalls, phase, site.vehicles)
            for tier in (GENTLE[0], QUICK):
                learner.settle(partial(find_exit, scene, tier=tier, deadline=deadline), deadline, all_vacancies=True)
            self.searches += learner.calls
            kinds = [kind for kind in PHASES if PHASES[kind] == phase or len(site.phases) == 1]
            for mover, clauses in learner.clauses.items():
                yield from (way for kind in kinds for way in _as_driven(kind, mover.number, worth_keeping(clauses)))


def _as_driven(kind: int, stall: int, clauses: Iterable[Clause]) -> _Stored:
    """A witness is a way out, so a park drives it backwards."""
    ways = []
    for clause in clauses:
        if clause.witness:
            path = clause.witness.backwards() if kind == PARK else clause.witness
            ways.append((kind, stall, clause.vacant, path))
    return ways
