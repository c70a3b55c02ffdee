import ast
import doctest
import importlib

import pytest

import dropsat
from tests.support import ROOT

LAYERS = ("dropsat", "planners", "solvers", "cli")
SOURCES = [path for layer in LAYERS for path in sorted((ROOT / layer).rglob("*.py"))]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    """The package's front door is the one exception: it offers the API, and loads it on use."""
    wrong = []
    for path in SOURCES:
        own = LAYERS.index(path.relative_to(ROOT).parts[0])
        for name in imports(path):
            top, part, *_ = (*name.split("."), "")
            upward = top == "dropsat" and part in LAYERS[own + 1 :] and path != ROOT / "dropsat" / "__init__.py"
            if upward or top in (*LAYERS[1:], "tests", "benchmarks"):
                wrong.append((path, name))
    assert len(SOURCES) > 50 and wrong == []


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


@pytest.mark.parametrize("module", ["solvers.api", "model.formula", "model.schedule"])
def test_docstring_examples(module):
    result = doctest.testmod(importlib.import_module(f"dropsat.{module}"))
    assert result.attempted and not result.failed
