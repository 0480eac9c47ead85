"""Exponential smoothing of a level and two seasons, with AR(1) errors (after Taylor, 2003).

    y = level + short season + long season + u,   u = φ u₋₁ + e

Each state moves by its gain times e. `slots` has each period's place in the two seasons, so they
may follow a clock. There are no starting values: a state is a running mean until that would move
it less than its gain does. `gains` are α, the two seasons' γ, and φ.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .interface import Array

Slots = NDArray[np.int64]

_SEASON_GAINS = [0.0, 0.003, 0.006, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7]
_GRID = np.array(
    [
        [0.0, 0.005, 0.01, 0.02, 0.04, 0.07, 0.12, 0.18, 0.25, 0.33, 0.45, 0.6, 0.8, 1.0],
        _SEASON_GAINS,
        _SEASON_GAINS,
        [-0.3, -0.15, 0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98],
    ]
)
# A quicker level and less autocorrelation fit much alike, so the two also move together.
_MOVES = np.array([[1, 0, 0, 0], [0, 0, 0, 1], [1, 0, 0, -1], [0, 1, 0, 0], [0, 0, 1, 0]])


def season_slots(ticks: Slots, short: int, long: int = 1) -> Slots:
    """A season of 1 is none."""
    return np.ascontiguousarray(np.column_stack([ticks % short, ticks % long]), np.int64)


@njit(cache=True, error_model="numpy")
def innovations(columns: Array, known: NDArray[np.bool_], slots: Slots, gains: Array) -> Array:
    """The one-step errors of each column, with the short season alone, starting from its means.

    They are linear in the column, so a regression on them is generalised least squares.
    Rows are zero in gaps, and for the first value.
    """
    n, k = columns.shape
    period = slots[:, 0].max() + 1
    errors, season, visits = np.zeros((n, k)), np.zeros((period, k)), np.zeros(period)
    for t in range(n):
        if known[t]:
            slot = slots[t, 0]
            visits[slot] += 1
            for j in range(k):
                season[slot, j] += (columns[t, j] - season[slot, j]) / visits[slot]
    level, carried, steps = np.zeros(k), np.zeros(k), 0
    gamma = gains[1] if period > 1 else 0.0
    for t in range(n):
        if not known[t]:
            for j in range(k):
                carried[j] *= gains[3]
            continue
        slot, steps = slots[t, 0], steps + 1
        alpha, started = max(gains[0], 1 / steps), min(steps - 1, 1)
        weight = math.sqrt(1 - 1 / steps)
        for j in range(k):
            u = columns[t, j] - level[j] - season[slot, j]
            e = u - gains[3] * carried[j]
            level[j] += alpha * e
            season[slot, j] += gamma * e * started
            carried[j] = u * started
            errors[t, j] = weight * e
    return errors


@njit(cache=True, error_model="numpy")
def smooth(
    y: Array, slots: Slots, gains: Array, leads: Slots, centred: bool, errors: Array, ahead: Array
) -> float:
    """Fill in the one-step `errors` and the forecasts `ahead`, for which `slots` must run on.

    Returns the mean absolute error over the `leads`. In a `centred` series the short season
    starts from zero.
    """
    n = y.size
    shorts, longs = slots[:, 0].max() + 1, slots[:, 1].max() + 1
    short, long = np.zeros(shorts), np.zeros(longs)
    short_visits, long_visits = np.full(shorts, 1e9 * centred), np.zeros(longs)
    fading = np.empty(leads.size)
    for i in range(leads.size):
        fading[i] = gains[3] ** leads[i]
    level, carried, steps, total, count = 0.0, 0.0, 0, 0.0, 0
    for t in range(n):
        a, b = slots[t, 0], slots[t, 1]
        errors[t] = math.nan
        if math.isnan(y[t]) or short_visits[a] == 0:
            carried *= gains[3]
            if not math.isnan(y[t]):
                short[a], short_visits[a] = y[t] - level, 1
            continue
        steps += 1
        short_visits[a] += 1
        long_visits[b] += 1
        alpha = max(gains[0], 1 / (steps + 1 - centred))
        u = y[t] - level - short[a] - long[b]
        e = errors[t] = u - gains[3] * carried
        level += alpha * e
        if shorts > 1:
            short[a] += max(gains[1], (1 - alpha / 2) / short_visits[a]) * e
        if longs > 1 and gains[2] > 0:
            long[b] += max(gains[2], 0.5 / (long_visits[b] + 1)) * e
        carried = u if steps > centred else 0.0
        for i in range(leads.size):
            s = t + leads[i]
            if s >= n or steps <= min(longs, n // 3) or math.isnan(y[s]):
                continue
            if short_visits[slots[s, 0]]:
                expected = level + short[slots[s, 0]] + long[slots[s, 1]] + fading[i] * u
                total += abs(y[s] - expected)
                count += 1
    unseen = short.sum() / max((short_visits > 0).sum(), 1)
    for h in range(ahead.size):
        a, b = slots[n + h, 0], slots[n + h, 1]
        carried *= gains[3]
        ahead[h] = level + (short[a] if short_visits[a] else unseen) + long[b] + carried
    return total / max(count, 1)


@njit(cache=True, error_model="numpy")
def _search(
    y: Array, slots: Slots, leads: Slots, centred: bool, grid: Array, moves: Slots
) -> Array:
    """Walk on the grid, from a quick level and from a slow one."""
    errors, gains, best, least = np.empty(y.size), np.empty(4), np.zeros(4), math.inf
    for start in range(2):
        at = np.full(4, 4)
        at[0], at[3] = (4, 8) if start else (10, 2)
        for i in range(4):
            gains[i] = grid[i, at[i]]
        loss = smooth(y, slots, gains, leads, centred, errors, errors[:0])
        move, idle = 0, 0
        while idle < 2 * len(moves):
            way, inside = 1 - 2 * (move % 2), True
            for i in range(4):
                place = at[i] + way * moves[move // 2, i]
                inside &= 0 <= place < grid.shape[1]
                gains[i] = grid[i, place % grid.shape[1]]
            tried = smooth(y, slots, gains, leads, centred, errors, errors[:0]) if inside else loss
            if tried < loss * (1 - 1e-9):
                loss, idle = tried, 0
                for i in range(4):
                    at[i] += way * moves[move // 2, i]
            else:
                move, idle = (move + 1) % (2 * len(moves)), idle + 1
        if loss < least * (1 - 1e-9):
            least = loss
            for i in range(4):
                best[i] = grid[i, at[i]]
    return best


def best_gains(y: Array, slots: Slots, leads: tuple[int, ...], centred: bool) -> Array:
    """Those with the least absolute error at the `leads`, which outliers hardly move."""
    moves = _MOVES[: 3 + np.count_nonzero(slots.any(axis=0))]
    return _search(np.ascontiguousarray(y), slots, np.array(leads, np.int64), centred, _GRID, moves)
