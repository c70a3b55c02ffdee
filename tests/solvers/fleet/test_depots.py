"""Feeds that say when their buses are in the depot: by TODS supplements, or by trips to a stop."""

import shutil

import pytest

import dropsat
from tests.support import FAULTS

TODS, AS_STOP = "gtfs-tods-pull-outs", "gtfs-depot-as-stop"
NIGHT = ["B 10:45 06:35"]
BY_THE_HOUR = ["B 08:00 09:20", "B 10:45 06:35"]
CHANGES = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,TODS_delete\n"
PULLS = CHANGES + "po,1,g,06:35:00\npo,2,x,06:55:00\npi,1,x,10:20:00\npi,2,g,10:45:00\n"
TRIPS = "trip_id,route_id,service_id,block_id,TODS_trip_type,TODS_delete\n"


@pytest.fixture
def feed(tmp_path):
    """A copy of a feed, with other text for some of its tables."""

    def copy(name, **tables):
        folder = shutil.copytree(FAULTS / "sheets" / name, tmp_path / "feed", dirs_exist_ok=True)
        for table, text in tables.items():
            (folder / f"{table}.txt").write_text(text)
        return folder

    return copy


def stays(feed, **options):
    night = dropsat.timetable(feed, "2026-03-03", **options)
    return [f"{s.vehicle} {night.label(s.arrival)[11:]} {night.label(s.departure)[11:]}" for s in night.stays]


@pytest.mark.parametrize("name", [TODS, AS_STOP])
@pytest.mark.parametrize("options", [{}, {"drive": 20}, {"blocks": True}, {"depot": "g"}], ids=str)
def test_a_bus_is_in_from_its_pull_in_to_its_pull_out(feed, caplog, name, options):
    assert stays(feed(name), **options) == NIGHT
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_supplements_may_lie_in_a_folder_of_their_own(feed, tmp_path):
    folder = feed(TODS)
    (folder / "tods").mkdir()
    for path in [*folder.glob("*_supplement.txt")]:
        path.rename(folder / "tods" / path.name)
    assert stays(shutil.make_archive(tmp_path / "feed", "zip", folder)) == NIGHT


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"stop_times_supplement": PULLS + "t2,3,g,10:50:00\npi,9,,,,1", "trips_supplement": TRIPS + "po,r,d,B"}, 1050),
        ({"stop_times_supplement": CHANGES + "t2,2,,10:33:00"}, 1033),
        ({"stop_times_supplement": CHANGES + "t2,2,,,,1\nt2,3,x,10:40:00"}, 1040),
        ({"trips_supplement": TRIPS + "t2,,,,,1"}, 800),
        ({"trips_supplement": TRIPS + "t2,,never"}, 800),
        ({"trips_supplement": TRIPS + "t2,q", "routes_supplement": "route_id,TODS_delete\nq,1"}, 800),
        ({"trips_supplement": TRIPS + "t2,q", "routes_supplement": "route_id,route_type\nq,0"}, 800),
        ({"stops_supplement": "stop_id,TODS_delete\ng,1"}, 1020),
    ],
)
def test_supplements_add_change_and_delete(feed, tables, expected):
    assert stays(feed(TODS, **tables))[-1].split()[1] == f"{expected // 100:02}:{expected % 100:02}"


@pytest.mark.parametrize(
    "tables",
    [
        {"calendar_supplement": "service_id,wednesday\nd,0"},
        {"calendar_dates_supplement": "service_id,date,exception_type\nd,20260304,2"},
    ],
)
def test_supplements_change_the_calendar(feed, tables):
    night = dropsat.timetable(feed(TODS, **tables), "2026-03-03")
    assert night.label(night.stays[0].departure) == "2026-03-05 06:35"


def test_a_supplement_that_contradicts_itself_is_refused(feed):
    with pytest.raises(dropsat.InputError, match=r"trips_supplement\.txt: two rows with trip_id 't1' differ"):
        stays(feed(TODS, trips_supplement=TRIPS + "t1,,,,,1\nt1,r,d,C"))


@pytest.mark.parametrize("kind", ["pull-out", "deadhead", ""])
def test_drives_go_with_their_block_whatever_their_route(feed, caplog, kind):
    folder = feed(TODS, trips_supplement=TRIPS + f"po,empty,d,B,{kind}\npi,,d,B,deadhead")
    assert stays(folder, route="1") == NIGHT
    assert dropsat.timetable(folder, "2026-03-03", types={"r": "bendy"}).stays[0].type == "bendy"
    assert "several types" not in caplog.text


def test_the_runs_may_give_the_blocks(feed):
    runs = "run_id,trip_id,block_id\n1,po,B\n1,pi,B\n1,,"
    assert stays(feed(TODS, trips_supplement=TRIPS + "po,r,d\npi,r,d", run_events=runs)) == NIGHT


def test_a_short_visit_to_the_depot_is_a_stay(feed):
    trips = TRIPS + "".join(f"{id},r,d,B\n" for id in ("po", "pi", "back", "again"))
    times = PULLS + "back,1,y,08:00:00\nback,2,g,08:25:00\nagain,1,g,08:55:00\nagain,2,y,09:15:00"
    assert stays(feed(TODS, trips_supplement=trips, stop_times_supplement=times)) == ["B 08:25 08:55", *NIGHT]


def test_a_pull_out_that_overlaps_the_first_trip_takes_no_second_bus(feed):
    assert stays(feed(TODS, stop_times_supplement=PULLS.replace("06:55", "07:02"))) == NIGHT


def test_a_depot_is_known_by_its_name_or_its_empty_trips_or_the_flag(feed):
    assert stays(feed(AS_STOP), depot="none") == BY_THE_HOUR
    assert stays(feed(AS_STOP, stops="stop_id,stop_name\ng,Depot Road")) == BY_THE_HOUR
    unnamed = {"stops": "stop_id,stop_name\ng,Northfield"}
    assert stays(feed(AS_STOP, **unnamed), depot="northfield") == NIGHT
    signs = "trip_id,trip_headsign\npo,Not in service\npi,Sorry - not in service"
    assert stays(feed(AS_STOP, **unnamed, trips_supplement=signs)) == NIGHT
    with pytest.raises(dropsat.InputError, match="no stop 'Northfeld'; did you mean 'Northfield'"):
        stays(feed(AS_STOP, **unnamed), depot="Northfeld")


@pytest.mark.parametrize("name", ["Autobusgarage", "Transit Operations Center", "Division 7"])
def test_the_names_of_depots(feed, name):
    assert stays(feed(AS_STOP, stops=f"stop_id,stop_name\ng,{name}")) == NIGHT


def test_a_stop_that_is_used_like_a_depot_is_suggested(feed, caplog):
    assert stays(feed(AS_STOP, stops="stop_id,stop_name\ng,Northfield")) == BY_THE_HOUR
    assert "Every block begins and ends at 'Northfield'. If that is the depot, give --depot 'g'" in caplog.text


def test_trips_that_only_a_supplement_has_run_empty(feed):
    untyped = TRIPS + "po,r,d,B\npi,r,d,B"
    assert stays(feed(TODS, stops_supplement="stop_id,stop_name\ng,Northfield", trips_supplement=untyped)) == NIGHT


def test_added_trips_that_never_run_are_reported(feed, caplog):
    assert stays(feed(TODS, trips_supplement=TRIPS + "po,r,typo,B\npi,r,d,B"))[-1] == "B 10:45 07:00"
    assert "left out 1 trip, such as 'po', whose service_id is in no calendar" in caplog.text


@pytest.mark.parametrize("name", [TODS, AS_STOP])
def test_a_layover_is_no_stay_without_blocks_either(feed, name):
    folder = feed(name)
    for table in folder.glob("trips*.txt"):
        table.write_text(table.read_text().replace("block_id", "remark"))
    assert stays(folder) == ["po 10:45 06:35"]


def test_one_of_several_depots_can_be_chosen(feed, caplog):
    folder = feed(
        TODS,
        stops_supplement="stop_id,TODS_location_type\ng,garage\nh,garage",
        trips_supplement=TRIPS + "po,r,d,B\npi,r,d,B\nloop,r,d,C",
        stop_times_supplement=PULLS + "loop,1,h,07:00:00\nloop,2,h,19:00:00",
    )
    assert stays(folder) == [*NIGHT, "C 19:00 07:00"]
    assert "'g' and 'h' are all taken as one depot" in caplog.text
    assert stays(folder, depot="h") == ["C 19:00 07:00"]
    assert "left out block 'B'" in caplog.text


def test_a_block_without_its_pull_in_is_reported(feed, caplog):
    assert stays(feed(TODS, trips_supplement=TRIPS + "po,r,d,B")) == ["B 08:00 09:20", "B 10:20 06:35"]
    assert "block 'B' did not run from the depot and back" in caplog.text


def test_deadheads_of_the_first_version_are_reported(feed, caplog):
    stays(feed(AS_STOP, deadheads="deadhead_id,service_id,block_id\n1,d,B"))
    assert "deadheads.txt is not read" in caplog.text


def test_a_supplement_with_semicolons_is_refused_with_the_cause(feed):
    with pytest.raises(dropsat.InputError, match=r"no column 'trip_id' in 'trip_id;block_id'; .* with commas"):
        stays(feed(TODS, trips_supplement="trip_id;block_id\npo;B"))
