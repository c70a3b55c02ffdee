import sys

import pytest

from tests.support import DATA, EXAMPLES, conditions_file

LAYOUT_2 = conditions_file("paper-15x12-layout2")


def test_solve_prints_a_ranking_and_a_sketch(cli):
    result = cli("solve", "15x12")
    rows = [line.split() for line in result.out.splitlines() if "%" in line]
    assert (result.status, result.err, rows) == (0, "", [["1", "79%", "56"], ["2", "79%", "34"], ["3", "79%", "1"]])
    assert "<0" in result.out and "####" in result.out


@pytest.mark.parametrize("command", ["solve", "conditions"])
def test_the_json_of_a_study(cli, command):
    found = cli(command, "15x12", "--prove", "--json").json
    assert (found["capacity"], found["optimal"], found["complete"]) == (5, True, True) and found["planner_calls"] > 0
    first = found["layouts"][0]
    assert (first["id"], len(first["stalls"]), first["sequences"], first["sequences_upper"]) == (1, 5, "56", "60")
    assert first["conditions"] == [[[]], [[0, 2], [3, 4]], [[]], [[]], [[]]]


def test_every_kind_of_source_answers_alike(cli):
    cli("solve", "15x12", "--layout", 2, "-o", "study.json")
    for source in (["15x12", "--layout", 2], [EXAMPLES / "paper.toml", "--layout", 2], ["study.json"], [LAYOUT_2]):
        assert "y0 | (y3 & y4)" in cli("conditions", *source).out
        assert cli("solve", *source, "--json").json["layouts"][0]["sequences"] == "34"
        (row,) = cli("count", *source, "--pi", "[4, 0, 1, 2, 3]", "--json").json["layouts"]
        assert (row["count"], row["exact"]) == ("26", True)
        assert len(cli("sequences", *source).out.splitlines()) == 34
        assert cli("feasible", *source, "--pi", "fifo").status == 0
        assert cli("report", *source, "-o", "page.html").status == 0


def test_layouts(cli):
    found = cli("layouts", "7x7", "--stall", "4x3", "--json").json
    assert (found["capacity"], found["optimal"], found["complete"]) == (4, True, True)
    assert [layout["id"] for layout in found["layouts"]] == [1, 2]
    assert "Capacity 5 (proved the most), 3 layouts" in cli("layouts", "15x12").out


def test_feasible_writes_a_plan_that_verify_accepts(cli):
    found = cli("feasible", "15x12", "--pi", "4,0,1,2,3", "-o", "plan.json", "--json").json
    assert (found["status"], found["layout"], found["exit"]) == (
        "feasible",
        1,
        [found["park"][i] for i in (4, 0, 1, 2, 3)],
    )
    assert cli("verify", "plan.json", "--json").json == {"valid": True, "moves": 10, "faults": []}


def test_a_no_exits_with_1_and_writes_no_plan(cli, tmp_path):
    result = cli("feasible", "15x12", "--layout", 3, "--pi", "fifo", "-o", "plan.json", "--json")
    assert (result.status, result.json["status"], len(result.json["conflict"])) == (1, "infeasible", 2)
    assert not list(tmp_path.iterdir())


def test_the_table_of_shifts_is_the_papers(cli):
    rows = [line.split() for line in cli("count", "15x12", "--shifts").out.splitlines()[2:]]
    assert (rows[0], rows[4]) == (["0,1,2,3,4", "8", "2", "0"], ["4,0,1,2,3", "16", "26", "0"])


def test_count_with_prove_shows_both_bounds(cli):
    rows = cli("count", "15x12", "--prove", "--json").json["layouts"]
    assert [(row["count"], row["count_upper"]) for row in rows] == [("56", "60"), ("34", "34"), ("1", "1")]
    assert cli("count", "15x12", "--prove").out.count("proved") == 2


def test_sequences(cli):
    assert cli("sequences", LAYOUT_2, "--offset", 1, "--limit", 2).out == "0,1,2,4,3\n0,1,3,2,4\n"
    assert cli("sequences", "15x12", "--offset", 90, "--parking").out == "layout 3: 4,3,2,1,0\n"
    assert "park 4,2,3,1,0  exit 0,4,2,3,1" in cli("sequences", LAYOUT_2, "--pi", "shift:4").out.splitlines()
    assert len(cli("sequences", "15x12", "--sample", 200, "--json").json["sequences"]) == 200


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("feasible 15x12 --pi 0,1,2,3,3", "no permutation"),
        ("feasible 15x12 --pi 1,2,3,4,5", "5 is out of range"),
        ("count 15x12 --pi 0,1,2", "3 entries"),
        ("sequences 15x12 --json --pi first", "expected numbers"),
        ("feasible 15x12", "--pi"),
        ("solve 5x5", "too small for one stall"),
        ("solve 0x12", "above 0"),
        ("solve 5000x5000", "limit"),
        ("solve 900x900", "limit is 1,000"),
        ("solve 15by12", "not a size"),
        ("solve 15x12 --layout 4", "no layout 4"),
        ("layouts 15x12 --layout 0", "no layout 0"),
        ("count study.json --layout 9", "no layout 9"),
        ("solve missing.toml", "missing.toml: no such file"),
        ("solve .", "cannot read"),
        ("solve broken.json", "broken JSON"),
        ("verify broken.json", "broken JSON"),
        ("verify study.json", "not a plan"),
        ("solve plan.json", "is a plan"),
        ("solve 15x12 --effort hard", "--effort"),
        ("solve 15x12 --time-limit nan", "above 0"),
        ("solve 15x12 -o nowhere/study.json", "does not exist"),
        ("solve lot.toml -o lot.toml", "destroy the input"),
        ("solve study.json --effort thorough -o study.json", "destroy the input"),
        ("layouts 15x12 --stall 9", "no size"),
        ("layouts conditions.toml", "no geometry"),
        ("solve conditions.toml --prove", "needs geometry"),
        ("feasible conditions.toml --pi fifo -o out.json", "no geometry"),
        ("export 15x12 --format dimacs -o out.cnf", "needs --pi"),
        ("export 15x12 --format dot --stall 5 -o out.dot", "no stall 5"),
        ("report 15x12 -o out.htm", "one of .html"),
        ("solve 15x12 -o out.html", "dropsat report"),
        ("plan night.csv lot.toml", "give the lot first"),
        ("plan 15x12 missing.csv", "cannot read"),
        ("timetable lot.toml --date 2020-09-15", "zip"),
        ("slove 15x12", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, tmp_path, arguments, words):
    samples = {"study.json": DATA / "formats/study-1.json", "plan.json": DATA / "plans/valid.json"}
    samples |= {"lot.toml": EXAMPLES / "paper.toml", "conditions.toml": LAYOUT_2}
    files = {name: path.read_text() for name, path in samples.items()} | {"broken.json": '{"format": "dro'}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    result = cli(*arguments.split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert words in result.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


@pytest.mark.parametrize(
    ("module", "arguments"),
    [
        ("ezdxf", "report 15x12 -o lot.dxf"),
        ("python_calamine", "plan 15x12 night.xlsx"),
        ("distributed", "solve 15x12 --no-cache --scheduler tcp://127.0.0.1:1"),
    ],
)
def test_a_missing_extra_gives_the_command_that_installs_it(cli, tmp_path, monkeypatch, module, arguments):
    (tmp_path / "night.xlsx").write_bytes(b"PK\x03\x04")
    monkeypatch.setitem(sys.modules, module, None)
    result = cli(*arguments.split())
    assert result.status == 2 and f"pip install {module.replace('_', '-')}" in result.err


def test_the_cache_is_on_unless_it_is_turned_off(cli, own_cache):
    cli("layouts", "15x12", "--no-cache")
    assert not list(own_cache.glob("results-*"))
    cli("layouts", "15x12")
    assert list(own_cache.glob("results-*"))
