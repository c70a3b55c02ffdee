import importlib
import json
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import dd.dddmp
import pytest
from hypothesis import given, settings
from pysat.formula import CNF
from pysat.solvers import Solver

import dropsat
from dropsat.model.conditions import holds, mask_of
from dropsat.solvers.schedule.drat import question
from tests.support import EXAMPLES, access_of, brute_pairs, brute_sequences, conditions_file, problems, study_of

SOURCE, ACCESS = conditions_file("paper-15x12-layout2"), access_of("paper-15x12-layout2")
REACHABLE = {mask_of(order[:turn]) for order in brute_sequences(ACCESS) for turn in range(6)}


def models(manager, root):
    values = ({f"y{stall}": bool(vacant >> stall & 1) for stall in range(5)} for vacant in range(32))
    return {vacant for vacant, value in enumerate(values) if manager.let(value, root) == manager.true}


def expected_models(stall):
    return {vacant for vacant in range(32) if holds(ACCESS[stall], vacant)}


def test_dd_loads_the_json(cli, back_end):
    manager = importlib.import_module(f"dd.{back_end}").BDD()
    assert cli("export", SOURCE, "--format", "json", "-o", "all.json").status == 0
    assert cli("export", SOURCE, "--format", "json", "--reachable", "-o", "reachable.json").status == 0
    roots = manager.load("all.json") | manager.load("reachable.json")
    found = {name: models(manager, root) for name, root in roots.items()}
    del roots
    assert found == {f"stall_{stall}": expected_models(stall) for stall in range(5)} | {"reachable": REACHABLE}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [(["--stall", 2], [expected_models(2)]), (["--reachable"], [REACHABLE]), ([], [*map(expected_models, range(4))])],
)
def test_dd_loads_the_dddmp(cli, back_end, flags, expected):
    assert cli("export", SOURCE, "--format", "dddmp", *flags, "-o", "out.dddmp").status == 0
    manager = dd.dddmp.load("out.dddmp")
    assert sorted(sorted(models(manager, root)) for root in manager.roots) == sorted(map(sorted, expected))


def test_dddmp_names_its_roots(cli, tmp_path):
    cli("export", SOURCE, "--format", "dddmp", "--stall", 2, "--reachable", "-o", "out.dddmp")
    header = [line.lstrip("# ").split() for line in (tmp_path / "out.dddmp").read_text().splitlines()]
    names, ids = (next(words[1:] for words in header if words[0] == key) for key in (".rootnames", ".rootids"))
    manager = dd.dddmp.load("out.dddmp")
    found = {name: models(manager, int(id)) for name, id in zip(names, ids, strict=True)}
    assert found == {"stall_2": expected_models(2), "reachable": REACHABLE}


def test_svg_needs_no_graphviz_and_node_counts_are_shown(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = cli("export", SOURCE, "--format", "svg", "--stall", 2, "-o", "out.svg")
    assert "3 nodes" in result.out
    assert {"y0", "y3", "y4", "yes"} <= {element.text for element in ET.parse("out.svg").iter()}


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_reads_the_dot(cli):
    cli("export", SOURCE, "--format", "dot", "--stall", 2, "-o", "out.dot")
    graph = json.loads(subprocess.run(["dot", "-Tjson", "out.dot"], capture_output=True, check=True).stdout)
    assert len(graph["edges"]) == 1 + 2 * 3


def test_conditions_go_out_as_toml_and_come_back(cli):
    lot = EXAMPLES / "drive-through.toml"
    cli("export", lot, "--layout", 1, "--format", "toml", "-o", "out.toml")
    before, after = dropsat.solve(lot, layout=1).layouts[0].conditions, dropsat.load("out.toml").layouts[0].conditions
    assert before.access("park") == after.access("park") != after.access("exit") == before.access("exit")


@settings(max_examples=60)
@given(problems(most=5))
def test_dimacs_models_projected_on_the_assignment_are_the_pairs(problem):
    parks, exits, pi = problem
    _, dimacs = question(study_of(exits, parks).layouts, pi)
    x = {
        int(number): (int(v), int(s))
        for number, v, s in re.findall(r"^c (\d+) x\[(\d+),(\d+)\]$", dimacs, re.MULTILINE)
    }
    found = []
    with Solver(bootstrap_with=CNF(from_string=dimacs)) as solver:
        while solver.solve():
            true = [literal for literal in solver.get_model() if literal in x]
            found.append(tuple(stall for _, stall in sorted(map(x.get, true))))
            solver.add_clause([-literal for literal in true])
    assert sorted(found) == [park for park, _ in brute_pairs(*problem)]
