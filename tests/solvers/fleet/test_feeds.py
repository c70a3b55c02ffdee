"""Feeds that once gave a wrong fleet, and the options of `timetable`."""

import shutil
from pathlib import Path

import pytest

import dropsat
from tests.support import FAULTS, outside_data

DAY = "2026-03-03"


def stays(name, date=DAY, **options):
    night = dropsat.timetable(FAULTS / name, date, **options)
    return [(s.vehicle, night.label(s.arrival)[8:], night.label(s.departure)[8:]) for s in night.stays]


@pytest.mark.parametrize(
    ("feed", "fleet", "note"),
    [
        ("peak-blocks", 2, "Peak on the road: 2. Peak in the yard: 2"),
        ("no-block-id", 2, "is an estimate"),
        ("frequencies", 4, "is an estimate"),
        ("tram-and-ferry", 1, "left out 1 tram route and 1 ferry route"),
        ("midnight-wrap", 1, "passed midnight as 00:00"),
        ("blank-line-in-calendar", 2, "Fleet: 2."),
    ],
)
def test_the_fleet(cli, feed, fleet, note):
    result = cli("timetable", FAULTS / f"gtfs-{feed}", "--date", DAY, "--json")
    assert result.json["fleet"] == len({stay["vehicle"] for stay in result.json["stays"]}) == fleet
    assert result.json["estimate"] == ("estimate" in note)
    assert note in " ".join(result.err.split())


@pytest.mark.parametrize(
    ("feed", "date", "stay"),
    [
        ("midday-return", DAY, ("B1", "03 09:00", "03 15:00")),
        ("owl-block", DAY, ("OWL", "04 01:30", "04 18:30")),
        ("midnight-wrap", DAY, ("B1", "04 00:20", "04 06:00")),
    ],
)
def test_a_stay(feed, date, stay):
    assert stay in stays(f"gtfs-{feed}", date)


def test_times_follow_the_agency_across_a_change_of_the_clocks():
    assert "08 03:30" in [arrival for _, arrival, _ in stays("gtfs-dst-night", "2026-03-07")]


def test_idle_buses_stand_until_monday():
    assert sorted(leaves[:2] for *_, leaves in stays("gtfs-friday-night", "2026-03-06")) == ["07", "09", "09"]


@pytest.mark.parametrize(("archive", "name"), [("gtfs-two-feeds.zip", "buses"), ("gtfs-zip-in-zip.zip", "bus.zip")])
def test_one_of_several_feeds_must_be_chosen(archive, name):
    with pytest.raises(dropsat.InputError, match=f"give --feed with one of '{name}' and 'rail"):
        stays(archive)
    assert stays(archive, feed=name)


def test_the_drive_shortens_each_stay_at_both_ends():
    assert ("B1", "03 09:20", "03 14:40") in stays("gtfs-midday-return", drive=20)


def test_a_turnaround_takes_more_buses(cli):
    assert cli("timetable", FAULTS / "gtfs-frequencies", "--date", DAY, "--turnaround", 10, "--json").json["fleet"] == 5


def test_spare_buses_stand_through_the_night():
    spare = [stay for stay in stays("gtfs-peak-blocks", spare=2) if stay[0].startswith("spare")]
    assert spare == [(f"spare {n}", "03 00:00", "04 12:00") for n in (1, 2)]


def test_modes_and_types(cli):
    feed = FAULTS / "gtfs-tram-and-ferry"
    assert len(stays(feed, mode="all")) == 3
    assert len(stays(feed, mode=["bus", "tram"])) == 2
    assert cli("timetable", feed, "--date", DAY, "--type", "*=midi").out.splitlines()[1].endswith(",midi")


def test_extended_route_types_and_the_choice_of_routes(tmp_path):
    feed = shutil.copytree(FAULTS / "gtfs-peak-blocks", tmp_path / "feed")
    header, *trips = (feed / "trips.txt").read_text().splitlines()
    at = header.split(",").index("route_id")
    rows = [
        [f"r{n}" if column == at else cell for column, cell in enumerate(row.split(","))] for n, row in enumerate(trips)
    ]
    (feed / "trips.txt").write_text("\n".join([header, *map(",".join, rows)]))
    (feed / "routes.txt").write_text("route_id,route_short_name,route_type\nr0,X,700\nr1,Y,204\nr2,Z,11\n")
    assert len(stays(feed)) == 4
    assert len(stays(feed, route="x")) == len(stays(feed, route="r3")) == 1
    typed = dropsat.timetable(feed, DAY, types={"X": "artic"}).stays
    assert sorted({stay.vehicle: stay.type for stay in typed}.values()) == ["artic", "bus", "bus"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 0}, "days: 0 must be from 1"),
        ({"drive": float("nan")}, "drive: nan must be"),
        ({"mode": "buss"}, "no mode 'buss'"),
        ({"mode": "ferry"}, "no route is left"),
        ({"route": "99"}, "no route '99'"),
        ({"agency": "Other"}, "no agency 'Other'"),
        ({"blocks": True, "days": 2}, "days does not go with it"),
        ({"date": "2031-03-03"}, "no service on Monday"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(dropsat.InputError, match=message):
        stays("gtfs-peak-blocks", **options)


@pytest.mark.parametrize("date", ["2020-09-15", "2020-09-18", "2020-09-19"])
def test_transcollines_has_ten_buses_in_the_yard_every_night(cli, date):
    found = cli("timetable", outside_data("gtfs/transcollines"), "--date", date, "--json").json
    overnight = [stay for stay in found["stays"] if stay["arrival"] < f"{date} 23:59" < stay["departure"]]
    assert found["fleet"] == len(overnight) == 10


def test_a_week_is_planned_on_one_layout(cli):
    cli("timetable", outside_data("gtfs/transcollines"), "--date", "2020-09-14", "--days", 7, "-o", "week.csv")
    week = dropsat.read_timetable("week.csv")
    assert len({stay.vehicle for stay in week.stays}) == 10
    assert cli("plan", "19x27", "week.csv", "-o", "plan.json", "--json").json["served"] == 10
    assert len(dropsat.load("plan.json").moves) == 2 * len(week.stays) > 200
    assert cli("verify", "plan.json", "--timetable", "week.csv").status == 0


@pytest.mark.parametrize(
    ("feed", "arrivals", "minutes_apart"),
    [("order", ["01:40-04:00", "01:10-05:00"], 30), ("lost", ["01:30-04:00", "04:00-05:00"], 210)],
)
def test_as_the_clocks_go_back_times_have_zones_and_read_back_the_same(cli, feed, arrivals, minutes_apart):
    feed = FAULTS / "sheets" / f"gtfs-{feed}"
    cli("timetable", feed, "--date", "2026-10-31", "-o", "night.csv")
    assert [row.split(",")[1][11:] for row in Path("night.csv").read_text().splitlines()[1:]] == arrivals
    night = dropsat.read_timetable("night.csv")
    assert night == dropsat.timetable(feed, "2026-10-31")
    assert night.stays[1].arrival - night.stays[0].arrival == 60 * minutes_apart


def test_blocks_keep_their_order_as_the_clocks_go_back():
    found = stays("sheets/gtfs-order", "2026-10-31", blocks=True)
    assert found == [("B1", "01 01:40-04:00", "01 06:00"), ("B2", "01 01:10-05:00", "01 07:00")]


def test_a_block_of_several_types_gets_the_one_that_was_asked_for_and_a_warning(caplog):
    (stay,) = dropsat.timetable(FAULTS / "sheets/gtfs-types", DAY, types={"q": "bendy"}).stays
    assert stay.type == "bendy"
    assert caplog.text.count("block 'B1' had routes of several types") == 1
