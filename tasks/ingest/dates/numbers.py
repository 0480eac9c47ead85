"""Dates written as numbers: 2021, 202103, 20210331, 2021.03, 2021.25, 44286."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...calendar import DAY, SECOND
from ..cells.arrow import Floats, Ints, Mask
from .frequency import month_starts, regularity
from .labels import Grain

_EXCEL_DAYS_TO_1970 = 25_569


@dataclass(frozen=True)
class NumberDates:
    name: str
    at: Ints
    valid: Mask
    grain: Grain = Grain.DAY
    dated: bool = True


def calendar_days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Mask]:
    """Instants, and which of them exist."""
    months = (np.clip(year, 1, 9999) - 1970) * 12 + np.clip(month, 1, 12) - 1
    at = month_starts(months) + (day - 1) * DAY
    return at, (month >= 1) & (month <= 12) & (day >= 1) & (at < month_starts(months + 1))


def read_date_numbers(
    values: Floats, role: str | None, date_format: str | None, order: str | None = None
) -> NumberDates | None:
    """The first format that nearly all of these distinct numbers follow."""
    x = np.where(np.abs(values) < 1e15, values, 0.5)
    if date_format:
        return _FORCED[date_format](x)
    counts = _counts(x)
    if len(x) > 1000 and counts.valid.all() and np.sum(x < 1000) > 500:
        return counts
    regular_counts = counts.valid.all() and regularity(counts.at, dated=False) > 0.9
    for reading in _formats(x, role, order):
        if reading.valid.all() or (reading.valid.mean() >= 0.8 and not regular_counts):
            return reading
    return counts if counts.valid.mean() >= 0.8 else None


def _formats(x: Floats, role: str | None, order: str | None) -> Iterator[NumberDates]:
    n, whole = np.floor(x).astype(np.int64), x == np.floor(x)
    earliest = 1000 if role == "year" else 1500

    def months(name: str, year: Ints, part: Ints, exact: Mask, grain: Grain) -> NumberDates:
        first = {Grain.MONTH: part, Grain.QUARTER: 3 * part - 2}.get(grain, np.ones_like(part))
        at, valid = calendar_days(year, first, np.ones_like(year))
        return NumberDates(name, at, valid & exact & (year >= earliest) & (year <= 2200), grain)

    def digits(places: int) -> tuple[Ints, Mask]:
        scaled = (x - n) * 10**places
        return np.round(scaled).astype(np.int64), np.abs(scaled - np.round(scaled)) < 1e-6

    if whole.mean() >= 0.8:
        yield months("years", n, n, whole, Grain.YEAR)
        if role == "quarter":
            yield months("year and quarter, as 202104", n // 100, n % 100, whole, Grain.QUARTER)
        if role != "week" and np.mean(n % 100 > 12) < 0.2:
            yield months("year and month, as 202103", n // 100, n % 100, whole, Grain.MONTH)
        yield _weeks(n // 100, n % 100, whole)
        yield months(
            "month and year, as 032021",
            n % 10_000,
            n // 10_000,
            whole
            & (n % 10_000 >= 1900)
            & (np.ptp(n) >= 10_000)
            & (len(n) > 3 * len(np.unique(n % 10_000))),
            Grain.MONTH,
        )
        if np.mean(n % 10 <= 4) > 0.95 and len(n) > 4:
            yield months("year and quarter, as 20211", n // 10, n % 10, whole, Grain.QUARTER)
        yield months("year and period, as 2021003", n // 1000, n % 1000, whole, Grain.MONTH)
        yield from _packed_days(n, whole, order)
    else:
        part, exact = digits(1)
        yield months("year and quarter, as 2021.1", n, part, exact, Grain.QUARTER)
        part, exact = digits(2)
        if role == "quarter":
            yield months("year and quarter, as 2021.04", n, part, exact, Grain.QUARTER)
        yield months("year and month, as 2021.03", n, part, exact, Grain.MONTH)
        part, exact = digits(4)
        yield months("month and year, as 03.2021", part, n, exact, Grain.MONTH)
        yield _decimal_years(x)
    serials, unix = _serials(x), _unix(x)
    yield NumberDates(serials.name, serials.at, (x >= (10_000 if role else 20_000)) & (x < 73_051))
    yield NumberDates(unix.name, unix.at, unix.valid & (x >= 1e8))


def _weeks(year: Ints, week: Ints, whole: Mask) -> NumberDates:
    def first_monday(year: Ints) -> Ints:
        fourth = calendar_days(year, np.ones_like(year), np.full_like(year, 4))[0] // DAY
        return fourth - (fourth + 3) % 7

    day = first_monday(year) + 7 * (week - 1)
    valid = whole & (year >= 1900) & (year <= 2200) & (week >= 1) & (day < first_monday(year + 1))
    return NumberDates("year and ISO week, as 202109", day * DAY, valid, Grain.WEEK)


def _packed_days(n: Ints, whole: Mask, order: str | None) -> Iterator[NumberDates]:
    def days(name: str, year: Ints, month: Ints, day: Ints, time: Ints | int = 0) -> NumberDates:
        at, valid = calendar_days(year, month, day)
        return NumberDates(name, at + time, valid & whole & (year >= 1500) & (year <= 2200))

    for places in (0, 2, 4, 6):
        date, clock = np.divmod(n, 10**places)
        clock = clock * 10 ** (6 - places)
        time = (clock // 10_000 * 3600 + clock // 100 % 100 * 60 + clock % 100) * SECOND
        yield days("year first, as 20210331", date // 10_000, date // 100 % 100, date % 100, time)
    first, second, year = n // 1_000_000, n // 10_000 % 100, n % 10_000
    year_last = {
        "dmy": days("day first, as 31032021", year, second, first),
        "mdy": days("month first, as 03312021", year, first, second),
    }
    if order in year_last:
        yield year_last[order]
    else:
        yield from sorted(year_last.values(), key=lambda d: -regularity(d.at[d.valid]))


def _decimal_years(x: Floats) -> NumberDates:
    """R's time() marks the start of a period, and climate series mark its middle."""
    valid = (x >= 1000) & (x <= 2200)
    x = np.where(valid, x, x[np.argmax(valid)] * valid.any())
    twelfths = (x - 1970) * 12
    days = np.median(np.diff(np.unique(x))) * 365.25 if len(np.unique(x)) > 1 else 30.0
    if days > 25:
        # One decimal cannot place a month, nor can a number that is no time at all.
        valid &= np.abs(2 * twelfths - np.round(2 * twelfths)) < 0.2
        months = np.floor(twelfths + 0.1).astype(np.int64)
        for length in (3, 6):
            if np.allclose(twelfths % length, length / 2, atol=0.1):
                months -= months % length
        return NumberDates("decimal years", month_starts(months), valid, Grain.MONTH)
    # Weeks and days: count from the first, since a year holds no whole number of them.
    step = max(round(days), 1)
    steps = (x - x.min()) * 365.25 / days
    order = np.argsort(x)
    gaps = np.diff(steps[order], prepend=0)
    valid[order] &= (np.abs(gaps - np.round(gaps)) < 0.2) & (abs(days - step) < 0.1 * step)
    steps[order] = np.cumsum(np.round(gaps))
    year = int(x.min())
    start = month_starts(np.array([(year - 1970) * 12]))[0] + round((x.min() - year) * 365.25) * DAY
    return NumberDates("decimal years", start + steps.astype(np.int64) * step * DAY, valid)


def _serials(x: Floats) -> NumberDates:
    valid = (x > 60) & (x < 400_000)
    # Five decimals of a day are good to a second, so round to the minute where that is near.
    seconds = (np.where(valid, x, 0) - _EXCEL_DAYS_TO_1970) * 86_400
    minutes = np.round(seconds / 60) * 60
    seconds = minutes if np.allclose(seconds, minutes, rtol=0, atol=5) else np.round(seconds)
    return NumberDates("Excel serial numbers", seconds.astype(np.int64) * SECOND, valid)


def _unix(x: Floats) -> NumberDates:
    seconds = x / 1000 if np.median(np.abs(x)) > 1e11 else x
    valid = np.abs(seconds) < 7e9
    return NumberDates("Unix time", np.round(seconds * valid).astype(np.int64) * SECOND, valid)


def _counts(x: Floats) -> NumberDates:
    return NumberDates("period numbers", x.astype(np.int64), x == np.floor(x), dated=False)


_FORCED: dict[str, Callable[[Floats], NumberDates]] = {
    "excel": _serials,
    "unix": _unix,
    "decimal-year": _decimal_years,
    "count": _counts,
}
