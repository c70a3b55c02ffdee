import math

import pytest

import dropsat
from tests.planners.queries import faults_of
from tests.support import site_of

pytestmark = pytest.mark.xdist_group("yard conditions")

LANES, DEEP = 11, 4
STALLS = [
    f"{{center = [{32 + 12.5 * x}, {14 + 3.4 * y:.1f}], heading_deg = 0}}" for y in range(LANES) for x in range(DEEP)
]
YARD = f"""
    stalls = [{", ".join(STALLS)}]
    rules = {{clearance = 0.3, reverse = false}}
    vehicles = [{{model = "Citaro 12 m", stall = [12.5, 3.4]}}]
    [lot]
    size = [102, 62]
    gates = [{{from = [6, 0], to = [16, 0], use = "in"}}, {{from = [86, 0], to = [96, 0], use = "out"}}]
"""
CONVENTIONAL = math.factorial(LANES * DEEP) // math.factorial(DEEP) ** LANES


@pytest.fixture(scope="module")
def study():
    return dropsat.solve(site_of(YARD))


def test_independent_lanes_are_counted_exactly_and_their_routes_replay(study):
    (layout,) = study.layouts
    assert study.method == "routes" and layout.sequences.exact and layout.sequences.value == CONVENTIONAL
    for phase in ("park", "exit"):
        for stall in range(0, layout.size, 7):
            (clause,) = layout.conditions.of(phase)[stall]
            assert faults_of(study.site, layout.stalls, phase, stall, clause) == []


def test_thorough_adds_routes_across_the_lanes(study):
    (layout,) = dropsat.solve(study, effort="thorough", memory=8).layouts
    assert layout.sequences.value >= CONVENTIONAL
    assert sum(map(len, layout.conditions.exit)) > sum(map(len, study.layouts[0].conditions.exit))


def test_schedules_on_a_yard(study):
    assert dropsat.verify(dropsat.feasible(study, "shift:8").plan) == []
    refusal = dropsat.feasible(study, "lifo", explain=False)
    assert refusal.status == "infeasible" and "routes found, so that is no proof" in refusal.explanation


def test_the_commands_say_that_it_is_a_lower_bound_and_draw_the_names(study, cli, tmp_path):
    dropsat.save(study, "study.json")
    assert (
        "lower bounds" in cli("count", "study.json").out
        and cli("count", "study.json", "--json").json["layouts"][0]["lower_bound"]
    )
    assert (
        "lower bounds" in cli("conditions", "study.json").out
        and cli("sequences", "study.json", "--limit", 1).status == 0
    )
    for format in ("svg", "dot"):
        assert cli("export", "study.json", "--format", format, "--stall", "b3", "-o", "bdd").status == 0
        assert all(name in (tmp_path / "bdd").read_text() for name in ("stall B3", "B1", "B2"))
