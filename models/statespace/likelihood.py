"""The filter of `recursions`, reduced to what a likelihood needs, for four systems at once.

Only the upper triangles of `covariance` and `disturbance` are used.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from ..interface import Array
from ..lanes import LANES
from .layouts import Layout
from .recursions import DIFFUSE, moving_rows


def diffuse_gains(layout: Layout, y: Array) -> Array:
    """For the first periods, the gains that no variance moves, then whether there are any.

    Unless gaps delay it, the diffuse start is over within two values for each state.
    """
    head = y if np.isnan(y[: 2 * len(layout.diffuse)]).any() else y[: 2 * len(layout.diffuse)]
    filtered = layout.system(layout.typical).filter(head, keep_gains=True)
    starting = (filtered.record[:, DIFFUSE] > 0) & ~np.isnan(head)
    return np.column_stack([filtered.gains[:, 0], starting.astype(float)])


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def concentrated(
    y: Array,
    design: Array,
    transition: Array,
    noise: Any,
    disturbance: Array,
    covariance: Array,
    starts: Array,
) -> tuple[Any, Any, int]:
    """As `concentrate`, given the `diffuse_gains` as `starts`. `covariance` is overwritten."""
    m, moving = len(transition), moving_rows(transition)
    state, cross = np.zeros(m, LANES), np.zeros(m, LANES)
    rows = np.zeros((moving, m + 2), LANES)
    squares, logs, product, count = 0.0, 0.0, 1.0, 0
    for t in range(len(y)):
        phase, error, variance = t % len(design), y[t], noise
        for j in range(m):
            cross[j] = 0.0
        for i in range(m):
            loading = design[phase, i]
            if loading != 0.0:
                error -= loading * state[i]
                for j in range(m):
                    cross[j] += loading * (covariance[i, j] if i < j else covariance[j, i])
        for i in range(m):
            if design[phase, i] != 0.0:
                variance += design[phase, i] * cross[i]

        precision = 0.0
        if t < len(starts) and starts[t, m]:
            for i in range(m):
                gain = starts[t, i]
                state[i] += gain * error
                rest = cross[i] - gain * variance
                for j in range(i, m):
                    covariance[i, j] -= gain * cross[j] + starts[t, j] * rest
        elif not math.isnan(y[t]):
            if not variance > 0.0:
                return math.inf, math.nan, 1
            precision = 1.0 / variance
            for i in range(m):
                state[i] += cross[i] * (error * precision)
            squares += error * error * precision
            product, count = product * variance, count + 1
            if not 1e-100 < product < 1e100:
                logs, product = logs + math.log(product), 1.0

        # Carried first, the covariance takes the update and the disturbance in one sweep.
        for i in range(moving):
            for j in range(m + 2):
                rows[i, j] = 0.0
            for k in range(m):
                weight = transition[i, k]
                if weight != 0.0:
                    rows[i, m] += weight * state[k]
                    rows[i, m + 1] += weight * cross[k]
                    for j in range(m):
                        rows[i, j] += weight * (covariance[k, j] if k < j else covariance[j, k])
        for i in range(moving):
            state[i], cross[i] = rows[i, m], rows[i, m + 1]
            for j in range(m):
                covariance[i, j] = rows[i, j]
            for j in range(i, moving):
                total = 0.0
                for k in range(m):
                    if transition[j, k] != 0.0:
                        total += transition[j, k] * rows[i, k]
                covariance[i, j] = total
        for i in range(m):
            gain = cross[i] * precision
            for k in range(m - i):
                j = np.uint64(i + k)
                covariance[i, j] += disturbance[i, j] - gain * cross[j]
    factor = squares / count
    factor = factor if factor > 1e-24 else 1e-24
    return 0.5 * (math.log(factor) + (logs + math.log(product)) / count), factor, count
