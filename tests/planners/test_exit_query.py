import random
from collections import Counter

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.deadline import Deadline
from dropsat.model.conditions import Clause, members
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import QUICK, STANDARD, THOROUGH, TIERS
from dropsat.planners.hybrid.exit_query import Mover, Status, find_exit, find_exit_by_tiers
from tests.planners.queries import faults_of, queries
from tests.support import EXAMPLES, outside_data, random_site, site_of


@pytest.mark.parametrize(
    ("tier", "seeds", "rules"),
    [
        (QUICK, range(40), ""),
        (THOROUGH._replace(expansions=20_000), range(40, 70), ""),
        (QUICK, range(40), "forwards_at_gates = true"),
        (THOROUGH._replace(expansions=5000), range(25), "forwards_at_gates = true\nmax_reverse_m = 2.3"),
    ],
)
def test_every_path_replays_with_just_its_clause_vacant(tier, seeds, rules):
    seen = Counter()
    for site, scene, mover, vacant in queries(seeds, rules):
        outcome = find_exit(scene, mover, vacant, tier, Deadline())
        seen[outcome.status] += 1
        if outcome.status is Status.FOUND:
            assert outcome.stalls & ~vacant == 0
            clause = Clause(members(outcome.stalls), outcome.manoeuvre)
            assert faults_of(site, site.stalls, scene.phase, mover.number, clause) == []
    assert seen[Status.FOUND] > 30 and seen[Status.BLOCKED] > 30


def test_a_clause_names_only_stalls_that_its_sweep_meets():
    study = dropsat.solve("15x12")
    for layout in study.layouts:
        for number, condition in enumerate(layout.conditions.exit):
            for clause in condition:
                assert faults_of(study.site, layout.stalls, "exit", number, clause) == []
                for stall in clause.vacant:
                    smaller = replace(clause, vacant=tuple(other for other in clause.vacant if other != stall))
                    assert faults_of(study.site, layout.stalls, "exit", number, smaller)


def test_a_failure_stands_while_the_stalls_that_it_names_are_occupied():
    failures = 0
    for _, scene, mover, vacant in queries(range(100, 125)):
        outcome = find_exit(scene, mover, vacant, QUICK, Deadline())
        if outcome.status is Status.BLOCKED:
            failures += 1
            assert outcome.stalls & vacant == 0
            assert find_exit(scene, mover, 15 & ~outcome.stalls, QUICK, Deadline()).status is Status.BLOCKED
    assert failures > 20


@pytest.mark.parametrize("seed", range(300, 312))
def test_counts_grow_with_effort_and_stay_below_the_upper_bound(seed):
    site = random_site(random.Random(seed))
    site = replace(site, stalls=tuple(replace(stall, reversible=True) for stall in site.stalls))
    quick, standard = (dropsat.solve(site, effort=effort, prove=True).layouts[0] for effort in ("quick", "standard"))
    assert max(quick.sequences.value, standard.sequences.value) <= min(quick.at_most.value, standard.at_most.value)
    assert len(site.phases) > 1 or quick.sequences.value <= standard.sequences.value
    assert quick.conditions.usable <= standard.conditions.usable


def test_a_search_that_runs_out_of_budget_blames_every_occupied_stall():
    site = dropsat.load("15x12")
    stalls = tuple(stall.headings()[0] for stall in dropsat.layouts(site).layouts[0])
    mover = Mover(1, stalls[1], site.vehicles[0])
    outcome = find_exit(Scene(site, stalls, "exit"), mover, 0b101, STANDARD._replace(expansions=3), Deadline())
    assert (outcome.status, outcome.stalls) == (Status.GAVE_UP, 0b11000)


@pytest.mark.parametrize("case", range(1, 20, 2))
def test_the_car_leaves_every_tight_spot(case):
    site = dropsat.load(outside_data(f"tight-spots/case{case}.toml"))
    mover = Mover(0, site.stalls[0], site.vehicles[0])
    outcome = find_exit_by_tiers(Scene(site, site.stalls, "exit"), mover, 0, TIERS["thorough"], Deadline())
    assert outcome.status is Status.FOUND
    assert dropsat.verify(dropsat.feasible(site, "0", effort="thorough").plan) == []


def test_20x16_with_clearance_and_few_reversals_stays_usable_and_breaks_no_rule():
    study = dropsat.solve(site_of("lot.size = [20, 16]\nrules = {clearance = 0.1, max_reversals = 3}"))
    assert study.layouts[0].conditions.usable
    for layout in study.layouts:
        for number, condition in enumerate(layout.conditions.exit):
            for clause in condition:
                assert clause.reversals <= 3
                assert faults_of(study.site, layout.stalls, "exit", number, clause) == []


def test_a_drive_through_yard_serves_fifo_at_full_capacity_forwards_only():
    answer = dropsat.feasible(EXAMPLES / "drive-through.toml", "fifo")
    assert len(answer.park) == 10 and answer.park == answer.exit
    assert all(segment.length > 0 for move in answer.plan.moves for segment in move.segments)
    assert dropsat.verify(answer.plan) == []


def test_survey_coordinates_in_the_billions_change_nothing():
    x, y = 4_484_378_816.797, -354_286_002.308
    far = dropsat.solve(site_of(f"lot.boundary = [[{x}, {y}], [{x + 15}, {y}], [{x + 15}, {y + 12}], [{x}, {y + 12}]]"))
    assert [layout.sequences.value for layout in far.layouts] == [56, 34, 1]
    assert dropsat.verify(dropsat.feasible(far, "fifo").plan) == []
