"""One series' rows put on its calendar: the frequency, repeated dates and aggregation."""

from dataclasses import dataclass

import numpy as np

from ...calendar import DAY, FREQUENCIES, SECOND, TIMESTAMP, Spacing, frequency_name, period_label
from ..cells.arrow import Floats, Ints
from ..dates.frequency import (
    Calendar,
    calendar_for,
    distinct,
    infer_spacing,
    month_starts,
    months_of,
)
from ..dates.labels import MONTHS_IN, Grain
from ..limits import MAX_EMPTY_PERIODS

_SURE_FROM = 8  # dates


class SeriesError(Exception):
    """Sets one series aside. `rows` are the rows at fault, and the message has {lines} for them."""

    def __init__(self, check: str, message: str, rows: Ints | None = None) -> None:
        super().__init__(message)
        self.check, self.message, self.rows = check, message, rows


@dataclass(frozen=True)
class Estimate:
    """What a series' own dates say about its spacing."""

    spacing: Spacing | None
    sure: bool


def is_usual(spacing: Spacing) -> bool:
    return spacing in FREQUENCIES.values()


def estimate_spacing(at: Ints, grain: int, dated: bool) -> Estimate:
    """`at` is sorted and distinct."""
    named = None
    if grain != Grain.DAY:
        named = (
            Spacing("day", 7) if grain == Grain.WEEK else Spacing("month", MONTHS_IN[Grain(grain)])
        )
    spacing = infer_spacing(at, dated) if len(at) > 1 else None
    if spacing is None:
        return Estimate(named, named is not None)
    coverage = calendar_for(at, spacing).coverage(at)
    if spacing.unit == "count":
        return Estimate(spacing if len(at) > 2 else Spacing("count"), coverage == 1 and len(at) > 2)
    usual = is_usual(spacing) and spacing.unit != "workday"
    sure = (len(at) >= _SURE_FROM and coverage >= 0.6) or (usual and len(at) > 2 and coverage == 1)
    if (
        named
        and (not sure or spacing.unit != named.unit)
        and not (usual and spacing.unit == named.unit and len(at) > 2)
    ):
        return Estimate(named, True)
    return Estimate(spacing, sure or named is not None)


def choose_spacing(at: Ints, own: Estimate, around: Spacing | None, dated: bool) -> Spacing:
    """A series with too few dates to tell follows the table around it, if it can."""
    if own.spacing and own.sure:
        return own.spacing
    if around and (own.spacing is None or own.spacing.days >= around.days - 1):
        calendar = calendar_for(at, around)
        exact = around.unit != "day" or not np.ptp(at // DAY % around.step)
        if exact and not calendar.strays(at).any() and (np.diff(calendar.periods(at)) > 0).all():
            return around
    # Any two dates are some number of days apart.
    if own.spacing and (
        len(at) > 3 or own.spacing.unit != "day" or own.spacing.step in (1, 7, 14, 28)
    ):
        return own.spacing
    if len(at) == 1:
        edge = at[0] in (month_starts(months_of(at))[0], month_starts(months_of(at) + 1)[0] - DAY)
        return Spacing("count" if not dated else "month" if edge else "day")
    raise SeriesError(
        "irregular_dates",
        "The dates follow no regular calendar. For transactions, choose periods with, say, "
        "--frequency monthly --aggregate sum; for a series with many gaps, give --frequency alone."
        if dated
        else "The period numbers are too far apart. Check them, or use --date-column none.",
    )


@dataclass(frozen=True, eq=False)
class Placement:
    """Row i falls in period `slots[i]` of `ds`."""

    calendar: Calendar
    frequency: str
    ds: Ints
    slots: Ints
    repeats: bool
    moved: int

    def label(self, slot: int) -> str:
        return label_of(int(self.ds[slot]), self.frequency)


def label_of(at: int, frequency: str) -> str:
    return period_label(at if frequency == "undated" else np.int64(at).view(TIMESTAMP), frequency)


def place(at: Ints, spacing: Spacing, forced: bool) -> Placement:
    """`at` is sorted. A `forced` spacing is the user's, and takes dates anywhere in a period."""
    calendar, frequency = calendar_for(at, spacing, loose=forced), frequency_name(spacing)
    periods = calendar.periods(at)
    slots = periods - periods[0]
    _check_span(at, slots, frequency, forced)
    if (strays := np.flatnonzero(calendar.strays(at))).size:
        raise SeriesError(
            "irregular_dates",
            f"The series is {frequency}, but not on {{lines}}. Correct the dates, "
            "or choose the periods with --frequency, and --aggregate if they hold several rows.",
            strays,
        )
    ds = calendar.stamps(periods[0] + np.arange(slots[-1] + 1))
    shifts = spacing.unit == "day" and spacing.step > 1 and not forced
    moved = int(np.sum(ds[slots] // DAY != at // DAY)) if shifts else 0
    return Placement(calendar, frequency, ds, slots, bool((np.diff(slots) == 0).any()), moved)


def _check_span(at: Ints, slots: Ints, frequency: str, forced: bool) -> None:
    if len(slots) < 2:
        return
    widest = int(np.argmax(np.diff(slots)))
    gap, empty = int(slots[widest + 1] - slots[widest]) - 1, int(slots[-1]) + 1 - len(slots)
    before, after = widest + 1, len(slots) - widest - 1
    rest = int(slots[-1]) + 1 - gap
    lone = min(before, after) <= 2 and len(slots) >= _SURE_FROM and gap > max(2 * rest, 24)
    if empty > MAX_EMPTY_PERIODS or (lone and not forced):
        first, second = (label_of(int(at[i]), frequency) for i in (widest, widest + 1))
        limit = (
            f"the limit is {MAX_EMPTY_PERIODS:,} empty periods"
            if empty > MAX_EMPTY_PERIODS
            else "give --frequency if the gap is real"
        )
        raise SeriesError(
            "calendar_span",
            f"The dates jump from {first} to {second} on {{lines}}, and {empty:,} {frequency} "
            f"periods would be empty. Look for a mistyped year; {limit}.",
            np.array([widest, widest + 1]),
        )


def fill(
    placement: Placement, at: Ints, values: Floats, aggregate: str | None, name: str
) -> Floats:
    """The value of each period. Without `aggregate`, rows that share one must be identical."""
    filled = np.full(len(placement.ds), np.nan)
    rows = np.flatnonzero(~np.isnan(values))
    slots, values = placement.slots[rows], values[rows]
    filled[slots] = values
    if not placement.repeats:
        return filled
    if aggregate:
        # Sorted values make the sums independent of the order of the rows.
        order = np.lexsort((values, slots))
        sums, counts = (np.bincount(slots[order], w, len(filled)) for w in (values[order], None))
        return np.where(
            counts > 0, sums / np.maximum(counts, 1) if aggregate == "mean" else sums, np.nan
        )
    same_period = np.diff(slots) == 0
    clashes = np.flatnonzero(same_period & ((np.diff(values) != 0) | (np.diff(at[rows]) != 0)))
    if len(clashes):
        slot, count = int(slots[clashes[0]]), len(distinct(slots[clashes]))
        shown = ", ".join(f"{value:.10g}" for value in values[slots == slot][:4])
        more = f", as do {count - 1:,} more periods" if count > 1 else ""
        night = (
            placement.calendar.spacing.unit == "second"
            and placement.ds[slot] % DAY < 4 * 3600 * SECOND
        )
        hint = (
            " If the clock was set back then, name its zone with --data-timezone." if night else ""
        )
        raise SeriesError(
            "conflicting_duplicates",
            f"The date {placement.label(slot)} has conflicting {name} ({shown}) "
            f"on {{lines}}{more}. "
            "Remove the wrong rows, combine them with --aggregate sum or --aggregate mean, "
            f"or tell series apart with --id-columns.{hint}",
            rows[slots == slot],
        )
    return filled


def incomplete_ends(placement: Placement, at: Ints, source: Spacing | None) -> list[int]:
    """The first and last periods, if the input starts or stops inside them."""
    calendar = placement.calendar
    if source is None or source.days >= calendar.spacing.days:
        # Sales come on some days only, so allow for the usual wait between them.
        days = distinct(at // DAY)
        wait = int(np.median(np.diff(days))) if len(days) > 1 and source is None else 1
        before, after = at[0] - wait * DAY, at[-1] + wait * DAY
        if source is not None or calendar.spacing.days <= 1:
            return []
    else:
        fine = calendar_for(at, source)
        before, after = fine.stamps(fine.periods(at[[0, -1]]) + np.array([-1, 1]))
    outer = calendar.periods(np.array([before, at[0], at[-1], after], dtype=np.int64))
    return [end for end, same in ((0, outer[0] == outer[1]), (-1, outer[2] == outer[3])) if same]
