"""Repeated dates, gaps, aggregation, regressors and as_of."""

import numpy as np
import pandas as pd
import pytest
from reading import as_dict, messages, monthly, read_text
from reference import REFERENCE

from prever.tasks.errors import UserError
from prever.tasks.ingest import Panel, read_panel
from prever.tasks.settings import ReadOptions

LONG = "unique_id,ds,y\na,2021-01,1\na,2021-02,2\na,2021-03,3\nb,2021-01,4\nb,2021-02,5\n"
SALES = (
    "Invoice,Date,Product,Customer,Qty\n"
    "I-1,2021-01-01,a,Ana,1\nI-2,2021-01-01,a,Ana,1\nI-3,2021-01-19,b,Rui,4\n"
    "I-4,2021-02-07,a,Rui,2\nI-5,2021-03-30,b,Ana,3\nI-6,2021-04-09,a,Rui,5\n"
)


def frame(dates):
    return pd.DataFrame({"ds": dates, "y": np.arange(len(dates), dtype=float)})


def test_identical_rows_collapse(tmp_path):
    panel = read_text(tmp_path, LONG + "a,2021-02,2.0\n")
    assert as_dict(panel)["a"] == monthly(1, 2, 3)
    assert "1 duplicate row" in messages(panel, "info")


@pytest.mark.parametrize(
    ("row", "check", "words"),
    [
        ("a,2021-02,9", "conflicting_duplicates", "(2, 9) on lines 3, 7"),
        ("a,2021-04,soon", "unreadable_number", "'soon' on line 7"),
        ("a,2021-4x,4", "unreadable_date", "'2021-4x' on line 7"),
    ],
)
def test_a_bad_series_is_set_aside_and_the_rest_go_on(tmp_path, row, check, words):
    panel = read_text(tmp_path, f"{LONG}{row}\n")
    assert as_dict(panel) == {"b": monthly(4, 5)}
    (error,) = [finding for finding in panel.findings if finding.severity == "error"]
    assert (error.unique_id, error.check) == ("a", check)
    assert words in error.message


def test_a_remark_does_not_split_a_conflict_into_two_series(tmp_path):
    text = "date,y,memo\n2021-01,1,ok\n2021-02,2,ok\n2021-02,3,revised\n2021-03,3,ok\n"
    with pytest.raises(UserError, match="lines 3, 4"):
        read_text(tmp_path, text)


@pytest.mark.parametrize(("how", "value"), [("sum", 11), ("mean", 5.5)])
def test_conflicts_can_be_combined(tmp_path, how, value):
    panel = read_text(tmp_path, LONG + "a,2021-02,9\n", aggregate=how)
    assert as_dict(panel)["a"] == monthly(1, value, 3)


def test_transactions_become_months(tmp_path):
    with pytest.raises(UserError, match="--aggregate"):
        read_text(tmp_path, SALES)
    panel = read_text(tmp_path, SALES, frequency="monthly", aggregate="sum")
    assert as_dict(panel) == {"a": monthly(2, 2, 0, 5), "b": monthly(4, 0, 3)}
    warned = [f.unique_id for f in panel.findings if f.severity == "warning"]
    assert warned == ["a"]
    assert "2021-04, is incomplete" in messages(panel)


@pytest.mark.parametrize(
    ("freq", "end", "frequency", "rule", "complete"),
    [
        ("D", "2021-03-31", "monthly", "MS", True),
        ("D", "2021-03-30", "monthly", "MS", False),
        ("B", "2021-07-30", "monthly", "MS", True),
        ("MS", "2021-12-01", "quarterly", "QS", True),
        ("ME", "2021-11-30", "quarterly", "QS", False),
        ("h", "2021-01-05 23:00", "daily", "D", True),
        ("h", "2021-01-05 20:00", "daily", "D", False),
        ("D", "2021-03-07", "weekly", "W-MON", True),
    ],
)
def test_aggregation_agrees_with_pandas(freq, end, frequency, rule, complete):
    data = frame(pd.date_range("2021-01-01", end, freq=freq))
    panel = read_panel(data, ReadOptions(frequency=frequency, aggregate="mean"))
    expected = data.resample(rule, on="ds", closed="left", label="left")["y"].mean()
    assert panel.observations.set_index("ds")["y"].to_dict() == pytest.approx(expected.to_dict())
    assert ("incomplete" not in messages(panel, "warning")) == complete


@pytest.mark.parametrize(
    ("freq", "frequency"),
    [
        ("MS", "monthly"),
        ("QE", "quarterly"),
        ("W-SAT", "weekly"),
        ("B", "business-daily"),
        ("D", "daily"),
        ("h", "hourly"),
    ],
)
def test_periods_without_a_row_are_missing(freq, frequency):
    dates = pd.date_range("2001-01-01", periods=60, freq=freq)
    gaps = [1, 7, 8, 9, 20, 31, 32, 58]
    panel = read_panel(frame(dates.delete(gaps)))
    assert panel.frequencies == {"y": frequency}
    assert list(panel.observations["ds"]) == list(dates)
    assert list(np.flatnonzero(panel.observations["y"].isna())) == gaps


def test_shops_closed_on_sundays_have_six_day_weeks():
    days = pd.date_range("2021-01-01", periods=40)
    panel = read_panel(frame(days[days.day_of_week < 6]))
    assert panel.frequencies == {"y": "monday-to-saturday"}
    assert panel.observations["y"].notna().all()


def test_weeks_moved_by_a_holiday_keep_their_weekday():
    weeks = pd.date_range("2021-01-01", periods=12, freq="7D")
    panel = read_panel(frame(weeks - pd.to_timedelta([0, 0, 1] + [0] * 9, "D")))
    assert list(panel.observations["ds"]) == list(weeks)
    assert "Moved 1 date" in messages(panel)


def test_a_late_logger_keeps_its_hours():
    hours = pd.date_range("2021-01-01", periods=50, freq="h")
    late = pd.to_timedelta(np.random.default_rng(1).integers(-20, 90, 50), "s")
    assert list(read_panel(frame(hours + late)).observations["ds"]) == list(hours)


def test_a_sparse_series_follows_the_table():
    days = pd.date_range("2021-01-01", periods=90)
    parts = {"busy": days, "slow": days[[3, 17, 59]], "once": days[[31]]}
    data = pd.concat(frame(dates).assign(unique_id=name) for name, dates in parts.items())
    assert read_panel(data).frequencies == dict.fromkeys(parts, "daily")


def test_a_month_off_the_quarters_is_named():
    quarters = list(pd.date_range("2010-01-01", periods=20, freq="QS"))
    quarters[5] += pd.DateOffset(months=1)
    with pytest.raises(UserError, match="quarterly, but not on line 7"):
        read_panel(frame(quarters))


@pytest.mark.parametrize(("freq", "year"), [("h", 2921), ("h", 2012), ("MS", 2201), ("s", 1021)])
def test_a_mistyped_year_is_refused_before_any_allocation(tmp_path, freq, year):
    labels = list(map(str, pd.date_range("2021-01-01", periods=30, freq=freq)))
    labels[9] = str(year) + labels[9][4:]
    with pytest.raises(UserError, match=r"11.*mistyped year"):
        read_text(tmp_path, "ds,y\n" + "".join(f"{label},1\n" for label in labels))


def test_regressors_run_on_after_the_last_value(tmp_path):
    text = "ds,y,Price,promo\n2021-01,,9,no\n2021-02,1,8,no\n2021-03,2,7,yes\n2021-05,,6,no\n"
    panel = read_text(tmp_path, text, regressors="price,promo")
    assert as_dict(panel) == {"y": monthly(1, 2, start="2021-02-01")}
    table = panel.regressors.pivot(index="ds", columns="name", values="value")
    assert list(table.index) == list(pd.date_range("2021-02-01", periods=4, freq="MS"))
    np.testing.assert_array_equal(table, [[8, 0], [7, 1], [np.nan, np.nan], [6, 0]])


def test_each_series_has_its_own_regressors(tmp_path):
    text = "unique_id,ds,y,x\na,1,1,10\nb,1,2,20\na,2,3,30\nb,2,4,40\na,3,,50\n"
    values = read_text(tmp_path, text, regressors="x").regressors.groupby("unique_id")["value"]
    assert values.apply(list).to_dict() == {"a": [10, 30, 50], "b": [20, 40]}


def test_an_unknown_regressor_is_named():
    with pytest.raises(UserError, match=r"no column 'petrl'.*Did you mean 'petrol'"):
        read_panel(REFERENCE / "Seatbelts.csv", ReadOptions(regressors="petrl"))


def test_as_of_equals_a_file_that_ends_there(tmp_path):
    later = "a,2021-03,9\nb,2021-04,oops\nc,2021-05,1\nb,2021-03-17,2\n"
    cut = read_text(tmp_path, LONG + later, as_of="2021-02")
    short = read_text(tmp_path, LONG.replace("a,2021-03,3\n", ""))
    assert cut.digest() == short.digest()
    assert not messages(cut, "error")
    with pytest.raises(UserError, match="later --as-of"):
        read_text(tmp_path, LONG, as_of="2020")


def test_as_of_counts_periods_without_dates(tmp_path):
    assert as_dict(read_text(tmp_path, "y\n5\n6\n7\n", as_of="2")) == {"y": {"1": 5, "2": 6}}


@pytest.mark.parametrize("path", sorted(REFERENCE.glob("*.csv")), ids=lambda path: path.name)
def test_reference_files_agree_with_pandas(path):
    expected = pd.read_csv(path).dropna(subset="y")
    assert as_dict(read_panel(path))["y"] == pytest.approx(
        dict(zip(expected["ds"].astype(str), expected["y"], strict=True)), rel=1e-14
    )


def test_a_panel_survives_the_disk_and_its_digest_follows_the_data(tmp_path):
    panel = read_text(tmp_path, LONG + "a,2021-05,1\n")
    panel.save(tmp_path / "panel")
    again = Panel.load(tmp_path / "panel")
    pd.testing.assert_frame_equal(again.observations, panel.observations)
    assert (again.findings, again.digest()) == (panel.findings, panel.digest())
    assert read_panel(panel.observations[::-1]).digest() == panel.digest()
    assert read_text(tmp_path, LONG + "a,2021-05,2\n").digest() != panel.digest()
