"""Imports point one way, and never in a circle."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from prever.flows.pipeline import pipeline, revision
from prever.tasks.chain import Chain

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "tasks": ("prever.flows",),
    "models": (
        *("prever.flows", "prever.tasks", "prever.data"),
        *("prefect", "pandas", "pandera", "pyarrow", "duckdb", "pathlib", "os"),
    ),
}


def imported_by(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def package_of(path):
    return ".".join(("prever", *path.parent.relative_to(ROOT).parts))


def offences(source, package):
    forbidden = tuple(f"{name}." for name in FORBIDDEN[package.split(".")[1]])
    return [name for name in imported_by(source, package) if f"{name}.".startswith(forbidden)]


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_imports_point_from_flows_to_tasks_to_models(layer):
    found = {
        str(path.relative_to(ROOT)): offences(path.read_text("utf-8"), package_of(path))
        for path in (ROOT / layer).rglob("*.py")
    }
    assert len(found) > 10
    assert {path: names for path, names in found.items() if names} == {}


def test_the_check_sees_relative_and_nested_imports():
    source = "def f():\n    from ... import tasks\n    import pandas.io\nfrom ..interface import x"
    assert sorted(offences(source, "prever.models.arima")) == ["pandas.io", "prever.tasks"]


def parts_that_import_each_other(sources):
    """Circles among the modules and subpackages of any one folder. `sources` maps names to text."""
    graph = defaultdict(set)
    for module, source in sources.items():
        here = module.split(".")
        for name in imported_by(source, module.rpartition(".")[0]):
            while name and name not in sources and f"{name}.__init__" not in sources:
                name = name.rpartition(".")[0]
            there = (name if name in sources else f"{name}.__init__").split(".")
            if name and there != here:
                fork = next(i for i, part in enumerate(here) if part != there[i]) + 1
                graph[".".join(here[:fork])].add(".".join(there[:fork]))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def test_no_folder_has_a_circle_of_imports():
    sources = {
        f"{package_of(path)}.{path.stem}": path.read_text("utf-8")
        for layer in ("flows", "tasks", "models")
        for path in (ROOT / layer).rglob("*.py")
    }
    assert parts_that_import_each_other(sources) == set()


def test_the_check_sees_a_circle_that_no_two_modules_close():
    sources = {"p.a.one": "from ..b.one import x", "p.b.one": "", "p.a.two": "", "p.b.two": ""}
    assert parts_that_import_each_other(sources) == set()
    sources["p.b.two"] = "def f():\n    from ..a import two"
    assert parts_that_import_each_other(sources) == {"p.a", "p.b"}


def test_the_stages_folder_holds_the_stages_of_the_pipeline_and_nothing_else():
    stages = pipeline(Chain()).stages + revision(Chain()).stages
    assert all(stage.__module__ == f"prever.tasks.stages.{stage.name}" for stage in stages)
    modules = {path.stem for path in (ROOT / "tasks/stages").glob("*.py")}
    assert modules == {"__init__", *(stage.name for stage in stages)}


def test_the_architecture_page_draws_the_pipeline():
    drawing = (ROOT / "docs/architecture.md").read_text("utf-8").split("\n\n")[1]
    assert re.findall(r"\w+", drawing) == [stage.name for stage in pipeline(Chain()).stages]
