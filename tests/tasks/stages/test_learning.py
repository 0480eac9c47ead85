"""What series learn from each other, against simulated truth, and what they must not."""

import numpy as np
import pandas as pd
import pytest
from stages import checks, final, panel_of, run_stages, seasonal

from prever.tasks.errors import UserError
from prever.tasks.stages import validate

QUICK = {"models": "theta,drift,boosted", "horizon": 6, "origins": 10}
PEAK = np.array([1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1.3, 2.0])
KEY = ["unique_id", "model", "cutoff", "horizon"]


def shops(count=16, months=60, seed=0):
    """Shops of many sizes, all with a peak at the year's end. The last month is a December."""
    rng, season = np.random.default_rng(seed), np.resize(PEAK, months)
    sizes = np.geomspace(50, 5000, count)
    return panel_of(
        **{f"s{i:02}": s * season * rng.lognormal(0, 0.04, months) for i, s in enumerate(sizes)}
    )


def ragged():
    """Some shops close early and one opens late, so that the cutoffs differ."""
    data = shops()
    ends = {"s01": "2013-05", "s02": "2014-01", "s03": "2014-09"}
    data = data[data.ds <= pd.to_datetime(data.unique_id.map(ends).fillna("2020-01"))]
    return data[(data.unique_id != "s04") | (data.ds >= "2013-02")]


@pytest.fixture(scope="module")
def learned():
    return run_stages(ragged(), **QUICK)


def test_boosted_is_backtested_compared_and_combined(learned):
    for table in ("backtest", "accuracy", "mcs", "forecasts", "fits", "weights", "horizon_weights"):
        assert "boosted" in set(learned[table].query("unique_id == 's00'").model), table
    assert "boosted" in set(learned["comparisons"].model_b)
    errors = learned["accuracy"].query("metric == 'mase' and horizon == 0")
    errors = errors.groupby("model").value.median()
    assert errors["boosted"] < errors["seasonal_naive"]


def test_final_is_the_sum_that_the_weights_by_horizon_say(learned):
    rows = learned["horizon_weights"].merge(learned["forecasts"])
    sums = (rows.weight * rows.forecast).groupby([rows.unique_id, rows.horizon]).sum()
    stored = learned["forecasts"].query("model == 'final'").set_index(["unique_id", "horizon"])
    np.testing.assert_allclose(sums, stored.forecast.loc[sums.index], rtol=1e-9)
    means = rows.groupby(["unique_id", "model"]).weight.mean()
    overall = learned["weights"].query("method == 'final'").set_index(["unique_id", "model"])
    np.testing.assert_allclose(means, overall.weight.loc[means.index], rtol=1e-9)


@pytest.mark.parametrize("day", ["2013-05-01", "2014-07-01"])
def test_the_future_of_some_series_moves_no_earlier_forecast_of_any(learned, day):
    data = ragged()
    later = (data.ds > day) & (data.unique_id >= "s06")
    factors = np.random.default_rng(1).choice([0.2, 3.0, -1.0], len(data))
    after = run_stages(data.assign(y=data.y.mask(later, data.y * factors)), **QUICK)
    before, moved = (
        tables["backtest"].drop(columns="y").set_index(KEY).sort_index()
        for tables in (learned, after)
    )
    earlier = before[before.index.get_level_values("cutoff") <= day]
    pd.testing.assert_frame_equal(earlier, moved.loc[earlier.index], rtol=1e-12, atol=0)
    # A series that ended by then is forecast from then, and the untouched ones do feel it later.
    np.testing.assert_allclose(final(after, "s01").forecast, final(learned, "s01").forecast, 1e-12)
    assert not np.allclose(final(after, "s00").forecast, final(learned, "s00").forecast, 1e-6)
    assert day < "2014" or "boosted" in earlier.index.get_level_values("model")


def test_series_without_dates_are_taken_to_end_together():
    values = {f"s{i}": seasonal(60 + 9 * i, i) for i in range(8)}

    def backtest(change):
        data = panel_of(**{**values, "s0": np.append(values["s0"][:-3], change)})
        data = data.assign(ds=data.groupby("unique_id").cumcount() + 1)
        rows = run_stages(data, season=12, **QUICK)["backtest"].query("unique_id == 's7'")
        return rows.query("model == 'final'").groupby("cutoff").hi_80.sum()

    same = np.isclose(backtest([100.0] * 3), backtest([900.0] * 3), rtol=1e-12)
    assert same[:-2].all() and not same[-1]


def test_neither_batches_nor_row_order_matter(learned, monkeypatch):
    monkeypatch.setattr(validate, "_BATCH_SERIES", 3)
    again = run_stages(ragged().sample(frac=1, random_state=0), **QUICK)
    for table, key in (("backtest", KEY), ("forecasts", ["unique_id", "model", "horizon"])):
        found, expected = (t[table].sort_values(key, ignore_index=True) for t in (again, learned))
        pd.testing.assert_frame_equal(found, expected, rtol=1e-12, atol=0)


def test_turned_off_a_forecast_rests_on_its_series_alone():
    data, options = shops(10), {"horizon": 3, "origins": 4, "learn": False}
    together, alone = (run_stages(d, **options) for d in (data, data.query("unique_id == 's03'")))
    assert "boosted" not in set(together["forecasts"].model)
    found, expected = (final(tables, "s03").reset_index(drop=True) for tables in (together, alone))
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    with pytest.raises(UserError, match="`learn` is off"):
        run_stages(data, models="boosted", learn=False)


def test_new_series_borrow_the_season_of_their_own_kind():
    winter = shops(12).assign(kind="winter")
    summer = shops(12, seed=1).assign(kind="summer")
    summer["y"] = summer.groupby("unique_id").y.transform(lambda y: np.roll(y, 6))
    data = pd.concat([winter, summer]).rename(columns={"unique_id": "shop"})
    new = [
        pd.DataFrame({"kind": kind, "shop": f"new{n}", "ds": days[-n:], "y": y[-n:]})
        for days in [pd.date_range("2014-07-01", "2014-10-01", freq="MS")]
        for kind in ("winter", "summer")
        for n, y in ((1, [200.0]), (4, [205.0, 195, 203, 198]))
    ]
    data = pd.concat([data[data.ds <= "2014-10-01"], *new])
    tables = run_stages(data, **QUICK | {"horizon": 8, "origins": 0})
    names = tables["keys"].pivot(index="unique_id", columns="name", values="value")
    for name, (kind, _) in names.loc[names.shop.str.startswith("new"), ["kind", "shop"]].iterrows():
        path = final(tables, name).set_index("horizon")
        peak, quiet = (2, 8) if kind == "winter" else (8, 2)  # December and June
        assert path.forecast[peak] == pytest.approx(400, rel=0.2), name
        assert path.forecast[quiet] == pytest.approx(200, rel=0.15), name
        assert path.lo_95[4] < 200 < path.hi_95[4] < 400
        assert "borrowed" in checks(tables, name)
    assert tables["series"].status.eq("accepted").all() and len(names) == 28


def test_with_too_little_to_learn_from_it_stays_out_with_a_note():
    tables = run_stages(panel_of(long=seasonal(40), lone=[5.0]), horizon=2, origins=0)
    assert "boosted" not in set(tables["forecasts"].model)
    (note,) = tables["validation"].query("check == 'too_little_to_learn'").message
    assert "stays out for 1 series" in note
    assert "too_short" in checks(tables, "lone")


def test_one_long_daily_series_is_enough():
    tables = run_stages(panel_of("D", days=seasonal(730, period=7)), **QUICK | {"origins": 0})
    forecast = tables["forecasts"].query("model == 'boosted'").forecast
    np.testing.assert_allclose(forecast, seasonal(736, noise=0, period=7)[-6:], atol=2.5)


def test_the_panel_ranks_models_that_one_series_cannot():
    """On white noise the mean errs 0.71 of the naive forecast: too close a race for ten origins."""
    noise = np.random.default_rng(0).normal(100, 1, (36, 40))
    data = panel_of("YS", "1980-01-01", **{f"s{i}": y for i, y in enumerate(noise)})

    def weight_of_the_mean(learn):
        tables = run_stages(data, models="mean,naive", horizon=2, origins=12, learn=learn)
        return tables["weights"].query("method == 'final' and model == 'mean'").weight.mean()

    assert weight_of_the_mean(False) == pytest.approx(0.5, abs=0.02)
    assert weight_of_the_mean(True) > 0.6


def test_small_counts_get_whole_limits_that_hold():
    rng = np.random.default_rng(0)
    rates = np.geomspace(0.2, 4, 10)
    data = panel_of("W", **{f"s{i}": rng.poisson(rate, 90) for i, rate in enumerate(rates)})
    tables = run_stages(data, models="imapa,tsb", horizon=2, origins=24, season=1, levels="50")
    past = tables["backtest"].query("model == 'final'")
    ahead = tables["forecasts"].query("model == 'final'")
    for rows, name in ((past, "hi_95"), (past, "lo_80"), (ahead, "hi_80"), (ahead, "lo_50")):
        assert ((rows[name] % 1 == 0) | (rows[name] == rows.forecast)).all()
    assert 0.8 <= past.y.between(past.lo_80, past.hi_80).mean() <= 0.93
    assert past.y.between(past.lo_95, past.hi_95).mean() >= 0.95
