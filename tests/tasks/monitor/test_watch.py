"""The rules for outliers, changes and bias, on forecasts by simple exponential smoothing."""

import math

import numpy as np
import pytest

from prever.tasks.monitor.alerts import Subject, figure
from prever.tasks.monitor.published import Z_95, Published
from prever.tasks.monitor.watch import MEMORY, Check, follow

SUBJECT = Subject("a", "undated", False, 100.0)
PERIODS = np.arange(10_000)


def watch(values, alpha, next_known=True):
    """(period told, kind, period concerned) with one run for each value."""
    forecast, checks, told = 0.0, [], []
    for t, y in enumerate(values):
        check = Check(t, 1, y, forecast, forecast if next_known else math.nan, y - forecast)
        checks, alerts = follow(SUBJECT, checks, [check], PERIODS)
        told += [(t, alert.kind, alert.ds) for alert in alerts]
        forecast += alpha * (y - forecast)
        assert len(checks) <= MEMORY
    return told


@pytest.mark.parametrize("alpha", [0, 0.1, 0.5, 1])
@pytest.mark.parametrize("size", [-6, 6, 50])
def test_a_shift_is_an_outlier_then_a_change_and_then_nothing(alpha, size):
    assert watch([0] * 5 + [size] * 40, alpha) == [(5, "outlier", 5), (6, "change", 5)]


@pytest.mark.parametrize("alpha", [0, 0.1, 0.5, 1])
def test_a_spike_is_one_outlier_even_if_the_model_follows_it(alpha):
    assert watch([0] * 5 + [6] + [0] * 20, alpha) == [(5, "outlier", 5)]


def test_a_shift_is_recognised_with_a_horizon_of_one():
    assert watch([0, 6, 6, 6], 0.2, next_known=False) == [(1, "outlier", 1), (2, "change", 1)]


def test_the_path_for_a_missing_period_does_not_judge_the_one_after():
    checks = [Check(0, 1, 6, 0, 0, 6), Check(2, 2, 50, 50, 0, 0)]
    assert [alert.kind for alert in follow(SUBJECT, [], checks, PERIODS)[1]] == ["outlier"]


def test_a_faint_doubt_does_not_turn_a_spike_into_a_change():
    assert watch([0, 1.8, 8, 0, 0], 0) == [(2, "outlier", 2)]


def test_a_moderate_shift_is_dated_from_its_start():
    assert watch([0] * 5 + [2.2] * 20, 0) == [(7, "change", 5)]


def test_a_second_event_is_told_after_or_during_the_first():
    later = watch([0] * 3 + [6] * 12 + [0] * 5, 0.5)
    assert later[2:] == [(15, "outlier", 15), (16, "change", 15)]
    assert watch([0, 4, 4, 4, 30], 0.1)[2:] == [(4, "outlier", 4)]


def test_a_slide_that_gathers_pace_is_one_change():
    assert watch([0, -2.4, -2.6, -5, -6, -12, -11], 0) == [(2, "change", 1)]


def test_swings_are_a_change_of_volatility():
    checks = [Check(t, 1, e, 0, 0, e) for t, e in enumerate([2.6, -2.6])]
    (alert,) = follow(SUBJECT, [], checks, PERIODS)[1]
    assert alert.detail == {"began": 0, "direction": "volatile", "periods": 2}


def test_one_run_that_brings_a_whole_shift_tells_only_the_change():
    checks = [Check(t, t + 1, e, 0, 0, e) for t, e in enumerate([0, 6, 6, 6])]
    assert [(a.kind, a.ds) for a in follow(SUBJECT, [], checks, PERIODS)[1]] == [("change", 1)]


def test_bias_is_told_once_and_again_only_after_it_has_cleared():
    told = watch([1.1] * 30 + [0] * 15 + [-1.1] * 15, 0)
    assert [kind for _, kind, _ in told] == ["bias", "bias"]
    assert told[0][0] == 7
    assert told[1][0] > 45


def test_noise_seldom_raises_anything():
    noise = np.random.default_rng(3).normal(size=10_000)
    assert 0.003 < len(watch(noise.tolist(), 0)) / len(noise) < 0.012


def path(scale, centre=0.0):
    scale = np.asarray(scale, float)
    point = np.full(len(scale), centre)
    return Published(np.arange(len(scale)), point, point - Z_95 * scale, point + Z_95 * scale)


@pytest.mark.parametrize("alpha", [0, 0.3, 1])
def test_one_step_errors_recover_the_shocks_of_a_local_level(alpha):
    shocks = np.random.default_rng(4).normal(size=28)
    values = 7 * (shocks + alpha * (np.cumsum(shocks) - shocks))
    published = path(7 * np.sqrt(1 + np.arange(28) * alpha**2))
    sigmas = [published.sigmas(step, y) for step, y in enumerate(values)]
    assert published.one_step_errors(sigmas) == pytest.approx(shocks)


def test_a_random_walks_error_after_a_gap_spans_the_gap():
    published = path(np.sqrt([1, 2, 3, 4]))
    sigmas = [1.0, math.nan, published.sigmas(2, 4.0), published.sigmas(3, 4.5)]
    expected = [1, math.nan, 3 / math.sqrt(2), 0.5]
    assert published.one_step_errors(sigmas) == pytest.approx(expected, nan_ok=True)


def test_each_side_of_a_skewed_interval_has_its_own_scale():
    skewed = Published(*map(np.array, ([1], [10.0], [5.0], [20.0])))
    assert [skewed.sigmas(0, 5), skewed.sigmas(0, 20)] == pytest.approx([-Z_95, Z_95])


def test_no_demand_is_no_surprise_where_the_limit_is_held_at_zero():
    sparse = Published(*map(np.array, ([1], [0.3], [0.0], [3.0])))
    assert -0.3 < sparse.sigmas(0, 0) < 0
    assert sparse.sigmas(0, -0.1) < -Z_95


def test_an_interval_of_no_width_gives_finite_errors():
    exact = path([0, 0], centre=0.3)
    assert [exact.sigmas(0, 0.1 + 0.2), exact.sigmas(0, 0.31)] == [0, 99]


@pytest.mark.parametrize(
    ("value", "gap", "text"),
    [
        (1234567.8, 0, "1,234,568"),
        (0.000123456, 0, "0.0001235"),
        (1000.0421, 0.04, "1,000.042"),
        (-12.0, 3, "-12"),
        (math.nan, 0, "missing"),
    ],
)
def test_figures_have_enough_digits_to_differ(value, gap, text):
    assert figure(value, gap) == text
