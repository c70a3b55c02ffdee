"""A plan and a timetable on one clock. Clock times repeat, so it must be settled where their day starts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, located
from ..files.timetables.outside_times import TimetableClock
from ..model.plan import Plan, Unserved
from ..model.timetable import DAY, Stay, Timetable, day_from
from .planned_stays import PlannedStay, move_labels, planned_stays


class PlanDay(NamedTuple):
    stays: Sequence[Stay]  # of the timetable
    planned: Sequence[PlannedStay]
    since: float  # the plan owes nothing from before this time

    @property
    def start(self) -> int:
        return min(stay.arrival for stay in self.stays)


def day_of(plan: Plan, timetable: Timetable) -> PlanDay:
    """The day is the timetable's, unless the plan states its own, or starts when the depot is just as empty."""
    clock = TimetableClock(timetable)
    labels = move_labels(plan)
    stays: Sequence[Stay] = timetable.stays
    if plan.begins:
        with located("now"):
            since = clock.read(plan.begins, may_be_over=not (plan.moves or plan.parked or plan.unserved))
        times = clock.read_in_order(labels, since)
        if plan.day_elapsed_s is not None and not timetable.dated:
            stays = _with_late_ones(day_from(since - plan.day_elapsed_s, stays), plan, times)
            check_nobody_is_put_off(stays, since, timetable)
    else:
        start = _start_of_whole_day(plan, clock)
        times = clock.read_in_order(labels, start)
        if start != clock.first:
            stays = day_from(start, stays)

    arrivals = {(stay.vehicle, stay.arrival % DAY): stay.arrival for stay in stays}
    departures = {(stay.vehicle, stay.departure % DAY): stay.departure for stay in stays}

    def times_of(left_out: Unserved) -> tuple[int, int]:
        arrival, departure = clock.read_in_order([left_out.arrival, left_out.departure], clock.first)
        if timetable.dated:
            return arrival, departure
        return (
            arrivals.get((left_out.vehicle, arrival % DAY), arrival),
            departures.get((left_out.duty or left_out.vehicle, departure % DAY), departure),
        )

    holds_from = since if plan.begins else -math.inf
    return PlanDay(stays, planned_stays(plan, holds_from, times, [*map(times_of, plan.unserved)]), holds_from)


def check_nobody_is_put_off(stays: Sequence[Stay], now: int, timetable: Timetable) -> None:
    """A plan's own day may not leave until later a stay that the timetable, by its own day, has in the depot now.

    Where the depot is never empty, every start of the day does that to some stay, and reading the timetable says so.
    """
    clock = TimetableClock(timetable)
    if timetable.dated or clock.last > clock.first + DAY:
        return
    for stay in stays:
        if stay.arrival - DAY < now < stay.departure - DAY:
            label = timetable.label
            raise InputError(
                f"{stay.vehicle!r} stays from {label(stay.arrival)} to {label(stay.departure)}, so it is in at "
                f"{label(now)}, but in the plan's day it has yet to come; write the times with dates, and plan afresh"
            )


def _start_of_whole_day(plan: Plan, clock: TimetableClock) -> int:
    """Any other start would leave out vehicles that are still in, and so let two share a stall."""
    if clock.timetable.dated or not plan.moves:
        return clock.first
    times = clock.read_in_order(move_labels(plan), clock.first)
    arrivals = [time for time, move in zip(times, plan.moves, strict=True) if move.action == "park" and not move.shunt]
    if all(time < clock.first + DAY for time in arrivals):
        return clock.first

    def still_in(time: int) -> int:
        return sum(0 < (time - s.arrival) % DAY < s.departure - s.arrival for s in clock.timetable.stays)

    day_before = times[0] - DAY + 1
    starts = [times[0], *(clock.read_in_order([each.arrival], day_before)[0] for each in plan.unserved)]
    fewest = still_in(clock.first)
    return max((time for time in starts if still_in(time) <= fewest), default=clock.first)


def _with_late_ones(stays: Sequence[Stay], plan: Plan, times: Sequence[int]) -> list[Stay]:
    """Where the depot is never empty, the day's last stay may be so late that it begins after 24 hours."""
    made = {
        (move.duty or move.vehicle, move.action, time - DAY)
        for time, move in zip(times, plan.moves, strict=True)
        if not move.shunt
    }
    return [
        stay.later_by(DAY)
        if {(stay.vehicle, "park", stay.arrival), (stay.vehicle, "exit", stay.departure)} & made
        else stay
        for stay in stays
    ]
