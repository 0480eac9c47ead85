from itertools import islice

import numpy as np
import pytest
from reference import R_RESULTS, series
from statsmodels.tsa.statespace.structural import UnobservedComponents

from prever.models.interface import ModelError, Sample
from prever.models.statespace import layouts
from prever.models.statespace.structural import BasicStructural, LocalLevel, Structural
from prever.models.statespace.variances import em_steps


def estimates(fit):
    return {parameter.name: parameter.estimate for parameter in fit.parameters()}


def airline():
    return Sample(np.log(series("AirPassengers")), (12,))


@pytest.mark.parametrize("method", ["ml", "em"])
def test_the_niles_local_level_is_rs(method):
    fit, r = LocalLevel(method).fit(Sample(series("Nile"))), R_RESULTS["Nile_local_level"]
    assert estimates(fit) == pytest.approx(
        {"sigma2_level": r["variances"]["level"], "sigma2_irregular": r["variances"]["epsilon"]},
        rel=1e-4,
    )
    assert fit.components()["level"][:5] == pytest.approx(r["smoothed_first5"], rel=1e-6)
    assert fit.forecast(2).point == pytest.approx([r["last_level"]] * 2, rel=1e-5)


def test_the_basic_model_reaches_statsmodels_maximum():
    y = np.log(series("UKgas"))
    ours = list(estimates(BasicStructural().fit(Sample(y, (4,)))).values())
    model = UnobservedComponents(y, "lltrend", seasonal=4, use_exact_diffuse=True)
    starts = (None, [1e-3, 1e-4, 1e-5, 1e-3])  # from its own start it stops at a lesser peak
    fits = (model.fit(start, disp=False, method="nm", maxiter=2000) for start in starts)
    theirs = max(fits, key=lambda fit: fit.llf)
    assert model.loglike(ours) >= theirs.llf - 1e-6
    assert ours == pytest.approx(theirs.params, rel=0.01, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "layout", [layouts.local_level(), layouts.basic(1), layouts.basic(4), layouts.damped(4)]
)
def test_em_never_lowers_the_likelihood(layout, seed):
    rng, y = np.random.default_rng(seed), np.log(series("UKgas"))
    y[rng.integers(1, len(y), 8)] = np.nan
    first = rng.lognormal(-4, 2, len(layout.names))
    values = [value for _, value in islice(em_steps(layout, y, first), 60)]
    assert np.diff(values).min() > -1e-8
    assert values[-1] > values[0] + 1


def test_em_and_quasi_newton_end_together():
    ml, em = (Structural(method).fit(airline()) for method in ("ml", "em"))
    assert em.likelihood().loglik == pytest.approx(ml.likelihood().loglik, abs=0.1)
    assert em.forecast(12).point == pytest.approx(ml.forecast(12).point, abs=0.005)


def test_known_variances_are_recovered():
    rng, n = np.random.default_rng(1), 4000
    slope = np.cumsum(rng.normal(0, 0.1, n))
    y = np.cumsum(slope + rng.normal(0, 1, n)) + rng.normal(0, 2, n)
    y[rng.integers(1, n, 200)] = np.nan
    for parameter, truth in zip(
        BasicStructural().fit(Sample(y)).parameters(), (4, 1, 0.01), strict=True
    ):
        assert abs(parameter.estimate - truth) < 3 * parameter.std_error < 0.6 * truth


def test_components_recover_trend_and_season_inside_a_gap():
    t, pattern = np.arange(96), np.resize([5.0, -1, 2, -6], 96)
    y = 50 + 0.5 * t + pattern + np.random.default_rng(0).normal(0, 0.2, 96)
    y[40:47] = np.nan
    for model in (Structural(), BasicStructural()):
        components = model.fit(Sample(y, (4,))).components()
        assert components["level"] == pytest.approx(50 + 0.5 * t, abs=0.4)
        assert components["slope"] == pytest.approx(np.full(96, 0.5), abs=0.1)
        assert components["seasonal"] == pytest.approx(pattern, abs=0.3)


@pytest.mark.parametrize("model", [Structural(), BasicStructural(), Structural("em")])
@pytest.mark.parametrize(("slope", "swing"), [(2, 0), (0, 1), (2, 1)])
def test_an_exact_pattern_is_continued(model, slope, swing):
    y = 10 + slope * np.arange(48.0) + swing * np.resize([5.0, -1, 2, -6], 48)
    forecast = model.fit(Sample(y[:40], (4,))).forecast(8)
    assert forecast.point == pytest.approx(y[40:], abs=1e-3)
    assert (forecast.scale < 0.01).all()


def test_a_season_that_is_not_there_is_shrunk_away():
    swings = []
    for seed in range(10):
        sample = Sample(np.random.default_rng(seed).normal(size=60), (12,))
        swings.append(
            [m.fit(sample).forecast(12).point.std() for m in (Structural(), BasicStructural())]
        )
    shrunk, free = np.mean(swings, axis=0)
    assert shrunk < 0.6 * free


def test_a_variance_at_zero_has_no_standard_error():
    slope = BasicStructural().fit(airline()).parameters()[2]
    assert (slope.name, slope.estimate) == ("sigma2_slope", 0)
    assert np.isnan(slope.std_error)


def test_a_warm_refit_finds_what_a_cold_fit_does():
    sample = airline()
    warm, cold = Structural().fit(sample.window(0, 100)).refit(sample), Structural().fit(sample)
    assert warm.likelihood().loglik == pytest.approx(cold.likelihood().loglik, abs=0.1)


def test_a_season_never_observed_stops_only_the_model_that_needs_it():
    y = airline().y
    y[7::12] = np.nan
    with pytest.raises(ModelError, match="every season"):
        BasicStructural().fit(Sample(y, (12,)))
    scale = Structural().fit(Sample(y, (12,))).forecast(12).scale
    assert scale.argmax() == 7


def test_refusals_name_their_cause():
    with pytest.raises(ModelError, match="at least 4 observations, and has 3"):
        LocalLevel().fit(Sample(np.array([1.0, 3, 2])))
    with pytest.raises(ModelError, match="ml or em, not by css"):
        LocalLevel("css").fit(airline())
