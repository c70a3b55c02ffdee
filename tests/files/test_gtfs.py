import shutil

import pytest

import dropsat
from tests.support import outside_data

FEED = {
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20240101,20241231\nsat,0,0,0,0,0,1,0,20240101,20241231\n",
    "calendar_dates.txt": "service_id,date,exception_type\nweek,20240306,2\nsat,20240306,1\n",
    "trips.txt": "trip_id,service_id,block_id\na1,week,A\na2,week,A\nb,week,B\nc,week,C\ns,sat,S\na3,sat,A\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time\na1,5:58:00,6:00:00\na1,,\na1,07:00:00,07:00:00\n"
    "a2,23:30:00,23:30:00\na2,25:10:00,25:15:00\nb,07:00:00,07:00:00\nb,18:00:00,18:00:00\nc,08:00:00,08:00:00\n"
    "c,20:00:00,20:00:00\ns,09:00:00,09:00:00\ns,12:00:00,12:00:00\na3,10:00:00,10:00:00\na3,11:00:00,11:00:00\n",
}


@pytest.fixture
def feed(tmp_path):
    (tmp_path / "feed").mkdir()
    for name, text in FEED.items():
        (tmp_path / "feed" / name).write_text(text, encoding="utf-8-sig")
    return tmp_path / "feed"


def test_a_block_on_both_days_is_one_stay_even_past_midnight(cli, feed):
    assert cli("timetable", feed, "--date", "2024-03-04", "--blocks").out.splitlines() == [
        "vehicle,arrival,departure",
        "B,2024-03-04 18:00,2024-03-05 07:00",
        "C,2024-03-04 20:00,2024-03-05 08:00",
        "A,2024-03-05 01:10,2024-03-05 06:00",
    ]


def test_exceptions_apply_and_other_blocks_are_paired_or_reported(cli, feed):
    result = cli("timetable", feed, "--date", "2024-03-05", "--blocks")
    assert result.out.splitlines()[1:] == [
        "B/S,2024-03-05 18:00,2024-03-06 09:00",
        "A,2024-03-06 01:10,2024-03-06 10:00",
    ]
    assert "no block to take next day: C" in result.err


def test_a_zip_may_hold_the_feed_in_a_folder(feed, tmp_path):
    archive = shutil.make_archive(tmp_path / "gtfs", "zip", tmp_path, "feed")
    assert dropsat.read_gtfs(archive, "2024-03-04") == dropsat.read_gtfs(feed, "2024-03-04")


@pytest.mark.parametrize(
    ("date", "message"),
    [("2024-03-09", "no service on Sunday 2024-03-10"), ("2025-03-04", "run from 2024-01-01"), ("4/3/24", "no date")],
)
def test_a_date_without_service(feed, date, message):
    with pytest.raises(dropsat.InputError, match=message):
        dropsat.read_gtfs(feed, date, blocks=True)


def test_a_feed_without_blocks(feed):
    (feed / "trips.txt").write_text("trip_id,service_id\na1,week\n")
    with pytest.raises(dropsat.InputError, match="no trip has a block_id"):
        dropsat.read_gtfs(feed, "2024-03-04", blocks=True)


def test_transcollines_from_feed_to_verified_plan(cli):
    feed = outside_data("gtfs/transcollines")
    assert cli("timetable", feed, "--date", "2020-09-15", "--blocks", "-o", "night.csv").status == 0
    assert cli("plan", "30x33", "night.csv", "-o", "plan.json", "--json").json["served"] == 22
    assert cli("verify", "plan.json").status == 0
