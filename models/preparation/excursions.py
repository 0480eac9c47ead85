"""The kernels behind outlier detection."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..interface import Array

SPIKE, DISRUPTION, LEVEL_SHIFT = 1, 2, 3
_CONFIRMING_PERIODS = 3

# numba compiles a callee again for each literal that it is given, so those are passed as np.int64.
Int = int | np.int64


@njit(cache=True, error_model="numpy")
def _gather(
    values: Array, centre: int, stride: Int, reach: Int, skip: Int, sizes: Int, into: Array
) -> int:
    """Sort into `into` the known values, or their sizes, around `centre`; return how many."""
    first = centre - stride * min(reach, centre // stride)
    last = min(first + 2 * reach * stride, values.size - 1)
    first = max(centre % stride, last - (last - centre) % stride - 2 * reach * stride)
    count = 0
    for t in range(first, last + 1, stride):
        if t != skip and not math.isnan(values[t]):
            value = abs(values[t]) if sizes else values[t]
            i = count
            while i > 0 and into[i - 1] > value:
                into[i] = into[i - 1]
                i -= 1
            into[i] = value
            count += 1
    return count


@njit(cache=True, error_model="numpy")
def _spread(surprise: Array) -> float:
    """A standard deviation that a tenth of the values cannot inflate, by bisection on sizes."""
    known, high = 0, 0.0
    for value in surprise:
        if not math.isnan(value):
            known += 1
            high = max(high, abs(value))
    low = 1e-12 * high
    for _ in range(24):
        middle, below = math.sqrt(low) * math.sqrt(high), 0
        for value in surprise:
            below += abs(value) <= middle
        if below >= 0.75 * known:
            high = middle
        else:
            low = middle
    return high / 1.15


@njit(cache=True, error_model="numpy")
def surprises(y: Array, lag: int) -> Array:
    """Each change less the usual change at that season; after a gap, the change across it."""
    n = y.size
    none, signed = np.int64(-1), np.int64(0)
    reach = 3 if lag > 1 else 8
    change, usual, surprise, peers = np.empty(n), np.empty(n), np.empty(n), np.empty(17)
    for t in range(n):
        change[t] = y[t] - y[t - 1] if t else math.nan
    for t in range(n):
        count = _gather(change, t, lag, reach, none, signed, peers)
        usual[t] = 0.0
        if count:
            # Of two middle values, trust the one that claims less.
            lower, upper = peers[(count - 1) // 2], peers[count // 2]
            usual[t] = lower if abs(lower) < abs(upper) else upper
        surprise[t] = change[t] - usual[t]
    # Means of changes add up to a path, as medians do not; so take the jumps out and use means.
    limit = 4 * _spread(surprise)
    for t in range(n):
        if abs(surprise[t]) > limit:
            change[t] = usual[t]
    previous, expected = math.nan, 0.0
    for t in range(n):
        count = _gather(change, t, lag, reach, t, signed, peers)
        for i in range(count):
            expected += peers[i] / count
        if count == 0:
            expected += usual[t]
        surprise[t] = y[t] - previous - expected
        if not math.isnan(y[t]):
            previous, expected = y[t], 0.0
    return surprise


@njit(cache=True, error_model="numpy")
def _recurs(y: Array, t: int, cycle: float, sign: float) -> bool:
    """Whether most nearby cycles have at least half this jump at the same time."""
    if cycle == 0.0 or t < 1:
        return False
    size = sign * (y[t] - y[t - 1])
    slack = 0 if cycle == int(cycle) else 1
    cycles, alike = 0, 0
    for k in range(-3, 4):
        centre = t + math.floor(k * cycle + 0.5)
        if k != 0 and slack < centre < y.size - slack:
            cycles += 1
            for s in range(centre - slack, centre + slack + 1):
                if sign * (y[s] - y[s - 1]) >= 0.5 * size > 0:
                    alike += 1
                    break
    return alike > 0 and 2 * alike >= cycles


@njit(cache=True, error_model="numpy")
def find_excursions(
    y: Array, surprise: Array, lag: int, cycle: float, longest: int, jump: float, sure: float
) -> tuple[NDArray[np.int64], Array, int, float]:
    """The kind of each period (0 for an ordinary one), and how far it is from the usual path.

    Then where a jump began that is too recent to judge, and its size; 0 if there is none.
    """
    n = y.size
    kinds, excess, nearby = np.zeros(n, np.int64), np.zeros(n), np.empty(25)
    by_size, one = np.int64(1), np.int64(1)
    largest = 0.0
    for t in range(n):
        if not math.isnan(surprise[t]):
            largest = max(largest, abs(surprise[t]), 1e-4 * abs(y[t]))
    overall = max(_spread(surprise), 1e-6 * largest)
    small_sample = 1.0 + 10.0 / n
    shifts_less_spikes, free_from = 0, 1
    open_from, open_size = 0, 0.0
    for t in range(1, n):
        if t < free_from or not abs(surprise[t]) > jump * small_sample * overall:
            continue
        sigma = overall
        count = _gather(surprise, t, one, np.int64(12), t, by_size, nearby)
        if count:
            sigma = max(sigma, nearby[int(0.7 * count)] / 1.04)
        count = _gather(surprise, t, lag, np.int64(3), t, by_size, nearby)
        if lag > 1 and count >= 3:
            sigma = max(sigma, nearby[(count - 1) // 2] / 0.67)
        sign = 1.0 if surprise[t] > 0 else -1.0
        size = sign * surprise[t] / (sigma * small_sample)
        if size <= jump:
            continue
        recurring = _recurs(y, t, cycle, sign)

        # A disruption often begins in the middle of the period before.
        first = t - 1 if t > free_from and sign * surprise[t - 1] > 3 * sigma else t
        quiet = math.sqrt(sigma * overall)  # the excursion itself inflates the nearby spread
        away, peak, seen, back = 0.0, 0.0, 0, -1
        for s in range(first, min(n, t + longest + 1)):
            excess[s] = 0.0
            if math.isnan(surprise[s]):
                continue
            away += surprise[s]
            near = max(2 * quiet, (0.35 if s == t + 1 else 0.05) * peak)
            if s > t and sign * away < near:
                back = s
                break
            peak = max(peak, sign * away)
            excess[s] = away
            seen += 1
        stop = back if back >= 0 else min(n, t + longest + 1)
        unfinished = back < 0 and seen < _CONFIRMING_PERIODS
        if unfinished and not (recurring or open_from):
            open_from, open_size = t, away
        passing = back >= 0 and (seen == 1 or size > sure or peak > 1.5 * sure * sigma)
        if not recurring and (passing or (unfinished and size > sure and shifts_less_spikes <= 0)):
            for s in range(first, stop):
                if not math.isnan(y[s]):
                    excess[s] -= away * (s - first + 1) / (stop - first + 1) if passing else 0.0
                    kinds[s] = SPIKE if seen == 1 else DISRUPTION
            shifts_less_spikes -= 1
            free_from = stop + 1
            continue

        shift, count = 0.0, 0
        for s in range(first, stop):
            if s >= t and count < _CONFIRMING_PERIODS and not math.isnan(surprise[s]):
                shift += excess[s] / _CONFIRMING_PERIODS
                count += 1
            excess[s] = 0.0
        if back >= 0:
            free_from = back + 1
        elif not (recurring or unfinished) and size > sure:
            shift = sign * min(sign * shift, sign * surprise[t] + 2 * sigma)
            free_from = t + 1
            if t == 1:  # one period is no level to shift from
                kinds[0], excess[0] = SPIKE, -shift
            else:
                kinds[t], excess[t] = LEVEL_SHIFT, shift
                shifts_less_spikes += 1
    return kinds, excess, open_from, open_size
