from collections import Counter

import numpy as np
import pytest
from arch.unitroot import ADF, KPSS, PhillipsPerron
from reference import R_RESULTS, series

from prever.models.diagnostics.unit_roots import (
    adf,
    kpss,
    phillips_perron,
    read_together,
    stationarity,
)

SERIES = {"Nile": series("Nile"), "log AirPassengers": np.log(series("AirPassengers"))}


@pytest.mark.parametrize("case", R_RESULTS["unit_roots"], ids=lambda case: case["series"])
def test_statistics_agree_with_r(case):
    y, lags = SERIES[case["series"]], case["lags"]
    assert adf(y, lags).statistic == pytest.approx(case["adf_constant"], abs=1e-7)
    assert adf(y, lags, "ct").statistic == pytest.approx(case["adf_trend"], abs=1e-7)
    assert kpss(y, lags).statistic == pytest.approx(case["kpss_level"], abs=1e-7)
    assert kpss(y, lags, "ct").statistic == pytest.approx(case["kpss_trend"], abs=1e-7)
    assert phillips_perron(y, lags).statistic == pytest.approx(case["pp_constant_z_tau"], abs=1e-7)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("name", ["Nile", "AirPassengers", "lynx"])
def test_lags_and_p_values_agree_with_arch(name, trend):
    y = np.log(series(name))
    ours, theirs = adf(y, trend=trend), ADF(y, trend=trend)
    assert (ours.lags, ours.statistic) == (theirs.lags, pytest.approx(theirs.stat))
    # arch simulated its own p-value tables, which differ from MacKinnon's in the third decimal.
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.005)
    theirs = PhillipsPerron(y, 4, trend)
    assert phillips_perron(y, 4, trend).p_value == pytest.approx(theirs.pvalue, abs=0.01)
    clipped = np.clip(KPSS(y, 4, trend).pvalue, 0.01, 0.1)
    assert kpss(y, 4, trend).p_value == pytest.approx(clipped, abs=0.005)


@pytest.mark.parametrize(
    ("verdict", "make"),
    [
        ("stationary", lambda noise: noise),
        ("unit_root", np.cumsum),
        ("trend_stationary", lambda noise: noise + 0.1 * np.arange(len(noise))),
    ],
)
def test_the_verdict_usually_names_the_process(verdict, make):
    noise = np.random.default_rng(0).normal(size=(60, 200))
    assert Counter(stationarity(make(row)).verdict for row in noise)[verdict] >= 45


@pytest.mark.parametrize(
    ("p_values", "verdict"),
    [
        ((0.01, 0.01, 0.01), "conflicting"),
        ((0.01, 0.5, 0.1), "conflicting"),
        ((0.5, 0.5, 0.1), "inconclusive"),
    ],
)
def test_disagreement_is_reported(p_values, verdict):
    assert read_together(*p_values) == verdict


@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e12, 0), (1, 1e9)])
def test_units_change_nothing(unit, offset):
    y = series("presidents")  # it has gaps
    ours, moved = stationarity(y), stationarity(y * unit + offset)
    assert ours.verdict == moved.verdict
    for name, test in ours.tests.items():
        assert moved.tests[name].statistic == pytest.approx(test.statistic, rel=1e-6)


def test_series_with_nothing_to_test():
    line = 0.1 * np.arange(50.0)
    assert stationarity(np.full(50, 3.3)).verdict == "deterministic"
    assert stationarity(line).verdict == "deterministic"
    assert stationarity(np.diff(line), level=line).verdict == "deterministic"
    assert stationarity(series("lh")[:8]).verdict == "too_short"


def test_a_series_that_is_not_exact_is_never_called_deterministic():
    late_start = np.r_[np.zeros(40), 3.0, 0.0, 1.0]
    lone_spike = np.r_[np.zeros(20), 5.0, np.zeros(20)]
    for y in (late_start, lone_spike, np.r_[np.zeros(30), np.ones(30)]):
        assert stationarity(y).verdict != "deterministic"
