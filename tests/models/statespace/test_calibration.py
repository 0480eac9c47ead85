import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import multivariate_normal
from statsmodels.tsa.arima_process import arma_acovf

from prever.models.interface import ModelError, Sample
from prever.models.statespace.calibration import Calibration, CalibrationFree
from prever.models.statespace.calibration_estimators import (
    filter_with,
    last_lag,
    rebuilt_series,
    widened_for_moments,
)


def simulate(n, ar=(0.7,), noise=1.0, seed=0):
    rng, w = np.random.default_rng(seed), np.linspace(10, 20, n)
    beta = 2 + lfilter([1], [1, *np.negative(ar)], rng.normal(0, 0.1, n + 100))[100:]
    return Sample(w * beta + rng.normal(0, noise, n), x=w[:, None], x_names=("w",))


def estimates(fit):
    return np.array([parameter.estimate for parameter in fit.parameters()])


def covariance(theta, w):
    gamma = arma_acovf([1, *-theta[1:-2]], [1], len(w), theta[-2])
    lags = np.abs(np.subtract.outer(np.arange(len(w)), np.arange(len(w))))
    return np.outer(w, w) * gamma[lags] + theta[-1] * np.eye(len(w))


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_estimates_maximise_the_joint_normal_density(order):
    sample = simulate(80, (0.5, 0.3))
    sample.y[[5, 30, 31]] = np.nan
    known, w = ~np.isnan(sample.y), sample.x[:, 0]

    def density(theta):
        law = multivariate_normal(theta[0] * w[known], covariance(theta, w)[np.ix_(known, known)])
        return law.logpdf(sample.y[known])

    fit = Calibration(order).fit(sample)
    theta = estimates(fit)
    assert fit.likelihood().loglik == pytest.approx(density(theta), rel=1e-8)
    for step in np.diag(theta * 0.002):
        assert max(density(theta + step), density(theta - step)) < density(theta) + 1e-5


def test_forecasts_are_those_of_universal_kriging():
    sample, n = simulate(66), 60
    fit, w = Calibration(1).fit(sample.window(0, n)), sample.x[:, 0]
    theta = estimates(fit)
    joint = covariance(theta, w)
    weights = np.linalg.solve(joint[:n, :n], joint[:n, n:]).T
    unexpected, information = w[n:] - weights @ w[:n], w[:n] @ np.linalg.solve(joint[:n, :n], w[:n])
    variance = np.diag(joint[n:, n:] - weights @ joint[:n, n:]) + unexpected**2 / information
    forecast = fit.forecast(6, sample.x[n:])
    assert forecast.point == pytest.approx(theta[0] * unexpected + weights @ sample.y[:n])
    assert forecast.scale**2 == pytest.approx(variance)
    assert fit.parameters()[0].std_error == pytest.approx(information**-0.5, rel=0.03)


def test_the_distribution_free_estimates_follow_the_formulas():
    sample, n = simulate(200), 200
    w = sample.x[:, 0]
    z = sample.y / w
    d = z - z.mean()
    gamma = [d[k:] @ d[: n - k] / n for k in range(61)]
    phi = sum(gamma[k] * gamma[k - 1] for k in range(2, 61)) / sum(g * g for g in gamma[1:60])
    shocks = (1 - phi**2) * gamma[1] / phi
    noise = (d @ d - n * shocks / (1 - phi**2)) / (w**-2).sum()
    fit = CalibrationFree(1).fit(sample)
    assert estimates(fit) == pytest.approx([z.mean(), phi, shocks, noise], rel=1e-9)
    assert [last_lag(n) for n in (50, 100, 200, 500)] == [45, 80, 60, 50]


@pytest.mark.parametrize("model", [Calibration(), CalibrationFree()])
def test_a_second_order_state_is_found_and_recovered(model):
    fit = model.fit(simulate(6000, (1.1, -0.5)))
    assert estimates(fit) == pytest.approx([2, 1.1, -0.5, 0.01, 1], rel=0.15)


def test_a_negative_variance_is_zeroed_and_flagged():
    fits = [CalibrationFree(1).fit(simulate(100, noise=0, seed=seed)) for seed in range(20)]
    flagged = ["irregular variance came out negative" in " ".join(fit.notes()) for fit in fits]
    assert any(flagged)
    assert flagged == [estimates(fit)[-1] == 0 for fit in fits]


def test_rebuilt_series_have_the_resampled_innovations():
    sample, theta = simulate(50), np.array([2, 0.5, 0.2, 0.01, 1.0])
    y, w = sample.y, sample.x[:, 0].copy()
    y[10:13] = np.nan
    pool = filter_with(theta, y, w).innovations()
    pool = pool[~np.isnan(pool)] - np.nanmean(pool)
    for rebuilt in rebuilt_series(theta, y, w, 3, seed=1):
        assert (np.isnan(rebuilt) == np.isnan(y)).all()
        innovations = filter_with(theta, rebuilt, w).innovations()[~np.isnan(y)]
        assert np.abs(innovations[:, None] - pool).min(axis=1).max() < 1e-9


def test_the_bootstrap_is_seeded_and_matches_asymptotic_errors():
    sample = simulate(400)
    plain, booted = (Calibration(1, b).fit(sample).parameters() for b in (0, 150))
    for asymptotic, parameter in zip(plain, booted, strict=True):
        assert asymptotic.interval is None
        assert parameter.std_error == pytest.approx(asymptotic.std_error, rel=0.3)
        assert parameter.interval[0] < parameter.estimate < parameter.interval[1]
    first, again, other = (CalibrationFree(1, 20, s).fit(sample).parameters() for s in (0, 0, 1))
    assert first == again != other


@pytest.mark.parametrize("model", [Calibration(), CalibrationFree()])
def test_a_trend_through_zero_or_an_exact_one_is_continued(model):
    line = np.arange(-20.0, 46)
    assert model.fit(Sample(line[:60])).forecast(6).point == pytest.approx(line[60:])
    noisy = line + np.random.default_rng(0).normal(size=66)
    assert model.fit(Sample(noisy[:60])).forecast(6).point == pytest.approx(line[60:], abs=4)


def test_a_regressor_that_changes_sign_is_set_aside_with_a_note():
    sample = simulate(60)
    fit = Calibration(1).fit(Sample(sample.y, x=sample.x - 15, x_names=("w",)))
    assert fit.spec() == "Calibration(trend, AR(1))"
    assert "regressors are not used" in fit.notes()[0]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Calibration(0), "order"),
        (Calibration(bootstrap=1), "replicates"),
        (Calibration(9), "23 obs"),
    ],
)
def test_refusals_name_their_cause(model, cause):
    with pytest.raises(ModelError, match=cause):
        model.fit(simulate(20))


def test_the_moment_estimators_variance_limits_are_mirrored_on_their_weak_side():
    limits = np.array([[-1, 0.3, 0.05, 0.4], [1, 0.9, 0.3, 0.9]])
    widened = widened_for_moments(limits, np.array([0, 0.7, 0.2, 0.5]))
    assert widened == pytest.approx(np.array([[-1, 0.3, 0.05, 0.1], [1, 0.9, 0.8, 0.9]]))
