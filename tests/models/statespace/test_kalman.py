"""The filter, smoother and likelihood against statsmodels, with gaps and an exact diffuse start."""

import numpy as np
import pytest
from reference import series
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from statsmodels.tsa.statespace.structural import UnobservedComponents

from prever.models.statespace import layouts
from prever.models.statespace.kalman import standard_errors


def gas(gaps):
    y = np.log(series("UKgas"))
    y[list(gaps)] = np.nan
    return y


GAPS = [(), (1, 2, 6, 40, 41, 42, 107)]
TEXTBOOK = {
    "level": (layouts.local_level(), {"level": "llevel"}),
    "trend": (layouts.basic(1), {"level": "lltrend"}),
    "seasonal": (layouts.basic(4), {"level": "lltrend", "seasonal": 4}),
}


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("name", TEXTBOOK)
def test_the_textbook_models_agree_with_statsmodels(name, gaps):
    (layout, options), y = TEXTBOOK[name], gas(gaps)
    variances = np.array([2e-3, 5e-4, 1e-5, 3e-3])[: len(layout.names)]
    model = UnobservedComponents(y, use_exact_diffuse=True, **options)
    model.ssm.tolerance = 0  # no switch to a steady-state approximation
    theirs = model.smooth(variances)
    ours = layout.system(variances).filter(y)

    counted = ~np.isnan(ours.errors)
    assert counted.sum() == len(y) - len(gaps) - len(layout.transition)
    assert ours.errors[counted] == pytest.approx(theirs.forecasts_error[0, counted], abs=1e-8)
    assert ours.loglik()[0] == pytest.approx(theirs.llf_obs[counted].sum(), rel=1e-7)
    assert ours.smoothed_states() == pytest.approx(theirs.smoothed_state.T, abs=1e-7)
    mean, variance = ours.forecast(9)
    assert mean == pytest.approx(theirs.get_forecast(9).predicted_mean, rel=1e-8)
    assert variance == pytest.approx(theirs.get_forecast(9).var_pred_mean, rel=1e-6)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("period", [1, 4, 12])
def test_the_damped_model_agrees_with_statsmodels(period, gaps):
    layout, y = layouts.damped(period), gas(gaps)
    system = layout.system(layout.typical * 0.01)
    padded, m = np.append(y, np.full(5, np.nan)), len(system.transition)
    model = KalmanSmoother(k_endog=1, k_states=m)
    model.bind(padded)
    model["design"] = system.design[np.arange(len(padded)) % period].T[None]
    model["transition"], model["selection"] = system.transition, np.eye(m)
    model["obs_cov"], model["state_cov"] = [[system.noise]], system.disturbance
    start = Initialization(m)
    start.set((0, 1), "diffuse")
    start.set((1, m), "known", stationary_cov=system.covariance[1:, 1:])
    model.initialize(start)
    theirs, ours = model.smooth(), system.filter(y)

    assert ours.loglik()[0] == pytest.approx(theirs.llf_obs[1:].sum(), rel=1e-9)
    assert ours.smoothed_states() == pytest.approx(theirs.smoothed_state.T[:-5], abs=1e-8)
    mean, variance = ours.forecast(5)
    assert mean == pytest.approx(theirs.forecasts[0, -5:])
    assert variance == pytest.approx(theirs.forecasts_error_cov[0, 0, -5:])


@pytest.mark.parametrize("layout", [layouts.basic(4), layouts.damped(4)], ids=["basic", "damped"])
def test_the_smoother_gives_the_likelihoods_gradient(layout):
    y, variances = gas(GAPS[1]), layout.typical * 0.003
    noise, disturbance, covariance = layout.system(variances).filter(y).gradients()
    for k, step in enumerate(np.diag(variances) * 1e-5):
        up, down = (layout.system(variances + s).filter(y).loglik()[0] for s in (step, -step))
        stacked = layout.disturbances[k] * disturbance + layout.covariances[k] * covariance
        exact = layout.noises[k] * noise + stacked.sum()
        assert exact == pytest.approx((up - down) / (2 * step[k]), rel=1e-5)


def test_standard_errors_agree_with_statsmodels_information_matrix():
    y, variances, layout = series("Nile"), np.array([15099.0, 1469.1]), layouts.local_level()
    theirs = UnobservedComponents(y, "llevel").smooth(variances, cov_type="oim").bse
    ours = standard_errors(lambda v: layout.system(v).filter(y), variances, variances)
    assert ours == pytest.approx(theirs, rel=0.01)
