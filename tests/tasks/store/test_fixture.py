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
