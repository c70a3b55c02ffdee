"""Timetables in CSV or XLSX: one row for each stay."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby, islice, pairwise
from pathlib import Path
from typing import NamedTuple

from msgspec import structs

from .. import limits
from ..errors import InputError, located
from ..model.timetable import DAY, Clock, Stay, Timetable
from . import tables, times
from .tables import Row, plain
from .times import DateOrder, Moment
from .workbook import Number

# Headings without case, spaces or punctuation. The first of each is preferred where a file has several.
_HEADINGS = {
    "vehicle": (
        "vehicle",
        "vehicleid",
        "vehiclename",
        "vehicleno",
        "vehiclenumber",
        "bus",
        "busid",
        "fleetno",
        "fleetnumber",
    ),
    "arrival": ("arrival", "arrivaltime", "arrives", "arrive", "pullin", "timein", "in"),
    "departure": ("departure", "departuretime", "departs", "depart", "pullout", "timeout", "out"),
    "type": ("type", "vehicletype"),
    "arrival date": ("arrivaldate",),
    "departure date": ("departuredate",),
}
_REQUIRED = ("vehicle", "arrival", "departure")
_TITLE_ROWS = 50
_CLOCK_CHANGE = 3600  # seconds at most; a zone that differs by more is another place's, and is converted


class _Entry(NamedTuple):
    row: int
    vehicle: str
    type: str | None
    arrival: Moment
    departure: Moment


def read_timetable(path: Path, encoding: str | None = None, dates: DateOrder | None = None) -> Timetable:
    with located(path):
        entries = list(islice(_entries(*_find_table(path, encoding)), limits.STAYS + 1))
        if not entries:
            raise InputError("there are no stays below the header")
        if len(entries) > limits.STAYS:
            raise InputError(f"there are more stays than the limit of {limits.STAYS:,}; plan fewer days at a time")
        _check_fractions(entries)
        dated = entries[0].arrival.date is not None
        for entry in entries:
            if {entry.arrival.date is not None, entry.departure.date is not None} != {dated}:
                raise InputError(f"row {entry.row}: some times have a date and some have none; give all a date")
        timetable = Timetable(tuple(_dated(entries, dates) if dated else _daily(entries)), dated)
        timetable = structs.replace(timetable, clocks=_clocks(entries, timetable.stays))
        _check_vehicles(timetable, [entry.row for entry in entries])
        return timetable


def format_timetable(timetable: Timetable) -> str:
    rows = [(stay.vehicle, timetable.label(stay.arrival), timetable.label(stay.departure)) for stay in timetable.stays]
    return tables.format_csv([_REQUIRED, *rows])


def _key(cell: object) -> str:
    return re.sub(r"\(.*?\)|[\W_]", "", plain(cell).lower())


def _find_table(path: Path, encoding: str | None) -> tuple[list[str], Iterator[Row]]:
    """The headings, and the rows below them."""
    found, nearest = [], list(_REQUIRED)
    for reading in tables.readings(path, encoding):
        rows = iter(reading)
        for _, cells in islice(rows, _TITLE_ROWS):
            keys = [_key(cell) for cell in cells]
            missing = [name for name in _REQUIRED if not set(keys) & set(_HEADINGS[name])]
            nearest = min(nearest, missing, key=len)
            if not missing:
                found.append((keys, rows))
                break
    if not found and path.suffix.lower() in (".toml", ".json"):
        raise InputError("this is no timetable; give the lot first, and then the timetable")
    if not found:
        raise InputError(f"no column is headed {nearest[0]!r}; the header must name vehicle, arrival and departure")
    if len(found) > 1:
        raise InputError("several sheets hold a timetable; save the one to plan as a file of its own")
    return found[0]


def _entries(keys: list[str], rows: Iterable[Row]) -> Iterator[_Entry]:
    columns = {}
    for name, spellings in _HEADINGS.items():
        if spelling := next((spelling for spelling in spellings if spelling in keys), None):
            if keys.count(spelling) > 1:
                raise InputError(f"two columns are headed {name!r}; remove or rename one")
            columns[name] = keys.index(spelling)
    day_columns = [index for index, key in enumerate(keys) if key.endswith(("date", "day"))]
    days = set()
    for number, cells in rows:
        padded = [*cells, *[""] * len(keys)]
        vehicle, arrival, departure = (padded[columns[name]] for name in _REQUIRED)
        remark = plain(padded[0]).startswith("#") and not re.search(r"\d", plain(arrival))
        if remark or not any(map(plain, (vehicle, arrival, departure))) or [*map(_key, cells)] == keys:
            continue
        if not plain(vehicle):
            raise InputError(f"row {number}: the vehicle is empty; give each stay a vehicle")
        moments = []
        for name, cell in (("arrival", arrival), ("departure", departure)):
            with located(f"row {number}, {name} of {plain(vehicle)[:40]!r}"):
                moments.append(times.parse_moment(cell))
                if moments[-1].date is None and f"{name} date" in columns:
                    moments[-1] = times.on_date(moments[-1], padded[columns[f"{name} date"]])
        days |= {plain(padded[index]) for index in day_columns if re.search(r"\w", plain(padded[index]))}
        if len(days) > 1 and moments[0].date is None:  # ignoring them would fold several days into one
            raise InputError(
                f"row {number}: dates are in a column of their own; head two 'arrival date' and 'departure date'"
            )
        type = plain(padded[columns["type"]]) if "type" in columns else ""
        yield _Entry(number, plain(vehicle), type or None, *moments)


def _dated(entries: list[_Entry], order: DateOrder | None) -> Iterator[Stay]:
    moments = [moment for entry in entries for moment in (entry.arrival, entry.departure)]
    order = order or times.date_order([moment.date or "" for moment in moments])
    if len({moment.offset is None for moment in moments}) > 1:
        raise InputError("some times have a time zone and some have none; give all one, or none")

    def seconds(moment: Moment) -> int:
        """On the clock of the first row."""
        return (
            times.midnight(moment.date or "", order) + moment.seconds - (moment.offset or 0) + (moments[0].offset or 0)
        )

    for entry in entries:
        with located(f"row {entry.row}"):
            stay = Stay(entry.vehicle, seconds(entry.arrival), seconds(entry.departure), entry.type)
            if stay.departure <= stay.arrival:
                raise InputError(f"{entry.vehicle!r} does not leave after it arrives; check the dates")
        yield stay


def _clocks(entries: list[_Entry], stays: tuple[Stay, ...]) -> tuple[Clock, ...]:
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


def _check_fractions(entries: list[_Entry]) -> None:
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


def _daily(entries: list[_Entry]) -> list[Stay]:
    """Clock times describe a day that repeats. Start it where the depot has been empty for longest."""
    stays = []
    for row, vehicle, type, arrival, departure in entries:
        span = departure.seconds - arrival.seconds
        if span % DAY == 0 or span > DAY:
            raise InputError(
                f"row {row}: {vehicle!r} stays for no time, or for a day or more; give dates with the times"
            )
        stays.append(Stay(vehicle, arrival.seconds % DAY, arrival.seconds % DAY + span % DAY, type))
    empty_from = max(stay.departure for stay in stays) - DAY  # when the last of the day before leaves
    gaps = []
    for stay in sorted(stays, key=lambda stay: stay.arrival):
        gaps.append((stay.arrival - empty_from, stay.arrival))
        empty_from = max(empty_from, stay.departure)
    gap, start = max(gaps)
    if gap < 0:
        raise InputError("with these clock times repeating daily, the depot is never empty; give dates with the times")
    return [
        structs.replace(stay, arrival=stay.arrival + DAY, departure=stay.departure + DAY)
        if stay.arrival < start
        else stay
        for stay in stays
    ]


def _check_vehicles(timetable: Timetable, rows: list[int]) -> None:
    ordered = sorted(zip(timetable.stays, rows, strict=True), key=lambda each: (each[0].vehicle, each[0].arrival))
    for (first, first_row), (second, second_row) in pairwise(ordered):
        if first.vehicle == second.vehicle:
            place = f"rows {first_row} and {second_row}: {first.vehicle!r}"
            if second.arrival < first.departure:
                raise InputError(f"{place} arrives at {timetable.label(second.arrival)} while it is still in the depot")
            if (first.type or "").casefold() != (second.type or "").casefold():
                raise InputError(f"{place} has two types, {first.type or ''!r} and {second.type or ''!r}")
