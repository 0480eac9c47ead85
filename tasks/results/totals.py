"""Rows of the totals over time: what has been observed of a span, with the forecast of the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...models.calendar.almanac import Almanac
from ...models.evaluation.levels import at_levels, nested
from ...models.hierarchy.stand_ins import with_stand_ins
from ...models.hierarchy.sums import summed_path
from ...models.interface import Array, Periods
from ..batch.series import Series
from ..batch.slots import Final
from ..calendar import period_label
from ..findings import Finding
from ..rows import Rows
from ..schemas import limit_columns
from ..settings.adding_up import Span
from ..spans import parts_of

_NOTES = {
    "span_unfit": "--totals {span} is left out: the series' periods do not fit within it.",
    "span_unfinished": (
        "--totals {span} leaves out the span from {first}: the forecast ends before it does. "
        "Give a longer --horizon, or none."
    ),
    "span_unseen": "--totals {span} leaves out the span with {first}: it began before the data.",
    "span_gaps": "In --totals {span}, estimates stand in for the gaps of the span from {first}.",
    "span_not_rates": "--totals {span} is left out: a change of -100% or less cannot compound.",
}
_LEAST_RATE = -99.999


@dataclass(frozen=True, eq=False)
class Timeline:
    """A series' past and forecast as one line. In a hierarchy, all start together."""

    series: Series
    final: Final
    year_start: int

    @cached_property
    def ds(self) -> Periods:
        own, place = np.append(self.series.ds, self.series.future_ds), self.series.place
        return np.append(place.before, own) if place else own

    @property
    def known(self) -> int:
        return len(self.ds) - self.series.horizon

    @property
    def almanac(self) -> Almanac | None:
        return (self.series.place or self.series.history).almanac

    @cached_property
    def values(self) -> Array:
        series = self.series
        past = series.place.gapless if series.place else None
        if past is None:
            past = np.pad(with_stand_ins(series.y, series.season), (self.known - len(series.y), 0))
        return np.append(past, self.final.paths[-1, 0])

    def add_totals(self, rows: Rows, span: Span, levels: Sequence[float]) -> list[Finding]:
        frequency, horizon = self.series.frequency, self.series.horizon
        parts, left_out = parts_of(
            span, self.almanac, frequency, self.year_start, self.known, horizon
        )
        notes = [self._note(check, span, first) for check, first in left_out]
        gaps = self.known - len(self.series.y) + np.flatnonzero(np.isnan(self.series.y))
        for (first, shares), earlier in parts:
            since = first if earlier is None else earlier[0]
            if span.statistic == "compound" and self.values[since:].min() <= -100:
                return [*notes, self._note("span_not_rates", span, first)]
            if gaps.max(initial=-1) >= first:
                notes.append(self._note("span_gaps", span, first))
            seen = shares[: max(self.known - first, 0)]
            path = self._path(span, first, shares, levels)
            rows.add(
                self.series.unique_id,
                span=span.name,
                first_ds=self.ds[first],
                last_ds=self.ds[first + len(shares) - 1],
                observed=self._figure(span, first, seen),
                previous=None if earlier is None else self._figure(span, *earlier),
                **dict(zip(("forecast", *limit_columns(rows.levels)), path, strict=True)),
            )
        return notes

    def _figure(self, span: Span, first: int, shares: Array) -> float | None:
        if not len(shares):
            return 0.0 if span.statistic == "sum" else None
        values = _additive(span, self.values[first : first + len(shares)])
        return float(_restored(span, weights_of(span, shares) @ values))

    def _path(self, span: Span, first: int, shares: Array, levels: Sequence[float]) -> Array:
        weights = np.zeros(len(self.ds))
        weights[first : first + len(shares)] = weights_of(span, shares)
        past, ahead = weights[first : self.known], weights[self.known :]
        paths, actuals = (
            _additive(span, self.final.paths),
            _additive(span, self.final.rivals.actuals),
        )
        rest = at_levels(summed_path(ahead, paths[-1], paths[:-1], actuals)[:, None], levels)
        observed = past @ _additive(span, self.values[first : self.known])
        return _restored(span, observed + nested(rest, self.final.floors[-1], levels)[:, 0])

    def _note(self, check: str, span: Span, first: int) -> Finding:
        detail = {"span": span.name, "first": period_label(self.ds[first], self.series.frequency)}
        message = _NOTES[check].format(**detail)
        return Finding("info", check, message, self.series.unique_id, detail)


def weights_of(span: Span, shares: Array) -> Array:
    if span.statistic == "last":
        return np.append(np.zeros(len(shares) - 1), 1.0)
    return shares / shares.sum() if span.statistic == "mean" else shares


def as_logs(rates: Array) -> Array:
    """Percentage changes add up in logarithms."""
    return np.log1p(np.maximum(rates, _LEAST_RATE) / 100)


def from_logs(sums: Array) -> Array:
    """The cap keeps the result finite where the values were levels, and no rates."""
    return 100 * np.expm1(np.minimum(sums, 230.0))


def _additive(span: Span, values: Array) -> Array:
    return as_logs(values) if span.statistic == "compound" else values


def _restored(span: Span, sums: Array) -> Array:
    return from_logs(sums) if span.statistic == "compound" else sums
