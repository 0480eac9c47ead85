"""Two years of monthly runs through the whole pipeline, with known events."""

import json

import numpy as np
import pandas as pd
import pytest

from prever.flows import run
from prever.tasks.store import Store

MONTHS = pd.date_range("2016-01-01", "2023-12-01", freq="MS")
REPLAYED = MONTHS[-25:]
SHIFT, SPIKE, REVISED, REVISED_IN = map(pd.Timestamp, ("2022-09", "2023-02", "2022-11", "2023-05"))


def vintage(month):
    noise = np.random.default_rng(0).uniform(-1.5, 1.5, (len(MONTHS), 4))
    data = pd.DataFrame(100 + noise, MONTHS, ["stable", "shifted", "spiked", "revised"])
    data.loc[SHIFT:, "shifted"] += 8
    data.loc[SPIKE, "spiked"] -= 8
    if month >= REVISED_IN:
        data.loc[REVISED, "revised"] += 0.5
    return data.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    settings = {"store": store, "models": "theta", "horizon": 3, "workers": 1}
    alerts = [
        run(vintage(month), as_of=f"{month:%Y-%m}", **settings)["alerts"].assign(month=month)
        for month in REPLAYED
    ]
    return Store(store), pd.concat(alerts)


def test_each_event_is_told_once_in_the_right_month(replay):
    _, alerts = replay
    events = alerts[~alerts["kind"].isin(["outside_interval", "forecast_revision"])]
    assert list(events[["month", "unique_id", "kind", "ds"]].itertuples(index=False)) == [
        (SHIFT, "shifted", "outlier", SHIFT),
        (SHIFT + pd.DateOffset(months=1), "shifted", "change", SHIFT),
        (SPIKE, "spiked", "outlier", SPIKE),
        (REVISED_IN, "revised", "revised_history", REVISED),
    ]
    assert set(events["rank"]) == {1}
    revision = json.loads(events["detail"].iloc[-1])
    assert revision["new"] - revision["old"] == pytest.approx(0.5)


def test_the_shift_leaves_its_interval_and_moves_the_forecast(replay):
    _, alerts = replay
    first = alerts[alerts["unique_id"] == "shifted"].groupby("kind")["month"].min()
    assert first["outside_interval"] == SHIFT
    assert SHIFT <= first["forecast_revision"] <= SHIFT + pd.DateOffset(months=3)
    # A 95% interval should miss about one of the 24 values, and nothing else may be said.
    stable = alerts[alerts["unique_id"] == "stable"]
    assert set(stable["kind"]) <= {"outside_interval"} and len(stable) <= 2


def test_the_track_record_has_every_forecast_whose_month_has_come(replay):
    store, _ = replay
    with store.connect() as connection:
        record = connection.sql("FROM track_record").df()
    assert record.groupby("horizon").size().to_dict() == {1: 4 * 24, 2: 4 * 23, 3: 4 * 22}
    latest = vintage(MONTHS[-1]).set_index(["unique_id", "ds"])["y"]
    keys = pd.MultiIndex.from_frame(record[["unique_id", "ds"]])
    year_before = pd.MultiIndex.from_arrays(
        [record["unique_id"], record["ds"] - pd.DateOffset(years=1)]
    )
    assert list(record["actual"]) == list(latest[keys])
    assert list(record["seasonal_naive"]) == pytest.approx(list(latest[year_before]))
