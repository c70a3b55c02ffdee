"""CSV and XLSX as rows of cells, however they were saved."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ... import limits
from ...errors import InputError
from ...model.wording import clipped, listed
from .. import csv_writer, text
from . import workbook

Row = tuple[int, Sequence[object]]  # its number in the file, and its cells

_CACHED_CELLS = 4096  # each cell is looked at many times, and a sheet repeats its names and times
_MOST_LISTED = 12
_LONGEST_QUOTE = 40  # letters


class Sheet(NamedTuple):
    rows: Iterable[Row]
    name: str = ""  # only those of a workbook have one


def readings(path: Path, encoding: str | None) -> Iterator[Sheet]:
    """Each table that the file may hold: a workbook's sheets, or the text split by each common separator."""
    data = text.read_bytes(path, limits.TYPED_FILE_BYTES)
    if data.startswith(workbook.MARKS):
        yield from (Sheet([*enumerate(grid, 1)], name) for name, grid in workbook.sheets(data).items())
        return
    content = text.decode(data, path, encoding)
    for separator in ",;\t|":
        yield Sheet(_split(content, separator))


def plain(cell: object) -> str:
    """A cell as the text that the user sees."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return _plain_text(str(cell))


@lru_cache(maxsize=_CACHED_CELLS)
def _plain_text(written: str) -> str:
    words = " ".join(written.replace("\u200b", "").replace("\ufeff", "").split())
    if forced := re.fullmatch(r'="(.*)"', words):  # how exports keep Excel from dropping zeros
        return forced[1]
    return csv_writer.unguarded(words)


def cell_at(cells: Sequence[object], column: int | None) -> object:
    """Empty if there is no such column, or if the row ends before it."""
    return "" if column is None or column >= len(cells) else cells[column]


def some_of(items: Iterable[object]) -> str:
    """A list for a message, which stays short however long the sheet is."""
    words = [*map(str, items)]
    if len(words) > _MOST_LISTED:
        words[_MOST_LISTED:] = [f"{len(words) - _MOST_LISTED:,} more"]
    return listed(words)


def quoted(cell: object) -> str:
    return repr(clipped(plain(cell), _LONGEST_QUOTE))


def _split(content: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: broken CSV: {error}") from None
