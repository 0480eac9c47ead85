"""ADF, Phillips-Perron and KPSS, what they say together, and Zivot-Andrews."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from ..interface import Array
from .correlogram import autocorrelations, varies
from .least_squares import complete_rows, lag_matrix, nested_squares, standardised, triangle

Trend = Literal["n", "c", "ct"]
"""The deterministic terms: none, a constant, or a constant and a linear trend."""

Verdict = Literal[
    "stationary",
    "trend_stationary",
    "unit_root",
    "conflicting",
    "inconclusive",
    "deterministic",
    "too_short",
]

FEWEST = 12
SIZE = 0.05

# Kwiatkowski, Phillips, Schmidt and Shin (1992), table 1.
_KPSS_LEVELS = (0.10, 0.05, 0.025, 0.01)
_KPSS_CRITICAL = {"c": (0.347, 0.463, 0.574, 0.739), "ct": (0.119, 0.146, 0.176, 0.216)}
# Zivot and Andrews (1992), table 2: a break in the intercept.
_BREAK_LEVELS = (0.01, 0.025, 0.05, 0.10, 0.50, 0.90, 0.95, 0.975, 0.99)
_BREAK_QUANTILES = (-5.34, -5.02, -4.80, -4.58, -3.75, -2.99, -2.77, -2.56, -2.32)
_TRIMMED = 0.15
_FEWEST_FOR_A_BREAK = 30
_TERMS = {"n": 0, "c": 1, "ct": 2}


@dataclass(frozen=True)
class UnitRootTest:
    """`critical` values are at 1, 5 and 10%. `position` is the first period after a break."""

    statistic: float = math.nan
    p_value: float = math.nan
    lags: int = 0
    critical: tuple[float, ...] = (math.nan,) * 3
    position: int | None = None


@dataclass(frozen=True)
class Stationarity:
    """The three tests with a constant, by name, and their joint reading."""

    tests: dict[str, UnitRootTest]
    verdict: Verdict


def adf(y: Array, lags: int | None = None, trend: Trend = "c") -> UnitRootTest:
    """Augmented Dickey-Fuller; the null is a unit root. By default AIC chooses the lags."""
    y = _scaled(y, trend)
    lags = _lags_by_aic(y, trend) if lags is None else lags
    fit = _dickey_fuller(y, lags, trend)
    return UnitRootTest(lags=lags) if fit is None else _mackinnon(fit[0], lags, trend, len(fit[1]))


def phillips_perron(y: Array, lags: int | None = None, trend: Trend = "c") -> UnitRootTest:
    """The Z-tau statistic; the null is a unit root."""
    lags = _short_bandwidth(y) if lags is None else lags
    fit = _dickey_fuller(_scaled(y, trend), 0, trend)
    if fit is None:
        return UnitRootTest(lags=lags)
    t, residuals, level_norm = fit
    ratio = _long_run_ratio(residuals, lags)
    spread = math.sqrt(np.mean(residuals**2) * ratio)
    z = t / math.sqrt(ratio) - 0.5 * (1 - 1 / ratio) * spread * len(residuals) / level_norm
    return _mackinnon(z, lags, trend, len(residuals))


def kpss(y: Array, lags: int | None = None, trend: Trend = "c") -> UnitRootTest:
    """The null is stationarity. P-values are read from a table, and stop at 0.01 and 0.10."""
    lags = _short_bandwidth(y) if lags is None else lags
    time = np.flatnonzero(~np.isnan(y))
    residuals = standardised(y[time])
    if trend == "ct":
        time = time - time.mean()
        residuals = residuals - time * (time @ residuals) / (time @ time)
    squares = residuals @ residuals
    if squares <= 1e-14 * len(time):
        return UnitRootTest(lags=lags)
    long_run = squares * _long_run_ratio(residuals, lags)
    statistic = float((np.cumsum(residuals) ** 2).sum() / len(time) / long_run)
    p_value = float(np.interp(statistic, _KPSS_CRITICAL[trend], _KPSS_LEVELS))
    ten, five, _, one = _KPSS_CRITICAL[trend]
    return UnitRootTest(statistic, p_value, lags, (one, five, ten))


def zivot_andrews(y: Array, lags: int | None = None) -> UnitRootTest:
    """A unit root, against stationarity around a trend whose level shifts once, at any date.

    The lags are those of the ADF test with a trend. P-values stop at 0.01 and 0.99.
    """
    y = standardised(y)
    lags = _lags_by_aic(y, "ct") if lags is None else lags
    design = _design(y, lags, "ct")
    rows, k = len(design), design.shape[1] - 1
    if rows < max(_FEWEST_FOR_A_BREAK - lags - 1, k + 8) or triangle(design)[1] <= k:
        return UnitRootTest(lags=lags)
    # With the other columns taken out, each date's dummy needs only running sums.
    others = np.linalg.qr(np.delete(design, [2, k], axis=1))[0]
    pair = design[:, [2, k]] - others @ (others.T @ design[:, [2, k]])
    sums = np.cumsum(np.column_stack([pair, others])[::-1], axis=0)[::-1]
    periods = np.round(design[:, 1] * len(y)).astype(int) + lags + 1
    trimmed = int(_TRIMMED * len(y))
    own = np.arange(rows, 0, -1) - (sums[:, 2:] ** 2).sum(axis=1)
    tried = np.flatnonzero((periods > trimmed) & (periods <= len(y) - trimmed) & (own > 1e-6))
    (xx, xy), (_, yy) = pair.T @ pair
    (dx, dy), own = sums[tried, :2].T, own[tried]
    xx, xy, yy = xx - dx**2 / own, xy - dx * dy / own, yy - dy**2 / own
    left = yy * xx - xy**2
    if not len(tried) or not (left > 1e-12).all():
        return UnitRootTest(lags=lags)
    t = xy / np.sqrt(left / (rows - k - 1))
    z = np.interp(t.min(), _BREAK_QUANTILES, special.ndtri(_BREAK_LEVELS))
    critical = tuple(_BREAK_QUANTILES[i] for i in (0, 2, 3))
    position = int(periods[tried[t.argmin()]])
    return UnitRootTest(float(t.min()), float(special.ndtr(z)), lags, critical, position)


def stationarity(y: Array, level: Array | None = None) -> Stationarity:
    """Test `y`, and read the tests together. `level` is the series that `y` is a difference of."""
    untested: dict[str, UnitRootTest] = dict.fromkeys(
        ("adf", "phillips_perron", "kpss"), UnitRootTest()
    )
    if np.count_nonzero(~np.isnan(y)) < FEWEST:
        return Stationarity(untested, "too_short")
    if not varies(y, level):
        return Stationarity(untested, "deterministic")
    tests = _all_three(y, "c")
    verdict = read_together(*(test.p_value for test in tests.values()))
    if verdict == "deterministic" and not _follows_a_rule(y):
        verdict = "inconclusive"
    elif verdict in ("unit_root", "conflicting") and kpss(y, trend="ct").p_value > SIZE:
        around_trend = read_together(*(test.p_value for test in _all_three(y, "ct").values()))
        verdict = "trend_stationary" if around_trend == "stationary" else verdict
    return Stationarity(tests, verdict)


def read_together(adf_p: float, phillips_perron_p: float, kpss_p: float) -> Verdict:
    """Each test votes at 5%; a clear verdict takes all three."""
    if math.isnan(adf_p) or math.isnan(phillips_perron_p):
        return "deterministic"
    against_root = (adf_p < SIZE) + (phillips_perron_p < SIZE)
    if kpss_p < SIZE:
        return "conflicting" if against_root else "unit_root"
    return ("inconclusive", "conflicting", "stationary")[against_root]


def _follows_a_rule(y: Array) -> bool:
    """Whether a test failed because its regression fits exactly, and not for want of rows."""
    y = standardised(y)
    design = _design(y, _lags_by_aic(y, "c"), "c")
    k = design.shape[1] - 1
    return len(design) >= k + 3 and triangle(design)[1] == k


def _all_three(y: Array, trend: Trend) -> dict[str, UnitRootTest]:
    return {test.__name__: test(y, trend=trend) for test in (adf, phillips_perron, kpss)}


def _scaled(y: Array, trend: Trend) -> Array:
    """Without a constant in the regression, the level matters."""
    return y / np.sqrt(np.nanmean(y**2)) if trend == "n" else standardised(y)


def _short_bandwidth(y: Array) -> int:
    return int(4 * (np.count_nonzero(~np.isnan(y)) / 100) ** 0.25)


def _long_run_ratio(residuals: Array, lags: int) -> float:
    """The Newey-West long-run variance over the plain variance."""
    return float(
        1 + 2 * autocorrelations(residuals, lags) @ (1 - np.arange(1, lags + 1) / (lags + 1))
    )


def _design(y: Array, lags: int, trend: Trend) -> Array:
    """Columns: the deterministic terms, y_{t-1}, the lagged changes, and last the change itself."""
    changes = lag_matrix(np.diff(y), lags)
    terms = np.vander(np.arange(len(changes)) / len(y), _TERMS[trend], increasing=True)
    return complete_rows(np.column_stack([terms, y[lags:-1], changes[:, 1:], changes[:, 0]]))


def _lags_by_aic(y: Array, trend: Trend) -> int:
    n = int(np.count_nonzero(~np.isnan(y)))
    # Schwert's limit, but a short sample keeps at least two rows for each coefficient.
    most = max(min(math.ceil(12 * (n / 100) ** 0.25), (n - 1) // 3 - _TERMS[trend] - 1), 0)
    design = _design(y, most, trend)
    while most and len(design) < max(2 * design.shape[1], n // 3):  # gaps cost a row for each lag
        most = most * 2 // 3
        design = _design(y, most, trend)
    if not most:
        return 0
    r, independent = triangle(design)
    sizes = np.arange(_TERMS[trend] + 1, min(independent + 1, design.shape[1]))
    if not len(sizes):
        return 0
    squares = nested_squares(r)
    aic = len(design) * np.log(np.maximum(squares[sizes], 1e-14 * squares[0] + 1e-300)) + 2 * sizes
    return int(aic.argmin())


def _dickey_fuller(y: Array, lags: int, trend: Trend) -> tuple[float, Array, float] | None:
    """The t ratio of y_{t-1}, the residuals, and the norm of y_t given the other columns."""
    design = _design(y, lags, trend)
    rows, k = len(design), design.shape[1] - 1
    if rows < k + 3:
        return None
    level = _TERMS[trend]
    design = design[:, [*range(level), *range(level + 1, k), level, k]]
    r, independent = triangle(design)
    if independent <= k:  # collinear, or an exact fit
        return None
    t = r[k - 1, k] * np.sign(r[k - 1, k - 1]) / abs(r[k, k]) * math.sqrt(rows - k)
    residuals = design[:, k] - design[:, :k] @ np.linalg.solve(r[:k, :k], r[:k, k])
    return float(t), residuals, math.hypot(r[k - 1, k - 1] + r[k - 1, k], r[k, k])


def _mackinnon(statistic: float, lags: int, trend: Trend, rows: int) -> UnitRootTest:
    from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

    critical = tuple(mackinnoncrit(1, trend, rows).tolist())
    return UnitRootTest(statistic, float(mackinnonp(statistic, trend)), lags, critical)
