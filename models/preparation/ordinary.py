"""A sample as if all its periods were ordinary: no known effects, closures or clock changes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..interface import Array, Forecast, ModelError, Sample

LONG_SEASON = 200


@dataclass(frozen=True, eq=False)
class Ordinary:
    """`sample` is what a model sees of `given`. `amounts` are the effects that were taken out."""

    given: Sample
    sample: Sample
    amounts: Array | None

    @classmethod
    def of(cls, given: Sample, keep_regressors: bool = False) -> Ordinary:
        """`keep_regressors` leaves their effects in, for a model that estimates them itself."""
        effects, clock, n = given.effects, given.clock, len(given)
        if effects is None and clock is None:
            return cls(given, given, None)
        y, seasons, x, periods, amounts = given.y, given.seasons, given.x, given.periods, None
        if effects is not None:
            amounts = effects.of_calendar if keep_regressors else effects.total
            y = np.where(effects.closed[:n], np.nan, effects.remove(y, amounts[:n]))
            if effects.yearly:
                seasons = tuple(season for season in seasons if season < LONG_SEASON)
        if clock is not None:
            sources = clock.sources()
            past = sources[: clock.length(n)]
            y, x = y[past], None if x is None else x[past]
            periods = None if periods is None else periods[sources]
        return cls(given, Sample(y, seasons, x, given.x_names, periods), amounts)

    def by_period(self, values: Array) -> Array:
        """Values for the periods of `sample`, as values for those of `given`."""
        clock = self.given.clock
        return values if clock is None else values[clock.ticks[: len(self.given)]]

    def forecast(
        self, ordinary: Callable[[int, Array | None], Forecast], horizon: int, x: Array | None
    ) -> Forecast:
        """The forecast of `given`, from a way to forecast `sample`."""
        effects, clock, n = self.given.effects, self.given.clock, len(self.given)
        if effects is None and clock is None:
            return ordinary(horizon, x)
        if horizon > len(self.given.future_ds):
            raise ModelError("the calendar is not known that far ahead")
        steps = sources = np.arange(horizon)
        if clock is not None:
            # An hour that comes again takes the forecast of the next one that is new.
            steps = np.maximum(clock.ticks[n : n + horizon] - len(self.sample), 0)
            sources = np.maximum.accumulate(steps).searchsorted(np.arange(steps.max() + 1))
        forecast = ordinary(len(sources), None if x is None else x[sources])
        if effects is None or self.amounts is None:
            return forecast.mapped(lambda values: values[..., steps])
        forecast = _widened(forecast, effects.variance[sources], effects.proportional)
        amounts, is_open = self.amounts[n : n + horizon], ~effects.closed[n : n + horizon]
        return forecast.mapped(
            lambda values: np.where(is_open, effects.restore(values[..., steps], amounts), 0.0)
        )


def _widened(forecast: Forecast, variance: Array, proportional: bool) -> Forecast:
    """Add a variance that is in the data's units, or relative to the forecast."""
    if not variance.any():
        return forecast
    step = 1e-3 * forecast.scale + 1e-7 * np.abs(forecast.location)
    middle = forecast.restore(forecast.location)
    slope = (forecast.restore(forecast.location + step) - middle) / step
    extra = variance * (middle**2 if proportional else 1.0) / slope**2
    extra = np.where(np.isfinite(extra), extra, 0.0)
    return replace(forecast, scale=np.sqrt(forecast.scale**2 + extra))
