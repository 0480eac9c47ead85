import numpy as np
import pandas as pd
import pytest
from reference import series
from stages import checks, final, panel_of, run_stages, seasonal

from prever.models.registry import REGISTRY
from prever.tasks.stages import validate


def priced(n=84, ahead=6):
    price = np.random.default_rng(1).normal(size=n + ahead)
    y = seasonal(n + ahead) - 8 * price
    frame = panel_of(sales=y).assign(price=price)
    frame.loc[n:, "y"] = np.nan
    return frame, y[n:]


def test_future_regressors_shape_the_forecast_and_set_the_horizon():
    frame, future = priced()
    tables = run_stages(frame, regressors="price")
    np.testing.assert_allclose(final(tables, "sales").forecast, future, atol=3)
    effects = tables["parameters"].query("name == 'price'").set_index("model").estimate
    np.testing.assert_allclose(effects[["arima", "regression", "dlm"]], -8, atol=0.7)


def test_a_regressor_without_future_values_is_forecast_with_wider_limits():
    tables = run_stages(priced()[0], regressors="price", horizon=8)
    note = checks(tables, "sales")["regressor_forecast"]
    assert "'price' has no values from 2017-07" in note
    widths = (final(tables, "sales").hi_80 - final(tables, "sales").lo_80).to_numpy()
    assert widths[:6].max() < 6
    np.testing.assert_allclose(widths[6:], 2.56 * 8, rtol=0.3)
    errors = tables["backtest"].query("model == 'final'").eval("abs(y - forecast)")
    late = tables["backtest"].horizon[errors.index] > 6
    assert errors[late].mean() > 3 * errors[~late].mean()


def test_useless_regressors_are_dropped_with_a_note_also_when_only_early():
    frame, future = priced()
    frame = frame.assign(flat=3.0, twice=2 * frame.price, law=(frame.index >= 75) * 1.0)
    tables = run_stages(frame, regressors="price,flat,twice,law")
    messages = " ".join(tables["validation"].message)
    assert "'flat' is constant" in messages
    assert "'twice' is collinear" in messages
    assert "'law' is constant" in checks(tables, "sales")["regressor_dropped_early"]
    assert tables["backtest"].query("model == 'arima'").cutoff.nunique() == 24
    np.testing.assert_allclose(final(tables, "sales").forecast, future, atol=3)


@pytest.mark.parametrize(
    "freq, seasons, n, horizon",
    [("W-WED", (52.18,), 230, 26), ("D", (7, 365.25), 1500, 60), ("h", (24, 168), 800, 100)],
)
def test_long_and_multiple_seasons_are_forecast(freq, seasons, n, horizon):
    t = np.arange(n + horizon)
    truth = 100 + sum(10 * np.sin(2 * np.pi * t / season) for season in seasons)
    y = truth[:n] + np.random.default_rng(0).normal(size=n)
    tables = run_stages(panel_of(freq, a=y), horizon=horizon, origins=4)
    assert np.abs(final(tables, "a").forecast - truth[n:]).mean() < 1


def test_an_undated_series_finds_its_season():
    tables = run_stages(pd.DataFrame({"y": seasonal(90)}), horizon=12)
    assert final(tables, "y").ds.tolist() == list(range(91, 103))
    np.testing.assert_allclose(final(tables, "y").forecast, seasonal(102, noise=0)[90:], atol=2)


def test_every_model_forecasts_air_passengers():
    names = [name for name, entry in REGISTRY.items() if not entry.baseline]
    forecasts = run_stages(panel_of(air=series("AirPassengers")), models=names)["forecasts"]
    last_year = series("AirPassengers")[-12:]
    for name in names:
        path = forecasts[forecasts.model == name]
        np.testing.assert_allclose(path.forecast / last_year, 1.08, atol=0.16, err_msg=name)
        assert (path.hi_95 - path.lo_95).between(10, 400).all(), name


def test_a_failed_model_is_recorded_and_nothing_answers_in_its_name():
    tables = run_stages(panel_of(a=seasonal(48) - 100), models="arima", transform="log")
    fit = tables["fits"].set_index("model").loc["arima"]
    assert (fit.status, "positive values" in fit.reason) == ("failed", True)
    assert "arima" not in {*tables["forecasts"].model, *tables["backtest"].model}
    assert "seasonal_naive" in checks(tables, "a")["fallback"]


def test_results_do_not_depend_on_batches_or_row_order(monkeypatch):
    frame = panel_of(**{name: seasonal(50, seed) for seed, name in enumerate("abc")})
    together = run_stages(frame)
    monkeypatch.setattr(validate, "_BATCH_SERIES", 1)
    apart = run_stages(frame.sample(frac=1, random_state=0))
    for table in ("forecasts", "mcs", "weights"):
        pd.testing.assert_frame_equal(together[table], apart[table], check_exact=True)
