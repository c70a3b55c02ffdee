"""Shunts as a dispatcher would order them: all that those who are here need, and only a few for anyone still to come.

In a tight yard, serving one more arrival can take a hundred shunts. Such a vehicle is better left without a stall for
now: by the time that it is at the gate, the yard has changed, and fewer are still to come whose stalls it could upset.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

from dropsat.deadline import Deadline
from dropsat.model.conditions import mask_of

from .remainder import Itinerary, Placement, Remainder, first_stalls, shunts_in
from .shunting import CUT_SCALE, cuts_for, forced, mended, thinned, with_a_shunt
from .timeline import NOWHERE, PARK

WORTH = 6  # shunts for a vehicle that is still to come: enough to turn one lane round
WORTH_AT_THE_GATE = 24  # and for one that would have to wait in the street
PLAYS = 6  # of the whole night. They are cheap, and the worst has several times the shunts of the best
THINNING = 0.5  # the share of a play's shunts that thinning may take out. It is slow, so it is tried only if that pays
STARTS = 3  # with only the shunts that those who are here need
BLOCKERS = 4  # of those in the lot, the ones that are tried in another stall
CUTS_FOR = 2  # vehicles that have no stall, since each takes a third of a second

Night = list[Itinerary]


def sparingly(rest: Remainder, plain: Night, planned: Night, seed: int, deadline: Deadline) -> Night | None:
    """From the best night without shunts, and from the old plan. None if someone in the lot cannot be got out."""
    stalls = first_stalls(plain)
    search = _Search(rest, seed, deadline)
    if rest.works(plain):
        search.keep(plain)
    if shunts_in(planned):
        if rest.works(planned):
            search.keep(planned)
        search.mend(planned)
    if search.best is None or search.anyone_waits():
        search.serve_those_here(stalls)
    search.move_blockers()
    search.try_cuts()
    search.play_through(stalls)
    return search.best


def carried_on(rest: Remainder, night: Night, seed: int, deadline: Deadline) -> Night | None:
    """A night that still does for those who are here, with more served if one repair can. None if it does not."""
    search = _Search(rest, seed, deadline)
    search.keep(night)
    if search.anyone_waits() or not rest.works(night):
        return None
    search.mend(night)
    return search.best


class _Search:
    """The cheapest night that works, of those met so far."""

    def __init__(self, rest: Remainder, seed: int, deadline: Deadline) -> None:
        self.rest = rest
        self.deadline = deadline
        self.dice = random.Random(seed)
        self.here = {stay for stay, visit in enumerate(rest.visits) if visit.arrival <= rest.now}
        self.best: Night | None = None

    def price(self, night: Night) -> int:
        """In shunts."""
        left_out = (WORTH_AT_THE_GATE if stay in self.here else WORTH for stay in _left_out(night))
        return shunts_in(night) + sum(left_out)

    def keep(self, night: Night) -> None:
        self.best = min(filter(None, (self.best, night)), key=self.price, default=None)

    def anyone_waits(self) -> bool:
        at_gate = self.here.intersection(_left_out(self.best or []))
        return any(self.rest.costs[stay].min() < math.inf for stay in at_gate)

    def mend(self, night: Night, scale: float = 1.0) -> None:
        """With shunts at the same times. Anyone may change stalls, and those still to come may lose theirs."""
        found = mended(self.rest, night, self._seed(), self.deadline, scale, urgent=self.here)
        if not any(map(self.rest.stands, _left_out(found))):
            self.keep(found)

    def serve_those_here(self, stalls: Sequence[int]) -> None:
        """As if nobody else came. Then the others are fitted in round those shunts."""
        coming = [stay for stay in range(len(stalls)) if stay not in self.here]
        costs = self.rest.costs.copy()
        costs[coming] = math.inf
        alone = replace(self.rest, costs=costs)
        own = [stall if stay in self.here else NOWHERE for stay, stall in enumerate(stalls)]
        wishes = self.rest.staying_in(stalls)
        for number in range(STARTS):
            if number and self.deadline.passed:
                break
            if night := forced(alone, own, self._seed()):
                night = thinned(alone, night, self._seed(), self.deadline)
                self.keep(night)
                self.mend([itinerary or wish for itinerary, wish in zip(night, wishes, strict=True)])

    def move_blockers(self) -> None:
        """A vehicle that stands on a road, or at the mouth of an empty lane, costs many their stalls."""
        arrivals = (visit.arrival for visit in self.rest.visits if visit.arrival >= self.rest.now)
        next_arrival = min(arrivals, default=math.inf)
        for stay in self._blockers()[:BLOCKERS]:
            if next_arrival < self.rest.visits[stay].departure:
                self._try_shunt(stay, next_arrival, 1.0)

    def play_through(self, stalls: Sequence[int]) -> None:
        """That serves all, and now and then cheaply."""
        if self.best and (self.deadline.passed or not _left_out(self.best)):
            return
        plays = (forced(self.rest, stalls, self._seed()) for _ in range(PLAYS))
        if played := min(filter(None, plays), key=self.price, default=None):
            self.keep(played)
            if self.best and self.price(played) - THINNING * shunts_in(played) < self.price(self.best):
                self.keep(thinned(self.rest, played, self._seed(), self.deadline))

    def try_cuts(self) -> None:
        """Single shunts that might make room for some of those who have no stall."""
        left_out = _left_out(self.best or [])
        for lost in self.dice.sample(left_out, min(len(left_out), CUTS_FOR)):
            for stay, time in cuts_for(lost, self.rest, self.best or [], self.dice):
                self._try_shunt(stay, time, CUT_SCALE)

    def _try_shunt(self, stay: int, time: float, scale: float) -> None:
        if self.best and _left_out(self.best) and not self.deadline.passed:
            trial = list(self.best)
            own = trial[stay] or (Placement(self.rest.visits[stay].arrival, NOWHERE),)
            trial[stay] = with_a_shunt(own, time)
            self.mend(trial, scale)

    def _blockers(self) -> list[int]:
        """Of those in the lot, from the one that alone keeps arrivals out of the most vacant stalls."""
        rest = self.rest
        left_out = _left_out(self.best or [])
        if not (self.best and left_out):
            return []
        standing = {stay: stall for stay, stall in enumerate(first_stalls(self.best)) if rest.stands(stay)}
        taken = mask_of(standing.values())
        vacant = (stall for stall in range(rest.stall_count) if not taken >> stall & 1)
        shut_off = [stall for stall in vacant if not rest.can_move(PARK, left_out[0], stall, taken)]
        freed = {
            stay: sum(rest.can_move(PARK, left_out[0], stall, taken & ~(1 << own)) for stall in shut_off)
            for stay, own in standing.items()
        }
        return sorted(filter(freed.get, freed), key=freed.__getitem__, reverse=True)

    def _seed(self) -> int:
        return self.dice.randrange(2**30)


def _left_out(night: Night) -> list[int]:
    return [stay for stay, itinerary in enumerate(night) if not itinerary]
