from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from stages import checks, final, panel_of, run_stages, seasonal

PATH = ["lo_95", "lo_80", "forecast", "hi_80", "hi_95"]


@pytest.fixture(scope="module")
def tables():
    return run_stages(Path(__file__).parents[2] / "inputs" / "awkward_series.csv")


def history(tables, name):
    return tables["observations"].query("unique_id == @name").y.to_numpy()


@pytest.mark.parametrize("name, unit", [("plain_times_1e-9", 1e-9), ("plain_times_1e12", 1e12)])
def test_the_unit_changes_no_forecast_and_no_verdict(tables, name, unit):
    np.testing.assert_allclose(final(tables, name)[PATH] / unit, final(tables, "plain")[PATH], 1e-3)
    for table, column in [("stationarity", "verdict"), ("mcs", "included"), ("fits", "spec")]:
        by_series = tables[table].groupby("unique_id")[column].agg(list)
        assert by_series[name] == by_series["plain"]


@pytest.mark.parametrize("name, value", [("constant", 42), ("all_zero", 0)])
def test_a_constant_goes_on(tables, name, value):
    assert (final(tables, name)[PATH] == value).all(axis=None)
    assert "constant" in checks(tables, name)


def test_exact_patterns_go_on(tables):
    repeated = history(tables, "exact_repeat")[-12:]
    np.testing.assert_allclose(final(tables, "exact_repeat").forecast, repeated, atol=1e-4)
    np.testing.assert_allclose(final(tables, "exact_line").forecast, range(90, 114, 2), atol=1e-4)


@pytest.mark.parametrize("name", ["one_sale", "intermittent", "falling_to_zero"])
def test_what_was_never_negative_stays_so(tables, name):
    assert len(final(tables, name)) == 12
    assert (tables["forecasts"].query("unique_id == @name")[PATH] >= 0).all(axis=None)


def test_intermittent_demand_gets_its_own_models(tables):
    weights = tables["weights"].query("unique_id == 'intermittent' and method == 'final'")
    assert set(weights.model) == {"sba", "tsb", "imapa", "boosted"}
    assert (final(tables, "intermittent").lo_80 == 0).all()


def test_short_series_say_what_was_left_out():
    data = pd.read_csv(Path(__file__).parents[2] / "inputs" / "awkward_series.csv")
    tables = run_stages(data[data.unique_id.isin(["ten_points", "one_point"])])
    assert "two cycles" in checks(tables, "ten_points")["non_seasonal"]
    assert np.abs(np.diff(final(tables, "ten_points").forecast, 2)).max() < 1
    assert "at least 2" in checks(tables, "one_point")["too_short"]
    assert final(tables, "one_point").empty


def test_the_spike_is_flagged_stored_and_not_forecast(tables):
    assert final(tables, "spike").forecast.between(95, 155).all()
    assert final(tables, "spike").hi_95.max() < 200
    assert "spike" in checks(tables, "spike")
    assert history(tables, "spike").max() > 2800
    assert tables["backtest"].query("unique_id == 'spike'").y.max() > 2800


def test_gaps_are_reported_and_cost_little(tables):
    assert "gaps" in checks(tables, "gappy")
    np.testing.assert_allclose(
        final(tables, "gappy").forecast, final(tables, "plain").forecast, 0.02
    )


def test_a_large_offset_costs_no_precision():
    y = seasonal(72)
    tables = run_stages(panel_of(near=y + 1e5, far=y + 1e12))
    near, far = final(tables, "near")[PATH] - 1e5, final(tables, "far")[PATH] - 1e12
    np.testing.assert_allclose(far, near, atol=0.1)


def test_disruptions_do_not_return_and_shifts_are_followed():
    truth = seasonal(108, noise=0)[96:]
    strike, shifted = seasonal(96), seasonal(96)
    strike[86:90] *= [0.4, 0.1, 0.5, 0.8]
    shifted[90:] += 50
    tables = run_stages(panel_of(strike=strike, shifted=shifted))
    np.testing.assert_allclose(final(tables, "strike").forecast, truth, atol=4)
    np.testing.assert_allclose(final(tables, "shifted").forecast, truth + 50, atol=8)


def test_the_user_can_turn_detection_off_and_name_periods_instead():
    y = seasonal(96)
    y[86:90] = 5
    truth = seasonal(108, noise=0)[96:]
    raw = run_stages(panel_of(a=y), outliers=False)
    assert raw["adjustments"].empty
    assert np.abs(final(raw, "a").forecast - truth).max() > 10
    named = run_stages(panel_of(a=y), outliers=False, ignore="2017-03..2017-05,2017-06")
    assert named["adjustments"].kind.tolist() == ["ignored"] * 4
    np.testing.assert_allclose(final(named, "a").forecast, truth, atol=3)


def test_late_launches_and_early_ends():
    y = seasonal(48)
    frame = panel_of(launched=np.append(np.zeros(24), y), ended=y)
    tables = run_stages(frame)
    np.testing.assert_allclose(final(tables, "launched")[PATH], final(tables, "ended")[PATH])
    assert "2012-01" in checks(tables, "launched")["pre_launch"]
    assert "2013-12" in checks(tables, "ended")["ended_early"]


def test_closures_seasonal_goods_and_stopped_series_are_forecast_at_zero():
    t, y = np.arange(84), seasonal(84)
    tables = run_stages(panel_of(shut=y * (t % 12 != 7), eggs=y * (t % 12 == 3), gone=y * (t < 66)))
    truth = seasonal(96, noise=0)[84:]
    for name, is_open in [("shut", t[:12] != 7), ("eggs", t[:12] == 3), ("gone", t[:12] < 0)]:
        forecast = final(tables, name).forecast.to_numpy()
        np.testing.assert_allclose(forecast, truth * is_open, rtol=0.06, err_msg=name)
    assert "stopped" in checks(tables, "gone")


def test_the_only_member_that_can_follow_hyperinflation_is_not_outvoted():
    y = 1.15 ** np.arange(108) * np.exp(0.02 * np.random.default_rng(0).normal(size=108))
    np.testing.assert_allclose(final(run_stages(panel_of(a=y[:96])), "a").forecast, y[96:], 0.15)


def test_negative_forecasts_on_request():
    falling = panel_of(a=np.linspace(60, 2, 40) + np.random.default_rng(0).normal(size=40) / 4)
    assert final(run_stages(falling), "a").forecast.min() == 0
    assert final(run_stages(falling, negative=True, transform="none"), "a").forecast.min() < -8


def random_series(rng):
    n = int(rng.choice([1, 2, 3, 4, 6, 9, 13, 24, 25, 30, 50]))
    y = [
        rng.normal(size=n),
        rng.normal(size=n).cumsum() + 20,
        np.full(n, rng.normal()),
        rng.poisson(0.4, n).astype(float),
        np.repeat(rng.integers(0, 5, n), 7)[:n].astype(float),
        np.exp(rng.normal(size=n) * 3),
        2.0 ** np.arange(n),
        np.resize(rng.integers(0, 9, 12), n).astype(float),
    ][rng.integers(8)]
    if rng.random() < 0.3:
        y[rng.integers(n)] += rng.choice([-1e4, 50, 1e7])
    if rng.random() < 0.4:
        y[1:-1][rng.random(max(n - 2, 0)) < rng.choice([0.1, 0.7])] = np.nan
    return y * 10.0 ** rng.integers(-9, 12)


@pytest.mark.filterwarnings("error")
def test_any_series_ends_in_ordered_limits_or_a_reason():
    rng = np.random.default_rng(0)
    values = {f"s{i}": random_series(rng) for i in range(150)}
    tables = run_stages(panel_of(**values), horizon=6, frequency="monthly")
    for name, y in values.items():
        path = final(tables, name)[PATH].to_numpy()
        if len(y) == 1:
            assert "too_short" in checks(tables, name)
            continue
        assert path.shape == (6, 5), name
        assert np.isfinite(path).all(), name
        assert (np.diff(path) >= 0).all(), name
        assert np.nanmin(y) < 0 or path.min() >= 0, name
        assert np.abs(path[:, 2]).max() <= 300 * np.nanmax(np.abs(y)), name


def test_a_series_without_any_value_gets_a_warning():
    tables = run_stages(panel_of(full=seasonal(12), blank=np.full(12, np.nan)), models="naive")
    warnings = tables["validation"].query("severity == 'warning' and check == 'no_values'")
    assert "'blank'" in warnings.message.item()
