"""A pretrained Chronos model on the ordinary series. Only `load` imports PyTorch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from ..interface import Array, ModelError
from ..preparation.history import Prepared
from ..preparation.ordinary import Ordinary
from .quantiles import PROBABILITIES, from_quantiles

CONTEXT, LONGEST_CONTEXT, CYCLES = 384, 1024, 4
"""The periods that it sees: time grows with them, and the year's effects are already taken out."""
_DECILES = tuple(round(tenths / 10, 1) for tenths in range(1, 10))
_NORMAL_95_OVER_80 = 1.5294
_ROWS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Chronos:
    pipeline: Any

    @classmethod
    def load(cls, name: str, revision: str | None) -> Chronos:
        torch, chronos = import_module("torch"), import_module("chronos")
        import_module("transformers.utils.logging").disable_progress_bar()
        device = "mps" if torch.backends.mps.is_available() else "cpu"
        pipeline = chronos.BaseChronosPipeline.from_pretrained(
            name, revision=revision, device_map="cuda" if torch.cuda.is_available() else device
        )
        if not hasattr(pipeline, "quantiles"):
            raise ModelError("it draws samples; use a Chronos-2 or a Chronos-Bolt model")
        return cls(pipeline)

    def paths(self, prepared: Sequence[Prepared], horizon: int) -> Array:
        """(rows, 5, horizon) for one series, so that no other's padding touches its rounding."""
        found = np.full((len(prepared), 5, horizon), np.nan)
        seen = {row: Ordinary.of(known.sample) for row, known in enumerate(prepared)}
        contexts = {row: _context(own) for row, own in seen.items() if not prepared[row].stopped}
        rows = [row for row, y in contexts.items() if np.fmin.reduce(y) < np.fmax.reduce(y)]
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[first : first + _ROWS_AT_ONCE]
            # A clock change can add an hour to the steps that are needed.
            steps = horizon + 4 * (prepared[0].sample.clock is not None)
            for row, values in zip(
                some, self._quantiles([contexts[r] for r in some], steps), strict=True
            ):
                own = _five(values, prepared[row].intermittent)
                found[row] = (
                    seen[row]
                    .forecast(lambda n, _, own=own: from_quantiles(own[:, :n]), horizon, None)
                    .path()
                )
        return found

    def _quantiles(self, contexts: Sequence[Array], steps: int) -> list[Array]:
        """The deciles, between the 95% limits where the model knows those: (quantiles, steps)."""
        torch, levels = import_module("torch"), _DECILES
        if min(self.pipeline.quantiles) <= PROBABILITIES[0]:
            levels = (PROBABILITIES[0], *levels, PROBABILITIES[-1])
        # Standardised here, since single precision would lose small changes on a large level.
        units = [(np.nanmean(y), np.nanstd(y)) for y in contexts]
        inputs = [
            torch.tensor((y - mean) / spread, dtype=torch.float32)
            for y, (mean, spread) in zip(contexts, units, strict=True)
        ]
        found, _ = self.pipeline.predict_quantiles(
            inputs, prediction_length=steps, quantile_levels=list(levels)
        )
        return [
            mean + spread * np.sort(own.double().cpu().numpy().reshape(steps, -1).T, axis=0)
            for own, (mean, spread) in zip(found, units, strict=True)
        ]


def _context(ordinary: Ordinary) -> Array:
    cycles = round(CYCLES * max(ordinary.sample.seasons, default=0))
    return ordinary.sample.y[-min(max(CONTEXT, cycles), LONGEST_CONTEXT) :]


def _five(quantiles: Array, intermittent: bool) -> Array:
    """The median of intermittent demand is zero, so there the middle is the deciles' mean."""
    if len(quantiles) == len(_DECILES):
        outer = quantiles[4] + _NORMAL_95_OVER_80 * (quantiles[[0, -1]] - quantiles[4])
        quantiles = np.vstack([outer[0], quantiles, outer[1]])
    five = quantiles[[0, 1, 5, 9, 10]]
    if intermittent:
        five[2] = quantiles[1:-1].clip(0).mean(axis=0)
        five[:2], five[3:] = np.minimum(five[:2], five[2]), np.maximum(five[3:], five[2])
    return five
