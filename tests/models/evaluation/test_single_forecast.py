import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from benchmarks.simulation import single_forecast as simulation
from prever.models.evaluation import single_forecast as tests

RNG = np.random.default_rng(0)
FORECAST = 1e6 + 1e3 * RNG.normal(size=60)
ACTUAL = 2e5 + 0.8 * FORECAST + 1e3 * RNG.normal(size=60)
INSIDE = RNG.random(60) < 0.7


def test_pesaran_timmermann_is_the_correlation_of_the_signs():
    actual, forecast = ACTUAL - 1e6, FORECAST - 1e6
    chi2 = stats.chi2_contingency(stats.contingency.crosstab(actual > 0, forecast > 0)[1], False)
    found = tests.pesaran_timmermann(actual, forecast)
    assert found.statistic == pytest.approx(np.sqrt(chi2.statistic * 60 / 59))
    assert tests.pesaran_timmermann(actual, -forecast).p_value == pytest.approx(1 - found.p_value)
    assert "never changes" in tests.pesaran_timmermann(actual, 0 * forecast).note


@pytest.mark.parametrize("span", [1, 3])
def test_mincer_zarnowitz_agrees_with_statsmodels(span):
    robust = {"cov_type": "HAC", "cov_kwds": {"maxlags": 4, "use_correction": True}}
    # A shift of both leaves the hypothesis as it is, and spares statsmodels the rounding.
    model = sm.OLS(ACTUAL - 1e6, sm.add_constant(FORECAST - 1e6))
    theirs = model.fit(**(robust if span > 1 else {})).f_test((np.eye(2), [0, 1]))
    ours = tests.mincer_zarnowitz(ACTUAL, FORECAST, span)
    assert ours.statistic == pytest.approx(float(theirs.fvalue))
    assert span > 1 or ours.p_value == pytest.approx(float(theirs.pvalue))


def test_the_coverage_tests_are_likelihood_ratios():
    def g(inside):
        counts, n = [inside.sum(), (~inside).sum()], len(inside)
        return stats.power_divergence(counts, [0.8 * n, 0.2 * n], lambda_="log-likelihood")

    assert tests.kupiec(INSIDE, 80)[:2] == pytest.approx(tuple(g(INSIDE)))
    after = INSIDE[1:]
    both = g(after[INSIDE[:-1]]).statistic + g(after[~INSIDE[:-1]]).statistic
    assert tests.christoffersen(INSIDE, 80)[:2] == pytest.approx((both, stats.chi2.sf(both, 2)))
    bunched = np.arange(60) >= 12
    assert (
        tests.kupiec(bunched, 80).p_value > 0.99 > 1e-6 > tests.christoffersen(bunched, 80).p_value
    )
    assert tests.kupiec(np.ones(24, bool), 80).statistic == pytest.approx(-48 * np.log(0.8))


def test_size_and_power():
    table = simulation.study(400)
    assert (table.filter(like="Size") <= 0.11).all(axis=None)
    assert (table["Power, 100 origins"] > 0.85).all()
