"""Day first or month first, decided from a whole column and its spacing."""

import re

import numpy as np

from ...calendar import DAY
from ...settings import ReadOptions
from ..cells.arrow import Ints, Mask
from ..notes import AmbiguityError, quoted
from .frequency import (
    calendar_days,
    calendar_for,
    infer_spacing,
    month_starts,
    months_of,
    regularity,
    without_outliers,
)
from .labels import Grain, Label


def choose_order(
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


def unswap(parsed: list[Label | None], at: Ints, valid: Mask) -> Ints | None:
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
