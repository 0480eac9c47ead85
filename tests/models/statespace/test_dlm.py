import numpy as np
import pytest
from reference import series
from scipy import stats
from scipy.linalg import block_diag

from prever.models.interface import ModelError, Sample
from prever.models.regression.terms import Season
from prever.models.statespace.discounting import Dynamics
from prever.models.statespace.dlm import Dlm


def twin(y, rows, blocks, discounts, a, r, s, n):
    """West and Harrison's recursions as printed: each period's location, squared scale and df."""
    g, laws = block_diag(*blocks), []
    turn = block_diag(np.eye(len(blocks[0])), *blocks[1:])
    inflation = block_diag(
        *(np.full(b.shape, 1 / d - 1) for b, d in zip(blocks, discounts, strict=True))
    )
    for value, f in zip(y, rows, strict=True):
        q = f @ r @ f + s
        laws.append((f @ a, q, n))
        m, c = a, r
        if not np.isnan(value):
            e, gain = value - f @ a, r @ f / q
            learned = (n * s + s * e**2 / q) / (n + 1)
            m, c = a + gain * e, learned / s * (r - np.outer(gain, gain) * q)
            s, n = learned, n + 1
            w = inflation * (g @ c @ g.T)
        else:  # the last evolution variance holds, and a harmonic's turns with it
            w = turn @ w @ turn.T
        a, r = g @ m, g @ c @ g.T + w
    return np.array(laws).T


def rotation(angle):
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def test_the_filter_agrees_with_a_plain_twin_whose_harmonics_rotate():
    y = np.log(series("AirPassengers"))
    y[[20, 70, 71]] = np.nan
    x, ones = np.random.default_rng(0).normal(size=150), np.ones(150)
    discounts = np.array([0.9, 0.97, 0.99])
    means, variances = np.array([4.5, 0, 0, 0, 0, 0, 0]), np.array([9, 1, 4, 4, 2, 2, 1.0])
    blocks = [
        np.triu(np.ones((2, 2))),
        block_diag(rotation(np.pi / 6), rotation(np.pi / 3)),
        np.eye(1),
    ]
    rows = np.column_stack([np.outer(ones, [1, 0, 1, 0, 1, 0]), x])
    padded = np.append(y, np.full(6, np.nan))
    mean, spread, df = twin(
        padded, rows, blocks, discounts, means, np.diag(variances) * 0.01, 0.01, 2
    )

    waves = Season(12, (1, 2)).columns(np.arange(1.0, 151))
    design = np.column_stack([ones, 0 * ones, waves, x])
    dynamics = Dynamics(True, np.array([0, 2, 6, 7]), 0, means, variances, 0.01, 2.0)
    ours = dynamics.filter(y, design[:144], 1 / discounts - 1)
    densities = stats.t.logpdf(y, df[:144], mean[:144], np.sqrt(spread[:144]))
    assert ours.log_densities() == pytest.approx(densities, rel=1e-7, nan_ok=True)
    assert np.array(ours.forecast(design[144:])) == pytest.approx(np.array([mean, spread])[:, 144:])


def test_priors_and_discounts_in_the_datas_units_give_the_twins_forecast():
    y = series("Nile")[:15]
    model = Dlm(False, {"level": 0.8}, {"level": (1000, 200)}, variance_prior=(15_000, 4))
    padded, one = np.append(y, np.full(3, np.nan)), np.ones((1, 1))
    mean, spread, df = twin(
        padded, np.ones((18, 1)), [one], [0.8], np.array([1000.0]), one * 200**2, 15_000, 4
    )
    forecast = model.fit(Sample(y)).forecast(3)
    assert forecast.df == df[-1] == 19
    assert forecast.quantile(0.9) == pytest.approx(
        stats.t.ppf(0.9, 19, mean[15:], spread[15:] ** 0.5)
    )


def test_without_discounting_it_is_least_squares():
    import statsmodels.api as sm

    rng, t = np.random.default_rng(0), np.arange(66)
    x = rng.normal(500, 20, (66, 1))
    y = 3 + 0.2 * t + np.resize([4, -3, 1, -2], 66) + 0.1 * x[:, 0] + rng.normal(size=66)
    discounts = dict.fromkeys(("level", "growth", "season4", "regressors"), 1.0)
    fit = Dlm(discounts=discounts).fit(Sample(y[:60], (4,), x[:60], ("price",)))
    design = np.column_stack([np.eye(4)[t % 4], t, x])
    ols = sm.OLS(y[:60], design[:60]).fit()
    limits = ols.get_prediction(design[60:]).conf_int(obs=True)
    assert pytest.approx(limits, rel=1e-5) == np.array(fit.forecast(6, x[60:]).interval(95)).T
    price = fit.parameters()[-1]
    assert (price.estimate, price.std_error) == pytest.approx(
        (ols.params[-1], ols.bse[-1]), rel=1e-4
    )


def test_the_discount_of_a_local_level_is_one_less_its_steady_gain():
    rng = np.random.default_rng(2)
    y = np.cumsum(rng.normal(0, 0.5**0.5, 3000)) + rng.normal(size=3000)  # the gain is 1/2
    found = {p.name: p.estimate for p in Dlm(growth=False).fit(Sample(y)).parameters()}
    assert found["discount_level"] == pytest.approx(0.5, abs=0.04)
    assert found["sigma2_irregular"] == pytest.approx(1, rel=0.1)


def test_a_drifting_coefficient_is_tracked():
    rng, truth = np.random.default_rng(0), np.linspace(1, 4, 300)
    x = rng.normal(size=(300, 1))
    fit = Dlm().fit(Sample(10 + truth * x[:, 0] + rng.normal(0, 0.3, 300), (), x, ("price",)))
    assert fit.components()["coefficient of price"][30:] == pytest.approx(truth[30:], abs=0.4)


def test_a_regressor_that_is_idle_for_long_does_not_blow_up():
    x = np.zeros((1503, 1))
    x[[5, 1490, 1501]] = 1
    y = 10 + 5 * x[:, 0] + np.random.default_rng(0).normal(0, 0.1, 1503)
    fit = Dlm(discounts={"regressors": 0.9}).fit(Sample(y[:1500], (), x[:1500], ("promotion",)))
    assert fit.forecast(3, x[1500:]).point == pytest.approx([10, 15, 10], abs=0.5)


def test_two_seasons_of_daily_data():
    rng, t = np.random.default_rng(0), np.arange(1500)
    signal = 50 + 8 * np.sin(2 * np.pi * t / 365.25) + np.resize([0, 1, 2, 1, 3, -9, -12], 1500)
    fit = Dlm().fit(Sample((signal + rng.normal(size=1500))[:1400], (7, 365.25)))
    assert "effects[7], Fourier(" in fit.spec()
    assert fit.forecast(100).point == pytest.approx(signal[1400:], abs=1)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Dlm(discounts={"trend": 0.9}), "no block 'trend'"),
        (Dlm(discounts={"level": 1.2}), "from 0.05 to 1"),
        (Dlm(priors={"price": (0, 1)}), "no state 'price'"),
        (Dlm(priors={"level": (0, -1)}), "standard deviation"),
        (Dlm(variance_prior=(0, 1)), "positive estimate"),
    ],
)
def test_refusals_name_their_cause(model, cause):
    with pytest.raises(ModelError, match=cause):
        model.fit(Sample(series("Nile")))


def test_a_flat_start_leaves_the_discounts_independent_of_units():
    y = np.append(np.full(12, 10.0), np.full(13, 15.0))
    plain, tiny = (Dlm().fit(Sample(y * unit)).forecast(6).path() / unit for unit in (1, 1e-9))
    assert tiny == pytest.approx(plain, rel=1e-4)
