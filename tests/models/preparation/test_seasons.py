import numpy as np
import pytest
from reference import R_RESULTS, series
from stages import seasonal

from prever.models.interface import Sample
from prever.models.preparation.gaps import filled
from prever.models.preparation.seasons import detect_season, estimate_pattern


def test_without_forgetting_the_indices_are_the_classical_ones(monkeypatch):
    monkeypatch.setattr("prever.models.preparation.seasons.MEMORY", 1.0)
    pattern = estimate_pattern(Sample(series("AirPassengers"), (12,)), True, False)
    classical = R_RESULTS["AirPassengers_multiplicative_seasonal_figure"]
    np.testing.assert_allclose(np.exp(pattern.effects(0, 12)), classical, atol=0.01)


def test_noise_gives_next_to_no_pattern():
    noise = np.random.default_rng(0).normal(size=(100, 96))
    patterns = [estimate_pattern(Sample(y, (12,)), True, False) for y in noise]
    spurious = np.mean([0 if pattern is None else pattern.indices.var() for pattern in patterns])
    plain_means = noise.reshape(100, 8, 12).mean(axis=1).var(axis=1).mean()
    assert spurious < plain_means / 5


@pytest.mark.parametrize("seasons, n", [((52.18,), 200), ((7, 365.25), 1500), ((24, 168), 900)])
def test_long_seasons_are_recovered_and_carried_forward(seasons, n):
    t = np.arange(n + 200)
    truth = sum(3 * np.sin(2 * np.pi * t / s) + np.cos(4 * np.pi * t / s) for s in seasons)
    y = truth[:n] + 0.002 * t[:n] + np.random.default_rng(0).normal(size=n) * 0.5
    pattern = estimate_pattern(Sample(y, seasons), True, False)
    assert np.std(pattern.effects(n, 200) - truth[n:]) < 0.25


@pytest.mark.parametrize("period", [4, 7, 12, 24])
def test_the_season_of_an_undated_series_is_found(period):
    assert detect_season(seasonal(6 * period + 20, period=period)) == period


def test_walks_and_noise_have_no_season():
    noise = np.random.default_rng(0).normal(size=(200, 60))
    assert np.mean([detect_season(y) > 1 for e in noise for y in (e, e.cumsum())]) < 0.02


def test_gaps_are_filled_with_the_season():
    truth = seasonal(72, noise=0)
    y = truth.copy()
    y[25:30] = np.nan
    np.testing.assert_allclose(filled(y, 12), truth, atol=1)
