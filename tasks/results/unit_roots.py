"""Rows of the unit-root tests, each with its terms, lags and critical values."""

from collections.abc import Iterator

from ...models.diagnostics.seasonal_roots import canova_hansen, hegy
from ...models.diagnostics.unit_roots import (
    Stationarity,
    UnitRootTest,
    adf,
    kpss,
    phillips_perron,
    zivot_andrews,
)
from ...models.interface import Array, Sample
from ..rows import Rows

_LAG_CHOICE = {"adf": "aic", "zivot_andrews": "aic", "hegy": "bic"}


def add_unit_roots(
    rows: Rows, unique_id: str, view: str, found: Stationarity, level: Sample | None
) -> None:
    """The tests behind a verdict; for the `level`, also with other terms, a break and seasons."""
    if found.verdict in ("too_short", "deterministic"):
        return
    tests = [(name, "constant", test) for name, test in found.tests.items()]
    if level is not None:
        tests += _further(level.y, level.period)
    for name, terms, test in tests:
        if test.statistic == test.statistic:
            rows.add(
                unique_id,
                test=name,
                applied_to=view,
                terms=terms,
                lag_choice=_LAG_CHOICE.get(
                    "hegy" if name.startswith("hegy") else name, "bandwidth"
                ),
                lags=test.lags,
                statistic=test.statistic,
                p_value=test.p_value,
                **dict(
                    zip(("critical_1", "critical_5", "critical_10"), test.critical, strict=True)
                ),
                break_ds=level.ds[test.position] if level and test.position else None,
            )


def _further(y: Array, period: int) -> Iterator[tuple[str, str, UnitRootTest]]:
    for test in (adf, phillips_perron):
        yield test.__name__, "none", test(y, trend="n")
    with_trend = adf(y, trend="ct")
    yield "adf", "trend", with_trend
    for test in (phillips_perron, kpss):
        yield test.__name__, "trend", test(y, trend="ct")
    yield "zivot_andrews", "trend", zivot_andrews(y, with_trend.lags)
    for name, result in hegy(y, period).items():
        yield name, "seasons", result
    yield "canova_hansen", "seasons", canova_hansen(y, period)
