import cmath
import math
import random

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.checker.layout_rules import breaches
from dropsat.files.lot_writer import format_site
from dropsat.model.site import CITY_BUS, Gate, Lot, Rules, Site, Stall, Zone
from tests.roads import two_lanes
from tests.solvers.approval import separately
from tests.support import site_of

SEEDS = range(12)
NIGHT = [("1", "19:00", "06:00"), ("2", "20:00", "07:00")]


def rows_of_stalls(seed, **rules):
    """Two rows with gaps of all kinds between their stalls, beside a building, all turned by any angle."""
    dice = random.Random(seed)
    turn = cmath.rect(1, dice.uniform(0, math.tau))

    def at(x, y):
        point = complex(x, y) * turn + 1000
        return point.real, point.imag

    def box(left, bottom, right, top):
        return at(left, bottom), at(right, bottom), at(right, top), at(left, top)

    stalls = []
    for y in (9.0, 21.5 + dice.choice((0, 3, 6))):
        x = 2.0 + dice.choice((0, 2))
        while x < 27:
            stalls.append(Stall(at(x, y), math.degrees(cmath.phase(turn)) + dice.choice((90, 270)), "bus"))
            x += 3.4 + dice.choice((0, 0.7, 0.7, 0.7, 4, 6))
    lot = Lot(box(0, 0, 40, 36), (box(30, 5, 38, 30),), (Gate(at(10, 0), at(20, 0)),))
    return Site("Rows", lot, Rules(keep=dice.choice(("left", "right")), **rules), (CITY_BUS,), tuple(stalls))


def blamed(site):
    return [each.stalls for each in breaches(site)]


def test_blocks_are_as_separate_geometry_finds_them():
    outcomes = set()
    for site in (rows_of_stalls(seed, block_size=7, block_gap=5.0) for seed in SEEDS):
        too_large = [size for size in separately.block_sizes(site, 5.0) if size > 7]
        assert list(map(len, blamed(site))) == too_large
        outcomes.add(bool(too_large))
    assert outcomes == {True, False}


def test_the_gap_to_buildings_is_as_separate_geometry_finds_it():
    outcomes = set()
    for site in (rows_of_stalls(seed, building_gap=2.85) for seed in SEEDS):
        near = separately.near_buildings(site, 2.85)
        assert blamed(site) == ([near] if near else [])
        outcomes.add(bool(near))
    assert outcomes == {True, False}


def test_walkways_are_as_a_flood_finds_them():
    outcomes = set()
    for site in (rows_of_stalls(seed, walkway=width) for seed in range(4) for width in (0.3, 1.2)):
        cut_off = separately.cut_off(site, site.rules.walkway)
        assert blamed(site) == ([cut_off] if cut_off else [])
        outcomes.add(bool(cut_off))
    assert outcomes == {True, False}


def with_rules(site, **rules):
    return replace(site, rules=replace(site.rules, **rules))


def with_zone(site, left, bottom, right, top):
    zone = Zone(((left, bottom), (right, bottom), (right, top), (left, top)), "access", name="Wash")
    return replace(site, lot=replace(site.lot, zones=(zone,)))


def test_a_marked_yard_is_told_which_stalls_break_a_rule():
    with pytest.raises(dropsat.InputError, match=r"block_size is 3: A1, A2, B1 and B2"):
        dropsat.plan(with_rules(two_lanes(), block_size=3, block_gap=5.0), dropsat.make_timetable(NIGHT))
    plan = dropsat.plan(with_rules(two_lanes(), block_size=4, block_gap=5.0), dropsat.make_timetable(NIGHT)).plan
    assert dropsat.verify(plan) == []
    assert "block_size is 3" in dropsat.verify(with_rules(plan, block_size=3))[0].message


def test_an_access_zone_needs_a_way_that_no_stall_is_on():
    with pytest.raises(dropsat.InputError, match=r"no way into the zone 'Wash'.* through"):
        dropsat.plan(with_zone(two_lanes(), 3, 5, 13, 15), dropsat.make_timetable(NIGHT))
    with pytest.raises(dropsat.InputError, match="holds 2 stalls: A1 and B1"):
        dropsat.plan(with_zone(two_lanes(), 55, 20, 60, 45), dropsat.make_timetable(NIGHT))


def test_the_witness_of_an_access_zone_is_saved_and_replayed(tmp_path):
    site = with_zone(two_lanes(), 3, 5, 13, 15)
    plan = dropsat.plan(replace(site, stalls=site.stalls[:2]), dropsat.make_timetable(NIGHT)).plan
    dropsat.save(plan, tmp_path / "plan.json")
    assert dropsat.load(tmp_path / "plan.json") == plan and len(plan.access) == 1
    assert dropsat.verify(plan) == []
    assert dropsat.verify(replace(plan, access=()))
    assert dropsat.verify(with_zone(plan, 20, 2, 30, 8))
    on_its_way = replace(plan.stalls[0], id=9, name="B1", center=site.stalls[2].center)
    assert dropsat.verify(replace(plan, stalls=(*plan.stalls, on_its_way)))


def test_mirrors_count_while_a_vehicle_moves():
    site = two_lanes()
    plan = dropsat.plan(site, dropsat.make_timetable(NIGHT)).plan
    post = ((10.0, 5.0), (10.2, 5.0), (10.2, 5.2), (10.0, 5.2))  # 0.725 m from the side of a bus on West road
    plan = replace(plan, lot=replace(plan.lot, obstacles=(post,)))
    for mirrors, passes in ((0.4, True), (0.45, False)):
        vehicles = (replace(site.vehicles[0], mirrors=mirrors),)
        assert (not dropsat.verify(replace(plan, vehicles=vehicles))) == passes
        wider = replace(site, lot=plan.lot, vehicles=vehicles)
        assert site_of(format_site(wider)).vehicles == vehicles
        try:
            assert bool(dropsat.plan(wider, dropsat.make_timetable(NIGHT))) == passes
        except dropsat.InputError:
            assert not passes


@pytest.mark.parametrize("rules", ["block_size = 5", "block_gap = 5", "walkway = -1", "building_gap = nan"])
def test_a_rule_that_makes_no_sense_is_named(rules):
    with pytest.raises(dropsat.InputError, match=rules.split()[0]):
        site_of(f"[lot]\nsize = [30, 30]\ngates = [{{side = 'left'}}]\n[rules]\n{rules}")
