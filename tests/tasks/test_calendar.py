import numpy as np
import pandas as pd
import pytest

from prever.tasks.calendar import default_horizon, following, parse_period, period_label, seasons
from prever.tasks.errors import UserError


@pytest.mark.parametrize(
    ("frequency", "freq"),
    [
        *[("yearly", "YS"), ("yearly", "YE-JUN"), ("quarterly", "QS"), ("quarterly", "QE")],
        *[("monthly", "MS"), ("monthly", "ME"), ("2-month", "2MS"), ("weekly", "W-SAT")],
        *[("daily", "D"), ("business-daily", "B"), ("hourly", "h"), ("15-minute", "15min")],
    ],
)
def test_following_periods_agree_with_pandas(frequency, freq):
    dates = pd.date_range("2019-12-01", periods=33, freq=freq, unit="us").to_numpy()
    np.testing.assert_array_equal(following(dates[:3], frequency, 30), dates[3:])


def test_undated_periods_keep_their_step():
    assert list(following(np.array([10, 20]), "undated", 2)) == [30, 40]
    assert list(following(np.array([7]), "undated", 2)) == [8, 9]


def test_seasons_and_horizons():
    expected = {
        "yearly": ((), 6),
        "quarterly": ((4,), 8),
        "monthly": ((12,), 12),
        "weekly": ((52.18,), 13),
        "daily": ((7, 365.25), 14),
        "hourly": ((24, 168), 48),
        "undated": ((), 10),
    }
    assert {name: (seasons(name), default_horizon(name)) for name in expected} == expected


@pytest.mark.parametrize(
    ("text", "frequency", "first", "after"),
    [
        ("2020", "yearly", "2020-01-01", "2021-01-01"),
        ("2020Q2", "quarterly", "2020-04-01", "2020-07-01"),
        ("2020-02", "monthly", "2020-02-01", "2020-03-01"),
        ("2020-02-29", "daily", "2020-02-29", "2020-03-01"),
        ("2020-03-09 14:00", "hourly", "2020-03-09T14:00", "2020-03-09T14:01"),
    ],
)
def test_a_label_spans_its_period(text, frequency, first, after):
    start, end = parse_period(text, dated=True)
    assert (start, end + 1) == (np.datetime64(first), np.datetime64(after))
    assert period_label(start, frequency) == text


@pytest.mark.parametrize("text", ["", "03/2020", "2020-13", "2020Q5", "2021-W53", "today"])
def test_a_bad_period_is_explained(text):
    with pytest.raises(UserError, match="Write it as"):
        parse_period(text, dated=True)
