"""A fitted model's own limits: plain, or with the doubt about the model, by a bootstrap.

After Pascual, Romo and Ruiz (2004): series are drawn from the fit, the model is chosen and
estimated again on each, and each of those fits then forecasts the real series.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.random import Generator
from scipy import linalg, special

from ..interface import Array, Fitted, Forecast, ModelError, Sample
from ..preparation.adapted import AdaptedFit, numerical_failures
from .levels import USUAL_LEVELS, nested, probabilities

Kind = Literal["plain", "parameters", "bootstrap"]

REPLICATES = 40
_FUTURES = 250  # for each replicate
_REDRAWN = 400  # the last periods; a longer history leaves little doubt
_LONGEST_RESPONSE = 500
_FEWEST_RESIDUALS = 8


def own_path(
    fitted: AdaptedFit,
    horizon: int,
    x: Array | None = None,
    levels: Sequence[float] = USUAL_LEVELS,
    kind: Kind = "plain",
) -> Array:
    """The point and the limits. A model with too few residuals to draw from keeps plain ones."""
    forecast, wanted = fitted.forecast(horizon, x), probabilities(levels)
    residuals = np.zeros(0) if kind == "plain" else fitted.inner.innovations()
    residuals = residuals[np.isfinite(residuals)]
    if len(residuals) < _FEWEST_RESIDUALS or not residuals.std() > 0:
        return np.array([forecast.point, *map(forecast.quantile, wanted)])
    rng, steps = np.random.default_rng(0), len(forecast.location)
    pool = (residuals - residuals.mean()) / residuals.std() if kind == "bootstrap" else None
    with numerical_failures():
        response = None if pool is None else _response(fitted, steps, x)
        draws = []
        for inner in (fitted.inner, *_replicates(fitted, pool, rng)):
            with suppress(ModelError):
                law = replace(fitted, inner=inner).forecast(horizon, x)
                errors = _future_errors(law, pool, response, rng)
                draws.append(law.restore(law.location + law.scale * errors))
        limits = np.quantile(np.concatenate(draws), wanted, axis=0, method="inverted_cdf")
    return nested(np.vstack([forecast.point, limits]), -np.inf, levels)


def _replicates(fitted: AdaptedFit, pool: Array | None, rng: Generator) -> Iterator[Fitted]:
    sample = fitted.inner_sample()
    for _ in range(REPLICATES):
        shocks = rng.normal(size=len(sample)) if pool is None else rng.choice(pool, len(sample))
        with suppress(ModelError):
            yield fitted.adapted.model.fit(_redrawn(fitted.inner, sample, shocks)).update(sample)


def _redrawn(fitted: Fitted, sample: Sample, shocks: Array) -> Sample:
    """The sample as it would have been under other shocks. Gaps and start-up values stay."""
    y, begun = sample.y.copy(), False
    earliest = max(len(y) - _REDRAWN, 2)
    for t in earliest + np.flatnonzero(np.isfinite(fitted.innovations()[earliest:])):
        past, x = (None, None) if sample.x is None else (sample.x[:t], sample.x[t : t + 1])
        try:
            law = fitted.update(replace(sample, y=y[:t], x=past)).forecast(1, x)
        except ModelError:
            if begun:
                raise
            continue  # too little has been seen yet
        y[t], begun = law.restore(law.location + law.scale * shocks[t])[0], True
    return replace(sample, y=y)


def _response(fitted: AdaptedFit, steps: int, x: Array | None) -> Array:
    """How much of a shock is left in each later period."""
    sample, inner = fitted.inner_sample(), fitted.inner
    count, x = min(steps, _LONGEST_RESPONSE), fitted.plan.select(x)
    before = inner.forecast(count, x)
    y, shock = sample.y.copy(), 0.1 * before.scale[0]
    y[np.flatnonzero(~np.isnan(y))[-1]] += shock
    moved = (inner.update(replace(sample, y=y)).forecast(count, x).point - before.point) / shock
    return np.append(1.0, np.nan_to_num(moved[:-1]))


def _future_errors(
    law: Forecast, pool: Array | None, response: Array | None, rng: Generator
) -> Array:
    """Standardised errors, as (futures, horizon)."""
    steps = len(law.location)
    if pool is None or response is None:
        shares = (np.arange(_FUTURES) + rng.random()) / _FUTURES
        z = special.ndtri(shares) if np.isinf(law.df) else special.stdtrit(law.df, shares)
        return z[:, None] * np.ones(steps)
    weights = np.triu(linalg.toeplitz(response))
    errors = rng.choice(pool, (_FUTURES, len(response))) @ (
        weights / np.linalg.norm(weights, axis=0)
    )
    return errors.take(np.arange(steps), axis=1, mode="clip")
