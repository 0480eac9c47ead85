"""The manual's links resolve, and the examples of its first forecast and its methods run."""

import re
import shlex
import sys
from pathlib import Path
from types import ModuleType

import pandas as pd
import pytest
from reference import series
from stages import final, panel_of, run_stages

from prever.flows.cli import main
from prever.models import registry

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(name, language):
    text = (ROOT / "docs" / name).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), anchor


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", PAGES[0].read_text("utf-8")))
    assert listed == {page.name for page in PAGES[1:]}


def test_the_first_forecast(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sales.csv").write_text(examples("first-forecast.md", "csv")[0], "utf-8")
    for line in "".join(examples("first-forecast.md", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    north = pd.read_csv("forecasts.csv").query("model == 'final' and unique_id == 'Norte'")
    assert north.ds.tolist() == ["2024-07-01", "2024-08-01", "2024-09-01"]
    assert north.forecast.between(1250, 1400).all()


def test_the_python_of_the_methods_page(monkeypatch):
    priors, source, line = examples("methods.md", "python")
    exec(priors, {})
    module = ModuleType("prever.models.arima.airline")
    module.__package__ = "prever.models.arima"
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(registry.REGISTRY, "airline", None)  # so that it is removed afterwards
    exec(source, vars(module))
    exec(line, dict(vars(registry)))
    tables = run_stages(panel_of(air=series("AirPassengers")), models="airline", transform="log")
    assert final(tables, "air").forecast.iloc[0] == pytest.approx(450.42, abs=0.01)
