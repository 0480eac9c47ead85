import math
import re
from pathlib import Path

import pandas as pd
import pytest
from monitored_job import Job, month

from prever.tasks.monitor.alerts import WEIGHTS

FLAT = [100.0] * 6


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)


def kinds(alerts):
    return sorted(zip(alerts["unique_id"].fillna(""), alerts["kind"], strict=True))


def only(alerts, kind):
    (row,) = alerts[alerts["kind"] == kind].itertuples()
    return row


def test_an_actual_just_outside_its_interval_is_told_and_one_just_inside_is_not(job):
    assert job.run({"in": FLAT, "out": FLAT}).empty
    alerts = job.run({"in": [*FLAT, 101.9], "out": [*FLAT, 98.0]})
    assert kinds(alerts) == [("out", "outside_interval")]
    alert = only(alerts, "outside_interval")
    assert (alert.ds, alert.detail["direction"], alert.detail["horizon"]) == (month(7), "down", 1)
    assert alert.message == (
        "2020-07 came in at 98, below the published 95% interval of 98.04 to 101.96."
    )


def test_one_mild_miss_among_many_days_is_expected(job):
    job.run({"mild": FLAT, "gross": FLAT}, frequency="daily", horizon=28)
    days = [100.0] * 27
    alerts = job.run(
        {"mild": [*FLAT, 102.2, *days], "gross": [*FLAT, 95, *days]}, frequency="daily"
    )
    assert kinds(alerts) == [("gross", "outlier"), ("gross", "outside_interval")]


def test_values_beyond_the_published_horizon_are_warned_of(job, caplog):
    job.run({"a": FLAT})
    job.run({"a": [100] * 9})
    assert not caplog.text
    job.run({"a": [100] * 13})
    assert "1 series have new values beyond the horizon" in caplog.text


def test_a_shift_is_followed_across_runs_and_a_month_set_aside(job):
    job.run({"a": FLAT, "b": FLAT})
    job.run({"a": [*FLAT, 106], "b": [*FLAT, 100]})
    change = only(job.run({"a": [*FLAT, 106, 106], "b": [*FLAT, 100, 100]}), "change")
    assert change.detail == {"began": "2020-07-01", "direction": "up", "periods": 2}
    told = [
        kinds(job.run({"a": [*FLAT, *[106] * n], "b": [*FLAT, *[100] * n]}, aside=aside))
        for n, aside in ((3, ["a"]), (4, []), (5, []))
    ]
    assert told == [
        [("a", "series_vanished")],
        [("a", "series_appeared")],
        [("a", "outside_interval")],
    ]


def test_revisions_count_changed_filled_and_withdrawn_values_but_not_rounding(job):
    job.run({"a": [100, math.nan, *FLAT], "b": FLAT})
    alerts = job.run({"a": [math.nan, 100, 90, 101, *FLAT[1:]], "b": [100 + 1e-12, *FLAT]})
    assert kinds(alerts) == [("a", "revised_history")]
    assert only(alerts, "revised_history").detail == {
        "n_revised": 4,
        "first": "2020-01-01",
        "last": "2020-04-01",
        "old": 100,
        "new": 90,
        "rebased": False,
    }


def test_a_series_restated_in_other_units_is_one_alert(job):
    job.run({"a": FLAT})
    alerts = job.run({"a": [100_000] * 7}, level=100_000, sd=1000)
    assert kinds(alerts) == [("a", "revised_history")]
    assert alerts["detail"][0]["rebased"]


def test_series_that_come_go_or_stall_are_told_once(job):
    job.run(dict.fromkeys(["gone", "refused", "stalled", "on"], FLAT))
    data = {"stalled": FLAT} | {name: [*FLAT, 100] for name in ("new", "refused", "on")}
    alerts = job.run(data, aside=["refused"])
    assert kinds(alerts) == [
        ("gone", "series_vanished"),
        ("new", "series_appeared"),
        ("refused", "series_vanished"),
        ("stalled", "series_stalled"),
    ]
    reasons = alerts.set_index("unique_id")["detail"]
    assert [reasons[name]["reason"] for name in ("gone", "refused")] == ["absent", "no_forecast"]
    data |= {name: [*FLAT, 100, 100] for name in ("new", "refused", "on")}
    assert job.run(data, aside=["refused"]).empty


@pytest.mark.parametrize(
    ("actual", "level", "spec", "expected"),
    [
        (100, 100.3, "B", []),
        (100, 101, "A", []),
        (100, 101, "B", ["model_changed"]),
        (100, 103, "A", ["forecast_revision"]),
        (102.5, 103, "B", ["forecast_revision", "outside_interval"]),
    ],
)
def test_a_new_model_is_told_only_where_it_moves_the_forecast(job, actual, level, spec, expected):
    job.run({"a": FLAT})
    assert sorted(job.run({"a": [*FLAT, actual]}, level=level, spec=spec)["kind"]) == expected


def test_a_repeat_tells_the_same_and_a_correction_clears_it(job):
    job.run({"a": FLAT})
    first = job.run({"a": [*FLAT, 1000]})
    again = job.run({"a": [*FLAT, 1000]})
    assert "outlier" in set(first["kind"])
    pd.testing.assert_frame_equal(first.drop(columns="run_id"), again.drop(columns="run_id"))
    assert kinds(job.run({"a": [*FLAT, 100]})) == [("a", "revised_history")]
    assert job.run({"a": [*FLAT, 100, 100]}).empty


def test_a_replay_sees_no_future_and_is_not_mistaken_for_last_month(job):
    values = [*FLAT, 100, 110, 110]
    job.run({"a": values[:6]})
    job.run({"a": values[:8]}, level=110)
    assert job.run({"a": values[:7]}, as_of="2020-07").empty
    assert kinds(job.run({"a": values}, level=110)) == [("a", "change")]


def test_another_jobs_runs_are_not_compared(job, tmp_path):
    job.run({"a": FLAT})
    assert Job(tmp_path, "experiment").run({"z": [*FLAT, 5]}, level=5).empty
    assert job.run({"a": [*FLAT, 100]}).empty


def test_only_a_scheduled_run_without_news_since_the_last_one_is_stale(job):
    data = {"a": [*FLAT, 110]}
    job.run({"a": FLAT}, scheduled=True)
    job.run(data)
    assert kinds(job.run(data, scheduled=True)) == [("a", "outlier"), ("a", "outside_interval")]
    since = job.run_id
    stale = job.run(data, scheduled=True)
    assert kinds(stale) == [("", "stale_input")]
    assert stale["detail"][0] == {"last": "2020-07-01", "since": since}
    assert job.run({"a": FLAT[:5]}, scheduled=True)["kind"][0] == "stale_input"
    assert "change" in set(job.run({"a": [*FLAT, 110, 110]}, scheduled=True)["kind"])


def test_a_job_survives_changes_of_frequency_and_of_dating(job):
    job.run({"a": FLAT})
    for old, new in (("monthly", "quarterly"), ("quarterly", "undated")):
        alerts = job.run({"a": FLAT}, frequency=new, scheduled=True)
        assert list(alerts["detail"]) == [{"old": old, "new": new}]
    assert only(job.run({"a": [*FLAT, 110]}, frequency="undated"), "outlier").ds == 7
    back = job.run({"a": [*FLAT, 110]})
    assert set(back["kind"]) == {"frequency_changed", "outlier", "outside_interval"}


def test_a_run_damaged_deep_inside_is_passed_over(job, monkeypatch, caplog):
    # Only a file's ends are summed when runs are listed; here the ends are made short.
    monkeypatch.setattr("prever.tasks.store.manifest._CHECKED_BYTES", 4)
    job.run({"a": FLAT})
    job.run({"a": [*FLAT, 100]})
    damaged = job.run_id
    (file,) = job.store.files("observations", job.store.manifest(damaged))
    content = file.read_bytes()
    file.write_bytes(content[:8] + bytes(300) + content[308:])
    alert = only(job.run({"a": [*FLAT, 100, 110]}), "outside_interval")
    assert alert.detail["horizon"] == 2
    assert damaged in caplog.text


def eventful(job):
    names = [f"s{number:03}" for number in range(120)]
    job.run(dict.fromkeys(names, FLAT))
    data = {name: [*FLAT, 100 + number / 10] for number, name in enumerate(names[:60])}
    return job.run(data | {"s000": [90, *FLAT]})


def test_the_first_ten_are_different_series_and_no_flood(job):
    alerts = eventful(job)
    assert list(alerts["rank"]) == list(range(1, len(alerts) + 1))
    summary = alerts[alerts["kind"] == "widespread"]
    assert list(summary["rank"]) == [1, 2, 3]
    assert "60 of 120 series lost their forecast." in list(summary["message"])
    series = alerts.dropna(subset="unique_id")
    assert list(series["unique_id"][:10]) == [f"s{number:03}" for number in range(59, 49, -1)]
    first_word = series[: list(series["kind"]).index("outside_interval")]
    assert (first_word["kind"] == "series_vanished").sum() == 3


def test_units_and_batches_change_nothing(tmp_path, monkeypatch):
    shown = ["unique_id", "ds", "kind", "score", "rank"]
    plain = eventful(Job(tmp_path, "plain"))[shown]
    monkeypatch.setattr("prever.tasks.monitor.comparing._GROUP_OBSERVATIONS", 1)
    for unit in (1e-9, 1e12):
        scaled = eventful(Job(tmp_path, f"scaled{unit}", unit, batch_size=50))[shown]
        pd.testing.assert_frame_equal(plain, scaled)


def test_the_manual_has_every_kind_with_its_weight():
    page = (Path(__file__).parents[3] / "docs" / "alerts.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)` \| (\d+) \|", page, re.M)
    assert {kind: float(weight) for kind, weight in listed} == WEIGHTS
