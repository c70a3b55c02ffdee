"""Timetables in CSV or XLSX: one row for each stay, for each duty or for each trip."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

from msgspec import structs

from ... import limits
from ...errors import InputError, located
from ...model.timetable import DAY, Clock, Stay, Timetable
from ...model.wording import plural
from ..csv_writer import format_csv
from . import tables, times, trip_list
from .clocks import clocks_of, with_every_zone
from .day_types import of_one_day
from .depots import of_one_depot
from .entries import Entry, date_order, entries_of, stay_of, without_times
from .finding import Table, find_table
from .headings import REQUIRED, Pair
from .rows import vehicle_lines
from .run_out_sheet import duties_by_vehicle, holds_duties, stays_between
from .staying_in import with_those_that_stay_in
from .times import DateOrder, Moment
from .unused_times import warn_of_unused_times
from .workbook import Number

log = logging.getLogger("dropsat")

COLUMNS = (*REQUIRED, "type", "needs", "stall")
_OR_DUTIES = "; or, if each row is a duty, give --rows duties"


class Reading(NamedTuple):
    """What a file leaves open."""

    dates: DateOrder | None = None
    rows: Literal["stays", "duties", "trips"] | None = None
    columns: Mapping[str, str] = {}  # headings, by what they hold
    days: Sequence[str] = ()  # the types of day to take
    depots: Sequence[str] = ()  # as a column of depots names them, or as places in a list of trips


def read_timetable(path: Path, encoding: str | None, reading: Reading) -> Timetable:
    with located(path):
        try:
            table = find_table(tables.readings(path, encoding), reading.columns, reading.days)
        except InputError:
            if path.suffix.lower() in (".toml", ".json") and path.is_file():
                raise InputError("this is no timetable; give the lot first, and then the timetable") from None
            raise
        return timetable_of(table, reading)


def timetable_of(table: Table, reading: Reading) -> Timetable:
    if reading.dates not in (None, "day-first", "month-first"):
        raise InputError(f"dates: {reading.dates!r} must be 'day-first' or 'month-first'")
    if reading.rows not in (None, "stays", "duties", "trips"):
        raise InputError(f"rows: {reading.rows!r} must be 'stays', 'duties' or 'trips'")
    if not (lines := vehicle_lines(table)):
        raise InputError("there are no stays below the header")
    lines, places = of_one_depot(table.pairs[0], lines, reading.depots)
    reading = reading._replace(depots=places)
    pairs, lines = of_one_day(table, lines, reading.days)
    warn_of_unused_times(table.headings, pairs, (line.cells for line in lines))
    if not (entries := list(entries_of(table.headings, pairs, lines))):
        raise InputError(f"row {lines[0].number}: {lines[0].vehicle(pairs[0])!r} has no times, nor has any other row")
    _check_fractions(entries)
    entries = _as_stays(entries, table.headings, pairs[0], reading)
    idle = list(without_times(pairs, lines))
    if len(entries) + len(idle) > limits.STAYS:
        raise InputError(f"there are more stays than the limit of {limits.STAYS:,}; plan fewer days at a time")
    dated = _check_stays(entries)
    timetable = Timetable(tuple(_dated(entries, reading.dates) if dated else _daily(entries)), dated)
    timetable = structs.replace(timetable, clocks=_clocks(entries, timetable.stays))
    _check_vehicles(timetable, [entry.row for entry in entries])
    return with_those_that_stay_in(timetable, idle)


def format_timetable(timetable: Timetable) -> str:
    """With the optional columns that any stay uses."""
    label = with_every_zone(timetable).label
    rows = [
        (s.vehicle, label(s.arrival), label(s.departure), s.type, "+".join(s.needs), s.stall) for s in timetable.stays
    ]
    used = [at for at in range(len(COLUMNS)) if at < len(REQUIRED) or any(row[at] for row in rows)]
    return format_csv([row[at] for at in used] for row in [COLUMNS, *rows])


def _as_stays(entries: list[Entry], headings: Sequence[str], pair: Pair, reading: Reading) -> list[Entry]:
    """Trips are joined into duties, and the stays are what lies between duties."""
    rows = reading.rows
    if reading.depots:
        if rows not in (None, "trips"):
            raise InputError(f"--depot names a place in a list of trips, so --rows {rows} does not go with it")
        rows = "trips"
    out_first = pair.columns["departure"] < pair.columns["arrival"]
    if rows == "stays" or (rows is None and not holds_duties(entries, out_first, reading.dates)):
        return entries
    work = duties_by_vehicle(entries, reading.dates)
    if rows == "trips" or (rows is None and trip_list.holds_trips(headings, pair, work)):
        return stays_between(trip_list.duties_of_trips(work, reading.depots))
    log.info(f"Read as a run-out sheet of {plural(len(work), 'vehicle')}, each in the depot between its duties.")
    if rows is None:
        trip_list.warn_of_layovers(work)
    return stays_between(work)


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
    order = order or date_order(entries)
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
    offsets = (
        (time, moment.offset or 0)
        for entry, stay in zip(entries, stays, strict=True)
        for moment, time in ((entry.arrival, stay.arrival), (entry.departure, stay.departure))
    )
    return clocks_of(offsets, entries[0].arrival.offset or 0)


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
