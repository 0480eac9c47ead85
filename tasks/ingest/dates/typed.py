"""Periods that a person types beside the input, each with its own length and at no set spacing."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...calendar import DAY, parse_period
from ...errors import UserError
from ...settings.reading import ReadOptions, fiscal_anchor
from ..cells.arrow import as_texts
from ..cells.numerals import read_numbers
from ..notes import quoted
from .frequency import month_starts, months_of
from .labels import CYCLES, MONTHS_IN, Grain, read_code, year_span
from .reading import Dates, Labels, read_dates
from .times import NO_OFFSET


class Typed(NamedTuple):
    """A label's first instant and the one after it, in microseconds or undated periods.

    One that is `timed` has a time of day, and lasts a day. `offset` is in seconds east of UTC.
    One that is `unplaced` is read by the calendar, though it may be of a fiscal year.
    """

    first: int
    after: int
    timed: bool = False
    offset: int | None = None
    unplaced: bool = False


def read_typed(texts: list[str], dated: bool, options: ReadOptions) -> dict[str, Typed]:
    """Those that can be read: as a flag's periods are, or else as an input's dates."""
    if not dated:
        numbers = zip(texts, _labels(texts).numbers.tolist(), strict=True)
        return {t: Typed(int(n), int(n) + 1) for t, n in numbers if n % 1 == 0 and abs(n) < 1e15}
    codes = {text: code for text in texts if (code := read_code(text)) and code.unit}
    known = _as_input([text for text, code in codes.items() if code.naming], options)
    calendar = ReadOptions(date_order=options.date_order)
    for text in texts:
        with suppress(UserError):
            first, last = np.array(parse_period(text, True)).astype(np.int64).tolist()
            known[text] = Typed(first, first + DAY, True) if ":" in text else Typed(first, last + 1)
    others = [text for text in texts if text not in known]
    known |= _as_input(others, calendar)
    if len(known) < len(texts) or any(map(year_span, others)):  # beside 2012-13, 2011-12 is a year
        together = _as_input(texts, options)
        known = together if len(together) == len(texts) else known
    if options.fiscal_start:
        weeks = fiscal_anchor(options.fiscal_start).exact  # in which P2 is no month
        for text in codes.keys() & known.keys():
            fiscal = _as_input([text], options).get(text)
            if fiscal != known[text] or (weeks and len(CYCLES.get(codes[text].unit, ())) > 2):
                known[text] = known[text]._replace(unplaced=True)
    return known


def _labels(texts: list[str]) -> Labels:
    point, comma, _ = read_numbers(as_texts(texts))
    return Labels(as_texts(texts), np.where(np.isnan(point), comma, point), np.arange(len(texts)))


def _as_input(texts: list[str], options: ReadOptions) -> dict[str, Typed]:
    if not any(texts):
        return {}
    dates = _in_order(_labels(texts), options)
    months = np.array([MONTHS_IN.get(grain, 0) for grain in dates.grain])
    days = np.where(dates.grain == Grain.WEEK, 7, 1)
    after = np.where(months, month_starts(months_of(dates.at) + months), dates.at + days * DAY)
    offsets = np.full(len(texts), NO_OFFSET) if dates.offset is None else dates.offset
    return {
        texts[n]: Typed(
            int(dates.at[n]),
            int(after[n]),
            ":" in texts[n] and not months[n],
            None if offsets[n] == NO_OFFSET else int(offsets[n]),
            bool(year_span(texts[n]) or (months[n] == 12 and not texts[n].isdecimal())),
        )
        for n in np.flatnonzero(dates.valid & dates.dated)
    }


def _in_order(labels: Labels, options: ReadOptions) -> Dates:
    """They are not evenly spaced, so only a day above 12 can tell the order of a date."""

    def read(order: str) -> Dates:
        given = {"date_order": order, "fiscal_start": options.fiscal_start}
        return read_dates(labels, "date", ReadOptions.model_validate(given))

    day_first, month_first, order = read("dmy"), read("mdy"), options.date_order
    if day_first.repaired or month_first.repaired or order == "ymd":
        return read("ymd")
    if day_first.valid.sum() != month_first.valid.sum():
        return max(day_first, month_first, key=lambda dates: dates.valid.sum())
    differing = np.flatnonzero(day_first.valid & (day_first.at != month_first.at))
    if len(differing) and order is None:
        raise UserError(
            f"The date {quoted(labels.text(differing[0]))} fits both day first and month first. "
            "Choose with --date-order dmy or --date-order mdy."
        )
    return month_first if order == "mdy" else day_first
