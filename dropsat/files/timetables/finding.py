"""Finding the timetable in a file: its sheet, its header and its rows."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from ...errors import InputError, suggestion
from ...model.wording import spans
from . import day_names
from .headings import NAMEABLE, REQUIRED, Pair, key_of, pairs_of, under
from .tables import Row, Sheet, plain, quoted, some_of
from .unused_times import shows_time

log = logging.getLogger("dropsat")

_TITLE_ROWS = 50
_MOST_ROWS = 100_000  # a week of a large depot's trips; few of them end in a stay
_ONE_OF_SEVERAL = ("date", "day", "depot", "origin", "destination")  # what a sheet may well have two columns of


class Table(NamedTuple):
    headings: list[str]
    pairs: list[Pair]
    header: Row
    above: list[Row]
    rows: Iterable[Row]  # those below the header; a list, once the table is chosen
    named: Mapping[str, str]
    day_type: str = ""  # that of its sheet, if that was chosen from several


def find_table(sheets: Iterable[Sheet], named: Mapping[str, str], days: Sequence[str] = ()) -> Table:
    """`named` gives the headings of some columns, by what they hold. `days` may choose one of several sheets."""
    for name in named.keys() - set(NAMEABLE):
        raise InputError(f"--column: {name!r} is not allowed; {suggestion(name, NAMEABLE)}")
    needed = [*dict.fromkeys([*named, *REQUIRED])]
    nearest = needed
    found = []
    others = []
    for sheet in sheets:
        for table in _candidates(sheet, named):
            missing = [name for name in needed if name not in table.pairs[0].columns]
            nearest = min(nearest, missing, key=len)
            if not missing:
                found.append((sheet.name, table))
                break
        else:
            others.append(sheet)
    if not found:
        raise InputError(
            f"no column is headed {named.get(nearest[0], nearest[0])!r}; the header must name vehicle, arrival and "
            f"departure, or give --column '{nearest[0]}=HEADING'"
        )
    table = _chosen(found, days)
    _check_repeated_headings(table)
    _warn_of_times_elsewhere(table, others)
    rows = list(islice((row for row in table.rows if any(map(plain, row[1]))), _MOST_ROWS + 1))
    if len(rows) > _MOST_ROWS:
        raise InputError(f"there are more rows than the limit of {_MOST_ROWS:,}; plan fewer days at a time")
    return table._replace(rows=rows)


def _candidates(sheet: Sheet, named: Mapping[str, str]) -> Iterator[Table]:
    """The table that each of the first rows would head, alone or together with the row above it."""
    rows = iter(sheet.rows)
    above: list[Row] = []
    for row in islice(rows, _TITLE_ROWS):
        upper = above[-1][1] if above else ()
        for fill in (False, True):
            headings = under(upper, row[1], fill=fill)
            yield Table(headings, pairs_of(headings, named), row, above, rows, named)
        above = [*above, row]


def _chosen(found: list[tuple[str, Table]], days: Sequence[str]) -> Table:
    if len(found) == 1:
        return found[0][1]
    tables = dict(found)
    wanted = {name for day in days for name in day_names.running_on(day, tables)}
    if len(wanted) != 1:
        names = some_of(map(quoted, tables))
        raise InputError(f"several sheets hold a timetable: {names}; give --day with the name of the one to plan")
    (name,) = wanted
    return tables[name]._replace(day_type=name)


def _check_repeated_headings(table: Table) -> None:
    keys = [*map(key_of, table.headings)]
    used = {at for pair in table.pairs for at in pair.columns.values()}
    for name, at in table.pairs[0].columns.items():
        if name in table.named or name in _ONE_OF_SEVERAL:
            continue
        if any(key == keys[at] and other not in used for other, key in enumerate(keys)):
            raise InputError(f"two columns are headed {name!r}; remove or rename one, or choose with --column")


def _warn_of_times_elsewhere(table: Table, others: list[Sheet]) -> None:
    """A title may well hold one time, such as when it was printed."""
    if early := [number for number, cells in table.above if sum(map(shows_time, cells)) > 1 and not _is_comment(cells)]:
        log.warning(f"left out the times above the header, in row {some_of(spans(early))}")
    timed = [sheet for sheet in others if sheet.name and any(any(map(shows_time, cells)) for _, cells in sheet.rows)]
    if timed:
        names = some_of(quoted(sheet.name) for sheet in timed)
        log.warning(f"left out the times on sheet {names}, where no header names vehicle, arrival and departure")


def _is_comment(cells: Sequence[object]) -> bool:
    return plain(cells[0]).startswith("#")
