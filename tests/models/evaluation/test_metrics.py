import numpy as np
import pytest

from prever.models.evaluation.metrics import accuracy, last_known, naive_scales


def plain(y, f, lower, upper, scale, walk):
    e = y - f
    mse = np.mean(e**2)
    penalty = 10 * ((lower - y) * (y < lower) + (y - upper) * (y > upper))
    return {
        "n": len(y),
        "me": e.mean(),
        "mse": mse,
        "rmse": mse**0.5,
        "mae": abs(e).mean(),
        "mpe": 100 * np.mean(e / y),
        "mape": 100 * np.mean(abs(e / y)),
        "smape": 200 * np.mean(abs(e) / (abs(y) + abs(f))),
        "mase": np.mean(abs(e) / scale),
        "theil_u1": mse**0.5 / (np.mean(y**2) ** 0.5 + np.mean(f**2) ** 0.5),
        "theil_u2": np.sqrt(mse / np.mean((y - walk) ** 2)),
        "bias_share": (f.mean() - y.mean()) ** 2 / mse,
        "variance_share": (f.std() - y.std()) ** 2 / mse,
        "covariance_share": 2 * (1 - np.corrcoef(y, f)[0, 1]) * f.std() * y.std() / mse,
        "coverage_80": np.mean((lower <= y) & (y <= upper)),
        "width_80": np.mean(upper - lower),
        "msis_80": np.mean((upper - lower + penalty) / scale),
    }


@pytest.mark.parametrize("horizon", [0, 1, 3])
def test_every_metric_agrees_with_its_definition(horizon):
    rng = np.random.default_rng(0)
    y, f = rng.normal(10, 2, (12, 3)), rng.normal(11, 1, (2, 12, 3))
    y[-2:, -1] = f[1, 0] = np.nan
    scale, walk = rng.uniform(1, 2, (12, 1)), rng.normal(10, 2, (12, 1))
    found = accuracy(y, f, scale, walk, {80: (f - 2, f + 1)})
    cells = ~np.isnan(y - f[1]) & ((np.arange(1, 4) == horizon) | (horizon == 0))
    inputs = np.broadcast_arrays(y, f[1], f[1] - 2, f[1] + 1, scale, walk)
    expected = plain(*(values[cells] for values in inputs))
    assert {name: value[1, horizon] for name, value in found.items()} == pytest.approx(expected)


def test_a_zero_actual_leaves_percentage_errors_undefined():
    y = np.array([[0.0, 2.0], [1.0, 4.0]])
    found = accuracy(y, np.array([[[0.0, 1.0], [1.0, 2.0]]]), np.nan, y[:, :1])
    np.testing.assert_array_equal(found["mape"], [[np.nan, np.nan, 50]])
    assert found["smape"][0, 1] == 0
    assert np.isnan(found["mase"]).all()


def test_scales_and_the_random_walk_see_only_the_past():
    y, lengths = np.array([1.0, 1, 3, np.nan, 7, 100]), np.array([2, 3, 4, 5])
    np.testing.assert_array_equal(naive_scales(y, 2, lengths), [np.nan, 2, 2, 3])
    np.testing.assert_array_equal(naive_scales(y, 12, lengths), [np.nan, 1, 1, 1])
    np.testing.assert_array_equal(last_known(y, lengths), [1, 3, 3, 7])
