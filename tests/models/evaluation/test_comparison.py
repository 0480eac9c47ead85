import numpy as np
import pytest
import statsmodels.api as sm
from reference import R_RESULTS, series

from prever.models.evaluation import comparison
from prever.models.evaluation.comparison import diebold_mariano, paired_tests

FIRST, SECOND = np.array([0]), np.array([1])


def nile_errors(*names):
    return np.array([series("Nile_forecasts") - series("Nile_forecasts", n) for n in names])


@pytest.mark.parametrize("case", R_RESULTS["Nile_forecasts_diebold_mariano"])
def test_diebold_mariano_agrees_with_r(case):
    a, b = np.abs(nile_errors(case["a"], case["b"]))[:, None] ** case["power"]
    found = diebold_mariano(a, b, case["h"], case["variance"])
    assert found.statistic[0] == pytest.approx(case["statistic"], abs=1e-7)
    assert found.p_value[0] == pytest.approx(case["p"], abs=1e-7)


def test_a_negative_variance_falls_back_on_bartlett_weights():
    a = 3 + (-1.0) ** np.arange(40) + np.random.default_rng(0).normal(0, 0.1, (1, 40))
    b = np.full((1, 40), 2.9)
    found = diebold_mariano(a, b, 2)
    assert found.note[0] == comparison.BARTLETT
    assert found.p_value == diebold_mariano(a, b, 2, "bartlett").p_value


def test_morgan_granger_newbold_is_the_t_ratio_of_a_regression_through_zero():
    a, b = nile_errors("naive", "mean_all")
    fit, found = sm.OLS(a + b, a - b).fit(), comparison.morgan_granger_newbold(a[None], b[None])
    assert (found.statistic[0], found.p_value[0]) == pytest.approx((*fit.tvalues, *fit.pvalues))


def test_giacomini_white_is_n_times_the_uncentred_r_squared():
    a, b = nile_errors("naive", "mean_all") ** 2
    d = (a - b) / 1e4
    fit = sm.OLS(np.ones(79), np.c_[d[1:], d[1:] * d[:-1]]).fit()
    assert comparison.giacomini_white(a[None], b[None]).statistic[0] == pytest.approx(79 - fit.ssr)


def test_encompassing_agrees_with_newey_west_and_has_a_direction():
    rng = np.random.default_rng(0)
    good = rng.normal(size=(1, 200))
    noisy = good + rng.normal(size=(1, 200))
    scores = (good * (good - noisy))[0]
    fit = sm.OLS(scores, np.ones(200)).fit(cov_type="HAC", cov_kwds={"maxlags": 2})
    found = comparison.encompassing(good, noisy, 3)
    assert found.statistic[0] == pytest.approx(fit.tvalues[0] * np.sqrt(197 / 200))
    assert found.p_value[0] > 0.05
    assert comparison.encompassing(noisy, good, 3).p_value[0] < 1e-6


@pytest.mark.parametrize(("span", "n"), [(1, 24), (3, 100)])
def test_encompassing_and_giacomini_white_hold_their_size(span, n):
    shocks = np.random.default_rng(0).normal(size=(2, 3000, n + span - 1))
    a, b = np.lib.stride_tricks.sliding_window_view(shocks, span, axis=2).sum(axis=3)
    assert 0.02 < np.mean(comparison.encompassing(a, a + b, span).p_value < 0.05) < 0.09
    assert 0.01 < np.mean(comparison.giacomini_white(a**2, b**2, span).p_value < 0.05) < 0.08


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_change_nothing(unit):
    errors = nile_errors("naive", "mean5")
    plain, scaled = (paired_tests(e, FIRST, SECOND, 1, "squared") for e in (errors, errors * unit))
    for one, other in zip(plain, scaled, strict=True):
        assert one.outcomes.p_value == pytest.approx(other.outcomes.p_value)


@pytest.mark.parametrize("size", [0.0, 1.0])
def test_forecasts_that_differ_by_rounding_tie(size):
    errors = size * nile_errors("naive", "naive") * np.array([[1], [1 + 1e-14]])
    for test in paired_tests(errors, FIRST, SECOND, 1, "squared"):
        assert (test.outcomes.p_value == 1).all()
        assert set(test.outcomes.note) == {comparison.IDENTICAL}


def test_a_constant_difference_has_no_p_value():
    found = diebold_mariano(np.full((1, 30), 0.3), np.full((1, 30), 0.1))
    assert np.isnan(found.p_value[0])
    assert found.note[0] == comparison.CONSTANT


@pytest.mark.parametrize(("n", "span"), [(0, 1), (7, 1), (47, 6)])
def test_too_few_origins_give_no_p_value(n, span):
    for test in paired_tests(nile_errors("naive", "mean5")[:, :n], FIRST, SECOND, span, "squared"):
        assert np.isnan(test.outcomes.p_value).all()
        assert set(test.outcomes.note) <= {comparison.TOO_FEW, comparison.OVERLAPPING}
