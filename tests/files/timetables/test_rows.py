"""No row vanishes without a word."""

import pytest

import dropsat
from tests.support import FAULTS

TWO = "bus,out,in\n11,06:00,18:00\n12,06:30,19:00\n"
THEIR_STAYS = ["11 18:00 06:00", "12 19:00 06:30"]


def test_a_bus_with_no_times_is_there_before_and_after_all_others(stays, caplog):
    assert stays(FAULTS / "sheets/sheet-bus-stays-in.csv") == ["11 18:00 06:00", "12 17:59 06:31", "13 19:00 06:30"]
    assert "1 vehicle with no times to stay in the depot throughout: '12'" in caplog.text


@pytest.mark.parametrize(
    "row", ["13", "13,-,-", "13,SPARE,", "13,VOR,VOR", "13,0:00,0:00", "Spare 1,n/a,n/a", "13,in works until 5 May,"]
)
def test_the_ways_to_have_no_times(stays, row):
    assert stays(TWO + row) == [*THEIR_STAYS, f"{row.split(',')[0]} 17:59 06:31"]


def test_a_bus_that_stays_in_keeps_its_type_and_its_needs_on_a_dated_sheet(tmp_path):
    rows = "A,2026-03-03,06:00,18:00,bus,\nB,2026-03-03,,,bendy,pit"
    (tmp_path / "sheet.csv").write_text(f"bus,date,out,in,type,needs\n{rows}")
    working, idle = dropsat.read_timetable(tmp_path / "sheet.csv").stays
    assert (idle.type, idle.needs) == ("bendy", ("pit",))
    assert idle.arrival < working.arrival < working.departure < idle.departure


def test_a_total_is_skipped(stays, caplog):
    assert stays(FAULTS / "sheets/sheet-total-row.csv") == THEIR_STAYS
    assert "skipped 1 row with no vehicle's times: 4 ('Total: 2')" in caplog.text


@pytest.mark.parametrize(
    "row",
    [
        *("Total,2,2", "TOTAL HOURS,,24:30", "Subtotal,12:30,37:00", "2,total,", "Total buses out: 2", "2 buses"),
        *("Page 1 of 1", "Printed:,03/03/2026,10:15", "Late buses", "-----,-----,-----", "03/03/2026", ",,,see over"),
        *(",hh:mm,hh:mm", "no.,(24h),(24h)", "12,,"),
        *("PVR,2,2", "Buses out,2,", ",,24:30", "Earliest,06:00,18:00", "Max,06:30,19:00"),
    ],
)
def test_other_rows_are_skipped_with_a_warning(stays, caplog, row):
    assert stays(TWO + row) == THEIR_STAYS
    assert "skipped 1 row" in caplog.text
    assert ": 4" in caplog.text


def test_a_bus_may_have_the_name_of_a_summary_if_the_others_are_alike(stays):
    assert stays("bus,out,in\nMax,06:00,18:00\nMoritz,06:30,19:00") == ["Max 18:00 06:00", "Moritz 19:00 06:30"]


def test_a_vehicle_may_be_named_only_in_its_first_row(stays, caplog):
    sheet = "bus,out,in\n11,06:00,09:00\n,15:00,19:00\n12,06:30,09:30\n,15:30,18:30"
    assert stays(sheet) == ["11 09:00 15:00", "11 19:00 06:00", "12 09:30 15:30", "12 18:30 06:30"]
    assert "took 2 rows with no vehicle to be of the vehicle above" in caplog.text


def test_duties_that_the_vehicle_above_cannot_work_have_no_vehicle(stays, caplog):
    assert stays(TWO + ",20:00,23:00\n,20:30,23:30") == THEIR_STAYS
    assert "left out 2 rows with no vehicle" in caplog.text


def test_a_column_of_depots_lets_one_be_chosen(stays, caplog):
    sheet = "bus,garage,out,in\nA,North,06:00,18:00\nB,South,06:30,19:00\nC,,07:00,20:00"
    assert len(stays(sheet)) == 3
    assert "took the rows of 'North' and 'South' to be of one depot" in caplog.text
    assert stays(sheet, depot="south") == ["B 19:00 06:30", "C 20:00 07:00"]
    assert "left out 1 row of other depots" in caplog.text
    with pytest.raises(dropsat.InputError, match="no row is of 'East'; the depots are 'North' and 'South'"):
        stays(sheet, depot="East")


def test_comments_and_repeated_headers_need_no_warning(stays, caplog):
    assert stays(TWO + "# checked on Monday\nBus,Out,In\nVehicle,Pull-out,Pull-in") == THEIR_STAYS
    assert not caplog.text


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (TWO + "13,06:00,", "row 4, arrival of '13': it is empty"),
        (TWO + "13,6:o0,18;00", "row 4, arrival of '13': '18;00' is no time"),
        (TWO + "bus,in,out\n13,18:00,06:00", "row 4: a second table starts"),
        ("bus,out,in\n11,,", "row 2: '11' has no times, nor has any other row"),
    ],
)
def test_what_may_be_a_mistake_is_refused(stays, sheet, message):
    with pytest.raises(dropsat.InputError, match=message):
        stays(sheet)
