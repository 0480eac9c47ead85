import numpy as np
import pytest
from reference import series

from prever.models.build import build_model
from prever.models.interface import ModelError, Sample
from prever.models.smoothing.intermittent import Sba, Tsb

both = pytest.mark.parametrize("model", [Sba(), Tsb()], ids=str)


def demand(seed, n, chance=0.3):
    rng = np.random.default_rng(seed)
    return (rng.random(n) < chance) * rng.gamma(4, 2.5, n)


def test_sba_is_crostons_ratio_times_the_correction():
    y = demand(0, 30)
    fit = Sba().fit(Sample(y))
    alpha, times = fit.parameters()[0].estimate, np.flatnonzero(y)
    size, interval = y[times].mean(), len(y) / len(times)
    for value, waited in zip(y[times], np.diff(times, prepend=-1), strict=True):
        size, interval = size + alpha * (value - size), interval + alpha * (waited - interval)
    np.testing.assert_allclose(fit.forecast(3).point, (1 - alpha / 2) * size / interval)


def test_tsb_is_the_smoothed_size_times_the_smoothed_chance():
    y = demand(0, 30)
    fit = Tsb().fit(Sample(y))
    alpha, beta = (parameter.estimate for parameter in fit.parameters()[:2])
    size, chance = y[y > 0].mean(), np.mean(y > 0)
    for value in y:
        chance += beta * ((value > 0) - chance)
        size += alpha * (value - size) * (value > 0)
    np.testing.assert_allclose(fit.forecast(3).point, size * chance)


def test_only_tsb_fades_when_sales_stop():
    y = demand(1, 60)
    stopped = Sample(np.append(y, np.zeros(100)))
    sba, tsb = Sba().fit(Sample(y)), Tsb().fit(Sample(y))
    assert sba.update(stopped).forecast(1).point == sba.forecast(1).point
    assert tsb.update(stopped).forecast(1).point < 0.2 * tsb.forecast(1).point


@both
def test_forecasts_are_unbiased_and_upper_limits_hold(model):
    panel = np.array([demand(seed, 90) for seed in range(200)])
    paths = np.array([model.fit(Sample(y[:72])).forecast(18).path() for y in panel])
    assert paths[:, 0].mean() == pytest.approx(3.0, rel=0.07)
    assert (paths[:, [1, 3]] == 0).all()
    assert np.mean(panel[:, 72:] <= paths[:, 2]) == pytest.approx(0.9, abs=0.025)
    assert np.mean(panel[:, 72:] <= paths[:, 4]) == pytest.approx(0.975, abs=0.015)


@both
@pytest.mark.parametrize("when", [0, 11, 23])
def test_a_single_sale_is_enough(model, when):
    y = np.zeros(24)
    y[when] = 6.0
    point, low_80, high_80, low_95, high_95 = model.fit(Sample(y)).forecast(6).path()
    assert ((point > 0.1) & (point < 0.5)).all()
    assert (low_95 == 0).all() and (low_80 == 0).all()
    assert ((point <= high_80) & (high_80 <= high_95) & (high_95 < 12)).all()


@both
def test_an_ordinary_series_gets_limits_around_its_level(model):
    y = series("Nile")
    point, _, _, low, high = model.fit(Sample(y)).forecast(1).path()[:, 0]
    assert point == pytest.approx(y[-20:].mean(), rel=0.1)
    assert high - low == pytest.approx(2 * 1.96 * 144, rel=0.2)  # the local level model's width


@both
@pytest.mark.parametrize(("y", "reason"), [([0, 2, -1, 0], "negative"), ([0, 0, 0], "above zero")])
def test_what_is_not_demand_is_refused(model, y, reason):
    with pytest.raises(ModelError, match=reason):
        model.fit(Sample(np.array(y, float)))


@both
def test_steady_sales_are_forecast_without_a_correction(model):
    np.testing.assert_allclose(model.fit(Sample(np.full(20, 7.0))).forecast(3).point, 7.0)


def test_imapa_is_the_mean_of_smoothed_sums_that_end_at_the_last_period():
    y = np.random.default_rng(0).poisson(0.35, 47).astype(float)
    fit = build_model("imapa").fit(Sample(y))
    found = {parameter.name: parameter.estimate for parameter in fit.parameters()}
    spans, head = round(len(y) / np.count_nonzero(y)), y[: np.flatnonzero(y)[12]]
    levels = []
    for span in range(1, spans + 1):
        level = head.mean()
        for total in y[len(y) % span :].reshape(-1, span).sum(axis=1):
            level += found["alpha"] * (total / span - level)
        levels.append(level)
    assert found["spans"] == spans > 1
    np.testing.assert_allclose(fit.forecast(3).point, np.mean(levels))
