"""The least change found to one time of a timetable with which one more vehicle is served.

Changes are tried from small to large. Each gets a short local search from the plan as it is, so a remedy comes with
stalls that work. A smaller one may exist.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from dropsat.deadline import Deadline
from dropsat.model.answers import Remedy
from dropsat.model.timetable import Timetable

from ...schedule import local_search
from ...schedule.insertion import Ways
from ...schedule.timeline import Assignment, Timeline, Visit
from .logic import Logic

MINUTES = (1, 2, 3, 5, 8, 12, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 960, 1200)
STAY_STEPS = 6_000_000  # steps of the local search, times stays, for the changes of one size: about half a second
STEPS = 400  # for one change
LEAST_TRIED = 12  # changes of one size
TRIAL_STEPS = 600  # that setting up a search takes as long as


class _Change(NamedTuple):
    stay: int
    end: str  # "arrival" or "departure"
    sign: int


def remedy_for(
    logic: Logic, ways: Ways, plan: Assignment, blamed: Collection[str], timetable: Timetable, deadline: Deadline
) -> Remedy | None:
    """`blamed` are the vehicles of a conflict, of which one must change if all are to be served."""
    search = _Search(logic, ways, plan, deadline)
    lost = set(plan.lost)
    stays = sorted(
        range(len(logic.stays)), key=lambda stay: (stay not in lost, logic.stays[stay].vehicle not in blamed)
    )
    changes = [_Change(stay, end, sign) for stay in stays for end in ("arrival", "departure") for sign in (-1, 1)]
    tried = max(STAY_STEPS // (len(stays) + logic.size) // (STEPS + TRIAL_STEPS), LEAST_TRIED)
    for failed, minutes in zip((0, *MINUTES), MINUTES, strict=False):
        best = None
        for change in islice(search.telling(changes, minutes), tried):
            if deadline.passed:
                break
            least = minutes if best is None else best[1] - 1
            if least > failed and (served := search.served(change, least)):
                best = change, *search.least(change, failed, least, served)
        if best:
            (stay, end, sign), minutes, served = best
            own = logic.stays[stay]
            return Remedy(own.vehicle, end, timetable.label(getattr(own, end)), sign * minutes, served)
    return None


class _Search:
    def __init__(self, logic: Logic, ways: Ways, plan: Assignment, deadline: Deadline) -> None:
        timeline = logic.night.timeline
        self.ways = ways
        self.plan = plan
        self.deadline = deadline
        self.vehicles = len(set(timeline.vehicles))
        self.left_out = timeline.loss(plan)[0]
        self.turns = {
            (slot.kind, stay): turn for turn, (slot, stay) in enumerate(zip(timeline.slots, plan.order, strict=True))
        }
        self.visits = [
            Visit(stay.arrival, stay.departure, type, vehicle, timeline.requests[want])
            for stay, type, vehicle, want in zip(
                logic.stays, timeline.types, timeline.vehicles, timeline.wants, strict=True
            )
        ]
        self.times = np.array([(visit.arrival, visit.departure) for visit in self.visits])
        self.stalls = len(logic.single_stalls)

    def telling(self, changes: Sequence[_Change], minutes: int) -> Iterator[_Change]:
        """Those that can be made, that take a move past another, and that leave room for one more."""
        for change in changes:
            old = getattr(self.visits[change.stay], change.end)
            first, last = sorted((old, old + 60 * change.sign * minutes))
            visit = self._changed(change, minutes)
            passes_another = np.count_nonzero((first <= self.times) & (self.times <= last)) > 1
            if visit and passes_another and self._leaves_room(change.stay, visit):
                yield change

    def _leaves_room(self, stay: int, visit: Visit) -> bool:
        """Whether the stalls could then hold one more of the fullest moment."""
        times = self.times.copy()
        times[stay] = visit.arrival, visit.departure
        arrivals, departures = np.sort(times, axis=0).T
        crowds = np.arange(1, len(times) + 1) - np.searchsorted(departures, arrivals, "right")
        return bool(crowds.max() - self.stalls < self.left_out)

    def served(self, change: _Change, minutes: int) -> int | None:
        """The vehicles that are served then, if they are more."""
        if (visit := self._changed(change, minutes)) is None:
            return None
        timeline = Timeline.of([visit if stay == change.stay else own for stay, own in enumerate(self.visits)])
        start = self.plan._replace(order=timeline.in_turns(self.turns))
        left_out = timeline.loss(local_search.serve(timeline, self.ways, start, STEPS, 0, self.deadline))[0]
        return self.vehicles - left_out if left_out < self.left_out else None

    def least(self, change: _Change, failed: int, minutes: int, served: int) -> tuple[int, int]:
        """By halving, between minutes that failed and minutes that serve so many."""
        while minutes - failed > 1:
            middle = (failed + minutes) // 2
            if found := self.served(change, middle):
                minutes, served = middle, found
            else:
                failed = middle
        return minutes, served

    def _changed(self, change: _Change, minutes: int) -> Visit | None:
        """None if the stay would end before it begins, or reach another of its vehicle."""
        old = self.visits[change.stay]
        new = old._replace(**{change.end: getattr(old, change.end) + 60 * change.sign * minutes})
        others = (each for each in self.visits if each.vehicle == old.vehicle and each is not old)
        overlaps = any(each.arrival <= new.departure and new.arrival <= each.departure for each in others)
        return None if overlaps or new.departure <= new.arrival else new
