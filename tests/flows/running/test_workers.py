"""The workbook is written by a worker while the run's own process makes the page."""

import os
from contextlib import closing
from functools import partial

import psutil
import pytest
from openpyxl import load_workbook
from operating import write_sales

from prever.flows import run
from prever.flows.engines import workers
from prever.tasks.errors import UserError
from prever.tasks.report import write_report, writing
from prever.tasks.store import Store

SETTINGS = {"models": "drift", "horizon": 3, "workers": 2}


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in load_workbook(path)}


def test_a_worker_writes_the_same_workbook(tmp_path, monkeypatch):
    store, reports = tmp_path / "store", tmp_path / "reports"
    with monkeypatch.context() as patch:
        patch.setattr(writing, "write_workbook", None)  # in this process only
        run(write_sales(tmp_path / "sales.csv", 3), store=store, reports=reports, **SETTINGS)
    alone = write_report(store, Store(store).latest().run_id, tmp_path / "alone")
    assert sorted(os.listdir(reports)) == [alone.html.name, alone.workbook.name]
    assert cells(reports / alone.workbook.name) == cells(alone.workbook)
    assert len(cells(alone.workbook)["Forecasts"]) == 1 + 3 * 3


def test_a_page_that_fails_stops_the_workers_and_leaves_no_file(tmp_path, monkeypatch):
    def refuse(*_):
        raise UserError("no page")

    monkeypatch.setattr(writing, "render_page", refuse)
    before = psutil.Process().children()
    with pytest.raises(UserError, match="no page"):
        run(write_sales(tmp_path / "sales.csv", 3), reports=tmp_path / "reports", **SETTINGS)
    assert psutil.Process().children() == before
    assert not os.listdir(tmp_path / "reports")


def test_work_that_keeps_ending_its_worker_is_given_up(monkeypatch, caplog):
    monkeypatch.setattr(workers, "_ATTEMPTS", 2)
    refusal = pytest.raises(workers.WorkersDied, match="2 times during the trial")
    with closing(workers.WorkerPool(1)) as pool, refusal:
        pool.run("the trial", partial(os._exit, 7))
    assert caplog.text.count("exit status 7") == 2
