import numpy as np
import pytest
from stages import checks, final, panel_of, run_stages, seasonal

from prever.models.build import build_model
from prever.models.interface import Sample
from prever.models.preparation.young_season import young_indices, young_season


def error(name, y, truth, seasons=(12,)):
    forecast = build_model(name).fit(Sample(y, seasons)).forecast(len(truth))
    return np.abs(forecast.point - truth).mean()


@pytest.mark.parametrize("n, lag", [(14, 0), (15, 12), (23, 12), (24, 0)])
def test_it_applies_from_a_few_repeats_until_two_cycles(n, lag):
    assert young_season(Sample(seasonal(n), (12,))) == lag


def test_with_regressors_a_season_still_needs_two_cycles():
    assert young_season(Sample(seasonal(20), (12,), np.ones((32, 1)), ("price",))) == 0


@pytest.mark.parametrize("n, lag", [(18, 12), (70, 52), (11, 7)])
def test_an_exact_season_on_a_line_is_recovered_through_a_gap(n, lag):
    truth = np.random.default_rng(0).normal(size=lag)
    y = np.resize(truth, n) + 0.3 * np.arange(n)
    y[lag - 1] = np.nan
    indices, absorbed = young_indices(y, lag)
    np.testing.assert_allclose(indices[:-1], truth[:-1] - truth[:-1].mean(), atol=1e-9)
    assert indices[-1] == 0
    assert absorbed < 1e-20


@pytest.mark.parametrize("shape", ["noise", "walk", "step"])
def test_what_does_not_repeat_is_mostly_left_alone(shape):
    noise = np.random.default_rng(0).normal(size=(300, 20))
    series = {"noise": noise, "walk": noise.cumsum(1), "step": noise + 8 * (np.arange(20) > 9)}
    taken = np.mean([young_indices(y, 12)[0].var() / y.var() for y in series[shape]])
    assert taken < 0.03


@pytest.mark.parametrize("n", [18, 24, 28])
@pytest.mark.parametrize("name", ["arima", "ets", "theta", "ces", "structural"])
def test_every_member_follows_a_clear_season_in_a_short_history(name, n):
    truth = seasonal(n + 12, noise=0)[n:]
    errors = [error(name, seasonal(n, seed), truth) for seed in range(5)]
    assert np.mean(errors) < np.abs(truth - truth.mean()).mean() / 2


def test_the_limits_allow_for_the_noise_that_went_into_the_indices():
    series = {f"s{seed}": seasonal(30, seed, noise=2) for seed in range(40)}
    tables = run_stages(panel_of(**{name: y[:18] for name, y in series.items()}), origins=0)
    held = [
        (final(tables, name).lo_95 <= y[18:]) & (y[18:] <= final(tables, name).hi_95)
        for name, y in series.items()
    ]
    assert np.mean(held) > 0.9
    assert "last 6 periods repeat" in checks(tables, "s0")["young_season"]
    assert "non_seasonal" not in checks(tables, "s0")
