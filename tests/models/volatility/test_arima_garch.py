import numpy as np
import pytest
from arch import arch_model
from reference import R_RESULTS, series
from scipy import signal

from prever.models.arima_spec import parse_arima
from prever.models.interface import ModelError, Sample
from prever.models.volatility.arima_garch import ArimaGarch

RETURNS = np.diff(np.log(series("DAX")))
NO_MEAN = "ARIMA(0,0,0) with zero mean + "


def estimates(fitted):
    return [p.estimate for p in fitted.parameters()]


def garch_errors(n, seed, df=None):
    rng = np.random.default_rng(seed)
    shocks = rng.standard_t(df, n) * np.sqrt(1 - 2 / df) if df else rng.normal(size=n)
    errors, variance = np.zeros(n), 1.0
    for t in range(n):
        errors[t] = np.sqrt(variance) * shocks[t]
        variance = 0.05 + 0.15 * errors[t] ** 2 + 0.8 * variance
    return errors


def test_dax_matches_r_and_the_printed_values():
    found = estimates(parse_arima(NO_MEAN + "GARCH(1,1)").fit(Sample(RETURNS)))
    assert found == pytest.approx(list(R_RESULTS["DAX_log_return_garch11"].values()), rel=3e-3)
    assert [round(found[0], 6), round(found[1], 3), round(found[2], 3)] == [0.000005, 0.068, 0.889]


@pytest.mark.parametrize(("kind", "theirs"), [("sandwich", "robust"), ("hessian", "classic")])
@pytest.mark.parametrize(
    ("spec", "p", "q", "law"),
    [("ARCH(2)", 2, 0, "normal"), ("GARCH(1,1)", 1, 1, "normal"), ("GARCH(2,1)-t", 2, 1, "t")],
)
def test_estimates_errors_and_forecasts_match_arch(spec, p, q, law, kind, theirs):
    y = 100 * RETURNS
    ours = parse_arima(NO_MEAN + spec, standard_errors=kind).fit(Sample(y))
    model = arch_model(y, mean="Zero", p=p, q=q, dist=law)
    expected = model.fit(disp="off", backcast=np.mean(y**2), cov_type=theirs, tol=1e-10)
    assert ours.spec() == NO_MEAN + spec
    assert estimates(ours) == pytest.approx(expected.params.to_numpy(), rel=2e-3)
    assert ours.likelihood().loglik == pytest.approx(expected.loglikelihood, abs=1e-4)
    assert ours.likelihood().aic == pytest.approx(expected.aic, abs=1e-3)
    errors = [one.std_error for one in ours.parameters()]
    assert errors == pytest.approx(expected.std_err.to_numpy(), rel=0.02)
    assert ours.components()["volatility"] == pytest.approx(expected.conditional_volatility, 1e-3)
    forecast = ours.forecast(10)
    variance = forecast.scale**2 / (1 - 2 / forecast.df)
    assert variance == pytest.approx(expected.forecast(horizon=10).variance.iloc[-1], rel=1e-3)


def test_volatility_reaches_the_limits_through_the_psi_weights():
    y = signal.lfilter([1], [1, -0.7], garch_errors(800, 0))
    ours = parse_arima("AR(1) with zero mean + GARCH(1,1)").fit(Sample(y))
    theirs = arch_model(y, mean="AR", lags=1).fix([0, *estimates(ours)]).forecast(horizon=8)
    assert ours.forecast(8).point == pytest.approx(theirs.mean.iloc[-1])
    assert ours.forecast(8).scale ** 2 == pytest.approx(theirs.variance.iloc[-1])


@pytest.mark.parametrize(("df", "ending"), [(None, "GARCH(1,1)"), (5, "GARCH(1,1)-t")])
def test_the_criterion_finds_the_true_variance_model(df, ending):
    fitted = ArimaGarch(criterion="bic").fit(Sample(garch_errors(2000, 1, df)))
    assert fitted.spec().endswith(ending)
    assert len(fitted.candidates()) == 12


def test_a_shock_widens_the_limits_without_a_refit():
    y = garch_errors(500, 2)
    fitted = parse_arima("GARCH(1,1)").fit(Sample(y))
    calm, shocked = (fitted.update(Sample(np.append(y, last))).forecast(1) for last in (0, 8))
    assert shocked.scale[0] > 2 * calm.scale[0]


def test_a_constant_variance_is_said_to_be_enough():
    fitted = ArimaGarch(criterion="bic").fit(Sample(np.random.default_rng(0).normal(size=300)))
    assert "A constant variance fits as well by the criterion." in fitted.notes()


def test_too_few_residuals_are_refused():
    with pytest.raises(ModelError, match="at least 15 residuals"):
        parse_arima("GARCH(1,1)").fit(Sample(RETURNS[:12]))
