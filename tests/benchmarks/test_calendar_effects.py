import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

from benchmarks.calendar_effects import (
    KINDS,
    effects_in,
    false_finds,
    ordinary_series,
    periods_of,
    recovered,
)


def test_series_without_effects_get_none():
    shares = [false_finds(frequency, 60) for frequency in KINDS if frequency != "hourly"]
    assert np.mean(shares) <= 0.05


def test_planted_effects_are_recovered():
    for name, size, found in recovered(4):
        assert np.mean(found) == pytest.approx(size, abs=0.03), name


@pytest.mark.parametrize("seed", range(3))
def test_a_spike_is_no_recurring_day(seed):
    y = ordinary_series("daily", np.random.default_rng(seed))
    y[500] *= 5
    effects = effects_in(y, "daily", None)
    assert abs(effects.total[500]) < 0.1


def test_months_get_working_days_the_leap_year_and_easter():
    months = periods_of("monthly")
    first, after = (
        (months.to_period("M") + k).start_time.to_numpy("datetime64[D]") for k in (0, 1)
    )
    saturdays = pd.to_datetime([easter(year) for year in range(2008, 2019)]) - pd.Timedelta(days=1)
    at_easter = months.to_period("M").isin(saturdays.to_period("M"))
    truth = (
        0.02 * np.busday_count(first, after) + 0.1 * at_easter + 0.04 * (months.days_in_month == 29)
    )
    noise = np.random.default_rng(0).normal(0, 0.005, len(months))
    effects = effects_in(100 * np.exp(truth + noise + 0.1 * (months.month == 12)), "monthly", None)
    assert {"calendar: working days", "calendar: Easter"} <= set(effects.drivers)
    # The same month's mean belongs to the season.
    left = (effects.total - truth).reshape(-1, 12)
    assert (left - left.mean(axis=0)).std() < 0.006


@pytest.mark.parametrize("curve", [lambda t: t + 1, lambda t: 5 + 100 * np.tanh(t / 500) ** 2])
def test_a_smooth_trend_is_no_yearly_season(curve):
    effects = effects_in(curve(np.arange(len(periods_of("daily")), dtype=float)), "daily", None)
    assert effects is None or np.abs(effects.total).max() < 0.01


def test_lumpy_demand_gets_no_effects_by_chance():
    rng, n = np.random.default_rng(0), len(periods_of("daily"))
    draws = [(rng.random(n) < 0.2) * rng.geometric(0.3, n).astype(float) for _ in range(20)]
    found = [effects_in(y, "daily", "BR") for y in draws]
    assert sum(effects is not None and effects.total.any() for effects in found) <= 1
