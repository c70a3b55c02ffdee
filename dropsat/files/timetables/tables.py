"""CSV and XLSX as rows of cells, however they were saved."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ... import limits
from ...errors import InputError
from .. import csv_writer, text
from . import workbook

Row = tuple[int, Sequence[object]]  # its number in the file, and its cells


def readings(path: Path, encoding: str | None) -> Iterator[Iterable[Row]]:
    """Each table that the file may hold: a workbook's sheets, or the text split by each common separator."""
    data = text.read_bytes(path, limits.TYPED_FILE_BYTES)
    if data.startswith(workbook.MARKS):
        yield from (enumerate(sheet, 1) for sheet in workbook.sheets(data))
        return
    content = text.decode(data, path, encoding)
    for separator in ",;\t|":
        yield _split(content, separator)


def plain(cell: object) -> str:
    """A cell as the text that the user sees."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    words = " ".join(str(cell).replace("\u200b", "").replace("\ufeff", "").split())
    if forced := re.fullmatch(r'="(.*)"', words):  # how exports keep Excel from dropping zeros
        return forced[1]
    return csv_writer.unguarded(words)


def _split(content: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: broken CSV: {error}") from None
