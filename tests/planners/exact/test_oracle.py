import math
import random
from collections import Counter

import numpy as np
import pytest
import shapely
from msgspec.structs import replace

import dropsat
from dropsat.compiled.jit import plain
from dropsat.deadline import Deadline
from dropsat.model.conditions import Clause, members
from dropsat.model.site import rectangle
from dropsat.planners.exact.oracle import PRECISION, ExactOracle
from dropsat.planners.exact.room import _corners_to, gap_to
from dropsat.planners.exact.sliding import slide_out
from dropsat.planners.geometry.collision import BOX, Frame
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import QUICK
from dropsat.planners.hybrid.exit_query import Mover, Status, find_exit
from tests.planners.queries import faults_of
from tests.support import BENDY, random_site, site_of

pytestmark = pytest.mark.xdist_group("exact")


def test_the_gap_has_the_sign_of_the_true_one_and_is_never_more(monkeypatch):
    monkeypatch.setitem(plain(gap_to).__globals__, "_corners_to", plain(_corners_to))
    dice = random.Random(0)
    for _ in range(400):
        x, y, one, other, clearance = (
            dice.uniform(-5, 5),
            dice.uniform(-3, 3),
            dice.uniform(0, 7),
            dice.uniform(0, 7),
            dice.choice([0, 0.7]),
        )
        box = np.rec.array([(x, y, math.cos(other), math.sin(other), 1.5, dice.choice([0, 0.5]))], BOX)[0]
        shapes = (
            rectangle((0, 0), math.degrees(one), 4, 2),
            rectangle((x, y), math.degrees(other), 3, 2 * box.half_width),
        )
        true = shapely.distance(*(shapely.MultiPoint(each).convex_hull for each in shapes)) - clearance
        gap = plain(gap_to)(Frame(0, 0, math.cos(one), math.sin(one)), 2, 1, box, clearance, 1.0)
        assert gap <= true + 1e-9 and (gap > 0) == (true > 0)


@pytest.mark.parametrize(("spare", "status"), [(0.01, Status.FOUND), (-0.01, Status.BLOCKED), (0.0, Status.GAVE_UP)])
def test_a_corner_is_passable_just_as_the_closed_form_says(spare, status):
    """A rectangle of length l and width w rounds the corner of two corridors of width c if 2 sqrt(2) c >= l + 2 w."""
    wide = (9 + 2 * 2.5) / math.sqrt(8) + spare
    site = site_of(
        f"lot.boundary = [[0, 0], [16, 0], [16, 16], [{16 - wide}, 16], [{16 - wide}, {wide}], [0, {wide}]]\n"
        f"stalls = [{{center = [{16 - wide / 2}, 11], heading_deg = 270}}]"
    )
    scene, mover = Scene(site, site.stalls, "exit"), Mover(0, site.stalls[0], site.vehicles[0])
    assert slide_out(scene, mover, 0, PRECISION, Deadline()).status is status


def test_manoeuvres_replay_and_no_search_gets_through_a_proof():
    seen = Counter()
    for seed in range(14):
        site = random_site(dice := random.Random(seed))
        site = replace(site, rules=replace(site.rules, reverse=True, max_reversals=None))
        oracle = ExactOracle(scene := Scene(site, site.stalls, "exit"), Deadline())
        for number, stall in enumerate(site.stalls):
            mover, vacant = Mover(number, stall, site.vehicles[0]), dice.getrandbits(4) & ~(1 << number)
            found = oracle.drive(mover, vacant)
            seen[found.status] += 1
            if found.status is Status.FOUND:
                assert (
                    faults_of(site, site.stalls, "exit", number, Clause(members(found.stalls), found.manoeuvre)) == []
                )
            elif found.status is Status.BLOCKED:
                assert not found.stalls & vacant
                assert find_exit(scene, mover, 15 & ~found.stalls, QUICK, Deadline()).status is not Status.FOUND
    assert min(seen[Status.FOUND], seen[Status.BLOCKED]) > 10 and seen[Status.GAVE_UP] <= 3, seen


def test_the_true_counts_of_15x12_and_a_no_for_any_driver(cli):
    found = cli("solve", "15x12", "--effort", "exact", "-o", "study.json", "--json").json
    assert [(each["sequences"], each["proved"], each["open"]) for each in found["layouts"]] == [
        ("60", True, []),
        ("34", True, []),
        ("1", True, []),
    ]
    assert dropsat.load("study.json").effort == "exact" and dropsat.feasible("study.json", "fifo", layout=3).proved
    assert not any(each["lower_bound"] for each in cli("count", "study.json", "--json").json["layouts"])


def test_a_question_that_stays_open_is_named(cli, tmp_path):
    """The squeeze out of a slot in 20x16, which has less than a tenth of a millimetre to spare."""
    walls = "[[0, 9.25], [12, 9.25], [12, 0], [15.5, 0], [15.5, 9.25], [24, 9.25], [24, 16], [0, 16]]"
    (tmp_path / "lot.toml").write_text(
        f"lot.boundary = {walls}\nstalls = [{{center = [13.75, 4.75], heading_deg = 90}}]"
    )
    shown = cli("solve", "lot.toml", "--effort", "exact").out
    assert "can stall 0 be left with no other vacant?" in shown and "  proved" not in shown
    answer = dropsat.feasible("lot.toml", "0", effort="exact")
    assert (answer.status, answer.proved) == ("infeasible", False) and "stays open" in answer.explanation


@pytest.mark.parametrize("text", ["rules.max_reversals = 4", "rules.forwards_at_gates = true", BENDY])
def test_it_is_refused_where_a_vehicle_cannot_follow_every_slide(text):
    with pytest.raises(dropsat.InputError, match="--effort exact"):
        dropsat.solve(site_of(f"lot.size = [20, 12]\n{text}"), effort="exact")


def test_a_timetable_takes_it_as_thorough():
    assert dropsat.plan(
        site_of("lot.size = [15, 12]\nrules.max_reversals = 2"),
        dropsat.make_timetable([("A", "19:00", "06:00")]),
        effort="exact",
    )
