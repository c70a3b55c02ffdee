"""Whether a plan's times run forwards, and whether they are those of a timetable."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from ..errors import InputError
from ..files.timetables.outside_times import Dial
from ..model.plan import Plan
from ..model.site import Stall
from ..model.tags import folded, needs_of, stall_called, tags_of, with_zone_tags
from ..model.timetable import Stay, Timetable
from .fault import Fault, fault_at

Duty = tuple[str, str, str | None]  # a row's vehicle, the action, and the time as written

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


def off_timetable(plan: Plan, timetable: Timetable) -> Iterator[Fault]:
    """Every arrival and departure must be made at its time, by its type of vehicle, or be listed as unserved.

    A stall must have what its stay asks for. A replan owes nothing from before its time.
    """
    due: dict[Duty, list[Stay]] = defaultdict(list)
    try:
        since = Dial(timetable).read(plan.begins) if plan.begins else -math.inf
    except InputError as error:
        yield Fault(None, "timetable", f"now: {error}")
        return
    past: set[Duty] = set()
    for stay in timetable.stays:
        for action, when in (("park", stay.arrival), ("exit", stay.departure)):
            if when >= since:
                due[stay.vehicle, action, timetable.label(when)].append(stay)
            else:
                past.add((stay.vehicle, action, timetable.label(when)))
    stalls, known = plan.stalls_by_id, tags_of(plan.site)
    stalls = dict(zip(stalls, with_zone_tags(plan.site, [*stalls.values()]), strict=True))
    owed = Counter({duty: len(stays) for duty, stays in due.items()})
    for index, move in enumerate(plan.moves):
        duty: Duty = move.duty or move.vehicle, move.action, move.time
        if move.shunt:
            continue
        if not owed[duty]:
            yield fault_at(plan, index, "timetable", f"the timetable has no {_in_words(duty)}")
            continue
        owed[duty] -= 1
        if (type := due[duty][0].type) and type.casefold() != move.type.casefold():
            yield fault_at(plan, index, "timetable", f"is made by a {move.type!r}, and the timetable has a {type!r}")
        if move.action == "park" and move.stall in stalls:
            yield from (fault_at(plan, index, *found) for found in _unmet(due[duty][0], move.stall, stalls, known))
    for index, left_out in enumerate(plan.unserved):
        arrives = left_out.vehicle, "park", left_out.arrival
        for duty in (arrives, (left_out.duty or left_out.vehicle, "exit", left_out.departure)):
            if owed[duty]:
                owed[duty] -= 1
            elif duty not in past:
                yield Fault(
                    None, "timetable", f"unserved[{index}]: the timetable has no {_in_words(duty)} to leave out"
                )
    for duty in +owed:
        yield Fault(None, "timetable", f"the {_in_words(duty)} is neither made nor listed as unserved")


def _unmet(stay: Stay, taken: int, stalls: dict[int, Stall], known: frozenset[str]) -> Iterator[tuple[str, str]]:
    for tag in sorted(needs_of(stay, known) - folded(stalls[taken].tags)):
        yield "needs", f"the stay needs {tag!r}, and the stall lacks that tag"
    with suppress(InputError):
        if stay.stall is None or stall_called(stay.stall, stalls) == taken:
            return
    yield "timetable", f"the timetable gives it stall {stay.stall}"


def _in_words(duty: Duty) -> str:
    vehicle, action, when = duty
    return (
        f"{'arrival' if action == 'park' else 'departure'} of {vehicle!r} {f'at {when}' if when else 'without a time'}"
    )


def moment_of(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    with suppress(ValueError):
        return datetime.combine(ANY_DAY, time.fromisoformat(text))
    return None
