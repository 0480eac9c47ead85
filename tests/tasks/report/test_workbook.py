from datetime import datetime

import numpy as np
import pytest
from openpyxl import load_workbook
from reported import HOSTILE

from prever.tasks.report import workbook, write_report


@pytest.fixture(scope="module")
def book(files):
    return load_workbook(files.workbook)


def test_forecasts_are_real_dates_and_numbers(job, book):
    stored = job.store.table("forecasts", job.second).query("model == 'final'")
    rows = list(book["Forecasts"].values)[1:]
    assert len(rows) == len(stored)
    tiny, final = [row for row in rows if row[0] == "Tiny"], job.final("Tiny")
    assert [row[1] for row in tiny] == list(final.ds)
    columns = ["horizon", "forecast", "lo_80", "hi_80", "lo_95", "hi_95"]
    np.testing.assert_allclose([row[2:] for row in tiny], final[columns], rtol=1e-15)


def test_dates_across(job, book):
    head, *rows = book["Dates across"].values
    assert head[1] == datetime(2017, 1, 1)
    (row,) = (row for row in rows if row[0] == "Jumps")
    np.testing.assert_allclose(row[1:], job.final("Jumps").forecast, rtol=1e-15)


def test_accuracy_alerts_and_findings(job, book):
    mae = job.table("accuracy", "Jumps", model="final", metric="mae", horizon=0).value.item()
    scores = {row[:2]: row[2] for row in book["Accuracy"].values}
    assert scores["Jumps", "Final forecast"] == pytest.approx(mae)
    alerts = job.store.table("alerts", job.second).sort_values("rank")
    assert [row[1].strip() for row in book["Alerts"].values][1:] == list(alerts.unique_id)
    assert ("Lone", "Error") in [row[:2] for row in book["Findings"].values]


def test_hostile_names_stay_text(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert set(HOSTILE) <= {row[0].strip() for row in book["Forecasts"].values}


@pytest.mark.parametrize("rows", [50, 57])  # with 57, the last sheet is exactly full
def test_what_a_sheet_cannot_hold_goes_on_in_the_next(job, book, tmp_path, monkeypatch, rows):
    monkeypatch.setattr(workbook, "SHEET_ROWS", rows)
    monkeypatch.setattr(workbook, "SHEET_COLUMNS", 9)
    split = load_workbook(write_report(job.store.path, job.second, tmp_path, ["Short"]).workbook)
    sheets = [sheet for sheet in split if sheet.title.startswith("Forecasts")]
    assert all(1 < sheet.max_row <= rows for sheet in sheets)
    joined = [row for sheet in sheets for row in list(sheet.values)[1:]]
    assert joined == list(book["Forecasts"].values)[1:]
    left, right = split["Dates across"].values, split["Dates across 2"].values
    assert [a + b[1:] for a, b in zip(left, right, strict=True)] == list(
        book["Dates across"].values
    )
