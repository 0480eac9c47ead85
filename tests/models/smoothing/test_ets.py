import itertools

import numpy as np
import pandas as pd
import pytest
from reference import series
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from prever.models.interface import ModelError, Sample
from prever.models.smoothing import ets_kernels
from prever.models.smoothing.ets import AutoEts, AveragedEts, Ets, parse_ets

AIR = Sample(series("AirPassengers"), (12,))
GAS = Sample(series("UKgas"), (4,))
FORMS = list(itertools.product("AM", ("N", "A", "Ad"), "NAM"))


def estimates(fit):
    return {parameter.name: parameter.estimate for parameter in fit.parameters()}


def plain_twin(form, values, y, relative_shocks=None):
    """The textbook recursions. Returns one-step means, or paths simulated past the end of y."""
    level, slope = values["initial_level"], values.get("initial_slope", 0.0)
    seasons = [value for name, value in values.items() if "season" in name] or [0.0]
    alpha, beta, gamma = (values.get(name, 0.0) for name in ("alpha", "beta", "gamma"))
    phi, means, future = values.get("phi", 1.0), [], []
    for t in range(len(y) + (0 if relative_shocks is None else len(relative_shocks))):
        trend, season = level + phi * slope, seasons.pop(0)
        mean = trend * season if form[2] == "M" else trend + season
        if t < len(y):
            error = 0.0 if np.isnan(y[t]) else y[t] - mean
            means.append(mean)
        else:
            error = relative_shocks[t - len(y)] * (mean if form[0] == "M" else 1.0)
            future.append(mean + error)
        by_season, by_trend = (season, trend) if form[2] == "M" else (1.0, 1.0)
        level, slope = trend + alpha * error / by_season, phi * slope + beta * error / by_season
        seasons.append(season + gamma * error / by_trend)
    return np.array(means if relative_shocks is None else future)


def in_statsmodels(form, sample, values):
    kinds = {"N": None, "A": "add", "M": "mul"}
    model = ETSModel(
        pd.Series(sample.y),
        error=kinds[form[0]],
        trend=kinds[form[1][0]],
        damped_trend=form[1] == "Ad",
        seasonal=kinds[form[2]],
        seasonal_periods=sample.period if form[2] != "N" else None,
    )
    # statsmodels lists the seasonal states from the latest to the earliest.
    seasons = [value for name, value in values.items() if "season" in name][::-1]
    others = [value for name, value in values.items() if "season" not in name]
    return model, np.array(others + seasons)


def test_simple_smoothing_of_lh_from_the_first_value_gives_the_printed_values():
    y = series("lh")
    fit = Ets(from_first=True).fit(Sample(y))
    assert estimates(fit)["alpha"] == pytest.approx(0.945, abs=5e-4)
    assert np.sum((y - fit.one_step()[0]) ** 2) == pytest.approx(11.86, abs=5e-3)


@pytest.mark.parametrize("form", FORMS, ids="".join)
def test_filter_and_likelihood_match_the_plain_twin_across_gaps(form):
    y = GAS.y.copy()
    y[[5, 40, 41, 42, 107]] = np.nan
    fit = Ets(*form).fit(Sample(y, (4,)))
    means = plain_twin(form, estimates(fit), y)
    np.testing.assert_allclose(fit.one_step()[0], means, rtol=1e-9)
    seen = ~np.isnan(y)
    scales = means[seen] if form[0] == "M" else np.ones(seen.sum())
    errors = (y - means)[seen] / scales
    loglik = -seen.sum() / 2 * (np.log(2 * np.pi * np.mean(errors**2)) + 1) - np.log(scales).sum()
    assert fit.likelihood().loglik == pytest.approx(loglik, abs=1e-7)


@pytest.mark.parametrize("form", [f for f in FORMS if f[2] != "M"], ids="".join)
def test_statsmodels_gives_the_same_likelihood_and_forecasts_and_no_better_fit(form):
    """Moving seasonal ratios are left to the twin, as statsmodels updates them differently."""
    fit = Ets(*form).fit(GAS)
    model, parameters = in_statsmodels(form, GAS, estimates(fit))
    theirs = model.smooth(parameters)
    assert fit.likelihood().loglik == pytest.approx(theirs.llf, abs=1e-6)
    np.testing.assert_allclose(fit.forecast(9).point, theirs.forecast(9), rtol=1e-8)
    assert fit.likelihood().loglik > model.fit(disp=False).llf - 0.01
    if form[0] == "A":
        variances = theirs.get_prediction(len(GAS), len(GAS) + 8).var_pred_mean / theirs.mse
        np.testing.assert_allclose(fit.forecast(9).scale ** 2 / fit.sigma2(), variances, rtol=1e-7)


def test_multiplicative_holt_winters_reaches_the_optimum_of_statsmodels():
    """The two agree here because the season is fixed at the optimum."""
    fit = Ets("M", "A", "M").fit(AIR)
    theirs = in_statsmodels("MAM", AIR, estimates(fit))[0].fit(disp=False)
    assert fit.likelihood().loglik == pytest.approx(theirs.llf, abs=1e-3)
    np.testing.assert_allclose(fit.forecast(12).point, theirs.forecast(12), rtol=1e-3)


def test_standard_errors_match_statsmodels():
    nile = Sample(series("Nile"))
    fit = Ets().fit(nile)
    model, parameters = in_statsmodels("ANN", nile, estimates(fit))
    errors = [parameter.std_error for parameter in fit.parameters()]
    np.testing.assert_allclose(errors, model.smooth(parameters).bse, rtol=0.01)


@pytest.mark.parametrize("form", [("A", "Ad", "A"), ("M", "Ad", "A"), ("M", "Ad", "M")], ids=str)
def test_the_score_is_the_gradient_of_the_likelihood(form):
    y = np.concatenate((GAS.y, GAS.y[::-1], GAS.y))  # long enough for several blocks
    y[[9, 10, 70]] = np.nan
    relative, ratios = form[0] == "M", form[2] == "M"
    season = [1.3, 1.0, 0.7] if ratios else [30.0, 5.0, -35.0]
    x, paths = np.array([0.3, 0.05, 0.4, 0.9, 120.0, 1.0, *season]), np.empty((4, len(y) + 4))

    def loglik(point):
        squares, log_scale = ets_kernels.run_filter(y, point, relative, ratios, paths)
        return -321 / 2 * np.log(squares) - log_scale

    numeric = [(loglik(x + step) - loglik(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    out = np.zeros((len(x) + 1, len(x)))
    variance = ets_kernels.run_filter(y, x, relative, ratios, paths)[0] / 321
    ets_kernels.score(y, x, relative, ratios, paths, variance, out)
    np.testing.assert_allclose(out[-1], numeric, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("form", [f for f in FORMS if "M" in f], ids="".join)
def test_multiplicative_forecast_variances_match_simulation(form):
    fit = Ets(*form).fit(GAS)
    shocks = np.random.default_rng(0).normal(0, np.sqrt(fit.sigma2()), (12, 100_000))
    paths = plain_twin(form, estimates(fit), GAS.y, shocks)
    forecast = fit.forecast(12)
    np.testing.assert_allclose(forecast.point, paths.mean(axis=1), rtol=0.01)
    np.testing.assert_allclose(forecast.scale, paths.std(axis=1), rtol=0.02)


def test_known_parameters_are_recovered_within_their_standard_errors():
    truth = {"alpha": 0.4, "beta": 0.1, "gamma": 0.2, "phi": 0.9}
    states = {"initial_level": 50, "season1": 5, "season2": -2, "season3": 1, "season4": -4}
    shocks = np.random.default_rng(1).normal(size=3000)
    y = plain_twin(("A", "Ad", "A"), truth | states, [], shocks)
    for parameter in Ets("A", "Ad", "A").fit(Sample(y, (4,))).parameters()[:4]:
        assert parameter.std_error < 0.03
        assert abs(parameter.estimate - truth[parameter.name]) < 3 * parameter.std_error


def test_the_search_keeps_every_candidate_and_picks_the_least_criterion():
    fit = AutoEts().fit(AIR)
    candidates = fit.candidates()
    aicc = np.array([candidate.likelihood.aicc for candidate in candidates])
    weights = np.exp(-(aicc - aicc.min()) / 2)
    assert len(candidates) == 15
    assert [c.spec for c in candidates if c.selected] == [fit.spec()] == ["ETS(M,A,M)"]
    assert fit.likelihood().aicc == aicc.min()
    np.testing.assert_allclose([c.weight for c in candidates], weights / weights.sum())


def test_multiplicative_forms_need_positive_values():
    shifted = Sample(AIR.y - 200, (12,))
    assert not any("M" in candidate.spec for candidate in AutoEts().fit(shifted).candidates())
    with pytest.raises(ModelError, match="above zero"):
        Ets("M").fit(shifted)


@pytest.mark.parametrize("step", ["update", "refit"])
def test_the_automatic_model_survives_values_that_rule_its_form_out(step):
    longer = Sample(np.append(AIR.y, [-900.0, -950.0]), (12,))
    fit = getattr(AutoEts().fit(AIR), step)(longer)
    assert "M" not in fit.spec()
    assert fit.forecast(1).point[0] < 0


def test_the_mixture_has_its_members_mean_and_adds_their_disagreement():
    fit = AveragedEts().fit(GAS)
    means = np.array([member.forecast(8).point for member in fit.members])
    variances = np.array([member.forecast(8).scale ** 2 for member in fit.members])
    forecast = fit.forecast(8)
    assert len(fit.members) > 1
    np.testing.assert_allclose(forecast.point, fit.weights @ means)
    expected = fit.weights @ (variances + means**2) - forecast.point**2
    np.testing.assert_allclose(forecast.scale**2, expected)


@pytest.mark.parametrize("model", [AutoEts(), AveragedEts()], ids=str)
def test_an_exact_pattern_is_continued(model):
    t = np.arange(60)
    y = 20 + 0.5 * t + np.array([3.0, -1.0, -4.0, 2.0])[t % 4]
    forecast = model.fit(Sample(y[:48], (4,))).forecast(12)
    np.testing.assert_allclose(forecast.path(), np.tile(y[48:], (5, 1)), rtol=1e-8)


def test_a_trailing_gap_is_a_longer_horizon():
    fit = Ets("M", "Ad", "M").fit(AIR)
    later = fit.update(Sample(np.append(AIR.y, [np.nan] * 5), (12,)))
    np.testing.assert_allclose(later.forecast(4).path(), fit.forecast(9).path()[:, 5:])


def test_a_refit_on_a_moved_window_reaches_a_fresh_fit():
    model, window = Ets("M", "A", "M"), AIR.window(7, 144)
    warm = model.fit(AIR.window(0, 130)).refit(window)
    assert warm.likelihood().loglik == pytest.approx(model.fit(window).fit.loglik, abs=0.01)


def test_components_rebuild_the_next_forecast_and_the_equation_shows_the_estimates():
    fit = Ets("A", "A", "A").fit(GAS)
    parts = fit.components()
    expected = parts["level"][-1] + parts["slope"][-1] + parts["season"][-4]
    assert fit.forecast(1).point[0] == pytest.approx(expected)
    assert f"s[t] = s[t-4] + {estimates(fit)['gamma']:.4f} e[t]" in fit.equation()


def test_printed_specs_are_read():
    assert parse_ets(" ets( m, ad , M )") == Ets("M", "Ad", "M")
    assert parse_ets("ETS(A,N,A)[7]") == Ets("A", "N", "A", 7)
    assert parse_ets("ARIMA(1,0,0)") is None
    for text in ("ETS(A,M,N)", "ETS(A,N)", "ETS(A,N,A)[0]", "ETS(A,N,N) extra"):
        with pytest.raises(ModelError, match="such as ETS"):
            parse_ets(text)


def test_a_seasonal_form_says_what_it_lacks():
    with pytest.raises(ModelError, match="needs a season"):
        Ets("A", "N", "A").fit(Sample(AIR.y))
    with pytest.raises(ModelError, match="at least 24 observations, and there are 20"):
        Ets("A", "N", "A").fit(AIR.window(0, 20))
