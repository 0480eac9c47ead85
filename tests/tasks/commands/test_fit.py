"""What a model prints is a specification that `prever fit` takes."""

import numpy as np
import pytest
from reference import REFERENCE
from stages import panel_of, seasonal

from prever.models.registry import REGISTRY
from prever.tasks.commands.fit import fit_series
from prever.tasks.errors import UserError
from prever.tasks.ingest import read_panel
from prever.tasks.settings.fitting import FitOptions


def fit(spec, source=REFERENCE / "AirPassengers.csv", **settings):
    options = FitOptions(**settings)
    return fit_series(read_panel(source, options), spec, None, options)


@pytest.mark.parametrize("file", ["AirPassengers.csv", "Nile.csv"])
@pytest.mark.parametrize("name", REGISTRY)
def test_a_printed_specification_fits_the_same_model(name, file):
    first = fit(name, REFERENCE / file)
    again = fit(first["spec"], REFERENCE / file)
    assert (again["spec"], again["warnings"]) == (first["spec"], [])
    if name != "ets":  # a named ETS form drops the prior, as its note says
        for key in ("forecast", "hi_95"):
            assert again["forecast"][-1][key] == pytest.approx(first["forecast"][-1][key], rel=1e-3)


@pytest.mark.parametrize(
    "spec",
    [
        "Regression(linear, Fourier(2)[12])",
        "Regression(cubic, dummies[6])",
        "Regression(constant)",
        "DLM(level, effects[12])",
        "DLM(level, growth)",
        "Calibration(trend, AR(4))",
        "Gompertz(proportional errors)",
        "Local linear trend",
        "Structural[4]",
        "CES[5]",
        "SeasonalNaive[6]",
    ],
)
def test_a_specification_wins_over_the_search_and_the_calendar(spec):
    found = fit(spec)
    assert (found["spec"], found["warnings"]) == (spec, [])


def test_long_and_multiple_seasons_are_read_back():
    spec = "Regression(linear, Fourier(1)[7], Fourier(2)[365.25])"
    assert fit(spec, panel_of("D", a=seasonal(800, period=7)))["spec"] == spec


def test_a_form_that_cannot_be_had_is_refused_or_named():
    with pytest.raises(UserError, match="seasonal terms do not suit"):
        fit("Regression(linear, Fourier(9)[12])")
    assert "takes the form Structural, not" in fit("Structural[100]")["warnings"][0]


@pytest.mark.parametrize(
    ("model", "name"),
    [("regression", "intercept"), ("regression", "trend"), ("dlm", "discount_level")],
)
def test_a_regressor_named_like_a_parameter_does_not_replace_it(model, name):
    x = np.random.default_rng(3).normal(size=84)
    frame = panel_of(a=seasonal(84) - 8 * x).assign(**{name: x})
    parameters = fit(model, frame, regressors=name, horizon=0)["parameters"]
    assert parameters[f"{name} (regressor)"]["estimate"] == pytest.approx(-8, abs=0.7)
    assert parameters[name]["estimate"] > 0


def test_notes_are_sentences():
    assert fit("regression")["notes"] == [
        "The residuals are autocorrelated, so the standard errors and limits are too narrow."
    ]
