import openpyxl
import pytest

import dropsat


@pytest.fixture
def stays(tmp_path, caplog):
    """Reads the text of a sheet, or a file, and gives each stay as "vehicle arrival departure"."""
    caplog.set_level("WARNING", "dropsat")

    def read(sheet, **reading):
        if isinstance(sheet, str):
            (tmp_path / "sheet.csv").write_text(sheet)
            sheet = tmp_path / "sheet.csv"
        found = dropsat.read_timetable(sheet, **reading)
        return sorted(f"{s.vehicle} {found.label(s.arrival)} {found.label(s.departure)}" for s in found.stays)

    return read


@pytest.fixture
def book(tmp_path):
    """Saves a workbook, from the rows of each sheet by its name."""

    def save(**sheets):
        workbook = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save
