"""The report, workbook and alerts of a hierarchy with totals over time."""

import pandas as pd
import pytest
from hierarchies import QUICK, shops
from openpyxl import load_workbook
from reported import HOSTILE, Page, number, rows_of, text_of

from prever.flows import run
from prever.tasks.report import write_report


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """In the second run, the newest value of shop `e` has tripled."""
    store, data = tmp_path_factory.mktemp("store"), shops().replace("West", HOSTILE[0])
    data.loc[(data.shop == "e") & (data.ds == "2024-02-01"), "y"] *= 3
    for rows in (data[data.ds < "2024-02"], data):
        tables = run(rows, store=store, workers=1, hierarchy="state/shop", totals="year", **QUICK)
    return store, tables["series"].run_id[0], tables


@pytest.fixture(scope="module")
def written(job, tmp_path_factory):
    return write_report(job[0], job[1], tmp_path_factory.mktemp("reports"))


def test_the_page_leads_with_the_top_totals_year(job, written):
    year = job[2]["totals"].query("unique_id == '[Total]'").iloc[0]
    limits = f"{year.lo_80:,.0f} to {year.hi_80:,.0f}"
    change = f"{year.forecast / year.previous - 1:.0%} above 2023."
    assert f"In total, 2024 is on course for {year.forecast:,.0f} (80%: {limits}), {change}" in (
        Page(written.html).summary
    )


def test_the_parts_changes_sum_to_the_totals_and_lead_further_down(job, written):
    page, tables = Page(written.html), job[2]
    _, *parts = rows_of(page.between('id="parts"', "</section>"))
    ahead = tables["forecasts"].query("unique_id == '[Total]' and model == 'final'").forecast[:12]
    past = tables["observations"].query("unique_id == '[Total]'").y[-12:]
    moves = [number(row[-1]) for row in parts]
    assert sum(moves) == pytest.approx(ahead.sum() - past.sum(), abs=2)
    assert moves == sorted(moves, key=abs, reverse=True)
    assert {"South / d", "South / e"} < {row[0] for row in rows_of(page.forecast("[state=South]"))}
    assert "Part of [state=South]" in text_of(page.forecast("South / d"))
    levels = rows_of(page.between('id="reconciling"', "</table>"))[1:]
    assert [row[:2] for row in levels] == [["total", "1"], ["state", "3"], ["series", "6"]]
    assert "<img" not in page.body


def test_the_highest_node_leads_the_alerts(job, tmp_path):
    outliers = job[2]["alerts"].sort_values("rank").query("kind == 'outlier'")
    assert list(outliers.unique_id[:1]) == ["[Total]"] and len(outliers) == 3
    assert outliers.message.iloc[0].endswith("in 2 of its parts, such as South / e.")
    summary = Page(write_report(job[0], job[1], tmp_path, language="pt").html).summary
    assert "No total, 2024 caminha para" in summary and "partes, como South / e." in summary


def test_the_workbook_is_ready_for_a_pivot_table(written):
    for sheet, period in (("Forecasts", "Period"), ("Totals", "First period")):
        head, *rows = load_workbook(written.workbook)[sheet].values
        frame = pd.DataFrame(rows, columns=head)
        sums = frame.pivot_table("Forecast", ["state", period], "Level", aggfunc="sum")
        assert sums["series"].tolist() == pytest.approx(sums["state"].tolist())


def test_a_run_without_the_option_suggests_it_and_names_a_fiscal_year(tmp_path):
    data = shops()
    data = pd.concat([data, data[-1:].assign(y=0.0)])  # unreadable, and so without a frequency
    quick = {"workers": 1, "models": "drift", "origins": 0, "id_columns": "state,shop"}
    run(data, reports=tmp_path, totals="year", year_start=7, **quick)
    page = Page(next(tmp_path.glob("*.html")))
    assert "run with --hierarchy state." in text_of(page.body)
    assert "Jul 2023 to Jun 2024 is on course for" in page.summary
    assert "West / f" in text_of(page.body)
