"""A series' periods on the local calendar, with its country's holidays and the user's events."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.calendar.almanac import DAY, Almanac, Ints
from ...models.interface import Array
from ..calendar import (
    SECOND,
    TIMESTAMP,
    UNDATED,
    half_month_dates,
    half_months,
    paydays,
    spacing_of,
)
from ..countries import holidays_of, weekend_of
from ..ingest.panel import Clock


def almanac_of(
    periods: NDArray[Any], frequency: str, country: str | None, clock: Clock | None
) -> Almanac | None:
    if frequency == UNDATED:
        return None
    return _almanac(periods.tobytes(), periods.dtype, frequency, country, clock)


@lru_cache(maxsize=16)
def _almanac(
    periods: bytes, dtype: np.dtype, frequency: str, country: str | None, clock: Clock | None
) -> Almanac:
    """Series with the same periods share one, and so all that is worked out from it."""
    starts, ends = _spans(np.frombuffer(periods, dtype), frequency, clock)
    if not country:
        return Almanac(starts, ends)
    first, last = np.array([starts[0], ends[-1]], "datetime64[s]").astype("datetime64[Y]").tolist()
    holidays = holidays_of(country, first.year - 1, last.year + 1)
    return Almanac(starts, ends, holidays, weekend_of(country))


def event_shares(
    events: pd.DataFrame, periods: NDArray[Any], almanac: Almanac | None
) -> dict[str, Array]:
    """The share of each period that each event covers. Events that touch none are left out."""
    if events.empty:
        return {}
    opens, closes = (events[name].to_numpy() for name in ("ds", "until"))
    if almanac is None:
        starts, ends = periods, periods + 1
    else:
        starts, ends = almanac.starts, almanac.ends
        opens, closes = _seconds(opens), _seconds(closes)
        if not almanac.within_a_day:
            opens, closes = _as_whole_periods(opens, closes, _seconds(periods), almanac)
    shares = {}
    for name, rows in sorted(events.groupby("name").indices.items()):
        covered, reached = np.zeros(len(periods)), np.iinfo(np.int64).min
        for first, last in sorted(zip(opens[rows].tolist(), closes[rows].tolist(), strict=True)):
            if first == last:  # a moment takes the period that holds it
                covered += (ends - starts) * ((starts <= first) & (first < ends))
            elif last > reached:
                covered += (np.minimum(ends, last) - np.maximum(starts, max(first, reached))).clip(
                    0
                )
                reached = last
        if covered.any():
            shares[str(name)] = np.minimum(covered / (ends - starts), 1.0)
    return shares


def _as_whole_periods(
    opens: Ints, closes: Ints, dates: Ints, almanac: Almanac
) -> tuple[Ints, Ints]:
    """Events that are dated just as the weeks or months are mean those periods, not their days."""
    named = np.array([opens, closes - DAY])
    inside = (named >= almanac.starts[0]) & (named < almanac.ends[-1])
    if not np.isin(named[inside], dates).all():
        return opens, closes
    first, last = dates.searchsorted(named).clip(max=len(dates) - 1)
    opens = np.where(inside[0], almanac.starts[first], opens)
    return opens, np.where(inside[1], almanac.ends[last], closes)


def _seconds(stamps: NDArray[Any]) -> Ints:
    return stamps.astype(TIMESTAMP).view(np.int64) // SECOND


def _spans(periods: NDArray[Any], frequency: str, clock: Clock | None) -> tuple[Ints, Ints]:
    """A period begins at its date, unless that is the end of a month."""
    spacing, starts = spacing_of(frequency), _seconds(periods)
    if spacing.unit == "month":
        months = periods.astype("datetime64[M]")
        if periods[-1].astype("datetime64[D]") != months[-1].astype("datetime64[D]"):
            months = months - (spacing.step - 1)
        return _seconds(months), _seconds(months + spacing.step)
    if spacing.unit == "half-month":
        days = paydays(periods)
        halves, edges = half_months(periods, days), (1, min(days[1], 16))
        opens, closes = (_seconds(half_month_dates(halves + n, edges)) for n in (0, 1))
        return opens, closes
    if spacing.unit != "second":
        starts = starts // DAY * DAY
        return starts, starts + spacing.step * DAY
    if clock is not None:
        utc = pd.DatetimeIndex((starts - clock.utc_offset).astype("datetime64[s]"), tz="UTC")
        starts = _seconds(utc.tz_convert(clock.zone).tz_localize(None).to_numpy())
    return starts, starts + spacing.step
