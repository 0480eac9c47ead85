"""A year in which one planner knows of real orders, and another cuts forecasts for no reason."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from prever.flows.engines.direct import Engine
from prever.flows.engines.running import run_chain
from prever.flows.pipeline import pipeline
from prever.tasks.report import write_report
from prever.tasks.settings import Settings
from prever.tasks.store import Store

MONTHS = pd.date_range("2020-01", periods=22, freq="MS")
FIRST = 10


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("year"), np.random.default_rng(1)
    y = pd.DataFrame(100 + rng.normal(size=(22, 2)), MONTHS, ["informed", "gloomy"])
    orders = np.where(np.arange(12) % 2, 15, 40)
    y.loc[MONTHS[FIRST:], "informed"] += orders.cumsum()
    data = y.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")
    # Each month's file is for the next month alone. The last run only brings the actual.
    for known in range(FIRST, 23):
        lines = [
            f"informed,{month:%Y-%m},{y.informed.iloc[known - 1] + orders[known - FIRST]},Order\n"
            f"gloomy,{month:%Y-%m},-20%,Hunch"
            for month in MONTHS[known : known + 1]
        ]
        (file := folder / "overrides.csv").write_text(
            "\n".join(["unique_id,ds,value,reason", *lines])
        )
        quick = {"models": "naive", "origins": 0, "horizon": 1, "learn": False, "season": 1}
        settings = Settings(store=folder, overrides=file, **quick)
        run_chain(pipeline, data[data.ds <= MONTHS[known - 1]], settings, Engine(1), report=False)
    store = Store(folder)
    return SimpleNamespace(store=store, runs=[r.run_id for r in store.runs()], y=y)


def value_added(store, runs):
    return store.connect(run_ids=runs).sql("FROM value_added").df().set_index("name")


def test_the_signs_are_right(year):
    found = value_added(year.store, year.runs)
    assert found.loc[["up", "down"], ["n", "improved", "verdict"]].to_numpy().tolist() == [
        [12, 12, "helped"],
        [12, 0, "hurt"],
    ]
    assert found.loc["all", ["n", "periods"]].tolist() == [24, 12]
    actual, before = year.y.gloomy.to_numpy()[FIRST:], year.y.gloomy.to_numpy()[FIRST - 1 : -1]
    naive, cut = (np.abs(actual - share * before).sum() / actual.sum() for share in (1, 0.8))
    columns = ["naive_error", "statistical_error", "final_error", "value_added"]
    assert found.loc["down", columns].tolist() == pytest.approx([naive, naive, cut, naive - cut])


def test_a_report_knows_only_the_actuals_of_its_day(year, tmp_path):
    page = write_report(year.store.path, year.runs[3], tmp_path).html.read_text("utf-8")
    assert "Of 6 overridden forecasts with an actual, 3 came nearer" in page
    assert "With 3 periods, there are too few to judge" in page


def test_alerts_tell_whose_miss_it_was(year):
    alerts = year.store.table("alerts", year.runs[1])
    gloomy = alerts.query("unique_id == 'gloomy'")
    assert gloomy.kind.tolist() == ["override_missed"]
    informed = alerts.query("unique_id == 'informed' and kind in ('outlier', 'override_missed')")
    assert informed.kind.tolist() == ["outlier"]
    assert json.loads(informed.detail.item())["foreseen"]
