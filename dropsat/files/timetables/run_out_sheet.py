"""Run-out sheets, with a row for each duty: telling them from rows of stays, and finding the stays between duties."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from ...errors import InputError, located
from ...model.timetable import DAY, EPOCH
from ...model.wording import plural, spans
from . import times
from .entries import Entry, date_order
from .rows import NOBODY
from .tables import some_of
from .times import DateOrder, Moment

log = logging.getLogger("dropsat")


class Duty(NamedTuple):
    leaves: int  # seconds, from 1970 if dated, and as on the clock
    returns: int
    day: int  # the start of its service day
    first: Entry  # the rows that it begins and ends with
    last: Entry


def holds_duties(entries: Sequence[Entry], out_first: bool, order: DateOrder | None) -> bool:
    """Whether only that reading is possible. `out_first` says that the departure's column comes before the arrival's.

    With one row for each vehicle and no dates, the two readings give the same stays.
    """
    if all(entry.arrival.date and entry.departure.date for entry in entries):
        order = order or date_order(entries)
        several = len({each.vehicle for each in entries}) < len(entries)  # or else the dates may only be mistyped
        return (out_first or several) and all(
            _instant(each, each.departure, order) <= _instant(each, each.arrival, order) for each in entries
        )
    by_vehicle = defaultdict(set)
    for entry in entries:
        by_vehicle[entry.vehicle, entry.days].add((entry.arrival.seconds % DAY, entry.departure.seconds % DAY))
    own = [list(rows) for (vehicle, _), rows in by_vehicle.items() if not NOBODY.fullmatch(vehicle)]
    as_stays, as_duties = (sum(overlap_daily([row[::way] for row in rows]) for rows in own) for way in (1, -1))
    if as_stays != as_duties:
        return as_duties < as_stays
    unlike_stays = any(not each.vehicle for each in entries) or len({each.days for each in entries}) > 1
    return out_first and (unlike_stays or as_stays > 0 or sum(map(len, own)) < len(entries))


def overlap_daily(spells: Sequence[tuple[int, ...]]) -> bool:
    """Whether any of these spells from one clock time to another overlap, on a day that repeats."""
    ordered = sorted((start % DAY, start % DAY + (end - start) % DAY) for start, end in spells)
    return any(end > start for (_, end), (start, _) in pairwise([*ordered, (ordered[0][0] + DAY, 0)]))


def duties_by_vehicle(entries: Sequence[Entry], order: DateOrder | None) -> dict[str, list[Duty]]:
    """One for each entry, in the order of the sheet."""
    entries = _with_vehicles_filled_down(entries)
    if nobodys := sorted({entry.row for entry in entries if NOBODY.fullmatch(entry.vehicle)}):
        log.warning(f"left out {plural(len(nobodys), 'row')} with no vehicle: {some_of(spans(nobodys))}")
    if not (entries := [_on_its_day(entry) for entry in entries if not NOBODY.fullmatch(entry.vehicle)]):
        raise InputError("no row has a vehicle")
    if len({moment.date is None for entry in entries for moment in (entry.arrival, entry.departure)}) > 1:
        raise InputError("some times have a date and some have none; give all a date")
    order = order or date_order(entries)
    by_vehicle = defaultdict(list)
    for entry in entries:
        leaves, returns = (_instant(entry, moment, order) for moment in (entry.departure, entry.arrival))
        day, returns = leaves - entry.departure.seconds, returns + DAY * (returns < leaves)
        by_vehicle[entry.vehicle].append(Duty(leaves, returns, day, entry, entry))
    return by_vehicle


def stays_between(by_vehicle: Mapping[str, list[Duty]]) -> list[Entry]:
    """Rows of stays. After a vehicle's last duty it stays until the day after the sheet, which repeats its last day."""
    last_day = max(duty.day for duties in by_vehicle.values() for duty in duties)
    joined = {vehicle: _joined(duties) for vehicle, duties in by_vehicle.items()}
    if fewer := sum(map(len, by_vehicle.values())) - sum(map(len, joined.values())):
        example = next(vehicle for vehicle in joined if len(joined[vehicle]) < len(by_vehicle[vehicle]))
        log.warning(
            f"joined {plural(fewer, 'row')} to duties that they repeat or overlap, such as those of {example!r}; "
            "if they are for other days, give --column 'day=HEADING'"
        )
    return [stay for duties in joined.values() for stay in _stays(duties, last_day)]


def _with_vehicles_filled_down(entries: Sequence[Entry]) -> Sequence[Entry]:
    """A sheet may name each vehicle only in its first row, as merged cells do.

    A blank may also be a duty that no bus has yet. So it takes several blanks, each of which sets out after the row
    above it is back, and no name that comes twice.
    """
    names = [entry.vehicle for entry in entries if entry.vehicle]
    blanks = len(entries) - len(names)
    if blanks < 2 or not entries[0].vehicle or len(set(names)) < len(names):
        return entries
    filled = [entries[0]]
    for entry in entries[1:]:
        if not entry.vehicle and not _sets_out_after(filled[-1], entry):
            return entries
        filled.append(entry._replace(vehicle=entry.vehicle or filled[-1].vehicle))
    log.warning(
        f"took {plural(blanks, 'row')} with no vehicle to be of the vehicle above; write TBA where there is none"
    )
    return filled


def _sets_out_after(above: Entry, entry: Entry) -> bool:
    """By the clock, within half a day."""
    wait = (entry.departure.seconds - above.arrival.seconds) % DAY
    both = [(each.departure.seconds, each.arrival.seconds) for each in (above, entry)]
    return wait < DAY // 2 and not overlap_daily(both)


def _on_its_day(entry: Entry) -> Entry:
    if entry.departure.date or entry.arrival.date or not str(entry.day).strip():
        return entry
    with located(f"row {entry.row}"):
        arrival, departure = (times.on_date(moment, entry.day) for moment in (entry.arrival, entry.departure))
    return entry._replace(arrival=arrival, departure=departure)


def _instant(entry: Entry, moment: Moment, order: DateOrder) -> int:
    with located(f"row {entry.row}"):
        return moment.seconds + (times.midnight(moment.date, order) if moment.date else 0)


def _joined(duties: list[Duty]) -> list[Duty]:
    joined: list[Duty] = []
    for duty in sorted(duties, key=lambda each: each[:2]):
        if not joined or duty.leaves > joined[-1].returns:
            joined.append(duty)
        elif duty.returns > joined[-1].returns:
            joined[-1] = joined[-1]._replace(returns=duty.returns, last=duty.last)
    return joined


def _stays(duties: list[Duty], last_day: int) -> Iterator[Entry]:
    def moment(like: Moment, instant: int) -> Moment:
        day = (EPOCH + timedelta(seconds=instant)).date().isoformat() if like.date else None
        return Moment(instant % DAY, day, like.offset)

    last, again = duties[-1], last_day - duties[-1].day + DAY
    repeats = [
        duty._replace(leaves=duty.leaves + again, returns=duty.returns + again)
        for duty in duties
        if duty.day == last.day
    ]
    following = _joined([last, *repeats])  # a night duty may run on into the first of the next day
    if len(following) == 1 and len(duties) == 1:
        log.warning(f"left out {last.first.vehicle!r}, which is on duty round the clock")
    if not last.last.arrival.date:  # those that the night duty runs into come round again only once
        duties = [duty for duty in duties[:-1] if duty.leaves + again > following[0].returns] + duties[-1:]
    for one, other in pairwise([*duties[:-1], *following[:2]]):
        yield one.last._replace(
            arrival=moment(one.last.arrival, one.returns),
            departure=moment(other.first.departure, other.leaves),
            days=(),
        )
