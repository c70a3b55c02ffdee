import json
import random
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given

from dropsat.checker import certificate
from dropsat.model.conditions import members
from dropsat.solvers.schedule.query import ScheduleQuery
from tests.support import brute_pairs, problems


def made(parks, exits, pi, argument):
    park, exit = ([[members(clause) for clause in dnf] for dnf in access] for access in (parks, exits))
    layout = {"id": 1, "park": park, "exit": exit, "argument": argument}
    return json.loads(json.dumps({"format": certificate.FORMAT, "version": 1, "pi": pi, "layouts": [layout]}))


def holds(*parts):
    return not list(certificate.flaws(made(*parts)))


@given(problems(5))
def test_every_argument_of_the_solver_holds_and_is_true(problem):
    if argument := ScheduleQuery(*problem).counting_argument():
        assert holds(*problem, argument) and not brute_pairs(*problem)


def test_no_argument_holds_against_a_schedule_that_works():
    dice, accepted = random.Random(0), Counter()
    lanes = {"stacks": ((0,), (1,), (0,), (4,)), "queues": ((2,), (0,), (8,), (0,))}
    for _ in range(3000):
        kind, pi, stalls = dice.choice([*lanes]), dice.sample(range(4), 4), dice.sample(range(4), 4)
        parks, exits = lanes[kind], dice.choice([lanes["stacks"], ((2,), (1,), (0,), (4,))])
        some, cut = [dice.sample(range(4), dice.randint(0, 4)) for _ in range(2)], dice.randint(1, 3)
        argument = {
            "kind": dice.choice([*lanes, "deadlock", "too-few-stalls"]),
            "phase": dice.choice(["park", "exit"]),
            "lanes": dice.choice([[[0, 1], [2, 3]], [stalls[:cut], stalls[cut:]], [[0, 1]]]),
            "vehicles": some[0],
            "stalls": some[1],
        }
        if holds(parks, exits, pi, argument):
            accepted[argument["kind"]] += 1
            assert not brute_pairs(parks, exits, pi), (parks, exits, pi, argument)
    assert len(accepted) == 4


@pytest.fixture
def written(cli, tmp_path):
    """16 vehicles leave in the order they came, and there are 15 lanes: a pigeonhole, on which DRAT drowns."""
    lanes = "".join(f'{stall} = "{f"y{stall - 1}" if stall % 2 else "true"}"\n' for stall in range(30))
    (tmp_path / "lanes.toml").write_text(f"[conditions]\n{lanes}")
    pi = ",".join(map(str, [*range(29, 15, -1), *range(16)]))
    result = cli("feasible", "lanes.toml", "--pi", pi, "--proof", "no.drat", "--time-limit", 1.5)
    assert result.status == 1 and "no.certificate.json" in result.err and not (tmp_path / "no.drat").exists()
    return tmp_path / "no.certificate.json"


def test_a_certificate_stands_in_for_drat_and_is_checked_without_dropsat(cli, written):
    alone = subprocess.run([sys.executable, "-S", "-I", certificate.__file__, written], capture_output=True, text=True)
    assert (alone.returncode, alone.stdout, cli("verify", written).status) == (0, "The certificate holds.\n", 0)
    content = json.loads(written.read_text())
    content["layouts"][0]["argument"]["vehicles"].pop()
    written.write_text(json.dumps(content))
    assert cli("verify", written).status == 1
    written.write_text(json.dumps(content | {"layouts": [{"id": 1}]}))
    assert cli("verify", written).status == 2
