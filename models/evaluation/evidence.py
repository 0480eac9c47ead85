"""A backtest's tests between its models, made to hold their size on forecasts that are not optimal.

`errors` is (models, origins, horizons), from origins `step` periods apart.
"""

import numpy as np
from numpy.typing import NDArray

from ..interface import Array
from .comparison import (
    TOO_FEW,
    Outcomes,
    PairedTest,
    allowing_for_persistence,
    diebold_mariano,
    enough_origins,
    paired_tests,
    pooled_diebold_mariano,
    squared_ratio,
)
from .confidence_set import confidence_set
from .lasting_errors import persistence_p_values
from .losses import MIN_ORIGINS, Loss, loss_of, pooled_losses, shared_cells

Positions = NDArray[np.intp]


def tests_by_horizon(
    errors: Array, a: Positions, b: Positions, step: int, loss: Loss
) -> list[tuple[int, PairedTest]]:
    """Diebold-Mariano pooled, as horizon 0, and at every horizon; the other tests at horizon 1."""
    losses, seen = pooled_losses(errors, loss, step), shared_cells(errors)
    pooled = pooled_diebold_mariano(losses[a], losses[b])
    pooled.allow_for(_pooled_persistence(errors, losses, a, b, loss))
    tests = [(0, PairedTest("diebold_mariano", a, b, losses.shape[1], pooled))]
    untested = Outcomes.untested(len(a), TOO_FEW)
    for horizon, n in enumerate(seen.sum(axis=0).tolist(), 1):
        span = -(-horizon // step)
        found = [PairedTest("diebold_mariano", a, b, n, untested)] if n else []
        if horizon == 1 or enough_origins(n, span):
            own = errors[:, seen[:, horizon - 1], horizon - 1]
            if horizon == 1:
                found = paired_tests(own, a, b, 1, loss)
            else:
                outcomes = diebold_mariano(loss_of(own[a], loss), loss_of(own[b], loss), span)
                found = [PairedTest("diebold_mariano", a, b, n, outcomes)]
            allowing_for_persistence(found, own, loss)
        tests += [(horizon, test) for test in found]
    return tests


def confidence_p_values(errors: Array, step: int, loss: Loss) -> Array:
    """A model leaves the set only as surely as some other beats it, persistence allowed for."""
    losses = pooled_losses(errors, loss, step)
    p_values, totals = confidence_set(losses), losses.sum(axis=1)
    worse, better = np.nonzero(totals[:, None] > totals)
    least = np.ones(len(errors))
    np.minimum.at(least, worse, _pooled_persistence(errors, losses, worse, better, loss))
    return np.maximum(p_values, least)


def _pooled_persistence(
    errors: Array, losses: Array, a: Positions, b: Positions, loss: Loss
) -> Array:
    """Later horizons add no independent evidence to that of the one-step errors."""
    one_step = errors[:, shared_cells(errors)[:, 0], 0]
    if one_step.shape[1] < MIN_ORIGINS or not len(a):
        return np.zeros(len(a))
    return persistence_p_values(one_step[a], one_step[b], squared_ratio(losses[a], losses[b], loss))
