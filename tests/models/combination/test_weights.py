import numpy as np
import pytest

from prever.models.combination.weights import METHODS, weights_by_origin, weights_from_errors

EVERY_METHOD = pytest.mark.parametrize("method", METHODS)
KNOWN = np.clip(np.arange(25)[:, None] - np.arange(24), 0, 6)


def errors(seed=0):
    sizes = np.array([1.0, 1.2, 1.4, 5.0])[:, None, None]
    drawn = sizes * np.random.default_rng(seed).normal(size=(4, 24, 6))
    return np.where(np.arange(6) < KNOWN[-1, :, None], drawn, np.nan)


@EVERY_METHOD
def test_weights_start_equal_and_learn_to_shun_a_poor_model(method):
    weights = weights_by_origin(method, errors(), KNOWN)
    assert weights.sum(axis=1) == pytest.approx(1)
    assert (weights[:4] == 0.25).all()
    assert weights[-1, 3] < 0.1


@EVERY_METHOD
@pytest.mark.parametrize("origin", [5, 12, 20])
def test_errors_not_yet_known_change_nothing(method, origin):
    changed = np.where(np.arange(6) < KNOWN[origin, :, None], errors(), 50 * errors(1)[::-1])
    before, after = (weights_by_origin(method, e, KNOWN) for e in (errors(), changed))
    assert (before[: origin + 1] == after[: origin + 1]).all()
    assert (before[-1] != after[-1]).any()


@EVERY_METHOD
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_change_nothing(method, unit):
    expected = weights_by_origin(method, errors(), KNOWN)
    assert weights_by_origin(method, errors() * unit, KNOWN) == pytest.approx(expected)


@EVERY_METHOD
def test_twins_and_exact_models(method):
    one = errors()[0]
    for tied in (np.array([one, one]), 0 * np.array([one, one])):
        assert weights_by_origin(method, tied, KNOWN) == pytest.approx(0.5, abs=1e-6)
    assert weights_by_origin(method, np.array([0 * one, one]), KNOWN)[-1, 0] > 0.98


@pytest.mark.parametrize("method", ["bates_granger", "regression"])
def test_two_forecasts_approach_the_textbook_weight(method):
    s1, s2, rho = 1.0, 2.0, 0.3
    cross = rho * s1 * s2
    rng = np.random.default_rng(0)
    drawn = rng.multivariate_normal([0, 0], [[s1**2, cross], [cross, s2**2]], 20_000).T
    alpha = (s2**2 - cross) / (s1**2 + s2**2 - 2 * cross)
    assert weights_from_errors(method, drawn) == pytest.approx([alpha, 1 - alpha], abs=0.01)


def test_inverse_mse():
    drawn = np.array([[1.0, -1, 1, -1], [2.0, 2, 2, 2]])
    assert weights_from_errors("inverse_mse", drawn) == pytest.approx([0.8, 0.2])
