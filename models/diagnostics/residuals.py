"""Tests that a model's standardised innovations are normal white noise."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ..interface import Array
from .correlogram import autocorrelations, varies
from .least_squares import lag_matrix

TOO_FEW = "Too few residuals for this test."
NO_VARIATION = "The residuals do not vary."

TESTS = (
    "ljung_box",
    "box_pierce",
    "jarque_bera",
    "shapiro_wilk",
    "lilliefors",
    "zero_mean",
    "arch_lm",
    "ljung_box_squared",
)
FEWEST = 8
_LONGEST_SHAPIRO = 5000


@dataclass(frozen=True)
class Diagnostic:
    """Where `p_value` is NaN, `note` says why."""

    statistic: float = math.nan
    p_value: float = math.nan
    note: str | None = None


def residual_tests(
    innovations: Array, period: int = 1, arma_terms: int = 0
) -> dict[str, Diagnostic]:
    """Every test in `TESTS`. Gaps (NaN) keep their place in those that look at lags."""
    observed = innovations[~np.isnan(innovations)]
    n = len(observed)
    if n < FEWEST or not varies(observed):
        return dict.fromkeys(TESTS, Diagnostic(note=TOO_FEW if n < FEWEST else NO_VARIATION))
    lags = portmanteau_lags(n, period, arma_terms)
    squares = innovations**2
    outcomes = (
        *portmanteau(innovations, lags, arma_terms),
        jarque_bera(observed),
        shapiro_wilk(observed[-_LONGEST_SHAPIRO:]),
        lilliefors(observed),
        zero_mean(observed),
        arch_lm(innovations, min(12, n // 5)),
        portmanteau(squares, portmanteau_lags(n, period))[0]
        if varies(squares)
        else Diagnostic(note=NO_VARIATION),
    )
    return dict(zip(TESTS, outcomes, strict=True))


def portmanteau_lags(n: int, period: int = 1, arma_terms: int = 0) -> int:
    """Ten, or two seasons; at least three more than the ARMA terms; at most half the sample."""
    return min(max(10, 2 * period, arma_terms + 3), n // 2)


def portmanteau(y: Array, lags: int, arma_terms: int = 0) -> tuple[Diagnostic, Diagnostic]:
    """Ljung-Box and Box-Pierce."""
    if lags <= arma_terms:
        return Diagnostic(note=TOO_FEW), Diagnostic(note=TOO_FEW)
    seen = ~np.isnan(y)
    n = np.count_nonzero(seen)
    squares = autocorrelations(y, lags) ** 2
    pairs = np.correlate(np.concatenate([seen, np.zeros(lags)]), seen)[1:]
    squares /= np.maximum(pairs, 1)  # without gaps, there are n − k pairs at lag k
    ljung_box = n * (n + 2) * squares.sum()
    box_pierce = float(n * squares @ (n - np.arange(1, lags + 1)))
    df = lags - arma_terms
    return _chi_squared(ljung_box, df), _chi_squared(box_pierce, df)


def jarque_bera(y: Array) -> Diagnostic:
    z = y - y.sum() / len(y)
    squares = z * z
    variance = squares.sum() / len(y)
    skewness = squares @ z / len(y) / variance**1.5
    excess = squares @ squares / len(y) / variance**2 - 3
    return _chi_squared(len(y) / 6 * (skewness**2 + excess**2 / 4), 2)


def shapiro_wilk(y: Array) -> Diagnostic:
    """Royston's (1995) approximation, for 6 to 5,000 values."""
    n = len(y)
    z = np.sort(y) - y.sum() / n
    if not z.any():
        return Diagnostic(note=NO_VARIATION)
    w = float((_shapiro_coefficients(n) @ z) ** 2 / (z @ z))
    score = math.log(max(1 - w, 1e-300))
    if n < 12:
        score = -math.log(0.459 * n - 2.273 - score)
        mean = 0.544 - 0.39978 * n + 0.025054 * n**2 - 0.0006714 * n**3
        log_sd = 1.3822 - 0.77857 * n + 0.062767 * n**2 - 0.0020322 * n**3
    else:
        u = math.log(n)
        mean = -1.5861 - 0.31082 * u - 0.083751 * u**2 + 0.0038915 * u**3
        log_sd = -0.4803 - 0.082676 * u + 0.0030302 * u**2
    return Diagnostic(w, float(special.ndtr((mean - score) / math.exp(log_sd))))


@lru_cache(maxsize=256)
def _shapiro_coefficients(n: int) -> Array:
    scores = special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    u = 1 / math.sqrt(n)
    ends = scores[-2:] / np.linalg.norm(scores) + [
        np.polyval([-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0], u),
        np.polyval([-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0], u),
    ]
    middle = scores[2:-2] / np.linalg.norm(scores[2:-2]) * math.sqrt(1 - 2 * ends @ ends)
    return np.concatenate([-ends[::-1], middle, ends])


def lilliefors(y: Array) -> Diagnostic:
    """Kolmogorov-Smirnov against a normal law whose mean and variance are estimated."""
    n = len(y)
    z = np.sort(y) - y.sum() / n
    above = np.arange(1, n + 1) / n - special.ndtr(z / math.sqrt(z @ z / (n - 1)))
    distance = float(max(above.max(), 1 / n - above.min()))
    return Diagnostic(distance, _lilliefors_p(distance, n))


def _lilliefors_p(distance: float, n: int) -> float:
    """Dallal and Wilkinson (1986) in the tail, where it holds; a simulated table above 0.1."""
    d, m = (distance, n) if n <= 100 else (distance * (n / 100) ** 0.49, 100)
    shifted = m + 2.78019
    tail = math.exp(
        -7.01256 * d * d * shifted
        + 2.99587 * d * math.sqrt(shifted)
        - 0.122119
        + 0.974598 / math.sqrt(m)
        + 1.67997 / m
    )
    if tail <= 0.1:
        return tail
    stephens = distance * (math.sqrt(n) - 0.01 + 0.85 / math.sqrt(n))
    return float(np.interp(stephens, _STEPHENS_QUANTILES, _STEPHENS_LEVELS))


# Upper quantiles of Stephens' (1974) modified distance, which hardly depend on n; these are from
# 400,000 normal samples of 60.
_STEPHENS_LEVELS = (1.0, 0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1)
_STEPHENS_QUANTILES = (
    0.25,
    0.362,
    0.415,
    0.449,
    0.495,
    0.533,
    0.568,
    0.604,
    0.641,
    0.685,
    0.74,
    0.776,
    0.823,
)


def zero_mean(y: Array) -> Diagnostic:
    n = len(y)
    mean = y.sum() / n
    t = float(mean / math.sqrt((y - mean) @ (y - mean) / (n - 1) / n))
    return Diagnostic(t, float(2 * special.stdtr(n - 1, -abs(t))))


def arch_lm(y: Array, lags: int) -> Diagnostic:
    """Engle's test: n·R² of the squares on their own lags, where a gap counts as the mean."""
    squares = y**2
    seen = ~np.isnan(squares)
    squares = np.where(seen, squares, squares[seen].mean())[seen.argmax() :]
    rows = lag_matrix(squares, lags)[seen[seen.argmax() + lags :]]
    if len(rows) < 2 * lags + 2:
        return Diagnostic(note=TOO_FEW)
    if not varies(rows[:, 0]):
        return Diagnostic(note=NO_VARIATION)
    rows -= rows.sum(axis=0) / len(rows)
    products = rows.T @ rows
    slopes = np.linalg.solve(
        products[1:, 1:] + np.eye(lags) * (1e-12 * products.trace()), products[0, 1:]
    )
    return _chi_squared(len(rows) * slopes @ products[0, 1:] / products[0, 0], lags)


def _chi_squared(statistic: float, df: int) -> Diagnostic:
    return Diagnostic(float(statistic), float(special.chdtrc(df, max(statistic, 0.0))))
