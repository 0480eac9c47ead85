import numpy as np
import pytest
import statsmodels.api as sm

from prever.models.interface import ModelError, Sample
from prever.models.regression.trend import TrendRegression


def wave(t, length, order=1):
    return np.sin(2 * np.pi * order * t / length)


def test_estimates_errors_likelihood_and_limits_are_those_of_statsmodels():
    rng, t = np.random.default_rng(0), np.arange(1.0, 89)
    x = rng.normal(1000, 50, (88, 2))
    design = np.column_stack([t**0, t, t**2, np.eye(4)[np.arange(88) % 4, 1:], x])
    y = design @ [5, 0.3, 0.01, 4, -3, 8, 0.1, -0.2] + rng.normal(size=88)
    y[[3, 40, 79]] = np.nan
    fit = TrendRegression().fit(Sample(y[:80], (4,), x[:80], ("price", "income")))
    ols = sm.OLS(y[:80], design[:80], missing="drop").fit()

    assert fit.spec() == "Regression(quadratic, dummies[4])"
    names = "intercept trend trend2 season2 season3 season4 price income"
    assert " ".join(p.name for p in fit.parameters()) == names
    assert [p.estimate for p in fit.parameters()] == pytest.approx(ols.params)
    assert [p.std_error for p in fit.parameters()] == pytest.approx(ols.bse)
    (selected,) = (c for c in fit.candidates() if c.selected)
    assert (fit.likelihood().loglik, selected.likelihood.loglik) == pytest.approx((ols.llf,) * 2)
    limits = ols.get_prediction(design[80:]).conf_int(obs=True)
    assert pytest.approx(limits) == np.array(fit.forecast(8, x[80:]).interval(95)).T


@pytest.mark.parametrize(
    ("seasons", "n", "signal", "spec"),
    [
        ((12,), 120, lambda t: 0 * t, "constant"),
        ((12,), 120, lambda t: 0.1 * t + 3 * wave(t, 12), "linear, Fourier(1)[12]"),
        ((52.18,), 260, lambda t: 3 * wave(t, 52.18, 3), "constant, Fourier(3)[52.18]"),
        (
            (7, 365.25),
            3650,
            lambda t: 0.01 * t + 4 * (t % 7 == 0) + wave(t, 365.25, 2),
            "linear, dummies[7], Fourier(2)[365.25]",
        ),
        (
            (24, 168),
            1000,
            lambda t: 3 * wave(t, 24, 2) + wave(t, 168, 8),
            "constant, Fourier(2)[24], Fourier(7)[168]",  # the seventh wave is the day's first
        ),
    ],
)
def test_the_criterion_finds_the_true_terms(seasons, n, signal, spec):
    y = signal(np.arange(1.0, n + 31))
    noisy = y[:n] + np.random.default_rng(1).normal(size=n)
    fit = TrendRegression(criterion="bic").fit(Sample(noisy, seasons))
    assert fit.spec() == f"Regression({spec})"
    assert fit.forecast(30).point == pytest.approx(y[n:], abs=0.6)


def test_an_exact_line_gets_no_more_terms_than_it_needs():
    fit = TrendRegression().fit(Sample(3 + 2 * np.arange(1.0, 49), (12,)))
    assert fit.spec() == "Regression(linear)"
    assert fit.forecast(2).point == pytest.approx([101, 103])


def test_a_curved_trend_goes_straight_far_beyond_the_sample():
    path = TrendRegression().fit(Sample(np.arange(1.0, 41) ** 2)).forecast(200).point
    assert path[:10] == pytest.approx(np.arange(41, 51) ** 2)
    assert np.diff(path[9:]) == pytest.approx(np.full(190, 100))


def test_a_regressor_that_repeats_the_trend_or_a_season_takes_its_place():
    t = np.arange(64.0)
    x = np.column_stack([t, t % 4 == 0])
    y = 2 * t + 5 * x[:, 1] + np.random.default_rng(0).normal(0, 0.1, 64)
    fit = TrendRegression().fit(Sample(y[:60], (4,), x[:60], ("time", "winter")))
    assert fit.forecast(4, x[60:]).point == pytest.approx(y[60:], abs=0.4)


def test_components_are_the_line_and_a_season_around_zero():
    t, pattern = np.arange(40), np.resize([5.0, -1, 2, -6], 40)
    components = TrendRegression().fit(Sample(10 + t + pattern, (4,))).components()
    assert components["level"] == pytest.approx(10 + t)
    assert components["seasonal"] == pytest.approx(pattern)


def test_autocorrelated_residuals_are_pointed_out():
    noise = np.random.default_rng(0).normal(size=100)
    assert TrendRegression().fit(Sample(noise)).notes() == ()
    assert "autocorrelated" in TrendRegression().fit(Sample(noise.cumsum())).notes()[0]


def test_missing_future_regressors_are_refused():
    x = np.random.default_rng(0).normal(size=(30, 1))
    with pytest.raises(ModelError, match="regressors' values"):
        TrendRegression().fit(Sample(x[:, 0] ** 3, (), x, ("price",))).forecast(3)
