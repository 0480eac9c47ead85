import numpy as np
import pytest
from scipy.optimize import curve_fit

from prever.models.interface import ModelError, Sample
from prever.models.regression.growth import HEADROOM, Gompertz, Logistic


def gompertz(t, saturation, rate, midpoint):
    return saturation * np.exp(-np.exp(-rate * (t - midpoint)))


def logistic(t, saturation, rate, midpoint):
    return saturation / (1 + np.exp(-rate * (t - midpoint)))


CURVES = pytest.mark.parametrize(
    ("model", "curve"), [(Gompertz(), gompertz), (Logistic(), logistic)]
)
T = np.arange(1.0, 81)


@CURVES
@pytest.mark.parametrize("rate", [0.06, -0.06])
@pytest.mark.parametrize("errors", ["additive", "proportional"])
def test_estimates_and_errors_are_those_of_curve_fit(model, curve, rate, errors):
    truth, noise = (500, rate, 40), np.random.default_rng(0).normal(size=80)
    scale = np.log if errors == "proportional" else np.asarray
    y = curve(T, *truth) * np.exp(0.03 * noise) if scale is np.log else curve(T, *truth) + 5 * noise
    y[10] = np.nan
    theirs, covariance = curve_fit(
        lambda t, *p: scale(curve(t, *p)), T, scale(y), truth, nan_policy="omit"
    )
    fit = model.fit(Sample(y))
    assert errors in fit.spec()
    assert [p.estimate for p in fit.parameters()] == pytest.approx(theirs, rel=1e-5)
    assert [p.std_error for p in fit.parameters()] == pytest.approx(
        np.diag(covariance) ** 0.5, rel=1e-3
    )
    assert fit.forecast(5).point == pytest.approx(curve(80 + T[:5], *theirs), rel=1e-3)


@CURVES
@pytest.mark.parametrize("seed", range(8))
def test_an_exact_curve_is_found_wherever_it_bends(model, curve, seed):
    rng = np.random.default_rng(seed)
    truth = 10 ** rng.uniform(-6, 9), rng.uniform(0.03, 0.4), rng.uniform(5, 70)
    fit = model.fit(Sample(curve(T, *truth)))
    assert [p.estimate for p in fit.parameters()] == pytest.approx(truth, rel=1e-4)


@CURVES
def test_exponential_growth_stays_bounded_and_says_so(model, curve):
    y = np.exp(0.1 * T)
    fit = model.fit(Sample(y))
    path = fit.forecast(1000).path()
    assert np.isfinite(path).all()
    assert y[-1] < path[0, -1] < 1.5 * HEADROOM * y[-1]
    assert "no saturation" in fit.notes()[0]


def test_negative_series_are_refused():
    with pytest.raises(ModelError, match="needs positive values"):
        Logistic().fit(Sample(-T))


@CURVES
def test_a_low_last_value_is_not_the_start_of_a_collapse(model, curve):
    y = 100 + np.random.default_rng(0).normal(size=25)
    y[-1] = 97
    assert model.fit(Sample(y)).forecast(12).point == pytest.approx(np.full(12, 100), abs=3)
