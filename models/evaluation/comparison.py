"""Tests between two forecasters. Each takes one row per pair and one column per origin."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..interface import Array
from .lasting_errors import persistence_p_values
from .losses import MIN_ORIGINS, TIE, Loss, loss_of
from .serial_dependence import lag_weights, short_block, small_sample_correction

TOO_FEW = "Too few origins for this test."
IDENTICAL = "The losses are identical."
CONSTANT = "The difference never varies, so there is nothing to test it against."
BARTLETT = "The variance was not positive, so Bartlett weights were used."
LASTING = "The p-value was raised, to allow for errors that persist."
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

    def allow_for(self, persistence_p_values: Array) -> "Outcomes":
        """A difference counts only as far as both tests find it."""
        raised = persistence_p_values > self.p_value
        self.p_value[raised] = persistence_p_values[raised]
        self.remark(LASTING, raised)
        return self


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
    """The textbook tests on errors (models, origins) of one horizon; the last two go both ways."""
    losses, n = loss_of(errors, loss), errors.shape[1]
    left, right = np.concatenate([a, b]), np.concatenate([b, a])
    return [
        PairedTest("diebold_mariano", a, b, n, diebold_mariano(losses[a], losses[b], span)),
        PairedTest(
            "morgan_granger_newbold", a, b, n, morgan_granger_newbold(errors[a], errors[b], span)
        ),
        PairedTest("giacomini_white", a, b, n, giacomini_white(losses[a], losses[b], span)),
        PairedTest("encompassing", left, right, n, encompassing(errors[left], errors[right], span)),
        PairedTest("clark_west", left, right, n, clark_west(errors[left], errors[right], span)),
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


def clark_west(errors_a: Array, errors_b: Array, span: int = 1) -> Outcomes:
    """That b, which nests a, is no more accurate (Clark and West, 2007). One-sided.

    The loss difference is cleared of the noise that estimating b's extra terms adds:
    e_a² − (e_b² − (ŷ_a − ŷ_b)²). That is twice the score of the encompassing test.
    """
    outcomes = encompassing(errors_a, errors_b, span)
    half = outcomes.p_value / 2
    p_value = np.where(outcomes.statistic > 0, half, 1 - half)
    return replace(outcomes, p_value=np.where(outcomes.note == IDENTICAL, 1.0, p_value))


def allowing_for_persistence(
    tests: list[PairedTest], errors: Array, loss: Loss
) -> list[PairedTest]:
    """Raise the p-values of `paired_tests` whose null lets errors persist."""
    for test in tests:
        a, b = errors[test.a], errors[test.b]
        if test.name == "giacomini_white" or np.isnan(test.outcomes.p_value).all():
            continue
        if test.name in ("encompassing", "clark_west"):
            # a's errors are uncorrelated with the gap just where these two have the same MSE.
            gap = _unit(a - b)
            p_values = persistence_p_values(_unit(a) + gap, _unit(a) - gap)
            test.outcomes.allow_for(p_values / 2 if test.name == "clark_west" else p_values)
        else:
            own_loss = loss if test.name == "diebold_mariano" else "squared"
            ratio = squared_ratio(loss_of(a, own_loss), loss_of(b, own_loss), own_loss)
            test.outcomes.allow_for(persistence_p_values(a, b, ratio))
    return tests


def squared_ratio(loss_a: Array, loss_b: Array, loss: Loss) -> Array:
    """The ratio of the mean losses, on the scale of squared errors."""
    with np.errstate(all="ignore"):
        return (loss_a.sum(axis=1) / loss_b.sum(axis=1)) ** (1 if loss == "squared" else 2)


def _unit(values: Array) -> Array:
    values = values / _size(values, values)
    return values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), TIE)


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
