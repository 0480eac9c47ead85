"""A whole column of dates, read by the one convention that suits all of it."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ..calendar import DAY, SECOND, TIMESTAMP
from ..errors import UserError
from ..settings.reading import DATE_FORMATS, ReadOptions
from .arrow import Floats, Ints, Mask, Texts, as_texts, compute, matches
from .date_labels import ORDERS, WITH_TIME, YEAR_AND_NUMBER, Grain, Label, read_label, year_span
from .date_numbers import calendar_days, read_date_numbers
from .frequency import (
    calendar_for,
    infer_spacing,
    month_starts,
    months_of,
    regularity,
    without_outliers,
)
from .grid import Cells
from .notes import AmbiguityError, quoted

NO_DATE = -1
NO_OFFSET = np.iinfo(np.int32).min
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ZONE_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "BST", "WEST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 2),
    **{"EEST": 3, "BRT": -3, "BRST": -2, "AEST": 10, "AEDT": 11},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
_YEARS_AHEAD = 15  # how far into the future a two-digit year may reach


@dataclass(frozen=True, eq=False)
class Labels:
    """Row i holds `texts[index[i]]`. `numbers` is NaN for a text that is no number."""

    texts: Texts
    numbers: Floats
    index: Ints

    @classmethod
    def of_cells(cls, cells: Cells, codes: Ints) -> Labels:
        index, distinct = pd.factorize(codes)
        return cls(cells.texts.take(distinct), cells.number(distinct), index)

    @classmethod
    def of_texts(cls, texts: list[str], index: Ints) -> Labels:
        return cls(as_texts(texts), np.full(len(texts), np.nan), index)

    def text(self, row: int) -> str:
        return self.texts[int(self.index[row])].as_py()


@dataclass(frozen=True, eq=False)
class Dates:
    """For each row: the clock time in microseconds (or the period's number), and its Grain.

    `offset` is in seconds east of UTC. `order` is set where day and month had to be told apart.
    """

    at: Ints
    grain: Ints
    offset: Ints | None = None
    dated: bool = True
    style: str = ""
    order: str | None = None
    repaired: bool = False

    @property
    def valid(self) -> Mask:
        return self.grain != NO_DATE

    def take(self, rows: Ints | Mask) -> Dates:
        offset = None if self.offset is None else self.offset[rows]
        return replace(self, at=self.at[rows], grain=self.grain[rows], offset=offset)


def counted_dates(numbers: Ints) -> Dates:
    grain = np.zeros(len(numbers), dtype=np.int8)
    return Dates(numbers.astype(np.int64), grain, dated=False, style="none, counted from 1")


def _grains(valid: Mask, grain: Ints | int) -> Ints:
    return np.where(valid, grain, NO_DATE).astype(np.int8)


def read_dates(labels: Labels, role: str | None, options: ReadOptions) -> Dates:
    """`role` is what the column's header says that it holds."""
    if options.date_format and options.date_format not in DATE_FORMATS:
        return _by_pattern(labels.texts, options.date_format).take(labels.index)
    numeric = ~np.isnan(labels.numbers)
    written = None if options.date_format else _written(labels, numeric, role, options)
    if written is None:
        written = _from_numbers(labels, role, options)
    return written.take(labels.index)


def peek_dates(labels: Labels, role: str | None, options: ReadOptions) -> Dates:
    """Like read_dates, for a column that may prove not to be the dates: any order will do."""
    try:
        return read_dates(labels, role, options)
    except AmbiguityError:
        pass
    try:
        return read_dates(labels, role, options.model_copy(update={"date_order": "dmy"}))
    except AmbiguityError:
        return Dates(np.zeros(len(labels.index), np.int64), np.full(len(labels.index), NO_DATE))


def _from_numbers(labels: Labels, role: str | None, options: ReadOptions) -> Dates:
    numbers = labels.numbers if (~np.isnan(labels.numbers)).any() else numbered(labels.texts)
    numeric = ~np.isnan(numbers)
    at, grain = np.zeros(len(numeric), np.int64), np.full(len(numeric), NO_DATE, np.int8)
    found = numeric.any() and read_date_numbers(
        numbers[numeric], role, options.date_format, options.date_order
    )
    if not found:
        return Dates(at, grain)
    at[numeric], grain[numeric] = found.at, _grains(found.valid, found.grain)
    offset = np.zeros(len(at), np.int32) if found.name == "Unix time" else None
    return Dates(at, grain, offset, found.dated, found.name)


def numbered(texts: Texts) -> Floats:
    """The numbers in labels that share their words, such as "Week 1" or "d_1"; else NaN."""
    parts = compute.extract_regex(texts, r"^(?P<word>\pL[\pL_ .#]*)(?P<number>\d{1,8})$")
    numbers = np.array(compute.struct_field(parts, "number").cast(pa.float64()), dtype=float)
    if np.isnan(numbers).all():
        return numbers
    words = pd.Series(compute.struct_field(parts, "word").to_pylist())
    return np.where(words == words.mode()[0], numbers, np.nan)


def _by_pattern(texts: Texts, pattern: str) -> Dates:
    def parse(text: str) -> datetime.datetime | None:
        try:
            return datetime.datetime.strptime(text, pattern)
        except (ValueError, re.error):
            return None

    stamps = [parse(text) for text in texts.to_pylist()]
    at = np.array([s and s.replace(tzinfo=None) for s in stamps], dtype=TIMESTAMP)
    shifts = [s and s.utcoffset() for s in stamps]
    offset = np.array([NO_OFFSET if s is None else s.total_seconds() for s in shifts], np.int32)
    grain = _grains(~np.isnat(at), Grain.DAY)
    return Dates(at.view(np.int64), grain, offset if "%z" in pattern else None, style=pattern)


def _written(labels: Labels, numeric: Mask, role: str | None, options: ReadOptions) -> Dates | None:
    """None unless the column is mostly dates in words or with separators."""
    if (quick := _iso_times(labels.texts)) is not None:
        return quick
    if numeric.mean() > 0.95 and numeric.sum() > 1000:
        return None
    days, time, offset = _split_times(labels.texts)
    encoded = days.dictionary_encode()
    texts, which = encoded.dictionary.to_pylist(), np.asarray(encoded.indices)
    parsed = (
        _fiscal_years(texts) or _parts_without_letter(texts, role) or list(map(read_label, texts))
    )
    readable = np.array([label is not None for label in parsed])[which]
    if (readable & ~numeric).sum() <= 0.2 * (numeric & ~readable).sum() or (
        (readable & ~numeric).sum() == 1 and numeric.sum() > 2
    ):
        return None
    rows = which[labels.index[:5000]]
    _require_years(texts, parsed, rows)
    readings = {order: _days(parsed, i) for i, order in enumerate(ORDERS)}
    order = _choose_order(texts, readings, role, options)
    at, valid = readings[order or "dmy"]
    grain = _grains(valid, np.array([label.grain if label else 0 for label in parsed]))[which]
    grain[time < 0] = NO_DATE
    example = texts[np.flatnonzero(valid)[-1]] if valid.any() else ""
    style = f"like {quoted(example)}" + (f", {_ORDER_WORDS[order]}" if order else "")
    unswapped = None if options.date_order and order is None else _unswapped(parsed, at, valid)
    if unswapped is not None:
        at, style = unswapped, f"{style}, with days and months that a spreadsheet swapped put back"
    repaired = unswapped is not None
    return Dates(at[which] + time, grain, offset, style=style, order=order, repaired=repaired)


def _unswapped(parsed: list[Label | None], at: Ints, valid: Mask) -> Ints | None:
    """Under the wrong locale, a spreadsheet turns 01/02/2021 into 2 January and leaves 13/02."""
    converted = valid & [
        bool(p and p.grain == Grain.DAY and len(set(p.readings)) == 1) for p in parsed
    ]
    months = months_of(at)
    day = (at - month_starts(months)) // DAY + 1
    if converted.sum() < 12 or day[converted].max() > 12 or np.ptp(day[converted]) == 0:
        return None
    swapped = np.where(converted, calendar_days(months // 12 + 1970, day, months % 12 + 1)[0], at)
    return swapped if regularity(swapped[valid]) > max(0.9, 1.5 * regularity(at[valid])) else None


def _iso_times(texts: Texts) -> Dates | None:
    """The quick way for a long column of plain ISO times."""
    if len(texts) < 10_000:
        return None
    iso = matches(texts, r"^[12]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?$")
    if matches(texts.filter(~iso), r"\d").any():
        return None
    at = np.zeros(len(texts), np.int64)
    try:
        at[iso] = np.asarray(texts.filter(iso).cast(pa.timestamp("us"))).view(np.int64)
    except pa.ArrowInvalid:
        return None
    return Dates(at, _grains(iso, Grain.DAY), style="ISO")


def _split_times(texts: Texts) -> tuple[Texts, Ints, Ints | None]:
    """The day's text, the time of day (negative if impossible) and the offset from UTC."""
    parts = compute.extract_regex(texts, WITH_TIME)
    if parts.null_count == len(parts):
        return texts, np.zeros(len(texts), np.int64), None

    def field(name: str) -> Texts:
        return compute.struct_field(parts, name).fill_null("")

    hour, minute, second = (
        np.asarray(compute.utf8_lpad(field(name), 1, "0").cast(pa.int64()))
        for name in ("hour", "minute", "second")
    )
    morning, evening = matches(field("half"), "^[Aa]"), matches(field("half"), "^[Pp]")
    hour = np.where(morning | evening, hour % 12 + 12 * evening, hour)
    time = (hour * 3600 + minute * 60 + second) * SECOND
    time[(time > DAY) | (minute > 59) | (second > 60)] = -1
    zones = compute.binary_join_element_wise(field("zone"), field("offset"), as_texts([""])[0])
    zones = zones.dictionary_encode()
    shifts = np.array([_offset(zone) for zone in zones.dictionary.to_pylist()], np.int32)
    offset = shifts[np.asarray(zones.indices)] if (shifts != NO_OFFSET).any() else None
    return compute.coalesce(compute.struct_field(parts, "day"), texts), time, offset


def _offset(zone: str) -> int:
    if match := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return _ZONE_HOURS[zone] * 3600 if zone in _ZONE_HOURS else NO_OFFSET


def _fiscal_years(texts: list[str]) -> list[Label | None] | None:
    """2010-11 is November, unless it stands between 2009-10 and 2011-12."""
    years = list(map(year_span, texts))
    others = sum(read_label(t) is not None for t, y in zip(texts, years, strict=True) if not y)
    if sum(map(bool, years)) <= max(1, 4 * others):
        return None
    return [Label(Grain.YEAR, ((year, 1, 1),) * 3) if year else None for year in years]


def _parts_without_letter(texts: list[str], role: str | None) -> list[Label | None] | None:
    """2021-09 is a week if 2021-13 follows, and 2021-4 a quarter if 2022-1 does."""
    found = [re.fullmatch(YEAR_AND_NUMBER, text) for text in texts]
    pairs = [match and (int(match[1] or match[4]), match[2] or match[3]) for match in found]
    known = {(pair[0], int(pair[1])) for pair in pairs if pair}
    numbers = {number for _, number in known}
    if len(known) < 0.8 * sum(bool(re.search(r"\d", text)) for text in texts) or not known:
        return None
    last = max(numbers)
    wraps = any((year + 1, 1) in known for year, number in known if number == last)
    short = wraps and all(len(pair[1]) == 1 for pair in pairs if pair)
    if role == "week" or sum(12 < number <= 53 for number in numbers) >= 3:
        letter = "W"
    elif last <= 4 and (role == "quarter" or (short and last == 4)):
        letter = "Q"
    elif last <= 2 and (role == "half" or short):
        letter = "H"
    else:
        return None
    return [read_label(f"{pair[0]}-{letter}{pair[1]}") if pair else None for pair in pairs]


def _require_years(texts: list[str], parsed: list[Label | None], rows: Ints) -> None:
    """Jan-21 is a month, unless it is followed by Jan-22 and Jan-23."""
    seen = [i for i in pd.unique(rows) if parsed[i]]
    doubtful = [label.readings for i in seen if (label := parsed[i]) and label.may_lack_year]
    if len(doubtful) < max(2, 0.8 * len(seen)):
        return
    for order in (0, 2):
        days = np.array([day for readings in doubtful if (day := readings[order])]).reshape(-1, 3)
        if len(days) < len(doubtful):
            continue
        at = month_starts(days[:, 0] * 12 + days[:, 1])
        same_month = np.mean(np.diff(days[:, 1]) == 0)
        if days[:, 0].max() > 31 or days[:, 0].min() == 0:
            return
        if same_month < 0.5 and (regularity(at) > 0.4 or np.mean(np.diff(days[:, 0]) == 0) > 0.5):
            return
    raise AmbiguityError(
        f"Dates such as {quoted(texts[seen[0]])} seem to be days without a year. Add the year, "
        "or give their pattern, such as --date-format %b-%y, if they are months."
    )


def _days(parsed: list[Label | None], order: int) -> tuple[Ints, Mask]:
    days = [(label and label.readings[order]) or (0, 0, 0) for label in parsed]
    year, month, day = np.array(days, dtype=np.int64).T
    short = (year < 100) & (month > 0)
    if short.any():
        # The years run up to the widest stretch of the century that is not used.
        used = np.unique(year[short])
        last = int(used[np.argmax(np.diff(used, append=used[0] + 100))])
        latest = datetime.date.today().year + _YEARS_AHEAD
        year[short] = latest - (latest - last) % 100 - (last - year[short]) % 100
    return calendar_days(year, month, day)


def _choose_order(
    texts: list[str], readings: dict[str, tuple[Ints, Mask]], role: str | None, options: ReadOptions
) -> str | None:
    """The order under which most dates exist, and then the one that spaces them evenly."""
    first, first_valid = readings["dmy"]
    if all((v == first_valid).all() and (at == first)[v].all() for at, v in readings.values()):
        return None
    if options.date_order:
        return options.date_order
    most = max(valid.sum() for _, valid in readings.values())
    days: dict[str, Ints] = {}
    for order, (at, valid) in readings.items():
        if valid.sum() >= 0.9 * most and not any(
            np.array_equal(at[valid], d) for d in days.values()
        ):
            days[order] = at[valid]
    scores = {order: regularity(at) for order, at in days.items()}
    # One mistyped date must not turn a regular series into a ragged one.
    best_of_whole = max(scores[order] for order, at in days.items() if len(at) == most)
    days = {
        o: at for o, at in days.items() if len(at) == most or scores[o] > 2 * best_of_whole + 0.4
    }
    if "ymd" in days and len(days) > 1:
        rival = max((order for order in days if order != "ymd"), key=scores.__getitem__)
        own, others = _plausibility(days["ymd"]), _plausibility(days[rival])
        # Where neither is regular, days that were taken for years spread over decades.
        compact = others < 0.3 and 3 * np.ptp(days["ymd"]) < np.ptp(days[rival])
        if own > max(0.6, 1.3 * others) or compact:
            return "ymd"
        del days["ymd"]
    if len(days) == 1:
        return next(iter(days))
    for order, other in (("dmy", "mdy"), ("mdy", "dmy")):
        if scores[order] > max(0.4, 1.5 * scores[other]) and len(days[order]) > 2:
            return order
    monthly = [o for o, at in days.items() if len(set(months_of(at))) == len(np.unique(at)) > 1]
    if len(monthly) == 1 and (role == "month" or options.frequency in ("monthly", "quarterly")):
        return monthly[0]
    differing = np.flatnonzero((first != readings["mdy"][0]) & first_valid)
    example = texts[differing[0] if len(differing) else 0]
    if re.match(r"\d+\.\d+\.", example):  # no country writes month.day.year
        return "dmy"
    raise AmbiguityError(
        f"The date {quoted(example)} is ambiguous: the whole column fits both day first and "
        "month first. Choose with --date-order dmy or --date-order mdy."
    )


def _plausibility(at: Ints) -> float:
    """Years or months dated on some middle day are more likely a misreading than a series."""
    at = without_outliers(np.unique(at))
    spacing = infer_spacing(at) if len(at) > 1 else None
    if spacing is None:
        return 0.05
    calendar = calendar_for(at, spacing)
    midway = spacing.unit == "month" and (calendar.stamps(calendar.periods(at)) != at).any()
    return calendar.coverage(at) * (0.5 if midway else 1.0)
