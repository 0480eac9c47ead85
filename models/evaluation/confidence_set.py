"""The model confidence set of Hansen, Lunde and Nason (2011)."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from numba import njit
from scipy import special

from ..interface import Array
from .losses import MIN_ORIGINS, TIE
from .serial_dependence import short_block, small_sample_correction

Statistic = Literal["range", "max"]

SIZE = 0.10
"""A model is in the 90% set when its p-value is at least this."""

_CELLS_AT_ONCE = 100_000


def confidence_set(
    losses: Array,
    span: int = 1,
    *,
    corrected: bool = True,
    statistic: Statistic = "range",
    replicates: int = 1000,
    seed: int = 0,
) -> Array:
    """The MCS p-value of each row of `losses` (models, origins); NaN with too few origins.

    `span` is how many successive losses overlap. Unless `corrected`, this is the published
    procedure with blocks of √n, which drops good models too often from a short sample.
    """
    models, n = losses.shape
    if n < max(MIN_ORIGINS, 2 * span):
        return np.full(models, np.nan)
    means = losses.mean(axis=1)
    centred = losses - means[:, None]
    if corrected:
        block = short_block(n, span)
        factor, df = small_sample_correction(n, span, block)
        draws = math.sqrt(factor) * _bootstrap_means(centred, block, replicates, seed)
        stretch = _student_stretch(df, replicates)
    else:
        draws = _bootstrap_means(centred, max(math.isqrt(n), span), replicates, seed)
        stretch = np.ones(replicates)
    eliminate = _by_range if statistic == "range" else _by_max
    return eliminate(means, draws, stretch)


def included(p_values: Array) -> np.ndarray:
    """Without a p-value there is no evidence against a model, so it stays."""
    return ~(p_values < SIZE)


@lru_cache(maxsize=256)
def _student_stretch(df: float, replicates: int) -> Array:
    """Factors that turn normal draws into Student t: the variances are estimates themselves."""
    return np.sqrt(df / special.chdtri(df, (np.arange(replicates) + 0.5) / replicates))


def _bootstrap_means(centred: Array, block: float, replicates: int, seed: int) -> Array:
    n = centred.shape[1]
    if n * replicates <= _CELLS_AT_ONCE:
        return centred @ _kept_shares(n, block, replicates, seed)
    rng, chunk = np.random.default_rng(seed), max(_CELLS_AT_ONCE // n, 1)
    sizes = [min(chunk, replicates - done) for done in range(0, replicates, chunk)]
    return np.hstack([centred @ _shares(n, block, size, rng) for size in sizes])


@lru_cache(maxsize=64)
def _kept_shares(n: int, block: float, replicates: int, seed: int) -> Array:
    return _shares(n, block, replicates, np.random.default_rng(seed))


def _shares(n: int, block: float, replicates: int, rng: np.random.Generator) -> Array:
    """Each origin's share of each stationary-bootstrap sample, as (origins, replicates)."""
    position = np.arange(n)
    restarts = rng.random((replicates, n)) < 1 / block
    began = np.maximum.accumulate(np.where(restarts, position, 0), axis=1)
    starts = np.take_along_axis(rng.integers(n, size=(replicates, n)), began, axis=1)
    cells = (starts + position - began) % n * replicates + np.arange(replicates)[:, None]
    return np.bincount(cells.ravel(), minlength=n * replicates).reshape(n, replicates) / n


@njit(cache=True, error_model="numpy")
def _by_range(means: Array, draws: Array, stretch: Array) -> Array:
    models, replicates = draws.shape
    precision = np.zeros((models, models))  # stays zero for a tie, which then plays no part
    for i in range(models):
        for j in range(i):
            squares = 0.0
            for b in range(replicates):
                squares += (draws[i, b] - draws[j, b]) ** 2
            spread = math.sqrt(squares / replicates)
            floor = TIE * (abs(means[i]) + abs(means[j]))
            if spread > floor or abs(means[i] - means[j]) > floor:
                precision[i, j] = precision[j, i] = 1 / max(spread, floor)

    # The order of elimination needs no bootstrap...
    order, observed = np.zeros(models, np.int64), np.zeros(models)
    out = np.zeros(models, np.int64)
    for turn in range(models):
        observed[turn] = -1.0
        for i in range(models):
            for j in range(models):
                t = (means[i] - means[j]) * precision[i, j]
                if out[i] + out[j] == 0 and t > observed[turn]:
                    order[turn], observed[turn] = i, t
        out[order[turn]] = 1

    # ...so each replicate's maximum can grow backwards from the last survivor.
    largest, p_values = np.zeros(replicates), np.zeros(models)
    for turn in range(models - 1, -1, -1):
        i = order[turn]
        for later in range(turn + 1, models):
            j = order[later]
            for b in range(replicates):
                largest[b] = max(largest[b], abs(draws[i, b] - draws[j, b]) * precision[i, j])
        beyond = 0
        for b in range(replicates):
            beyond += largest[b] * stretch[b] >= observed[turn]
        p_values[i] = beyond / replicates
    for turn in range(1, models):
        p_values[order[turn]] = max(p_values[order[turn]], p_values[order[turn - 1]])
    return p_values


def _by_max(means: Array, draws: Array, stretch: Array) -> Array:
    p_values, running = np.ones(len(means)), 0.0
    alive = np.arange(len(means))
    while np.ptp(means[alive]) > (floor := TIE * np.abs(means[alive]).max()):
        deviations = draws[alive] - draws[alive].mean(axis=0)
        spread = np.maximum(np.sqrt((deviations**2).mean(axis=1)), floor)
        t = (means[alive] - means[alive].mean()) / spread
        largest = (deviations / spread[:, None]).max(axis=0) * stretch
        running = max(running, float((largest >= t.max()).mean()))
        worst = t >= t.max() * (1 - TIE)
        p_values[alive[worst]] = running
        alive = alive[~worst]
    return p_values
