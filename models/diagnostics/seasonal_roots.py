"""Whether a season wanders or stays put: the tests of HEGY and of Canova and Hansen."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from scipy import special

from ..interface import Array
from .least_squares import complete_rows, lag_matrix, nested_squares, standardised, triangle
from .unit_roots import UnitRootTest

HEGY_PERIODS = (4, 12)
FEWEST_CYCLES = 5
TAILS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
"""The p-values of the stored quantiles."""
_SIZES = np.array([0.01, 0.05, 0.1])


def hegy(y: Array, period: int, lags: int | None = None) -> dict[str, UnitRootTest]:
    """Hylleberg, Engle, Granger and Yoo (1990), with seasonal dummies. Each null is a unit root.

    `hegy_k` is for the wave of k cycles a year, and `hegy_seasonal` for all but the zeroth.
    By default BIC chooses up to one season of lags. P-values stop at 0.01 and 0.99.
    """
    if period not in HEGY_PERIODS or np.count_nonzero(~np.isnan(y)) < FEWEST_CYCLES * period:
        return {}
    y = standardised(y)
    lags = _lags_by_bic(y, period) if lags is None else lags
    statistics, rows = hegy_statistics(y, period, lags)
    kinds = ["t", *["pair"] * (period // 2 - 1), "t", "seasonal"]
    names = [*range(period // 2 + 1), "seasonal"]
    return {
        f"hegy_{name}": _from_quantiles(statistic, kind, period, rows / period + 1, lags)
        for name, kind, statistic in zip(names, kinds, statistics, strict=False)
    }


def hegy_statistics(y: Array, period: int, lags: int) -> tuple[list[float], int]:
    """t at frequency zero, F for each pair of roots, t for the root −1, the joint F; the rows."""
    design = _design(y, period, lags)
    rows, k = len(design), design.shape[1] - 1
    if rows < k + period:
        return [], rows
    r, independent = triangle(design)
    if independent <= k:
        return [], rows
    inverse = np.linalg.inv(r[:k, :k])
    estimates, covariance = inverse @ r[:k, k], inverse @ inverse.T * r[k, k] ** 2 / (rows - k)

    def wald(first: int, stop: int) -> float:
        own = slice(period + first, period + stop)
        return float(
            estimates[own] @ np.linalg.solve(covariance[own, own], estimates[own]) / (stop - first)
        )

    t = (estimates / np.sqrt(np.diag(covariance)))[period:].tolist()
    pairs = [wald(first, first + 2) for first in range(1, period - 1, 2)]
    return [t[0], *pairs, t[period - 1], wald(1, period)], rows


def canova_hansen(y: Array, period: int) -> UnitRootTest:
    """The joint test of 1995 on the changes of `y`. The null is a stable season.

    The bandwidth is short: with a year's worth, the test of a monthly series could never reject.
    """
    changes = np.diff(y)
    t = np.flatnonzero(~np.isnan(changes))
    n, lags = len(t), int(4 * (len(t) / 100) ** 0.25)
    if period < 2 or np.bincount(t % period, minlength=period).min() < FEWEST_CYCLES - 1:
        return UnitRootTest(lags=lags)
    # The limit is von Mises' law, here a chi-squared with the same three cumulants.
    scale, df, shift = 2 / 21, 49 * (period - 1) / 40, (period - 1) / 20
    critical = tuple((shift + scale * special.chdtri(df, _SIZES)).tolist())
    if n / (lags + 1) / 6 < 1.3 * critical[1]:  # about the most that the statistic could be
        return UnitRootTest(lags=lags)
    means = np.bincount(t % period, changes[t]) / np.bincount(t % period)
    residuals = changes[t] - means[t % period]
    if not residuals.std() > 1e-9 * np.nanstd(y):
        return UnitRootTest(lags=lags)
    scores = _waves(period)[t % period, 1:] * (residuals / residuals.std())[:, None]
    # Bartlett's weights are those of the squared moving sums.
    sums = np.cumsum(np.pad(scores, ((lags + 1, lags), (0, 0))), axis=0)
    moving = sums[lags + 1 :] - sums[: -lags - 1]
    long_run = moving.T @ moving / (n * (lags + 1))
    statistic = float(np.sum(np.linalg.pinv(long_run, hermitian=True) * (sums.T @ sums)) / n**2)
    p_value = float(special.chdtrc(df, max(statistic - shift, 0.0) / scale))
    return UnitRootTest(statistic, p_value, lags, critical)


@cache
def _waves(period: int) -> Array:
    """Columns: a constant, then the cosine and sine of each harmonic, as far as they differ."""
    angles = 2 * np.pi / period * np.outer(np.arange(period), np.arange(1, period // 2 + 1))
    pairs = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(period, -1)
    return np.column_stack([np.ones(period), pairs])[:, :period]


def _design(y: Array, period: int, lags: int) -> Array:
    """Columns: the dummies, the past cycle seen at each frequency, the lags, the yearly change."""
    changes = lag_matrix(y[period:] - y[:-period], lags)
    filtered = lag_matrix(y, period)[lags:, 1:] @ np.roll(_waves(period), -1, axis=0)
    dummies = np.eye(period)[np.arange(len(changes)) % period]
    return complete_rows(np.column_stack([dummies, filtered, changes[:, 1:], changes[:, 0]]))


def _lags_by_bic(y: Array, period: int) -> int:
    most = int(np.clip((len(y) - 4 * period) // 4, 0, period))
    design = _design(y, period, most)
    if len(design) < design.shape[1] + period:
        return 0
    squares, sizes = nested_squares(triangle(design)[0]), 2 * period + np.arange(most + 1)
    fit = len(design) * np.log(np.maximum(squares[sizes], 1e-14 * squares[0] + 1e-300))
    return int((fit + np.log(len(design)) * sizes).argmin())


@cache
def _stored() -> dict[str, dict[str, dict[str, list[float]]]]:
    """By period, statistic and number of cycles."""
    return json.loads(files(__package__ or "").joinpath("hegy_quantiles.json").read_text("utf-8"))


def _from_quantiles(
    statistic: float, kind: str, period: int, cycles: float, lags: int
) -> UnitRootTest:
    table = _stored()[str(period)][kind]
    place = np.interp(-1 / cycles, [-1 / int(count) for count in table], range(len(table)))
    shares = np.maximum(1 - np.abs(np.arange(len(table)) - place), 0)
    quantiles = shares @ np.array(list(table.values()))
    sign = np.sign(quantiles[-1] - quantiles[0])
    z = np.interp(sign * statistic, sign * quantiles, special.ndtri(TAILS))
    critical = tuple(quantiles[np.searchsorted(TAILS, _SIZES)].tolist())
    return UnitRootTest(statistic, float(special.ndtr(z)), lags, critical)
