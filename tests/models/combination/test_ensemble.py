import numpy as np
import pytest

from prever.models.combination.ensemble import combine
from prever.models.combination.race import Race
from prever.models.evaluation.backtest import Backtest
from prever.models.interface import Forecast

MEMBERS = ("a", "b", "c")
MODELS = (*MEMBERS, "seasonal_naive", "naive")
HORIZON = 3


def field(origins=24, noise=(0.3, 0.3, 0.3), claimed=1.0, seed=0):
    """Forecasts of white noise around 100, as (models, rows, 5, horizon), and its values."""
    rng = np.random.default_rng(seed)
    y = 100 + rng.normal(size=origins + HORIZON)
    paths = [
        [
            Forecast(100 + size * rng.normal(size=HORIZON), np.full(HORIZON, claimed)).path()
            for _ in range(origins + 1)
        ]
        for size in (*noise, 1, 1)
    ]
    return np.array(paths), y


def combined(paths, y):
    origins = paths.shape[1] - 1
    targets = np.arange(origins)[:, None] + np.arange(HORIZON)
    actuals = np.where(targets < origins, y[targets], np.nan)
    lengths = 100 + np.arange(origins + 1)
    backtest = Backtest(MODELS, lengths[:-1], lengths[:-1], actuals, paths[:, :-1], {})
    rows = len(lengths)
    race = Race.of(backtest, paths[:, -1], lengths, lengths[-1], [MEMBERS] * rows, [False] * rows)
    result = combine(race)
    weights, paths = (
        dict(zip(result.methods, values, strict=True)) for values in (result.weights, result.paths)
    )
    return weights, paths, race.wild


def test_every_method_is_the_weighted_sum_that_it_reports():
    members, y = field()
    weights, paths, _ = combined(members, y)
    assert set(weights) == {
        *("mean", "median", "inverse_mse", "bates_granger", "regression", "criterion", "mcs"),
        "final",
    }
    np.testing.assert_allclose(paths["mean"][:, 0], members[:3, :, 0].mean(axis=0))
    np.testing.assert_allclose(paths["median"][:, 0], np.median(members[:3, :, 0], axis=0))
    for method in weights.keys() - {"median"}:
        np.testing.assert_allclose(weights[method][:, :3].sum(axis=1), 1)
        expected = np.einsum("rm,mrh->rh", weights[method], members[:, :, 0])
        np.testing.assert_allclose(paths[method][:, 0], expected)


def test_criterion_weights_follow_n_log_mse():
    members, y = field(noise=(0.3, 0.6, 0.9))
    criterion = 24 * np.log(((y[:24] - members[:3, :24, 0, 0]) ** 2).mean(axis=1))
    expected = np.exp(-(criterion - criterion.min()) / 2)
    weights = combined(members, y)[0]["criterion"][-1, :3]
    np.testing.assert_allclose(weights, expected / expected.sum(), atol=1e-9)


@pytest.mark.parametrize("part, factor", [(slice(None), 50.0), (slice(4, 5), 1e6)])
def test_a_wild_forecast_or_limit_reaches_no_combination(part, factor):
    members, y = field()
    members[1, -1, part] *= factor
    weights, paths, wild = combined(members, y)
    assert np.argwhere(wild).tolist() == [[24, 1]]
    for method in weights:
        assert weights[method][-1, 1] == 0
        assert np.abs(paths[method][-1] - 100).max() < 5


def test_final_leans_on_equal_weights_until_a_member_is_clearly_worse():
    alike = combined(*field())[0]["final"]
    np.testing.assert_allclose(alike[:, :3].mean(axis=0), 1 / 3, atol=0.08)
    members, y = field(noise=(0.3, 12, 12), claimed=20)
    members[:3, -1] = members[0, -1]  # they agree now, so only their record can tell them apart
    assert combined(members, y)[0]["final"][-1, 0] > 0.85


def test_a_benchmark_stands_in_only_where_every_member_failed():
    members, y = field()
    members[:3, 5] = np.nan
    members[0, 6] = np.nan
    weights = combined(members, y)[0]["final"]
    assert weights[5].tolist() == [0, 0, 0, 1, 0]
    assert weights[6].tolist() == pytest.approx([0, 0.5, 0.5, 0, 0])


@pytest.mark.parametrize("claimed", [0.6, 1.0, 2.0])
def test_a_long_backtest_mends_limits_that_are_too_narrow_or_too_wide(claimed):
    members, y = field(origins=500, noise=(0.05,) * 3, claimed=claimed)
    final = combined(members, y)[1]["final"][250:-1, :, 0]
    outcomes = y[250:500]
    assert 0.75 <= np.mean((final[:, 1] <= outcomes) & (outcomes <= final[:, 2])) <= 0.87
    assert np.mean((final[:, 3] <= outcomes) & (outcomes <= final[:, 4])) >= 0.93
