import json

import numpy as np
import pandas as pd
import pytest
from reference import R_RESULTS, REFERENCE

from prever.flows.cli import main
from prever.models.registry import REGISTRY

AIRLINE = "ARIMA(0,1,1)(0,1,1)[12]"
Z_95 = 1.959963984540054


@pytest.fixture
def prever(capsys):
    def run(source, *flags, status=0):
        path = REFERENCE / f"{source}.csv" if isinstance(source, str) else source
        code = main(["fit", str(path), *flags])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed.err if status else printed.out

    return run


@pytest.fixture
def fit(prever):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return lambda *arguments: json.loads(prever(*arguments, "--json"), parse_constant=refuse)


def column(rows, name):
    return np.array([row[name] for row in rows])


@pytest.mark.parametrize(
    "case", R_RESULTS["arima"], ids=lambda c: f"{c['series']}-{c['method']}-{len(c['coef'])}"
)
def test_arima_agrees_with_r(fit, case):
    spec = "ARIMA({},{},{})".format(*case["order"])
    if any(case["seasonal"]):
        spec += "({},{},{})[{}]".format(*case["seasonal"], case["period"])
    flags = ["--model", spec, "--method", case["method"].lower()] + ["--log"] * case["log"]
    flags += ["--horizon", "12"] if "forecast" in case else ["--regressors", "petrol,law"]
    found = fit(case["series"], *flags)

    assert found["spec"] == spec
    assert list(found["parameters"]) == list(case["coef"])
    for name, row in found["parameters"].items():
        assert row["estimate"] == pytest.approx(case["coef"][name], abs=0.002 * case["se"][name])
        assert row["std_error"] == pytest.approx(case["se"][name], rel=0.002)
    assert found["loglik"] == pytest.approx(case["loglik"], abs=0.005)
    assert found["sigma2"] == pytest.approx(case["sigma2"], rel=1e-4)
    scale = np.log if case["log"] else np.asarray
    point, upper = (scale(column(found["forecast"], name)) for name in ("forecast", "hi_95"))
    assert point == pytest.approx(case.get("forecast", []), rel=1e-5)
    assert (upper - point) / Z_95 == pytest.approx(case.get("forecast_se", []), rel=1e-4)


def test_the_airline_model_prints_the_textbook_values(prever):
    lines = prever("AirPassengers", "--model", AIRLINE, "--log").splitlines()
    text = "\n".join(" ".join(line.split()) for line in lines)
    for expected in (
        "ma1 -0.4018 0.0896",
        "sma1 -0.5569 0.0731",
        "sigma^2 0.001348 log-likelihood 244.70",
        "AIC -483.39",
        "Ljung-Box no autocorrelation",
        "1961-01 450.42",
        "1961-12 477.24",
    ):
        assert expected in text


def test_the_local_level_prints_its_variances(prever, fit):
    assert "15098." in prever("Nile", "--model", "local_level")
    for method in ("ml", "em"):
        found = fit("Nile", "--model", "local_level", "--method", method)["parameters"]
        variances = sorted(row["estimate"] for row in found.values())
        assert variances == pytest.approx([1469.1, 15098.6], rel=0.02)


@pytest.mark.parametrize("name", REGISTRY)
def test_every_registered_model_prints_and_serialises(prever, fit, name):
    found = fit("UKgas", "--model", name, "--horizon", "2")
    assert [row["ds"] for row in found["forecast"]] == ["1987-01-01", "1987-04-01"]
    assert found["transform"] == "none"
    assert prever("UKgas", "--model", name, "--horizon", "2").startswith(found["spec"])


@pytest.mark.parametrize("name", ["arima", "arima_garch", "ets"])
def test_a_printed_specification_can_be_typed_back(fit, name):
    spec = fit("USAccDeaths", "--model", name)["spec"]
    assert fit("USAccDeaths", "--model", spec)["spec"] == spec


def test_horizon_zero_only_fits(prever, fit):
    assert fit("lh", "--horizon", "0")["forecast"] == []
    assert "Forecast" not in prever("lh", "--horizon", "0")


def test_bias_adjustment_gives_the_lognormal_mean(fit):
    case = R_RESULTS["arima"][0]
    found = fit("AirPassengers", "--model", AIRLINE, "--log", "--bias-adjust")
    mean = np.exp(np.array(case["forecast"]) + np.array(case["forecast_se"]) ** 2 / 2)
    assert column(found["forecast"], "forecast") == pytest.approx(mean, rel=1e-5)


def test_options_reach_the_model(fit):
    found = fit("lh", "--model", "AR(3)", "--method", "yule-walker")["parameters"]
    assert found["ar3"]["estimate"] == pytest.approx(R_RESULTS["lh_yule_walker_ar3"][2])
    assert fit("lh", "--standard-errors", "opg")["standard_errors"] == "opg"
    assert len(fit("lh", "--search", "grid")["candidates"]) == 42
    assert fit("UKgas", "--transform", "boxcox")["transform"] != "none"
    found = fit("Nile", "--model", "calibration", "--state-order", "2", "--bootstrap", "20")
    assert found["parameters"]["ar2"]["lo_95"] < found["parameters"]["ar2"]["hi_95"]


def test_future_rows_of_regressors_set_the_horizon(fit, tmp_path):
    frame = pd.read_csv(REFERENCE / "Seatbelts.csv")
    frame.loc[189:, "y"] = np.nan
    frame.loc[50, "petrol"] = np.nan
    frame.to_csv(tmp_path / "belts.csv", index=False)
    found = fit(tmp_path / "belts.csv", "--model", "ARIMA(0,0,0)", "--regressors", "petrol,law")
    x = np.column_stack([np.ones(192), frame["petrol"], frame["law"]])
    used = frame.dropna().index
    beta = np.linalg.lstsq(x[used], frame["y"][used])[0]
    assert column(found["forecast"], "forecast") == pytest.approx(x[189:] @ beta)
    assert "no value for 1973-03" in found["warnings"][-1]


def test_one_of_several_series_is_chosen_and_its_name_stays_text(prever, tmp_path):
    frame = pd.read_csv(REFERENCE / "Nile.csv").rename(columns={"y": "[bold]north"})
    frame.assign(south=-frame["[bold]north"]).to_csv(path := tmp_path / "two.csv", index=False)
    assert "Choose one with --series" in prever(path, status=2)
    assert "Did you mean 'south'?" in prever(path, "--series", "sout", status=2)
    assert "needs positive values" in prever(path, "--series", "south", "--log", status=2)
    assert "for [bold]north" in prever(path, "--series", "[bold]north")


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        ("nowhere", [], "nowhere.csv"),
        ("lh", ["--model", "arma"], "did you mean 'arima'"),
        ("lh", ["--model", "ARIMA(1,0)"], "write it like"),
        ("lh", ["--model", "ARIMA(60,0,0)"], "needs at least"),
        ("lh", ["--horizon", "-1"], "--horizon"),
        ("lh", ["--log", "--transform", "boxcox"], "give only one"),
        ("lh", ["--method", "em"], "--method em does not apply to arima"),
        ("lh", ["--model", "local_level", "--method", "css"], "does not apply"),
        ("lh", ["--model", "AR(1)", "--state-order", "2"], "does not apply"),
        ("Seatbelts", ["--regressors", "law", "--model", "ets"], "takes no regressors"),
        ("Seatbelts", ["--regressors", "law", "--horizon", "2"], "1985-01 to 1985-02"),
    ],
)
def test_mistakes_name_their_cause(prever, source, flags, message):
    assert message in prever(source, *flags, status=2)


def test_models_lists_the_registry(capsys):
    assert main(["models"]) == 0
    names = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line.strip()}
    assert names >= set(REGISTRY)
