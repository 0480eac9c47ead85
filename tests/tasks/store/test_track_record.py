import pandas as pd
from monitored_job import Job, month

HISTORY = [97.0, 98.0, 99.0]


def record(job, names):
    query = f"SELECT {names} FROM track_record ORDER BY job, cutoff, horizon"
    with job.store.connect() as connection:
        return connection.sql(query).fetchall()


def test_each_forecast_stands_beside_its_actual_and_seasonal_naive(tmp_path):
    job = Job(tmp_path)
    job.run({"a": HISTORY})
    assert record(job, "ds") == []
    job.run({"a": [*HISTORY, 101.5]}, level=102)
    job.run({"a": [*HISTORY, 101.5, 103, float("nan"), 102]})
    assert record(
        job, "cutoff, ds, horizon, error, seasonal_naive_error, inside_80, inside_95"
    ) == [
        (month(3), month(4), 1, 1.5, 2.5, False, True),
        (month(3), month(5), 2, 3.0, 4.0, False, False),
        (month(4), month(5), 1, 1.0, 1.5, True, True),
        (month(4), month(7), 3, 0.0, 0.5, True, True),
    ]


def test_a_repeat_replaces_a_forecast_but_hindsight_does_not(tmp_path):
    job = Job(tmp_path)
    job.run({"a": HISTORY}, level=90, horizon=1)
    job.run({"a": HISTORY}, level=95, horizon=1)
    job.run({"a": [*HISTORY, 101]}, horizon=1)
    job.run({"a": HISTORY}, level=101, horizon=1, as_of="2020-03")
    job.run({"a": HISTORY[:2]}, level=80, horizon=1, as_of="2020-02")
    assert record(job, "cutoff, forecast, replayed") == [
        (month(2), 80, True),
        (month(3), 95, False),
    ]


def test_the_actual_is_the_latest_vintage_and_the_first_is_kept(tmp_path):
    job = Job(tmp_path)
    job.run({"a": HISTORY}, horizon=1)
    job.run({"a": [*HISTORY, 101]}, horizon=1)
    job.run({"a": [*HISTORY, 104, 100]}, horizon=1)
    job.run({"a": [*HISTORY, 101]}, horizon=1, as_of="2020-04")
    assert record(job, "actual, first_actual, error")[0] == (104, 101, 4)


def test_jobs_frequencies_and_undated_runs_are_kept_apart(tmp_path):
    job, other = Job(tmp_path, "first"), Job(tmp_path, "second")
    job.run({"a": HISTORY}, horizon=1)
    job.run({"a": HISTORY}, frequency="quarterly")
    other.run({"a": [*HISTORY, 55]})
    assert record(job, "ds") == []
    other.run({"a": HISTORY}, frequency="undated")
    other.run({"a": [*HISTORY, 102]}, frequency="undated")
    job.run({"a": [*HISTORY, 101]})
    assert record(job, "job, ds, ds_number, actual") == [
        ("first", pd.Timestamp("2020-04-01"), None, 101),
        ("second", None, 4, 102),
    ]
