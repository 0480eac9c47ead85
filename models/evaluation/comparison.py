"""Tests between two forecasters. Each takes one row per pair and one column per origin."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..interface import Array
from .losses import MIN_ORIGINS, TIE, Loss, loss_of
from .serial_dependence import lag_weights, short_block, small_sample_correction

TOO_FEW = "Too few origins for this test."
IDENTICAL = "The losses are identical."
CONSTANT = "The difference never varies, so there is nothing to test it against."
BARTLETT = "The variance was not positive, so Bartlett weights were used."
OVERLAPPING = "This test needs errors that do not overlap."


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One entry per pair. Where `p_value` is NaN, `note` says why."""

    statistic: Array
    p_value: Array
    note: np.ndarray

    @classmethod
    def untested(cls, pairs: int, note: str) -> "Outcomes":
        return cls(np.full(pairs, np.nan), np.full(pairs, np.nan), np.full(pairs, note, object))

    def remark(self, note: str, where: np.ndarray | bool = True) -> None:
        """Add a note to the pairs that have none."""
        self.note[where & ~self.note.astype(bool)] = note


@dataclass(frozen=True, eq=False)
class PairedTest:
    """A test's outcomes between the models at positions `a` and `b`, over `n` origins."""

    name: str
    a: NDArray[np.intp]
    b: NDArray[np.intp]
    n: int
    outcomes: Outcomes


def paired_tests(
    errors: Array, a: NDArray[np.intp], b: NDArray[np.intp], span: int, loss: Loss
) -> list[PairedTest]:
    """All four tests on errors (models, origins) of one horizon; encompassing goes both ways."""
    losses, n = loss_of(errors, loss), errors.shape[1]
    left, right = np.concatenate([a, b]), np.concatenate([b, a])
    return [
        PairedTest("diebold_mariano", a, b, n, diebold_mariano(losses[a], losses[b], span)),
        PairedTest(
            "morgan_granger_newbold", a, b, n, morgan_granger_newbold(errors[a], errors[b], span)
        ),
        PairedTest("giacomini_white", a, b, n, giacomini_white(losses[a], losses[b], span)),
        PairedTest("encompassing", left, right, n, encompassing(errors[left], errors[right], span)),
    ]


def enough_origins(n: int, span: int) -> bool:
    """With fewer, overlapping errors make a 5% test reject a true null 10% of the time or more."""
    return n >= MIN_ORIGINS * span


def diebold_mariano(
    loss_a: Array, loss_b: Array, span: int = 1, variance: Literal["acf", "bartlett"] = "acf"
) -> Outcomes:
    """Equal expected loss, with the correction of Harvey, Leybourne and Newbold (1997).

    `span` is how many successive errors overlap: the horizon, when origins are one period apart.
    The statistic is negative where a has the smaller loss.
    """
    pairs, n = loss_a.shape
    if not enough_origins(n, span):
        return Outcomes.untested(pairs, TOO_FEW)
    d, tied = _relative_difference(loss_a, loss_b)
    covariances = _autocovariances(_centred(d), span)
    plain, tapered = _long_run(covariances, np.ones(span)), _long_run(covariances, _bartlett(span))
    fallback = (plain <= TIE * covariances[:, 0]) & (variance == "acf")
    long_run = tapered if variance == "bartlett" else np.where(fallback, tapered, plain)
    factor = (n + 1 - 2 * span + span * (span - 1) / n) / n
    outcomes = _student(d.mean(axis=1), long_run / n / factor, n - 1, tied)
    outcomes.remark(BARTLETT, fallback)
    return outcomes


def pooled_diebold_mariano(loss_a: Array, loss_b: Array) -> Outcomes:
    """Equal expected `pooled_losses`, with the variance that the confidence set uses."""
    pairs, n = loss_a.shape
    if n < MIN_ORIGINS:
        return Outcomes.untested(pairs, TOO_FEW)
    d, tied = _relative_difference(loss_a, loss_b)
    spectrum = np.fft.rfft(_centred(d), 2 * n)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:, :n] / n
    factor, df = small_sample_correction(n, 1, short_block(n))
    long_run = _long_run(covariances, lag_weights(n, short_block(n)))
    return _student(d.mean(axis=1), factor * long_run / n, df, tied)


def morgan_granger_newbold(errors_a: Array, errors_b: Array, span: int = 1) -> Outcomes:
    """Equal mean squared error, for unbiased normal errors. Negative where a's is smaller."""
    pairs, n = errors_a.shape
    if span > 1 or n < MIN_ORIGINS:
        return Outcomes.untested(pairs, OVERLAPPING if span > 1 else TOO_FEW)
    gap, same = _relative_difference(errors_a, errors_b)
    total, mirrored = _relative_difference(errors_a, -errors_b)
    norms = np.sqrt((gap**2).sum(axis=1) * (total**2).sum(axis=1))
    r = (gap * total).sum(axis=1) / np.where(same | mirrored, 1.0, norms)
    unexplained = np.where(1 - r**2 > TIE, 1 - r**2, 0.0)
    return _student(r, unexplained / (n - 1), n - 1, same | mirrored)


def giacomini_white(loss_a: Array, loss_b: Array, span: int = 1) -> Outcomes:
    """Equal conditional loss: neither a constant nor the last known difference predicts the next.

    The statistic is chi-squared with two degrees of freedom.
    """
    pairs, n = len(loss_a), loss_a.shape[1] - span
    if not enough_origins(n, span):
        return Outcomes.untested(pairs, TOO_FEW)
    d, tied = _relative_difference(loss_a, loss_b)
    moments = np.stack([d[:, span:], d[:, span:] * d[:, :-span]], axis=1)
    covariance = moments @ moments.mT / n
    for lag, weight in enumerate(_bartlett(span)[1:], 1):
        cross = moments[:, :, lag:] @ moments[:, :, :-lag].mT / n
        covariance += weight * (cross + cross.mT)
    (a, b), (_, c) = covariance.transpose(1, 2, 0)
    first, second = moments.mean(axis=2).T
    determinant = a * c - b * b
    flat = determinant <= TIE * a * c
    form = c * first**2 - 2 * b * first * second + a * second**2
    statistic = n * form / np.where(flat, np.nan, determinant)
    return _outcomes(statistic, special.chdtrc(2, statistic), tied, flat)


def encompassing(errors_a: Array, errors_b: Array, span: int = 1) -> Outcomes:
    """That a encompasses b: regress a's errors on (b's forecast − a's), with Newey-West errors.

    A small p-value with a positive statistic says that b has something to add to a. The standard
    error is taken under the null; from the residuals, it is far too small in short samples.
    """
    pairs, n = errors_a.shape
    if not enough_origins(n, span):
        return Outcomes.untested(pairs, TOO_FEW)
    gap, tied = _relative_difference(errors_a, errors_b)
    scores = gap * errors_a / _size(errors_a, errors_b)
    long_run = _long_run(_autocovariances(_centred(scores), span), _bartlett(span))
    return _student(scores.mean(axis=1), long_run / (n - span), n - 1, tied)


def _size(a: Array, b: Array) -> Array:
    size = np.maximum(np.abs(a), np.abs(b)).max(axis=1, keepdims=True)
    return np.where(size > 0, size, 1.0)


def _relative_difference(a: Array, b: Array) -> tuple[Array, np.ndarray]:
    """a − b free of units, and the rows where it is nothing but rounding."""
    difference = (a - b) / _size(a, b)
    return difference, np.abs(difference).max(axis=1) <= TIE


def _centred(values: Array) -> Array:
    return values - values.mean(axis=1, keepdims=True)


def _autocovariances(values: Array, lags: int) -> Array:
    n = values.shape[1]
    return np.array([np.vecdot(values[:, k:], values[:, : n - k]) for k in range(lags)]).T / n


def _bartlett(span: int) -> Array:
    return 1 - np.arange(span) / span


def _long_run(covariances: Array, weights: Array) -> Array:
    return 2 * covariances @ weights - covariances[:, 0]


def _student(estimate: Array, variance: Array, df: float, tied: np.ndarray) -> Outcomes:
    flat = variance <= (TIE * estimate) ** 2
    statistic = estimate / np.sqrt(np.where(flat, np.nan, variance))
    return _outcomes(statistic, 2 * special.stdtr(df, -np.abs(statistic)), tied, flat)


def _outcomes(statistic: Array, p_value: Array, tied: np.ndarray, flat: np.ndarray) -> Outcomes:
    note = np.full(len(statistic), None, object)
    note[flat], note[tied] = CONSTANT, IDENTICAL
    return Outcomes(np.where(tied, 0.0, statistic), np.where(tied, 1.0, p_value), note)
