"""Records to a panel: each series on its calendar, or set aside with the reason."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...calendar import TIMESTAMP, UNDATED, Spacing, parse_period, spacing_of
from ...errors import UserError
from ...findings import Finding, Severity
from ...settings import ReadOptions
from ...settings.forecasting import MAX_HORIZON
from ..cells.arrow import Floats, Ints, as_texts
from ..dates.frequency import distinct, infer_spacing, month_starts, months_of
from ..dates.labels import Grain
from ..layouts.records import Records
from ..limits import MAX_EMPTY_PERIODS_IN_ALL, MAX_SERIES
from ..notes import NoTableError, Notes, counted, line_list, name_list, quoted
from ..panel import Panel
from .checks import check_copies, odd_totals
from .clocks import settle_clock
from .placement import (
    Estimate,
    Placement,
    SeriesError,
    choose_spacing,
    estimate_spacing,
    fill,
    incomplete_ends,
    is_usual,
    place,
)


@dataclass
class _Draft:
    """`rows` index the records, in order of time. `valued` are those with a value."""

    number: int
    rows: Ints
    valued: Ints
    estimate: Estimate
    frequency: str = ""
    ds: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    y: Floats = field(default_factory=lambda: np.empty(0))
    x: dict[str, Floats] = field(default_factory=dict)


def build_panel(records: Records, options: ReadOptions, notes: Notes) -> Panel:
    if len(records.names) > MAX_SERIES:
        raise UserError(
            f"There are {len(records.names):,} series, and the limit is {MAX_SERIES:,}. "
            "Check --id-columns, or split the input."
        )
    if options.frequency and (options.frequency != UNDATED) != records.dates.dated:
        raise UserError(
            f"--frequency {options.frequency} does not suit this input. For data without dates "
            "give --season instead; to ignore dates, use --date-column none."
        )
    return _Builder(records, options, notes).build()


class _Builder:
    """Series often share their dates, so the work on a set of dates is done once."""

    def __init__(self, records: Records, options: ReadOptions, notes: Notes) -> None:
        self.records, self.options, self.notes = records, options, notes
        self.instants = settle_clock(records, options, notes)
        self.at, self.dated = self.instants.at, records.dates.dated
        self.forced = spacing_of(options.frequency) if options.frequency and self.dated else None
        self.until = np.iinfo(np.int64).max
        if options.as_of:
            self.until = np.array(parse_period(options.as_of, self.dated)[1]).view(np.int64).item()
        self.failed: set[int] = set()
        self.empty_periods = 0
        self.coarser = self.odd = 0
        self._estimates: dict[tuple[bytes, int], Estimate] = {}
        self._placements: dict[tuple[bytes, Spacing], Placement] = {}

    def build(self) -> Panel:
        for fault in self.records.faults:
            if fault.at <= self.until and fault.series not in self.failed:
                self._fail(fault.series, SeriesError(fault.check, fault.message))
        found = self._split()
        votes: Counter[Spacing] = Counter()
        for series in found:
            if series.estimate.spacing and (
                series.estimate.sure or is_usual(series.estimate.spacing)
            ):
                votes[series.estimate.spacing] += len(series.valued) * (
                    1 + 99 * series.estimate.sure
                )
        around = min(votes, key=lambda s: (-votes[s], s.days)) if votes else None
        if not any(series.estimate.sure for series in found):
            listed = distinct(self.at[self.at <= self.until])
            around = (infer_spacing(listed, self.dated) if len(listed) > 2 else None) or around
        for series in found:
            try:
                self._regularise(series, around)
            except SeriesError as error:
                self._fail(series.number, error, series.valued)
        return self._panel([series for series in found if series.number not in self.failed])

    def _split(self) -> list[_Draft]:
        records, at = self.records, self.at
        ranks, times = pd.factorize(at, sort=True)
        order = np.argsort(records.series.astype(np.int64) * len(times) + ranks, kind="stable")
        del ranks
        if self.options.as_of and not records.regressors:
            order = order[at[order] <= self.until]
        elif self.options.as_of and (at > self.until).any():
            message = "A replay: the regressors' later values are kept, as if known ahead."
            self.notes.add("known_ahead", message)
        bounds = np.searchsorted(records.series[order], np.arange(len(records.names) + 1))
        has_value, grains = ~np.isnan(records.y) & (at <= self.until), records.dates.grain
        mixed = len(grains) and grains.min() != grains.max()
        found, empty = [], []
        for number in range(len(records.names)):
            rows = order[bounds[number] : bounds[number + 1]]
            valued = rows[has_value[rows]]
            if number in self.failed or not len(valued):
                begun = len(rows) and at[rows[0]] <= self.until
                empty += [records.names[number]] if begun and number not in self.failed else []
                continue
            try:
                rows, valued = self._finest(rows, valued) if mixed else (rows, valued)
            except SeriesError as error:
                self._fail(number, error, valued)
                continue
            valued = rows if len(valued) == len(rows) else valued
            key = at[valued].tobytes(), int(grains[valued].max() if mixed else grains[valued[0]])
            if key not in self._estimates:
                self._estimates[key] = estimate_spacing(distinct(at[valued]), key[1], self.dated)
            found.append(_Draft(number, rows, valued, self._estimates[key]))
        self._estimates.clear()
        if empty:
            self.notes.add("no_values", f"Skipped {name_list(empty)}: no values.", "warning")
        if self.coarser:
            self.notes.add(
                "skipped",
                f"Skipped {counted(self.coarser, 'value')} for longer periods, such as years "
                "beside months: each series keeps its shortest periods.",
            )
        if self.odd:
            message = f"Not the sum or mean of their parts: {counted(self.odd, 'value')} of those."
            self.notes.add("odd_total", message)
        return found

    def _finest(self, rows: Ints, valued: Ints) -> tuple[Ints, Ints]:
        """Years and quarters beside months are their totals. 2021-03 beside 2021-04-01 is not."""
        grains, at = self.records.dates.grain, self.at[valued]
        kept = grains[valued].min()
        days = at[grains[valued] == Grain.DAY]
        if kept == Grain.DAY and (days == month_starts(months_of(days))).all():
            kept = Grain.MONTH if len(distinct(at)) == len(at) else kept
        fine = grains[valued] <= kept
        if not fine.all():
            self.odd += odd_totals(at, self.records.y[valued], grains[valued], fine)
        self.coarser += int(np.sum(grains[valued] > kept))
        return rows[grains[rows] <= kept], valued[grains[valued] <= kept]

    def _regularise(self, series: _Draft, around: Spacing | None) -> None:
        records, aggregate = self.records, self.options.aggregate
        at = self.at[series.valued]
        spacing = self.forced or (series.estimate.spacing if series.estimate.sure else None)
        spacing = spacing or choose_spacing(distinct(at), series.estimate, around, self.dated)
        key = at.tobytes(), spacing
        if key not in self._placements:
            self._placements[key] = place(at, spacing, forced=self.forced is not None)
        placement = self._placements[key]
        self.empty_periods += max(0, len(placement.ds) - len(at))
        if self.empty_periods > MAX_EMPTY_PERIODS_IN_ALL:
            raise UserError(
                f"The series have over {MAX_EMPTY_PERIODS_IN_ALL:,} empty periods, which is the "
                "limit. Look for mistyped years, or choose longer periods with --frequency."
            )
        if self.forced and spacing.unit == "workday" and not aggregate:
            place(at, spacing, forced=False)
        series.frequency, series.ds = placement.frequency, placement.ds
        series.y = fill(placement, at, records.y[series.valued], aggregate, "values")
        if placement.repeats and not aggregate:
            sources = None if records.source is None else records.source[series.valued]
            check_copies(at, records.y[series.valued], sources, records.itemised)
            count = len(at) - int(np.sum(~np.isnan(series.y)))
            message = f"Dropped {counted(count, 'duplicate row')}, identical to another."
            sure = records.identified or sources is not None
            message += "" if sure else " If they are orders, give --aggregate sum."
            self._note(series, "info" if sure else "warning", "duplicates", message, count=count)
        if placement.moved:
            message = f"Moved {counted(placement.moved, 'date')} to the series' usual day."
            self._note(series, "info", "moved_dates", message, count=placement.moved)
        if aggregate and self.forced:
            self._finish_aggregate(series, placement, at)
        if records.regressors:
            self._add_regressors(series, placement)

    def _finish_aggregate(self, series: _Draft, placement: Placement, at: Ints) -> None:
        source = series.estimate.spacing
        finer = (
            source is None
            or not series.estimate.sure
            or source.days < placement.calendar.spacing.days
        )
        times = distinct(at)
        occasional = not series.estimate.sure or (len(times) < len(at) and source == Spacing("day"))
        gaps = np.isnan(series.y)
        if (
            self.options.aggregate == "sum"
            and occasional
            and (finer or placement.repeats)
            and gaps.any()
        ):
            series.y[gaps] = 0.0
            message = f"Counted {counted(int(gaps.sum()), 'period')} without transactions as zero."
            self._note(series, "info", "zero_periods", message, count=int(gaps.sum()))
        if occasional:
            # A quiet product says nothing of when the export ended; the whole input does.
            times, source = self._all_dates, self._all_spacing
        for end in incomplete_ends(placement, times, source):
            if (
                placement.calendar.stamps(placement.calendar.periods(times[[end]]))[0]
                != placement.ds[end]
            ):
                continue
            period, day = placement.label(end), str(times[[end]].view(TIMESTAMP)[0])[:10]
            message = (
                f"The last period, {period}, is incomplete: the data end on {day}. "
                "Leave it out with --as-of."
                if end
                else f"The first period, {period}, is incomplete: the data start on {day}."
            )
            severity = "warning" if end else "info"
            self._note(series, severity, "incomplete_period", message, period=period, day=day)

    @cached_property
    def _all_dates(self) -> Ints:
        return distinct(self.at[(self.at <= self.until) & ~np.isnan(self.records.y)])

    @cached_property
    def _all_spacing(self) -> Spacing | None:
        return infer_spacing(self._all_dates) if len(self._all_dates) > 1 else None

    def _add_regressors(self, series: _Draft, placement: Placement) -> None:
        """Regressors run on over the rows after the last value."""
        calendar, at = placement.calendar, self.at[series.rows]
        first = calendar.periods(self.at[series.valued[:1]])[0]
        slots = calendar.periods(at) - first
        usable = (slots >= 0) & ~calendar.strays(at) & (slots < len(series.ds) + MAX_HORIZON)
        rows, slots = series.rows[usable], slots[usable]
        series.ds = calendar.stamps(first + np.arange(slots[-1] + 1))
        longer = Placement(calendar, series.frequency, series.ds, slots, True, 0)
        aggregate = self.options.aggregate and "mean"
        for name, values in self.records.regressors.items():
            series.valued = rows
            series.x[name] = fill(longer, at[usable], values[rows], aggregate, f"values of {name}")

    def _note(
        self, series: _Draft, severity: Severity, check: str, message: str, **detail: object
    ) -> None:
        name = self.records.names[series.number]
        self.notes.findings.append(Finding(severity, check, message, name, detail))

    def _fail(self, number: int, error: SeriesError, valued: Ints | None = None) -> None:
        records, message = self.records, error.message
        if valued is not None and error.rows is not None:
            rows = valued[error.rows]
            where = line_list(records.lines[rows])
            if records.source is not None:
                lines = defaultdict(list)
                for row in rows[:100]:
                    lines[records.sources[records.source[row]]].append(records.lines[row])
                where = " and ".join(f"{line_list(v)} of {quoted(k)}" for k, v in lines.items())
            message = message.replace("{lines}", where)
        self.failed.add(number)
        self.notes.findings.append(Finding("error", error.check, message, records.names[number]))

    def _panel(self, found: list[_Draft]) -> Panel:
        names = self.records.names
        if not found:
            raise self._nothing_left()
        frequencies = {names[series.number]: series.frequency for series in found}
        counts = Counter(frequencies.values())
        summary = ", ".join(f"{word} ({count:,})" for word, count in counts.most_common())
        self.notes.guess("frequency", summary if len(counts) > 1 else min(counts), "--frequency")
        self.notes.pin(frequency=min(counts) if len(counts) == 1 and self.dated else None)
        found = sorted(found, key=lambda series: names[series.number])
        observations = self._frame([(s.number, s.ds[: len(s.y)]) for s in found])
        observations["y"] = np.concatenate([series.y for series in found])
        columns = [(series, name) for series in found for name in series.x]
        regressors = self._frame([(series.number, series.ds) for series, _ in columns])
        labels = np.repeat(np.arange(len(columns)), [len(series.ds) for series, _ in columns])
        regressors["name"] = _text_column([name for _, name in columns], labels)
        regressors["value"] = np.concatenate([[], *(series.x[name] for series, name in columns)])
        findings = tuple(self.notes.findings)
        keys = {
            names[number]: {key: values[number] for key, values in self.records.keys.items()}
            for number in (self.failed | {series.number for series in found})
            if self.records.keys
        }
        clocks = {
            names[series.number]: clock
            for series in found
            if (clock := self.instants.clock(series.rows, self.options.data_timezone))
        }
        return Panel(observations, regressors, frequencies, findings, self.dated, keys, clocks)

    def _frame(self, parts: list[tuple[int, Ints]]) -> pd.DataFrame:
        numbers = np.array([number for number, _ in parts], dtype=np.int32)
        ds = np.concatenate([np.empty(0, np.int64), *(ds for _, ds in parts)])
        ids = _text_column(self.records.names, np.repeat(numbers, [len(ds) for _, ds in parts]))
        return pd.DataFrame({"unique_id": ids, "ds": ds.view(TIMESTAMP) if self.dated else ds})

    def _nothing_left(self) -> UserError:
        errors = [finding for finding in self.notes.findings if finding.severity == "error"]
        if errors:
            more = f" No series is left: {len(errors):,} have faults." if len(errors) > 1 else ""
            return UserError(
                f"Series {quoted(errors[0].unique_id or '')}: {errors[0].message}{more}"
            )
        if self.options.as_of:
            return UserError(
                f"There are no values up to {self.options.as_of}. Give a later --as-of."
            )
        return NoTableError("There are no values in any series. Export the data again.")


def _text_column(texts: list[str], rows: Ints) -> pd.Series:
    return pd.Series(as_texts(texts).take(rows), dtype="str")
