import json

import pytest
from msgspec import structs

import dropsat
from dropsat.checker.on_roads import RoadArcs, wheel_jumps
from dropsat.checker.replay import check
from dropsat.files.lot_writer import format_site
from dropsat.model.arcs import Segment
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.oncoming import on_wrong_side, opposed_share
from dropsat.model.site import Road
from tests.roads import bend, one_bus, straight, two_lanes
from tests.support import site_of


def causes(plan):
    return [(fault.move, fault.cause) for fault in check(plan)]


def test_a_plan_on_the_roads_is_valid_and_saved_with_them(tmp_path):
    plan = one_bus(two_lanes())
    assert causes(plan) == []
    dropsat.save(plan, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["version"] == 3
    assert dropsat.load(tmp_path / "plan.json") == plan


def test_a_lot_file_reads_back_with_its_roads_and_arrows():
    site = two_lanes("[[lot.arrows]]\npoints = [[8, 5], [8, 20]]\n")
    assert site_of(format_site(site)) == site


@pytest.mark.parametrize(("missing", "faulty"), [(0, [0]), (1, [0, 1]), (2, []), (3, [1])])
def test_a_move_is_refused_without_a_road_that_it_takes(missing, faulty):
    plan = one_bus(two_lanes())
    plan = structs.replace(plan, roads=plan.roads[:missing] + plan.roads[missing + 1 :])
    assert causes(plan) == [(move, "follow_roads") for move in faulty]


@pytest.mark.parametrize(
    ("start", "segments", "astray"),
    [
        ((0, 0, 0), (*straight(10), *bend()), None),
        ((4, 0, 0), (*straight(2), *straight(4), Segment(1, bend()[0].curvature)), None),
        ((0, 0.02, 0), straight(5), 0),
        ((0, 0, 0.1), straight(5), 0),
        ((10, 0, 180), straight(5), 0),
        ((10, 0, 0), straight(-5), 0),
        ((0, 0, 0), straight(10.1), 0),
        ((0, 0, 0), (*straight(9.9), *bend()), 1),
        ((0, 0, 0), (*straight(10), *bend(-1)), 1),
        ((0, 0, 0), (*straight(10), *bend(), *straight(1)), 4),
    ],
)
def test_only_the_line_itself_counts_in_its_direction_and_gear(start, segments, astray):
    roads = [Road(start=(0, 0, 0), segments=straight(10)), Road(start=(10, 0, 0), segments=bend())]
    assert RoadArcs(roads).first_astray(Manoeuvre(start, segments)) == astray


@pytest.mark.parametrize(
    ("segments", "allowed"),
    [
        ([(5, 0), (1.4, 0.04), (5, 0.08)], True),
        ([(5, 0), (1.3, 0.04), (5, 0.08)], False),
        ([(5, 0), (5, 0.08)], False),
        ([(5, 0.04), (0.5, 0), (5, -0.04)], False),
        ([(5, 0.15)], True),
        ([(5, 0.15), (-5, -0.15)], True),
        ([(5, 0), (0, 0.04), (5, 0.08)], False),
    ],
)
def test_the_wheel_may_jump_only_at_a_start_or_a_change_of_gear(segments, allowed):
    path = Manoeuvre((0, 0, 0), tuple(Segment(*each) for each in segments))
    assert (not list(wheel_jumps(path, two_lanes().vehicles[0], 6))) == allowed


def test_a_slower_wheel_refuses_the_same_plan():
    plan = one_bus(two_lanes())
    plan = structs.replace(plan, rules=structs.replace(plan.rules, lock_to_lock_s=8))
    assert causes(plan) == [(0, "lock_to_lock_s"), (1, "lock_to_lock_s")]


@pytest.mark.parametrize(
    ("points", "expected"),
    [("[[9, 15], [9, 5]]", [(0, "arrow")]), ("[[9, 5], [9, 15]]", []), ("[[0, 10], [20, 10]]", [])],
)
def test_nobody_drives_against_an_arrow(points, expected):
    assert causes(one_bus(two_lanes(f"[[lot.arrows]]\npoints = {points}\n"))) == expected


@pytest.mark.parametrize(("keep", "wrong"), [("right", []), ("left", [(0, 0), (1, 0)])])
def test_each_direction_has_its_side_of_a_gate(keep, wrong):
    site = two_lanes()
    site = structs.replace(site, rules=structs.replace(site.rules, keep=keep))
    lines = [Manoeuvre((10.5, -12, 90), straight(30)), Manoeuvre((5.5, 18, 270), straight(30))]
    assert sorted(on_wrong_side(site, lines)) == wrong


@pytest.mark.parametrize(("apart", "share"), [(0, 0.5), (2.2, 0.5), (2.3, 0)])
def test_opposed_is_the_share_of_forward_driving_that_meets_the_other_way(apart, share):
    lines = [
        Manoeuvre((0, 0, 0), straight(300)),
        Manoeuvre((100, apart, 180), straight(100)),
        Manoeuvre((150, 0, 180), straight(-100)),
    ]
    assert opposed_share(lines, 2.55) == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[rules]\nlock_to_lock_s = 0", "rules.lock_to_lock_s: 0 s must be above 0"),
        ("[rules]\nkeep = 'middle'", "rules.keep"),
        ("[[lot.arrows]]\npoints = [[1, 1], [1, 1]]", r"lot.arrows\[0\].points: an arrow needs 2"),
        ("[[lot.arrows]]\npoints = [[1, 1], [nan, 1]]", r"lot.arrows\[0\].points"),
        ("[[roads]]\nstart = [0, 0, 0]\nsegments = []", r"roads\[0\].segments: there are none"),
        ("[[roads]]\nstart = [0, 0, inf]\nsegments = [{ length = 1, curvature = 0 }]", "is no angle"),
        ("[[roads]]\nstart = [0, 0, 0]\nsegments = [{ length = 0, curvature = 0 }]", "length: 0 m"),
        ("[[roads]]\nstart = [0, 0, 0]\nsegments = [{ length = 12, curvature = 8 }]", "not the radius"),
    ],
)
def test_bad_roads_and_arrows_get_a_clear_error(text, message):
    with pytest.raises(dropsat.InputError, match=message):
        site_of(f"[lot]\nsize = [30, 20]\n{text}")
