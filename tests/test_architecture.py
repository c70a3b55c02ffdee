import ast
import doctest
import importlib.util

import networkx as nx
import pytest

import dropsat
from tests.support import ROOT

FOLDERS = ("dropsat", "planners", "solvers", "cli")
SOURCES = [path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*.py"))]
# A module belongs to the longest of these that it starts with, and may import from that room and those before it.
ROOMS = (
    "dropsat.errors",
    "dropsat.limits",
    "dropsat.model",
    "dropsat.files",
    "dropsat.",
    "dropsat.drawing",
    "dropsat.planners",
    "dropsat.solvers.options",
    "dropsat.solvers.workers",
    "dropsat.solvers.layouts",
    "dropsat.solvers.access",
    "dropsat.solvers.schedule",
    "dropsat.solvers.counting",
    "dropsat.solvers.painted",
    "dropsat.solvers.approval",
    "dropsat.solvers.traffic",
    "dropsat.solvers.night",
    "dropsat.solvers.analysis",
    "dropsat.solvers.pipeline",
    "dropsat.solvers.feasibility",
    "dropsat.solvers.designing",
    "dropsat.solvers.replanning",
    "dropsat.solvers.board",
    "dropsat.solvers.fleet",
    "dropsat.solvers",
    "dropsat.cli",
)
# `save` refuses a plan that fails its replay.
EXCEPTIONS = {("dropsat.files.source", "dropsat.checker.replay")}


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "dropsat" else ("dropsat", *parts))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name(
                "." * node.level + (node.module or ""), module_of(path).rpartition(".")[0]
            )
            yield from (f"{base}.{alias.name}" for alias in node.names)


def import_graph():
    modules = {module_of(path): path for path in SOURCES if path.stem != "__init__"}
    graph = nx.DiGraph()
    for module, path in modules.items():
        for name in imports(path):
            graph.add_edges_from((module, target) for target in (name, name.rpartition(".")[0]) if target in modules)
    return graph


def room_of(module):
    return ROOMS.index(max((room for room in ROOMS if module.startswith(room)), key=len))


def test_imports_run_one_way():
    graph = import_graph()
    assert len(graph) > 80
    assert {(module, target) for module, target in graph.edges if room_of(target) > room_of(module)} == EXCEPTIONS


def test_no_imports_run_in_a_circle():
    assert list(nx.simple_cycles(import_graph())) == []


def test_only_commands_use_the_front_door():
    """`import dropsat` reaches every room, so it would hide a circle."""
    assert {path.parent.name for path in SOURCES if "dropsat" in imports(path)} == {"cli"}


def test_imports_are_relative_within_a_folder_and_installed_names_between_them():
    for path in SOURCES:
        folder = path.relative_to(ROOT).parts[0]
        assert not {name.split(".")[0] for name in imports(path)} & {*FOLDERS[1:], "tests", "benchmarks"}, path
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and not node.level and node.module.startswith("dropsat"):
                second = [*node.module.split("."), ""][1]
                assert (second if second in FOLDERS else "dropsat") != folder, (path, node.module)


def test_the_checker_builds_its_own_walls():
    """The order of the rooms already keeps it from the planners."""
    for path in (ROOT / "dropsat" / "checker").glob("*.py"):
        assert ".walls(" not in path.read_text() and "shared_span" not in path.read_text()


def test_nothing_is_loaded_with_pickle_or_eval():
    for path in SOURCES:
        assert not {name.split(".")[0] for name in imports(path)} & {"pickle", "shelve", "marshal"}
        assert not {node.id for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Name)} & {
            "eval",
            "exec",
        }


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in dropsat.__all__:
        assert getattr(dropsat, name).__doc__ and f"`{name}" in manual, name


@pytest.mark.parametrize(
    "module", ["solvers.api", "solvers.depot_api", "solvers.timetable_api", "model.formula", "model.schedule"]
)
def test_docstring_examples(module):
    result = doctest.testmod(importlib.import_module(f"dropsat.{module}"))
    assert result.attempted and not result.failed
