import numpy as np
import pytest
from reference import R_RESULTS, series
from statsmodels.tsa.stattools import acf

from prever.models.diagnostics.correlogram import correlogram


def test_lh_agrees_with_r():
    found = correlogram(series("lh"), 10)
    assert found.acf == pytest.approx(R_RESULTS["lh_acf"], abs=1e-8)
    assert found.pacf == pytest.approx(R_RESULTS["lh_pacf"], abs=1e-8)
    assert found.band == pytest.approx(1.96 / np.sqrt(48), abs=1e-5)


def test_gaps_keep_their_place():
    y = series("presidents")
    expected = acf(y, nlags=8, missing="conservative", fft=False)[1:]
    assert correlogram(y, 8).acf == pytest.approx(expected)
