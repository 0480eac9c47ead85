"""The models' forecasts of one series at every origin and now, and which of them can be used."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..calendar.almanac import Ints, Mask
from ..evaluation.backtest import Backtest
from ..interface import Array
from .final import final_weights, usable_members
from .limits import combined_paths
from .lineup import BENCHMARKS, odds, votes


@dataclass(frozen=True, eq=False)
class Race:
    """One row for each origin, and a last one for the real forecast.

    `paths` is (rows, models, 5, horizon). `listed`, `usable`, `wild` and `weights` are (rows,
    models); the weights are those of `final` from this series alone. A row comes after `lengths`
    periods, and its limits are as if from `sizes`.
    """

    backtest: Backtest
    paths: Array
    lengths: Ints
    sizes: Array
    listed: Mask
    usable: Mask
    wild: Mask
    weights: Array

    @classmethod
    def of(
        cls,
        backtest: Backtest,
        latest: Array,
        sizes: Sequence[int],
        length: int,
        lineups: Sequence[Sequence[str]],
        young: Sequence[bool],
    ) -> Race:
        """`latest` is each model's real forecast, and `lineups` the members in each row.

        Where the series is `young`, its own models are no judges of one that knows other series.
        """
        models = backtest.models
        paths = np.concatenate([backtest.paths, latest[:, None]], axis=1).swapaxes(0, 1)
        lengths = np.append(backtest.lengths, length)
        known = np.clip(lengths[:, None] - backtest.lengths, 0, latest.shape[-1])
        listed = np.array([[name in lineup for name in models] for lineup in lineups])
        fallbacks = [models.index(name) for name in BENCHMARKS if name in models]
        usable, wild, record = usable_members(paths, listed, fallbacks, backtest.errors, known)
        against = np.array([[odds(name, short) for name in models] for short in young])
        leads = (usable | wild) & (against > 1) & np.array(young)[:, None]
        usable, wild = usable | leads, wild & ~leads
        paths = np.nan_to_num(paths)
        counted = np.array([[votes(lineup, name) for name in models] for lineup in lineups])
        weights = final_weights(paths, usable, record, counted, against)
        # Only a series' own models need an allowance for extrapolating from a short history.
        own_share = (weights * (against == 0)).sum(axis=1).clip(0.01)
        seen = np.array(sizes) / own_share**2
        return cls(backtest, paths, lengths, seen, listed, usable, wild, weights)

    @property
    def ages(self) -> Ints:
        """The periods from each origin to each row."""
        return self.lengths[:, None] - self.backtest.lengths

    @property
    def points(self) -> Array:
        return self.paths[:, :, 0]

    def tilted(self, tilts: Array | float) -> Array:
        """The weights times `tilts`, as shares at each horizon: (rows, models, horizon)."""
        weights = np.broadcast_to(self.weights[:, :, None], self.points.shape) * tilts
        return weights / np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)

    def with_limits(self, points: Array, weights: Array, widenings: Array | None) -> Array:
        """Paths around the `points` of several methods, NaN where no model had a forecast."""
        paths = combined_paths(
            points, weights, self.paths, self.backtest.actuals, self.ages, self.sizes, widenings
        )
        paths[:, ~self.usable.any(axis=1)] = np.nan
        return paths
