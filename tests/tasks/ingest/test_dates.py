"""Every usual way to write a period."""

import pandas as pd
import pytest
from babel.dates import format_date
from reading import VALUES, as_dict, messages, read_text, series

from prever.tasks.errors import UserError


def serial(day):
    return (day - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


def local(pattern, locale):
    return lambda day: format_date(day, pattern, locale=locale)


MONTHS = [
    *("%Y-%m", "%Y/%m", "%m/%Y", "%m.%Y", "%Y%m", "%YM%m", "%Y m%m", "%Y.%m", "%Y:%m", "%Y_%m"),
    *("%b-%y", "%b %Y", "%B %Y", "%Y %b", "%Y-%b", "%b%y", "%y-%b", "%b '%y", "%m/%y", "%B, %Y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%Y%m%d", "%d%b%Y", "%m%Y"),
    *("%d-%b-%y", "%B %d, %Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00.000Z", "%Y年%m月"),
    *("%m/%d/%Y 12:00:00 AM", "%Y-%m-15", "%Y-%m (p)", "%Y0%m", "%d%m%Y", "%d%b%Y:00:00:00"),
    *("%Y P%m", "%Y-%m-%d 08:30", "%A, %B %d, %Y", "%a %b %d %Y", "0%m.%Y"),
    lambda d: f"{d.year + (d.month - 1) / 12:.3f}",
    lambda d: f"{d.year + (d.month - 1) / 12:.2f}",
    lambda d: f"{d.year + (d.month - 0.5) / 12:.4f}",
    lambda d: f"{d.year + d.month / 100:g}",
    lambda d: f"{serial(d):.0f}",
    lambda d: f"{d.timestamp():.0f}",
    lambda d: f"{d.timestamp() * 1000:.0f}",
    lambda d: f"{d:%Y-%m-%d}" if d.month % 2 else f"{d:%b %Y}",
    lambda d: f"{d:%Y-%m-%d}" if d.month % 5 else f"{serial(d):.0f}",
    lambda d: f"{d:%Y %b}" if d.month == 1 or d == pd.Timestamp("2019-11-01") else f"{d:%b}",
    *(local(p, c) for c in ("pt", "es", "fr", "de") for p in ("MMM/yy", "MMMM y", "long", "full")),
]
QUARTERS = [
    lambda d, style=style: style.format(y=d.year, s=d.year % 100, q=d.quarter)
    for style in (
        *(
            "{y}Q{q}",
            "{y}-Q{q}",
            "Q{q} {y}",
            "Q{q}-{s}",
            "{q}Q{s}",
            "{s}Q{q}",
            "{q}T{y}",
            "{y}.{q}",
        ),
        *("T{q} {y}", "{q}º trimestre {y}", "{q}. Quartal {y}", "{y} Qtr {q}", "{y}q{q}", "{y}{q}"),
        *("{y}:0{q}", "{y}KW0{q}", "{y} T{q}", "Q{q}/{y}", "{y}:Q{q}", "{y}-{q}", "{q}/{y}"),
    )
] + [
    lambda d: f"{d.year} {['I', 'II', 'III', 'IV'][d.quarter - 1]}",
    lambda d: f"{d.year + (d.quarter - 1) / 4:g}",
    lambda d: f"{d:%b}-{d + pd.DateOffset(months=2):%b %Y}",
    "%d/%m/%Y",
    "%m/%d/%Y",
]
WEEKS = ["%G-W%V", "%GW%V", "%G%V", "%G-%V", "KW %V/%G", "Week %V %G", "%G-S%V", "%G-W%V-1"]
WEEKS += ["w/c %d/%m/%Y", lambda d: f"{d:%Y-%m-%d}/{d + pd.Timedelta(days=6):%Y-%m-%d}"]
YEARS = [
    "%Y",
    "FY%Y",
    "%Y.0",
    "01/01/%y",
    "%Y [YR%Y]",
    lambda d: f"{d.year}/{d.year % 100 + 1:02d}",
]
YEARS += [
    lambda d: f"{d.year}-{d.year % 100 + 1:02d}",
    lambda d: f"{d.year}{'*' * (d.year > 2029)}",
]
HOURS = ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%Y%m%d%H", "%d.%m.%Y %Hh%M"]
HOURS += ["%Y-%m-%dT%H:%M:%S-03:00", lambda d: f"{serial(d):.5f}", "%Y%m%d%H%M"]
CASES = [
    *(("2019-11-01", "MS", "monthly", style) for style in MONTHS),
    *(("2015-01-01", "QS", "quarterly", style) for style in QUARTERS),
    *(("2020-10-05", "7D", "weekly", style) for style in WEEKS),
    *(("2001-01-01", "YS", "yearly", style) for style in YEARS),
    *(("2021-03-12 05:00", "h", "hourly", style) for style in HOURS),
    *(("2021-02-20", "D", "daily", s) for s in ("%d/%m/%y", "%m-%d-%Y", "%y/%m/%d", "%d %b %Y")),
    ("2021-02-22", "B", "business-daily", "%m/%d/%Y"),
    ("2021-01-02", "7D", "weekly", "%d/%m/%Y"),
    ("2021-01-02", "14D", "fortnightly", "%Y-%m-%d"),
    ("2021-01-02", "28D", "4-week", "%Y-%m-%d"),
    ("2019-01-31", "ME", "monthly", "%d/%m/%y"),
    ("2015-03-31", "QE", "quarterly", "%m/%d/%Y"),
    ("1990-12-31", "YE", "yearly", "%Y-%m-%d"),
    ("1949-01-01", "MS", "monthly", "%b-%y"),
    ("1985-01-01", "YS", "yearly", "%d/%m/%y"),
    ("2010-01-01", "6MS", "half-yearly", lambda d: f"{d.year}-S{1 + d.month // 7}"),
    ("2021-01-01", "15min", "15-minute", "%Y-%m-%d %H:%M"),
    ("2021-01-01", "30min", "half-hourly", "%Y-%m-%d %H:%M"),
]


def written(days, style):
    return [day.strftime(style) if isinstance(style, str) else style(day) for day in days]


def table(labels, header="date"):
    return f"{header};y\n" + "".join(f"{d};{y}\n" for d, y in zip(labels, VALUES, strict=False))


@pytest.mark.parametrize(("start", "freq", "frequency", "style"), CASES)
def test_a_column_of_dates(tmp_path, start, freq, frequency, style):
    labels = written(pd.date_range(start, periods=30, freq=freq), style)
    panel = read_text(tmp_path, table(labels))
    assert as_dict(panel) == {"y": series(start, freq, VALUES[:30])}, labels[:3]
    assert panel.frequencies == {"y": frequency}


@pytest.mark.parametrize(("start", "freq", "frequency", "style"), CASES[::3])
def test_a_header_of_dates(tmp_path, start, freq, frequency, style):
    labels = written(pd.date_range(start, periods=30, freq=freq), style)
    text = f"item;{';'.join(labels)}\na;{';'.join(map(str, VALUES[:30]))}\n"
    assert as_dict(read_text(tmp_path, text)) == {"a": series(start, freq, VALUES[:30])}, labels[:3]


def test_dates_that_fit_both_orders_need_the_option(tmp_path):
    text = table([f"01/{month:02d}/2021" for month in range(1, 13)])
    with pytest.raises(UserError, match=r"ambiguous.*--date-order"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, date_order="dmy").frequencies == {"y": "monthly"}
    assert read_text(tmp_path, text, date_order="mdy").frequencies == {"y": "daily"}


@pytest.mark.parametrize("style", ["%d-%b", "%b %d", "%d/%m", "%B"])
def test_days_without_a_year_are_refused(tmp_path, style):
    freq = "MS" if style == "%B" else "D"
    with pytest.raises(UserError, match="--date-format"):
        read_text(
            tmp_path, table(written(pd.date_range("2021-01-01", periods=45, freq=freq), style))
        )


@pytest.mark.parametrize("row", [0, 11, 29])
@pytest.mark.parametrize(
    ("style", "typo"),
    [
        ("%Y-%m-%d", "2020-13-01"),
        ("%m/%d/%Y", "13/01/2020"),
        ("%Y%m", "202013"),
        ("%b-%y", "Fbe-20"),
    ],
)
def test_a_mistyped_date_is_named(tmp_path, style, typo, row):
    labels = written(pd.date_range("2019-01-01", periods=30, freq="MS"), style)
    labels[row] = typo
    with pytest.raises(UserError, match=rf"'{typo}' on line {row + 2} "):
        read_text(tmp_path, table(labels))


@pytest.mark.parametrize("freq", ["D", "MS"])
def test_dates_that_a_spreadsheet_swapped(tmp_path, freq):
    """Under an American locale, day-first dates up to the 12th become other, real dates."""
    days = pd.date_range("2021-01-01", periods=45, freq=freq)
    labels = [f"{d:%Y-%d-%m}" if d.day <= 12 else f"{d:%d/%m/%Y}" for d in days]
    panel = read_text(tmp_path, table(labels))
    assert as_dict(panel) == {"y": series("2021-01-01", freq, VALUES[:45])}
    assert "swapped" in messages(panel, "warning")


def test_a_pattern_reads_any_other_spelling(tmp_path):
    labels = written(pd.date_range("2021-01-01", periods=9), "day %j of %Y")
    panel = read_text(tmp_path, table(labels, "when"), date_format="day %j of %Y")
    assert as_dict(panel) == {"y": series("2021-01-01", "D", VALUES[:9])}


@pytest.mark.parametrize("start", ["2021-03-27 12:00", "2021-10-30 12:00"])
def test_hours_stay_even_across_a_clock_change(tmp_path, start):
    local = pd.date_range(start, periods=40, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    expected = {"y": series(start, "h", VALUES[:40])}
    assert as_dict(read_text(tmp_path, table(map(str, local)))) == expected
    assert as_dict(read_text(tmp_path, table(written(local, "%d.%m.%Y %H:%M %Z")))) == expected
    naive = table(written(local, "%Y-%m-%d %H:%M"))
    assert as_dict(read_text(tmp_path, naive, data_timezone="Europe/Berlin")) == expected


def test_a_repeated_hour_suggests_the_zone(tmp_path):
    local = pd.date_range("2021-10-30 12:00", periods=40, freq="h", tz="Europe/Berlin")
    with pytest.raises(UserError, match="--data-timezone"):
        read_text(tmp_path, table(written(local, "%Y-%m-%d %H:%M")))


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC"])
def test_days_keep_their_local_date(tmp_path, zone):
    days = pd.date_range("2021-03-10", periods=40, tz="Europe/Berlin").tz_convert(zone)
    panel = read_text(tmp_path, table(map(str, days)))
    assert as_dict(panel) == {"y": series("2021-03-10", "D", VALUES[:40])}
    assert "Time zone" in messages(panel)
