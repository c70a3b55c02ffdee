import math
import random

import pytest
import shapely
from msgspec.structs import replace

from benchmarks.instances import turned, walled_yard
from dropsat.files.validation import check_geometry
from dropsat.model.site import CITY_BUS, Stall, Zone
from dropsat.solvers.layouts import recipes
from dropsat.solvers.layouts.circulation import Designer, Recipe
from dropsat.solvers.layouts.marking import ROAD, Marking
from dropsat.solvers.layouts.strips import Region
from tests.support import site_of

COACH = replace(CITY_BUS, type="coach", length=14.0, wheelbase=7.0, stall=(14.5, 3.5))


@pytest.mark.parametrize("seed", range(10))
def test_stalls_keep_off_walls_zones_and_each_other(seed):
    dice = random.Random(seed)
    site = replace(turned(walled_yard(6000, seed), dice.uniform(0, 360), seed % 2), vehicles=(CITY_BUS, COACH))
    x, y = shapely.Polygon(site.lot.boundary).point_on_surface().coords[0]
    site = replace(site, lot=replace(site.lot, zones=(Zone(((x, y), (x + 40, y + 5), (x, y + 30)), "keep-clear"),)))
    designer = Designer(site, {"bus": 40, "coach": 20} if seed % 3 else {"bus": 60})
    marking = designer.with_road_stalls(designer.marking(recipes.at_random(designer, dice, 30)), dice)
    assert len(marking.stalls) > 50 and ROAD in marking.blocks
    assert {stall.type for stall in marking.stalls} == set(designer.peaks)
    check_geometry(replace(site, stalls=marking.stalls))


@pytest.mark.parametrize("seed", range(5))
def test_a_stretch_lies_on_the_ground_and_cannot_be_longer(seed):
    dice, site = random.Random(seed), walled_yard(3000, seed)
    ground = shapely.Polygon(site.lot.boundary).difference(
        shapely.union_all([*map(shapely.Polygon, site.lot.obstacles)])
    )
    lanes = Region(ground).stretches(dice.uniform(0, math.tau), dice.random(), 3.0, 5.0)
    assert len(lanes) > 8
    for lane in lanes:
        assert ground.buffer(1e-3).covers(shapely.Polygon(lane.outline()))
        for longer in (lane._replace(low=lane.low - 0.01), lane._replace(high=lane.high + 0.01)):
            assert not ground.covers(shapely.Polygon(longer.outline()))


def test_a_ring_road_and_aprons_in_a_plain_box():
    """95 m less two aprons of 9.5 m take 8 stalls; 50 m less two roads of 4.75 m take 13 lanes."""
    site = site_of("lot = {size = [95.1, 50], gates = [{from = [0, 0], to = [0, 4]}]}")
    marking = Designer(site, {"bus": 200}).marking(Recipe(0.5, 1.0, 0.0, 0.6))
    assert [len(lane) for lane in marking.lanes(site)] == [8] * 13


def test_lanes_are_found_in_marked_stalls_whichever_way_they_face():
    stalls = (Stall((15, 2), 180, "bus"), Stall((5, 2), 0, "bus"), Stall((5, 5), 0, "bus"), Stall((40, 2), 0, "bus"))
    assert sorted(map(sorted, Marking.of(stalls).lanes(site_of("lot.size = [50, 9]")))) == [[0, 1], [2], [3]]
