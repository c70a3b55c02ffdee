import random

import pytest
import shapely
from msgspec.structs import replace

import dropsat
from dropsat.deadline import Deadline
from dropsat.model.arcs import Segment
from dropsat.model.conditions import Clause
from dropsat.model.manoeuvre import Manoeuvre, body_at, parked_pose
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import PROOF_CELLS, STANDARD, THOROUGH
from dropsat.planners.hybrid.exit_query import Mover, Status, find_exit_by_tiers
from dropsat.planners.proofs.proof import prove_blocked
from tests.planners.queries import faults_of, queries
from tests.support import FAULTS, site_of


def test_no_witness_exists_where_the_proof_says_blocked():
    proofs = 0
    for site, scene, mover, vacant in queries(range(200, 212)):
        outcome = prove_blocked(scene, mover, vacant, PROOF_CELLS["standard"], Deadline())
        if outcome.status is Status.BLOCKED:
            proofs += 1
            free = Scene(
                replace(site, rules=replace(site.rules, reverse=True, max_reversals=None)), site.stalls, scene.phase
            )
            for stall in replace(mover.stall, reversible=True).headings():
                tiers = (STANDARD, THOROUGH._replace(expansions=50_000))
                found = find_exit_by_tiers(free, mover._replace(stall=stall), 15 & ~outcome.stalls, tiers, Deadline())
                assert found.status is not Status.FOUND
    assert proofs > 10


@pytest.mark.parametrize(("gate", "blocked"), [(2.5, False), (2.3, True)])
def test_the_proof_lets_through_a_gate_that_is_just_as_wide_as_the_bus(gate, blocked):
    site = site_of(f"""
        lot = {{size = [12, 5], gates = [{{from = [0, {2.47 - gate / 2}], to = [0, {2.47 + gate / 2}]}}]}}
        stalls = [{{center = [6, 2.47], heading_deg = 180}}]
    """)
    (layout,) = dropsat.solve(site, effort="thorough", prove=True).layouts
    assert layout.sequences.value == layout.at_most.value == (0 if blocked else 1)


def test_a_pocket_outside_the_gate_is_no_proof():
    assert dropsat.verify(FAULTS / "false-proof-plan.json") == []
    assert not dropsat.feasible(FAULTS / "false-proof.toml", "fifo", prove=True).proved


@pytest.mark.parametrize("seed", range(30))
def test_a_stall_with_a_valid_manoeuvre_is_never_proved_blocked(seed):
    """The manoeuvre comes first. Walls then close in on it, inside the lot and outside, up to the clearance."""
    dice = random.Random(seed)
    clearance, length, width = dice.choice([0, 0.2, 0.5, 1]), dice.uniform(4, 12), dice.uniform(1.8, 2.6)
    gap, curvature = clearance + dice.uniform(0.002, 0.03), dice.choice([0, dice.uniform(-0.03, 0.03)])
    site = site_of(f"""
        lot.size = [{length + 4}, 14]
        rules.clearance = {clearance}
        vehicles = [{{length = {length}, width = {width}, wheelbase = {length / 2}, rear_overhang = {length / 4}}}]
        stalls = [{{center = [{length / 2 + dice.uniform(1, 2)}, 7], heading_deg = {dice.uniform(175, 185)}}}]
    """)
    mover = Mover(0, site.stalls[0], site.vehicles[0])
    start = parked_pose(mover.stall, mover.vehicle)
    paths = (Manoeuvre(start, (Segment(length + n / 100, curvature),)) for n in range(1000))
    path = next(each for each in paths if max(x for x, _ in body_at(each.poses()[-1], mover.vehicle)) < 0)
    bodies = [corner for pose in path.poses(0.05) for corner in body_at(pose, mover.vehicle)]
    tunnel = shapely.MultiPoint(bodies).convex_hull.simplify(0.001).buffer(gap + 0.001, join_style="mitre")
    shell = tunnel.buffer(0.3, join_style="mitre").difference(tunnel)
    halves = [shell.intersection(shapely.box(x, -99, x + 99, 99)) for x in (-99, 0)]
    site = replace(site, lot=replace(site.lot, obstacles=tuple(tuple(each.exterior.coords[:-1]) for each in halves)))
    assert faults_of(site, site.stalls, "exit", 0, Clause((), path)) == []
    for resolution in PROOF_CELLS["thorough"]:
        assert (
            prove_blocked(Scene(site, site.stalls, "exit"), mover, 0, (resolution,), Deadline()).status is Status.FOUND
        )
