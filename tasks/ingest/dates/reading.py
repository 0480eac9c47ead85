"""A whole column of dates, read by the one convention that suits all of it."""

from __future__ import annotations

import datetime
import itertools
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ...calendar import TIMESTAMP
from ...settings.reading import DATE_FORMATS, ReadOptions
from ..cells.arrow import Floats, Ints, Mask, Texts, as_texts, compute, matches
from ..cells.grid import Cells
from ..cells.numerals import read_numbers
from ..notes import AmbiguityError, quoted
from .cycles import ROLE_CYCLES, place_codes, year_starts
from .frequency import calendar_days, month_starts, regularity
from .labels import (
    CYCLES,
    NO_DATE,
    ORDERS,
    Code,
    Grain,
    Label,
    Naming,
    read_code,
    read_label,
    year_span,
)
from .marks import without_marks
from .numbers import read_date_numbers
from .order import choose_order, unswap
from .times import NO_OFFSET, split_times

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_YEARS_AHEAD = 15  # how far into the future a two-digit year may reach


@dataclass(frozen=True, eq=False)
class Labels:
    """Row i holds `texts[index[i]]`. `numbers` is NaN for a text that is no number."""

    texts: Texts
    numbers: Floats
    index: Ints
    naming: Naming = ""  # "fiscal" under such a header

    @classmethod
    def of_cells(cls, cells: Cells, codes: Ints) -> Labels:
        index, distinct = pd.factorize(codes)
        return cls(cells.texts.take(distinct), cells.number(np.asarray(distinct)), index)

    @classmethod
    def of_texts(cls, texts: list[str], index: Ints) -> Labels:
        return cls(as_texts(texts), np.full(len(texts), np.nan), index)

    def take(self, rows: Ints) -> Labels:
        """Without the texts of the other rows, which could sway how these are read."""
        index, kept = pd.factorize(self.index[rows])
        return Labels(self.texts.take(kept), self.numbers[kept], index, self.naming)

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
    marked: tuple[str, ...] = ()  # labels that had more than their date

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
    texts, marked = without_marks(labels.texts, ~np.isnan(labels.numbers))
    if marked:
        numbers = np.fmax(labels.numbers, read_numbers(texts)[0])
        labels = replace(labels, texts=texts, numbers=numbers)
    numeric = ~np.isnan(labels.numbers)
    written = None if options.date_format else _written(labels, numeric, role, options)
    if written is None:
        written = _from_numbers(labels, role, options)
    return replace(written, marked=marked).take(labels.index)


def peek_dates(labels: Labels, role: str | None, options: ReadOptions) -> Dates:
    """Like read_dates, for a column that may prove not to be the dates: any calendar will do."""
    try:
        return read_dates(labels, role, options)
    except AmbiguityError:
        pass
    try:
        settled = {"date_order": "dmy", "fiscal_start": "1", "frequency": "daily"}
        return read_dates(labels, role, options.model_copy(update=settled))
    except AmbiguityError:
        return Dates(np.zeros(len(labels.index), np.int64), np.full(len(labels.index), NO_DATE))


def _from_numbers(labels: Labels, role: str | None, options: ReadOptions) -> Dates:
    numbers = labels.numbers if (~np.isnan(labels.numbers)).any() else numbered(labels.texts)
    numeric = ~np.isnan(numbers)
    at, grain = np.zeros(len(numeric), np.int64), np.full(len(numeric), NO_DATE, np.int8)
    found = bool(numeric.any()) and read_date_numbers(
        numbers[numeric], role, labels.naming, options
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
    if numeric.mean() > 0.95 and numeric.sum() > 1000:
        return None
    if (quick := _iso_times(labels.texts)) is not None:
        return quick
    days, time, offset = split_times(labels.texts)
    encoded = days.dictionary_encode()
    texts, which = encoded.dictionary.to_pylist(), np.asarray(encoded.indices)
    # As numbers, 2021.1 and 2021.10 would be one.
    tails = {text[5:] for text in texts[:500] if re.fullmatch(r"\d{4}\.\d+", text)}
    if {"9", "10"} <= tails and "09" not in tails:
        numeric = np.zeros_like(numeric)
    parsed, frequency = _fiscal_years(texts), ""
    if parsed is None:
        parsed = _ranges(list(map(read_label, texts)))
        if np.sum(~numeric) > 0.3 * len(numeric):
            frequency = _place_codes(texts, parsed, role, labels.naming, options)
    readable = np.array([label is not None for label in parsed])[which]
    if (readable & ~numeric).sum() <= 0.2 * (numeric & ~readable).sum() or (
        (readable & ~numeric).sum() == 1 and numeric.sum() > 2
    ):
        return None
    rows = which[labels.index[:5000]]
    _require_years(texts, parsed, rows)
    readings = {order: _days(parsed, i) for i, order in enumerate(ORDERS)}
    order = choose_order(texts, readings, role, options)
    at, valid = readings[order or "dmy"]
    grain = _grains(valid, np.array([label.grain if label else 0 for label in parsed]))[which]
    grain[time < 0] = NO_DATE
    example = texts[np.flatnonzero(valid)[-1]] if valid.any() else ""
    style = f"like {quoted(example)}" + (f", {_ORDER_WORDS[order]}" if order else "")
    style += f", {frequency}" if frequency else ""
    unswapped = None if options.date_order and order is None else unswap(parsed, at, valid)
    if unswapped is not None:
        at, style = unswapped, f"{style}, with days and months that a spreadsheet swapped put back"
    repaired = unswapped is not None
    return Dates(at[which] + time, grain, offset, style=style, order=order, repaired=repaired)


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


def _fiscal_years(texts: list[str]) -> list[Label | None] | None:
    """2010-11 is November, unless it stands between 2009-10 and 2011-12."""
    years = list(map(year_span, texts))
    others = sum(read_label(t) is not None for t, y in zip(texts, years, strict=True) if not y)
    if sum(map(bool, years)) <= max(1, 4 * others):
        return None
    return [Label(Grain.YEAR, ((year, 1, 1),) * 3) if year else None for year in years]


def _ranges(parsed: list[Label | None]) -> list[Label | None]:
    """Ranges that overlap are a moving window, which is dated by its last month."""
    ranges = {(label.readings[0], label.last) for label in parsed if label and label.last}
    spans = sorted((first, last) for first, last in ranges if first)
    if sum(a[0] < b[0] <= a[1] for a, b in itertools.pairwise(spans)) <= len(spans) / 2:
        return parsed
    return [p._replace(readings=(p.last,) * 3) if p and p.last else p for p in parsed]


def _place_codes(
    texts: list[str],
    parsed: list[Label | None],
    role: str | None,
    naming: Naming,
    options: ReadOptions,
) -> str:
    """Put right the labels that are a year and a number. Returns the frequency of most."""
    whole = np.array([bool(label and label.grain == Grain.DAY) for label in parsed])
    groups: dict[tuple[str, Naming], dict[int, Code]] = defaultdict(dict)
    for i in np.flatnonzero(~whole).tolist():
        if code := read_code(texts[i]):
            groups[code.unit, code.naming][i] = code
    frequency = ""
    for (unit, own), codes in sorted(groups.items(), key=lambda group: len(group[1])):
        if len(codes) < (0 if unit else 4) * whole.sum() or (own and len(codes) < len(texts) / 8):
            continue  # slips among other dates
        year, number = np.array([code[:2] for code in codes.values()]).T
        if unit == "name":
            first = year_starts(year, own, options)
            at, grains = month_starts(first + (number - 1 - first) % 12), [Grain.MONTH] * len(year)
        else:
            cycles, named = CYCLES[unit], ROLE_CYCLES.get(role or "", (0,))
            cycles = named if named[0] in cycles and len(cycles) > 1 else cycles
            asked = options.fiscal_start and unit and cycles not in ((12,), (52,))
            fiscal = own or naming or ("fiscal" if asked else "")
            at, grains, frequency = place_codes(year, number, cycles, fiscal, options)
        for i, day, grain in zip(codes, at.view(TIMESTAMP).tolist(), grains, strict=True):
            first_day = (day.year, day.month, day.day)
            parsed[i] = None if grain == NO_DATE else Label(Grain(grain), (first_day,) * 3)
    return frequency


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
