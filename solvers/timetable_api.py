"""The functions that `dropsat` offers for reading and making timetables. Each imports its readers when it is called."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

from dropsat.errors import InputError
from dropsat.files.source import PathLike
from dropsat.model.timetable import Timetable

from .fleet.names import names_in

if TYPE_CHECKING:
    from dropsat.files.timetables.times import DateOrder

    from .fleet.reading import FeedOptions


def read_timetable(
    path: PathLike,
    *,
    encoding: str | None = None,
    dates: "DateOrder | None" = None,
    rows: Literal["stays", "duties", "trips"] | None = None,
    columns: Mapping[str, str] | None = None,
    day: str | Sequence[str] | None = None,
    depot: str | Sequence[str] | None = None,
) -> Timetable:
    """Read CSV or XLSX, with a row for each stay, duty or trip.

    `encoding`, `dates` ("day-first" or "month-first") and `rows` settle what a file leaves open. `columns` gives
    headings by what they hold, such as `{"vehicle": "Wagen"}`. `day` chooses among types of day, such as "Saturday",
    and `depot` chooses among depots, or names its place in a list of trips.
    """
    from dropsat.files.timetables import reading

    left_open = reading.Reading(dates, rows, columns or {}, names_in(day), names_in(depot))
    return reading.read_timetable(Path(path), encoding, left_open)


def make_timetable(stays: Iterable[Sequence[object]]) -> Timetable:
    """From rows of vehicle, arrival, departure and perhaps type, needs and stall.

    Times are text as in a file, or datetimes or times.

    >>> len(make_timetable([("101", "19:05", "07:00"), ("102", "24:30", "06:00")]).stays)
    2
    """
    from dropsat.files.timetables.finding import find_table
    from dropsat.files.timetables.reading import COLUMNS, Reading, timetable_of
    from dropsat.files.timetables.tables import Sheet

    def cells(number: int, stay: Sequence[object]) -> list[object]:
        if isinstance(stay, str | Mapping) or not 3 <= len(stay) <= len(COLUMNS):
            raise InputError(f"row {number}: expected (vehicle, arrival, departure), and perhaps type, needs and stall")
        joined = ("+".join(cell) if isinstance(cell, list | tuple | set) else cell for cell in stay)
        return ["" if cell is None else cell for cell in joined]

    rows = [(number, cells(number, row)) for number, row in enumerate([COLUMNS, *stays])]
    return timetable_of(find_table([Sheet(rows)], {}), Reading(rows="stays"))


def timetable(path: PathLike, date: datetime.date | str, **options: "Unpack[FeedOptions]") -> Timetable:
    """The stays of the smallest fleet that can work a GTFS feed, on the service day `date` and in its night.

    The options are the flags of the command: `days`, `turnaround` and `drive` (minutes), `spare`, `mode`, `agency`,
    `route`, `types` (by route), `depot` and `feed`. With `blocks`, each block is a vehicle instead.
    """
    from .fleet.reading import read_fleet

    return read_fleet(Path(path), date, options).timetable


def read_gtfs(path: PathLike, date: datetime.date | str, **options: "Unpack[FeedOptions]") -> Timetable:
    """The same as `timetable`."""
    return timetable(path, date, **options)
