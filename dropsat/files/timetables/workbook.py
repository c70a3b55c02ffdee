"""The sheets of an Excel workbook, read by calamine once it is known that they fit in memory."""

import io
import re
import zipfile
from datetime import datetime
from xml.parsers import expat

from ... import limits
from ...errors import InputError, import_extra
from .. import text

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
DAY_ZERO, DAY_ZERO_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)  # of Excel's two calendars

_MOST_CELLS = 5_000_000
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"  # the record DATEMODE, set


class Number(float):
    """A cell that holds a plain number. If it is a date, it counts the days from `epoch`."""

    epoch = DAY_ZERO


class _Number1904(Number):
    epoch = DAY_ZERO_1904


def sheets(data: bytes) -> dict[str, list[list[object]]]:
    """The rows of each sheet, by its name."""
    calamine = import_extra("python_calamine", "xlsx", "reading a workbook")
    try:
        from_1904 = _Survey(data).from_1904 if data.startswith(b"PK") else _XLS_1904 in data
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(f"the workbook is damaged or locked ({error}); save it again, or as CSV") from None
    number = _Number1904 if from_1904 else Number
    return {
        name: [[number(cell) if type(cell) in (int, float) else cell for cell in row] for row in grid]
        for name, grid in grids.items()
    }


class _Survey:
    """One pass over the XML of a workbook, for its calendar and its size.

    calamine fills the whole rectangle up to a sheet's last cell, so one stray cell could take all memory. Sheets may
    lie under any name and use any prefix, and a cell without an address follows the one before it.
    """

    def __init__(self, data: bytes) -> None:
        self.from_1904, self._earlier_cells = False, 0
        archive = zipfile.ZipFile(io.BytesIO(data))
        text.check_size(sum(entry.file_size for entry in archive.infolist()), limits.SAVED_FILE_BYTES)
        for entry in archive.infolist():
            self._row = self._column = self._rows = self._columns = 0
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.EntityDeclHandler = self._element, self._entity
            with archive.open(entry) as part:
                try:
                    parser.ParseFile(part)
                except expat.ExpatError:
                    if self._row or self._column:  # a sheet, unlike a picture, must be read to its end
                        raise
            self._earlier_cells += self._rows * self._columns

    def _entity(self, *declaration: object) -> None:
        raise InputError("the workbook declares XML entities, which no spreadsheet does; save it again, or as CSV")

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        tag, address = name.rpartition(":")[2], attributes.get("r", "")
        if tag == "workbookPr":
            self.from_1904 |= attributes.get("date1904") in ("1", "true")
        elif tag == "row":
            self._row, self._column = int(address or self._row + 1), 0
        elif tag == "c" and (match := re.fullmatch(r"([A-Z]+)(\d+)", address.upper())):
            self._row, self._column = int(match[2]), 0
            for letter in match[1]:
                self._column = 26 * self._column + ord(letter) - ord("A") + 1
        elif tag == "c":
            self._column += 1
        elif tag in ("v", "is"):  # cells that are only formatted take no room
            self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
            if self._earlier_cells + self._rows * self._columns > _MOST_CELLS:
                raise InputError("a sheet has cells far from its table; clear them, or save the timetable as CSV")
