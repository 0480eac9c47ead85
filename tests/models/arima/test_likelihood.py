"""The three routes to the likelihood, against a dense covariance matrix and statsmodels."""

import numpy as np
import pytest
from reference import series
from scipy import linalg, signal, stats
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from prever.models.arima.design import build_design
from prever.models.arima.estimation import evaluate, optimise
from prever.models.arima.order import Order, differencing_polynomial, up_to
from prever.models.arima_spec import parse_arima
from prever.models.interface import Sample


def random_case(seed, gaps):
    rng = np.random.default_rng(seed)
    blocks = [up_to(int(size)) for size in rng.integers(0, [4, 4, 3, 3])]
    d, seasonal_d = map(int, rng.integers(0, 2, 2))
    order = Order(*blocks, d, seasonal_d, 4, constant=d + seasonal_d < 2)
    y = rng.normal(size=70).cumsum()
    y[rng.choice(np.arange(6, 69), gaps, replace=False)] = np.nan
    terms = np.concatenate([rng.uniform(-0.9, 0.9, len(b)) / max(len(b), 1) for b in blocks])
    return Sample(y, (4,), rng.normal(size=(70, 1)), ("x",)), order, terms


def dense_fit(sample, order, ar, ma):
    """Generalised least squares on the values after the first d + sD, given those."""
    differences = differencing_polynomial(order.d, order.D, order.period)
    head, n = len(differences) - 1, len(sample)
    constant = [np.arange(1.0, n + 1) ** (order.d + order.D)] * order.constant
    columns = np.column_stack([sample.y, *constant, sample.x])
    integrate = linalg.inv(linalg.toeplitz(np.r_[differences, np.zeros(n - head - 1)], np.zeros(n)))
    opening = signal.lfilter(differences, 1, columns[:head], axis=0) if head else columns[:0]
    columns = (columns - integrate[:, :head] @ opening)[head:]
    spread = integrate[head:, head:]
    covariance = spread @ linalg.toeplitz(arma_acovf(ar, ma, n - head)) @ spread.T
    seen = ~np.isnan(columns[:, 0])
    covariance, y, x = covariance[np.ix_(seen, seen)], columns[seen, 0], columns[seen, 1:]
    weighted = linalg.solve(covariance, x).T
    beta = linalg.solve(weighted @ x, weighted @ y)
    residuals = y - x @ beta
    sigma2 = residuals @ linalg.solve(covariance, residuals) / len(y)
    return beta, stats.multivariate_normal.logpdf(residuals, cov=sigma2 * covariance)


@pytest.mark.parametrize("gaps", [0, 3, 20])
@pytest.mark.parametrize("seed", range(12))
def test_the_likelihood_is_that_of_the_dense_covariance(seed, gaps):
    sample, order, terms = random_case(seed, gaps)
    design = build_design(sample, order)
    for found in (evaluate(design, order, "ml", terms), optimise(design, order, "ml", terms, 1e-2)):
        beta, loglik = dense_fit(sample, order, found.ar, found.ma)
        assert found.likelihood.loglik == pytest.approx(loglik, abs=1e-6)
        assert found.beta == pytest.approx(beta, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_least_squares_matches_a_plain_recursion(seed):
    sample, order, terms = random_case(seed, 0)
    found = evaluate(build_design(sample, order), order, "css", terms)
    constant = [np.arange(1.0, 71) ** (order.d + order.D)] * order.constant
    z = sample.y - np.column_stack([*constant, sample.x]) @ found.beta
    ar = np.convolve(found.ar, differencing_polynomial(order.d, order.D, 4))
    errors = signal.lfilter([1], found.ma, np.convolve(z, ar, "valid"))
    assert found.sigma2 == pytest.approx(np.mean(errors**2))


@pytest.mark.parametrize("missing", [[], [1, 5], [3, 15, 27, 60], [100, 141, 142, 143]])
def test_forecasts_match_an_exactly_diffuse_filter(missing):
    y = 100 * np.log(series("AirPassengers"))
    y[missing] = np.nan
    fit = parse_arima("ARIMA(1,1,1)(0,1,1)[12]").fit(Sample(y))
    model = SARIMAX(y, order=(1, 1, 1), seasonal_order=(0, 1, 1, 12), use_exact_diffuse=True)
    theirs = model.filter([*(p.estimate for p in fit.parameters()), fit.sigma2()])
    ours, expected = fit.forecast(15), theirs.get_forecast(15)
    assert ours.point == pytest.approx(expected.predicted_mean, abs=1e-5)
    assert ours.scale == pytest.approx(expected.se_mean, rel=1e-6)
    assert fit.likelihood().n_observations == 131 - len(missing)
    later = slice(40, 100)
    standardised = theirs.forecasts_error[0] / np.sqrt(theirs.forecasts_error_cov[0, 0])
    assert fit.innovations()[later] == pytest.approx(standardised[later], abs=1e-5, nan_ok=True)


def test_a_settled_filter_wakes_up_at_a_gap():
    y = signal.lfilter(
        [1, 0.3], [1, -0.5, 0, 0, -0.4, 0.2], np.random.default_rng(1).normal(size=400)
    )
    y[[200, 201, 330, 397]] = np.nan
    fit = parse_arima("ARIMA(1,0,1)(1,0,0)[4] with zero mean").fit(Sample(y))
    model = SARIMAX(y, order=(1, 0, 1), seasonal_order=(1, 0, 0, 4), tolerance=0)
    theirs = model.filter([*(p.estimate for p in fit.parameters()), fit.sigma2()])
    assert fit.likelihood().loglik == pytest.approx(theirs.llf, abs=1e-6)
    assert fit.update(Sample(y)).likelihood().loglik == pytest.approx(theirs.llf, abs=1e-6)
    assert fit.forecast(6).scale == pytest.approx(theirs.get_forecast(6).se_mean)


@pytest.mark.parametrize("shift", np.linspace(0, 1e-3, 6))
def test_rounding_in_a_long_diffuse_start_costs_no_observation(shift):
    y = np.full(40, np.nan)
    y[[0, 5, 10, 12, 13, 23, 28, 29, 30, 31, 37]] = np.arange(11) ** 1.5
    order = Order((1, 2), (1,), (1,), (1,), 1, 1, 4)
    terms = np.array([-1.772, 0.79 + shift, 0.99, 0.238, 0.99])
    assert evaluate(build_design(Sample(y), order), order, "ml", terms).n == 11 - 5
