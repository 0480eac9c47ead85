"""Imports point one way, and the package lists what the tree holds."""

import ast
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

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


def test_every_package_is_installed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    folders = ("data", "flows", "models", "tasks")
    in_tree = {package_of(path) for name in folders for path in (ROOT / name).rglob("*.py")}
    assert set(project["tool"]["setuptools"]["packages"]) == in_tree
