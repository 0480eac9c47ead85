"""A sample made ready for the likelihood: differenced, scaled, and cleared of its regression."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..interface import Array, ModelError, Sample
from .order import Order, differencing_polynomial

_ROUNDING = 1e-14  # of the largest value: what differencing leaves of an exact pattern
_COLLINEAR = 1e-7


@dataclass(frozen=True, eq=False)
class Design:
    """What all orders with the same differences and constant share.

    Row 0 of `data` holds the least-squares residuals over `scale`, and the other rows an
    orthogonal basis of the regressors, so that the kernel's normal equations are well conditioned.
    `data` is differenced unless there are gaps; then the kernel applies `differences` itself.
    """

    data: Array
    observed: Array
    differences: Array
    n: int  # observations left after differencing
    scale: float
    floor: float  # the least σ², in units of scale²
    least_squares: Array
    basis: Array  # from the kernel's coefficients to the regression's
    dropped: tuple[int, ...]  # terms that vanish or repeat others once differenced
    pulsed: Array | None  # for a few gaps: the differenced rows, then a differenced pulse for each

    @property
    def has_gaps(self) -> bool:
        return self.n < len(self.observed) - len(self.differences) + 1

    @property
    def is_exact(self) -> bool:
        return self.floor >= 1.0

    @property
    def n_regressors(self) -> int:
        return len(self.data) - 1


def regression_terms(order: Order, x: Array | None, first: int, count: int) -> list[Array]:
    """The constant's column, then the regressors', for `count` periods after `first` others."""
    columns = [] if x is None else list(x.T)
    if not order.constant:
        return columns
    drift = order.d + order.D
    return [np.arange(first + 1.0, first + count + 1) if drift else np.ones(count), *columns]


def interpolated(values: Array, seen: np.ndarray) -> Array:
    return np.interp(np.arange(len(values)), np.flatnonzero(seen), values[seen])


def build_design(sample: Sample, order: Order) -> Design:
    levels = np.array([sample.y, *regression_terms(order, sample.x, 0, len(sample))])
    seen = np.asarray(~np.isnan(levels).any(axis=0))
    differences = differencing_polynomial(order.d, order.D, order.period)
    n = int(np.count_nonzero(seen)) - len(differences) + 1
    if n < 1:
        raise ModelError(
            f"{order.spec()} needs more than {len(differences) - 1} observations; "
            f"there are {np.count_nonzero(seen)}"
        )
    if not seen.all():
        first, last = np.flatnonzero(seen)[[0, -1]]
        levels, seen = levels[:, first : last + 1], seen[first : last + 1]
        levels = np.array([interpolated(row, seen) for row in levels])
    noise = _ROUNDING * np.abs(levels).max(axis=1)
    differenced = levels
    for lag in [1] * order.d + [order.period] * order.D:
        differenced = differenced[:, lag:] - differenced[:, :-lag]

    # Gram-Schmidt on the rows; `mix` records each as a combination of the original ones.
    rows, mix, length = differenced.copy(), np.eye(len(levels)), differenced.shape[1]
    kept: list[int] = []
    for i in [*range(1, len(rows)), 0]:
        spread = 0.0
        for j in kept:
            share = rows[i] @ rows[j] / length
            rows[i] -= share * rows[j]
            mix[i] -= share * mix[j]
            if not (order.constant and j == 1):  # an offset does not make a regressor collinear
                spread = math.hypot(spread, share)
        size = math.sqrt(rows[i] @ rows[i] / length)
        if i == 0:
            size = max(size, noise[0]) or _ROUNDING
        elif size > max(noise[i], _COLLINEAR * spread):
            kept.append(i)
        else:
            continue
        rows[i] /= size
        mix[i] /= size

    scale, used = 1 / mix[0, 0], [0, *kept]
    exact = bool(rows[0] @ rows[0] < 0.999 * length)
    pulsed = None
    if seen.all():
        data, observed, differences = rows[used], np.ones(length), differences[:1]
    else:
        origin = levels[:, :1] if len(differences) > 1 else 0.0
        data, observed = mix[used] @ (levels - origin), seen.astype(float)
        gaps, head = np.flatnonzero(~seen), len(differences) - 1
        # Each pulse adds a row to the fast filter; with more of them the full filter is quicker.
        if len(gaps) <= 4 + order.period // 2 and gaps[0] >= head:
            pulses = np.zeros((len(gaps), length + head))
            for pulse, gap in zip(pulses, gaps - head, strict=True):
                pulse[gap : gap + head + 1] = differences
            pulsed = np.vstack((rows[used], pulses[:, :length]))
    return Design(
        np.ascontiguousarray(data),
        observed,
        differences,
        n,
        scale,
        1.0 if exact else _ROUNDING**2,
        -scale * mix[0, 1:],
        scale * mix[kept, 1:].T,
        tuple(i - 1 for i in range(1, len(levels)) if i not in kept),
        pulsed,
    )
