import numpy as np
import pytest
from reference import series
from scipy import optimize
from statsmodels.tsa.forecasting.theta import ThetaModel

from prever.models.interface import Sample
from prever.models.smoothing.theta import Theta

NOISE = np.random.default_rng(3).normal(size=(2, 80))
TRENDING = 100 + np.cumsum(0.5 + NOISE[0]) + 1.5 * NOISE[1]
LINES = [(0.0, TRENDING[0])] * 2 + [
    np.polyfit(range(1, t + 1), TRENDING[:t], 1) for t in range(2, 81)
]


def dynamic_twin(y, alpha, level, share):
    """The published one-step forecasts, with a fresh regression at every period."""
    forecasts = []
    for t in range(len(y) + 1):
        slope, intercept = LINES[t]
        trend = (1 - alpha) ** t * intercept + (1 - (1 - alpha) ** (t + 1)) / alpha * slope
        forecasts.append(level + share * trend)
        if t < len(y):
            level += alpha * (y[t] - level)
    return np.array(forecasts)


def test_the_dynamic_form_is_the_least_squares_fit_of_the_published_recursion():
    y = TRENDING[:40]
    fit = Theta().fit(Sample(y))
    values = {parameter.name: parameter.estimate for parameter in fit.parameters()}
    share = values["trend_share"]
    ours = [values["alpha"], values["initial_level"] - share * y[0], share]
    np.testing.assert_allclose(fit.one_step, dynamic_twin(y, *ours), rtol=1e-10)
    best = optimize.least_squares(
        lambda x: y - dynamic_twin(y, *x)[:-1],
        [0.5, y[0] / 4, 0.75],
        bounds=([0.1, -np.inf, 0.5], [0.99, np.inf, 1.0]),
    )
    assert np.sum((y - fit.one_step[:-1]) ** 2) == pytest.approx(2 * best.cost, rel=1e-6)


def test_the_classic_form_matches_statsmodels():
    ours = Theta(dynamic=False).fit(Sample(TRENDING)).forecast(10).point
    theirs = ThetaModel(TRENDING, deseasonalize=False).fit().forecast(10).to_numpy()
    np.testing.assert_allclose(np.diff(ours), np.diff(theirs), rtol=1e-9)
    # statsmodels takes alpha from smoothing without the drift.
    np.testing.assert_allclose(ours, theirs, atol=0.1 * np.diff(TRENDING).std())


def test_a_trailing_gap_is_a_longer_horizon():
    fit = Theta().fit(Sample(TRENDING))
    later = fit.update(Sample(np.append(TRENDING, [np.nan] * 3)))
    np.testing.assert_allclose(later.forecast(4).point, fit.forecast(7).point[3:])
    np.testing.assert_allclose(later.forecast(4).scale, fit.forecast(7).scale[3:], rtol=0.01)


def test_alpha_has_the_standard_error_of_a_moving_average_term():
    alpha = Theta(dynamic=False).fit(Sample(series("Nile"))).parameters()[0]
    assert alpha.std_error == pytest.approx(np.sqrt((1 - (1 - alpha.estimate) ** 2) / 100), rel=0.2)


def test_limits_hold_on_random_walks_with_drift():
    walks = np.cumsum(np.random.default_rng(0).normal(0.3, 1, (500, 52)), axis=1)
    limits = np.array([Theta().fit(Sample(y[:40])).forecast(12).interval(95) for y in walks])
    inside = (limits[:, 0] <= walks[:, 40:]) & (walks[:, 40:] <= limits[:, 1])
    assert 0.92 < inside.mean() < 0.98
