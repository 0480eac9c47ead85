"""`format_1` is a store as the first release wrote it. It must open for ever: never remake it."""

import hashlib
import shutil
from pathlib import Path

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


def test_its_run_is_revised_and_its_job_takes_overrides_and_scenarios(tmp_path):
    store = Store(shutil.copytree(FIXTURE, tmp_path / "store"))
    old, files = (
        store.latest(),
        {
            "overrides": "unique_id,ds,value,reason\nwidgets,2023-01..2023-02,140,A new customer",
            "events": "name,ds\nFair,2021-05\nFair,2022-05",
            "scenarios": "scenario,ds,Fair\nAnother fair,2023-05,1",
        },
    )
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    run(f"run:{old.run_id}", store=store.path, overrides=tmp_path / "overrides")
    history = store.table("observations", unique_ids=["widgets"]).drop(columns="run_id")
    january = pd.DataFrame({"unique_id": ["widgets"], "ds": pd.Timestamp("2023-01-01"), "y": 141.0})
    tables = run(
        pd.concat([history, january]),
        **{"models": "drift", "origins": 0, "job": old.job, "store": store.path, "levels": "50"},
        **{"hierarchy": "unique_id", "totals": "year", "country": "BR", "reports": tmp_path},
        **{name: tmp_path / name for name in files},
    )
    assert tables["overrides"].forecast.tolist() == [140, 140] and len(tables["scenario_totals"])
    scored = store.connect().sql("SELECT forecast, actual FROM override_record")
    assert scored.fetchall() == [(140, 141)] and not pruning.damaged_runs(store)
