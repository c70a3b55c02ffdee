"""Whether a plan's times run forwards."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from ..model.plan import Plan
from .fault import Fault, fault_at

DAY = timedelta(days=1)
ANY_DAY = date.min  # for clock times, which have none


def out_of_order(plan: Plan) -> Iterator[Fault]:
    """With clock times, all vehicles come within one day, and none stays longer. Moves may lack a time."""
    last: tuple[datetime, str] | None = None
    elapsed, parked = timedelta(), dict[int, timedelta]()  # the time since the first move; by stall, when it was taken
    for index, move in enumerate(plan.moves):
        since = parked.pop(move.stall, timedelta())
        if move.time is None:
            continue
        if (now := moment_of(move.time)) is None:
            yield fault_at(plan, index, "time", f"{move.time!r} is no time such as 19:05 or 2020-09-15 19:05")
            continue
        if last:
            before, written = last
            zoned = now.tzinfo and before.tzinfo
            step = now - before if zoned else now.replace(tzinfo=None) - before.replace(tzinfo=None)
            if (now.date() == ANY_DAY) != (before.date() == ANY_DAY):
                yield fault_at(plan, index, "time", f"of {written} and {move.time}, only one has a date")
            elif now.date() != ANY_DAY and step < timedelta():
                yield fault_at(plan, index, "time", f"is made at {move.time}, after a move at {written}")
            elif now.date() == ANY_DAY and (elapsed := elapsed + step % DAY) > DAY + since:
                elapsed, parked = timedelta(), {}
                yield fault_at(plan, index, "time", f"with {move.time} after {written}, the times pass a whole day")
        if move.action == "park":
            parked[move.stall] = elapsed
        last = now, move.time


def moment_of(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    with suppress(ValueError):
        return datetime.combine(ANY_DAY, time.fromisoformat(text))
    return None
