"""The weights of `final`: equal among plausible members, until the evidence is strong."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..interface import Array
from .losses import Mask

WILD = 3.0
"""A member is wild this many typical 95% half-widths away from the middle forecast."""
CLEARLY_WORSE = 3.0
"""A member starts to lose weight when its root mean squared error is this many times the best."""
APART = 1.5
"""A member has half the weight at this many times the usual distance from the middle forecast."""
_EXACT = 1e-6


def usable_members(paths: Array, listed: Mask, fallbacks: Sequence[int]) -> tuple[Mask, Mask]:
    """The models to combine and the wild ones, as (rows, models); `paths` is (rows, models, 5, h).

    The benchmarks vote on what is plausible, so that a lone member can be outvoted too.
    """
    finite = np.isfinite(paths).all(axis=(2, 3))
    voters = listed.copy()
    voters[:, fallbacks] = True
    voters &= finite
    points, widths = paths[:, :, 0], (paths[:, :, 4] - paths[:, :, 3]) / 2
    middle = _middle(points, voters)
    distances = np.abs(points - middle)
    yardstick = _middle(widths, voters) + _middle(distances, voters) + 1e-9 * np.abs(middle)
    far = (distances > WILD * yardstick) | (widths > 10 * WILD * yardstick)
    wild = listed & finite & far.any(axis=2) & ~_exact(widths, voters)
    usable = listed & finite & ~wild
    for fallback in fallbacks:
        usable[:, fallback] |= finite[:, fallback] & ~usable.any(axis=1)
    return usable, wild


def final_weights(paths: Array, usable: Mask, errors: Array, known: NDArray[np.int64]) -> Array:
    exact = _exact((paths[:, :, 4] - paths[:, :, 3]) / 2, usable)
    kept = np.where(exact.any(axis=1, keepdims=True), exact, usable)
    seen = (np.arange(errors.shape[2]) < known[:, :, None]).reshape(len(known), -1).astype(float)
    per_step = (errors**2 / np.arange(1, errors.shape[2] + 1)).reshape(len(errors), -1).T
    counts = seen @ ~np.isnan(per_step)
    squares = seen @ np.nan_to_num(per_step) / np.maximum(counts, 1)
    judged = kept & (counts > 0)
    squares += 1e-12 * (squares * judged).max(axis=1, keepdims=True) + np.finfo(float).tiny
    best = np.where(judged, squares, np.inf).min(axis=1, keepdims=True)
    origins = (known > 0).sum(axis=1, keepdims=True)
    allowed = CLEARLY_WORSE ** (2 + 12 / np.maximum(origins, 1))
    weights = kept * np.where(judged, np.minimum(allowed * best, squares) / squares, 1.0) ** 2
    weights *= _agreement(paths[:, :, 0], weights > 0.5)
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)


def _agreement(points: Array, among: Mask) -> Array:
    """Near 1 for members close to the middle forecast: a median's robustness, as weights."""
    distances = np.sqrt(((points - _middle(points, among)) ** 2).mean(axis=2, keepdims=True))
    # With the mean as a floor, members that coincide do not shut out the rest.
    mean = (distances[:, :, 0] * among).sum(axis=1) / np.maximum(among.sum(axis=1), 1)
    usual = np.fmax(_middle(distances, among)[:, 0, 0], 0.5 * mean)[:, None]
    relative = np.divide(distances[:, :, 0], usual, np.zeros(among.shape), where=usual > 0)
    return 1 / (1 + np.minimum(relative / APART, 1e3) ** 4)


def _exact(widths: Array, among: Mask) -> Mask:
    """Models that reproduce the history without error, where others do not."""
    size = np.where(among, widths.mean(axis=2), 0.0)
    return among & (size < _EXACT * size.max(axis=1, keepdims=True))


def _middle(values: Array, among: Mask) -> Array:
    """The median over the marked models, as (rows, 1, horizon)."""
    ordered = np.sort(np.where(among[:, :, None], values, np.nan), axis=1)
    count, rows = np.maximum(among.sum(axis=1), 1), np.arange(len(values))
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2])[:, None] / 2
