import numpy as np
import pytest
from stages import seasonal

from prever.models.build import build_model
from prever.models.evaluation.backtest import run_backtest
from prever.models.evaluation.schedule import Schedule
from prever.models.interface import Sample
from prever.models.preparation.history import History


def backtest(y, name, horizon=3, **schedule):
    history, plan = History(y, (12,), handle_outliers=False), Schedule(**schedule)
    prepared = plan.prepare(history, plan.cutoffs(history, horizon))
    return run_backtest(
        {name: build_model(name, transform="none")}, history, prepared, horizon, plan
    )


@pytest.mark.parametrize(
    "n, seasons, count",
    [(144, (12,), 24), (48, (12,), 16), (36, (12,), 12), (20, (), 12), (14, (), 6), (8, (), 0)],
)
def test_twelve_origins_or_more_where_the_history_allows(n, seasons, count):
    lengths = Schedule().cutoffs(History(seasonal(n), seasons), 6 if n < 100 else 2)
    assert lengths.tolist() == list(range(n - count, n))


def test_the_origins_spread_out_to_reach_a_long_horizon():
    assert Schedule().cutoffs(History(seasonal(300), (24,)), 48)[0] == 300 - 48


def test_errors_are_actuals_less_forecasts_and_stop_at_the_end():
    y = seasonal(40)
    result = backtest(y, "naive", origins=4, step=2)
    assert result.lengths.tolist() == [32, 34, 36, 38]
    np.testing.assert_allclose(result.errors[0, 0], y[32:35] - y[31])
    np.testing.assert_allclose(result.errors[0, -1], [*(y[38:] - y[37]), np.nan])


def test_parameters_change_only_at_refits():
    y = seasonal(40)
    points = backtest(y, "Regression(constant)", origins=6, refit=3).paths[0, :, 0, 0]
    np.testing.assert_allclose(points, np.repeat([y[:34].mean(), y[:37].mean()], 3))


def test_a_sliding_window_forgets():
    y = seasonal(40)
    points = backtest(y, "mean", origins=3, refit=1, window=10).paths[0, :, 0, 0]
    np.testing.assert_allclose(points, [y[stop - 10 : stop].mean() for stop in (37, 38, 39)])


def test_identifying_at_every_origin_equals_fitting_each_past_afresh():
    y = seasonal(60)
    result = backtest(y, "arima", origins=3, reidentify=1)
    for origin, stop in enumerate(result.lengths):
        alone = (
            build_model("arima", transform="none").fit(Sample(y[:stop], (12,))).forecast(3).path()
        )
        np.testing.assert_array_equal(result.paths[0, origin], alone)


def test_a_model_that_fails_at_some_origins_has_no_forecast_there():
    y = np.append(np.full(30, 5.0), seasonal(10))
    result = backtest(y, "theta", origins=12)
    assert np.isnan(result.paths[0, :, 0, 0]).tolist() == [True] * 3 + [False] * 9
    assert "constant" in result.failures["theta"]
