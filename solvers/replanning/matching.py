"""Which stay of a new timetable is which of an old plan; and with clock times, on which day each lies."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dropsat.checker.planned_stays import PlannedStay
from dropsat.model.site import Stall
from dropsat.model.timetable import DAY, Stay, Timetable, day_from

from .old_plan import OldPlan, start_with

FURTHEST = DAY // 4  # seconds; a stay is another one if both its times have moved by more
# With clock times, a cancelled stay must not be taken for one that is past and comes round again. So if one time
# has moved by more than FURTHEST, the other must be within these seconds.
NEAR = 3600
# If a parked vehicle has traded and the plan does not say when it came, its row alone must tell which arrival it made.
# That counts as a difference of this many seconds, so that every time that is unchanged is matched first.
GUESSED = 2.0


class Matching(NamedTuple):
    """Stays are given by their place in `stays`."""

    stays: Sequence[Stay]  # of the timetable, on the plan's day
    arrivals: dict[PlannedStay, int]  # the stay whose arrival each makes
    departures: dict[PlannedStay, int]  # and whose departure. The two differ only by a trade


class _Candidate(NamedTuple):
    difference: float  # seconds
    planned: PlannedStay
    number: int
    stay: Stay  # on the day that it would lie on
    arrives: bool
    leaves: bool


def match(old: OldPlan, timetable: Timetable, stalls: dict[int, Stall]) -> Matching:
    """The nearest pairs first."""
    stays = list(timetable.stays) if timetable.dated else day_from(old.start, timetable.stays)
    shifts = (0,) if timetable.dated else (0, -DAY, DAY)
    rows: dict[str, list[tuple[int, Stay]]] = defaultdict(list)
    for number, stay in enumerate(stays):
        rows[stay.vehicle] += [(number, stay.later_by(shift)) for shift in shifts]
    trading = _trading(old.stays)
    candidates: list[_Candidate] = []
    for planned in old.stays:
        if planned.departure == math.inf and planned.parked:
            candidates += _still_in(planned, rows[planned.arrives_as], old.since)
        elif planned in trading:
            candidates += _either_end(planned, rows, old.since, stalls, timetable)
        else:
            candidates += _both_ends(planned, rows[planned.arrives_as], old.since, timetable.dated)

    arrivals: dict[PlannedStay, int] = {}
    departures: dict[PlannedStay, int] = {}
    arrived = set()
    left = set()
    matched: dict[int, Stay] = {}
    for difference, planned, number, stay, arrives, leaves in sorted(candidates, key=lambda each: each.difference):
        arrival_taken = arrives and (planned in arrivals or number in arrived)
        departure_taken = leaves and (planned in departures or number in left)
        is_on_another_day = matched.get(number, stay) != stay
        if difference > FURTHEST or arrival_taken or departure_taken or is_on_another_day:
            continue
        matched[number] = stay
        if arrives:
            arrivals[planned] = number
            arrived.add(number)
        if leaves:
            departures[planned] = number
            left.add(number)
    return Matching(stays if timetable.dated else _on_one_day(stays, matched, old), arrivals, departures)


def _trading(stays: Sequence[PlannedStay]) -> set[PlannedStay]:
    """Those that leave on another row than they came on, or on a later stay of the same row."""
    times = defaultdict(list)
    stays = [stay for stay in stays if stay.departure < math.inf or not stay.parked]
    for stay in stays:
        times[stay.arrives_as].append(stay.arrival)
        times[stay.leaves_as].append(stay.departure)

    def has_traded(stay: PlannedStay) -> bool:
        spans_another = any(stay.arrival < time < stay.departure for time in times[stay.arrives_as])
        return stay.arrives_as != stay.leaves_as or stay.stated_arrival is not None or spans_another

    return set(filter(has_traded, stays))


def _still_in(planned: PlannedStay, row: Sequence[tuple[int, Stay]], since: float) -> Iterator[_Candidate]:
    """For a vehicle that was overdue, and may have been given another departure. Any other claim comes first."""
    for number, stay in row:
        if stay.arrival < since <= stay.departure:
            yield _Candidate(FURTHEST, planned, number, stay, arrives=True, leaves=True)


def _both_ends(
    planned: PlannedStay, row: Sequence[tuple[int, Stay]], since: float, dated: bool
) -> Iterator[_Candidate]:
    """The time that has moved less counts, and the other breaks ties."""
    for number, stay in row:
        if stay.departure < since:
            continue
        if planned.parked:
            at_arrival = 0.0 if stay.arrival < since else math.inf
        else:
            at_arrival = abs(planned.arrival - stay.arrival)
        less, more = sorted((at_arrival, abs(planned.departure - stay.departure)))
        if not dated and more > FURTHEST and less > NEAR:
            continue
        yield _Candidate(less + min(more, DAY) / DAY, planned, number, stay, arrives=True, leaves=True)


def _either_end(
    planned: PlannedStay,
    rows: dict[str, list[tuple[int, Stay]]],
    since: float,
    stalls: dict[int, Stall],
    timetable: Timetable,
) -> Iterator[_Candidate]:
    """After a trade, the arrival and the departure are matched apart."""
    for number, stay in rows[planned.leaves_as]:
        if stay.departure >= since:
            yield _Candidate(abs(planned.departure - stay.departure), planned, number, stay, arrives=False, leaves=True)
    for number, stay in rows[planned.arrives_as]:
        if planned.stated_arrival == timetable.label(stay.arrival) and stay.arrival < since:
            difference = 0.0
        elif planned.parked and stay.arrival < since:
            difference = GUESSED + _doubt(stay, planned.parked.stall, since, stalls)
        elif not planned.parked and (stay.departure >= since or planned.arrival < since):
            difference = abs(planned.arrival - stay.arrival)
        else:
            continue
        yield _Candidate(difference, planned, number, stay, arrives=True, leaves=False)


def _doubt(stay: Stay, stall: int, since: float, stalls: dict[int, Stall]) -> float:
    """That a vehicle in this stall came on this stay. The latest arrival is the likeliest, unless it went elsewhere."""
    names = (str(stall), stalls[stall].name.casefold())
    went_elsewhere = stay.stall is not None and stay.stall.casefold() not in names
    days_ago = (since - stay.arrival) / DAY
    return days_ago + 1 if went_elsewhere else days_ago


def _on_one_day(stays: Sequence[Stay], matched: dict[int, Stay], old: OldPlan) -> list[Stay]:
    """The stays that the plan does not know are past or new. They join its day at whichever end is nearer."""
    start = min([old.start, *(stay.arrival for stay in matched.values())])
    others = [stay for number, stay in enumerate(day_from(start, stays)) if number not in matched]
    start = start_with([(stay.arrival, stay.departure) for stay in others], start, old.end)
    return [matched.get(number, stay) for number, stay in enumerate(day_from(start, stays))]
