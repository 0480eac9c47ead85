import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

from prever.models.calendar.almanac import date_number, easter_sundays
from prever.models.seasonal_filter import innovations, season_slots
from prever.tasks.batch.almanac import almanac_of
from prever.tasks.countries import country_code


def test_easter_agrees_with_dateutil():
    years = np.arange(1600, 2400)
    assert easter_sundays(years).astype("datetime64[D]").tolist() == list(map(easter, years))


def test_one_week_of_each_year_holds_a_date_also_in_years_of_53():
    weeks = pd.date_range("2014-01-06", "2027-12-27", freq="W-MON")
    almanac = almanac_of(weeks.to_numpy(), "weekly", None, None)
    holding = weeks[almanac.total(almanac.date == date_number(12, 25)) > 0]
    christmases = pd.to_datetime([f"{year}-12-25" for year in range(2014, 2028)])
    assert holding.tolist() == christmases.to_period("W").start_time.tolist()


@pytest.mark.parametrize(("alias", "period"), [("QS", "Q"), ("QE", "Q"), ("MS", "M"), ("ME", "M")])
def test_working_days_agree_with_numpy_whichever_end_dates_the_period(alias, period):
    ds = pd.date_range("2019-01-01", periods=30, freq=alias)
    almanac = almanac_of(ds.to_numpy(), {"Q": "quarterly", "M": "monthly"}[period], "BR", None)
    first, after = ((ds.to_period(period) + k).start_time.to_numpy("datetime64[D]") for k in (0, 1))
    off = np.concatenate(list(almanac.holidays.values())).astype("datetime64[D]")
    assert (
        almanac.total(almanac.working).tolist()
        == np.busday_count(first, after, holidays=off).tolist()
    )


@pytest.mark.parametrize(
    ("text", "outcome"),
    [("br_sp", "BR-SP"), ("BRA", "BR"), ("uk-eng", "GB-ENG")],
)
def test_country_codes_are_read_kindly(text, outcome):
    assert country_code(text) == outcome


@pytest.mark.parametrize(("text", "near"), [("Brasil", r"BR \(Brazil\)"), ("BR-XX", "RJ.*SP")])
def test_a_wrong_code_lists_the_near_ones(text, near):
    with pytest.raises(ValueError, match=near):
        country_code(text)


def test_the_filter_is_the_arima_that_it_stands_for():
    """A level with AR(1) errors: (1 − B)(1 − φB) y = ((1 − B) + αB(1 − φB)) e."""
    from scipy import signal

    alpha, phi, shocks = 0.3, 0.6, np.random.default_rng(0).normal(size=400)
    y = signal.lfilter([1, alpha - 1, -alpha * phi], np.convolve([1, -1], [1, -phi]), shocks)
    slots, gains = season_slots(np.arange(400), 1), np.array([alpha, 0, 0, phi])
    found = innovations(y[:, None], np.ones(400, bool), slots, gains)[:, 0]
    start_up = np.sqrt(1 - 1 / np.arange(201, 401))
    np.testing.assert_allclose(found[200:] / start_up, shocks[200:], atol=1e-8)
