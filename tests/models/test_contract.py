"""What every model in the registry promises, checked through `build_model`."""

import pickle
from functools import cache

import numpy as np
import pytest
from reference import series

from prever.models.build import build_model
from prever.models.interface import ModelError, Sample
from prever.models.registry import REGISTRY

HORIZON = 12
AIR = series("AirPassengers")
# These ignore the season or the trend by design.
FLAT = {"naive", "drift", "mean", "sba", "tsb", "imapa"}

pytestmark = pytest.mark.parametrize("name", REGISTRY)


def monthly(y):
    return Sample(np.array(y, dtype=float), (12,))


def ordinary(n=96):
    t, noise = np.arange(n), np.random.default_rng(7).normal(size=(2, n))
    level = 100 + 60 * np.tanh(t / 70) + 0.6 * np.cumsum(noise[0])
    return level * (1 + 0.12 * np.sin(2 * np.pi * t / 12)) + 2 * noise[1]


Y = ordinary()
AWKWARD = {
    "line": 10.0 + 2 * np.arange(48),
    "exact season": np.tile([5.0, 7, 9, 4, 3, 8, 6, 5, 9, 2, 4, 7], 4),
    "negative": Y - 300,
    "around zero": Y - Y.mean(),
    "spike": np.where(np.arange(96) == 90, 1e4, Y),
    "step": np.repeat([10.0, 20.0], 24),
    "mostly zero": np.where(np.arange(60) % 7 == 3, 4.0, 0.0),
    "collapse": 1000 * 0.8 ** np.arange(48),
    "one month never seen": np.where(np.arange(96) % 12 == 5, np.nan, Y),
    "far from zero": Y + 1e12,
}


@cache
def fitted(name):
    return build_model(name).fit(monthly(Y[:84]))


def checked_path(fit, horizon=HORIZON):
    path = fit.forecast(horizon).path()
    assert path.shape == (5, horizon)
    assert np.isfinite(path).all()
    assert (np.diff(path[[3, 1, 0, 2, 4]], axis=0) >= 0).all()
    return path


def assert_same_path(actual, expected, share):
    """Within a share of the 80% interval's width."""
    assert (np.abs(actual - expected) <= share * (expected[2] - expected[1])).all()


def test_limits_are_finite_ordered_and_open(name):
    path = checked_path(fitted(name))
    assert ((path[3] < path[1]) & (path[1] < path[2]) & (path[2] < path[4])).all()


def test_a_shorter_horizon_is_the_start_of_a_longer_one(name):
    assert_same_path(checked_path(fitted(name), 1), checked_path(fitted(name), 30)[:, :1], 1e-9)


def test_a_fit_describes_itself(name):
    fit = fitted(name)
    names = [parameter.name for parameter in fit.parameters()]
    assert fit.spec() and fit.sigma2() > 0
    assert len(names) == len(set(names))
    assert all(np.isfinite(p.estimate) and not p.std_error < 0 for p in fit.parameters())
    assert np.isfinite(fit.likelihood().aic)
    assert sum(candidate.selected for candidate in fit.candidates()) == 1
    assert sum(candidate.weight for candidate in fit.candidates()) == pytest.approx(1)
    assert all(len(component) == 84 for component in fit.components().values())


def test_innovations_are_standardised(name):
    innovations = fitted(name).innovations()
    assert innovations.shape == (84,)
    assert np.isfinite(innovations[30:]).all()
    assert 0.7 < np.sqrt(np.nanmean(innovations**2)) < 1.3


def test_gaps_are_bridged(name):
    y, gaps = Y[:84].copy(), [3, 40, 41, 42, 60, 83]
    y[gaps] = np.nan
    fit = build_model(name).fit(monthly(y))
    assert np.isnan(fit.innovations()[gaps]).all()
    complete = checked_path(fitted(name))
    assert (np.abs(checked_path(fit)[0] - complete[0]) < complete[4] - complete[3]).all()


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 7, 12, 13, 24, 25])
def test_a_short_series_gives_a_forecast_or_a_reason(name, n):
    try:
        path = checked_path(build_model(name).fit(monthly(Y[:n])))
    except ModelError as error:
        assert str(error) and n < 24
    else:
        assert ((path[0] > -200) & (path[0] < 500)).all()


@pytest.mark.parametrize("case", AWKWARD)
def test_an_awkward_series_gives_a_forecast_or_a_reason(name, case):
    y = AWKWARD[case]
    try:
        fit = build_model(name).fit(monthly(y))
        point = checked_path(fit)[0]
    except ModelError as error:
        assert str(error)
    else:
        low, high = np.nanmin(y), np.nanmax(y)
        assert ((point > low - 3 * (high - low)) & (point < high + 3 * (high - low))).all()
        assert not np.isinf(fit.innovations()).any()
        assert all(np.isfinite(parameter.estimate) for parameter in fit.parameters())


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_change_nothing(name, unit):
    fit = build_model(name).fit(monthly(Y[:84] * unit))
    assert fit.spec() == fitted(name).spec()
    assert_same_path(checked_path(fit) / unit, checked_path(fitted(name)), 1e-3)


def test_updating_in_steps_equals_filtering_afresh(name):
    fit, y = fitted(name), Y.copy()
    y[88] = np.nan
    before = checked_path(fit)
    stepwise = fit
    for n in range(85, 97):
        stepwise = stepwise.update(monthly(y[:n]))
    afresh = fit.update(monthly(y))
    assert_same_path(checked_path(stepwise), checked_path(afresh), 1e-8)
    assert_same_path(checked_path(fit.update(monthly(y[:84]))), before, 1e-8)
    np.testing.assert_allclose(stepwise.innovations(), afresh.innovations(), atol=1e-8)
    assert len(afresh.innovations()) == 96
    np.testing.assert_array_equal(checked_path(fit), before)


def test_an_update_reads_the_new_values(name):
    usual = fitted(name).update(monthly(Y))
    raised = fitted(name).update(monthly(np.append(Y[:-1], Y[-1] + 10)))
    assert raised.innovations()[-1] > usual.innovations()[-1]


@pytest.mark.parametrize("start", [0, 5])
def test_a_refit_is_close_to_a_fresh_fit(name, start):
    window = monthly(Y[start:90])
    refit = fitted(name).refit(window)
    fresh = checked_path(build_model(name).fit(window))
    assert len(refit.innovations()) == len(window)
    assert (np.abs(checked_path(refit)[0] - fresh[0]) < 0.5 * (fresh[2] - fresh[1])).all()


def test_fitting_is_repeatable_and_leaves_the_data_alone(name):
    sample = monthly(Y[:84])
    fit = pickle.loads(pickle.dumps(build_model(name))).fit(sample)
    np.testing.assert_array_equal(checked_path(fit), checked_path(fitted(name)))
    np.testing.assert_array_equal(sample.y, Y[:84])


def test_a_fit_survives_pickling(name):
    fit, copy = fitted(name), pickle.loads(pickle.dumps(fitted(name)))
    np.testing.assert_array_equal(checked_path(copy), checked_path(fit))
    np.testing.assert_array_equal(
        checked_path(copy.update(monthly(Y))), checked_path(fit.update(monthly(Y)))
    )


def test_air_passengers_gets_sensible_forecasts(name):
    point, actual = checked_path(build_model(name).fit(monthly(AIR[:-12])))[0], AIR[-12:]
    error = np.mean(np.abs(point / actual - 1))
    if name in FLAT:
        assert error < (0.5 if name == "mean" else 0.2)
    else:
        assert error < 0.11
        assert np.corrcoef(point, actual)[0, 1] > 0.9
