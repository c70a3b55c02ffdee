"""Stalls and roads for made-up yards. One worker takes all of these, since the router is slow to compile."""

import json
import math

import pytest
from msgspec import structs

import dropsat
from dropsat.drawing.sheet import instructions
from dropsat.files.lot_writer import format_site
from dropsat.files.timetables.reading import format_timetable
from dropsat.model.roads import track_of
from dropsat.model.site import Arrow, Stall, Zone
from dropsat.planners.roads import lines
from dropsat.solvers.designing.roads import answers, search
from dropsat.solvers.painted.yard import PaintedYard
from dropsat.solvers.schedule.timeline import PHASES
from tests.roads import BUS, RULES, two_lanes
from tests.solvers.designing.tracking import least_gap
from tests.solvers.designing.yards import night, walled_yard
from tests.support import BENDY, outside_data, site_of

pytestmark = pytest.mark.xdist_group("roads")


@pytest.fixture(autouse=True, scope="module")
def little_work():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(search.WORK, "standard", 2.0)
        patch.setattr(answers, "_with_aisles", lambda site, run: 0)  # the tutorial's test runs the comparison
        patch.setattr(lines, "MOST_AT_RANDOM", 60)
        yield


@pytest.fixture(scope="module")
def one_gate(little_work):
    return dropsat.design(walled_yard(0), night(30, 0))


def assert_fit_to_paint(found, timetable=None):
    assert found and found.opposed <= 0.1
    assert dropsat.verify(found.plans[0], timetable) == []
    assert site_of(format_site(found.site)) == found.site
    assert all(road.name for road in found.site.roads)
    assert PaintedYard(found.site).unreached() == []


def test_a_yard_with_one_gate_and_a_building_in_the_middle(one_gate):
    assert_fit_to_paint(one_gate, night(30, 0))
    assert one_gate.road_m <= 40 * one_gate.stalls


@pytest.mark.parametrize(("seed", "gates", "keep"), [(1, 1, "left"), (3, 2, "right")])
def test_yards_that_are_turned_and_mirrored(seed, gates, keep, monkeypatch):
    monkeypatch.setitem(search.WORK, "standard", 5.0)
    site = walled_yard(seed, gates, more=f'keep = "{keep}"\n')
    assert_fit_to_paint(dropsat.design(site, night(28, seed)), night(28, seed))


def test_plan_finds_what_design_found_and_a_replan_keeps_to_the_roads(one_gate):
    timetable = night(30, 0)
    answer = dropsat.plan(one_gate.site, timetable)
    assert answer.plan == one_gate.plans[0]
    first, *others = sorted(timetable.stays, key=lambda stay: stay.arrival)
    late = structs.replace(timetable, stays=(structs.replace(first, arrival=first.arrival + 4 * 3600), *others))
    again = dropsat.replan(answer.plan, late, timetable.label(first.arrival), shunts=True)
    assert again and again.plan.roads == one_gate.site.roads and again.planner_calls == 0
    assert dropsat.verify(again.plan, late) == []


def test_every_move_is_told_by_its_gate_its_roads_and_its_stall(one_gate):
    names = {road.name for road in one_gate.site.roads}
    for row in instructions(one_gate.plans[0]):
        first, *roads, last = row.way.split(", ")
        ends = (row.gate, f"to {row.stall_name}") if row.action == "park" else (f"From {row.stall_name}", row.gate)
        assert (first, last) == ends
        assert roads and {road.removeprefix("back along ") for road in roads} <= names
        if row.action == "park" and "road" not in one_gate.site.stalls[row.stall].tags:
            assert f"lane {row.stall_name.rstrip('0123456789')}" in row.way


def test_the_stalls_of_a_lane_are_numbered_from_its_front(one_gate):
    stalls = {stall.name: stall for stall in one_gate.site.stalls}
    followers = [
        (stalls[name[:-1] + "1"], stall) for name, stall in stalls.items() if name[1:] == "2" and name[0] != "R"
    ]
    in_line = [(front, behind) for front, behind in followers if front.heading_deg == behind.heading_deg]
    assert in_line
    for front, behind in in_line:
        bearing = math.atan2(front.center[1] - behind.center[1], front.center[0] - behind.center[0])
        assert math.cos(bearing - math.radians(front.heading_deg)) > 0.99


def test_the_jobs_do_not_change_the_yard(one_gate):
    assert dropsat.design(walled_yard(0), night(30, 0), jobs=1).site == one_gate.site


def test_roads_are_laid_the_other_way_round_where_an_arrow_says_so(one_gate):
    gate = one_gate.site.lot.gates[0].start
    straights = [road for road in one_gate.site.roads if len(road.segments) == 1 and road.segments[0].length > 15]
    trunk = max(straights, key=lambda road: math.dist(road.start[:2], gate))
    points = track_of([trunk], 4.0).points[::-1]
    arrow = Arrow(tuple((point.real, point.imag) for point in points.tolist()))
    lot = structs.replace(one_gate.site.lot, arrows=(arrow,))
    assert "arrow" in {fault.cause for fault in dropsat.verify(structs.replace(one_gate.plans[0], lot=lot))}
    assert_fit_to_paint(dropsat.design(structs.replace(walled_yard(0), lot=lot), night(20, 0)), night(20, 0))


def test_articulated_buses_and_chargers(monkeypatch):
    monkeypatch.setitem(search.WORK, "standard", 8.0)
    site = walled_yard(2, 2, building=False, wide=110, vehicles=BUS + BENDY)
    (ax, ay), (bx, by), (cx, cy), (dx, dy) = site.lot.boundary
    half = ((ax, ay), ((ax + bx) / 2, (ay + by) / 2), ((cx + dx) / 2, (cy + dy) / 2), (dx, dy))
    site = structs.replace(site, lot=structs.replace(site.lot, zones=(Zone(half, tags=("charger",)),)))
    timetable = night(9, 2, ("bus", "bus", "bendy"))
    stays = [structs.replace(stay, needs=("charger",)) if at < 2 else stay for at, stay in enumerate(timetable.stays)]
    timetable = structs.replace(timetable, stays=tuple(stays))
    assert_fit_to_paint(dropsat.design(site, timetable), timetable)


@pytest.mark.parametrize("keep_aisles", [False, True])
def test_without_a_timetable_every_stall_is_filled(keep_aisles):
    found = dropsat.design(walled_yard(4, 2, building=False, wide=80, high=60), keep_aisles=keep_aisles)
    assert_fit_to_paint(found)
    assert len(found.plans[0].moves) == 2 * found.stalls >= 2 * found.conventional_stalls > 20
    assert any("road" in stall.tags for stall in found.site.stalls) != keep_aisles


def test_keep_stalls_lays_roads_and_names_what_it_cannot_reach(cli):
    site = two_lanes()
    shut_in = Stall((50.0, 47.5), 0.0, "bus", name="Pit")
    walls = (
        ((42.0, 44.5), (58.0, 44.5), (58.0, 45.0), (42.0, 45.0)),
        ((58.0, 44.5), (59.0, 44.5), (59.0, 50.0), (58.0, 50.0)),
        ((41.0, 44.5), (42.0, 44.5), (42.0, 50.0), (41.0, 50.0)),
    )
    rules = structs.replace(site.rules, follow_roads=False, lock_to_lock_s=None)
    lot = structs.replace(site.lot, obstacles=walls)
    dropsat.save(structs.replace(site, lot=lot, rules=rules, stalls=(*site.stalls, shut_in), roads=()), "lot.toml")
    result = cli("design", "lot.toml", "--keep-stalls", "-o", "painted.toml", "--plan", "plan.json")
    assert result.status == 1 and "no plan uses them: Pit." in " ".join(result.out.split())
    painted = dropsat.load("painted.toml")
    assert painted.stalls == (*site.stalls, shut_in) and painted.rules.follow_roads
    assert {"lane A", "lane B"} <= {road.name for road in painted.roads}
    assert cli("verify", "plan.json").status == 0


def test_dead_ends_are_backed_into_or_out_of():
    stalls = "".join(f"[[stalls]]\ncenter = [{30 + 4.5 * at}, 43.2]\nheading_deg = 90\n" for at in range(4))
    site = structs.replace(two_lanes(stalls), roads=(), stalls=site_of(f"lot.size = [100, 50]\n{BUS}{stalls}").stalls)
    found = dropsat.design(site, night(4, 0), keep_stalls=True)
    assert_fit_to_paint(found, night(4, 0))
    assert all(("back along" in row.way) == (row.action == "exit") for row in instructions(found.plans[0]))


def test_a_new_layout_keeps_a_stall_that_the_timetable_names():
    timetable = night(8, 1)
    first, *others = timetable.stays
    timetable = structs.replace(timetable, stays=(structs.replace(first, stall="A1"), *others))
    found = dropsat.design(two_lanes(), timetable)
    assert_fit_to_paint(found, timetable)
    assert found.site.stalls[0] == two_lanes().stalls[0]


def test_plan_on_a_bare_lot_designs_first(cli, tmp_path):
    dropsat.save(structs.replace(two_lanes(), stalls=(), roads=()), "lot.toml")
    (tmp_path / "night.csv").write_text(format_timetable(night(10, 0)))
    result = cli("plan", "lot.toml", "night.csv", "-o", "plan.json", "--json")
    assert (result.status, result.json["served"], result.json["opposed"]) == (0, 10, 0)
    assert "laid first" in result.err
    assert json.loads((tmp_path / "plan.json").read_text())["version"] == 3
    assert cli("verify", "plan.json", "--timetable", "night.csv").status == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [([], "no road was found"), (["--keep-stalls"], "needs stalls"), (["--keep-stalls", "--keep-aisles"], "either")],
)
def test_what_cannot_be_done_is_a_clear_error(cli, tmp_path, flags, message):
    gate = "[[lot.gates]]\nfrom = [2, 0]\nto = [7, 0]\n"
    (tmp_path / "lot.toml").write_text(f"[lot]\nsize = [16, 16]\n{gate}{RULES}{BUS}")
    result = cli("design", "lot.toml", "-o", "out.toml", *flags)
    assert result.status == 2 and message in result.err


def test_a_vehicle_model_with_a_slow_wheel_drives_every_way_of_a_real_yard():
    text = outside_data("yards/haulier.toml").read_text()
    site = site_of(text.replace("[rules]", "[rules]\nfollow_roads = true\nlock_to_lock_s = 6"))
    site = dropsat.design(site, outside_data("nights/night-65.csv")).site
    yard = PaintedYard(site)
    ways = [
        (way, phase)
        for kind, phase in PHASES.items()
        for s in range(len(site.stalls))
        for way in yard.own_ways(kind, s)
    ]
    gaps = [least_gap(site, way, phase) for way, phase in ways if not way.path.backing]
    assert len(gaps) >= 120
    assert min(gaps) > 0.1
