import numpy as np
import pytest
from reference import series
from scipy import special
from stages import seasonal

from prever.models.build import build_model
from prever.models.interface import ModelError, Sample
from prever.models.preparation.differencing import choose_differencing
from prever.models.preparation.history import History
from prever.models.preparation.regressors import usable_regressors
from prever.models.preparation.transforms import Transform, choose_transform


@pytest.mark.parametrize(
    "name, seasons, expected",
    [("AirPassengers", (12,), (1, 1)), ("lh", (), (0, 0)), ("Nile", (), (1, 0))],
)
@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_differencing_of_classic_series(name, seasons, expected, unit):
    chosen = choose_differencing(Sample(series(name) * unit, seasons))
    assert (chosen.d, chosen.D) == expected


def test_the_transform_follows_how_the_noise_grows():
    t = np.arange(150)
    noise = np.random.default_rng(0).normal(size=150)
    assert choose_transform(Sample(np.exp(0.02 * t + 0.1 * noise))).kind == "log"
    assert choose_transform(Sample(20 + 2 * t + 3 * noise)).kind == "none"
    assert choose_transform(Sample(noise)).kind == "none"


def test_box_cox_agrees_with_scipy():
    y = series("UKgas")
    np.testing.assert_allclose(Transform(0.3).apply(y), special.boxcox(y, 0.3))
    np.testing.assert_allclose(Transform(0.3).invert(special.boxcox(y, 0.3)), y)


@pytest.mark.parametrize("power", [0.0, 0.5])
def test_the_bias_correction_gives_the_simulated_mean(power):
    draws = 3 + 0.4 * np.random.default_rng(0).normal(size=400_000)
    transform, location = Transform(power), np.array([3.0])
    mean = transform.invert(location + transform.mean_shift(location, np.array([0.16])))
    assert mean[0] == pytest.approx(transform.invert(draws).mean(), rel=2e-3)


def test_the_mean_forecast_of_a_log_model_is_lognormal():
    sample, spec = Sample(series("AirPassengers"), (12,)), "ARIMA(0,1,1)(0,1,1)[12]"
    median = build_model(spec, transform="log").fit(sample).forecast(12)
    mean = build_model(spec, transform="log", bias_adjust=True).fit(sample).forecast(12)
    np.testing.assert_allclose(mean.point, np.exp(median.location + median.scale**2 / 2))
    np.testing.assert_allclose(mean.interval(95), median.interval(95))


def test_a_log_of_negative_values_fails_with_that_reason():
    with pytest.raises(ModelError, match="log transform needs positive values"):
        build_model("drift", transform="log").fit(Sample(np.array([1.0, -2, 3, 4])))


def test_constant_and_collinear_regressors_are_named():
    a, b = np.random.default_rng(0).normal(size=(2, 30))
    x = np.column_stack([a, np.full(30, 0.1), 1e9 * b, 2 * a - b + 7])
    kept, notes = usable_regressors(Sample(a, (), x, ("a", "flat", "b", "sum")))
    assert kept == (0, 2)
    assert "'flat' is constant" in notes[0]
    assert "'sum' is collinear" in notes[1]


def test_zeros_before_a_launch_are_dropped_unless_zeros_are_the_rule():
    assert History(np.append(np.zeros(20), seasonal(30))).known_at(50).start == 20
    sparse = History(np.array([0.0, 0, 0, 2, 0, 0, 0, 1, 0])).known_at(9)
    assert (sparse.start, sparse.intermittent) == (0, True)


def test_two_years_of_months_are_enough_for_a_seasonal_difference():
    assert choose_differencing(Sample(seasonal(24), (12,))).D == 1
