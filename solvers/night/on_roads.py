"""The search for a yard with painted roads. Every way is known, so it is logic alone.

Local search finds plans, and the lanes bound them. It stops once the two meet. On a small yard CP-SAT closes any gap.
"""

import math
import random
from functools import cached_property

from dropsat.deadline import Deadline

from ..options import Run
from ..painted.yard import painted_yard
from ..schedule import local_search
from ..schedule.forgiving import MOST_STAYS, forgiving
from ..schedule.timeline import PHASES, Assignment
from ..workers import on_threads
from .arrangement import Arrangement
from .bounds.bound import Bound, bound_of, bound_with_trades
from .bounds.logic import Logic
from .night import Night
from .stall_requests import stall_costs

PAINTED = "the stalls and roads as painted"
STEPS = {"quick": 30_000, "standard": 150_000, "thorough": 1_500_000}  # of each walk, unless the bound is met
WALKS = 2  # side by side, whatever the cores
STEPS_PER_STAY = 30  # in one round
MOST_ROUNDS = 50  # a small night gains nothing from more
CLEARED = (0.05, 0.5)  # the least and the greatest share of the stalls that are emptied before a round
NEAR_MISS = 0.02  # of the vehicles: with so few left out, serving all is quicker than finding a bound
NEAR_MISS_ROUNDS = 3
WIDE_GAP = 0.04  # as a share of those served: from there on, it searches for longer
LONGER = 6  # times
EXACT_SIZE = 2500  # stays times stalls, up to which CP-SAT is asked
EXACT_WORK = {"quick": 1.0, "standard": 6.0, "thorough": 60.0}  # its deterministic seconds


class PaintedNight:
    """The stalls must face their roads."""

    def __init__(self, night: Night, run: Run) -> None:
        site, timeline = night.site, night.timeline
        self.night = night
        self.run = run
        self.yard = painted_yard(site)
        self.known = self.yard.known(night.types)
        self.ways = local_search.table(self.known, len(night.types), stall_costs(site, site.stalls, timeline.requests))
        self.vehicles = len(set(timeline.vehicles))
        self.bound = Bound(self.vehicles)
        arrivals = {stay: place.parks for stay, place in enumerate(timeline.places(timeline.nobody().order))}
        # Roads mostly lead through their lanes, so those who leave at one time start out in the order they came.
        order = timeline.in_turns({(kind, stay): turn for stay, turn in arrivals.items() for kind in PHASES})
        self.best = timeline.nobody()._replace(order=order)
        self._walks = [self.best] * WALKS
        self._dice = random.Random(run.settings.seed)

    @cached_property
    def logic(self) -> Logic:
        return Logic(self.night)

    @property
    def served(self) -> int:
        return self.vehicles - self.night.timeline.loss(self.best)[0]

    def search(self, deadline: Deadline) -> None:
        """At a lower effort it is the start of that at a higher one."""
        self._round(deadline, 1)
        for _ in range(NEAR_MISS_ROUNDS):
            if 0 < self.vehicles - self.served <= NEAR_MISS * self.vehicles and not deadline.passed:
                self._round(deadline, WALKS)
        if self.best.lost:
            self._find_bound(deadline)
            self._rounds(1, deadline)

    def close_the_gap(self, deadline: Deadline) -> None:
        timeline = self.night.timeline
        is_small = len(timeline.types) * len(self.night.site.stalls) <= EXACT_SIZE
        if self.served < self.bound.at_most and is_small and not timeline.interchangeable:
            self._solve_exactly(deadline)
        if self.bound.at_most - self.served > WIDE_GAP * self.served:
            self._rounds(LONGER - 1, deadline)

    def arrangement(self, deadline: Deadline) -> Arrangement:
        """The best plan, made as forgiving as can be."""
        timeline, types, settings = self.night.timeline, self.night.types, self.run.settings
        best = self.best
        if timeline.interchangeable or len(timeline.types) > MOST_STAYS:  # which undoes needless trades too
            best = local_search.ease(timeline, self.ways, best, 0, deadline)
        eased = forgiving(timeline, self.ways, best, settings.effort, settings.seed, deadline)
        best = eased.assignment if eased else best
        manoeuvres = {}
        for stay, (kind, type, stall), occupied in timeline.moves(best):
            if eased:
                way = self.yard.ways(kind, types[type], stall)[eased.ways[kind, stay]]
            else:
                way = self.yard.easiest(kind, types[type], stall, occupied)
            manoeuvres[kind, stay] = way.path
        return Arrangement(PAINTED, self.night.site.stalls, best, manoeuvres, self.known, 0)

    @property
    def _steps(self) -> int:
        timeline = self.night.timeline
        return STEPS_PER_STAY * min(len(timeline.types), 2 * timeline.crowd)

    def _rounds(self, times: int, deadline: Deadline) -> None:
        rounds = times * min(math.ceil(STEPS[self.run.settings.effort] / self._steps), MOST_ROUNDS)
        for done in range(rounds):
            if self.served >= self.bound.at_most or deadline.passed:
                break
            self.run.progress("Giving out the stalls", done, rounds)
            self._round(deadline, WALKS)

    def _round(self, deadline: Deadline, walks: int) -> None:
        """A walk goes on from what it finds, unless that leaves out two more vehicles than the best."""
        timeline = self.night.timeline

        def walk(job: tuple[Assignment, float, int]) -> Assignment:
            start, cleared, seed = job
            start = local_search.off_the_roads(self.ways, start, cleared)
            return local_search.serve(timeline, self.ways, start, self._steps, seed, deadline)

        jobs = [(start, self._dice.uniform(*CLEARED), self._dice.getrandbits(30)) for start in self._walks[:walks]]
        found = list(on_threads(walk, jobs, self.run.jobs))
        self.best = min(*found, self.best, key=timeline.loss)
        for number, each in enumerate(found):
            self._walks[number] = each if timeline.loss(each)[0] <= timeline.loss(self.best)[0] + 1 else self.best

    def _find_bound(self, deadline: Deadline) -> None:
        self.run.progress("Bounding", 0, 0)
        if self.night.timeline.interchangeable:
            self.bound = bound_with_trades(self.logic, self.best.lost, deadline)
        else:
            self.bound = bound_of(self.logic, self.logic.lanes, self.best.lost, deadline)

    def _solve_exactly(self, deadline: Deadline) -> None:
        """The model knows no windows and may have looser ways, so only what really works of its plan is kept."""
        from .bounds.exact import NightModel  # which loads CP-SAT

        self.run.progress("Closing the gap", 0, 0)
        timeline = self.night.timeline
        work = EXACT_WORK[self.run.settings.effort]
        solved = NightModel(self.logic).most_served(self.served, self.bound.at_most, work, deadline)
        self.bound = self.bound._replace(at_most=solved.at_most)
        if solved.assignment:
            found = local_search.serve(timeline, self.ways, solved.assignment, self._steps, 0, deadline)
            self.best = min(found, self.best, key=timeline.loss)
