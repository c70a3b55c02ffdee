import random
from itertools import permutations

import dratify
import pytest
from hypothesis import given, settings
from msgspec.structs import replace

import dropsat
from dropsat.deadline import Deadline
from dropsat.model.conditions import holds, mask_of
from dropsat.model.schedule import swapped_pairs
from dropsat.solvers.schedule.local_search import serve_schedule
from dropsat.solvers.schedule.sat import LARGE, Cnf, Sat
from tests.support import access_of, brute_pairs, conditions_file, problems, random_sequence, serves, site_of, study_of


def can_serve(parks, exits, pi, vehicles):
    """Brute force: whether some assignment lets these vehicles in and out."""
    return any(
        all(
            holds(parks[park[v]], mask_of(park[v + 1 :]))
            and holds(exits[park[v]], mask_of(park[u] for u in pi[: pi.index(v)]))
            for v in vehicles
        )
        for park in permutations(range(len(pi)))
    )


@settings(max_examples=250)
@given(problems())
def test_sat_agrees_with_brute_force(problem):
    parks, exits, pi = problem
    answer = dropsat.feasible(study_of(exits, parks), pi, explain=False)
    assert answer.status == ("feasible" if brute_pairs(*problem) else "infeasible")
    assert serves(*problem, answer) if answer.park else not can_serve(*problem, answer.conflict)


@settings(max_examples=120)
@given(problems(most=5))
def test_a_no_names_a_minimal_conflict_and_the_nearest_schedule(problem):
    parks, exits, pi = problem
    answer = dropsat.feasible(study_of(exits, parks), pi, time_limit=100)
    if answer.status == "infeasible":
        assert answer.minimal and not can_serve(*problem, answer.conflict)
        assert all(can_serve(*problem, set(answer.conflict) - {spared}) for spared in answer.conflict)
        working = [other for other in permutations(pi) if can_serve(parks, exits, other, pi)]
        if working:
            assert answer.nearest.pi in working and answer.nearest.fewest
            assert len(answer.nearest.swapped) == min(len(swapped_pairs(pi, other)) for other in working)
        else:
            assert answer.nearest is None


@settings(max_examples=60)
@given(problems())
def test_local_search_finds_only_what_is_there(problem):
    park = serve_schedule(*problem, scale=8, seed=0, deadline=Deadline())
    assert park in ([park for park, _ in brute_pairs(*problem)] or [None])


@pytest.mark.parametrize("pi", ["fifo", "lifo", "shift:1", "shift:13", "shift:20", "shift:39", 1, 2])
def test_yard_40_is_decided(pi):
    access, expected = access_of("yard-40"), "feasible" if pi in ("lifo", 1, 2) else "infeasible"
    pi = pi if isinstance(pi, str) else random.Random(pi).sample(range(40), 40)
    answer = dropsat.feasible(conditions_file("yard-40"), pi, explain=False)
    assert answer.status == expected
    assert expected == "infeasible" or serves(access, access, answer.pi, answer)


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_schedule_on_100_stalls_is_found(seed):
    access, dice = access_of("lanes-20x5"), random.Random(seed)
    park = random_sequence(access, dice)[::-1]
    pi = [park.index(stall) for stall in random_sequence(access, dice)]
    assert serves(access, access, pi, dropsat.feasible(conditions_file("lanes-20x5"), pi))


def test_the_pigeonhole_of_21_vehicles_for_20_lanes_is_seen():
    pi = [*range(99, 20, -1), *range(21)]
    assert dropsat.feasible(conditions_file("lanes-20x5"), pi, explain=False).conflict == tuple(range(21))


def test_a_time_limit_gives_unknown(cli):
    for source in (conditions_file("yard-40"), "20x17"):
        result = cli("feasible", source, "--pi", "shift:3", "--time-limit", 1e-6, "--no-cache", "--json")
        assert (result.status, result.json["status"]) == (3, "unknown")


def test_conditions_cut_short_never_give_infeasible():
    study = dropsat.solve("15x12", layout=3)
    assert dropsat.feasible(study, "fifo").status == "infeasible"
    assert dropsat.feasible(study.holding([replace(study.layouts[0], settled=False)]), "fifo").status == "unknown"


@pytest.mark.parametrize(
    ("source", "pi"),
    [
        (conditions_file("paper-15x12-layout3"), "fifo"),
        (conditions_file("paper-20x16-best"), "shift:3"),
        ("two.json", "fifo"),
    ],
)
def test_an_outside_checker_accepts_the_proof(cli, tmp_path, source, pi):
    study = dropsat.solve("15x12", effort="quick")
    dropsat.save(study.holding([study.layout(2), study.layout(3)]), tmp_path / "two.json")
    assert cli("feasible", source, "--pi", pi, "--proof", "no.drat").status == 1
    formula = dratify.parse_dimacs((tmp_path / "no.cnf").read_text())
    assert dratify.check_proof(formula, (tmp_path / "no.drat").read_text()).ok


def test_a_proof_that_takes_search_fails_when_cut_short(cli, tmp_path):
    """Six vehicles for five lanes. Unit propagation alone refutes smaller cases, so any text would prove those."""
    lanes = "".join(f'{stall} = "{f"y{stall - 1}" if stall % 2 else "true"}"\n' for stall in range(10))
    (tmp_path / "lanes.toml").write_text(f"[conditions]\n{lanes}")
    assert cli("feasible", "lanes.toml", "--pi", "9,8,7,6,0,1,2,3,4,5", "--proof", "no.drat").status == 1
    formula, steps = dratify.parse_dimacs((tmp_path / "no.cnf").read_text()), (tmp_path / "no.drat").read_text()
    assert dratify.check_proof(formula, steps).ok
    assert not dratify.check_proof(formula, "\n".join([*steps.splitlines()[: steps.count("\n") // 2], "0\n"])).ok


def test_a_large_formula_is_interrupted_at_the_deadline():
    """Thirty pigeons for twenty-nine holes would take years."""
    cnf = Cnf()
    pigeons = [cnf.new(29) for _ in range(30)]
    cnf.clauses += [list(holes) for holes in pigeons]
    for hole in zip(*pigeons, strict=True):
        cnf.at_most_one(hole)
    cnf.clauses += [[-one, one + 1] for one in cnf.new(LARGE)]
    with Sat(cnf.clauses) as sat:
        assert sat.solve([], Deadline.after(0.2)) is None
        assert sat.solve([-hole for hole in pigeons[0]], Deadline()) is False


def test_a_yes_gets_no_proof(cli, tmp_path):
    assert cli("feasible", "15x12", "--pi", "fifo", "--proof", "no.drat").status == 0
    assert not list(tmp_path.iterdir())


def test_prove_tells_impossible_from_not_found():
    impossible = dropsat.feasible("15x12", "fifo", layout=3, prove=True)
    assert impossible.proved and "any driver" in impossible.explanation
    assert not dropsat.feasible("15x12", "fifo", layout=3).proved
    missed = dropsat.feasible("15x12", "fifo", layout=2, prove=True, effort="quick")
    assert (missed.status, missed.proved) == ("infeasible", False) and "no manoeuvre found" in missed.explanation
    assert dropsat.feasible("15x12", "fifo", layout=2).status == "feasible"


def test_a_proof_that_runs_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr("dropsat.solvers.analysis.upper_bound", lambda *arguments: None)
    answer = dropsat.feasible("15x12", "fifo", layout=3, prove=True, cache=False)
    assert not answer.proved and "ran out of time" in answer.explanation


def test_a_plan_avoids_hard_manoeuvres_that_it_does_not_need():
    answer = dropsat.feasible("15x12", "lifo", layout=2)
    assert [move.manoeuvre.reversals for move in answer.plan.moves] == [0] * 10


def test_a_large_lot_is_served_without_a_full_analysis(own_cache):
    stalls = "".join(
        f"[[stalls]]\ncenter = [{4.75 + 9.5 * (s % 3)}, {1.5 + 3 * (s // 3)}]\nheading_deg = 180\n" for s in range(45)
    )
    answer = dropsat.feasible(site_of(f"lot.size = [29, 45]\n{stalls}"), "lifo")
    assert answer.exit == answer.park[::-1] and dropsat.verify(answer.plan) == []
    assert not own_cache.exists()
