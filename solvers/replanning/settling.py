"""Stalls and moves for the rest of a night, from the cheapest remedy up: none, other stalls, more routes, shunts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dropsat.errors import UndecidedError
from dropsat.model.conditions import mask_of

from ..night.arrangement import BREACH, Way, breaks_custom
from ..options import Run
from ..schedule.fewest_shunts import fewest_shunts
from ..schedule.insertion import Floats
from ..schedule.remainder import Itinerary, Mover, Remainder, Step, first_stalls, shunts_in
from ..schedule.repair import repaired
from ..schedule.shunting import by_cuts, cost_of, forced, refitted, thinned, without_needless
from ..schedule.sparing import carried_on, sparingly
from ..schedule.timeline import LEAVE, NOWHERE, PARK, PHASES, Passage, Visit
from .routes import Routes

ROUNDS = {"quick": 1, "standard": 2, "thorough": 8}  # searches for more routes, and pairs of nights played with shunts
DEADLOCK_ROUNDS = 3  # searches for routes that break a deadlock; each may only make it smaller
SHORT_REPAIR = 0.3  # the scale of a repair that only gives the search for shunts another start


class Question(NamedTuple):
    visits: Sequence[Visit]
    now: float
    costs: Floats  # [stay, stall]: infinite where it may not park
    planned: Sequence[Itinerary]  # by the old plan
    moves: Sequence[tuple[int, Way]]  # those that it has still to make, in order, each with its stay
    hopeless: frozenset[int] = frozenset()  # stays for which no more routes are sought until they are at the gate
    immobile: frozenset[int] = frozenset()  # stays whose vehicle never moves; they have no end


class Settled(NamedTuple):
    rest: Remainder  # in which those who cannot leave never do
    itineraries: list[Itinerary]
    moves: list[tuple[Step, Way]]


class _Answer(NamedTuple):
    rest: Remainder
    itineraries: list[Itinerary]

    @property
    def failed(self) -> list[int]:
        """Who has no stall, or cannot leave it."""
        stays = enumerate(zip(self.rest.visits, self.itineraries, strict=True))
        return [stay for stay, (visit, itinerary) in stays if not itinerary or visit.departure == math.inf]


def settle(routes: Routes, question: Question, shunts: bool, run: Run) -> Settled:
    """A vehicle that is shut in makes none of its later stays, so the others are settled again without those."""
    while True:
        settled = _Search(routes, question, run).settle(shunts)
        barred = never_back(settled.rest)
        if not any(settled.itineraries[stay] for stay in barred):
            return settled
        costs = question.costs.copy()
        costs[barred] = math.inf
        planned = [() if stay in barred else itinerary for stay, itinerary in enumerate(question.planned)]
        question = question._replace(costs=costs, planned=planned, hopeless=question.hopeless.union(barred))


def as_if_all_came_back(routes: Routes, question: Question, run: Run) -> Settled:
    """With no shunts, and with stalls for the later stays of vehicles that are shut in, which others may make."""
    return _Search(routes, question, run).settle(shunts=False)


def never_back(rest: Remainder) -> list[int]:
    """The later stays of the vehicles that cannot leave."""
    shut_in = {visit.vehicle for visit in rest.visits if visit.departure == math.inf}
    return [stay for stay, visit in enumerate(rest.visits) if visit.vehicle in shut_in and not rest.stands(stay)]


def _breaches(way: Way) -> bool:
    return way.driving_cost > BREACH and breaks_custom(way.path, way.passage.kind)


class _Search:
    """The ways that are known so far, and the remedies that use them."""

    def __init__(self, routes: Routes, question: Question, run: Run) -> None:
        self.routes = routes
        self.question = question
        self.run = run
        self.seed = run.settings.seed
        self.deadline = run.deadline
        self.rounds = ROUNDS[run.settings.effort]
        self.old_stalls = first_stalls(question.planned)
        self.ways: dict[Passage, list[Way]] = defaultdict(list)
        self.known: dict[Passage, list[tuple[int, float]]] = defaultdict(list)
        turns = {(way.passage.kind, stay): turn for turn, (stay, way) in enumerate(question.moves)}
        self.rest = Remainder(question.visits, question.now, self.known, question.costs, turns)
        # A plan in which nobody backs through a gate, or far, does not start to for the sake of fewer changes.
        own = [way for _, way in question.moves]
        self.avoids_breaches = bool(own) and not any(map(_breaches, own))
        self.held_back: list[Way] = []
        self._add(own)

    def settle(self, shunts: bool) -> Settled:
        if shunts:
            planned = without_needless(self.rest, self.question.planned)
        else:
            planned = [itinerary[:1] for itinerary in self.question.planned]
        if all(planned) and (kept := self._with_moves(_Answer(self.rest, planned))):
            return kept
        with suppress(UndecidedError):
            self.add_usual()
        if self.run.sparing and (night := carried_on(self.rest, planned, self.seed, self.deadline)):
            best = _Answer(self.rest, night)
        else:
            best = self._anew(shunts)
        settled = self._with_moves(best)
        assert settled
        return settled

    def _anew(self, shunts: bool) -> _Answer:
        best = plain = self._without_shunts()
        if shunts and set(plain.failed) - self.question.immobile:
            best = self._with_shunts(plain)
            for _ in range(DEADLOCK_ROUNDS):
                if not self._add_ways_out_of_deadlock(best):
                    break
                best = min(best, self._with_shunts(plain), key=lambda answer: len(answer.failed))
        return best

    def add_usual(self) -> None:
        for type in sorted({visit.type for visit in self.question.visits}):
            self._add(self.routes.usual(type))

    def _add(self, ways: Iterable[Way]) -> None:
        for way in ways:
            if self.avoids_breaches and _breaches(way):
                self.held_back.append(way)
            else:
                self.ways[way.passage].append(way)
                self.known[way.passage].append((way.vacant, way.driving_cost))

    def _add_avoiding(self, type: int, occupied: Mapping[int, int], last_resort: bool) -> bool:
        """Whether any way was found that gets past stalls which all the known ones cross."""
        try:
            ways = self.routes.avoiding(type, occupied, last_resort)
        except UndecidedError:
            return False
        is_new = any(all(vacant & ~way.vacant for vacant, _ in self.known[way.passage]) for way in ways)
        self._add(ways)
        return is_new

    def _worth_a_search(self, answer: _Answer) -> list[int]:
        """Of those who failed, with whoever is at the gate first."""
        failed = [stay for stay in answer.failed if stay not in self.question.immobile]
        at_gate = [stay for stay in failed if self.rest.visits[stay].arrival == self.rest.now]
        return at_gate + [stay for stay in failed if stay not in at_gate and stay not in self.question.hopeless]

    def _without_shunts(self) -> _Answer:
        best = self._repaired(self.seed)
        for round in range(self.rounds + 1):
            if not (failed := self._worth_a_search(best)) or self.deadline.passed:
                break
            stay = failed[round % len(failed)]
            type = self.rest.visits[stay].type
            if round < self.rounds:
                found_more = self._add_avoiding(type, self._occupied_around(best, stay), last_resort=False)
                if not found_more and all(map(self.rest.stands, failed)):  # other stalls do not help those
                    continue
            else:
                self.avoids_breaches = False
                self._add(self.held_back)
                found_more = self._add_avoiding(type, self._occupied_around(best, stay), last_resort=True)
                if not (found_more or self.held_back):
                    break
            best = min(best, self._repaired(self.seed + round + 1), key=lambda answer: len(answer.failed))
        return best

    def _repaired(self, seed: int) -> _Answer:
        rest = self.rest.with_stuck(self.old_stalls)
        stalls = repaired(rest, self.old_stalls, seed, self.deadline, max(self.rounds / 2, 1))
        return _Answer(rest, rest.staying_in(stalls))

    def _occupied_around(self, answer: _Answer, stay: int) -> dict[int, int]:
        """The stalls that are taken when this stay would move. For one in the lot, only the others who are count."""
        rest = answer.rest
        own = self.question.visits[stay]
        others = [
            (visit, stall)
            for other, (visit, stall) in enumerate(zip(rest.visits, first_stalls(answer.itineraries), strict=True))
            if stall != NOWHERE and other != stay and (rest.stands(other) or not rest.stands(stay))
        ]
        return {
            kind: mask_of(stall for visit, stall in others if visit.arrival < time < visit.departure)
            for kind, time in ((PARK, max(own.arrival, rest.now)), (LEAVE, own.departure))
        }

    def _with_shunts(self, plain: _Answer) -> _Answer:
        """The answer without shunts, unless they serve more, or those who are here."""
        stalls = first_stalls(plain.itineraries)
        rest = self._clear_of_the_immobile(stalls)
        parked = filter(rest.stands, plain.failed)
        rest = rest.never_leaving({stay for stay in parked if not rest.needs(LEAVE, stay, stalls[stay])})
        if self.run.sparing:
            best = sparingly(rest, plain.itineraries, list(self.question.planned), self.seed, self.deadline)
        else:
            best = self._serving_all(rest, plain)
        bound = cost_of(best) if best else (len(stalls) + 1, 0)
        is_quick = self.run.settings.effort == "quick"
        best = fewest_shunts(rest, self.old_stalls, bound, self.deadline, is_quick) or best
        if best and (self.run.sparing or len(_Answer(rest, best).failed) < len(plain.failed)):
            return _Answer(rest, best)
        return plain

    def _clear_of_the_immobile(self, stalls: Sequence[int]) -> Remainder:
        """With no way to or past a vehicle that cannot be shunted."""
        standing = {stay: stall for stay, stall in enumerate(stalls) if self.rest.stands(stay)}
        if not (immobile := self.question.immobile & standing.keys()):
            return self.rest
        immobile |= self.rest.shut_in(standing, immobile)
        return self.rest.avoiding(mask_of(standing[stay] for stay in immobile))

    def _serving_all(self, rest: Remainder, plain: _Answer) -> list[Itinerary] | None:
        """However many shunts that takes."""
        options = self._old_shunts(rest)
        if not (options and all(options[0])):
            options += self._new_shunts(rest, plain)
        return min(options, key=cost_of, default=None)

    def _old_shunts(self, rest: Remainder) -> list[list[Itinerary]]:
        """The night with the old plan's shunts, and other stalls where needed, if that works."""
        planned = list(self.question.planned)
        if not shunts_in(planned):
            return []
        found = planned if rest.works(planned) else refitted(rest, planned, self.seed, self.deadline, 1.0)
        return [found] if found else []

    def _new_shunts(self, rest: Remainder, plain: _Answer) -> list[list[Itinerary]]:
        """The best night of each round, until one serves all with a single shunt."""
        stalls = first_stalls(plain.itineraries)
        failures = len(plain.failed)
        options = []
        for round in range(2 * self.rounds):
            self.run.progress("Shunting", round, 2 * self.rounds)
            seed = self.seed + round
            if round % 2 and not self.deadline.passed:
                stalls = repaired(plain.rest, self.old_stalls, seed, self.deadline, SHORT_REPAIR)
            starts = ((stalls, False), (stalls, False), (self.old_stalls, False), (self.old_stalls, True))
            nights = [
                forced(rest, start, self.seed + len(starts) * round + number, stubborn)
                for number, (start, stubborn) in enumerate(starts)
            ]
            one_shunt_each = any(night and cost_of(night) <= (0, failures) for night in nights)
            if not one_shunt_each and stalls.count(NOWHERE) == failures:
                nights.append(by_cuts(rest, stalls, seed, self.deadline))
            if played := [night for night in nights if night]:
                options.append(thinned(rest, min(played, key=cost_of), seed, self.deadline))
            if self.deadline.passed or any(cost_of(night) <= (0, 1) for night in options):
                break
        return options

    def _add_ways_out_of_deadlock(self, answer: _Answer) -> bool:
        """Whether any was found.

        Shunts fail only if the lot cannot be emptied or filled again, because the known ways of some stalls all cross
        each other's. An earlier plan may have had better ones, which a replan no longer holds.
        """
        for stay in self._worth_a_search(answer):
            if self.deadline.passed:
                break
            crowd = self._crowd(answer, stay)
            deadlocks = {kind: self.rest.peel(kind, crowd, 0)[1] for kind in PHASES}
            occupied = {kind: mask_of(stall for _, stall in movers) for kind, movers in deadlocks.items()}
            types = {self.rest.visits[each].type for movers in deadlocks.values() for each, _ in movers}
            found = [self._add_avoiding(type, occupied, last_resort=True) for type in sorted(types)]
            if found:
                return any(found)
        return False

    def _crowd(self, answer: _Answer, stay: int) -> list[Mover]:
        """Who is in once this stay has come, with it in each stall that is free for it. Nobody, if none is."""
        time = max(self.rest.visits[stay].arrival, self.rest.now)
        crowd = []
        for other, itinerary in enumerate(answer.itineraries):
            taken = [stall for since, stall in itinerary if since <= time]
            if taken and answer.rest.visits[other].departure >= time:
                crowd.append((other, taken[-1]))
        if self.rest.stands(stay):
            return crowd
        allowed = np.flatnonzero(np.isfinite(self.question.costs[stay])).tolist()
        free = sorted(set(allowed) - {stall for _, stall in crowd})
        return crowd + [(stay, stall) for stall in free] if free else []

    def _with_moves(self, answer: _Answer) -> Settled | None:
        """None if some move cannot be made. A vehicle keeps its old manoeuvre where that still works."""
        rest, itineraries = answer
        own = {(stay, id(way)) for stay, way in self.question.moves}
        moves = []
        for step in rest.steps(itineraries):
            if step.occupied is None:
                return None
            ways = self.ways[Passage(step.kind, rest.visits[step.stay].type, step.stall)]
            clear = (way for way in ways if not way.vacant & step.occupied)
            moves.append((step, min(clear, key=lambda way: ((step.stay, id(way)) not in own, way.driving_cost))))
        return Settled(rest, itineraries, moves)
