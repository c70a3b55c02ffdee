import math

import pytest
import shapely
from msgspec.structs import replace

import dropsat
from benchmarks.instances import city_night, turned, walled_yard
from dropsat.model.site import CITY_BUS, DEPOT_RULES, Gate, Lot, Rules, Site, Stall, Zone
from tests.support import FAULTS, outside_data


def box(wide, high, rules=DEPOT_RULES):
    return Site(
        "Box", Lot(((0, 0), (wide, 0), (wide, high), (0, high)), (), (Gate((0, 5), (0, 13)),)), rules, (CITY_BUS,)
    )


def planned(site, night, **options):
    answer = dropsat.plan(site, night, **options)
    assert dropsat.verify(replace(answer.plan), night) == []
    return answer


@pytest.mark.parametrize(
    ("seed", "degrees", "mirrored"), [(1, 0, False), (1, 131, True), (2, 0, False), (5, 290, True)]
)
def test_a_walled_yard_is_served_by_smooth_routes_that_cross_the_gates_squarely(seed, degrees, mirrored):
    site = turned(walled_yard(6000, seed), degrees, mirrored)
    answer = planned(site, city_night(45, seed))
    assert answer and answer.segments_per_100m <= 8
    across = [math.degrees(math.atan2(g.end[1] - g.start[1], g.end[0] - g.start[0])) + 90 for g in site.lot.gates]
    for move in answer.plan.moves:
        outside = move.manoeuvre.poses()[0 if move.action == "park" else -1][2]
        assert min(abs(math.remainder(outside - each, 180)) for each in across) < 1


def test_the_real_haulier_yard_forwards_only():
    site = dropsat.load(outside_data("yards/haulier.toml"))
    night = dropsat.read_timetable(outside_data("nights/night-65.csv"))
    answer = planned(replace(site, rules=replace(site.rules, reverse=False)), night)
    assert (answer.served, answer.reverse_m) == (65, 0) and answer.segments_per_100m <= 8


def test_without_rules_nobody_backs_where_there_is_room_to_go_round():
    assert planned(box(80, 60, Rules()), city_night(25, 0)).reverse_m == 0


def test_a_bus_drives_round_rather_than_back_through_an_empty_yard():
    answer = planned(FAULTS / "long-reverse.toml", city_night(1, 0))
    assert answer and answer.reverse_m == 0


def test_a_mixed_fleet_in_drive_through_lanes():
    answer = planned(FAULTS / "mixed-150.toml", dropsat.read_timetable(FAULTS / "mixed-150.csv"))
    assert (answer.served, answer.layout, answer.reverse_m) == (150, "plain lanes", 0)


def test_a_yard_too_narrow_to_go_round_gets_bays():
    answer = planned(box(110, 21), city_night(16, 0))
    assert answer and 0 < answer.longest_reverse_m <= 15 + 1e-6


def test_stalls_on_the_roads_serve_what_lanes_cannot():
    answer = planned(box(75, 55, replace(DEPOT_RULES, reverse=False)), city_night(48, 0))
    assert answer and "on the roads" in answer.layout


def test_zones_windows_and_two_types():
    van = replace(CITY_BUS, type="van", length=7.0, wheelbase=4.3, rear_overhang=1.6, stall=(7.5, 3.2))
    clear = ((30, 0), (42, 0), (42, 70), (30, 70))
    site = replace(box(100, 70), vehicles=(CITY_BUS, van))
    site = replace(site, lot=replace(site.lot, zones=(Zone(clear, "keep-clear"),)))
    night = city_night(36, 3)
    night = replace(night, stays=tuple(replace(s, type="van" if int(s.vehicle) % 3 else "bus") for s in night.stays))
    answer = planned(site, night, window=10)
    outlines = [shapely.Polygon(site.outline(stall)) for stall in answer.plan.site.stalls]
    assert answer and not any(shapely.Polygon(clear).buffer(-0.01).intersects(outlines))


def test_marked_stalls_keep_their_numbers_and_lanes_face_one_way():
    stalls = tuple(
        Stall((30 + 12.5 * place, 20 + 3.4 * lane), 0, "bus", True) for lane in range(8) for place in range(3)
    )
    plan = planned(replace(box(85, 65), stalls=stalls), city_night(20, 0)).plan
    assert not plan.unserved and [stall.center for stall in plan.stalls] == [stall.center for stall in stalls]
    assert len({stall.heading_deg for stall in plan.stalls}) == 1


def test_the_plan_holds_no_stall_on_ground_that_cannot_be_reached():
    site = box(140, 60)
    site = replace(site, lot=replace(site.lot, obstacles=(((70, -1), (71, -1), (71, 61), (70, 61)),)))
    answer = planned(site, city_night(20, 0))
    assert answer and all(stall.center[0] < 70 for stall in answer.plan.stalls)


def test_one_seed_gives_one_plan_whatever_the_jobs():
    site, night = walled_yard(4000, 4), city_night(28, 4)
    assert dropsat.plan(site, night, jobs=1, seed=5) == dropsat.plan(site, night, jobs=3, seed=5)


def test_a_search_cut_short_is_unknown_and_still_gives_a_valid_plan():
    answer = planned(walled_yard(4000, 4), city_night(90, 0), time_limit=1.5)
    assert answer.status == "unknown" and "time limit" in answer.plan.unserved[0].reason
