"""The page's numbers and verdicts, against the store's tables."""

import re

import numpy as np
import pandas as pd
import pytest
from reported import HOSTILE, Page, charts_of, number, rows_of, text_of
from stages import panel_of, seasonal

from prever.flows import run
from prever.tasks.errors import UserError
from prever.tasks.report import contents, write_report
from prever.tasks.store import Store

SALES = "Vendas São Paulo"


def report_of(data, folder, **settings):
    settings = {"models": "theta", "workers": 1, **settings}
    tables = run(data, store=folder / "store", **settings)
    files = write_report(folder / "store", tables["series"]["run_id"][0], folder / "reports")
    return Page(files.html)


def test_the_table_of_values_is_the_stored_final_forecast(job, page):
    _, *rows = rows_of(page.forecast(SALES))
    shown = [[number(x) for cell in row[1:] for x in cell.split(" to ")] for row in rows]
    stored = job.final(SALES)[["forecast", "lo_80", "hi_80", "lo_95", "hi_95"]]
    np.testing.assert_allclose(shown, stored, atol=0.5)
    assert [row[0] for row in rows] == list(job.final(SALES).ds.dt.strftime("%b %Y"))


def test_the_overview_compares_with_last_year_the_last_run_and_seasonal_naive(job, page):
    row, forecast = page.overview[SALES], job.final(SALES).forecast.iloc[0]
    year_ago = job.table("observations", SALES, ds=pd.Timestamp("2016-01-01")).y.item()
    previous = job.final(SALES, job.first).forecast.iloc[1]
    paths = job.table("backtest", SALES)
    errors = (paths.y - paths.forecast).abs().groupby(paths.model).mean()
    assert number(row["On a year ago"]) == pytest.approx(100 * (forecast / year_ago - 1), abs=0.05)
    assert number(row["Revision"]) == pytest.approx(100 * (forecast / previous - 1), abs=0.05)
    skill = 1 - errors["final"] / errors["seasonal_naive"]
    assert number(row["Skill"]) == pytest.approx(100 * skill, abs=0.5)


def test_no_percentage_is_given_where_it_would_mislead(page):
    assert page.overview["Falling"]["On a year ago"] == "–"
    assert page.overview["Repeats"]["Skill"] == page.overview["Short"]["Skill"] == "–"


def test_the_first_screen_judges_the_last_forecasts(job, page):
    old = job.store.table("forecasts", job.first).query("model == 'final'")
    both = old.merge(job.store.table("observations", job.second), on=["unique_id", "ds"])
    inside = [
        both.y.between(both[f"lo_{n}"] - 1e-12, both[f"hi_{n}"] + 1e-12).sum() for n in (80, 95)
    ]
    assert (
        f"Of {len(both)} new values, {inside[0]} fell inside the 80% range and {inside[1]} inside"
    ) in page.summary
    assert "Jumps Dec 2016 was" in page.summary
    assert "History was revised in 1 series." in page.summary


def test_the_first_screen_gives_the_backtest_coverage(job, page):
    paths = job.store.table("backtest", job.second).query("model == 'final'").dropna(subset="y")
    paths = paths[~paths.unique_id.isin(["Constant", "Repeats"])]
    share = paths.y.between(paths.lo_80, paths.hi_80).mean()
    assert f"The 80% range held {share:.0%} of outcomes" in page.summary


def test_series_in_need_come_first_and_those_set_aside_have_their_reason(page):
    assert next(iter(page.overview)) == "Jumps"
    assert page.overview["Gappy"]["Attention"] == "▲"
    assert page.overview["Constant"]["Attention"] == ""
    aside = text_of(page.between('<section class="part" id="set-aside">', "</section>"))
    assert "Lone A forecast needs at least 2 observations" in aside


def test_the_fan_shows_the_previous_forecast_and_the_flagged_point(job, page):
    layers = {layer.get("label"): layer for layer in charts_of(page.forecast("Jumps"))[0]["layers"]}
    previous = job.final("Jumps", job.first).forecast
    np.testing.assert_allclose(layers["Previous forecast"]["y"], previous, atol=0.01)
    assert layers["Flagged"]["x"] == [pd.Timestamp("2016-12-01").timestamp()]


def test_a_past_run_is_rebuilt_without_sight_of_later_ones(job, tmp_path):
    past = Page(write_report(job.store.path, job.first, tmp_path).html)
    assert "from data up to Nov 2016" in text_of(past.body)
    assert "There is no earlier run to judge." in past.summary
    assert {row["Revision"] for row in past.overview.values()} == {"–"}


def test_rebuilding_gives_the_same_page(job, files, tmp_path):
    assert (
        write_report(job.store.path, job.second, tmp_path).html.read_bytes()
        == files.html.read_bytes()
    )


def test_the_matrix_says_which_model_did_better(job, page):
    head, *rows = rows_of(page.part(SALES, "comparison").split("</table>")[0])
    cells = {(row[0], b): cell for row in rows for b, cell in zip(head, row, strict=True)}
    tests = job.table("comparisons", SALES, test="diebold_mariano", horizon=0)
    stored = tests[(tests.model_a == "ets") & (tests.model_b == "naive")].p_value.item()
    assert stored < 0.05
    p = "<0.001" if stored < 0.001 else f"{stored:.3f}"
    assert (cells["ETS", "Naive"], cells["Naive", "ETS"]) == (f"↑ {p}", f"↓ {p}")


def test_the_estimates_are_the_stored_ones(job, page):
    shown = {row[0]: row for row in rows_of(page.part(SALES, "models"))}
    for stored in job.table("parameters", SALES, model="arima").itertuples():
        if re.fullmatch(r"s?(ar|ma)\d", stored.name):
            assert number(shown[stored.name][1]) == pytest.approx(stored.estimate, rel=1e-3)
    assert job.table("fits", SALES, model="arima").spec.item() in text_of(
        page.part(SALES, "models")
    )


def test_it_says_what_cannot_be_known(page):
    assert "no backtest, so its accuracy is unknown" in text_of(page.forecast("Short"))
    assert "the models cannot be compared" in text_of(page.part("Short", "comparison"))
    assert "the history shows no uncertainty" in text_of(page.forecast("Constant"))


def test_it_says_when_naive_wins_and_when_origins_are_too_few(tmp_path):
    walk = 500 + np.random.default_rng(0).normal(1, 1, 60).cumsum()
    page = report_of(panel_of(a=walk, b=2 * walk), tmp_path, models="mean", origins=3)
    assert "beat the naive benchmarks in none of the 2 series" in page.summary
    assert "did not beat the naive forecast" in text_of(page.forecast("a"))
    assert "With 3 origins, there are too few" in text_of(page.part("a", "comparison"))


def test_a_benchmark_that_could_not_run_is_not_counted_as_a_defeat(tmp_path):
    line = 10 + 5 * np.arange(11) + np.random.default_rng(1).normal(0, 0.1, 11)
    page = report_of(panel_of(a=line), tmp_path, models="drift")
    assert "smaller than that of the naive forecast" in text_of(page.forecast("a"))
    assert "that can be judged beat the naive benchmarks" in page.summary


def test_a_spike_neither_flattens_the_fan_nor_enters_a_comparison(tmp_path):
    y = seasonal(60)
    y[-5] = 3000
    forecast = report_of(panel_of(a=y), tmp_path, origins=0).forecast("a")
    (fan,) = charts_of(forecast)
    assert fan["limits"][1] == fan["layers"][-1]["y"][0] < 200
    assert "On average" not in text_of(forecast)


def test_a_spike_shows_in_the_remainder_and_not_in_the_season(tmp_path):
    y = seasonal(60)
    y[-17] = 3000
    data = report_of(panel_of(a=y), tmp_path, origins=0, transform="none").part("a", "data")
    _, season, remainder = (chart["layers"][0]["y"] for chart in charts_of(data))
    assert max(season) == pytest.approx(10, abs=2)
    assert remainder[-17] == pytest.approx(3000 - seasonal(60, noise=0)[-17], abs=5)


def test_the_coming_season_is_compared_with_the_last(job, page):
    change = job.final(SALES).forecast.mean() / job.table("observations", SALES).y[-12:].mean() - 1
    assert f"to Dec 2017 are {change:.1%} above the last 12." in text_of(page.forecast(SALES))


def test_no_raw_value_leaks_into_the_text(page):
    assert not re.findall(r"\b(?:nan|None|inf|NaT)\b|\{(?!name)\w+[:}]", text_of(page.body))


def test_hostile_names_stay_text(page, files):
    assert set(HOSTILE) <= set(page.overview) & set(page.series)
    assert "<img" not in page.markup
    assert sorted(path.name for path in files.html.parent.iterdir()) == [
        files.html.name,
        files.workbook.name,
    ]


def test_portuguese_with_a_title_goes_beside_the_report(job, files, tmp_path):
    other = write_report(job.store.path, job.second, tmp_path, language="pt", title="Q&A <i>")
    page = Page(other.html)
    assert other.html.name == f"{job.second}-pt.html"
    assert "<title>Q&amp;A &lt;i&gt;</title>" in page.markup
    forecast = f"{job.final(SALES).forecast.iloc[0]:,.0f}".replace(",", ".")
    assert f"A previsão para jan/2017 é {forecast}," in text_of(page.forecast(SALES))
    english = re.findall(r".{20}\b(?:the|and|with|is|of|was)\b.{20}", text_of(page.body))
    assert not english


def test_past_the_limit_evidence_goes_to_those_in_need_or_asked_for(job, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "FULL_EVIDENCE", 1)
    monkeypatch.setattr(contents, "MOST_PAGES", 4)
    usual = write_report(job.store.path, job.second, tmp_path).html
    asked = write_report(job.store.path, job.second, tmp_path, ["../up"]).html
    for path, name in ((usual, "Jumps"), (asked, "../up")):
        page = Page(path)
        assert [key for key, markup in page.series.items() if 'class="part"' in markup] == [name]
        assert "The first 4 of 14 series are listed" in text_of(page.body)
    assert asked.parent == tmp_path


@pytest.mark.parametrize(
    ("name", "message"), [("Jump", "Did you mean 'Jumps'"), ("Lone", "at least 2 observations")]
)
def test_a_series_without_evidence_is_refused(job, tmp_path, name, message):
    with pytest.raises(UserError, match=message):
        write_report(job.store.path, job.second, tmp_path, [name])
    assert not list(tmp_path.iterdir())


def test_an_unwritable_folder_is_named(job, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(UserError, match="cannot be written"):
        write_report(job.store.path, job.second, tmp_path / "file" / "reports", ["Short"])


def test_undated_series(tmp_path):
    data = pd.DataFrame({"unique_id": "a", "ds": np.arange(1, 41), "y": seasonal(40)})
    report_of(data[:-1], tmp_path)
    page = report_of(data, tmp_path)
    assert page.overview["a"]["Next period"] == "period 41"
    assert "Of 1 new value," in page.summary


def test_hourly_and_yearly_series_together_without_a_backtest(tmp_path):
    hourly = panel_of("h", "2024-03-01", load=seasonal(120, period=24))
    yearly = panel_of("YS", "1850-01-01", old=seasonal(30))
    page = report_of(pd.concat([hourly, yearly]), tmp_path, origins=0, horizon=60)
    assert page.overview["load"]["Next period"] == "6 Mar 2024 00:00"
    assert page.overview["old"]["Next period"] == "1880"
    assert "The workbook has the other 12 periods." in text_of(page.forecast("load"))
    assert "the accuracy of these forecasts is unknown" in page.summary


def test_a_month_run_twice_still_judges_the_month_before(tmp_path):
    data = panel_of(a=seasonal(40))
    for rows in (39, 40, 40):
        page = report_of(data[:rows], tmp_path, origins=0)
    assert len(Store(tmp_path / "store").runs()) == 3
    assert "Of 1 new value," in page.summary
    assert "No next forecast has moved" in page.summary


def test_the_page_ranks_the_models_and_says_what_it_cannot_conclude(tmp_path):
    frame = panel_of(**{f"s{seed}": seasonal(60, seed) for seed in range(8)})
    tables = run(frame, store=tmp_path / "store", reports=tmp_path, models="theta,ets,mean")
    page = Page(next(tmp_path.glob("*.html")))
    errors = tables["accuracy"].query("horizon == 0 and metric == 'mae'")
    errors = errors.pivot(index="unique_id", columns="model", values="value")
    ranks = errors.loc[:, ~errors.columns.str.startswith("combo_")].rank(axis=1).mean()
    rows = rows_of(page.between('<section class="part" id="ranks">', "</section>"))[1:]
    assert [number(row[1]) for row in rows] == pytest.approx(sorted(ranks), abs=0.006)
    assert "In 8 of 8 series the history is too short" in text_of(page.body)
    for name, own in errors.iterrows():
        lost = min(own.combo_mean, own.combo_median) <= 0.995 * own.final
        assert ("lost to a simpler" in page.part(name, "combination")) == lost
    assert "<details>" in page.part("s0", "comparison") and "Kupiec" in page.part(
        "s0", "comparison"
    )
