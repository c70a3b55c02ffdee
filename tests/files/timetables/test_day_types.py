import pytest

import dropsat
from dropsat.cli.main import dropsat as commands
from tests.support import FAULTS

SHEET = FAULTS / "sheets/sheet-day-types.csv"


def test_day_types_are_refused_until_one_is_chosen(cli, stays, caplog):
    result = cli("plan", "30x16", SHEET)
    assert result.status == 2
    assert "'Weekday' and 'Saturday'; choose one, as with --day 'Weekday'" in " ".join(result.err.split())
    assert stays(SHEET, day="saturday") == ["11 17:00 10:00", "12 22:00 08:00"]
    assert "left out 2 rows of other days: 'Weekday'" in caplog.text
    assert "nothing runs on 'Sunday'" in " ".join(cli("plan", "30x16", SHEET, "--day", "Sunday").err.split())


def test_every_command_that_reads_a_sheet_has_the_flags():
    flags = [{option.opts[0] for option in command.params} for command in commands.commands.values()]
    reading = [own for own in flags if "--column" in own]
    assert reading
    assert all({"--day", "--depot"} <= own for own in reading)


@pytest.mark.parametrize(
    "sheet",
    [
        "bus,days,out,in\nA,Mon-Fri,06:00,18:00\nA,Sat,10:00,17:00",
        "bus,service day,out,in\nA,M-F,06:00,18:00\nA,SA,10:00,17:00",
        "bus,Tagesart,out,in\nA,Montag-Freitag,06:00,18:00\nA,Samstag,10:00,17:00",
        "bus,Verkehrstage,out,in\nA,Mo-Do,06:00,18:00\nA,Sa,10:00,17:00",
        "bus,type,out,in\nA,Weekday,06:00,18:00\nA,Saturday,10:00,17:00",
        "bus,Mon,Tue,Sat,out,in\nA,x,x,,06:00,18:00\nA,,,x,10:00,17:00",
        "bus,date,service,out,in\nA,,Weekdays,06:00,18:00\nA,,Weekend,10:00,17:00",
        "Run-out for Monday to Friday\nbus,out,in\nA,06:00,18:00\n\nSaturday\nbus,out,in\nA,10:00,17:00",
        "bus,out,in\nWEEKDAY,,\nA,06:00,18:00\nSaturday service,,\nA,10:00,17:00",
        "bus,Mon-Fri out,Mon-Fri in,Out (Sat),In (Sat)\nA,06:00,18:00,10:00,17:00",
        ",Weekday,,Saturday,\nbus,out,in,out,in\nA,06:00,18:00,10:00,17:00",
    ],
)
def test_the_ways_to_hold_several_days(stays, sheet):
    with pytest.raises(dropsat.InputError, match="several types of day"):
        stays(sheet)
    assert stays(sheet, day="Tuesday") == ["A 18:00 06:00"]
    assert stays(sheet, day="Saturday") == ["A 17:00 10:00"]


def test_weekday_rows_show_types_of_day_under_any_heading_though_no_bus_has_two(stays):
    with pytest.raises(dropsat.InputError, match="'Weekday' and 'Saturday'"):
        stays("bus,category,out,in\nA,Weekday,06:00,18:00\nB,Saturday,10:00,17:00")


def test_a_sheet_of_a_workbook_is_chosen_by_its_name(stays, book):
    header = ["bus", "out", "in"]
    path = book(Weekday=[header, ["A", "06:00", "18:00"]], Winter=[header, ["A", "10:00", "17:00"]])
    with pytest.raises(dropsat.InputError, match="'Weekday' and 'Winter'; give --day"):
        stays(path)
    assert stays(path, day="winter") == ["A 17:00 10:00"]


def test_a_day_takes_every_type_that_runs_on_it_and_buses_that_are_missed_are_named(stays, caplog):
    sheet = "bus,day,out,in\nA,Daily,06:00,09:00\nA,Sat,15:00,18:00\nB,Sun,07:00,19:00\nC,Sat,,\nD,Sun,,"
    assert stays(sheet, day="Saturday") == ["A 09:00 15:00", "A 18:00 06:00", "C 17:59 15:01"]
    assert "That leaves out 'B' and 'D'" in caplog.text


def test_codes_and_merged_cells(stays):
    sheet = "bus,code,out,in\nA,7,06:00,18:00\nB,,06:30,19:00\nA,8,10:00,17:00\nC,9,11:00,16:00"
    assert stays(sheet, columns={"day": "code"}, day=["7", "9"]) == ["A 18:00 06:00", "B 19:00 06:30", "C 16:00 11:00"]
    with pytest.raises(dropsat.InputError, match="'7', '8' and '9'"):
        stays(sheet.replace("code", "service_id"))


@pytest.mark.parametrize(
    "sheet",
    [
        "bus,service,out,in\nA,12,06:00,18:00\nB,X5,07:00,19:00",
        "bus,wash,out,in\nA,Monday,06:00,18:00\nB,Friday,07:00,19:00",
        "bus,service,out,in\nA,Sat,06:00,18:00\nB,SATURDAY,07:00,19:00",
        "bus,date,day,out,in\nA,2026-03-02,Mon,06:00,18:00\nB,2026-03-03,Tue,07:00,19:00",
        "bus,day,in,out\nA,Mon,2026-03-02 18:00,2026-03-03 06:00\nB,Tue,2026-03-03 18:00,2026-03-04 06:00",
    ],
)
def test_what_needs_no_choice(stays, sheet):
    assert len(stays(sheet)) == 2


def test_a_day_that_chooses_nothing_is_reported(stays, caplog):
    stays("bus,out,in\nA,06:00,18:00", day="Monday")
    assert "--day has no effect" in caplog.text
