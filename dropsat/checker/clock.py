"""A plan's times as seconds, and whether they run forwards."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from ..model.plan import Plan
from .fault import Fault, fault_at

DAY = timedelta(days=1)
ANY_DAY = date.min  # for clock times, which have none


def out_of_order(plan: Plan) -> Iterator[Fault]:
    """With clock times, all vehicles come within one day, and none stays longer. Moves may lack a time."""
    has_trades = any(each.duty for each in plan.moves) or any(each.duty for each in plan.unserved)
    last: tuple[datetime, str] | None = None
    elapsed = timedelta()  # since the first move, by clock times
    came: dict[str, timedelta] = {}  # by vehicle
    for index, move in enumerate(plan.moves):
        if move.time is None:
            continue
        if (now := moment_of(move.time)) is None:
            yield fault_at(plan, index, "time", f"{move.time!r} is no time such as 19:05 or 2020-09-15 19:05")
            continue
        arrives = move.action == "park" and not move.shunt
        if arrives:
            latest = DAY
        elif has_trades:  # it may leave in place of one that came up to a day after it
            latest = 2 * DAY
        else:
            latest = DAY + came.get(move.vehicle, timedelta())

        before, written = last or (now, move.time)
        step = _time_between(before, now)
        if _has_date(now) != _has_date(before):
            yield fault_at(plan, index, "time", f"of {written} and {move.time}, only one has a date")
        elif _has_date(now):
            if step < timedelta():
                yield fault_at(plan, index, "time", f"is made at {move.time}, after a move at {written}")
        else:
            elapsed += step % DAY
            if elapsed > latest:
                yield fault_at(plan, index, "time", f"with {move.time} after {written}, the times pass a whole day")
                elapsed = timedelta()
                came.clear()
        if arrives:
            came[move.vehicle] = elapsed
        last = now, move.time


def seconds_of(plan: Plan) -> list[float]:
    """The time of each move, from the midnight before the first. Empty unless all have times of one kind."""
    moments = [moment for move in plan.moves if (moment := moment_of(move.time or ""))]
    if len(moments) < len(plan.moves) or len({*map(_has_date, moments)}) != 1:
        return []
    first = moments[0]
    seconds = [(first - first.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()]
    for before, now in pairwise(moments):
        seconds.append(seconds[-1] + seconds_between(before, now))
    return seconds


def seconds_between(one: datetime, other: datetime) -> float:
    """A clock time is taken to be the next one that reads so."""
    step = _time_between(one, other)
    return (step if _has_date(other) else step % DAY).total_seconds()


def _has_date(moment: datetime) -> bool:
    return moment.date() != ANY_DAY


def _time_between(one: datetime, other: datetime) -> timedelta:
    """Zones count only if both have one."""
    if one.tzinfo and other.tzinfo:
        return other - one
    return other.replace(tzinfo=None) - one.replace(tzinfo=None)


def moment_of(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    with suppress(ValueError):
        return datetime.combine(ANY_DAY, time.fromisoformat(text))
    return None
