"""Sheets that hold several types of day, in a column, under titles or side by side. One of them must be chosen."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...errors import InputError
from ...model.wording import plural
from . import day_names, times
from .finding import Table
from .headings import Pair, key_of
from .rows import Line
from .tables import cell_at, plain, quoted, some_of

log = logging.getLogger("dropsat")

_UNMARKED = "unmarked"  # the type of a row that has none, beside rows that have
_ABOUT_SERVICE = re.compile(
    r"service(id|type)?|schedule(type)?|plan|period|timetable|weekday|(runs|operates|valid)(on)?"
)
_WORKING_WEEK = day_names.days_of("Mon-Fri")
_DAY_LETTERS = {"W", "S", "U", "H"}  # weekday, Saturday, Sunday and holiday
_MAY_HOLD_DAYS = ("day", "date", "type")
_TICKS = ("1", "x", "y", "yes", "true", "✓", "✔")
_NO_TICKS = ("", "0", "-", "n", "no", "false")


def of_one_day(table: Table, lines: list[Line], wanted: Sequence[str]) -> tuple[list[Pair], list[Line]]:
    """The columns and the rows that run on the days `wanted`. The pairs' column "day" is then the one that was used."""
    column = _day_column(table, lines)
    pairs = [_with_day_column(pair, column) for pair in table.pairs]
    of_rows = _types_of_rows(table, lines, column)
    if len(of_pairs := _distinct(pair.day_type or _UNMARKED for pair in pairs)) > 1:
        pairs = _chosen_pairs(pairs, of_pairs, wanted)
    elif wanted and not any(of_rows) and not pairs[0].day_type:
        log.warning("--day has no effect, since no day types were found; --column 'day=HEADING' names their column")
    if not any(of_rows):
        return pairs, lines
    timed = [(line, day) for line, day in zip(lines, of_rows, strict=True) if any(map(line.has_time, pairs))]
    if not wanted:
        _check_one_type(pairs[0], timed)
        return pairs, lines
    chosen = _chosen(_distinct(day or _UNMARKED for _, day in timed), wanted, [day or _UNMARKED for day in of_rows])
    kept = []
    others: dict[str, list[Line]] = defaultdict(list)
    for line, day in zip(lines, of_rows, strict=True):
        idle_on_any_day = not day and not any(map(line.has_time, pairs))
        if (day or _UNMARKED) in chosen or idle_on_any_day:
            kept.append(line)
        else:
            others[day or _UNMARKED].append(line)
    if others:
        _warn_of_other_days(others, kept, pairs[0])
    return pairs, kept


def _day_column(table: Table, lines: list[Line]) -> int | None:
    """Of several, the one that tells most types apart."""
    if "day" in table.named:
        return table.pairs[0].columns["day"]
    taken = {at for pair in table.pairs for name, at in pair.columns.items() if name not in _MAY_HOLD_DAYS}
    cells = {at: [plain(cell_at(line.cells, at)) for line in lines] for at in range(len(table.headings))}
    found = [at for at in cells if at not in taken and _holds_day_types(table, lines, at, cells[at])]
    return max(found, key=lambda at: len(set(cells[at])), default=None)


def _holds_day_types(table: Table, lines: list[Line], at: int, cells: list[str]) -> bool:
    """Its heading may say so. Or else most of its cells name days, which under "service" could have been routes."""
    columns = table.pairs[0].columns
    heading = table.headings[at]
    values = set(cells) - {""}
    if heading.casefold() == "service_id":
        return bool(values)
    if not values or any(map(times.is_date, values)):
        return False
    if at == columns.get("day"):
        return True
    if at == columns.get("type"):
        return "type" not in table.named and all(map(day_names.days_of, values))
    days = set(filter(day_names.mentions_day, values))
    if _ABOUT_SERVICE.fullmatch(key_of(heading)) or at == columns.get("date"):
        return 2 * len(days) >= len(values) or values <= _DAY_LETTERS
    if 2 * sum(cell in days for cell in cells) <= len(cells):
        return False
    return _WORKING_WEEK in map(day_names.days_of, days) or _varies_for_a_vehicle(table, lines, cells)


def _varies_for_a_vehicle(table: Table, lines: list[Line], cells: list[str]) -> bool:
    """A column such as "wash day" does not."""
    vehicles = [line.vehicle(table.pairs[0]) for line in lines]
    return len(set(zip(vehicles, cells, strict=True))) > len(set(vehicles))


def _with_day_column(pair: Pair, column: int | None) -> Pair:
    columns = {name: at for name, at in pair.columns.items() if name != "day" and at != column}
    if column is not None:
        columns["day"] = column
    return pair._replace(columns=columns)


def _types_of_rows(table: Table, lines: list[Line], column: int | None) -> list[str]:
    if column is not None:
        return _filled_down([plain(cell_at(line.cells, column)) for line in lines])
    ticked = {at: heading for at, heading in enumerate(table.headings) if day_names.days_of(heading)}
    marks = [{at: plain(cell_at(line.cells, at)).lower() for at in ticked} for line in lines]
    if len(ticked) > 1 and all(mark in _TICKS + _NO_TICKS for row in marks for mark in row.values()):
        return ["+".join(ticked[at] for at in ticked if row[at] in _TICKS) for row in marks]
    return [line.section for line in lines]


def _filled_down(cells: list[str]) -> list[str]:
    """A merged cell has its text only in its first row."""
    given = [cell for cell in cells if cell]
    if not cells[0] or len(set(given)) < len(given):
        return cells
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _distinct(day_types: Iterable[str]) -> list[str]:
    """In the order of the sheet, with "Sat" and "SATURDAY" as one."""
    found: dict[object, str] = {}
    for each in dict.fromkeys(day_types):
        found.setdefault(day_names.days_of(each) or each.casefold(), each)
    return list(found.values())


def _check_one_type(pair: Pair, timed: list[tuple[Line, str]]) -> None:
    """Days that have their dates follow each other, and do not merge."""
    by_date = defaultdict(list)
    for line, day in timed:
        moment = times.moment_in(line.time(pair, "departure"))
        if not (moment and moment.date) and "departure date" not in pair.columns:
            by_date[plain(line.cell(pair, "date"))].append(day or _UNMARKED)
    for days in map(_distinct, by_date.values()):
        if len(days) > 1:
            raise _refusal(days)


def _refusal(day_types: list[str]) -> InputError:
    names = some_of(map(quoted, day_types))
    return InputError(f"it holds several types of day: {names}; choose one, as with --day {day_types[0]!r}")


def _chosen(offered: list[str], wanted: Sequence[str], spellings: Iterable[str]) -> set[str]:
    """Those of the `spellings` that are wanted. Each day that is wanted must be on offer."""
    known = set(spellings)
    chosen = set[str]()
    for day in wanted:
        if not (own := day_names.running_on(day, known)):
            raise InputError(f"--day: nothing runs on {day!r}; the types of day are {some_of(map(quoted, offered))}")
        chosen |= own
    return chosen


def _chosen_pairs(pairs: list[Pair], offered: list[str], wanted: Sequence[str]) -> list[Pair]:
    if not wanted:
        raise _refusal(offered)
    chosen = _chosen(offered, wanted, (pair.day_type or _UNMARKED for pair in pairs))
    return [pair for pair in pairs if (pair.day_type or _UNMARKED) in chosen]


def _warn_of_other_days(others: dict[str, list[Line]], kept: list[Line], pair: Pair) -> None:
    rows = [line for own in others.values() for line in own]
    message = f"left out {plural(len(rows), 'row')} of other days: {some_of(map(quoted, others))}."
    present = {line.vehicle(pair) for line in kept} | {""}
    if absent := dict.fromkeys(line.vehicle(pair) for line in rows if line.vehicle(pair) not in present):
        message += f" That leaves out {some_of(map(quoted, absent))}; give a bus that stays in a row with no times."
    log.warning(message)
