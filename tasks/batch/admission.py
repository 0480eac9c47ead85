"""Decides whether one series can be forecast, and notes what its user should know."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.build import build_model
from ...models.evaluation.schedule import Schedule, longest_window
from ...models.interface import Array
from ...models.preparation.history import History
from ...models.preparation.regressors import Unplanned
from ...models.preparation.seasons import detect_season
from ...models.preparation.young_season import fewest_periods, two_cycles
from ...models.preparation.zeros import launch
from .. import calendar
from ..errors import UserError
from ..findings import Finding, Severity
from ..ingest.panel import Clock
from ..settings import SeriesOptions
from ..settings.forecasting import MAX_HORIZON
from ..spans import divides, periods_to_finish, stretches
from .almanac import almanac_of, event_shares
from .regressors import regressor_table
from .series import Series

_LARGEST, _SMALLEST = 1e100, 1e-100  # squares and their sums stay within a float's range
_END_OF_CALENDAR = np.datetime64("10000-01-01")  # of Python's dates and of spreadsheets


@dataclass(frozen=True, eq=False)
class SeriesAsRead:
    """One series of the panel. `panel_end` is the last period of any series of its frequency.

    One that `can_borrow` reaches that period, and has others to learn from.
    """

    unique_id: str
    keys: dict[str, str]
    frequency: str
    ds: NDArray[Any]
    y: Array
    regressors: pd.DataFrame | None
    panel_end: Any
    clock: Clock | None = None
    events: pd.DataFrame | None = None
    replayed: bool = False
    can_borrow: bool = False


class _Notes(list[Finding]):
    def __init__(self, read: SeriesAsRead) -> None:
        super().__init__()
        self.read = read

    def add(self, severity: Severity, check: str, wording: str, **detail: object) -> None:
        message = wording.format(**detail)
        self.append(Finding(severity, check, message, self.read.unique_id, detail))

    def label(self, period: Any) -> str:
        return calendar.period_label(period, self.read.frequency)

    def labels(self, periods: NDArray[Any]) -> str:
        shown = ", ".join(self.label(period) for period in periods[:6])
        return shown + (f", … {self.label(periods[-1])}" if len(periods) > 6 else "")


def admit(
    read: SeriesAsRead, options: SeriesOptions, schedule: Schedule
) -> tuple[Series | None, list[Finding]]:
    notes = _Notes(read)
    ignored = _ignored(read, options.ignore)
    _check_values(read.y, ignored, schedule.window, notes)
    future_ds = calendar.following(read.ds, read.frequency, _horizon(read, options))
    if future_ds.dtype.kind == "M" and future_ds[-1] >= _END_OF_CALENDAR:
        wording = "A horizon of {horizon} goes past the year 9999. Give a shorter --horizon."
        notes.add("error", "past_calendar", wording, horizon=len(future_ds))
    periods = np.append(read.ds, future_ds)
    x, names, unplanned = _regressors(read, periods, notes)
    if any(finding.severity == "error" for finding in notes):
        return None, notes
    seasons = _seasons(read, options, schedule, len(future_ds), notes)
    _describe(read, seasons, notes)
    _describe_settings(read, options.horizon, schedule.window, seasons, future_ds, notes)
    almanac = almanac_of(periods, read.frequency, options.country, read.clock)
    events = {} if read.events is None else event_shares(read.events, periods, almanac)
    _note_new_events(
        events, read.y if ignored is None else np.where(ignored, np.nan, read.y), notes
    )
    history = History(
        read.y.copy(),
        seasons,
        x,
        names,
        ignored,
        options.outliers,
        options.negative,
        periods,
        almanac,
        events,
        unplanned,
    )
    return Series(read.unique_id, read.keys, read.frequency, history, future_ds), notes


def _check_values(
    y: Array, ignored: NDArray[np.bool_] | None, window: int | None, notes: _Notes
) -> None:
    known = ~np.isnan(y)
    usable = known if ignored is None else known & ~ignored
    observed = y[usable]
    size = float(np.abs(observed).max(initial=0.0))
    if len(observed) < 2 <= known.sum():
        wording = (
            "The periods to ignore leave {count} of {total} observations, and a forecast needs "
            "at least 2. Narrow --ignore."
        )
        notes.add("error", "all_ignored", wording, count=len(observed), total=int(known.sum()))
    elif len(observed) == 1 and notes.read.can_borrow and size and not window:
        _check_size(size, notes)
    elif len(observed) < 2:
        wording = "A forecast needs at least 2 observations; the series has {count}."
        notes.add("error", "too_short", wording, count=len(observed))
    elif window and (count := int(usable[-window:].sum())) < 2:
        wording = (
            "A forecast needs at least 2 observations; gaps and ignored periods leave {count} in "
            "the last {window} periods. Widen --window."
        )
        notes.add("error", "empty_window", wording, count=count, window=window)
    else:
        _check_size(size, notes)


def _check_size(size: float, notes: _Notes) -> None:
    if size > _LARGEST or 0 < size < _SMALLEST:
        wording = "Values of size {size:.0e} are beyond what can be computed with; change the unit."
        notes.add("error", "out_of_range", wording, size=min(size, np.finfo(float).max))


def _horizon(read: SeriesAsRead, options: SeriesOptions) -> int:
    """Left open, it stretches to finish each span of `--totals` that it begins."""
    if options.horizon is not None:
        return options.horizon
    begun = max([_open_horizon(read), *(span.periods for span in options.spans)])
    horizon, frequency = begun, read.frequency
    for span in options.spans:
        if span.months and frequency != calendar.UNDATED:
            count = min(begun + periods_to_finish(span, frequency), MAX_HORIZON)
            ahead = almanac_of(
                calendar.following(read.ds, frequency, count), frequency, None, read.clock
            )
            if ahead and divides(span, ahead, frequency, options.year_start):
                found = stretches(span, ahead, frequency, options.year_start, 0)
                horizon = max(
                    [horizon, *(s.stop for s in found if s.first < begun and not s.unfinished)]
                )
    return horizon


def _open_horizon(read: SeriesAsRead) -> int:
    """As far as the regressors go; in a replay, no further than usual."""
    usual = calendar.default_horizon(read.frequency)
    if read.regressors is not None:
        supplied = read.regressors.dropna(subset="value")["ds"].to_numpy()
        if ahead := len(np.unique(supplied[supplied > read.ds[-1]])):
            return min(ahead, usual) if read.replayed else ahead
    return usual


def _ignored(read: SeriesAsRead, ranges: tuple[str, ...]) -> NDArray[np.bool_] | None:
    if not ranges:
        return None
    dated = read.ds.dtype.kind == "M"
    ignored = np.zeros(len(read.ds), bool)
    for text in ranges:
        opening, dots, closing = text.partition("..")
        first = calendar.parse_period(opening, dated)[0]
        last = calendar.parse_period(closing if dots else opening, dated)[1]
        if last < first:
            raise UserError(f"The periods to ignore, {text!r}, end before they begin; swap them.")
        ignored |= (read.ds >= first) & (read.ds <= last)
    return ignored


def _regressors(
    read: SeriesAsRead, periods: NDArray[Any], notes: _Notes
) -> tuple[Array | None, tuple[str, ...], Unplanned | None]:
    if read.regressors is None:
        return None, (), None
    n = len(read.ds)
    table = regressor_table(read.regressors, periods, n)
    for name, missing, ahead in zip(table.names, table.missing.T, table.ahead, strict=True):
        needed = np.append(~np.isnan(read.y), np.arange(len(periods) - n) < ahead)
        if missing.all():
            wording = (
                "Regressor {name!r} has no values for this series. Fill it in, or leave it out."
            )
            notes.add("error", "empty_regressor", wording, name=name)
        elif (lacking := missing & needed).any():
            wording = "Regressor {name!r} has no value for {periods}; its last value stands in."
            periods_lacking = notes.labels(periods[lacking])
            notes.add("warning", "regressor_gaps", wording, name=name, periods=periods_lacking)
        if n + ahead < len(periods) and not missing.all():
            wording = (
                "Regressor {name!r} has no values from {first} on, so it is forecast too, in the "
                "backtest as well, and the limits are wider. To give them, add rows with y empty."
            )
            first = notes.label(periods[n + ahead])
            notes.add("warning", "regressor_forecast", wording, name=name, first=first)
    if min(table.ahead) == len(periods) - n:
        return table.x, table.names, None
    return table.x, table.names, Unplanned(table.ahead, build_model("ets"))


def _note_new_events(events: Mapping[str, Array], y: Array, notes: _Notes) -> None:
    for name, share in events.items():
        if not share[: len(y)][~np.isnan(y)].any() and share[len(y) :].any():
            wording = (
                "The event {name!r} has never been seen in this series, so the forecast has no "
                "effect for it."
            )
            notes.add("warning", "new_event", wording, name=name)


def _seasons(
    read: SeriesAsRead, options: SeriesOptions, schedule: Schedule, horizon: int, notes: _Notes
) -> tuple[float, ...]:
    if options.season is not None:
        return _with_week(options.season, read.frequency) if options.season > 1 else ()
    if read.frequency != calendar.UNDATED:
        return calendar.seasons(read.frequency)
    # The season shapes every backtest forecast, so it may rest only on what precedes them all.
    lengths = schedule.cutoffs(History(read.y), horizon)
    if (season := detect_season(read.y[: min(lengths, default=len(read.y))])) == 1:
        return ()
    wording = "The series has no dates; a season of {season} was inferred. `season` overrides it."
    notes.add("info", "season_inferred", wording, season=season)
    return _with_week(season, read.frequency)


def _with_week(season: int, frequency: str) -> tuple[float, ...]:
    """Undated periods that repeat every 24 are hours, and hours have a week too."""
    return (24, 168) if (season, frequency) == (24, calendar.UNDATED) else (season,)


def _describe(read: SeriesAsRead, seasons: tuple[float, ...], notes: _Notes) -> None:
    y, missing = read.y, np.isnan(read.y)
    if missing.any():
        wording = "Periods without a value: {count} ({periods}). The models step over them."
        periods = notes.labels(read.ds[missing])
        notes.add("warning", "gaps", wording, count=int(missing.sum()), periods=periods)
    if np.nanmin(y) == np.nanmax(y) and (~missing).sum() > 1:
        wording = "Every value is {value:g}, so the forecast is that constant."
        notes.add("info", "constant", wording, value=float(np.nanmin(y)))
    if start := launch(y):
        wording = "The zeros before {launch} are taken to precede a launch, and are not history."
        notes.add("info", "pre_launch", wording, launch=notes.label(read.ds[start]))
    if seasons:
        _describe_season(seasons[0], len(y) - start, read.regressors is not None, notes)
    dated = read.frequency != calendar.UNDATED
    if dated and calendar.following(read.ds, read.frequency, 1)[0] <= read.panel_end:
        wording = "The series ends in {last}, others in {end}; its forecast starts after {last}."
        last, end = notes.label(read.ds[-1]), notes.label(read.panel_end)
        notes.add("warning", "ended_early", wording, last=last, end=end)


def _describe_season(season: float, count: int, regressors: bool, notes: _Notes) -> None:
    if count < (needed := fewest_periods(season, regressors)):
        wording = (
            "Its own models are non-seasonal: a season takes two cycles to know well, and at least "
            "{needed} periods; there are {count}."
        )
        notes.add("warning", "non_seasonal", wording, needed=needed, count=count)
    elif count < two_cycles(season):
        wording = (
            "The history is short of two cycles, so the season is uncertain. It is forecast only "
            "as far as the last {count} periods repeat those a cycle before."
        )
        notes.add("warning", "young_season", wording, count=count - round(season))


def _describe_settings(
    read: SeriesAsRead,
    horizon: int | None,
    window: int | None,
    seasons: tuple[float, ...],
    future_ds: NDArray[Any],
    notes: _Notes,
) -> None:
    """What a setting, or one left open, costs this series."""
    usual = calendar.default_horizon(read.frequency)
    if horizon is None and len(future_ds) < usual:
        wording = (
            "The forecast stops at {last}, because there are no later values of {names}. "
            "For more, add rows with the regressors filled in and y left empty."
        )
        regressors = () if read.regressors is None else sorted(set(read.regressors["name"]))
        names, last = ", ".join(map(repr, regressors)), notes.label(future_ds[-1])
        notes.add("info", "regressors_end", wording, last=last, names=names)
    if window is None and len(read.y) > (count := longest_window(seasons)):
        wording = "The models see the last {count} periods. --window changes that."
        notes.add("info", "long_history", wording, count=count)
    needed = two_cycles(seasons[0]) if seasons else 0
    if window is not None and window < needed <= len(read.y):
        wording = (
            "The season is uncertain or left out: it takes two cycles to know well, {needed} "
            "periods, and --window keeps {window}."
        )
        notes.add("warning", "short_window", wording, needed=needed, window=window)
