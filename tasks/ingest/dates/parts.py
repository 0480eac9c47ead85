"""Dates that are spread over several cells, joined into one label each."""

import itertools
import re

import numpy as np

from ..cells.arrow import Ints, as_texts, compute
from ..cells.grid import first_rows, group_numbers
from .labels import CYCLES, MONTHS_IN, Grain, Part, read_label, read_part, year_span
from .reading import Labels

_ROLE_PARTS = {
    "half": (Grain.HALF, "H"),
    "quarter": (Grain.QUARTER, "Q"),
    "month": (Grain.MONTH, "M"),
    "week": (Grain.WEEK, "W"),
    "bimester": (Grain.MONTH, "bimestre"),
    "third": (Grain.MONTH, "quadrimestre"),
}
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def year_of(text: str) -> int | None:
    if len(text) > 30:
        return None
    if span := year_span(text):
        return span
    label = read_label(text.removesuffix(".0"))
    day = label.readings[0] if label and label.grain == Grain.YEAR else None
    return day and (day[0] if day[0] >= 100 else 2000 + day[0])


def whole_number(text: str) -> int | None:
    match = re.fullmatch(r"(\d{1,4})(\.0*|[ºª°]|st|nd|rd|th|er?)?", text)
    return int(match[1]) if match else None


def _part_of(text: str, role: str | None) -> Part | None:
    """The header settles what a bare number, or a letter with two meanings, counts."""
    number = whole_number(text)
    part = read_part(text) if number is None else Part(Grain.MONTH, number, "p")
    if part and role in _ROLE_PARTS and len(CYCLES.get(part.unit, ())) > 1:
        return Part(_ROLE_PARTS[role][0], part.number, _ROLE_PARTS[role][1])
    return part._replace(unit="q") if part and not part.unit else part


def join_year_and_part(
    years: Labels, parts: Labels, role: str | None, in_order: bool = False
) -> Labels:
    """Such as 2021 and March. What is not a year and a part stays as written, side by side.

    `in_order` says that each year's parts come in the order of time, as in a table's header.
    """
    index, count = group_numbers(years.index, parts.index)
    rows = first_rows(index, count)
    year_texts = years.texts.take(years.index[rows]).to_pylist()
    part_texts = parts.texts.take(parts.index[rows]).to_pylist()
    role = None if role == "month" and "13" in part_texts else role
    found = [
        (year_of(year) or _short_year(year), _part_of(part, role))
        for year, part in zip(year_texts, part_texts, strict=True)
    ]
    moving = any(part and part.unit == "range" and part.number % 3 for _, part in found)
    found = [(year, _from_range(part, moving)) for year, part in found]
    spans = any(map(year_span, year_texts))
    start = _fiscal_start(found, spans, in_order)
    januaries = any(part and part.number == 1 for _, part in found)
    texts = []
    for (year, part), *written in zip(found, year_texts, part_texts, strict=True):
        if not (year and part):
            # A year alone is a heading or an annual figure.
            texts.append(written[0] if not written[1] else " / ".join(filter(None, written)))
            continue
        month = _MONTHS.split()[(part.number - 1) * MONTHS_IN.get(part.grain, 1) % 12]
        named = part.unit == "name"
        label = month if named or (start and not spans) else f"{part.unit.upper()}{part.number:02d}"
        if start:  # the parts are the calendar's, and run past December
            name = str(year + (part.number < start)) if spans else f"FY{year}"
        elif year_span(written[0]) and (januaries or not named):
            name = f"{year}/{year + 1}"
        else:
            fiscal = years.naming or parts.naming or written[0].upper().startswith("FY")
            name = f"FY{year}" if fiscal and not named else str(year)
        texts.append(f"{name} {label}")
    return Labels.of_texts(texts, index)


def _from_range(part: Part | None, moving: bool) -> Part | None:
    """Jan-Mar is a quarter, but beside Feb-Apr it is a window that ends in March."""
    if not part or part.unit != "range":
        return part
    return (
        Part(Grain.MONTH, part.number, "name")
        if moving
        else Part(part.grain, part.number // 3, "q")
    )


def _short_year(text: str) -> int | None:
    if not re.fullmatch(r"\d\d", text):
        return None
    return int(text) + (2000 if int(text) < 50 else 1900)


def _fiscal_start(found: list[tuple[int | None, Part | None]], spans: bool, in_order: bool) -> int:
    """The first part of a year that does not start in January, or 0."""
    pairs = [(year, p.grain, p.number) for year, p in found if year and p and p.grain in MONTHS_IN]
    steps = [(a, b) for a, b in itertools.pairwise(pairs) if a[1] == b[1]]
    wraps = sum(a[0] == b[0] and (a[2] * MONTHS_IN[a[1]], b[2]) == (12, 1) for a, b in steps)
    onward = [b for a, b in steps if b[2] == a[2] + 1 and b[2] > 1]
    starts = [b[2] for a, b in steps if b[0] == a[0] + 1 and b[2] == a[2] + 1]
    # Without that, January may simply be the first row of the next series.
    if not (wraps and (in_order or starts or spans)) or len(onward) + wraps < 0.6 * len(steps):
        return 0
    return starts[0] if starts else pairs[0][2]


def carry_years(labels: Labels) -> Labels:
    """Complete "Feb" and "Mar" from the "2021 Jan", or the lone "2021", before them."""
    if len(labels.texts) > 5000:
        return labels
    texts = labels.texts.to_pylist()
    parts = [None if read_label(text) else read_part(text) for text in texts]
    if sum(map(bool, parts)) < 2:
        return labels
    year_texts, part_texts = [""], [""]
    for text, part in zip(texts, parts, strict=True):
        year = "" if part else text
        first = re.search(r"(?<!\d)[12]\d{3}(?!\d)", text)
        rest = text.replace(first[0], " ").strip(" -/.:") if first and not year_span(text) else ""
        is_whole = bool(first and read_part(rest))
        year_texts.append(first[0] if first and is_whole else year)
        part_texts.append(rest if is_whole else text if part else "")
    index = labels.index + 1
    is_year = np.array([year_of(text) is not None for text in year_texts])[index]
    is_part = np.array([False, *map(bool, parts)])[index]
    latest = np.maximum.accumulate(np.where(is_year, np.arange(len(index)), -1))
    carried = np.where(is_part & (latest >= 0), index[latest], index)
    years, rest = Labels.of_texts(year_texts, carried), Labels.of_texts(part_texts, index)
    return join_year_and_part(years, rest, None)


def join_day(months: Labels, days: Labels, halves: bool = False) -> Labels:
    """Such as 2021-M03 and 9, or with `halves` the month's first or second."""
    index, count = group_numbers(months.index, days.index)
    rows = first_rows(index, count)
    texts = []
    for month, day in zip(
        months.texts.take(months.index[rows]).to_pylist(),
        days.texts.take(days.index[rows]).to_pylist(),
        strict=True,
    ):
        label, number = read_label(month), whole_number(day)
        number = {"1": 1, "2": 16}.get(re.sub(r"\D", "", day).lstrip("0")) if halves else number
        first = label.readings[0] if label and label.grain == Grain.MONTH else None
        joined = first and number and f"{first[0]:04d}-{first[1]:02d}-{number:02d}"
        texts.append(joined or " / ".join(filter(None, (month, day))))
    return Labels.of_texts(texts, index)


def join_time(days: Labels, times: Labels, minutes: Labels | None = None) -> Labels:
    """A day and a time, or an hour's number. Hours 1 to 24 name the hour that they end."""
    hours = times.numbers
    shift = int(24 in hours and 0 not in hours)
    clock = [
        f"{int(hour) - shift}:00" if hour % 1 == 0 else re.sub(r" ?[-–] ?\d\d?:\d\d$", "", text)
        for hour, text in zip(hours, times.texts.to_pylist(), strict=True)
    ]
    columns = [days.index, times.index, *([minutes.index] if minutes else [])]
    index, count = group_numbers(*columns)
    rows: Ints = first_rows(index, count)
    time_texts = as_texts(clock).take(times.index[rows])
    if minutes:
        padded = compute.utf8_lpad(minutes.texts.take(minutes.index[rows]), 2, "0")
        hour_texts = compute.replace_substring(time_texts, ":00", "")
        time_texts = compute.binary_join_element_wise(hour_texts, padded, as_texts([":"])[0])
    midnight = r"[T ]00:00(:00(\.0+)?)?$"
    day_texts = compute.replace_substring_regex(days.texts, midnight, "").take(days.index[rows])
    joined = compute.binary_join_element_wise(day_texts, time_texts, as_texts([" "])[0])
    return Labels(compute.utf8_trim_whitespace(joined), np.full(count, np.nan), index)
