"""Whatever either planner finds for a vehicle with a trailer passes the checker, for any bend that it may have."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from msgspec.structs import replace

import dropsat
from dropsat.deadline import Deadline
from dropsat.model.conditions import Clause, members
from dropsat.model.parked_bend import most_bend
from dropsat.model.plan import Parked, Plan, move_along
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import QUICK
from dropsat.planners.hybrid.exit_query import Mover, Status, find_exit
from dropsat.planners.routing.flooding import flood
from dropsat.planners.routing.router import Router
from tests.support import BENDY, random_towing_site, site_of


def faults_of(site, phase, number, clause, dice):
    """With just the clause vacant, and each trailer bent as far as it may be."""
    vehicle, move = site.vehicles[0], move_along(clause, phase, str(number), "bus", number)
    bends = [dice.choice([-1, 1]) * math.degrees(most_bend(site, vehicle, stall)) for stall in site.stalls]
    present = set(range(len(bends))) - set(clause.vacant) - ({number} if phase == "park" else set())
    parked = tuple(Parked(str(each), "bus", each, bends[each]) for each in present)
    move = replace(move, start_bend_deg=bends[number]) if phase == "exit" else move
    if phase == "park":
        assert abs(move.manoeuvre.bends(vehicle.trailer)[-1]) <= abs(bends[number]) + 1e-6
    plan = replace(Plan.on(site, site.stalls, []), parked=parked, moves=(move,))
    return [fault for fault in dropsat.verify(plan) if fault.move is not None]


def test_every_path_of_hybrid_astar_replays():
    seen = Counter()
    for seed in range(9):
        site = random_towing_site(dice := random.Random(seed))
        for phase in site.phases:
            scene = Scene(site, site.stalls, phase)
            for number, stall in enumerate(site.stalls):
                found = find_exit(scene, Mover(number, stall, site.vehicles[0]), dice.getrandbits(4), QUICK, Deadline())
                seen[phase, found.status is Status.FOUND] += 1
                if found.manoeuvre:
                    seen["backs"] += 0 < found.manoeuvre.backing < found.manoeuvre.length
                    assert faults_of(site, phase, number, Clause(members(found.stalls), found.manoeuvre), dice) == []
    assert min(seen["park", True], seen["exit", True]) > 9 and seen["backs"], seen


def test_every_route_replays_rough_and_smoothed():
    seen = Counter()
    for seed in range(20, 26):
        site = random_towing_site(dice := random.Random(seed), side=32)
        for phase in site.phases:
            router, prices = Router(site, site.stalls, site.vehicles[0], phase, ()), np.full(4, 20.0)
            tree, backing = flood(router, prices, phase == "exit", Deadline()), 5 * site.rules.trailers_back_straight
            for number, rough in enumerate(
                router.routes(tree, prices, phase == "exit", backing, 1.0, [*enumerate(site.stalls)])
            ):
                for route in (
                    (rough, router.smoothed(number, rough, ~rough.vacant & ~(1 << number), 12.0)) if rough else ()
                ):
                    seen[phase, route is rough] += 1
                    clause = Clause(members(route.vacant), router.witness(number, route))
                    assert faults_of(site, phase, number, clause, dice) == []
    assert len(seen) == 4 and min(seen.values()) > 10, seen


THROUGH = "lot = {size = [39, 7], gates = [{side = 'left', use = 'in'}, {side = 'right', use = 'out'}]}" + BENDY


def test_solve_count_and_feasible_take_trailers():
    site = site_of(THROUGH)
    assert dropsat.solve(site).layouts[0].sequences.value == dropsat.count(site)[1].value == 6
    assert dropsat.verify(dropsat.feasible(site, "fifo").plan) == []
    refusal = dropsat.feasible(site, "lifo")
    assert refusal.status == "infeasible" and "no proof" in refusal.explanation and "--prove" not in refusal.explanation


def test_prove_says_that_it_does_not_apply():
    site = site_of(THROUGH)
    for ask in (lambda: dropsat.solve(site, prove=True), lambda: dropsat.feasible(site, "lifo", prove=True)):
        with pytest.raises(dropsat.InputError, match="does not apply to vehicles with a trailer"):
            ask()


@pytest.mark.parametrize("heading", [0, 180])
def test_a_dead_end_works_only_where_trailers_may_back(heading):
    lot = f"lot.size = [25, 4]\nstalls = [{{center = [14, 2], heading_deg = {heading}}}]\n"
    night = dropsat.make_timetable([("A", "19:00", "06:00")])
    never, straight = site_of(lot + BENDY), site_of(lot + "rules.trailers_back_straight = true" + BENDY)
    assert not dropsat.feasible(never, "0") and not dropsat.plan(never, night)
    assert dropsat.verify(dropsat.feasible(straight, "0").plan) == [] and dropsat.plan(straight, night)
