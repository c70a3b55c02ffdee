"""Every column that holds times is used, or named in a warning."""

import datetime as dt
import random

import pytest

import dropsat
from tests.support import FAULTS

SPLIT = ["11 09:00 15:00", "11 19:00 06:00"]


def test_a_second_pair_of_times_is_a_second_duty(stays, caplog):
    assert stays(FAULTS / "sheets/sheet-two-pairs-numbered.csv") == [*SPLIT, "12 09:30 15:30", "12 18:30 06:30"]
    assert not caplog.text


@pytest.mark.parametrize(
    "header",
    [
        "Bus,Out,In,Out 2,In 2",
        "Bus,Out1,In1,Out2,In2",
        "Bus,Out,In,Out,In",
        "BUS,PULL-OUT,PULL-IN,2ND PULL-OUT,2Nd Pull-In",
        "bus,out,in,out.1,in.1",
        "Bus,Pull-out (1),Pull-in (1),Pull-out (2),Pull-in (2)",
        "Bus,AM pull out,AM pull in,PM pull out,PM pull in",
        "Bus,AM out,Midday in,Midday out,PM in",
        "Bus,First departure,First arrival,Second departure,Second arrival",
        "Bus,Piece 1 PO,Piece 1 PI,Piece 2 PO,Piece 2 PI",
        "Bus,SchedOut1,SchedIn1,SchedOut2,SchedIn2",
        "Bus,Out,Midday in,Midday out,In",
        "Bus,Out A,In A,Out B,In B",
        "Bus,Out,Back,Split out,Split back",
        "Bus,a.m. out,a.m. in,p.m. out,p.m. in",
        "Bus,Leave depot,Return to depot,Leave depot again,Return to depot again",
        "Bus,Morning,,Evening,\n,Out,In,Out,In",
    ],
)
def test_the_ways_to_head_two_pairs(stays, caplog, header):
    assert stays(f"{header}\n11,06:00,09:00,15:00,19:00") == SPLIT
    assert not caplog.text


def test_pairs_may_be_stays_and_may_have_headings_that_are_named(stays):
    assert stays("bus,in 1,out 1,in 2,out 2\n11,09:00,15:00,19:00,06:00") == SPLIT
    names = {"vehicle": "Wagen", "departure": "Aus 1", "arrival": "Ein 1"}
    assert stays("Wagen,Aus 1,Aus 2,Ein 1,Ein 2\n11,06:00,15:00,09:00,19:00", columns=names) == SPLIT


def test_one_pair_can_be_chosen(stays, caplog):
    names = {"departure": "Out 2", "arrival": "In 2"}
    assert stays("Bus,Out,In,Out 2,In 2\n11,06:00,09:00,15:00,19:00", columns=names) == ["11 19:00 15:00"]
    assert "under 'Out', 'In';" in caplog.text


def test_a_bus_need_not_fill_every_pair(stays):
    sheet = "Bus,Out,In,Out 2,In 2\nA,06:00,09:00,-,-\nB,,,15:00,19:00\nC,07:00,,,20:00\n"
    assert stays(sheet) == ["A 09:00 06:00", "B 19:00 15:00", "C 20:00 07:00"]
    with pytest.raises(dropsat.InputError, match="row 5, arrival of 'D': it is empty"):
        stays(sheet + "D,06:00,09:00,15:00,")


@pytest.mark.parametrize("header", ["Bus,Out,In,Bus,Out,In", "AM bus,AM out,AM in,PM bus,PM out,PM in"])
def test_a_pair_may_have_a_vehicle_of_its_own(stays, header):
    assert stays(f"{header}\nA,06:00,09:00,B,15:00,19:00") == ["A 09:00 06:00", "B 19:00 15:00"]


def test_actual_times_are_no_second_duty(stays, caplog):
    assert stays(",Scheduled,,Actual,\nBus,Out,In,Out,In\nA,06:00,18:00,06:10,18:30") == ["A 18:00 06:00"]
    assert "'Actual In' and 'Actual Out'" in caplog.text


@pytest.mark.parametrize(
    "cell",
    [
        *("15:00", "3 PM", "15h00", "15.00", "1500", "0300P", "15:00-19:00", "1500-1900", "out again at 15:00"),
        *("2026-03-03T15:00:00Z", "46084.625", 0.625, 1500),
        *(dt.time(15), dt.timedelta(hours=15), dt.datetime(2026, 3, 3, 15)),
    ],
    ids=str,
)
def test_times_that_are_not_used_are_named(stays, book, caplog, cell):
    rows = [["bus", "Zweite", "out", "in"], ["A", cell, "06:00", "09:00", cell]]
    for sheet in (book(Night=rows), "\n".join(",".join(map(str, row)) for row in rows)):
        caplog.clear()
        assert stays(sheet) == ["A 09:00 06:00"]
        assert "did not use the times under 'Zweite', column 5;" in caplog.text


def test_other_columns_get_no_warning(stays, caplog):
    stays("bus,route,block,km,date,note,out,in\nA,5A,1205,212.5,2026-03-03,wash,06:00,09:00")
    assert not caplog.text


def test_whatever_the_headings_a_column_changes_the_stays_or_is_named(stays, caplog):
    words = [
        "Out 2",
        "In 2",
        "Out",
        "In",
        "PM out",
        "PM in",
        "Departure",
        "Arrival",
        "Actual in",
        "Sign on",
        "From",
        "To",
        "Pull-in 3",
    ]
    read = 0
    for seed in range(60):
        dice = random.Random(seed)
        headings = ["Pull-out", "Pull-in", *dice.sample(words, dice.randrange(1, 5))]
        dice.shuffle(headings)
        times = [f"{6 + 2 * at:02}:00" for at in range(len(headings))]
        caplog.clear()
        found = " ".join(stays(f"bus,{','.join(headings)}\nA,{','.join(times)}", rows="duties"))
        if "joined" not in caplog.text and "round the clock" not in caplog.text:
            read += 1
            for heading, time in zip(headings, times, strict=True):
                assert time in found or repr(heading) in caplog.text, headings
    assert read > 40


def test_times_outside_the_table_are_named(stays, book, caplog):
    night = [["B", "07:00", "19:00"], ["bus", "out", "in"], ["A", "06:00", "18:00"]]
    assert stays(book(Night=night, Extra=[["Wagen", "Aus"], ["C", dt.time(8)]])) == ["A 18:00 06:00"]
    assert "above the header, in row 1" in caplog.text
    assert "on sheet 'Extra'" in caplog.text


@pytest.mark.parametrize(
    "command",
    [
        "plan 30x16 night.csv --json",
        "verify PLAN --timetable night.csv",
        "replan PLAN night.csv --now 19:00",
        "simulate PLAN night.csv --delay 5",
        "design 30x16 night.csv -o marked.toml",
    ],
)
def test_every_command_that_reads_a_sheet_names_the_times_that_it_did_not_use(cli, tmp_path, command):
    """The sheet is then refused, which spares the planning."""
    (tmp_path / "night.csv").write_text("bus,out,in,wash\nA,06:00,,20:00")
    plan = FAULTS / "plans/two-in-one-stall.json"
    result = cli(*(plan if word == "PLAN" else word for word in command.split()))
    assert "did not use the times under 'wash'" in result.err
