import datetime

import pytest

import dropsat
from tests.support import FAULTS, outside_data


def shown(timetable):
    return sorted((s.vehicle, timetable.label(s.arrival), timetable.label(s.departure)) for s in timetable.stays)


@pytest.fixture
def read(tmp_path):
    def read(text, **reading):
        (tmp_path / "sheet.csv").write_text(text)
        return shown(dropsat.read_timetable(tmp_path / "sheet.csv", **reading))

    return read


@pytest.mark.parametrize(
    ("name", "stays"),
    [
        ("duties", [("101", "09:30", "15:00"), ("101", "18:30", "06:00"), ("102", "19:00", "06:20")]),
        ("suffixes", [("101", "19:40", "06:10"), ("102", "00:50", "07:00")]),
        ("headings", [("101", "19:30", "06:00")]),
    ],
)
def test_sheets_as_depots_keep_them(name, stays):
    assert shown(dropsat.read_timetable(FAULTS / f"sheet-{name}.csv")) == stays


def test_a_real_sheet_gives_its_night_and_says_what_it_left_out(caplog):
    sheet, night = (dropsat.read_timetable(outside_data(f"nights/{name}-65.csv")) for name in ("duties", "night"))
    assert shown(sheet) == shown(night)
    assert all(words in caplog.text for words in ("8 rows with no vehicle", "repeat or overlap", "actual times"))


def test_a_flag_settles_what_the_rows_are_and_overlapping_duties_are_joined(read, caplog):
    text = "bus,in,out\nA,12:00,06:00\nA,18:00,11:00\n"
    with pytest.raises(dropsat.InputError, match="--rows duties"):
        read(text, rows="stays")
    assert read(text, rows="duties") == [("A", "18:00", "06:00")]
    assert "joined 1 row" in caplog.text


@pytest.mark.parametrize("nobody", ["", "-", "TBA", "#N/A", "#REF!"])
def test_a_duty_with_no_bus_is_reported(read, caplog, nobody):
    assert len(read(f"bus,out,in\nA,06:00,09:00\n{nobody},07:00,19:00\nA,15:00,18:00\n")) == 2
    assert "left out 1 row with no vehicle: 3" in caplog.text


def test_any_column_can_be_named(cli, read):
    text = "Wagen,Ausfahrt,Einfahrt\n7,05:30,21:00\n"
    with pytest.raises(dropsat.InputError, match="--column 'vehicle=HEADING'"):
        read(text)
    names = ("--column", "vehicle=Wagen", "--column", "arrival=Einfahrt", "--column", "departure=Ausfahrt")
    assert cli("plan", "15x12", "sheet.csv", *names, "-o", "plan.json", "--json").json["served"] == 1
    assert cli("verify", "plan.json", "--timetable", "sheet.csv", *names).status == 0


def test_the_scheduled_time_counts_and_the_actual_one_fills_a_gap(read):
    text = "Bus,Sched Out,Actual Out,Sched In,Actual In\nA,06:00,06:09,,19:12\n"
    assert read(text) == [("A", "19:12", "06:00")]


def test_a_yard_that_is_never_empty_is_planned_from_clock_times(caplog):
    day = dropsat.make_timetable([("A", "19:00", "07:00"), ("B", "06:00", "20:00"), ("C", "21:00", "05:00")])
    answer = dropsat.plan("15x12", day)
    assert (answer.served, dropsat.verify(answer.plan, day)) == (3, [])
    assert "never empty" in caplog.text


def test_lots_and_timetables_in_memory():
    site = dropsat.make_site({"size": (15, 12)})
    night = dropsat.make_timetable([(101, datetime.datetime(2026, 3, 3, 19), datetime.datetime(2026, 3, 4, 6))])
    assert shown(night) == [("101", "2026-03-03 19:00", "2026-03-04 06:00")]
    assert dropsat.plan(site, night).served == 1
    with pytest.raises(dropsat.InputError, match="row 1: expected"):
        dropsat.make_timetable([("101", "19:00")])
    with pytest.raises(dropsat.InputError, match="clearance"):
        dropsat.make_site({"size": (15, 12)}, rules={"clearence": 1})
