"""Sums of sinusoids, and their least-squares fit, without a table of every wave at every period.

A wave of frequency ω and amplitude a + ib is a cos(ωt) + b sin(ωt).
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..interface import Array

Complex = NDArray[np.complex128]


def waves(start: int, count: int, frequencies: Array, amplitudes: Complex) -> Array:
    coarse, fine = _turns(start, count, frequencies)
    return ((coarse * amplitudes.conj()) @ fine.T).real.ravel()[:count]


def fitted_amplitudes(y: Array, orders: NDArray[np.int64], season: float) -> Complex:
    """Of the harmonics of `season`, whose `orders` are under half of it."""
    n, frequency = len(y), 2 * np.pi / season
    coarse, fine = _turns(0, n, orders.astype(np.float64) * frequency)
    padded = np.append(y, np.zeros(len(coarse) * len(fine) - n))
    sums = (padded.reshape(len(coarse), -1) @ fine * coarse).sum(axis=0)
    # About the middle period, cosines and sines are orthogonal, and Σcos(kωt) has a closed form.
    middle = np.exp(1j * orders * frequency * (n - 1) / 2)
    sums = sums / middle
    halves = np.arange(1, 2 * orders.max(initial=0) + 1) * frequency / 2
    totals = np.append(n, np.sin(n * halves) / np.sin(halves)) / 2
    apart, together = totals[np.abs(orders[:, None] - orders)], totals[orders[:, None] + orders]
    cosines = np.linalg.solve(apart + together, sums.real)
    return (cosines + 1j * np.linalg.solve(apart - together, sums.imag)) * middle


def _turns(start: int, count: int, frequencies: Array) -> tuple[Complex, Complex]:
    """exp(iωt) in two factors: at every √count-th period, and for the steps in between."""
    stride = math.isqrt(count) + 1
    periods = np.arange(start, start + count, stride), np.arange(stride)
    coarse, fine = (np.exp(1j * np.outer(t, frequencies)) for t in periods)
    return coarse, fine
