import numpy as np
import pytest
from reference import R_RESULTS, series
from scipy import signal
from statsmodels.tsa.arima_process import arma2ma
from statsmodels.tsa.statespace.sarimax import SARIMAX

from prever.models.arima.overfitting import overfit
from prever.models.arima_spec import parse_arima
from prever.models.criteria import criterion_weights
from prever.models.interface import ModelError, Sample

AIRLINE = "ARIMA(0,1,1)(0,1,1)[12]"


def fit(spec, y, x=None, **options):
    names = () if x is None else tuple(x)
    columns = None if x is None else np.column_stack(list(x.values()))
    return parse_arima(spec, **options).fit(Sample(y, (), columns, names))


def estimates(fitted):
    return {p.name: p.estimate for p in fitted.parameters()}


def errors(fitted):
    return [p.std_error for p in fitted.parameters()]


def simulate(ar, ma, n, seed=0):
    return signal.lfilter(ma, ar, np.random.default_rng(seed).normal(size=n + 200))[200:]


def test_the_lynx_table():
    y = np.log10(series("lynx"))
    sigma2 = [fit(f"AR({p}) with zero mean", y - y.mean()).sigma2() for p in range(1, 16)]
    assert sigma2 == pytest.approx(R_RESULTS["lynx_log10_demeaned_ar_sigma2"], rel=1e-4)
    aic = len(y) * np.log(sigma2) + 2 * np.arange(2, 17)
    assert aic[:3] == pytest.approx([-242.39, -333.10, -332.73], abs=0.005)
    assert aic.argmin() + 1 == 12
    assert criterion_weights(aic).max() == pytest.approx(0.385, abs=0.001)


def test_printed_values_for_lh():
    first, second = fit("AR(1)", series("lh")), fit("AR(2)", series("lh"))
    assert estimates(first) == pytest.approx({"ar1": 0.57, "intercept": 2.41}, abs=0.005)
    assert [*errors(first), first.sigma2()] == pytest.approx([0.12, 0.15, 0.20], abs=0.005)
    assert list(estimates(second).values())[:2] == pytest.approx([0.70, -0.21], abs=0.005)
    per_value = [one.likelihood().aic / 48 for one in (first, second)]
    assert per_value == pytest.approx([1.349, 1.344], abs=0.0005)


def test_yule_walker_matches_r():
    found = estimates(fit("AR(3)", series("lh"), method="yule_walker"))
    assert list(found.values()) == pytest.approx([*R_RESULTS["lh_yule_walker_ar3"], 2.4], abs=1e-8)


def test_yule_walker_reports_the_exact_likelihood_and_large_sample_errors():
    y = series("lh")
    fitted = fit("AR(1)", y, method="yule_walker")
    phi = estimates(fitted)["ar1"]
    assert fitted.sigma2() == pytest.approx(y.var() * (1 - phi**2))
    assert errors(fitted)[0] == pytest.approx(np.sqrt((1 - phi**2) / 48))
    expected = SARIMAX(y - y.mean(), order=(1, 0, 0)).loglike([phi, fitted.sigma2()])
    assert fitted.likelihood().loglik == pytest.approx(expected)


@pytest.mark.parametrize("method", ["ml", "css", "yule_walker"])
def test_every_method_recovers_an_autoregression_through_gaps(method):
    y = simulate([1, -0.6, 0.3], [1], 3000).cumsum()
    y[np.random.default_rng(1).choice(np.arange(5, 2995), 150)] = np.nan
    found = estimates(fit("ARIMA(2,1,0)", y, method=method))
    assert found == pytest.approx({"ar1": 0.6, "ar2": -0.3}, abs=0.05)


def test_subset_lags_match_statsmodels():
    y = np.log10(series("lynx"))
    fitted = fit("ARIMA([1,2,11],0,[3])", y)
    assert list(estimates(fitted)) == ["ar1", "ar2", "ar11", "ma3", "intercept"]
    *arma, mean = estimates(fitted).values()
    model = SARIMAX(y, np.ones(len(y)), ([1, 2, 11], 0, [3]))
    point = np.array([mean, *arma, fitted.sigma2()])
    assert fitted.likelihood().loglik == pytest.approx(model.loglike(point), abs=1e-6)
    assert np.abs(model.score(point)).max() < 0.05


@pytest.mark.parametrize(
    ("kind", "theirs"), [("hessian", "approx"), ("opg", "opg"), ("sandwich", "robust_approx")]
)
def test_standard_errors_match_statsmodels(kind, theirs):
    rng = np.random.default_rng(3)
    x = rng.normal(size=150)
    y = 5 + 2 * x + signal.lfilter([1, 0.4], [1, -0.6], rng.standard_t(4, 150))
    y[[40, 90]] = np.nan
    fitted = fit("ARMA(1,1)", y, {"x": x}, standard_errors=kind)
    ar, ma, mean, slope = estimates(fitted).values()
    model = SARIMAX(y, np.column_stack([np.ones(150), x]), (1, 0, 1))
    expected = model.smooth([mean, slope, ar, ma, fitted.sigma2()], cov_type=theirs).bse
    assert errors(fitted) == pytest.approx(expected[[2, 3, 0, 1]], rel=2e-3)


def test_limits_and_updates_follow_the_psi_weights():
    y = simulate([1, -0.5], [1, 0.4], 301).cumsum()
    before = fit("ARIMA(1,1,1) with drift", y[:-1])
    found, old = estimates(before), before.forecast(9)
    psi = arma2ma(np.convolve([1, -found["ar1"]], [1, -1]), [1, found["ma1"]], 9)
    assert old.scale**2 == pytest.approx(before.sigma2() * np.cumsum(psi**2))
    new = before.update(Sample(y)).forecast(8)
    assert new.point == pytest.approx(old.point[1:] + psi[1:] * (y[-1] - old.point[0]))


def test_an_update_notices_a_revised_past():
    y = np.log(series("AirPassengers"))
    fitted, revised = fit(AIRLINE, y[:130]), y.copy()
    revised[125] = np.nan
    from_the_start = fitted.update(Sample(revised[:20])).update(Sample(revised))
    assert fitted.update(Sample(revised)).forecast(12).point == pytest.approx(
        from_the_start.forecast(12).point
    )
    assert np.isnan(fitted.update(Sample(revised)).innovations()[125])


def test_a_refit_leaves_the_unit_circle_when_the_data_do():
    stuck = fit("ARIMA(0,1,1)", simulate([1], [1], 60, seed=2))
    assert estimates(stuck)["ma1"] < -0.999
    y = simulate([1], [1, -0.4], 300).cumsum()
    assert estimates(stuck.refit(Sample(y))) == pytest.approx(
        estimates(fit("ARIMA(0,1,1)", y)), abs=1e-3
    )


@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e12, 0), (1, 1e9)])
def test_units_and_offsets_change_nothing(unit, offset):
    y, x = np.log(series("Seatbelts")) * 100, series("Seatbelts", "petrol") * 1000
    plain = fit("ARIMA(1,0,1)", y, {"x": x})
    moved = fit("ARIMA(1,0,1)", y * unit + offset, {"x": x * unit + offset})
    for name in ("ar1", "ma1", "x"):
        assert estimates(moved)[name] == pytest.approx(estimates(plain)[name], rel=1e-4)
    assert errors(moved)[:2] == pytest.approx(errors(plain)[:2], rel=1e-3)


def test_a_regressor_that_differencing_removes_is_left_out_with_a_note():
    y = np.log(series("AirPassengers"))
    fitted = fit(AIRLINE, y, {"december": np.arange(144) % 12 == 11})
    assert estimates(fitted) == pytest.approx(estimates(fit(AIRLINE, y)))
    assert "december was left out" in fitted.notes()[0]


def test_a_regressor_cannot_hide_the_models_own_term():
    x = np.random.default_rng(0).normal(size=48)
    assert len(estimates(fit("AR(1)", series("lh"), {"ar1": x, "intercept": x**2}))) == 4


def test_an_exact_fit_has_finite_results():
    fitted = fit("ARIMA(1,1,1) with drift", 3 + 0.1 * np.arange(30))
    assert fitted.forecast(2).point == pytest.approx([6.0, 6.1])
    assert fitted.forecast(2).scale.max() < 1e-10
    assert np.isfinite(fitted.likelihood().aicc)
    assert "fits exactly" in fitted.notes()[-1]


@pytest.mark.parametrize(
    ("spec", "y", "flag"),
    [
        ("ARIMA(0,1,1)", simulate([1], [1], 100, seed=2), "too many differences"),
        ("AR(1)", simulate([1], [1], 500).cumsum(), "too few differences"),
        ("ARIMA(0,0,0)(0,1,1)[4]", simulate([1], [1], 400), "too many seasonal differences"),
        ("ARMA(1,1)", simulate([1, -0.7], [1, -0.65], 5000), "nearly cancel"),
    ],
)
def test_roots_are_flagged(spec, y, flag):
    assert flag in " ".join(fit(spec, y).notes())


def test_a_sound_model_has_no_flags_and_prints_its_equation():
    fitted = fit(AIRLINE, np.log(series("AirPassengers")))
    assert fitted.notes() == ()
    assert fitted.equation() == "(1 - B)(1 - B^12) y_t = (1 - 0.4018 B)(1 - 0.5569 B^12) e_t"
    assert fit("AR(1)", series("lh")).equation() == "(1 - 0.5739 B)(y_t - 2.413) = e_t"


def test_overfitting_gives_the_likelihood_ratios_of_r():
    lh = [c["loglik"] for c in R_RESULTS["arima"] if c["series"] == "lh" and c["method"] == "ML"]
    checks = overfit(fit("AR(1)", series("lh")))
    assert [check.spec for check in checks] == ["ARIMA(2,0,0)", "ARIMA(1,0,1)"]
    expected = 2 * (np.array(lh[1:]) - lh[0])
    assert [check.statistic for check in checks] == pytest.approx(expected, abs=1e-4)
    assert checks[0].p_value == pytest.approx(0.133, abs=0.001)


@pytest.mark.parametrize(
    ("spec", "n", "options", "reason"),
    [
        (AIRLINE, 13, {}, "more than 13 observations"),
        (AIRLINE, 20, {}, "at least 13 observations after differencing"),
        ("ARIMA(3,0,3)", 6, {}, "at least 8"),
        ("ARIMA(0,1,1)(0,1,1)", 60, {}, "give the period"),
        ("ARMA(1,1)", 60, {"method": "yule_walker"}, "AR models only"),
    ],
)
def test_what_cannot_be_fitted_says_why(spec, n, options, reason):
    with pytest.raises(ModelError, match=reason):
        fit(spec, series("Nile")[:n], **options)


@pytest.mark.parametrize("method", ["ml", "css"])
@pytest.mark.parametrize("y", [1.3 ** np.arange(30), np.arange(30.0) ** 2, np.sin(np.arange(30))])
def test_a_pattern_that_drives_roots_to_the_unit_circle_keeps_positive_variances(y, method):
    for spec in ("AR(3)", "ARIMA(2,1,1)(1,0,0)[4]"):
        assert (fit(spec, y, method=method).forecast(4).scale > 0).all()
