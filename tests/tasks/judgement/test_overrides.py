import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hierarchies import assert_adds_up, shops
from openpyxl import load_workbook

from prever.flows import run
from prever.flows.cli import main
from prever.tasks.errors import UserError
from prever.tasks.settings import DeliveryOptions
from prever.tasks.stages.deliver import deliver
from prever.tasks.stages.publish import PublishedRun
from prever.tasks.store import Store, pruning

SETTINGS = {
    "models": "drift",
    "origins": 2,
    "learn": False,
    "hierarchy": "state/shop",
    "totals": "quarter,year,year:mean,next-2:compound",
    "levels": "50",
}
HEAD = "unique_id,ds,value,reason\n"
REASON = "=1+1 <script>alert(1)</script>"
OVERRIDES = f"""{HEAD}North / a,2024-03,500,{REASON}
[state=North],2024-03..2024-04,+80%,Campaign
west / F,2024-05-20,0,Closed
South / d,2023-12,7,Long past
East / gone,2024-02,7,A shop that is no longer in the input
"""


def path_of(tables, name, model="final", column="forecast"):
    rows = tables["forecasts"].query("unique_id == @name and model == @model")
    return rows.sort_values("ds")[column].to_numpy()


def assert_same(left, right):
    left, right = (
        table.drop(columns="run_id").pipe(lambda t: t.sort_values(list(t), ignore_index=True))
        for table in (left, right)
    )
    pd.testing.assert_frame_equal(left, right)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    (file := folder / "overrides.csv").write_text(OVERRIDES)
    plain = run(shops(30), store=folder / "store", job="shops", **SETTINGS)
    original = Store(folder / "store").latest().run_id
    revised = run(f"run:{original}", store=folder / "store", overrides=file, reports=folder)
    return SimpleNamespace(**locals())


@pytest.fixture
def store(job, tmp_path):
    return Store(shutil.copytree(job.folder / "store", tmp_path / "store"))


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("prever.tasks.stages.report.report.function", lambda run, /, **_: run)


def test_final_has_the_overrides_and_all_adds_up(job):
    said = {name: path_of(job.plain, name) for name in job.plain["series"].unique_id}
    final = {name: path_of(job.revised, name) for name in said}
    assert (final["North / a"][0], final["West / f"][2]) == (500, 0)
    factors = [1.8, 1.8] + [1] * (len(said["[Total]"]) - 2)
    np.testing.assert_allclose(final["[state=North]"], said["[state=North]"] * factors)
    assert final["North / b"][0] / said["North / b"][0] == pytest.approx(
        final["North / c"][0] / said["North / c"][0]
    )
    assert final["North / a"][1] == pytest.approx(1.8 * said["North / a"][1])
    assert (final["South / d"] == said["South / d"]).all()
    assert_adds_up(job.revised, "forecasts", ["ds"])
    parts = job.revised["drivers"].groupby(["unique_id", "ds"]).contribution.sum()
    np.testing.assert_allclose(parts["North / b"], final["North / b"])
    assert "were skipped: lines 5, 6." in " ".join(job.revised["validation"].message)


def test_what_the_models_said_is_kept(job):
    kept = job.revised["forecasts"].query("model != 'final'").replace({"statistical": "final"})
    assert_same(kept, job.plain["forecasts"])
    assert_same(job.revised["backtest"], job.plain["backtest"])
    assert_same(job.revised["statistical_totals"], job.plain["totals"])
    march = job.revised["overrides"].query("horizon == 1").set_index("unique_id")
    assert march.kind.to_dict() == {
        "North / a": "value",
        "North / b": "share",
        "North / c": "share",
        "[Total]": "sum",
        "[state=North]": "percent",
    }
    assert march.reason["North / a"] == REASON


@pytest.mark.parametrize("level", [50, 80, 95])
def test_limits_move_and_never_narrow(job, level):
    for name, step in (("North / a", 0), ("West / f", 2)):
        (lo, point, hi), (was_lo, was, was_hi) = (
            [
                path_of(job.revised, name, model, c)[step]
                for c in (f"lo_{level}", "forecast", f"hi_{level}")
            ]
            for model in ("final", "statistical")
        )
        assert hi - lo == pytest.approx(was_hi - was_lo)
        assert lo == pytest.approx(max(was_lo + point - was, 0))


def test_totals_over_time_are_those_of_final(job):
    past = job.revised["observations"].query("unique_id == '[Total]'").set_index("ds").y
    ahead = job.revised["forecasts"].query("unique_id == '[Total]' and model == 'final'")
    line = pd.concat([past, ahead.set_index("ds").forecast])
    figure = {"": np.sum, "mean": np.mean, "compound": lambda v: 100 * (np.prod(1 + v / 100) - 1)}
    rows, year = job.revised["totals"].query("unique_id == '[Total]'"), pd.DateOffset(years=1)
    assert rows.span.nunique() == 4
    for row in rows.itertuples():
        of = figure[row.span.partition(":")[2]]
        assert row.forecast == pytest.approx(of(line[row.first_ds : row.last_ds]))
        assert row.previous == pytest.approx(of(line[row.first_ds - year : row.last_ds - year]))


def test_a_new_run_agrees_with_a_revision_and_resumes_after_a_slip(job, tmp_path, monkeypatch):
    (file := tmp_path / "overrides.csv").write_text(OVERRIDES.replace("North / a", "Nort / a"))
    with pytest.raises(UserError, match=r"Line 2 .* 'Nort / a'\. The nearest name is 'North / a'"):
        run(shops(30), store=tmp_path / "store", overrides=file, **SETTINGS)
    file.write_text(OVERRIDES)
    monkeypatch.setattr("prever.tasks.stages.fit.fit.function", None)
    fresh = run(shops(30), store=tmp_path / "store", overrides=file, **SETTINGS)
    for table in ("forecasts", "totals", "overrides", "drivers", "backtest", "accuracy"):
        assert_same(fresh[table], job.revised[table])
    assert Store(tmp_path / "store").latest().n_forecast == len(fresh["series"])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("North / a,2024-03,5,\nNorth / a,2024Q1,+1%,", "Lines 2 and 3 contradict"),
        ("[state=West],2024-03,5,\nWest / f,2024-03,6,", "Lines 2, 3 contradict"),
        ("[Total],2024-03,5,\nNorth / a,2024-04,1,\n[state=North],2024-03,6,", "Lines 2, 4 contra"),
        ("North / a,2024Q2,300,", "could be their sum"),
        ("North / a,2024-03,-5,", "negative"),
        ("North / a,2024-W11,5,", "only a part of a period"),
        ("North / a,FY2024,+5%,", "could follow the fiscal year or the calendar"),
        (",2024-03,5,", "Line 2 names no series"),
    ],
)
def test_bad_overrides_are_refused_and_nothing_is_left(job, store, tmp_path, lines, message):
    (file := tmp_path / "bad.csv").write_text(HEAD + lines)
    with pytest.raises(UserError, match=message):
        run(f"run:{job.original}", store=store.path, overrides=file)
    assert len(store.runs()) == 2 and not list(store.path.glob("work/*"))


def test_key_columns_name_a_series_or_its_total(job, store, tmp_path):
    (file := tmp_path / "keys.csv").write_text(
        "State,Shop,ds,value\nnorth,,2024-03,900\n,d,2024-03,400\nWest,,2024-03,+5%\n"
    )
    tables = run(f"run:{job.original}", store=store.path, overrides=file, job="shops-ad-hoc")
    assert store.latest().job == "shops"  # the form starts with the other
    given = tables["overrides"].dropna(subset="value").set_index("unique_id").value
    assert given.to_dict() == {"[state=North]": 900, "South / d": 400, "West / f": 5}


def test_a_repeat_keeps_the_overrides(job, store, tmp_path, no_report):
    flags = [f"--store={store.path}", f"--reports={tmp_path}", "--direct", "--workers=1"]
    assert main(["repeat", store.latest().run_id, *flags]) == 0
    assert (store.latest().job, store.latest().revises) == ("repeat", None)
    for table in ("forecasts", "overrides"):
        assert_same(store.table(table), job.revised[table])


def test_a_revision_keeps_the_settings(job, store):
    with pytest.raises(UserError, match="--horizon differs"):
        run(f"run:{job.original}", store=store.path, overrides=job.file, horizon=2)
    assert (store.latest().job, store.latest().revises) == ("shops", job.original)


def test_a_delivery_that_is_tried_again_hands_on_the_revision(job, store, tmp_path, capsys):
    late = PublishedRun(store.path, store.manifest(job.original))
    deliver.function(late, DeliveryOptions(deliver=(str(tmp_path),)))
    revision = store.latest().run_id
    assert set(pd.read_csv(tmp_path / "shops/forecasts.csv").run_id) == {revision}
    flags = [f"--run={job.original}", f"--store={store.path}", f"--deliver={tmp_path}"]
    assert main(["deliver", *flags]) == 0
    assert f"Run {revision} supersedes it" in capsys.readouterr().err


def test_reasons_stay_text(job):
    page = next(job.folder.glob("*.html")).read_text("utf-8")
    assert "=1+1 &lt;script&gt;" in page and REASON not in page and job.original in page
    assert "Campaign" in page.partition('id="judgement"')[2].partition('id="hierarchy"')[0]
    cell = load_workbook(next(job.folder.glob("*.xlsx")))["Overrides"]["E2"]
    assert (cell.value, cell.data_type) == (REASON, "s")


def test_the_workbook_goes_back_and_its_revision_supersedes(
    job, store, tmp_path, capsys, no_report
):
    book = load_workbook(next(job.folder.glob("*.xlsx")))
    for name, ds, _, override, *_ in book["Overrides"].iter_rows(min_row=2):
        if name.value == "West / f":
            override.value = None
        if name.value == "South / e" and ds.value.month == 3:
            override.value, override.number_format = -0.25, "0%"
    book.save(tmp_path / "edited.xlsx")
    flags = {"overrides": "edited.xlsx", "store": "store", "reports": "reports", "deliver": "out"}
    assert main(["revise", "--direct", *(f"--{k}={tmp_path / v}" for k, v in flags.items())]) == 0
    assert "reason but no value" in capsys.readouterr().out
    latest = store.latest()
    tables = {name: store.table(name) for name in latest.tables}
    for name in ("North / a", "North / b"):
        np.testing.assert_allclose(path_of(tables, name), path_of(job.revised, name))
    assert (path_of(tables, "West / f") == path_of(job.plain, "West / f")).all()
    lowered = 0.75 * path_of(job.plain, "South / e")[0]
    assert_same(*(t["totals"].query("unique_id == 'West / f'") for t in (tables, job.plain)))
    delivered = pd.read_parquet(tmp_path / "out/shops/forecasts.parquet")
    assert delivered.query("unique_id == 'South / e'").forecast.iloc[0] == pytest.approx(lowered)

    march = pd.DataFrame({"unique_id": "South / e", "ds": ["2024-02", "2024-03"], "y": [900, 700]})
    run(march, store=store.path, job="shops", models="drift", frequency="monthly")
    scored = store.connect().sql("SELECT run_id, forecast FROM track_record")
    assert scored.fetchall() == [(latest.run_id, pytest.approx(lowered))]
    assert pruning.old_runs(store, 2, None, None) == store.runs()[:2]
    with pytest.raises(UserError, match="can no longer be revised"):
        run(f"run:{latest.run_id}", store=store.path, overrides=job.file)


def test_weeks_are_shared_between_months_and_named_by_their_date(tmp_path):
    ds = pd.date_range(end="2024-03-17", periods=30, freq="W")
    data = pd.DataFrame({"ds": ds, "y": 70 + np.random.default_rng(0).normal(size=30)})
    (file := tmp_path / "overrides.csv").write_text("ds,value\n2024-03-31,700\n")
    tables = run(data, models="drift", origins=0, totals="month", overrides=file, store=tmp_path)
    change = (tables["overrides"].forecast - tables["overrides"].statistical).item()
    moved = tables["totals"].forecast - tables["statistical_totals"].forecast
    np.testing.assert_allclose(moved, [change / 7, 6 * change / 7, 0, 0])
    file.write_text("ds,value\n2024-04-02,700\n")
    with pytest.raises(UserError, match="The nearest is 2024-03-31"):
        run(f"run:{Store(tmp_path).latest().run_id}", overrides=file, store=tmp_path)


def test_a_year_that_begins_in_april_is_named_as_the_report_names_it(tmp_path):
    ds = pd.date_range("2015-04-01", periods=10, freq="12MS")
    data = pd.concat(
        pd.DataFrame({"state": "N", "shop": shop, "ds": ds, "y": np.arange(10.0)}) for shop in "ab"
    )
    quick = {"models": "drift", "origins": 0, "learn": False, "id_columns": "state,shop"}
    (file := tmp_path / "overrides.csv").write_text("state,ds,value\nN,2026,+1%\nN,2028-02,+2%\n")
    changes = run(data, overrides=file, store=tmp_path, **quick)["overrides"]
    assert changes.ds.astype(str).tolist() == ["2026-04-01", "2027-04-01"] * 2
    file.write_text("state,ds,value\nN,2026,30\n")
    with pytest.raises(UserError, match=r"names 2 series .* could be their sum"):
        run(f"run:{Store(tmp_path).latest().run_id}", overrides=file, store=tmp_path)
