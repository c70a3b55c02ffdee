"""One night as a quick dispatcher would live it, who knows of each delay only once it has happened.

The plan is followed for as long as it works. When an arrival upsets it, the stalls of those to come are given out anew.
Whoever is blocked even so has the way cleared by shunts.
"""

import math
import random
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from dropsat.deadline import Deadline
from dropsat.model.conditions import mask_of

from ..night.arrangement import Way
from ..schedule.remainder import Remainder, Step
from ..schedule.shunting import Instant, ShuntedNight
from ..schedule.timeline import LEAVE, NOWHERE, PARK, Passage, Visit
from .reassignment import Ground, reassigned

A_MOMENT = 1e-4  # seconds that keep arrivals at the same time in order


class Dispatcher(ShuntedNight):
    """`rest` has the arrivals as they turn out, and `due` as the timetable has them."""

    def __init__(
        self,
        rest: Remainder,
        ground: Ground,
        due: Sequence[float],
        stalls: Sequence[int],
        ways: Sequence[tuple[int, Way]],
        failing: Collection[int],
        seed: int,
    ) -> None:
        super().__init__(rest, stalls, random.Random(seed), stubborn=True)
        self.ground = ground
        self.due = due
        self.failing = failing
        self.numpy_dice = np.random.default_rng(seed)
        self.coming = sorted((stay for stay in range(len(due)) if not rest.stands(stay)), key=due.__getitem__)
        self.immobile: set[int] = set()
        self.troubled: set[int] = set()  # in a move that the last search left blocked, on either side
        self.ways = {(way.passage.kind, stay): way for stay, way in ways}  # as they are intended
        self.made: list[tuple[Step, Way]] = []

    def play_out(self, deadline: Deadline) -> list[tuple[Step, Way]]:
        """The moves that are made. Afterwards `holders` has those who never leave."""
        self._strand(stay for stay in self.holders.values() if self.rest.visits[stay].departure == math.inf)
        while self.ahead:
            deadline.check()
            time, leaving, arriving = self.ahead.pop(0)
            inside = set(self.holders.values())
            self._strand(stay for stay in leaving if stay in inside and stay in self.failing)
            leaving = [stay for stay in leaving if stay in inside and stay not in self.immobile]
            arriving = [stay for stay in arriving if stay in self.coming]
            before = dict(self.holders)
            while not self.play_instant(Instant(time, leaving, arriving)):
                self._strand(self._blocked(leaving) or leaving)
                leaving = [stay for stay in leaving if stay not in self.immobile]
                arriving = [stay for stay in arriving if stay in self.coming]
            self._note_moves(time, before, leaving, arriving)
            self.coming = [stay for stay in self.coming if stay not in arriving]
        return self.made

    def wishes(self, instant: Instant, out: Collection[int], shunted: Sequence[int]) -> dict[int, int]:
        at_gate = [*shunted, *instant.arriving]
        standing = {stay: stall for stall, stay in self.holders.items() if stay not in out}
        if shunted or not all(self._keeps_to_the_plan(stay, standing, instant.arriving) for stay in at_gate):
            return self._search(instant.time, at_gate, standing)
        return {}

    def _strand(self, stays: Iterable[int]) -> None:
        """These never move again, nor those whom they shut in. None of them comes back either."""
        if not (stays := set(stays)):
            return
        inside = {stay: stall for stall, stay in self.holders.items()}
        self.immobile |= stays
        self.immobile |= self.rest.shut_in(inside, self.immobile)
        self.avoid(mask_of(inside[stay] for stay in self.immobile))
        vehicles = {self.rest.visits[stay].vehicle for stay in self.immobile}
        self.coming = [stay for stay in self.coming if self.rest.visits[stay].vehicle not in vehicles]

    def _blocked(self, leaving: Sequence[int]) -> list[int]:
        others = mask_of(stall for stall, stay in self.holders.items() if stay not in leaving)
        _, stuck = self.rest.peel(LEAVE, [(stay, self.stalls[stay]) for stay in leaving], others)
        return [stay for stay, _ in stuck]

    def _keeps_to_the_plan(self, stay: int, standing: Mapping[int, int], arriving: Collection[int]) -> bool:
        """Whether an arrival can take its stall, and blocks none that it has overtaken, nor any who leave meanwhile."""
        stall = self.stalls[stay]
        way = self.ways.get((PARK, stay))
        if stay in self.troubled or way is None or (way.vacant | 1 << stall) & mask_of(standing.values()):
            return False
        overtaken = [(PARK, other) for other in self.coming[: self.coming.index(stay)] if other not in arriving]
        overtaken += [(LEAVE, other) for other in standing if self.rest.visits[other].departure <= self.due[stay]]
        ways = (self.ways[move] for move in overtaken if move in self.ways and move[1] not in self.immobile)
        return not any((way.vacant | 1 << way.passage.stall) >> stall & 1 for way in ways)

    def _search(self, now: float, at_gate: Sequence[int], standing: Mapping[int, int]) -> dict[int, int]:
        """Stalls for those at the gate. Those of later arrivals, and all ways, change in place."""
        visits = self.rest.visits
        first = sorted(at_gate, key=lambda stay: visits[stay].departure)
        stays = np.array([*standing, *first, *(stay for stay in self.coming if stay not in at_gate)])
        reaches = self.ground.reaches[[visits[stay].type for stay in stays]]
        costs = np.where(reaches, self.rest.costs[stays], math.inf)
        costs[: len(standing)] = np.where(reaches[: len(standing)], 0.0, math.inf)
        costs[len(standing) : len(standing) + len(first), list(standing.values())] = math.inf

        stalls = np.array(self.stalls)[stays]
        rows = np.arange(len(stays))
        needs_another = (rows >= len(standing)) & ((stalls == NOWHERE) | np.isinf(costs[rows, stalls]))
        stalls[needs_another] = costs[needs_another].argmin(axis=1)
        has_one = np.isfinite(costs[rows, stalls])
        cast = stays[has_one].tolist()
        if not (waiting := len(set(cast).intersection(at_gate))):
            return {}

        expected = [self._expected(stay, turn, now, standing, at_gate) for turn, stay in enumerate(cast)]
        rest = Remainder(expected, now, self.rest.known, costs[has_one], {})
        found = reassigned(self.ground, rest, stalls[has_one], waiting, self.numpy_dice)
        self.troubled = {stay for stay, is_troubled in zip(cast, found.troubled, strict=True) if is_troubled}
        for stay, ways in zip(cast, found.ways, strict=True):
            self.ways[PARK, stay], self.ways[LEAVE, stay] = ways
        given = dict(zip(cast, found.stalls, strict=True))
        for stay in self.coming:
            self.stalls[stay] = given.get(stay, NOWHERE)
        return {stay: given[stay] for stay in at_gate if stay in given}

    def _expected(self, stay: int, turn: int, now: float, standing: Collection[int], at_gate: Collection[int]) -> Visit:
        """As it is known now. Those who are overdue are expected at once, after those at the gate."""
        visit = self.rest.visits[stay]
        if stay in standing:
            return visit._replace(departure=math.inf) if stay in self.immobile else visit
        arrival = now if stay in at_gate else min(max(self.due[stay], now + 1), visit.departure - 1)
        return visit._replace(arrival=arrival + A_MOMENT * turn)

    def _note_moves(
        self, time: float, before: Mapping[int, int], leaving: Sequence[int], arriving: Sequence[int]
    ) -> None:
        """Those of the instant just played, each by its intended way if that is open."""
        parked = [(stay, stall) for stall, stay in self.holders.items() if self.found[stay][-1].since == time]
        returned = {stay for stay, _ in parked}
        gone = [(stay, stall) for stall, stay in before.items() if stay in leaving or stay in returned]
        staying = mask_of(before) & ~mask_of(stall for _, stall in gone)
        occupied = mask_of(before)
        for kind, movers in ((LEAVE, gone), (PARK, parked)):
            in_order, stuck = self.rest.peel(kind, movers, staying)
            assert not stuck
            for stay, stall in in_order if kind == LEAVE else reversed(in_order):
                occupied &= ~(1 << stall)
                ways = self.ground.ways[Passage(kind, self.rest.visits[stay].type, stall)]
                clear = [way for way in ways if not way.vacant & occupied]
                way = next((way for way in clear if way == self.ways.get((kind, stay))), clear[0])
                is_shunt = stay not in leaving and stay not in arriving
                self.made.append((Step(time, kind, stay, stall, is_shunt, occupied), way))
                if kind == PARK:
                    occupied |= 1 << stall
