"""ADF, Phillips-Perron and KPSS, and what they say together."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..interface import Array
from .correlogram import autocorrelations, varies
from .least_squares import complete_rows, lag_matrix, nested_squares, standardised, triangle

Trend = Literal["c", "ct"]
"""The deterministic terms: a constant, or a constant and a linear trend."""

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


@dataclass(frozen=True)
class UnitRootTest:
    statistic: float = math.nan
    p_value: float = math.nan
    lags: int = 0


@dataclass(frozen=True)
class Stationarity:
    """The three tests with a constant, by name, and their joint reading."""

    tests: dict[str, UnitRootTest]
    verdict: Verdict


def adf(y: Array, lags: int | None = None, trend: Trend = "c") -> UnitRootTest:
    """Augmented Dickey-Fuller; the null is a unit root. By default AIC chooses the lags."""
    y = standardised(y)
    lags = _lags_by_aic(y, trend) if lags is None else lags
    fit = _dickey_fuller(y, lags, trend)
    return UnitRootTest(lags=lags) if fit is None else _mackinnon(fit[0], lags, trend)


def phillips_perron(y: Array, lags: int | None = None, trend: Trend = "c") -> UnitRootTest:
    """The Z-tau statistic; the null is a unit root."""
    lags = _short_bandwidth(y) if lags is None else lags
    fit = _dickey_fuller(standardised(y), 0, trend)
    if fit is None:
        return UnitRootTest(lags=lags)
    t, residuals, level_norm = fit
    ratio = _long_run_ratio(residuals, lags)
    spread = math.sqrt(np.mean(residuals**2) * ratio)
    z = t / math.sqrt(ratio) - 0.5 * (1 - 1 / ratio) * spread * len(residuals) / level_norm
    return _mackinnon(z, lags, trend)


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
    return UnitRootTest(statistic, p_value, lags)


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
    terms = np.vander(np.arange(len(changes)) / len(y), len(trend), increasing=True)
    return complete_rows(np.column_stack([terms, y[lags:-1], changes[:, 1:], changes[:, 0]]))


def _lags_by_aic(y: Array, trend: Trend) -> int:
    n = int(np.count_nonzero(~np.isnan(y)))
    # Schwert's limit, but a short sample keeps at least two rows for each coefficient.
    most = max(min(math.ceil(12 * (n / 100) ** 0.25), (n - 1) // 3 - len(trend) - 1), 0)
    design = _design(y, most, trend)
    while most and len(design) < max(2 * design.shape[1], n // 3):  # gaps cost a row for each lag
        most = most * 2 // 3
        design = _design(y, most, trend)
    if not most:
        return 0
    r, independent = triangle(design)
    sizes = np.arange(len(trend) + 1, min(independent + 1, design.shape[1]))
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
    design = design[:, [*range(len(trend)), *range(len(trend) + 1, k), len(trend), k]]
    r, independent = triangle(design)
    if independent <= k:  # collinear, or an exact fit
        return None
    t = r[k - 1, k] * np.sign(r[k - 1, k - 1]) / abs(r[k, k]) * math.sqrt(rows - k)
    residuals = design[:, k] - design[:, :k] @ np.linalg.solve(r[:k, :k], r[:k, k])
    return float(t), residuals, math.hypot(r[k - 1, k - 1] + r[k - 1, k], r[k, k])


def _mackinnon(statistic: float, lags: int, trend: Trend) -> UnitRootTest:
    from statsmodels.tsa.adfvalues import mackinnonp

    return UnitRootTest(statistic, float(mackinnonp(statistic, trend)), lags)
