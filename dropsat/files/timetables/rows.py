"""Finding a timetable's header and columns, and reading its rows, whether those are stays or duties."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from ...errors import InputError, located, suggestion
from ...model.timetable import Stay
from . import times
from .tables import Row, plain
from .times import Moment

log = logging.getLogger("dropsat")

# Patterns for headings without case, spaces or punctuation. The first of each is preferred where a file has several.
_IN = "(arrival|arrives?|arr|pi|returns?|(pull|run|garage|depot|yard|time)?in)(time)?"
_OUT = "(departure|departs?|dep|po|leaves?|(pull|run|garage|depot|yard|time)?out)(time)?"
_PLANNED, _ACTUAL = "(sched|scheduled|sch|plan|planned|booked)", "(actual|act)"
_HEADINGS = {
    "vehicle": [
        "vehicle",
        "vehicleid",
        "vehiclename",
        "vehicleno",
        "vehiclenumber",
        "bus",
        "busid",
        "fleetno",
        "fleetnumber",
        "(vehicle|veh|bus|coach|unit|fleet)(id|no|nr|num|number)?",
    ],
    "arrival": [
        "arrival",
        "arrivaltime",
        "arrives?",
        "pullin",
        "timein",
        "in",
        _IN,
        f"{_PLANNED}{_IN}|{_IN}{_PLANNED}",
    ],
    "departure": [
        "departure",
        "departuretime",
        "departs?",
        "pullout",
        "timeout",
        "out",
        _OUT,
        f"{_PLANNED}{_OUT}|{_OUT}{_PLANNED}",
    ],
    "actual arrival": [f"{_ACTUAL}{_IN}|{_IN}{_ACTUAL}"],
    "actual departure": [f"{_ACTUAL}{_OUT}|{_OUT}{_ACTUAL}"],
    "type": ["type", "vehicletype"],
    "needs": ["needs?"],
    "stall": ["stall", "stallname", "stallid"],
    "arrival date": ["arrivaldate"],
    "departure date": ["departuredate"],
    "date": ["date", "(service|operating|duty|run)(date|day)"],
}
NAMEABLE = [name for name in _HEADINGS if not name.startswith("actual")]
REQUIRED = ("vehicle", "arrival", "departure")
_TITLE_ROWS = 50


class Entry(NamedTuple):
    row: int
    vehicle: str  # empty if the row has none
    type: str | None
    arrival: Moment
    departure: Moment
    day: object = ""  # the cell under "date"
    days: tuple[str, ...] = ()  # the cells of every column that seems to hold dates
    needs: tuple[str, ...] = ()
    stall: str | None = None


class Table(NamedTuple):
    keys: list[str]
    columns: dict[str, int]
    rows: Iterator[Row]


def find_table(readings: Iterable[Iterable[Row]], named: Mapping[str, str]) -> Table:
    """`named` gives the headings of some columns, by what they hold."""
    for name in named.keys() - set(NAMEABLE):
        raise InputError(f"--column: {name!r} is not allowed; {suggestion(name, NAMEABLE)}")
    found, nearest = [], [*dict.fromkeys([*named, *REQUIRED])]
    for reading in readings:
        rows = iter(reading)
        for _, cells in islice(rows, _TITLE_ROWS):
            columns = _columns(cells, named)
            missing = [name for name in dict.fromkeys([*named, *REQUIRED]) if name not in columns]
            nearest = min(nearest, missing, key=len)
            if not missing:
                found.append(Table([_key(cell) for cell in cells], columns, rows))
                break
    if not found:
        raise InputError(
            f"no column is headed {named.get(nearest[0], nearest[0])!r}; the header must name vehicle, arrival and "
            f"departure, or give --column '{nearest[0]}=HEADING'"
        )
    if len(found) > 1:
        raise InputError("several sheets hold a timetable; save the one to plan as a file of its own")
    for name, index in found[0].columns.items():
        if name not in named and name != "date" and found[0].keys.count(found[0].keys[index]) > 1:
            raise InputError(f"two columns are headed {name!r}; remove or rename one, or choose with --column")
    if {"actual arrival", "actual departure"} & found[0].columns.keys():
        log.warning(
            "There are scheduled and actual times. The scheduled ones count where given; --column chooses others."
        )
    return found[0]


def entries(table: Table) -> Iterator[Entry]:
    keys, columns, rows = table
    day_columns = [index for index, key in enumerate(keys) if key.endswith(("date", "day"))]
    for number, cells in rows:
        padded = [*cells, *[""] * len(keys)]
        cell = dict.fromkeys(_HEADINGS, "") | {name: padded[index] for name, index in columns.items()}
        vehicle = plain(cell["vehicle"])
        given = {name: cell[name] if plain(cell[name]) else cell[f"actual {name}"] for name in REQUIRED[1:]}
        remark = plain(padded[0]).startswith("#") and not re.search(r"\d", plain(given["arrival"]))
        if remark or not any(map(plain, (vehicle, *given.values()))) or [*map(_key, cells)] == keys:
            continue
        moments = []
        for name, written in given.items():
            with located(f"row {number}, {name} of {vehicle[:40]!r}"):
                moments.append(times.parse_moment(written))
                if moments[-1].date is None and f"{name} date" in columns:
                    moments[-1] = times.on_date(moments[-1], cell[f"{name} date"])
        days = tuple(plain(padded[index]) for index in day_columns if re.search(r"\w", plain(padded[index])))
        needs = tuple(tag for each in re.split("[,;|+]", plain(cell["needs"])) if _is_given(tag := each.strip()))
        stall = plain(cell["stall"]) if _is_given(plain(cell["stall"])) else None
        type = plain(cell["type"]) or None
        yield Entry(number, vehicle, type, moments[0], moments[1], cell["date"], days, needs, stall)


def _is_given(text: str) -> bool:
    """Sheets fill a cell that has nothing to say with a dash."""
    return bool(text.strip("-–— "))


def stay_of(entry: Entry, arrival: int, departure: int) -> Stay:
    return Stay(entry.vehicle, arrival, departure, entry.type, entry.needs, entry.stall)


def date_order(entries: Iterable[Entry]) -> times.DateOrder:
    return times.date_order([moment.date or "" for entry in entries for moment in (entry.arrival, entry.departure)])


def _key(cell: object) -> str:
    """What stands in brackets is a remark, unless it tells scheduled from actual."""
    return re.sub(rf"\((?!{_PLANNED}|{_ACTUAL}).*?\)|[\W_]", "", plain(cell).lower())


def _columns(cells: Iterable[object], named: Mapping[str, str]) -> dict[str, int]:
    written = [plain(cell).casefold() for cell in cells]
    keys, columns = [*map(_key, written)], {}
    for name, patterns in _HEADINGS.items():
        if name in named:
            exact = [at for at, each in enumerate(written) if each == plain(named[name]).casefold()]
            matches = iter(exact or [at for at, key in enumerate(keys) if key and key == _key(named[name])])
        elif name.removeprefix("actual ") in named:
            continue
        else:
            matches = (at for pattern in patterns for at, key in enumerate(keys) if re.fullmatch(pattern, key))
        if (index := next(matches, None)) is not None:
            columns[name] = index
    for name in REQUIRED[1:]:
        if name not in columns and name not in named and f"actual {name}" in columns:
            columns[name] = columns.pop(f"actual {name}")
    return columns
