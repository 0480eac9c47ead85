import numpy as np
import pytest
from reference import R_RESULTS, series
from statsmodels.tsa.seasonal import seasonal_decompose

from prever.models.diagnostics.decomposition import classical, stl
from prever.models.interface import ModelError


def test_the_multiplicative_figure_agrees_with_r():
    figure = classical(series("AirPassengers"), 12, "multiplicative").seasonal[:12]
    expected = R_RESULTS["AirPassengers_multiplicative_seasonal_figure"]
    assert figure == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("period", [4, 7])
def test_additive_parts_agree_with_statsmodels(period):
    y = series("UKgas")
    ours, theirs = classical(y, period), seasonal_decompose(y, period=period)
    np.testing.assert_allclose(ours.trend, theirs.trend)
    np.testing.assert_allclose(ours.remainder, theirs.resid, atol=1e-9)


def test_stl_recovers_two_seasons_across_gaps():
    t = np.arange(24 * 7 * 6)
    season = 5 * np.sin(2 * np.pi * t / 24) + 3 * np.cos(2 * np.pi * t / 168)
    y = 50 + 0.01 * t + season + np.random.default_rng(0).normal(0, 0.2, len(t))
    y[[30, 31, 32, 500]] = np.nan
    parts = stl(y, [24, 168])
    assert np.abs(parts.seasonal - season).mean() < 0.15
    assert np.abs(parts.trend - 50 - 0.01 * t).mean() < 0.1
    np.testing.assert_allclose(parts.trend + parts.seasonal + parts.remainder, y)


def test_multiplicative_stl_multiplies_back():
    y = series("AirPassengers")
    parts = stl(y, [12], "multiplicative")
    np.testing.assert_allclose(parts.trend * parts.seasonal * parts.remainder, y)
    assert parts.remainder.std() < 0.04


def test_refusals_name_the_cause():
    with pytest.raises(ModelError, match="two seasons"):
        stl(np.arange(20.0), [12])
    with pytest.raises(ModelError, match="positive"):
        classical(np.arange(30.0), 12, "multiplicative")
