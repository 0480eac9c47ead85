"""The tables that describe a series and judge its models."""

import numpy as np
import pandas as pd
import pytest
from reference import series
from stages import panel_of, run_stages

from prever.models.evaluation.backtest import Backtest
from prever.models.evaluation.comparison import TOO_FEW, diebold_mariano
from prever.models.preparation.history import History
from prever.tasks.batch.folders import SERIES, Batch, Folder
from prever.tasks.batch.series import Series
from prever.tasks.batch.slots import BACKTESTS
from prever.tasks.learning.entrants import learned_for
from prever.tasks.settings import BacktestOptions, LossOptions
from prever.tasks.stages.compare import FAILED_TOO_OFTEN, compare
from prever.tasks.tables import read_table

AIR = series("AirPassengers")


@pytest.fixture(scope="module")
def tables():
    gappy = np.where(np.arange(144) % 17 == 5, np.nan, AIR)
    panel = panel_of(air=AIR, tiny=AIR * 1e-9, gappy=gappy, short=AIR[:14], flat=np.full(40, 7.0))
    return run_stages(panel, models="arima,theta", horizon=12)


def of(tables, table, name="air", **equal):
    frame = tables[table]
    for column, value in {"unique_id": name, **equal}.items():
        frame = frame[frame[column] == value]
    return frame


def test_the_airline_series_is_stationary_only_after_differencing(tables):
    assert of(tables, "stationarity", applied_to="level", test="adf").p_value.item() > 0.1
    assert of(tables, "stationarity", applied_to="differenced", test="adf").p_value.item() < 0.05
    assert set(of(tables, "stationarity", "flat").verdict) == {"deterministic"}


@pytest.mark.parametrize("method", ["stl", "classical"])
def test_decompositions_multiply_to_the_observations(tables, method):
    parts = of(tables, "decomposition", "gappy", method=method).dropna()
    y = of(tables, "observations", "gappy").set_index("ds").y[parts.ds].to_numpy()
    assert len(y) > 120
    assert (parts.trend * parts.seasonal * parts.remainder).to_numpy() == pytest.approx(y)


def test_stability_paths_end_at_the_last_period(tables):
    last = of(tables, "observations").ds.max()
    assert of(tables, "stability", ds=last).cusum_squares.item() == pytest.approx(1)
    assert "ar1" in set(of(tables, "recursive_coefficients", ds=last)["name"])


@pytest.mark.parametrize("model", ["arima", "final"])
def test_mase_can_be_recomputed_from_the_backtest(tables, model):
    rows, y = of(tables, "backtest", model=model), of(tables, "observations").set_index("ds").y
    scale = y.diff(12).abs().expanding().mean()[rows.cutoff].to_numpy()
    scaled = (rows.y - rows.forecast).abs() / scale
    stored = of(tables, "accuracy", model=model, metric="mase").set_index("horizon").value
    assert stored[0] == pytest.approx(scaled.mean())
    assert stored[7] == pytest.approx(scaled[rows.horizon == 7].mean())


def test_diebold_mariano_can_be_recomputed_from_the_backtest(tables):
    a, b = (of(tables, "backtest", model=m, horizon=2).dropna() for m in ("arima", "naive"))
    expected = diebold_mariano(*((f.y - f.forecast).to_numpy()[None] ** 2 for f in (a, b)), 2)
    stored = of(tables, "comparisons", test="diebold_mariano", model_a="arima", model_b="naive")
    stored = stored.set_index("horizon")
    assert stored.statistic[2] == pytest.approx(expected.statistic[0])
    assert stored.statistic[0] < -2
    assert np.isnan(stored.p_value[12])
    assert stored.note[12] == TOO_FEW


def test_the_set_drops_the_benchmarks(tables):
    kept = of(tables, "mcs").set_index("model").included
    assert kept["arima"]
    assert not kept[["naive", "seasonal_naive"]].any()
    assert of(tables, "mcs", "short", model="naive").note.item() == TOO_FEW


@pytest.mark.parametrize("table", ["stationarity", "diagnostics", "comparisons", "mcs"])
def test_p_values_do_not_depend_on_the_unit(tables, table):
    air, tiny = (of(tables, table, name).p_value.to_numpy() for name in ("air", "tiny"))
    np.testing.assert_allclose(air, tiny, atol=0.002)


def test_a_model_that_often_failed_does_not_shorten_the_others_record(tmp_path):
    rng = np.random.default_rng(0)
    paths = rng.normal(size=(4, 20, 5, 1))
    paths[2, :2] = paths[3, :15] = np.nan
    lengths = np.arange(30, 50)
    backtest = Backtest(tuple("abcd"), lengths, lengths, rng.normal(size=(20, 1)), paths, {})
    batch = Batch(tmp_path, False, Folder(tmp_path, False))
    history = History(rng.normal(size=50))
    batch.save(SERIES, [Series("series", {}, "undated", history, np.array([51]))])
    batch.save(BACKTESTS, {"series": backtest})
    batch.panel.save(learned_for(batch), {"series": {}})
    compare.function(batch, LossOptions(), BacktestOptions())
    mcs = read_table(tmp_path, "mcs").set_index("model")
    assert (mcs.note["d"], mcs.included["d"]) == (FAILED_TOO_OFTEN, False)
    assert pd.notna(mcs.p_value[["a", "b", "c"]]).all()
    assert set(read_table(tmp_path, "comparisons").n) == {18}
