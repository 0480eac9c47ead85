import numpy as np
import pytest
import statsmodels.api as sm
from reference import R_RESULTS, series

from prever.models.diagnostics.stability import recursive_least_squares
from prever.models.interface import ModelError


def test_nile_agrees_with_r():
    found, expected = recursive_least_squares(series("Nile"), 1), R_RESULTS["Nile_ar1_recursive"]
    assert found.residuals[:5] == pytest.approx(expected["residuals_first5"], abs=1e-6)
    assert found.cusum_statistic == pytest.approx(expected["cusum_statistic"], abs=1e-7)
    assert found.cusum_p_value == pytest.approx(expected["cusum_p"], abs=1e-7)


@pytest.mark.parametrize("row", [0, 30, -1])
def test_each_point_of_a_path_is_least_squares_on_the_data_so_far(row):
    y = series("presidents")
    found = recursive_least_squares(y, 2)
    y = y[: found.at[row] + 1]
    fit = sm.OLS(y[2:], sm.add_constant(np.c_[y[1:-1], y[:-2]]), missing="drop").fit()
    assert found.estimates[row] == pytest.approx(fit.params)
    assert found.std_errors[row] == pytest.approx(fit.bse)


def crossings(samples):
    paths = [recursive_least_squares(y) for y in samples]
    mean = [(np.abs(p.cusum) > p.cusum_bound).any() for p in paths]
    variance = [
        ((p.cusum_squares < p.cusum_squares_lo) | (p.cusum_squares > p.cusum_squares_hi)).any()
        for p in paths
    ]
    return np.mean(mean), np.mean(variance)


def test_boundaries_are_crossed_after_a_break_and_seldom_otherwise():
    noise, later = np.random.default_rng(0).normal(size=(400, 120)), np.arange(120) >= 50
    assert crossings(noise) == pytest.approx((0.05, 0.05), abs=0.03)
    # The lags absorb part of a shift in the mean, which caps the power of CUSUM.
    assert crossings(noise[:50] + 1.5 * later)[0] > 0.5
    assert crossings(noise[:50] * (1 + later))[1] > 0.9


def test_a_constant_start_only_delays_the_paths():
    y = np.r_[np.ones(20), np.random.default_rng(0).normal(size=60)]
    found = recursive_least_squares(y)
    assert found.at[0] > 20
    assert np.isfinite(found.std_errors).all()


@pytest.mark.parametrize("y", [np.ones(50), np.arange(50.0), np.array([1.0, 3, 2, 5, 4])])
def test_nothing_to_estimate(y):
    with pytest.raises(ModelError):
        recursive_least_squares(y)
