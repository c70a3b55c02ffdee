import datetime as dt
import zipfile

import openpyxl
import pytest

import dropsat
from dropsat.files.timetables.reading import format_timetable
from dropsat.model.timetable import Stay, Timetable
from tests.support import FAULTS

CLEAN = "vehicle,arrival,departure\nZoë,19:05,07:00\n12,00:30,06:00\n"
NIGHT = Timetable((Stay("Zoë", 68_700, 111_600), Stay("12", 88_200, 108_000)), dated=False)
DATED = "vehicle,arrival,departure\nA,{0} 19:05,{1} 07:00\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, saved_as="utf-8", **options):
        (tmp_path / "times.csv").write_bytes(text.encode(saved_as))
        return dropsat.read_timetable(tmp_path / "times.csv", **options)

    return from_text


def labels(timetable):
    return [(timetable.label(stay.arrival), timetable.label(stay.departure)) for stay in timetable.stays]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert read(CLEAN.replace("\n", "\r\n"), encoding) == NIGHT


def test_a_guessed_code_page_is_announced_and_can_be_overruled(read, caplog):
    assert read(CLEAN.replace("Zoë", "Łoś"), "cp1250", encoding="cp1250").stays[0].vehicle == "Łoś"
    assert not caplog.text
    read(CLEAN, "cp1252")
    assert "read as cp1252, which gives 'Zoë'" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "North depot, winter\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
        CLEAN.replace("vehicle,arrival,departure", " Vehicle ID ,ARRIVAL,Departure time"),
        'notes,departure,vehicle,arrival\n"late; often, very",07:00,Zoë,19:05\n,06:00,12,00:30\n',
        *(
            CLEAN.replace("19:05", time)
            for time in ("7:05 PM", "7:05pm", "7:05\u202fp.m.", "19.05", "19h05", "1905", "19:05:00")
        ),
        *(CLEAN.replace("00:30", time) for time in ("24:30", "12:30 AM", "0:30")),
        *(CLEAN.replace("07:00", time) for time in ("31:00", "7 am")),
    ],
)
def test_forms_that_mean_the_same(read, text):
    assert read(text) == NIGHT


@pytest.mark.parametrize(
    "dates",
    [
        ("2020-09-15", "2020-09-16"),
        ("15/09/2020", "16/09/2020"),
        ("9/15/20", "9/16/20"),
        ("15.9.2020", "16.9.2020"),
        ("15-Sep-2020", "16-Sep-2020"),
        ("Tue 15 September 2020", "Sep 16 2020"),
    ],
)
def test_dates(read, dates):
    assert labels(read(DATED.format(*dates))) == [("2020-09-15 19:05", "2020-09-16 07:00")]


def test_time_zones_and_excels_serial_numbers(read):
    expected = [("2020-09-15 19:05", "2020-09-16 07:00")]
    assert labels(read("vehicle,arrival,departure\nA,2020-09-15T19:05:00-04:00,2020-09-16T11:00Z")) == expected
    assert labels(read("vehicle,arrival,departure\nA,44089.7951388889,44090.2916666667")) == expected


def test_a_date_that_reads_two_ways_needs_the_option(read):
    text = DATED.format("01/02/2024", "02/02/2024")
    with pytest.raises(dropsat.InputError, match=r"01/02/2024 can be read two ways.*--dates"):
        read(text)
    assert labels(read(text, dates="day-first"))[0][0] == "2024-02-01 19:05"
    assert labels(read(text, dates="month-first"))[0][0] == "2024-01-02 19:05"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,19:05,", "row 2, departure of 'A': it is empty"),
        ("A,19:75,07:00", "'19:75' is no time"),
        ("A,19.5,07:00", "'19.5' is no time"),
        ("A,0.795138,07:00", "is no time"),
        ("A,13:00 PM,07:00", "no time of day"),
        ("A,19:05-06:00,07:00", "not one time"),
        (",19:05,07:00", "vehicle is empty"),
        ("A,19:05,19:05", "for no time"),
        ("A,19:00,07:00\nA,23:00,06:00", "rows 2 and 3: 'A' arrives at 23:00 while it is still in the depot"),
        ("A,2020-09-15 19:05,07:00", "some times have a date"),
        ("A,2020-09-15 19:05,2020-09-15 07:00", "does not leave after it arrives"),
        ("A,2020-02-30 19:05,2020-03-01 07:00", "is no date"),
        ("A,13/09/2020 19:05,09/14/2020 07:00", "not day-first like the others"),
        ("", "no stays"),
        ("\n".join(f"{n},19:00,07:00" for n in range(5001)), "limit of 5,000"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_the_cause(read, rows, message):
    with pytest.raises(dropsat.InputError, match=message):
        read(f"vehicle,arrival,departure\n{rows}\n")


def test_dates_in_a_column_of_their_own_are_not_ignored(read):
    text = "vehicle,arrival date,arrival time,departure date,departure time\nA,2024-03-15,09:30,16.3.2024,10:00\n"
    assert labels(read(text)) == [("2024-03-15 09:30", "2024-03-16 10:00")]
    with pytest.raises(dropsat.InputError, match="column of their own"):
        read(text.replace("arrival date", "in date").replace("departure date", "out date"))
    with pytest.raises(dropsat.InputError, match="column of their own"):
        read("date,vehicle,arrival,departure\n2020-09-15,A,19:00,07:00\n2020-09-16,B,19:00,07:00\n")


def workbook(path, *rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Night")
    for row in (["North depot"], [], ["Vehicle", "Arrival", "Departure"], *rows):
        sheet.append(row)
    book.save(path)
    return path


def test_excels_time_cells(tmp_path):
    rows = ["Zoë", dt.time(19, 5), "07:00"], [12, dt.timedelta(hours=24.5), dt.time(6)]
    assert dropsat.read_timetable(workbook(tmp_path / "a.xlsx", *rows)) == NIGHT
    assert dropsat.read_timetable(workbook(tmp_path / "n.xlsx", ["Zoë", 19.05, 700], [12, 2430, 600])) == NIGHT
    with pytest.raises(dropsat.InputError, match="plain number"):
        dropsat.read_timetable(workbook(tmp_path / "f.xlsx", ["A", 0.75, 0.25]))
    dated = workbook(tmp_path / "b.xlsx", ["A", dt.datetime(2020, 9, 15, 19, 5), dt.datetime(2020, 9, 16)])
    assert labels(dropsat.read_timetable(dated)) == [("2020-09-15 19:05", "2020-09-16 00:00")]
    with pytest.raises(dropsat.InputError, match=r"row 4.*'19\.5' is no time"):
        dropsat.read_timetable(workbook(tmp_path / "c.xlsx", ["A", 19.5, dt.time(6)]))


def test_a_stray_cell_far_away_cannot_fill_the_memory(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", ["A", "19:00", "06:00"]))
    book["Night"]["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(dropsat.InputError, match="far from its table"):
        dropsat.read_timetable(tmp_path / "a.xlsx")


def test_what_is_written_reads_back(read):
    names = ("=SUM(A1)", "'=x", 'a "b", c', "Zoë", "#4")
    timetable = Timetable(tuple(Stay(name, 1_600_000_000, 1_600_040_000) for name in names), dated=True)
    assert read(format_timetable(timetable)) == timetable


def test_times_are_shown_as_written_when_the_clocks_change(read):
    night = dropsat.read_timetable(FAULTS / "clock-change.csv")
    assert [move.time for move in dropsat.plan("15x12", night).plan.moves] == ["2026-10-24 22:00", "2026-10-25 06:00"]
    spring = read("vehicle,arrival,departure\nA,2026-03-28T22:00Z,2026-03-29T06:00+01:00")
    assert labels(spring) == [("2026-03-28 22:00", "2026-03-29 06:00")]
    assert spring.stays[0].departure - spring.stays[0].arrival == 7 * 3600


def test_in_the_hour_that_comes_twice_times_keep_their_zone(read):
    rows = "A,2026-10-25T02:30+02:00,2026-10-25T06:00+01:00\nB,2026-10-25T02:10+01:00,2026-10-25T05:00+01:00"
    night = read(f"vehicle,arrival,departure\n{rows}")
    plan = dropsat.plan("10x6", night).plan
    assert [move.time[11:] for move in plan.moves] == ["02:30+02:00", "02:10+01:00", "05:00", "06:00"]
    assert dropsat.verify(plan, night) == []


def test_excels_calendar_of_1904():
    days, times = (dropsat.read_timetable(FAULTS / f"excel-1904-{name}.xlsx") for name in ("days", "times"))
    assert labels(days)[0] == ("2020-09-15 19:05", "2020-09-16 07:00")
    assert [stay.arrival / 60 for stay in times.stays] == [19 * 60 + 5, 25 * 60 + 10, 24 * 60]


def test_what_may_be_a_fraction_of_a_day_is_refused_unless_other_times_settle_it(read, tmp_path):
    for path in (FAULTS / "excel-fractions.xlsx", workbook(tmp_path / "a.xlsx", ["A", dt.time(19), 1.25])):
        with pytest.raises(dropsat.InputError, match=r"ambiguous.*fraction of a day"):
            dropsat.read_timetable(path)
    with pytest.raises(dropsat.InputError, match="00:25 or, as a fraction of a day, 06:00"):
        read("vehicle,arrival,departure\nA,0.25,0.50")
    assert labels(dropsat.read_timetable(workbook(tmp_path / "b.xlsx", ["A", 19.05, 1.25]))) == [("19:05", "01:25")]
    assert labels(read("vehicle,arrival,departure\nA,19:05,1.25")) == [("19:05", "01:25")]


@pytest.mark.parametrize("cell", ['<x:c r="XFD1048576" t="n">', "<x:c t='n'  r='XFD1048576'>", "<x:c/>" * 9 + "<x:c>"])
def test_a_far_cell_is_found_however_it_is_written(tmp_path, cell):
    with zipfile.ZipFile(FAULTS / "excel-far-cell.xlsx") as source, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b'<x:c r="XFD1048576" t="n">', cell.encode()))
    with pytest.raises(dropsat.InputError, match="far from its table"):
        dropsat.read_timetable(tmp_path / "a.xlsx")
