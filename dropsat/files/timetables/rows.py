"""Telling the rows of vehicles from the rest of a sheet: comments, titles, units, totals and footers."""

import logging
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...errors import InputError
from ...model.wording import plural
from . import day_names, times
from .finding import Table
from .headings import REQUIRED, SIDES, Pair, key_of, pairs_of
from .tables import cell_at, plain, quoted, some_of
from .unused_times import shows_time

log = logging.getLogger("dropsat")

NOBODY = re.compile(r"\W*|#?n/a|#\w+(/0)?[!?]|nan|null|none|tb[acd]|no bus|unassigned|cancell?ed", re.IGNORECASE)
_TOTAL = re.compile(  # such as "Total", "Total hours" or "Total buses out: 12"
    r"((grand|sub)\W?)?(totals?|totaal|totale|sum|summe|gesamt|count|average)( hours| time| buses|\b[a-z ]*[:=].*)?",
    re.IGNORECASE,
)
_EXTREME = re.compile(r"(earliest|latest|first|last|min|max|minimum|maximum|mean|avg|peak)\b\D*", re.IGNORECASE)
_COUNT = re.compile(r"\d{0,3}")
_REMARK = re.compile(r"[^\W\d]{3}")  # a word, as in "off road until 5 March"
_FOOTER = re.compile(
    r"(page|printed|issued|version|rev|notes?|end|signed)\b|\d+ (buses|vehicles|duties|rows|records)|.*:", re.IGNORECASE
)
_UNIT = re.compile(r"\W*(hh?\W?mm(\W?ss)?|(12|24)\W?h(rs?|ours?)?|yyyy.*|dd\W.*)\W*", re.IGNORECASE)
_ZERO = re.compile(r"[0:.]+")
_LONGEST_NUMBER = 12  # letters in the name of a vehicle that is unlike the others', such as "Spare 1"


class Line(NamedTuple):
    """A row that has times, or at least a vehicle."""

    number: int
    cells: Sequence[object]
    section: str  # the day type that the last title above it names

    def cell(self, pair: Pair, name: str) -> object:
        return cell_at(self.cells, pair.columns.get(name))

    def vehicle(self, pair: Pair) -> str:
        return plain(self.cell(pair, "vehicle"))

    def time(self, pair: Pair, side: str) -> object:
        """The scheduled one, or else the actual one."""
        scheduled = self.cell(pair, side)
        actual = self.cell(pair, f"actual {side}")
        if _is_meant_as_time(actual) and not _is_meant_as_time(scheduled):
            return actual
        return scheduled

    def has_time(self, pair: Pair, sides: Sequence[str] = SIDES) -> bool:
        """A mistyped one counts, so that it gets its error. A dash or a remark such as "spare" does not.

        Nor do two zeros, which is what a spreadsheet's formulas make of two empty cells.
        """
        if all(_ZERO.fullmatch(plain(self.time(pair, side))) for side in SIDES):
            return False
        return any(_is_meant_as_time(self.time(pair, side)) for side in sides)


def vehicle_lines(table: Table) -> list[Line]:
    """Any other row is named in a warning, unless it is a comment, names a type of day or repeats the header."""
    everything = [Line(number, cells, "") for number, cells in table.rows]
    shapes = _shapes_of_vehicles(everything, table.pairs)
    section = table.day_type or _day_in_title(table)
    lines = []
    skipped = []
    for line in everything:
        words = [plain(cell) for cell in line.cells if plain(cell)]
        if len(words) == 1 and _is_section_title(words[0]):
            section = words[0].lstrip("# ")
        elif _is_of_a_vehicle(line, table, shapes):
            lines.append(line._replace(section=section))
        elif not words[0].startswith("#") and not _repeats_header(line, table):
            skipped.append(line)
    if skipped:
        rows = some_of(f"{line.number} ({quoted(' '.join(map(plain, line.cells)))})" for line in skipped)
        log.warning(f"skipped {plural(len(skipped), 'row')} with no vehicle's times: {rows}")
    return lines


def _shapes_of_vehicles(lines: Sequence[Line], pairs: Sequence[Pair]) -> set[str]:
    """Those of the names beside times. A name such as "Max" has to share its shape with another, or it is a summary."""
    shapes = set()
    for line in lines:
        for pair in pairs:
            is_timed = line.has_time(pair) and not _are_counts([line.time(pair, side) for side in SIDES])
            if is_timed and not _EXTREME.fullmatch(line.vehicle(pair)):
                shapes.add(_shape(line.vehicle(pair)))
    return shapes


def _day_in_title(table: Table) -> str:
    """Several days in one row above the header are part of the header, and no title."""
    for _, cells in reversed(table.above):
        titles = [plain(cell) for cell in cells if day_names.mentions_day(plain(cell))]
        if len(titles) == 1 and not titles[0].startswith("#"):
            return titles[0]
    return ""


def _is_section_title(text: str) -> bool:
    if text.startswith("#"):
        return bool(day_names.days_of(text))
    return day_names.is_day_title(text)


def _is_of_a_vehicle(line: Line, table: Table, shapes: Collection[str]) -> bool:
    pairs = table.pairs
    vehicles = [line.vehicle(pair) for pair in pairs if line.vehicle(pair)]
    written = [line.time(pair, side) for pair in pairs for side in SIDES]
    if any(map(_TOTAL.fullmatch, vehicles)) or any(_UNIT.fullmatch(plain(cell)) for cell in written):
        return False
    is_unlike_the_others = not any(_is_vehicle_name(name, shapes) for name in vehicles)
    if is_unlike_the_others and shapes and (_are_counts(written) or any(map(_EXTREME.fullmatch, vehicles))):
        return False
    if not vehicles and sum(bool(plain(cell)) for cell in line.cells) == 1:  # a sum under its column
        return False
    readable = sum(times.moment_in(cell) is not None for cell in written)
    if vehicles and readable >= len(SIDES):
        return True
    if any(_TOTAL.fullmatch(plain(cell).partition(" ")[0]) for cell in line.cells):
        return False
    if plain(line.cells[0]).startswith("#") and not readable and _shape(plain(line.cells[0])) not in shapes:
        return False
    if any(map(_is_meant_as_time, written)):
        return not any(map(_FOOTER.match, vehicles))
    return not is_unlike_the_others and not _repeats_header(line, table)


def _are_counts(cells: Sequence[object]) -> bool:
    return all(_COUNT.fullmatch(plain(cell)) and not times.moment_in(cell) for cell in cells)


def _is_vehicle_name(text: str, shapes: Collection[str]) -> bool:
    if NOBODY.fullmatch(text) or _FOOTER.match(text) or (times.is_date(text) and not text.isdecimal()):
        return False
    return _shape(text) in shapes or (_has_digit(text) and len(text) <= _LONGEST_NUMBER)


def _repeats_header(line: Line, table: Table) -> bool:
    if [*map(key_of, line.cells)] == [*map(key_of, table.header[1])]:
        return True
    columns = pairs_of([*map(plain, line.cells)], table.named)[0].columns
    if not columns.keys() >= set(REQUIRED):
        return False
    if any(columns[name] != table.pairs[0].columns[name] for name in REQUIRED):
        raise InputError(f"row {line.number}: a second table starts, with its columns in other places; make them alike")
    return True


def _shape(name: str) -> str:
    """The same for "AB 12" and "C 345"."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", name))


def _is_meant_as_time(cell: object) -> bool:
    if not _has_digit(cell):
        return False
    if not _REMARK.search(plain(cell)):
        return True
    return shows_time(cell) or times.is_date(cell) or times.moment_in(cell) is not None


def _has_digit(cell: object) -> bool:
    return any(map(str.isdigit, plain(cell)))
