"""`prever fit --plot`."""

import numpy as np
import pytest
from reference import REFERENCE, series

from prever.flows.cli import main
from prever.models.arima.roots import all_inverse_roots
from prever.models.build import build_model
from prever.models.interface import Sample


@pytest.mark.parametrize(
    ("model", "flags", "shown"),
    [("ARIMA(1,1,1)(0,1,1)[12]", [], "<!-- MA -->"), ("naive", ["--horizon", "0"], "No AR or MA")],
)
def test_every_part_is_drawn(tmp_path, model, flags, shown):
    source, plot = tmp_path / "input.csv", tmp_path / "fit.svg"
    source.write_text((REFERENCE / "AirPassengers.csv").read_text().replace("y\n", "$_a^$\n", 1))
    assert main(["fit", str(source), "--model", model, "--plot", str(plot), *flags]) == 0
    for words in ("$_a^$: ", "Standardised residuals", "PACF of the residuals", shown):
        assert words in plot.read_text("utf-8")
    assert main(["fit", str(source), "--model", "naive", "--plot", str(tmp_path / "x.doc")]) == 2


def test_the_roots_are_those_of_the_polynomials_multiplied_out():
    sample = Sample(np.log(series("AirPassengers")), (12,))
    fitted = build_model("ARIMA(1,1,1)(1,1,1)[12]", transform="none").fit(sample).inner
    found = {parameter.name: parameter.estimate for parameter in fitted.parameters()}
    ar, ma = all_inverse_roots(fitted.order, fitted.estimate.terms)
    for roots, sign, name in ((ar, -1, "ar1"), (ma, 1, "ma1")):
        seasonal = [1, *[0] * 11, sign * found[f"s{name}"]]
        expected = np.polymul([1, sign * found[name]], seasonal)
        np.testing.assert_allclose(np.poly(roots), expected, atol=1e-9)
