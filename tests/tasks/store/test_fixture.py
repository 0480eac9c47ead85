"""`format_1` is a store as the first release wrote it. It must open for ever: never remake it."""

import hashlib
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prever.flows import run
from prever.tasks.report import write_report
from prever.tasks.store import Store, pruning

FIXTURE = Path(__file__).with_name("format_1")


def test_the_fixture_is_untouched():
    digest = hashlib.sha256()
    for path in sorted(FIXTURE.rglob("*.*"), key=Path.as_posix):
        digest.update(path.read_bytes())
    assert digest.hexdigest() == "723901f93cdadd0c3dd94ca10558a0e778b120a6160c9d2561a430b74d75f774"


def test_every_table_of_every_run_opens():
    store = Store(FIXTURE)
    runs, database = store.runs(), store.connect()
    assert [run.last_period for run in runs] == ["2022-11-01", "2022-12-01"]
    assert not pruning.damaged_runs(store)
    for manifest in runs:
        for name, table in manifest.tables.items():
            frame = store.table(name, manifest.run_id)
            assert len(frame) == table.rows and set(table.columns) <= set(frame)
            query = f"SELECT count(*) FROM {name} WHERE run_id = ?"
            assert database.execute(query, [manifest.run_id]).fetchall() == [(table.rows,)]
    scored = "SELECT actual, forecast FROM track_record WHERE actual IS NOT NULL"
    assert database.sql(scored).fetchall() == [pytest.approx((130.855, 131.359046))]


def test_its_reports_are_rebuilt_and_its_job_carries_on(tmp_path):
    store = Store(shutil.copytree(FIXTURE, tmp_path / "store"))
    latest = store.latest()
    assert "widgets" in write_report(store.path, latest.run_id, tmp_path).html.read_text("utf-8")
    history = store.table("observations", unique_ids=["widgets"]).drop(columns="run_id")
    jump = pd.DataFrame({"unique_id": ["widgets"], "ds": pd.Timestamp("2023-01-01"), "y": 900.0})
    tables = run(pd.concat([history, jump]), models="drift", job=latest.job, store=store.path)
    assert "outside_interval" in set(tables["alerts"]["kind"])


def test_its_run_is_revised_and_its_job_goes_on_with_every_later_feature(tmp_path):
    store = Store(shutil.copytree(FIXTURE, tmp_path / "store"))
    files = {
        "overrides": "unique_id,ds,value,reason\nwidgets,2023-01..2023-02,140,A new customer",
        "events": "name,ds\nFair,2021-05\nFair,2022-05",
        "scenarios": "scenario,ds,price,Fair\nDearer,2023-05,11,1",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    old = store.latest()
    run(f"run:{old.run_id}", store=store.path, overrides=tmp_path / "overrides")

    # A second series brings the regressor's effect, and enough of a past to learn from.
    rng, ds = np.random.default_rng(0), pd.date_range("2003-01", "2023-12", freq="MS")
    data = pd.DataFrame({"price": np.where(ds <= "2023-01", rng.uniform(8, 12, len(ds)), 10)}, ds)
    data["gadgets"] = (90 - 5 * data.price + rng.normal(size=len(ds)))[:"2023-01"]
    data["widgets"] = store.table("observations", unique_ids=["widgets"]).set_index("ds").y
    data.loc["2023-01", "widgets"] = 141
    tables = run(
        data.reset_index(names="ds"),
        **{"job": old.job, "store": store.path, "reports": tmp_path, "deliver": str(tmp_path)},
        **{"models": "drift,boosted", "origins": 0, "levels": "50", "regressors": "price"},
        **{"hierarchy": "unique_id", "totals": "year", "country": "BR"},
        **{name: tmp_path / name for name in files},
    )
    assert tables["overrides"].query("kind == 'value'").forecast.tolist() == [140]
    assert "boosted" in set(tables["weights"].query("method == 'final' and weight > 0").model)
    year, dearer = (
        tables[name].set_index("unique_id").forecast for name in ("totals", "scenario_totals")
    )
    assert year["[Total]"] == pytest.approx(year["widgets"] + year["gadgets"])
    assert dearer["gadgets"] - year["gadgets"] == pytest.approx(-5, abs=0.5)
    delivered = pd.read_csv(tmp_path / old.job / "forecasts.csv").query("unique_id == 'widgets'")
    assert delivered.forecast.iloc[0] == 140 and "lo_50" in delivered
    scored = store.connect().sql("SELECT forecast, actual FROM override_record")
    assert scored.fetchall() == [(140, 141)] and not pruning.damaged_runs(store)
