"""Timetables in CSV or XLSX: one row for each stay, or for each duty."""

import logging
from collections.abc import Iterator, Mapping
from itertools import accumulate, groupby, islice, pairwise
from pathlib import Path
from typing import Literal, NamedTuple

from msgspec import structs

from ... import limits
from ...errors import InputError, located
from ...model.timetable import DAY, Clock, Stay, Timetable
from ..csv_writer import format_csv
from . import rows as timetable_rows
from . import tables, times
from .rows import REQUIRED, Entry, Table, find_table, stay_of
from .run_out_sheet import holds_duties, stays_between
from .times import DateOrder, Moment
from .workbook import Number

log = logging.getLogger("dropsat")

COLUMNS = (*REQUIRED, "type", "needs", "stall")
_OR_DUTIES = "; or, if each row is a duty, give --rows duties"
_CLOCK_CHANGE = 3600  # seconds at most; a zone that differs by more is another place's, and is converted


class Reading(NamedTuple):
    """What a file leaves open."""

    dates: DateOrder | None = None
    rows: Literal["stays", "duties"] | None = None
    columns: Mapping[str, str] = {}  # headings, by what they hold


def read_timetable(path: Path, encoding: str | None, reading: Reading) -> Timetable:
    with located(path):
        try:
            table = find_table(tables.readings(path, encoding), reading.columns)
        except InputError:
            if path.suffix.lower() in (".toml", ".json") and path.is_file():
                raise InputError("this is no timetable; give the lot first, and then the timetable") from None
            raise
        return timetable_of(table, reading)


def timetable_of(table: Table, reading: Reading) -> Timetable:
    if reading.dates not in (None, "day-first", "month-first"):
        raise InputError(f"dates: {reading.dates!r} must be 'day-first' or 'month-first'")
    if reading.rows not in (None, "stays", "duties"):
        raise InputError(f"rows: {reading.rows!r} must be 'stays' or 'duties'")
    if not (entries := list(islice(timetable_rows.entries(table), limits.STAYS + 1))):
        raise InputError("there are no stays below the header")
    if len(entries) > limits.STAYS:
        raise InputError(f"there are more stays than the limit of {limits.STAYS:,}; plan fewer days at a time")
    _check_fractions(entries)
    out_first = table.columns["departure"] < table.columns["arrival"]
    if reading.rows == "duties" or (reading.rows is None and holds_duties(entries, out_first, reading.dates)):
        entries = stays_between(entries, reading.dates)
    dated = _check_stays(entries)
    timetable = Timetable(tuple(_dated(entries, reading.dates) if dated else _daily(entries)), dated)
    timetable = structs.replace(timetable, clocks=_clocks(entries, timetable.stays))
    _check_vehicles(timetable, [entry.row for entry in entries])
    return timetable


def format_timetable(timetable: Timetable) -> str:
    """With the optional columns that any stay uses."""
    label = timetable.label
    rows = [
        (s.vehicle, label(s.arrival), label(s.departure), s.type, "+".join(s.needs), s.stall) for s in timetable.stays
    ]
    used = [at for at in range(len(COLUMNS)) if at < len(REQUIRED) or any(row[at] for row in rows)]
    return format_csv([row[at] for at in used] for row in [COLUMNS, *rows])


def _check_stays(entries: list[Entry]) -> bool:
    """Whether they are dated."""
    if not entries:
        raise InputError("no vehicle is ever in the depot")
    dated, days = entries[0].arrival.date is not None, set[str]()
    for entry in entries:
        if not entry.vehicle:
            raise InputError(f"row {entry.row}: the vehicle is empty; give each stay a vehicle{_OR_DUTIES}")
        if {entry.arrival.date is not None, entry.departure.date is not None} != {dated}:
            raise InputError(f"row {entry.row}: some times have a date and some have none; give all a date")
        if not dated and len(days := days | set(entry.days)) > 1:  # ignoring them would fold several days into one
            raise InputError(
                f"row {entry.row}: dates are in a column of their own; head two 'arrival date' and 'departure date'"
                + _OR_DUTIES
            )
    return dated


def _dated(entries: list[Entry], order: DateOrder | None) -> Iterator[Stay]:
    moments = [moment for entry in entries for moment in (entry.arrival, entry.departure)]
    order = order or timetable_rows.date_order(entries)
    if len({moment.offset is None for moment in moments}) > 1:
        raise InputError("some times have a time zone and some have none; give all one, or none")

    def seconds(moment: Moment) -> int:
        """On the clock of the first row."""
        return (
            times.midnight(moment.date or "", order) + moment.seconds - (moment.offset or 0) + (moments[0].offset or 0)
        )

    for entry in entries:
        with located(f"row {entry.row}"):
            stay = stay_of(entry, seconds(entry.arrival), seconds(entry.departure))
            if stay.departure <= stay.arrival:
                raise InputError(f"{entry.vehicle!r} does not leave after it arrives; check the dates{_OR_DUTIES}")
        yield stay


def _clocks(entries: list[Entry], stays: tuple[Stay, ...]) -> tuple[Clock, ...]:
    """What it takes to show each time as it was written, where summer time begins or ends."""
    first = entries[0].arrival.offset or 0
    aheads: dict[int, int] = {}
    for entry, stay in zip(entries, stays, strict=True):
        for moment, time in ((entry.arrival, stay.arrival), (entry.departure, stay.departure)):
            if abs(ahead := (moment.offset or 0) - first) <= _CLOCK_CHANGE:
                aheads.setdefault(time, ahead)
    if not any(aheads.values()):
        return ()
    instants = sorted(aheads)
    shown = [time + aheads[time] for time in instants]
    latest_before = accumulate(shown[:-1], max, initial=shown[0] - 1)
    earliest_after = reversed([*accumulate(shown[:0:-1], min, initial=shown[-1] + 1)])
    clocks = []
    for time, own, before, after in zip(instants, shown, latest_before, earliest_after, strict=True):
        hours, minutes = divmod(abs(offset := first + aheads[time]) // 60, 60)
        zone = "" if before < own < after else f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"
        clocks.append(Clock(time, aheads[time], zone))
    return tuple(next(alike) for _, alike in groupby(clocks, key=lambda clock: (clock.ahead, clock.zone)))


def _check_fractions(entries: list[Entry]) -> None:
    """1.25 is 01:25 beside times such as 19.05. Otherwise it may be Excel's fraction of a day, which is 30:00."""
    moments = [(entry.row, moment) for entry in entries for moment in (entry.arrival, entry.departure)]
    doubtful = [(row, moment.decimal) for row, moment in moments if moment.decimal is not None and moment.decimal < 2]
    settled = any((moment.decimal or 0) >= 2 for _, moment in moments)
    # Typed text among times of other forms is taken as it reads: an export would have made fractions of them all.
    suspect = [each for each in doubtful if isinstance(each[1], Number) or len(doubtful) == len(moments)]
    if suspect and not settled:
        row, number = suspect[0]
        hours, minutes = divmod(round(number * 1440), 60)
        raise InputError(
            f"row {row}: {number:.2f} is ambiguous: it could mean {f'{number:05.2f}'.replace('.', ':')} or, as a "
            f"fraction of a day, {hours:02}:{minutes:02}; format the cells as times, or retype them with a colon"
        )


def _daily(entries: list[Entry]) -> list[Stay]:
    """Clock times describe a day that repeats. Start it where the depot has been empty for longest, or is emptiest."""
    stays = []
    for entry in entries:
        arrival, span = entry.arrival.seconds % DAY, entry.departure.seconds - entry.arrival.seconds
        if span % DAY == 0 or span > DAY:
            raise InputError(
                f"row {entry.row}: {entry.vehicle!r} stays for no time, or for a day or more; give dates with the times"
            )
        stays.append(stay_of(entry, arrival, arrival + span % DAY))
    empty_from = max(stay.departure for stay in stays) - DAY  # when the last of the day before leaves
    gaps = []
    for stay in sorted(stays, key=lambda stay: stay.arrival):
        gaps.append((stay.arrival - empty_from, stay.arrival))
        empty_from = max(empty_from, stay.departure)
    gap, start = max(gaps)
    if gap < 0:
        present, start = min(
            (sum(0 < (one.arrival - s.arrival) % DAY < s.departure - s.arrival for s in stays), one.arrival)
            for one in stays
        )
        log.warning(
            f"With these clock times the depot is never empty. The day is taken to start at "
            f"{Timetable((), False).label(start)}, without the {present:,} still in from the day before; "
            "for several days in a row, give dates."
        )
    return [
        structs.replace(stay, arrival=stay.arrival + DAY, departure=stay.departure + DAY)
        if stay.arrival < start
        else stay
        for stay in stays
    ]


def _check_vehicles(timetable: Timetable, rows: list[int]) -> None:
    ordered = sorted(zip(timetable.stays, rows, strict=True), key=lambda each: (each[0].vehicle, each[0].arrival))
    if not timetable.dated:  # each vehicle's first stay comes round again after its last
        firsts = {stay.vehicle: (stay, row) for stay, row in reversed(ordered)}
        again = [(structs.replace(stay, arrival=stay.arrival + DAY), row) for stay, row in firsts.values()]
        ordered = sorted(ordered + again, key=lambda each: (each[0].vehicle, each[0].arrival))
    for (first, first_row), (second, second_row) in pairwise(ordered):
        if first.vehicle == second.vehicle:
            place = f"rows {first_row} and {second_row}: {first.vehicle!r}"
            if second.arrival < first.departure:
                when = timetable.label(second.arrival)
                raise InputError(f"{place} arrives at {when} while it is still in the depot; mend a time{_OR_DUTIES}")
            if (first.type or "").casefold() != (second.type or "").casefold():
                raise InputError(f"{place} has two types, {first.type or ''!r} and {second.type or ''!r}")
