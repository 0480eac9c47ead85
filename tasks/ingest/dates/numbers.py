"""Dates written as numbers: 2021, 202103, 20210331, 2021.03, 2021.25, 44286."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...calendar import DAY, SECOND
from ...settings import ReadOptions
from ..cells.arrow import Floats, Ints, Mask
from .cycles import ROLE_CYCLES, place_codes
from .frequency import calendar_days, month_starts, regularity
from .labels import ANY_CYCLE, NO_DATE, Grain, Naming

_EXCEL_DAYS_TO_1970 = 25_569


@dataclass(frozen=True)
class NumberDates:
    name: str
    at: Ints
    valid: Mask
    grain: Ints | Grain = Grain.DAY
    dated: bool = True


def read_date_numbers(
    values: Floats, role: str | None, naming: Naming, options: ReadOptions
) -> NumberDates | None:
    """Of the formats that nearly all of these distinct numbers follow, the most regular."""
    x = np.where(np.abs(values) < 1e15, values, 0.5)
    if options.date_format:
        return _FORCED[options.date_format](x)
    counts = _counts(x)
    if len(x) > 1000 and counts.valid.all() and np.sum(x < 1000) > 500:
        return counts
    regular_counts = counts.valid.all() and regularity(counts.at, dated=False) > 0.9
    best, most = counts if counts.valid.mean() >= 0.8 else None, -1.0
    for reading in _formats(x, role, naming, options):
        if reading.valid.all() or (reading.valid.mean() >= 0.8 and not regular_counts):
            merit = reading.valid.mean() * regularity(reading.at[reading.valid])
            # The commoner formats come first, so a later one has to be clearly better.
            if merit > most + 0.3:
                best, most = reading, merit
        if most >= 0.7:
            break
    return best


def _formats(
    x: Floats, role: str | None, naming: Naming, options: ReadOptions
) -> Iterator[NumberDates]:
    n, whole = np.floor(x).astype(np.int64), x == np.floor(x)
    is_year = whole & (n >= (1000 if role == "year" else 1500)) & (n <= 2200)
    cycles = ROLE_CYCLES.get(role or "", ANY_CYCLE)

    def coded(
        style: str, year: Ints, part: Ints, exact: Mask, cycles: tuple[int, ...] = cycles
    ) -> Iterator[NumberDates]:
        """Whole years may stand among their parts."""
        fits = exact & (year >= 1500) & (year <= 2200) & (part <= 53)
        if fits.mean() > 0.5 and (fits | is_year).mean() >= 0.8:
            annual = is_year & ~fits
            year, part, fits = np.where(annual, n, year), part * ~annual, fits | annual
            placed = place_codes(year[fits], part[fits], cycles, naming, options)
            at, grain = np.zeros_like(n), np.full(len(n), NO_DATE)
            at[fits], grain[fits] = placed.at, placed.grain
            yield NumberDates(f"like {style}, {placed.frequency}", at, grain != NO_DATE, grain)

    def digits(places: int) -> tuple[Ints, Mask]:
        scaled = (x - n) * 10**places
        return np.round(scaled).astype(np.int64), np.abs(scaled - np.round(scaled)) < 1e-6

    if whole.mean() >= 0.8:
        yield NumberDates("years", month_starts((n - 1970) * is_year * 12), is_year, Grain.YEAR)
        yield from coded("202103", n // 100, n % 100, whole)
        if np.ptp(n) >= 10_000 and len(n) > 3 * len(np.unique(n % 10_000)):
            yield from coded("032021", n % 10_000, n // 10_000, whole & (n % 10_000 >= 1900))
        if np.mean(n % 10 <= 5) > 0.95 and len(n) > 4:
            yield from coded("20211", n // 10, n % 10, whole, (4, 2))
        if np.mean(n % 1000 <= 53) > 0.95:
            yield from coded("2021003", n // 1000, n % 1000, whole)
        if role != "year" and len(np.unique(n % 100)) >= 12 and 1000 < n.min() < n.max() < 4000:
            yield from coded("2103", 2000 + n // 100, n % 100, whole)
        yield from _packed_days(n, whole, options.date_order)
    else:
        yield from coded("2021.1", n, *digits(1), (2, 4) if role == "half" else (4, 2, 3, 6))
        if np.isin(digits(2)[0], (0, 50)).mean() < 1:  # those are halves of decimal years
            yield from coded("2021.03", n, *digits(2))
        yield from coded("03.2021", digits(4)[0], n, digits(4)[1])
        if role and len(np.unique(digits(2)[0])) >= 12 and 0 <= n.min() < n.max() < 40:
            yield from coded("21.03", 2000 + n, *digits(2))
        yield _decimal_years(x)
    serials, unix = _serials(x), _unix(x)
    yield NumberDates(serials.name, serials.at, (x >= (10_000 if role else 20_000)) & (x < 73_051))
    yield NumberDates(unix.name, unix.at, unix.valid & (x >= 1e8))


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
