"""Stalls and moves for the rest of a night, from the cheapest remedy up: none, other stalls, more routes, shunts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from dropsat.errors import UndecidedError
from dropsat.model.conditions import mask_of

from ..depot.arrangement import BREACH, breaks_custom
from ..schedule.fewest_shunts import fewest_shunts
from ..schedule.insertion import Floats
from ..schedule.remainder import Itinerary, Remainder, Step, first_stalls, shunts_in
from ..schedule.repair import repaired
from ..schedule.shunting import by_cuts, cost_of, forced, refitted, thinned, without_needless
from ..schedule.timeline import LEAVE, NOWHERE, PARK, Passage, Visit
from .store import Store, Way

WORK = {"quick": 1, "standard": 2, "thorough": 8}  # searches for more routes, and pairs of nights played with shunts


class Question(NamedTuple):
    visits: Sequence[Visit]
    now: float
    fees: Floats  # [stay, stall]
    homes: Sequence[Itinerary]  # by the old plan
    moves: Sequence[tuple[int, Way]]  # those that it has still to make, in order, each with its stay
    known_lost: frozenset[int] = frozenset()  # stays that the old plan could not serve either


class Settled(NamedTuple):
    rest: Remainder  # in which those who cannot leave never do
    itineraries: list[Itinerary]
    moves: list[tuple[Step, Way]]


def settle(store: Store, question: Question, shunts: bool) -> Settled:
    work = _Work(store, question)
    homes = without_needless(work.rest, question.homes) if shunts else [spells[:1] for spells in question.homes]
    if all(homes) and (kept := work.settled(work.rest, homes)):
        return kept
    with suppress(UndecidedError):
        work.add_usual()
    rest, found = work.without_shunts()
    if shunts and (better := work.with_shunts(rest, found)):
        rest, found = better
    settled = work.settled(rest, found)
    assert settled
    return settled


def forced_on(store: Store, question: Question) -> tuple[bool, list[Itinerary] | None]:
    """Whether the old stalls work as they are; and the night if everyone insists on them."""
    work, homes = _Work(store, question), list(question.homes)
    if not work.rest.works(homes):
        work.add_usual()
        if not work.rest.works(homes):
            return False, forced(work.rest, work.homes, 0, stubborn=True)
    return True, homes


def _breaches(way: Way) -> bool:
    return way.burden > BREACH and breaks_custom(way.path, way.passage.kind)


class _Work:
    def __init__(self, store: Store, question: Question) -> None:
        self.store, self.question, self.homes = store, question, first_stalls(question.homes)
        self.seed, self.deadline, self.rounds = (
            store.run.settings.seed,
            store.run.deadline,
            WORK[store.run.settings.effort],
        )
        self.ways: dict[Passage, list[Way]] = defaultdict(list)
        self.known: dict[Passage, list[tuple[int, float]]] = defaultdict(list)
        turns = {(way.passage.kind, stay): turn for turn, (stay, way) in enumerate(question.moves)}
        self.rest = Remainder(question.visits, question.now, self.known, question.fees, turns)
        # A plan in which nobody backs through a gate, or far, does not start to for the sake of fewer changes.
        own = [way for _, way in question.moves]
        self.customary = bool(own) and not any(map(_breaches, own))
        self.spurned: list[Way] = []
        self.add(own)

    def add(self, ways: Iterable[Way]) -> None:
        for way in ways:
            if self.customary and _breaches(way):
                self.spurned.append(way)
            else:
                self.ways[way.passage].append(way)
                self.known[way.passage].append((way.vacant, way.burden))

    def add_usual(self) -> None:
        for type in sorted({visit.type for visit in self.question.visits}):
            self.add(self.store.usual(type))

    def without_shunts(self) -> tuple[Remainder, list[Itinerary]]:
        rest, stalls = self._repaired(self.seed)
        for round in range(self.rounds + 1):
            arriving = {stay for stay, visit in enumerate(rest.visits) if visit.arrival == rest.now}
            failed = [
                stay for stay in self._failed(rest, stalls) if stay in arriving or stay not in self.question.known_lost
            ]
            if not failed or self.deadline.passed:
                break
            if round < self.rounds:
                stay = failed[round % len(failed)]
                with suppress(UndecidedError):
                    self.add(self.store.past(rest.visits[stay].type, self._around(rest, stalls, stay)))
            elif self.spurned:
                self.customary = False
                self.add(self.spurned)
            else:
                break
            rest, stalls = min(
                (rest, stalls), self._repaired(self.seed + round + 1), key=lambda each: len(self._failed(*each))
            )
        return rest, rest.staying_in(stalls)

    def with_shunts(self, plain: Remainder, found: list[Itinerary]) -> tuple[Remainder, list[Itinerary]] | None:
        """None unless shunts serve more."""
        stalls, seed, deadline = first_stalls(found), self.seed, self.deadline
        if not (failed := self._failed(plain, stalls)):
            return None
        rest = self.rest.never_leaving(
            {s for s in failed if self.rest.stands(s) and not self.rest.needs(LEAVE, s, stalls[s])}
        )
        options: list[list[Itinerary] | None] = []
        if shunts_in(old := list(self.question.homes)):
            options.append(old if rest.works(old) else refitted(rest, old, seed, deadline, 1.0))
        for round in range(0 if options and options[0] and all(options[0]) else 2 * self.rounds):
            self.store.run.progress("Shunting", round, 2 * self.rounds)
            if round % 2 and not deadline.passed:
                stalls = repaired(plain, self.homes, seed + round, deadline, 0.3)
            starts = ((stalls, False), (stalls, False), (self.homes, False), (self.homes, True))
            tries = [
                forced(rest, start, seed + 4 * round + at, stubborn) for at, (start, stubborn) in enumerate(starts)
            ]
            if not any(each and cost_of(each) <= (0, len(failed)) for each in tries) and stalls.count(NOWHERE) == len(
                failed
            ):
                tries.append(by_cuts(rest, stalls, seed + round, deadline))
            played = [each for each in tries if each]
            options += [thinned(rest, min(played, key=cost_of), seed + round, deadline)] if played else []
            if deadline.passed or any(each and cost_of(each) <= (0, 1) for each in options):
                break
        best = min(filter(None, options), key=cost_of, default=None)
        best = fewest_shunts(rest, self.homes, cost_of(best) if best else (len(stalls) + 1, 0), deadline) or best
        return (rest, best) if best and len(self._failed(rest, first_stalls(best))) < len(failed) else None

    def settled(self, rest: Remainder, itineraries: list[Itinerary]) -> Settled | None:
        """None if some move cannot be made. A vehicle keeps its old manoeuvre where that still works."""
        mine, moves = {(stay, id(way)) for stay, way in self.question.moves}, []
        for step in rest.steps(itineraries):
            if step.occupied is None:
                return None
            ways = self.ways[Passage(step.kind, rest.visits[step.stay].type, step.stall)]
            clear = (way for way in ways if not way.vacant & step.occupied)
            moves.append((step, min(clear, key=lambda way: ((step.stay, id(way)) not in mine, way.burden))))
        return Settled(rest, itineraries, moves)

    def _repaired(self, seed: int) -> tuple[Remainder, list[int]]:
        rest = self.rest.with_stuck(self.homes)
        return rest, repaired(rest, self.homes, seed, self.deadline, max(self.rounds / 2, 1))

    def _failed(self, rest: Remainder, stalls: Sequence[int]) -> list[int]:
        """Who has no stall, or cannot leave it."""
        return [
            stay for stay, stall in enumerate(stalls) if stall == NOWHERE or rest.visits[stay].departure == math.inf
        ]

    def _around(self, rest: Remainder, stalls: Sequence[int], stay: int) -> dict[int, int]:
        """The stalls that are taken when this stay would move. For one in the lot, only the others who are count."""
        arrival, departure, *_ = self.question.visits[stay]
        others = [
            (visit, stall)
            for other, (visit, stall) in enumerate(zip(rest.visits, stalls, strict=True))
            if stall != NOWHERE and other != stay and (rest.stands(other) or not rest.stands(stay))
        ]
        return {
            kind: mask_of(stall for visit, stall in others if visit.arrival < time < visit.departure)
            for kind, time in ((PARK, max(arrival, rest.now)), (LEAVE, departure))
        }
