import random

import numpy as np
import pytest
from msgspec.structs import replace

from benchmarks.instances import turned, walled_yard
from dropsat.deadline import Deadline
from dropsat.model.conditions import Clause, members
from dropsat.model.site import Rules, Stall
from dropsat.planners.routing.flooding import flood
from dropsat.planners.routing.router import Router
from dropsat.solvers.layouts.circulation import Designer, Recipe
from tests.planners.queries import faults_of
from tests.support import site_of


def routes_of(site, stalls, phase, prices, backing=15.0):
    router, prices = Router(site, stalls, site.vehicles[0], phase, []), np.array(prices, float)
    tree = flood(router, prices, phase == "exit", Deadline())
    return router, router.routes(tree, prices, phase == "exit", backing, 1.0, list(enumerate(stalls)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("phase", ["park", "exit"])
def test_a_route_replays_with_just_its_clause_vacant_and_needs_all_of_that(seed, phase):
    """Without a clearance the planner's body is the checker's, so a clause is exactly what the sweep meets."""
    dice = random.Random(seed)
    site = turned(walled_yard(3000, seed), dice.uniform(0, 360))
    site = replace(site, rules=replace(site.rules, clearance=0.3 * (seed % 2)))
    designer = Designer(site, {"bus": 30})
    marking = designer.with_road_stalls(designer.marking(Recipe(0.5, 0.9, None, 0.0)), dice)
    stalls = tuple(dice.choice(stall.headings()) for stall in dice.sample(marking.stalls, 20))
    router, routes = routes_of(site, stalls, phase, [dice.uniform(5, 400) for _ in stalls])
    found = [(number, route) for number, route in enumerate(routes) if route]
    assert len(found) >= 10
    for number, rough in found[:5]:
        smooth = router.smoothed(number, rough, ~(rough.vacant | 1 << number), 12.0)
        assert len(smooth.arcs) <= len(rough.arcs) and not smooth.vacant & ~rough.vacant
        for route in (rough, smooth):
            clause = Clause(members(route.vacant), router.witness(number, route))
            assert faults_of(site, stalls, phase, number, clause) == []
        if clause.vacant and not site.rules.clearance:
            assert faults_of(site, stalls, phase, number, replace(clause, vacant=clause.vacant[1:]))


YARD = site_of("lot = {size = [90, 40], gates = [{from = [0, 16], to = [0, 24]}]}")
IN_A_ROW = tuple(Stall((x, 20.0), 180.0, "bus") for x in (70.0, 35.0))


@pytest.mark.parametrize(("price", "vacant"), [(1, 0b10), (500, 0)])
def test_a_route_goes_round_a_stall_if_that_is_worth_its_price(price, vacant):
    assert routes_of(YARD, IN_A_ROW, "exit", [price, price])[1][0].vacant == vacant


def test_a_smooth_route_crosses_the_gate_squarely_and_keeps_more_than_the_clearance():
    site, stalls = replace(YARD, rules=Rules(clearance=0.2)), (Stall((60.0, 8.0), 20.0, "bus"), IN_A_ROW[1])
    router, (route, _) = routes_of(site, stalls, "exit", [500, 500])
    path = router.witness(0, router.smoothed(0, route, 0b10, 12.0))
    assert path.poses()[-1][2] % 360 == pytest.approx(180, abs=0.01) and path.segments[-1].curvature == 0
    assert len(path.segments) <= 7 and not path.backing
    assert faults_of(replace(site, rules=Rules(clearance=0.4)), stalls, "exit", 0, Clause((), path)) == []


@pytest.mark.parametrize(("backing", "found"), [(0, False), (15, True)])
def test_a_bus_with_its_nose_to_the_wall_must_back(backing, found):
    router, (route,) = routes_of(YARD, (Stall((50.0, 35.2), 90.0, "bus"),), "exit", [1], backing)
    assert bool(route) == found and (not found or 0 < router.witness(0, route).backing <= backing)
