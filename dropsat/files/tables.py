"""CSV and XLSX as rows of cells, however they were saved."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from .. import limits
from ..errors import InputError, import_extra
from . import text

Row = tuple[int, Sequence[object]]  # its number in the file, and its cells

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MOST_CELLS = 5_000_000


def readings(path: Path, encoding: str | None) -> Iterator[Iterable[Row]]:
    """Each table that the file may hold: a workbook's sheets, or the text split by each common separator."""
    data = text.read_bytes(path, limits.TYPED_FILE_BYTES)
    if data.startswith(_WORKBOOK_MARKS):
        yield from _sheets(data)
        return
    content = text.decode(data, path, encoding)
    for separator in ",;\t|":
        yield _split(content, separator)


def format_csv(rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which `plain` takes off again."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [
            "'" + cell if isinstance(cell, str) and cell.lstrip("' ").startswith(_FORMULA_STARTS) else cell
            for cell in row
        ]
        for row in rows
    )
    content = output.getvalue()
    return content if content.isascii() else "\ufeff" + content  # without the mark, Excel assumes a code page


def plain(cell: object) -> str:
    """A cell as the text that the user sees."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    words = " ".join(str(cell).replace("\u200b", "").replace("\ufeff", "").split())
    if forced := re.fullmatch(r'="(.*)"', words):  # how exports keep Excel from dropping zeros
        return forced[1]
    return words[1:] if words.startswith("'") and words.lstrip("' ").startswith(_FORMULA_STARTS) else words


def _split(content: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: broken CSV: {error}") from None


def _sheets(data: bytes) -> list[list[Row]]:
    calamine = import_extra("python_calamine", "xlsx", "reading a workbook")
    try:
        if data.startswith(b"PK"):
            _check_workbook(zipfile.ZipFile(io.BytesIO(data)))
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(f"the workbook is damaged or locked ({error}); save it again, or as CSV") from None
    return [list(enumerate(sheet, 1)) for sheet in sheets]


def _check_workbook(archive: zipfile.ZipFile) -> None:
    """calamine fills the whole rectangle up to the last cell, so one stray cell could take all memory."""
    text.check_size(sum(entry.file_size for entry in archive.infolist()), limits.SAVED_FILE_BYTES)
    for name in archive.namelist():
        sheet = archive.read(name) if name.startswith("xl/worksheets/") else b""
        cells = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', sheet)
        columns = max((26 ** (len(column) - 1) * (column[0] - 64) for column, _ in cells), default=0)
        if columns * max((int(row) for _, row in cells), default=0) > _MOST_CELLS:
            raise InputError("a sheet has cells far from its table; clear them, or save the timetable as CSV")
