import numpy as np
import pytest
from reference import series

from prever.models.interface import ModelError, Sample
from prever.models.smoothing.benchmarks import Drift, Mean, Naive, SeasonalNaive

Y = series("USAccDeaths")
STEPS = np.arange(1, 15)


def test_the_textbook_formulas():
    sample, n = Sample(Y, (12,)), len(Y)
    naive, seasonal, drift, mean = (
        model().fit(sample).forecast(14) for model in (Naive, SeasonalNaive, Drift, Mean)
    )
    np.testing.assert_allclose(naive.point, Y[-1])
    np.testing.assert_allclose(naive.scale, np.sqrt(np.mean(np.diff(Y) ** 2) * STEPS))
    np.testing.assert_allclose(seasonal.point, [*Y[-12:], *Y[-12:-10]])
    yearly = np.mean((Y[12:] - Y[:-12]) ** 2)
    np.testing.assert_allclose(seasonal.scale, np.sqrt(yearly * np.ceil(STEPS / 12)))
    np.testing.assert_allclose(drift.point, Y[-1] + STEPS * np.diff(Y).mean())
    spread = np.diff(Y).std(ddof=1) * np.sqrt(STEPS * (1 + STEPS / (n - 1)))
    np.testing.assert_allclose(drift.scale, spread)
    np.testing.assert_allclose(mean.point, Y.mean())
    np.testing.assert_allclose(mean.scale, Y.std(ddof=1) * np.sqrt(1 + 1 / n))


def test_a_missing_season_comes_from_the_cycle_before_with_a_wider_range():
    y = Y.copy()
    y[-12] = np.nan
    forecast = SeasonalNaive().fit(Sample(y, (12,))).forecast(2)
    assert forecast.point.tolist() == [Y[-24], Y[-11]]
    assert forecast.scale[0] == pytest.approx(np.sqrt(2) * forecast.scale[1])


def test_seasonal_naive_needs_more_than_a_cycle():
    with pytest.raises(ModelError, match="at least 13"):
        SeasonalNaive().fit(Sample(Y[:10], (12,)))
