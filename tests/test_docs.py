"""The manual's and the examples' commands and code, run as they are shown."""

import re
import runpy
import shlex
import shutil

import pytest

import dropsat
from dropsat import limits
from dropsat.cli.main import dropsat as commands
from tests.support import EXAMPLES, ROOT, site_of

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)```", page.read_text(), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def pages_with(language):
    """The tutorial lays roads, so it goes to the worker that compiles the router."""
    marks = {"tutorial.md": [pytest.mark.xdist_group("roads")]}
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", [pytest.param(p, id=p.name, marks=marks.get(p.name, [])) for p in pages])


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("console")
def test_commands_print_the_lines_shown(cli, page):
    for example in "".join(blocks(page, "console")).split("$ dropsat ")[1:]:
        command, *shown = example.strip().splitlines()
        result = cli(*shlex.split(command, comments=True))
        assert result.status == (1 if "exits with 1" in command else 0), command
        printed = [line.split() for line in result.out.splitlines()]
        assert all(line.split() in printed for line in shown), result.out


@pages_with("python")
def test_code_runs(page):
    for block in blocks(page, "python"):
        assert "assert" in block
        exec(block, {})


def test_the_files_shown_are_read(tmp_path):
    (lot,), (fleet,), (conditions,) = (
        blocks(ROOT / "docs" / page, "toml") for page in ("lot-file.md", "vehicles.md", "layouts.md")
    )
    (timetable,) = blocks(ROOT / "docs" / "timetables.md", "csv")
    for name, text in (("lot", lot), ("conditions", conditions), ("timetable", timetable)):
        (tmp_path / name).write_text(text)
    assert dropsat.feasible("lot", "fifo").status == dropsat.feasible("conditions", "lifo").status == "feasible"
    assert [bool(each.trailer) for each in site_of("lot.size = [40, 40]\n" + fleet).vehicles] == [False, True]
    painted = site_of("[lot]\nsize = [70, 50]\n" + "".join(blocks(ROOT / "docs" / "roads.md", "toml")))
    assert painted.rules.follow_roads and len(painted.roads) == len(painted.lot.arrows) == 1
    assert dropsat.plan("15x12", "timetable").served == 2


@pytest.mark.parametrize(
    "example",
    sorted({*EXAMPLES.glob("*.toml"), EXAMPLES / "day.csv"} - {EXAMPLES / "painted.toml"}),  # which `design` wrote
    ids=lambda path: path.name,
)
def test_the_command_at_the_top_of_each_example(cli, example):
    (command,) = re.findall(r"^#   dropsat (.*)", example.read_text(), re.MULTILINE)
    assert cli(*command.split()).status == 0


def test_the_example_script(capsys):
    runpy.run_path("examples/script.py")
    assert {"layout 1: 56 exit sequences", "faults on replay: []"} <= set(capsys.readouterr().out.splitlines())


def test_every_flag_and_limit_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    flags = {
        option.opts[0]
        for command in commands.commands.values()
        for option in command.params
        if option.opts[0][0] == "-"
    }
    assert [flag for flag in flags if flag not in manual] == []
    stated = [
        limits.LOT_SIDE,
        limits.COORDINATE,
        limits.STALLS,
        limits.CNF_STALLS,
        limits.CORNERS,
        limits.STAYS,
        limits.MAP_SHAPES,
    ]
    assert all(f" {limit:,.0f}" in manual for limit in stated)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_page_is_linked_to():
    links = {(page.parent / path).resolve() for page in PAGES for path in re.findall(r"\]\(([^)#]+)", page.read_text())}
    assert set(PAGES[1:]) <= links
