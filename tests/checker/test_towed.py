import math
import random

import numpy as np
import pytest
import shapely
from msgspec.structs import replace

import dropsat
from dropsat.checker.sweep import struck
from dropsat.checker.towed import motions
from dropsat.model.arcs import Segment
from dropsat.model.manoeuvre import Manoeuvre, parked_pose, units_at
from dropsat.model.plan import Move, Parked, Plan
from tests.support import BENDY, random_rig, site_of

SITE = site_of(
    "lot = {size = [80, 60], gates = [{side = 'left'}, {side = 'top'}]}\n"
    "stalls = [{center = [30, 20], heading_deg = 0}, {center = [30, 16.6], heading_deg = 0}]" + BENDY
)
BUS, TURN = SITE.vehicles[0], (Segment(4 * math.pi, 1 / 8), Segment(50.0, 0.0))


def leaving(segments=TURN, bend=0.0, site=SITE, parked=()):
    move = Move("exit", "A", "bendy", 0, parked_pose(site.stalls[0], BUS), segments, start_bend_deg=bend)
    return replace(Plan.on(site, site.stalls, []), moves=(move,), parked=(Parked("A", "bendy", 0), *parked))


def causes(plan):
    return [fault.cause for fault in dropsat.verify(plan)]


def with_post(x, y):
    return replace(SITE, lot=replace(SITE.lot, obstacles=(((x, y), (x + 0.01, y), (x, y + 0.01)),)))


def areas(path, vehicle, spacing=0.02):
    """What each unit covers, sampled finely by the closed form."""
    units = [
        units_at(*each, vehicle) for each in zip(path.poses(spacing), path.bends(vehicle.trailer, spacing), strict=True)
    ]
    return shapely.polygons(np.array(units)).T


@pytest.mark.parametrize(("name", "post"), [("tail swing", (28.1, 18.5)), ("cut-in", (36.3, 26.1))])
def test_a_post_that_only_the_trailer_touches_is_a_collision(name, post):
    front, rear = areas(leaving().moves[0].manoeuvre, BUS, 0.1)
    assert not shapely.dwithin(front, shapely.Point(post), 0.3).any() and not rear[0].contains(shapely.Point(post))
    assert causes(leaving()) == [] and causes(leaving(site=with_post(*post))) == ["collision"]


@pytest.mark.parametrize("seed", range(8))
def test_of_random_posts_just_those_in_the_sweep_are_struck(seed):
    dice = random.Random(seed)
    vehicle = site_of("lot.size = [40, 40]" + random_rig(dice)).vehicles[0]
    most = min(vehicle.max_curvature, vehicle.trailer.steady_curvature)
    path = Manoeuvre((0, 0, 0), tuple(Segment(dice.uniform(2, 5), most * dice.choice([1, -1, 0.5])) for _ in range(3)))
    corners = shapely.get_coordinates((units := areas(path, vehicle, 0.005))[1])
    posts = shapely.points([np.add(dice.choice(corners), [dice.gauss(0, 0.1), dice.gauss(0, 0.1)]) for _ in range(400)])
    front, rear = (shapely.STRtree(each).query_nearest(posts, None, True, all_matches=False)[1] for each in units)
    met = struck(
        motions(vehicle, list(zip(path.poses(), path.segments, strict=False)), 0.0)[1], shapely.STRtree(posts), 0.02
    )
    assert {*np.flatnonzero(rear < 0.019)} <= set(met) <= {*np.flatnonzero(rear < 0.03)}
    assert sum(front[post] > 0.05 for post in met) > 10 and len(met) < len(posts)


def test_full_lock_for_long_bends_it_too_far():
    (fault,) = dropsat.verify(leaving((Segment(2.5 * math.pi / BUS.max_curvature, BUS.max_curvature), TURN[1])))
    assert fault.cause == "bend" and "max_bend_deg is 54" in fault.message


def test_it_is_not_out_until_its_trailer_is():
    assert causes(leaving((TURN[0], Segment(38.0, 0.0)))) == ["outside"]


def test_a_trailer_backs_only_by_the_rule_and_only_straight():
    allowed = replace(SITE, rules=replace(SITE.rules, trailers_back_straight=True))
    straight, steered = (Segment(-41.0, 0.0),), (Segment(-0.5, 0.01), Segment(5.0, 0.0), *TURN)
    assert causes(leaving(straight)) == ["reverse"] and causes(leaving(straight, site=allowed)) == []
    assert causes(leaving(steered, site=allowed)) == ["reverse"]
    assert "bend" in causes(leaving(straight, bend=0.5, site=allowed))


def test_a_park_must_end_straight_and_the_exit_start_as_it_ended():
    def plan(straight):
        way_out = Manoeuvre(
            parked_pose(SITE.stalls[0], BUS), (Segment(-straight, 0.0), Segment(-5 * math.pi, 0.1), Segment(-45.0, 0.0))
        )
        park = Move("park", "A", "bendy", 0, way_out.backwards().start, way_out.backwards().segments)
        return Plan.on(SITE, SITE.stalls, [park, *leaving().moves])

    assert causes(valid := plan(15.0)) == [] and 1 < valid.moves[1].start_bend_deg < 2
    assert causes(replace(valid, moves=(valid.moves[0], *leaving().moves))) == ["bend"]
    assert set(causes(plan(12.0))) == {"bend"}


def test_a_parked_trailer_is_in_the_way_as_it_is_bent():
    wide = replace(SITE, rules=replace(SITE.rules, clearance=0.75))
    passing = (Segment(25.0, 0.0), *TURN)
    found = {
        bend: causes(leaving(passing, site=wide, parked=[Parked("B", "bendy", 1, bend)])) for bend in (-1.5, 0, 1.5, -3)
    }
    assert found[0] == found[-1.5] == [] and "collision" in found[1.5] and found[-3] == ["bend"]
