import pytest
from msgspec.structs import replace

import dropsat
from benchmarks.instances import city_night, walled_yard
from dropsat.files.timetables.reading import format_timetable
from dropsat.model.site import ON_ROAD
from dropsat.solvers.layouts.marking import Marking
from tests.support import site_of

YARD = walled_yard(3000, seed=1)


@pytest.fixture(scope="module")
def conventional():
    return dropsat.design(YARD, keep_aisles=True, effort="quick")


def test_without_a_timetable_the_witness_fills_every_stall_and_beats_aisles(conventional, tmp_path):
    found = dropsat.design(YARD, effort="quick")
    (plan,) = found.plans
    assert found.stalls > 1.3 * found.conventional_stalls == 1.3 * conventional.stalls > 0
    assert [move.action for move in plan.moves] == ["park"] * found.stalls + ["exit"] * found.stalls
    assert dropsat.verify(replace(plan)) == [] and found.m2_per_stall == pytest.approx(3000 / found.stalls, rel=0.01)
    dropsat.save(found.site, tmp_path / "marked.toml")
    assert dropsat.load(tmp_path / "marked.toml").stalls == found.site.stalls
    assert len({stall.name for stall in found.site.stalls} - {""}) == found.stalls


def test_with_aisles_every_lane_is_emptied_and_filled_while_all_others_are_full(conventional):
    (plan,), site = conventional.plans, conventional.site
    assert not any(ON_ROAD in stall.tags for stall in site.stalls)
    parks = plan.moves[: conventional.stalls]
    for lane in Marking.of(site.stalls).lanes(site):
        own = [move for move in plan.moves if move.stall in lane]
        again = (*own[len(lane) :], *own[: len(lane)])
        assert dropsat.verify(replace(plan, moves=(*parks, *again))) == []


def test_a_layout_for_two_timetables_serves_both_afresh(cli, tmp_path):
    dropsat.save(walled_yard(4500, seed=1), "lot.toml")
    (tmp_path / "lot.toml").write_text("# Outline by the town's survey.\n" + (tmp_path / "lot.toml").read_text())
    for seed in (1, 2):
        (tmp_path / f"{seed}.csv").write_text(format_timetable(city_night(26 + 4 * seed, seed)))
    result = cli("design", "lot.toml", "1.csv", "2.csv", "-o", "marked.toml", "--plan", "p.json", "--effort", "quick")
    assert result.status == 0 and "It serves all 2 timetables." in result.out and "With aisles" in result.out
    assert cli("verify", "p.json", "--timetable", "1.csv").status == 0
    assert (tmp_path / "marked.toml").read_text().startswith("# Outline by the town's survey.")
    names = {stall.name for stall in dropsat.load("marked.toml").stalls}
    for seed in (1, 2):
        found = cli("plan", "marked.toml", f"{seed}.csv", "--json").json
        assert found["status"] == "feasible" and {move["stall_name"] for move in found["moves"]} <= names


def test_a_timetable_that_does_not_fit_is_said_so(cli, tmp_path):
    rows = "".join(f"{bus},19:0{bus},06:0{9 - bus}\n" for bus in range(4))
    (tmp_path / "night.csv").write_text(f"vehicle,arrival,departure\n{rows}")
    result = cli("design", "20x3", "night.csv", "-o", "marked.toml", "--effort", "quick")
    assert result.status == 1 and "does not serve every vehicle" in result.out
    assert len(dropsat.load("marked.toml").stalls) == 2


def test_the_papers_lot_takes_its_five(cli):
    found = cli("design", "15x12", "-o", "marked.toml", "--plan", "plan.json", "--json", "--effort", "quick").json
    assert (found["stalls"], found["conventional_stalls"], found["m2_per_stall"]) == (5, 4, 36)
    assert cli("verify", "plan.json").status == 0


def test_a_lot_that_nobody_can_enter():
    with pytest.raises(dropsat.InputError, match="no stall was found"):
        dropsat.design(site_of("lot = {size = [30, 30], gates = [{from = [0, 1], to = [0, 2]}]}"), effort="quick")
