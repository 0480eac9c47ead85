import numpy as np
import pytest
import statsmodels.api as sm
from arch.unitroot import ADF, PhillipsPerron, ZivotAndrews
from reference import series

from prever.models.diagnostics import seasonal_roots
from prever.models.diagnostics.seasonal_roots import canova_hansen, hegy
from prever.models.diagnostics.unit_roots import adf, phillips_perron, zivot_andrews

GAS = np.log(series("UKgas"))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_terms_and_critical_values_agree_with_arch(trend):
    y = series("Nile")
    for ours, theirs in ((adf, ADF), (phillips_perron, PhillipsPerron)):
        found, expected = ours(y, 3, trend), theirs(y, lags=3, trend=trend)
        tolerance = 1e-9 if ours is adf else 0.02  # R's Phillips-Perron, in a small sample
        assert found.statistic == pytest.approx(expected.stat, rel=tolerance)
        assert found.critical == pytest.approx(list(expected.critical_values.values()), abs=0.01)


@pytest.mark.parametrize("name", ["Nile", "lynx", "UKgas"])
def test_zivot_andrews_agrees_with_arch(name):
    y = np.log(series(name))
    found, expected = zivot_andrews(y, 4), ZivotAndrews(y, lags=4, trend="c")
    assert found.statistic == pytest.approx(expected.stat)
    assert found.p_value == pytest.approx(expected.pvalue, abs=0.03)


def test_zivot_andrews_dates_the_break_in_the_nile_across_a_gap():
    y = series("Nile").copy()
    y[10] = np.nan
    assert zivot_andrews(y).position == 1899 - 1871


def test_hegy_is_the_regression_of_the_paper():
    def back(lag):
        return GAS[6 - lag : len(GAS) - lag]

    annual = [back(lag) - back(lag + 4) for lag in range(3)]
    y1 = back(1) + back(2) + back(3) + back(4)
    y2 = -back(1) + back(2) - back(3) + back(4)
    y3 = [back(4) - back(2), back(3) - back(1)]
    dummies = np.eye(4)[np.arange(len(y1)) % 4]
    fit = sm.OLS(annual[0], np.column_stack([y1, y2, *y3, *annual[1:], dummies])).fit()
    rows = np.eye(10)
    assert {name: test.statistic for name, test in hegy(GAS, 4, lags=2).items()} == pytest.approx(
        {
            "hegy_0": fit.tvalues[0],
            "hegy_1": fit.f_test(rows[2:4]).fvalue,
            "hegy_2": fit.tvalues[1],
            "hegy_seasonal": fit.f_test(rows[1:4]).fvalue,
        }
    )


@pytest.mark.parametrize(
    ("period", "n", "t", "pair"),
    [(4, 200, -2.91, 6.61), (12, 240, -2.76, 6.26)],
    ids=["Hylleberg, Engle, Granger and Yoo (1990)", "Beaulieu and Miron (1993)"],
)
def test_hegy_critical_values_are_the_published_ones(period, n, t, pair):
    tests = hegy(np.random.default_rng(0).normal(size=n), period, lags=0)
    assert tests["hegy_0"].critical[1] == pytest.approx(t, rel=0.03)
    assert tests["hegy_1"].critical[1] == pytest.approx(pair, rel=0.03)


def test_a_critical_value_has_its_p_value():
    for kind in ("t", "pair", "seasonal"):
        critical = seasonal_roots._from_quantiles(0, kind, 12, 8.5, 0).critical
        found = [seasonal_roots._from_quantiles(c, kind, 12, 8.5, 0).p_value for c in critical]
        assert found == pytest.approx([0.01, 0.05, 0.1])


@pytest.mark.parametrize(
    ("period", "published"),
    [(2, (0.748, 0.470, 0.353)), (4, (1.35, 1.01, 0.846)), (12, (3.27, 2.75, 2.49))],
)
def test_canova_hansen_has_the_critical_values_of_their_table(period, published):
    assert canova_hansen(np.tile(GAS, 2), period).critical == pytest.approx(published, rel=0.025)


def test_canova_hansen_is_its_formula():
    found, changes = canova_hansen(GAS, 4), np.diff(GAS)
    n, angle = len(changes), np.pi / 2 * np.arange(len(changes))
    waves = np.column_stack([np.cos(angle), np.sin(angle), np.cos(2 * angle)])
    scores = waves * sm.OLS(changes, sm.add_constant(waves)).fit().resid[:, None]
    long_run = sm.stats.sandwich_covariance.S_hac_simple(scores, found.lags) / n
    sums = scores.cumsum(axis=0)
    assert found.statistic == pytest.approx(
        np.trace(np.linalg.solve(long_run, sums.T @ sums)) / n**2
    )
    assert found.p_value < 0.01


@pytest.mark.parametrize("y", [np.tile([1.0, 5, 2, 8], 20), np.arange(80.0), GAS[:14]])
def test_an_exact_or_short_series_is_not_tested(y):
    assert hegy(y, 4) == {}
    assert np.isnan([canova_hansen(y, 4).p_value, zivot_andrews(y).p_value]).all()
