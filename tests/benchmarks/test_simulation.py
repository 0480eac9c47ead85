"""A quick, seeded run of the simulation study. Bounds allow for its simulation error."""

import pytest

from benchmarks.simulation import (
    confidence_set,
    diebold_mariano,
    estimation,
    order,
    ranks,
    unit_roots,
)


def test_diebold_mariano_holds_its_size_and_has_power():
    table = diebold_mariano.study(1500).set_index(["Horizon", "Origins"])
    assert table.Size[1].between(0.025, 0.065).all()
    assert table.Size[6].dropna().between(0.035, 0.11).all()
    assert table.loc[6, 24].isna().all()
    assert table["Power, MSE × 2"][1, 100] > 0.85
    assert table["Power, MSE × 4"][6, 100] > 0.75


@pytest.mark.parametrize("design", [d for d in confidence_set.DESIGNS if "Fitted" not in d])
def test_the_confidence_set_covers_and_still_drops_a_poor_model(design):
    row = confidence_set.measure(design, 250)
    assert row["Holds a given best"] >= 0.9
    assert row["Holds all the best"] >= 0.85
    assert row["Drops the worst"] >= 0.2
    assert row["Size of pooled DM"] <= 0.08


def test_the_confidence_set_holds_the_true_model_in_a_real_backtest():
    assert confidence_set.measure("Fitted models, random walk", 20)["Holds a given best"] >= 0.85


def test_exact_likelihood_beats_css_near_the_unit_circle():
    moving, auto = estimation.measure("MA", -0.9, 50, 200), estimation.measure("AR", 0.5, 200, 200)
    assert moving["ML RMSE"] < moving["CSS RMSE"]
    asymptotic = ((1 - 0.5**2) / 200) ** 0.5
    assert (auto["ML RMSE"], auto["CSS RMSE"]) == pytest.approx((asymptotic, asymptotic), rel=0.15)


def test_bic_finds_the_order_more_often_than_aic():
    row = order.measure("AR(1)", 200, 40)
    assert row["BIC, grid"] >= 0.85
    assert row["BIC, grid"] > row["AIC, grid"] >= 0.35


def test_the_tests_for_breaks_and_seasonal_roots_hold_their_size_and_have_power():
    table = unit_roots.study(150).set_index("Test")
    assert table.filter(like="Size").max(axis=None) <= 0.13
    assert table["Power, n = 240"].min() > 0.9


def test_mean_ranks_hold_their_size_and_have_power():
    table = ranks.study(100)
    assert table.Size.max() <= 0.1 and table["Power, 1"].iloc[-1] > 0.95
