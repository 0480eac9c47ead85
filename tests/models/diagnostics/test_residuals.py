import numpy as np
import pytest
from reference import R_RESULTS, series
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import diagnostic
from statsmodels.tsa.tsatools import lagmat

from prever.models.diagnostics import residuals
from prever.models.diagnostics.residuals import residual_tests


def test_lh_agrees_with_r():
    found, expected = residual_tests(series("lh")), R_RESULTS["lh_tests"]
    names = ("ljung_box", "box_pierce", "jarque_bera", "shapiro_wilk")
    keys = ("ljung_box_10", "box_pierce_10", "jarque_bera", "shapiro_w")
    for name, key in zip(names, keys, strict=True):
        assert found[name].statistic == pytest.approx(expected[key], abs=1e-7)


@pytest.mark.parametrize("n", [60, 150, 800])
def test_every_test_agrees_with_scipy_or_statsmodels(n):
    y = np.random.default_rng(n).standard_t(8, n)
    found = residual_tests(y, period=12, arma_terms=2)
    box = diagnostic.acorr_ljungbox(y, [24], boxpierce=True, model_df=2).iloc[0]
    lags = lagmat(y**2, 12, trim="both")
    lm = (n - 12) * OLS(y[12:] ** 2, np.c_[np.ones(n - 12), lags]).fit().rsquared
    expected = {
        "ljung_box": (box.lb_stat, box.lb_pvalue),
        "box_pierce": (box.bp_stat, box.bp_pvalue),
        "jarque_bera": stats.jarque_bera(y),
        "shapiro_wilk": stats.shapiro(y),
        "zero_mean": stats.ttest_1samp(y, 0),
        "arch_lm": (lm, stats.chi2.sf(lm, 12)),
        "ljung_box_squared": diagnostic.acorr_ljungbox(y**2, [24]).iloc[0],
    }
    for name, pair in expected.items():
        assert (found[name].statistic, found[name].p_value) == pytest.approx(tuple(pair), abs=1e-5)
    assert found["lilliefors"].statistic == pytest.approx(diagnostic.lilliefors(y)[0])


@pytest.mark.parametrize("n", [15, 150, 800])
def test_lilliefors_p_values_are_uniform_under_normality(n):
    samples = np.random.default_rng(n).normal(size=(3000, n))
    p_values = np.array([residuals.lilliefors(y).p_value for y in samples])
    for level, margin in ((0.01, 0.006), (0.05, 0.015), (0.15, 0.03), (0.5, 0.06)):
        assert np.mean(p_values < level) == pytest.approx(level, abs=margin)


@pytest.mark.parametrize("n", [8, 11, 12])
def test_shapiro_wilk_in_small_samples(n):
    y = np.random.default_rng(n).exponential(size=n)
    assert residuals.shapiro_wilk(y).p_value == pytest.approx(stats.shapiro(y).pvalue, abs=1e-6)


def test_tests_hold_their_size_on_white_noise_with_gaps():
    rng = np.random.default_rng(1)
    noise = np.where(rng.random((600, 150)) < 0.1, np.nan, rng.normal(size=(600, 150)))
    p_values = np.array([[test.p_value for test in residual_tests(y).values()] for y in noise])
    assert (p_values < 0.05).mean(axis=0) == pytest.approx(0.05, abs=0.03)


def test_arch_is_found_in_stock_returns():
    found = residual_tests(np.diff(np.log(series("DAX"))))
    assert max(found["arch_lm"].p_value, found["ljung_box_squared"].p_value) < 1e-6


@pytest.mark.parametrize(
    ("y", "note"), [(np.arange(5.0), residuals.TOO_FEW), (np.zeros(40), residuals.NO_VARIATION)]
)
def test_no_p_value_without_evidence(y, note):
    assert all(t.note == note and np.isnan(t.p_value) for t in residual_tests(y).values())
