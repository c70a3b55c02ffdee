import pytest

import dropsat
from tests.support import FAULTS

HEADER = "block,departure,arrival,from,to\n"
SPLIT_DAY = """A,06:00,06:15,Garage,Market
A,06:20,07:00,Market,Hospital
A,08:30,09:00,Hospital,Garage
A,09:40,10:00,Garage,Market
A,10:05,10:30,Market,Garage
"""


def test_a_wait_at_a_stop_is_no_stay(stays, caplog):
    names = {"vehicle": "block", "departure": "starts", "arrival": "ends"}
    assert stays(FAULTS / "sheets/sheet-trips-with-layovers.csv", columns=names) == ["B1 08:05 06:00", "B2 08:00 06:30"]
    assert not caplog.text


@pytest.mark.parametrize("depot", ["Garage", "North Depot", "NTH"])
def test_only_a_wait_at_the_depot_is_a_stay_however_long(stays, depot):
    rows = SPLIT_DAY.replace("Garage", depot).splitlines()
    assert stays(HEADER + "\n".join(rows[::-1])) == ["A 09:00 09:40", "A 10:30 06:00"]


def test_start_and_end_head_the_times_only_beside_places(stays):
    assert stays("block,start time,end time,from,to\n" + SPLIT_DAY) == ["A 09:00 09:40", "A 10:30 06:00"]
    with pytest.raises(dropsat.InputError, match="no column is headed 'arrival'"):
        stays("bus,start,end\nA,19:00,06:00")


def test_without_places_an_idle_hour_is_a_stay(stays, caplog):
    sheet = "block,departure,arrival\n" + SPLIT_DAY
    assert stays(sheet) == ["A 07:00 08:30", "A 10:30 06:00"]
    assert "a wait of an hour or more counts as a stay" in caplog.text
    assert len(stays(sheet, rows="duties")) == 5


def test_a_run_out_sheet_keeps_its_short_stays(stays, caplog):
    sheet = "bus,pull-out,pull-in\nA,06:00,09:00\nA,09:10,18:00"
    assert stays(sheet) == ["A 09:00 09:10", "A 18:00 06:00"]
    assert "took 1 wait of less than an hour to be in the depot" in caplog.text
    assert stays(sheet, rows="trips") == ["A 18:00 06:00"]


def test_a_terminus_is_no_depot_whatever_its_name(stays):
    ends = ("Old Depot,Market", "Market,Old Depot")
    rows = [f"A,{6 + trip:02}:00,{6 + trip:02}:55,{ends[trip % 2]}" for trip in range(6)]
    assert stays(HEADER + "\n".join(rows)) == ["A 11:55 06:00"]


def test_nor_is_a_place_where_all_begin_and_end_if_any_bus_turns_there(stays):
    ends = ("Centre,Market", "Market,Centre")
    rows = [f"A,{6 + trip:02}:00,{6 + trip:02}:55,{ends[trip % 2]}" for trip in range(4)]
    assert stays(HEADER + "\n".join(rows)) == ["A 09:55 06:00"]


def test_from_and_to_may_head_the_times_of_duties(stays):
    sheet = "bus,from,to\nA,0600,0900\nA,0945,1800"
    assert stays(sheet, columns={"departure": "from", "arrival": "to"}) == ["A 09:00 09:45", "A 18:00 06:00"]


def test_trips_may_pass_midnight(stays):
    rows = ["A,18:00,23:40,Garage,Market", "A,23:50,00:20,Market,Pier", "A,00:25,01:00,Pier,Garage"]
    assert stays(HEADER + "\n".join(rows)) == ["A 01:00 18:00"]
    dated = "date," + HEADER + "\n".join(f"2026-03-03,{row}" for row in rows)
    assert stays(dated) == ["A 2026-03-04 01:00 2026-03-04 18:00"]


def test_one_of_several_depots_can_be_chosen(stays, caplog):
    sheet = HEADER + SPLIT_DAY + "B,07:00,08:00,South yard,Pier\nB,08:05,09:00,Pier,South yard"
    assert len(stays(sheet)) == 3
    assert "'Garage' and 'South yard' as one depot" in caplog.text
    assert stays(sheet, depot="south yard") == ["B 09:00 07:00"]
    assert "left out 1 vehicle with no trip at the depot: A" in caplog.text
    with pytest.raises(dropsat.InputError, match="no trip starts or ends at 'garaje'; did you mean 'Garage'"):
        stays(sheet, depot="garaje")


def test_a_list_may_have_more_trips_than_a_timetable_has_stays(stays):
    rows = [f"{bus},{hour}:00,{hour}:50" for bus in range(280) for hour in range(5, 23)]
    assert len(stays("bus,departure,arrival\n" + "\n".join(rows))) == 280
