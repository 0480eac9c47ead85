"""`--totals` against sums that pandas makes of the observations and `final`."""

import numpy as np
import pandas as pd
import pytest
from stages import checks, final, panel_of, run_stages, seasonal

from prever.tasks.errors import UserError

QUICK = {"models": "drift", "origins": 6}


def line_and_totals(data, **options):
    tables = run_stages(data, **QUICK, **options)
    parts = data.set_index("ds").y, final(tables, "a").set_index("ds").forecast
    return pd.concat(parts), tables["totals"].set_index("span"), tables


def test_years_quarters_and_the_next_periods():
    data = panel_of(a=seasonal(41) / 100)  # to May 2013
    spans = "year,quarter,next-3,year:mean,year:last,year:compound"
    line, totals, _ = line_and_totals(data, totals=spans, levels=50)
    assert line.index[-1] == pd.Timestamp("2014-12-01")
    years = line.resample("YS")
    expected = {
        "year": years.sum(),
        "year:mean": years.mean(),
        "year:last": years.last(),
        "year:compound": 100 * ((1 + line / 100).resample("YS").prod() - 1),
    }
    for span, values in expected.items():
        np.testing.assert_allclose(totals.forecast[span], values[-2:])
        np.testing.assert_allclose(totals.previous[span], values[-3:-1])
    np.testing.assert_allclose(totals.forecast["quarter"], line.resample("QS").sum()[-7:])
    np.testing.assert_allclose(totals.observed["year"], [data.y[-5:].sum(), 0])
    assert totals.forecast["next-3"] == pytest.approx(line["2013-06":"2013-08"].sum())
    assert ((totals.lo_80 < totals.lo_50) & (totals.lo_50 < totals.forecast)).all()


@pytest.mark.parametrize("freq", ["MS", "ME", "QS", "QE"])
def test_a_fiscal_year(freq):
    line, totals, _ = line_and_totals(panel_of(freq, a=seasonal(30)), totals="year", year_start=4)
    np.testing.assert_allclose(totals.forecast, line.resample("YS-APR").sum()[-len(totals) :])
    assert line.index[-1].quarter == 1


def test_a_week_is_shared_between_months_by_its_days():
    line, totals, tables = line_and_totals(panel_of("7D", a=seasonal(70)), totals="month")
    days = pd.Series(line.to_numpy().repeat(7) / 7, pd.date_range("2010", periods=7 * len(line)))
    np.testing.assert_allclose(totals.forecast, days.resample("MS").sum()["2011-05":"2011-08"])
    assert "span_unfinished" not in checks(tables, "a")


def test_a_month_of_working_days_ends_on_its_last_one():
    data = panel_of("B", a=seasonal(37))  # to Monday 22 February 2010
    line, totals, _ = line_and_totals(data, totals="month", horizon=4)
    assert line.index[-1] == pd.Timestamp("2010-02-26")
    np.testing.assert_allclose(totals.forecast, line["2010-02":].sum())


def test_a_gap_in_the_year_so_far_is_no_dip():
    y = seasonal(41, noise=0)
    data = panel_of(a=np.where(np.arange(41) == 38, np.nan, y))
    _, totals, tables = line_and_totals(data, totals="year")
    assert totals.observed.iloc[0] == pytest.approx(y[36:].sum(), rel=0.002)
    assert "span_gaps" in checks(tables, "a")


@pytest.mark.parametrize(
    ("data", "options", "note"),
    [
        (panel_of(a=seasonal(41)), {"totals": "year", "horizon": 3}, "span_unfinished"),
        (panel_of(a=seasonal(41)), {"totals": "next-4", "horizon": 3}, "span_unfinished"),
        (panel_of("QS", a=seasonal(20)), {"totals": "month"}, "span_unfit"),
        (panel_of("QS", a=seasonal(20)), {"totals": "year", "year_start": 2}, "span_unfit"),
        (panel_of(start="2010-03", a=seasonal(6)), {"totals": "year", "horizon": 4}, "span_unseen"),
        (panel_of(a=-2 * seasonal(41)), {"totals": "year:compound"}, "span_not_rates"),
    ],
)
def test_a_span_that_cannot_be_given_is_left_out_with_a_note(data, options, note):
    _, totals, tables = line_and_totals(data, **options)
    assert totals.empty and note in checks(tables, "a")


def test_an_unknown_span_is_refused():
    with pytest.raises(UserError, match="'year:median' is not a span"):
        run_stages(panel_of(a=seasonal(41)), totals="year:median")
