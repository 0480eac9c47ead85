"""A year and a number, fiscal years, and twice-monthly dates."""

import numpy as np
import pandas as pd
import pytest
from reading import VALUES, as_dict, messages, read_text, series

from prever.tasks.calendar import following, seasons
from prever.tasks.errors import UserError


def coded(header, style, count):
    labels = [style.format(y=y, z=y + 1, n=n) for y in (2018, 2019) for n in range(1, count + 1)]
    return f"{header},y\n" + "".join(f"{a},{y}\n" for a, y in zip(labels, VALUES, strict=False))


@pytest.mark.parametrize(
    ("header", "style", "count", "words", "options", "start", "freq"),
    [
        (
            "year,period",
            "{y},P{n}",
            13,
            "13 periods",
            {"fiscal_start": "2019-12-30"},
            "2018-01-01",
            "28D",
        ),
        (
            "year,month",
            "{y},{n}",
            13,
            "13 periods",
            {"fiscal_start": "2018-01-01"},
            "2018-01-01",
            "28D",
        ),
        (
            "Geschäftsjahr,Quartal",
            "{y}/{z},{n}",
            4,
            "fiscal",
            {"fiscal_start": 4},
            "2018-04-01",
            "QS",
        ),
        ("quarter", "FY{y} Q{n}", 4, "fiscal", {"fiscal_start": 1}, "2018-01-01", "QS"),
        ("quarter", "Q{n} FY{y}", 4, "fiscal", {"fiscal_start": 10}, "2017-10-01", "QS"),
        (
            "Fiscal year,Period",
            "{y},{n}",
            12,
            "fiscal",
            {"fiscal_start": "2021=2021-07"},
            "2018-07-01",
            "MS",
        ),
        ("period", "{y}-{n}", 6, "6 periods", {"frequency": "2-month"}, "2018-01-01", "2MS"),
    ],
)
def test_an_unknown_calendar_is_named_and_an_option_places_it(
    tmp_path, header, style, count, words, options, start, freq
):
    text = coded(header, style, count)
    with pytest.raises(UserError, match=rf"{words}.*--{min(options).replace('_', '-')}"):
        read_text(tmp_path, text)
    expected = {"y": series(start, freq, VALUES[: 2 * count])}
    assert as_dict(read_text(tmp_path, text, **options)) == expected


@pytest.mark.parametrize(("header", "options"), [("month", {}), ("t", {"frequency": "monthly"})])
def test_four_months_a_year_stay_months_when_told(tmp_path, header, options):
    panel = read_text(tmp_path, coded(header, "{y}-0{n}", 4), **options)
    assert list(as_dict(panel)["y"])[3:5] == ["2018-04-01", "2019-01-01"]


def test_fiscal_years_alone_need_no_option(tmp_path):
    panel = read_text(tmp_path, coded("Fiscal year", "{y}/{z}", 1))
    assert as_dict(panel) == {"y": series("2018-01-01", "YS", VALUES[:2])}


def test_a_year_that_is_not_its_parts_is_counted(tmp_path):
    text = "t,y\n" + "".join(f"{y}Q{q},{q}\n" for y in (2018, 2019) for q in (1, 2, 3, 4))
    assert "their parts: 1 value" in messages(read_text(tmp_path, text + "2018,10\n2019,77\n"))


@pytest.mark.parametrize("freq", ["SMS", "SMS-16", "SME"])
def test_twice_monthly_dates_keep_their_days(tmp_path, freq):
    days = pd.date_range("2020-01-01", periods=36, freq=freq)
    panel = read_text(
        tmp_path, "ds,y\n" + "".join(f"{d:%d/%m/%Y},1\n" for d in days[:30].delete(7))
    )
    assert panel.frequencies == {"y": "twice-monthly"}
    ds = panel.observations["ds"].to_numpy()
    assert list(np.append(ds, following(ds, "twice-monthly", 6))) == list(days)
    assert seasons("twice-monthly") == (24,)


def test_days_add_up_to_half_months(tmp_path):
    text = "ds,y\n" + "".join(f"{d},1\n" for d in pd.date_range("2021-01-01", "2021-02-28"))
    panel = read_text(tmp_path, text, frequency="twice-monthly", aggregate="sum")
    assert as_dict(panel) == {"y": series("2021-01-01", "SMS-16", [15, 16, 15, 13])}


@pytest.mark.parametrize("mark", [" [note 2]", "[12]", " [note 1][p]"])
def test_a_numbered_note_does_not_cost_a_year_its_place(tmp_path, mark):
    years = [f"{year}{mark * (year in (2015, 2019))}" for year in range(2010, 2020)]
    text = f"area,{','.join(years)}\nnorth,{','.join(map(str, VALUES[:10]))}\n"
    assert list(as_dict(read_text(tmp_path, text))["north"].values()) == list(VALUES[:10])
