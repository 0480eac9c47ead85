"""The weights of `final`: equal among plausible members, until the evidence is strong.

Arrays have a row for each origin and one for the real forecast; `paths` is (rows, models, 5, h).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..evaluation.losses import Mask
from ..interface import Array

WILD = 3.0
"""A member is wild this many typical 95% half-widths away from the middle forecast."""
CLEARLY_WORSE = 3.0
"""A member starts to lose weight when its root mean squared error is this many times the best."""
APART = 1.5
"""A member has half the weight at this many times the usual distance from the middle forecast."""
NEAR = 0.1
"""Distances under this share of the 95% half-width are too small to count."""
_EXACT = 1e-6
_TINY = np.finfo(float).tiny


def usable_members(
    paths: Array, listed: Mask, fallbacks: Sequence[int], errors: Array, known: NDArray[np.int64]
) -> tuple[Mask, Mask, Array]:
    """The models to combine, the wild ones, and each one's record, all as (rows, models).

    The benchmarks vote on what is plausible, so that a lone member can be outvoted too. Models
    with a clearly worse record do not, or they would outvote the one that is right. Beside a
    member that reproduces the history without error, the others' record is nil.
    """
    finite = np.asarray(np.isfinite(paths).all(axis=(2, 3)))
    voters = listed.copy()
    voters[:, fallbacks] = True
    voters &= finite
    record = _record(errors, known, listed & finite)
    points, widths = paths[:, :, 0], _half_widths(paths)
    voters &= record > 0.5
    size = np.where(finite, widths.mean(axis=2), 0.0)
    exact = listed & finite & (size < _EXACT * size[:, fallbacks].max(axis=1, keepdims=True))
    any_exact = exact.any(axis=1, keepdims=True)
    middle = _middle(points, voters)
    distances = np.abs(points - middle)
    yardstick = _middle(widths, voters) + _middle(distances, voters) + 1e-9 * np.abs(middle)
    far = (distances > WILD * yardstick) | (widths > 10 * WILD * yardstick)
    wild = listed & finite & far.any(axis=2) & ~any_exact
    usable = listed & finite & ~wild
    for fallback in fallbacks:
        usable[:, fallback] |= finite[:, fallback] & ~usable.any(axis=1)
    return usable, wild, np.where(any_exact, exact, np.maximum(record, 1e-30))


def final_weights(
    paths: Array, usable: Mask, record: Array, votes: NDArray[np.int64], odds: Array
) -> Array:
    """A model with several `votes` counts as that many members.

    One with `odds` has those against all the others. It is there to differ, so it need not agree.
    """
    weights = usable * record * (odds == 0)
    best = weights.max(axis=1, keepdims=True)
    trusted = weights > 0.5 * best
    seats = [(model, seat) for model, most in enumerate(votes.max(axis=0)) for seat in range(most)]
    model, seat = np.array(seats).T
    agreement = _agreement(paths[:, model], trusted[:, model] & (seat < votes[:, model]))
    weights *= votes * agreement[:, seat == 0]
    weights *= best / np.maximum(weights.sum(axis=1, keepdims=True), _TINY)
    weights += usable * record * odds
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), _TINY)


def _record(errors: Array, known: NDArray[np.int64], members: Mask) -> Array:
    """One, or less for a model whose known errors are clearly worse than the best member's."""
    seen = (np.arange(errors.shape[2]) < known[:, :, None]).reshape(len(known), -1).astype(float)
    per_step = (errors**2 / np.arange(1, errors.shape[2] + 1)).reshape(len(errors), -1).T
    counts = seen @ ~np.isnan(per_step)
    squares = seen @ np.nan_to_num(per_step) / np.maximum(counts, 1)
    # Failing at the hard origins must not look like skill.
    judged = members & (counts > 0) & (counts >= 0.75 * counts.max(axis=1, keepdims=True))
    squares += 1e-12 * (squares * judged).max(axis=1, keepdims=True) + _TINY
    best = np.where(judged, squares, np.inf).min(axis=1, keepdims=True)
    origins = (known > 0).sum(axis=1, keepdims=True)
    allowed = CLEARLY_WORSE ** (2 + 12 / np.maximum(origins, 1))
    return (np.minimum(allowed * best, squares) / squares) ** 2


def _agreement(paths: Array, among: Mask) -> Array:
    """Near 1 for members close to the middle forecast: a median's robustness, as weights."""
    points = paths[:, :, 0]
    distances = np.sqrt(((points - _middle(points, among)) ** 2).mean(axis=2, keepdims=True))
    width = _middle(_half_widths(paths), among).mean(axis=2)
    usual = np.fmax(_middle(distances, among)[:, 0], NEAR * width)
    relative = np.divide(distances[:, :, 0], usual, np.zeros(among.shape), where=usual > 0)
    return 1 / (1 + np.minimum(relative / APART, 1e3) ** 4)


def _half_widths(paths: Array) -> Array:
    return (paths[:, :, 4] - paths[:, :, 3]) / 2


def _middle(values: Array, among: Mask) -> Array:
    """The median over the marked models, as (rows, 1, horizon)."""
    ordered = np.sort(np.where(among[:, :, None], values, np.nan), axis=1)
    count, rows = np.maximum(among.sum(axis=1), 1), np.arange(len(values))
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2])[:, None] / 2
