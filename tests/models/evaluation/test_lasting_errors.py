"""A run's p-values hold their size on forecasts that are not optimal."""

import numpy as np
import pytest
import statsmodels.api as sm
from stages import panel_of, run_stages

from benchmarks.simulation import lasting_errors as simulation
from prever.models.evaluation.comparison import LASTING, clark_west
from prever.models.evaluation.lasting_errors import persistence_p_values


@pytest.mark.parametrize("design", simulation.DESIGNS)
def test_the_size_holds(design):
    a, b = simulation.errors_of(design, np.random.default_rng(1), 2000, 24)
    assert simulation.rejections(a, b, "diebold_mariano") <= 0.1
    assert simulation.rejections(a, b, "morgan_granger_newbold") <= 0.1


@pytest.mark.parametrize("design", [d for d in simulation.DESIGNS if d.startswith("White")])
def test_a_far_worse_forecast_is_still_found(design):
    a, b = simulation.errors_of(design, np.random.default_rng(1), 500, 24)
    assert simulation.rejections(a, 5 * b, "diebold_mariano") >= 0.95


def test_units_and_order_change_nothing_and_an_exact_forecast_is_no_luck():
    a, b = np.random.default_rng(2).normal(size=(2, 20, 24))
    expected = persistence_p_values(a, b)
    np.testing.assert_allclose(persistence_p_values(1e-170 * b, 1e-170 * a), expected)
    assert not persistence_p_values(0 * a, b).any()


def test_a_run_does_not_tell_naive_from_seasonal_naive_where_they_are_equal():
    shocks = np.random.default_rng(3).normal(size=(60, 120))
    values = 100 + shocks.cumsum(axis=1) + np.sqrt(11) / 2 * (-1) ** np.arange(120)
    tables = run_stages(
        panel_of(**{f"s{i}": y for i, y in enumerate(values)}), models="naive", horizon=1
    )
    rows = tables["comparisons"].query("model_a == 'naive' and test == 'diebold_mariano'")
    assert len(rows) == 120 and rows.p_value.notna().all() and LASTING in set(rows.note)
    assert (rows.p_value < 0.05).groupby(rows.horizon).mean().max() <= 0.1
    assert tables["mcs"].included.groupby(tables["mcs"].unique_id).all().mean() >= 0.85


def test_clark_west_is_the_t_test_of_the_adjusted_loss():
    small, gap = np.random.default_rng(4).normal(size=(2, 1, 50))
    large = 0.8 * small + 0.5 * gap
    adjusted = small**2 - (large**2 - (small - large) ** 2)
    theirs = sm.OLS(adjusted[0], np.ones(50)).fit()
    ours = clark_west(small, large)
    assert ours.statistic[0] == pytest.approx(theirs.tvalues[0]) and ours.statistic[0] > 0
    assert ours.p_value[0] == pytest.approx(theirs.pvalues[0] / 2)
    assert clark_west(small, small).p_value[0] == 1
