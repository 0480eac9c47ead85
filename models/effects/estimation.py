"""The effects of the calendar, events and regressors on one sample."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..calendar.almanac import DAY, Almanac, Ints, Mask
from ..calendar.features import (
    PAYDAYS,
    YEAR,
    YEARLY_SEASON,
    Feature,
    calendar_features,
    nearest_holidays,
    stretch,
)
from ..interface import Array
from ..known_effects import Effects, Slope
from ..seasonal_filter import season_slots
from .dates import is_a_curved_trend, promising_dates
from .regression import Regression, regress

_MOST_YEARS_OF_DAYS = 8
_MOST_PERIODS = 27_000  # three years of hours
_FEWEST_FOR_THE_CALENDAR = 20
_YEARS_FOR_A_SEASON = 1.25
_LONGEST_SEASON = 2016
_STRAY_ZEROS = 0.1
_LEAST_FACTOR = 0.2


@dataclass(frozen=True, eq=False)
class Evidence:
    """`y` is NaN where closed. The rest runs on through the periods to forecast.

    `y` begins at period `start` of the almanac. `x_variance` is that of forecast regressors.
    """

    y: Array
    seasons: tuple[float, ...]
    ticks: Ints
    closed: Mask
    almanac: Almanac | None
    start: int
    events: Mapping[str, Array]
    x: Mapping[str, Array]
    x_variance: Mapping[str, Array]


def estimate_effects(evidence: Evidence) -> Effects:
    return _Estimation(evidence).effects()


def lagged(values: Array, lag: int) -> Array:
    """The first value stands in for those before it."""
    return values[np.maximum(np.arange(len(values)) - lag, 0)]


def beside(share: Array, offset: int) -> Array:
    """An event's share, `offset` periods later, where that period has none of its own."""
    return np.append(share, 0.0)[np.arange(len(share)) - offset] * (share == 0)


class _Estimation:
    """Coefficients come from the periods `fitted`, the latest years, and apply to all."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, almanac = evidence, evidence.almanac
        self.n, self.size = len(evidence.y), len(evidence.ticks)
        self.rows = slice(evidence.start, evidence.start + self.size)
        self.per_year, most = 1.0, _MOST_PERIODS
        if almanac is not None:
            span = almanac.ends[evidence.start + self.n - 1] - almanac.starts[evidence.start]
            self.per_year = self.n * YEAR * DAY / max(int(span), 1)
            if almanac.within_a_day:
                most = min(most, round(_MOST_YEARS_OF_DAYS * self.per_year))
        self.fitted = slice(max(self.n - most, 0), self.n)
        self.y = evidence.y[self.fitted]
        self.count = np.count_nonzero(~np.isnan(self.y))
        whole = [int(s) for s in evidence.seasons if s == int(s) <= _LONGEST_SEASON]
        self.season = max((s for s in whole if len(self.y) >= 2 * s + 6), default=1)
        self.almanac = almanac if self.count >= _FEWEST_FOR_THE_CALENDAR else None
        self.has_a_year = self.almanac is not None and (
            self.almanac.by_days
            and self.n >= (_YEARS_FOR_A_SEASON if self.almanac.within_a_day else 2) * self.per_year
            and any(abs(season / self.per_year - 1) < 0.05 for season in evidence.seasons)
            and not is_a_curved_trend(
                np.log(self.y) if np.nanmin(self.y) > 0 else self.y, self.per_year
            )
        )
        self.lags: dict[Feature, tuple[str, int]] = {}
        self.offsets: dict[Feature, tuple[str, int]] = {}

    def effects(self) -> Effects:
        zeros = np.zeros(self.size)
        yearly = self.has_a_year and self.almanac is not None and self.almanac.grain == "day"
        none = Effects(zeros, zeros, self.evidence.closed, zeros[self.n :], yearly=yearly)
        observed = self.y[~np.isnan(self.y)]
        if not len(observed) or observed.min() == observed.max():
            return none
        if not (self.users_features or (self.almanac and calendar_features(self.almanac))):
            return none
        if observed.min() < 0:
            return self._applied(none, *self._regress(self.y))
        if np.mean(observed == 0) > _STRAY_ZEROS:
            found, features = self._regress(self.y, robust=False)
            none = replace(none, yearly=False)
            return self._applied(
                replace(none, proportional=True), self._as_factors(found, features), features
            )
        positive = np.where(self.y > 0, self.y, np.nan)
        found, features = self._regress(np.log(positive))
        if self.users_features:
            in_units = self._regress(positive)
            if in_units[0].loss < found.loss + np.nanmean(np.log(positive)):
                return self._applied(none, *(self._regress(self.y) if 0 in observed else in_units))
        return self._applied(replace(none, proportional=True), found, features)

    def _regress(self, z: Array, robust: bool = True) -> tuple[Regression, list[Feature]]:
        """The regression, and its features over all the periods."""
        almanac, first = self.almanac, self.fitted.start
        slots = season_slots(self.evidence.ticks[self.fitted], self.season)
        distances = self._distances(z)
        whole: dict[Feature, Feature] = {}

        def offered(features: Iterator[Feature] | tuple[Feature, ...]) -> list[Feature]:
            """Calendar features that the fitted periods have met, cut to those periods."""
            cut = []
            for feature in features:
                values = feature.values[self.rows][first:]
                if feature.like is not None:
                    if feature.like not in distances:
                        continue
                    values = values * distances[feature.like][first:]
                if values[: len(z)].any():
                    cut.append(
                        Feature(feature.driver, feature.family, values, feature.years, feature.like)
                    )
                    whole[cut[-1]] = feature
            return cut

        def suggest(pull: Array) -> list[Feature]:
            assert almanac is not None
            rows = self.evidence.start + np.arange(first, self.n)
            found = promising_dates(almanac, rows, pull)
            return offered(f for dates in found for f in stretch(almanac, *dates, "dates"))

        users = {replace(f, values=f.values[first:]): f for f in self.users_features}
        features = [*users, *offered(self._calendar_features())]
        by_date = almanac and almanac.by_days and len(z) > self.per_year
        found = regress(z, slots, features, self.per_year, suggest if by_date else None, robust)

        def over_all(feature: Feature) -> Feature:
            if feature in users:
                return users[feature]
            values = whole[feature].values[self.rows].astype(np.float64)
            scale = 1.0 if feature.like is None else distances[feature.like]
            return replace(feature, values=values * scale)

        return found, [over_all(feature) for feature in found.features]

    def _calendar_features(self) -> Iterator[Feature]:
        for feature in calendar_features(self.almanac) if self.almanac else ():
            if feature.driver == YEARLY_SEASON and not self.has_a_year:
                continue
            # Beside a season, the leap year is all that is left of a month's length.
            if feature.family == "month length" and self.season > 1:
                continue
            if feature.driver == PAYDAYS and len(self.y) < self.per_year / 2:
                continue
            if feature.years < 2 or len(self.y) > self.per_year:
                yield feature

    def _distances(self, z: Array) -> dict[int, Array]:
        """For each weekday, how much higher the series usually is then than in each period."""
        almanac, season = self.almanac, self.season
        if (
            almanac is None
            or not almanac.within_a_day
            or abs(season * 52.18 / self.per_year - 1) > 0.1
        ):
            return {}
        slots = self.evidence.ticks % season
        recent = slice(-min(len(z) // season, 52) * season, None)
        weeks = z[recent].reshape(-1, season)
        weeks = weeks[~np.isnan(weeks).all(axis=1)]
        table = np.ma.masked_invalid(weeks - np.nanmean(weeks, axis=1, keepdims=True))
        usual = np.full(season, np.nan)
        usual[slots[self.n - season : self.n]] = np.ma.median(table, axis=0).filled(np.nan)
        weekdays = almanac.weekday[almanac.first_day[self.rows]]
        distances = {}
        for weekday in {max(almanac.weekend), (min(almanac.weekend) - 1) % 7}:
            if season % 7 == 0:
                there = usual[(slots + (weekday - weekdays) * (season // 7)) % season]
                distances[weekday] = np.nan_to_num(there - usual[slots])
        return distances

    @cached_property
    def users_features(self) -> list[Feature]:
        features, known = [], ~np.isnan(self.evidence.y)
        for name, share in self.evidence.events.items():
            if share[: self.n][known].any():
                features.append(Feature(f"event: {name}", "events", share))
                self.offsets[features[-1]] = name, 0
                for offset in (-1, 1):
                    features.append(
                        Feature(f"event: {name}", "around events", beside(share, offset))
                    )
                    self.offsets[features[-1]] = name, offset
        longest = min(
            self.count // 8, max(6, min(round(min(self.evidence.seasons, default=0)), 24))
        )
        for name, values in self.evidence.x.items():
            past = values[: self.n][known]
            if np.ptp(past) <= 1e-13 * np.abs(past).max():
                continue
            # A promotion is measured from its absence, and a price from its mean.
            usual = (
                0.0
                if np.mean(past == 0) > 0.25 or past.max() == 1 > 0 == past.min()
                else past.mean()
            )
            for lag in range(longest + 1):
                family = "lags" if lag else "regressors"
                features.append(Feature(f"regressor: {name}", family, lagged(values - usual, lag)))
                self.lags[features[-1]] = name, lag
        return features

    def _as_factors(self, found: Regression, features: list[Feature]) -> Regression:
        """With many zeros there are no logs, so effects in units are set against the mean."""
        if not features:
            return found
        columns = np.column_stack([feature.values for feature in features])[self.fitted]
        mean = float(np.nanmean(self.y))
        base = max(mean - float(columns.mean(axis=0) @ found.coefficients), 0.1 * mean)
        reach = np.abs(columns).max(axis=0)
        factors = np.maximum(1 + found.coefficients * reach / base, _LEAST_FACTOR)
        slopes = 1 / (base * np.maximum(factors, 1.0))
        covariance = found.covariance * np.outer(slopes, slopes)
        return replace(found, coefficients=np.log(factors) / reach, covariance=covariance)

    def _applied(self, none: Effects, found: Regression, features: list[Feature]) -> Effects:
        if not features:
            return none
        n, horizon = self.n, self.size - self.n
        totals, variance = np.zeros((2, self.size)), np.zeros(horizon)
        drivers: dict[str, Array] = defaultdict(lambda: np.zeros(horizon))
        slopes, doubted, first = [], np.zeros((horizon, len(found.coefficients))), 0
        events: list[Slope] = []
        carried: dict[str, Array] = defaultdict(lambda: np.zeros(horizon))
        for feature in features:
            values = feature.values.reshape(self.size, -1)
            own, first = slice(first, first + values.shape[1]), first + values.shape[1]
            if feature.driver == YEARLY_SEASON and not none.yearly:
                continue  # it only kept the others honest; the models have their own
            amounts = values @ found.coefficients[own]
            totals[int(feature in self.lags)] += amounts
            estimate, doubt = (
                float(found.coefficients[own][0]),
                float(found.covariance[own, own][0, 0]),
            )
            if feature in self.offsets:
                events.append(Slope(*self.offsets[feature], estimate, max(doubt, 0.0) ** 0.5))
            if feature in self.lags:
                name, lag = self.lags[feature]
                slopes.append(Slope(name, lag, estimate, doubt**0.5))
                carried[name] += estimate * np.sqrt(lagged(self.evidence.x_variance[name], lag)[n:])
            elif values.shape[1] == 1:
                doubted[:, own] = values[n:]
            if feature.driver.endswith(": ") and self.almanac:
                steps = np.flatnonzero(amounts[n:])
                names = nearest_holidays(self.almanac, self.evidence.start + n + steps)
                for step, name in zip(steps, names, strict=True):
                    drivers[feature.driver + name][step] += amounts[n + step]
            elif amounts[n:].any():
                drivers[feature.driver] += amounts[n:]
        variance += ((doubted @ found.covariance) * doubted).sum(axis=1).clip(0)
        variance += sum(spread**2 for spread in carried.values())
        return replace(
            none,
            of_calendar=totals[0],
            of_regressors=totals[1],
            variance=variance,
            drivers=dict(drivers),
            slopes=tuple(slopes),
            events=tuple(events),
        )
