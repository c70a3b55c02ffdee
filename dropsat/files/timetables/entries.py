"""The rows of vehicles as entries, whether those are stays, duties or trips."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...errors import located
from ...model.timetable import Stay
from . import day_names, times
from .headings import SIDES, Pair, key_of
from .rows import NOBODY, Line
from .tables import cell_at, plain
from .times import Moment
from .unused_times import shows_time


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
    origin: str = ""  # of a trip
    destination: str = ""


def entries_of(headings: Sequence[str], pairs: Sequence[Pair], lines: Iterable[Line]) -> Iterator[Entry]:
    """One for each pair of times in each row."""
    dated = [at for at, heading in enumerate(headings) if key_of(heading).endswith(("date", "day"))]
    dated = [at for at in dated if at != pairs[0].columns.get("day") and not day_names.days_of(headings[at])]
    for line in lines:
        days = tuple(text for at in dated if re.search(r"\w", text := plain(cell_at(line.cells, at))))
        for pair in _filled_pairs(line, pairs):
            stay = _timeless_stay(line, pair)
            yield Entry(
                line.number,
                stay.vehicle,
                stay.type,
                _moment(line, pair, "arrival"),
                _moment(line, pair, "departure"),
                line.cell(pair, "date"),
                days,
                stay.needs,
                stay.stall,
                _place(line, pair, "origin"),
                _place(line, pair, "destination"),
            )


def without_times(pairs: Sequence[Pair], lines: Iterable[Line]) -> Iterator[tuple[int, Stay]]:
    """Each row in which a vehicle has no times, and that vehicle's stay, whose times are yet to be set."""
    for line in lines:
        seen = {line.vehicle(pair) for pair in pairs if line.has_time(pair)}
        for pair in pairs:
            if line.vehicle(pair) not in seen and not NOBODY.fullmatch(line.vehicle(pair)):
                seen.add(line.vehicle(pair))
                yield line.number, _timeless_stay(line, pair)


def stay_of(entry: Entry, arrival: int, departure: int) -> Stay:
    return Stay(entry.vehicle, arrival, departure, entry.type, entry.needs, entry.stall)


def date_order(entries: Iterable[Entry]) -> times.DateOrder:
    return times.date_order([moment.date or "" for entry in entries for moment in (entry.arrival, entry.departure)])


def _filled_pairs(line: Line, pairs: Sequence[Pair]) -> list[Pair]:
    """A bus that is out all day may have only the first time of one pair and the last time of a later one."""
    filled: list[Pair] = []
    for pair in filter(line.has_time, pairs):
        first, last = sorted(SIDES, key=lambda side: pair.columns[side])
        left_open = bool(filled) and not line.has_time(filled[-1], [last])
        if left_open and not line.has_time(pair, [first]) and line.vehicle(pair) == line.vehicle(filled[-1]):
            closing = {name: at for name, at in pair.columns.items() if last in name}
            filled[-1] = Pair(filled[-1].columns | closing)
        else:
            filled.append(pair)
    return filled


def _moment(line: Line, pair: Pair, side: str) -> Moment:
    with located(f"row {line.number}, {side} of {line.vehicle(pair)[:40]!r}"):
        moment = times.parse_moment(line.time(pair, side))
        if moment.date is None and f"{side} date" in pair.columns:
            return times.on_date(moment, line.cell(pair, f"{side} date"))
        return moment


def _place(line: Line, pair: Pair, name: str) -> str:
    """The headings "from" and "to" may stand over times as well."""
    cell = line.cell(pair, name)
    is_time = shows_time(cell) or any(pair.columns.get(name) == pair.columns[side] for side in SIDES)
    return "" if is_time else plain(cell)


def _timeless_stay(line: Line, pair: Pair) -> Stay:
    tags = (tag.strip() for tag in re.split("[,;|+]", plain(line.cell(pair, "needs"))))
    stall = plain(line.cell(pair, "stall"))
    type = plain(line.cell(pair, "type")) or None
    return Stay(line.vehicle(pair), 0, 0, type, tuple(filter(_is_given, tags)), stall if _is_given(stall) else None)


def _is_given(text: str) -> bool:
    """Sheets fill a cell that has nothing to say with a dash."""
    return bool(text.strip("-–— "))
