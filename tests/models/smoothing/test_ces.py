import numpy as np
import pytest
from reference import series

from prever.models.interface import Sample
from prever.models.smoothing.ces import ComplexSmoothing

GAS = Sample(series("UKgas"), (4,))


def matrix_twin(fit, y, shocks):
    """The published state space form, run through `y` and then through `shocks`."""
    values = [parameter.estimate for parameter in fit.parameters()]
    pairs = list(zip(values[::2], values[1::2], strict=True))
    transitions = [np.array([[1, a1 - 1], [1, 1 - a0]]) for a0, a1 in pairs]
    gains = [np.array([a0 - a1, a0 + a1]) for a0, a1 in pairs]
    first = fit.initial[:, 0] + fit.base * np.array([1, 1 / values[0]])
    queues = [[first], list(fit.initial[:, 1:].T)][: len(pairs)]
    means = []
    for t in range(len(y) + len(shocks)):
        states = [queue.pop(0) for queue in queues]
        means.append(sum(state[0] for state in states))
        error = np.nan_to_num(y[t] - means[-1]) if t < len(y) else shocks[t - len(y)]
        for queue, state, transition, gain in zip(queues, states, transitions, gains, strict=True):
            queue.append(transition @ state + gain * error)
    return np.array(means)


@pytest.mark.parametrize(("name", "spec"), [("UKgas", "CES[4]"), ("Nile", "CES")])
def test_forecasts_and_variances_match_the_matrix_form(name, spec):
    y = series(name)
    y[[7, 30, 31]] = np.nan
    fit = ComplexSmoothing().fit(Sample(y, (4,)))
    assert fit.spec() == spec
    assert [candidate.spec for candidate in fit.candidates()] == ["CES", "CES[4]"]
    means = matrix_twin(fit, y, np.zeros(10))
    psi = (matrix_twin(fit, y, np.eye(10)[0]) - means)[len(y) :] + np.eye(10)[0]
    forecast = fit.forecast(10)
    np.testing.assert_allclose(forecast.point, means[len(y) :], rtol=1e-9)
    np.testing.assert_allclose(forecast.scale**2, fit.sigma2() * np.cumsum(psi**2), rtol=1e-8)
    squares, n = np.nanmean((y - means[: len(y)]) ** 2), len(y) - 3
    assert fit.likelihood().loglik == pytest.approx(-n / 2 * (np.log(2 * np.pi * squares) + 1))


def test_the_gain_of_simple_smoothing_is_recovered():
    shocks = np.random.default_rng(2).normal(size=2000)
    y = 500 + 0.4 * np.cumsum(shocks) + 0.6 * shocks
    alpha0, alpha1 = ComplexSmoothing().fit(Sample(y)).parameters()
    assert alpha0.std_error == pytest.approx(np.sqrt((1 - 0.6**2) / 2000), rel=0.15)
    assert abs(alpha0.estimate - 1.4) < 3 * alpha0.std_error
    assert abs(alpha1.estimate - 1) < 3 * alpha1.std_error


def test_steady_growth_is_continued():
    y = 100 * 1.01 ** np.arange(72) + np.random.default_rng(0).normal(0, 0.2, 72)
    point = ComplexSmoothing().fit(Sample(y[:60])).forecast(12).point
    np.testing.assert_allclose(point, y[60:], rtol=0.02)


def test_a_series_far_from_zero_keeps_its_precision():
    near, far = (
        ComplexSmoothing().fit(Sample(GAS.y + offset, (4,))).forecast(8).point - offset
        for offset in (1e7, 1e12)
    )
    np.testing.assert_allclose(far, near, atol=0.1)
