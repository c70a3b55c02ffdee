"""What a painting is good for: a night, or holding many vehicles. Costs are in metres of road, as for the router."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from dropsat import limits
from dropsat.deadline import Deadline
from dropsat.model.site import Site, Stall

from ...night.night import Night
from ...night.on_roads import CLEARED
from ...night.stall_requests import stall_costs
from ...painted.yard import PaintedYard
from ...schedule import local_search
from ...schedule.timeline import NOWHERE, Assignment
from .drafts import NOT_REACHED
from .placing import Placed

UNSERVED = 500.0  # a vehicle
UNSERVED_STAY = 100.0  # and each of its stays
CROSSED = 25.0  # a stall that anyone from another lane crosses
BUSY = 85.0  # more, if all the traffic does
HALF_BUSY = 8.0  # the stalls of other lanes whose ways must cross one, for it to count half of that
IN_USE = 0.5  # of that again, for one that the night does need
LACKING = 160.0  # a stall that is not there at all
SPARE = 1.08  # stalls for each vehicle, since the order of a lane never suits the last few
ONE_MORE = 120.0  # what a stall is worth where there is no timetable
FEW_WAYS = 8  # to one place, which is enough to compare two paintings
STEPS_PER_STAY = 15  # of the local search, which goes on from the plan for the painting before


class Verdict(NamedTuple):
    cost: float
    missing: int  # vehicles that are not served
    used: tuple[Stall, ...]  # for a night, by stay that has one
    assignment: Assignment | None = None


class Goal(Protocol):
    def prospect(self, placed: Sequence[Placed]) -> float:
        """The least that a verdict on these stalls can cost. It is quick to tell."""

    def verdict(
        self, site: Site, placed: Sequence[Placed], earlier: Verdict | None, dice: random.Random, deadline: Deadline
    ) -> Verdict:
        """The site has these stalls, and its roads. `earlier` is the verdict on a painting much like it."""

    def is_met(self, verdict: Verdict) -> bool:
        """Whether only the ease of the yard is left to gain."""


class ServeNight:
    def __init__(self, night: Night) -> None:
        self.night = night
        self.wanted = round(SPARE * night.timeline.crowd)

    def prospect(self, placed: Sequence[Placed]) -> float:
        """Enough stalls should lie clear of the traffic, whether this night needs that or not."""
        quietest = sorted(each.traffic for each in placed)[: self.wanted]
        return sum(map(_exposure, quietest)) + LACKING * (self.wanted - len(quietest))

    def is_met(self, verdict: Verdict) -> bool:
        return not verdict.missing

    def verdict(
        self, site: Site, placed: Sequence[Placed], earlier: Verdict | None, dice: random.Random, deadline: Deadline
    ) -> Verdict:
        timeline = self.night.timeline
        known = PaintedYard(site, FEW_WAYS).known(self.night.types)
        ways = local_search.table(known, len(self.night.types), stall_costs(site, site.stalls, timeline.requests))
        start = _carried_over(earlier, site.stalls) or timeline.nobody()
        steps = STEPS_PER_STAY * min(len(timeline.types), 2 * timeline.crowd)
        found = local_search.serve(timeline, ways, start, steps, dice.getrandbits(30), deadline)
        if found.lost:
            start = local_search.off_the_roads(ways, found, dice.uniform(*CLEARED))
            again = local_search.serve(timeline, ways, start, steps, dice.getrandbits(30), deadline)
            found = min(found, again, key=timeline.loss)
        vehicles, stays = timeline.loss(found)
        if not stays:
            found = local_search.ease(timeline, ways, found, 0, deadline)
        in_use = sum(_exposure(placed[stall].traffic) for stall in set(found.stalls) - {NOWHERE})
        cost = self.prospect(placed) + UNSERVED * vehicles + UNSERVED_STAY * stays + IN_USE * in_use
        return Verdict(cost, vehicles, tuple(site.stalls[stall] for stall in found.stalls if stall != NOWHERE), found)


class HoldMost:
    """All stalls can be filled, and all be emptied, each in some order."""

    def is_met(self, verdict: Verdict) -> bool:
        return False

    def prospect(self, placed: Sequence[Placed]) -> float:
        return -ONE_MORE * len(placed)

    def verdict(
        self, site: Site, placed: Sequence[Placed], earlier: Verdict | None, dice: random.Random, deadline: Deadline
    ) -> Verdict:
        kept = tuple(_within_the_counts(site, [site.stalls[stall] for stall in PaintedYard(site, FEW_WAYS).usable()]))
        return Verdict(-ONE_MORE * len(kept), len(site.stalls) - len(kept), kept)


class ReachAll(NamedTuple):
    """For a yard with so many stalls marked out: every one has its roads, and few are crossed. Then the other goal."""

    stalls: int
    then: Goal

    def prospect(self, placed: Sequence[Placed]) -> float:
        return NOT_REACHED * (self.stalls - len(placed)) + sum(_exposure(each.traffic) for each in placed)

    def is_met(self, verdict: Verdict) -> bool:
        return not verdict.missing

    def verdict(
        self, site: Site, placed: Sequence[Placed], earlier: Verdict | None, dice: random.Random, deadline: Deadline
    ) -> Verdict:
        found = self.then.verdict(site, placed, earlier, dice, deadline)
        cost = self.prospect(placed) + UNSERVED * found.missing
        return found._replace(cost=cost, missing=found.missing + self.stalls - len(placed))


def _exposure(traffic: float) -> float:
    return CROSSED + BUSY * traffic / (traffic + HALF_BUSY) if traffic else 0.0


def _carried_over(earlier: Verdict | None, stalls: Sequence[Stall]) -> Assignment | None:
    if not (earlier and earlier.assignment):
        return None
    numbers = {stall.center: number for number, stall in enumerate(stalls)}
    used = iter(earlier.used)
    carried = []
    for stall in earlier.assignment.stalls:
        carried.append(NOWHERE if stall == NOWHERE else numbers.get(next(used).center, NOWHERE))
    return earlier.assignment._replace(stalls=tuple(carried))


def _within_the_counts(site: Site, stalls: Sequence[Stall]) -> Iterator[Stall]:
    made = Counter[str]()
    for stall in stalls:
        made[stall.type] += 1
        if made[stall.type] <= (site.vehicle(stall.type).count or limits.STALLS):
            yield stall
