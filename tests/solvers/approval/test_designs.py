"""Layouts that keep the rules. They share a worker with the other designs, since the router is slow to compile."""

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.model.site import Zone
from dropsat.planners.roads import lines
from dropsat.solvers.designing.roads import answers, search
from tests.roads import two_lanes
from tests.solvers.approval import separately
from tests.solvers.designing.yards import night, walled_yard
from tests.support import site_of

pytestmark = pytest.mark.xdist_group("roads")
RULES = {"block_size": 6, "block_gap": 4.0, "building_gap": 3.0, "walkway": 1.2}


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setitem(search.WORK, "standard", 2.0)
    monkeypatch.setattr(answers, "_with_aisles", lambda site, run: 0)
    monkeypatch.setattr(lines, "MOST_AT_RANDOM", 60)


def under_rules(site):
    """With an access zone along one wall of its building."""
    first, second, third, _ = separately.ring(site.lot.obstacles[0])
    out = 8 * (second - third) / abs(second - third)
    zone = Zone(tuple((each.real, each.imag) for each in (first, second, second + out, first + out)), "access")
    return replace(site, rules=replace(site.rules, **RULES), lot=replace(site.lot, zones=(zone,)))


def assert_keeps_them(found, timetable):
    assert found and dropsat.verify(found.plans[0], timetable) == []
    assert len(found.plans[0].access) == 1
    assert separately.block_sizes(found.site, 3.98)[0] <= 6
    assert separately.near_buildings(found.site, 2.98) == []
    assert separately.cut_off(found.site, 0.95) == []  # less the raster's cells, and yet more than stalls leave


def test_a_design_with_roads_keeps_every_rule():
    assert_keeps_them(dropsat.design(under_rules(walled_yard(3, 2)), night(14, 3)), night(14, 3))


def test_a_design_on_free_routes_keeps_every_rule():
    site = site_of("""
        [lot]
        size = [48, 36]
        obstacles = [[[30, 28], [42, 28], [42, 35], [30, 35]]]
        gates = [{side = "bottom"}]
        [[vehicles]]
        type = "bus"
        length = 9
        width = 2.5
        wheelbase = 4.2
        rear_overhang = 2.8
        max_steer_deg = 35
        stall = [9.5, 3.2]
        mirrors = 0.25
    """)
    assert_keeps_them(dropsat.design(under_rules(site), night(9, 0), effort="quick"), night(9, 0))


def test_keep_stalls_lays_a_road_to_an_access_zone():
    zone = Zone(((40.0, 8.0), (60.0, 8.0), (60.0, 16.0), (40.0, 16.0)), "access")
    site = two_lanes()
    found = dropsat.design(replace(site, roads=(), lot=replace(site.lot, zones=(zone,))), keep_stalls=True)
    assert found.site.stalls == site.stalls
    assert len(found.plans[0].access) == 1 and dropsat.verify(found.plans[0]) == []


def test_costs_are_what_lifting_each_rule_gains(cli):
    site = walled_yard(4, 2, building=False, wide=70, high=55)
    dropsat.save(site, "lot.toml")
    assert "--costs needs" in cli("design", "lot.toml", "-o", "out.toml", "--costs").err
    dropsat.save(replace(site, rules=replace(site.rules, block_size=3, block_gap=6.0, building_gap=3.0)), "lot.toml")
    costs = {
        each["rule"]: each for each in cli("design", "lot.toml", "-o", "out.toml", "--costs", "--json").json["costs"]
    }
    assert list(costs) == ["block_size", "building_gap"]
    assert costs["block_size"]["stalls"] > 3 and costs["building_gap"]["stalls"] == 0  # there is no building
