"""An old plan on the clock of a new timetable. With clock times, the plan keeps its own day's start."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dropsat.checker.accounting import off_timetable
from dropsat.checker.plan_day import day_of
from dropsat.checker.planned_stays import PlannedStay, move_labels, planned_stays
from dropsat.files.timetables.outside_times import TimetableClock
from dropsat.model.plan import Plan, Unserved
from dropsat.model.timetable import DAY, Timetable


class OldPlan(NamedTuple):
    stays: Sequence[PlannedStay]
    since: float  # a replan holds nothing from before this time; minus infinity for a plan of the whole timetable
    start: int  # the earliest time that is known to belong to its day
    end: int  # and the latest


def read_old_plan(plan: Plan, timetable: Timetable) -> OldPlan:
    clock = TimetableClock(timetable)
    labels = move_labels(plan)
    if plan.begins:
        (start,) = clock.read_in_order([plan.begins], clock.first)
        since = float(start)
        times = clock.read_in_order(labels, start)
        start -= plan.day_elapsed_s or 0
    else:
        since = -math.inf
        start = _start_of_whole_plan(plan, clock)
        times = clock.read_in_order(labels, start)

    def times_of(left_out: Unserved) -> tuple[int, int]:
        arrival, departure = clock.read_in_order([left_out.arrival, left_out.departure], start)
        if timetable.dated:
            return arrival, departure
        if plan.begins and plan.day_elapsed_s is None and departure >= since + DAY:  # it came before the plan's time
            return arrival - DAY, departure - DAY
        if departure < since:  # it is so late that it comes after 24 hours
            return arrival + DAY, departure + DAY
        return arrival, departure

    unserved_times = [*map(times_of, plan.unserved)]
    end = int(max(start, since, *times, *(departure for _, departure in unserved_times)))
    return OldPlan(planned_stays(plan, since, times, unserved_times), since, start, end)


def start_with(others: Iterable[tuple[int, int]], start: int, end: int) -> int:
    """Where a repeating day starts that runs from `start` to `end`, and also has these arrivals and departures.

    Those that come between the end and the next start are split where the depot is empty for longest.
    """
    gaps = []
    empty_from = end
    for arrival, departure in sorted(others):
        if arrival > end:
            gaps.append((arrival - empty_from, arrival))
        empty_from = max(empty_from, departure)
    gaps.append((start + DAY - empty_from, start + DAY))
    return max(gaps)[1] - DAY


def _start_of_whole_plan(plan: Plan, clock: TimetableClock) -> int:
    """The time of its first move, unless a stay that it leaves out comes earlier."""
    if not plan.moves:
        return clock.first
    first, *_, last = clock.read_in_order([*move_labels(plan), plan.moves[-1].time or ""], clock.first)
    if clock.timetable.dated or not plan.unserved:
        return first
    if not off_timetable(plan, clock.timetable):
        return day_of(plan, clock.timetable).start
    spans = (clock.read_in_order([each.arrival, each.departure], first) for each in plan.unserved)
    return start_with([(arrival, departure) for arrival, departure in spans], first, last)
