"""Changing the last observations must move nothing that was forecast before them."""

import numpy as np
import pandas as pd
import pytest
from hierarchies import QUICK, shops
from reference import series
from stages import panel_of, run_stages, seasonal

from prever.models.registry import REGISTRY

CHANGED = 6
CHANGES = {
    "scaled": lambda y: 3.0 * y,
    "negative": lambda y: -np.abs(y) - 5,
    "zero": lambda y: 0.0 * y,
    "spike_and_gap": lambda y: y * [1, 40, np.nan, 1, 1, 1],
}


def panel():
    rng = np.random.default_rng(3)
    gappy, spiky = seasonal(70, 1), seasonal(64, 2)
    gappy[[20, 55, 63]] = np.nan  # the last gap touches the change
    spiky[[30, 57]] *= 4  # so does the last spike
    return {
        "air": series("AirPassengers"),
        "gappy": gappy,
        "spiky": spiky,
        "half_zero": np.tile([4.0, 0.0], 24) * rng.integers(1, 4, 48),
        "near_zero": np.abs(rng.normal(size=50)),
        "launched": np.append(np.zeros(15), seasonal(40, 3)),
    }


def earlier_forecasts(values, **options):
    frame = panel_of(**values)
    rows = run_stages(frame, horizon=8, **options)["backtest"]
    last_unchanged = frame.groupby("unique_id").ds.apply(lambda ds: ds.iloc[-CHANGED - 1])
    rows = rows[rows.cutoff <= rows.unique_id.map(last_unchanged)].drop(columns="y")
    return rows.set_index(["unique_id", "model", "cutoff", "horizon"]).sort_index()


def assert_unmoved(values, change, **options):
    changed = {name: np.append(y[:-CHANGED], change(y[-CHANGED:])) for name, y in values.items()}
    before, after = earlier_forecasts(values, **options), earlier_forecasts(changed, **options)
    assert set(before.xs("final", level="model").index.unique("unique_id")) == set(values)
    # A series that turns intermittent is given more models; those it had must not move.
    pd.testing.assert_frame_equal(before, after.loc[before.index], rtol=1e-12, atol=0)


@pytest.mark.parametrize("change", CHANGES)
def test_no_earlier_forecast_or_limit_moves(change):
    assert_unmoved(panel(), CHANGES[change])


def test_nor_with_any_model_on_a_sliding_window():
    values = {"air": series("AirPassengers")[:90]}
    assert_unmoved(values, CHANGES["negative"], models=tuple(REGISTRY), window=48, origins=12)


def test_nor_any_reconciled_forecast():
    data = shops().query("shop != 'a' or ds >= '2023-01'")
    changed, later = data.copy(), (data.shop == "e") & (data.ds > "2023-08-01")
    changed.loc[later, "y"] = data.y[later] * [-3, 40, np.nan, 0, 1, 1]
    options = QUICK | {"hierarchy": "state/shop", "totals": "next-4", "horizon": 4, "origins": 18}
    before, after = (
        run_stages(frame, **options)["backtest"].query("cutoff <= '2023-08-01'").drop(columns="y")
        for frame in (data, changed)
    )
    assert before.query("model == 'final'").cutoff.nunique() == 13
    pd.testing.assert_frame_equal(before, after, rtol=1e-12, atol=0)


def test_nor_a_replays_totals():
    data = shops()
    changed = data.assign(y=data.y.mask(data.ds > "2023-08-01", -data.y))
    options = QUICK | {"hierarchy": "state/shop", "totals": "year", "as_of": "2023-08"}
    before, after = (run_stages(frame, **options)["totals"] for frame in (data, changed))
    assert len(before) == 20
    pd.testing.assert_frame_equal(before, after, check_exact=True)
