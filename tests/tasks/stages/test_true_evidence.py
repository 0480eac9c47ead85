"""Each figure means what its label says, on the known cases and on other draws of their kinds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from stages import checks, final, panel_of, run_stages, seasonal
from statsmodels.tsa.seasonal import seasonal_decompose
from statsmodels.tsa.stattools import acf, adfuller

from prever.models.diagnostics.stability import recursive_least_squares
from prever.models.evaluation.schedule import Schedule
from prever.models.preparation.history import History


def case(name):
    return pd.read_csv(Path(__file__).parents[2] / "inputs" / f"{name}.csv", parse_dates=["ds"])


def spiky(seed):
    y = seasonal(96, seed)
    y[np.random.default_rng(seed).choice(np.arange(60, 96, 3), 3, replace=False)] *= 2
    return y


def test_the_four_benchmarks_take_the_data_as_read():
    values = {"given": case("spiky").y.to_numpy(), "one": spiky(1), "two": spiky(2)}
    options = {"horizon": 1, "models": "theta,drift,mean", "ignore": "2017-02"}
    tables = run_stages(panel_of(**values), **options)
    scores = tables["accuracy"].query("model == 'naive' and horizon == 1")
    assert scores.query("metric == 'theil_u2'").value.tolist() == pytest.approx([1, 1, 1])
    given = scores.query("metric == 'mae' and unique_id == 'given'").value.item()
    assert given == pytest.approx(17.5, abs=0.05)
    for name, y in values.items():
        assert "spike" in checks(tables, name)
        rows = tables["backtest"][tables["backtest"].unique_id == name].groupby("model").forecast
        n = np.arange(72, 96)
        for model, expected in {
            "seasonal_naive": y[n - 12],
            "drift": y[n - 1] + (y[n - 1] - y[0]) / (n - 1),
            "mean": np.cumsum(y)[n - 1] / n,
        }.items():
            np.testing.assert_allclose(rows.get_group(model), expected)


def test_a_constant_but_for_a_spike_is_not_forecast_by_a_benchmark():
    y = np.full(48, 7.0)
    y[40] = 90
    assert final(run_stages(panel_of(y=y)), "y").forecast.tolist() == pytest.approx([7] * 12)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_description_is_of_the_data_as_given_and_the_adjusted_is_labelled():
    rng = np.random.default_rng(0)
    draw = 50 + rng.normal(size=120) + 14 * (np.arange(120) >= 70)
    values = {"given": case("broken_mean").y.to_numpy(), "draw": draw}
    tables = run_stages(panel_of(**values), models="theta", origins=0, transform="none")
    for name, y in values.items():
        own = {key: rows[rows.unique_id == name] for key, rows in tables.items()}
        adf = own["stationarity"].query("test == 'adf'").set_index("applied_to").p_value
        assert adf["level"] == pytest.approx(adfuller(y)[1])
        assert adf["adjusted_level"] < (1e-6 if name == "given" else adf["level"])
        found = own["correlogram"].query("applied_to == 'level'").acf
        np.testing.assert_allclose(found, acf(y, nlags=len(found))[1:])
        trend = own["decomposition"].query("method == 'classical'").trend
        np.testing.assert_allclose(trend, seasonal_decompose(y, period=12).trend)
        cusum = recursive_least_squares(np.diff(y)).cusum
        np.testing.assert_allclose(own["stability"].cusum, cusum)
        broken = own["unit_roots"].query("test == 'zivot_andrews'")
        shift = own["adjustments"].query("kind == 'level_shift'").ds.item()
        assert broken.p_value.item() < 0.05 and broken.break_ds.item() == shift
    assert tables["stationarity"].query("unique_id == 'given'").p_value.iloc[0] == pytest.approx(
        0.80, abs=0.01
    )


def test_the_limits_cover_both_a_spike_and_a_new_level():
    values = {name: case(name).y.to_numpy() for name in ("devaluation", "collapse")}
    usual = {"devaluation": [5.28] * 3, "collapse": [994, 1041, 1129]}
    lasting = {"devaluation": [6.67] * 3, "collapse": [2.1] * 3}
    for seed, (factor, count, shifted) in enumerate(
        [(1.4, 1, 0), (0.5, 2, 0), (0.01, 1, 0), (3, 2, 0), (1.5, 1, 40), (0.6, 2, 40)]
    ):
        name, steps = f"draw {seed}", shifted * (np.arange(99) >= 50)
        values[name] = (seasonal(99, seed) + steps)[:96]
        values[name][-count:] *= factor
        usual[name] = (seasonal(99, noise=0) + steps)[96:]
        lasting[name] = [values[name][-1]] * 3
    tables = run_stages(panel_of(calm=seasonal(96), **values), horizon=3)
    for name in values:
        rows = final(tables, name)
        for outcome in (usual[name], lasting[name]):
            assert ((rows.lo_95 <= outcome) & (outcome <= rows.hi_95)).all(), name
        assert "cover both" in checks(tables, name)["latest_unusual"]
    calm = final(tables, "calm")
    assert (calm.hi_95 - calm.lo_95).max() < 8 and "latest_unusual" not in checks(tables, "calm")


def test_a_season_that_was_never_observed_gets_wide_limits_and_a_note():
    flat = panel_of(flat=100 + np.random.default_rng(0).normal(size=84)).query("ds.dt.month != 8")
    weeks = panel_of("W-MON", "2019-01-07", weeks=seasonal(200, period=52.18))
    frame = pd.concat(
        [
            case("never_seen_month").assign(unique_id="given"),
            flat,
            weeks.query("ds.dt.month not in (12, 1, 2)"),
        ]
    )
    tables = run_stages(frame, horizon=12)
    for name, unseen, seen in [
        ("given", (11, 12, 1, 2, 3), range(4, 11)),
        ("flat", [8], [7, 9]),
        ("weeks", [1], [11]),
    ]:
        rows = final(tables, name)
        width, month = (rows.hi_95 - rows.lo_95) / rows.forecast, rows.ds.dt.month
        assert width[month.isin(unseen)].min() > 1 > 0.5 > width[month.isin(seen)].max()
        assert "never been observed" in checks(tables, name)["never_seen"]


@pytest.mark.parametrize(
    ("n", "season", "horizon"), [(240, 12, 12), (160, 12, 12), (60, 4, 4), (900, 7, 28)]
)
def test_origins_reach_the_horizon_where_the_history_allows(n, season, horizon):
    cutoffs = Schedule().cutoffs(History(np.ones(n), (season,)), horizon)
    step = cutoffs[1] - cutoffs[0]
    assert np.sum(cutoffs + horizon <= n) >= 8 * np.ceil(horizon / step)
    assert len(cutoffs) <= 26 and cutoffs[0] >= n / 3


def test_the_asked_horizon_is_tested_in_a_long_series_only():
    tables = run_stages(panel_of(long=seasonal(200), short=seasonal(70)), models="theta")
    tests = tables["comparisons"].query("horizon == 12 and model_a == 'final'")
    assert tests.groupby("unique_id").p_value.count().to_dict() == {"long": 2, "short": 0}


def test_a_replay_keeps_the_regressors_and_nothing_else_of_the_future():
    x = np.random.default_rng(1).normal(size=110)
    frame = panel_of(y=seasonal(110) + 9 * x).assign(price=x)
    cut = frame.assign(y=frame.y.where(frame.ds <= "2016-12-01")).head(96)
    options = {"regressors": "price", "models": "arima", "origins": 0}
    replay, then = run_stages(frame, as_of="2016-12", **options), run_stages(cut, **options)
    pd.testing.assert_frame_equal(replay["forecasts"], then["forecasts"])
    assert "known ahead" in replay["validation"].query("check == 'known_ahead'").message.item()
