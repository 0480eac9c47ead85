"""The manual's links resolve, and the examples of its first forecast and its methods run."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from prever.flows.cli import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def examples(name, language):
    text = (DOCS / name).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the project."""
    found = re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8"))
    return [(page.parent / file if file else page, anchor) for file, anchor in found]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_resolve(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), anchor


def test_an_index_lists_every_page():
    in_readme = {target for target, _ in links(ROOT / "README.md") + links(DOCS / "README.md")}
    in_index = {target for target, _ in links(DOCS / "methods.md")}
    for page in PAGES[1:]:
        assert page in (in_index if page.parent == DOCS / "methods" else in_readme), page


def test_the_first_forecast(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sales.csv").write_text(examples("first-forecast.md", "csv")[0], "utf-8")
    for line in "".join(examples("first-forecast.md", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    north = pd.read_csv("forecasts.csv").query("model == 'final' and unique_id == 'Norte'")
    assert north.ds.tolist() == ["2024-07-01", "2024-08-01", "2024-09-01"]
    assert north.forecast.between(1250, 1400).all()


def test_the_python_of_the_methods_pages():
    pages = sorted((DOCS / "methods").glob("*.md"))
    sources = [source for page in pages for source in examples(f"methods/{page.name}", "python")]
    assert sources
    for source in sources:
        exec(source, {})
