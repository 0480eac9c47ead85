"""Describes each series: unit roots, decomposition, correlogram and stability."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.diagnostics import unit_roots
from ...models.diagnostics.correlogram import varies
from ...models.diagnostics.decomposition import Decomposition, classical, stl
from ...models.diagnostics.stability import recursive_least_squares
from ...models.interface import Array, ModelError
from ...models.preparation.differencing import choose_differencing
from ...models.preparation.history import Prepared
from ...models.preparation.transforms import Transform, choose_transform
from ..batch.folders import Batch
from ..batch.series import Series
from ..batch.slots import LATEST
from ..chain import batch_stage
from ..results.diagnosis import add_correlogram
from ..rows import Labels, Rows
from ..settings import ModelOptions

_TABLES = ("stationarity", "decomposition", "correlogram", "stability", "recursive_coefficients")


@batch_stage
def stationarity(batch: Batch, options: ModelOptions) -> None:
    """Test for unit roots, and decompose."""
    latest, tables = batch.load(LATEST), {name: Rows(name) for name in _TABLES}
    for series in batch.series():
        _describe(tables, series, latest[series.unique_id], options)
    batch.write("stationarity", *tables.values())


def _describe(
    tables: dict[str, Rows], series: Series, latest: Prepared, options: ModelOptions
) -> None:
    sample = latest.sample
    transform = choose_transform(sample, options.transform)
    try:
        level = transform.apply(sample.y)
    except ModelError:  # the fit stage reports it; the series can still be described as it is
        transform, level = Transform(), sample.y
    chosen = choose_differencing(replace(sample, y=level))
    differenced = level[sample.period :] - level[: -sample.period] if chosen.D else level
    differenced = np.diff(differenced, chosen.d)
    views = {"level": level, **({"differenced": differenced} if chosen.d or chosen.D else {})}
    for view, values in views.items():
        found = unit_roots.stationarity(values, level)
        tables["stationarity"].add(
            series.unique_id,
            test=list(found.tests),
            applied_to=view,
            statistic=[test.statistic for test in found.tests.values()],
            p_value=[test.p_value for test in found.tests.values()],
            lags=[test.lags for test in found.tests.values()],
            verdict=found.verdict,
            transform=transform.kind,
            box_cox_lambda=None if transform.kind == "none" else transform.power,
            seasonal_strength=chosen.seasonal_strength,
            d=chosen.d,
            D=chosen.D,
        )
        if varies(values, level):
            add_correlogram(tables["correlogram"], series.unique_id, values, sample.period, view)
    _add_decompositions(tables["decomposition"], series, latest, transform)
    if varies(differenced, level):
        _add_stability(tables, series.unique_id, series.ds[-len(differenced) :], differenced)


def _add_decompositions(rows: Rows, series: Series, latest: Prepared, transform: Transform) -> None:
    """The parts make up the stored observations; what the models ignore lands in the remainder."""
    sample, y = latest.sample, series.y[latest.start :]
    usable = np.where(np.isnan(sample.y), np.nan, y)
    usable[[a.position - latest.start for a in latest.adjustments if a.kind != "level_shift"]] = (
        np.nan
    )
    periods = [p for p in map(round, sample.seasons) if p > 1 and len(y) >= 2 * p]
    multiplicative = transform.kind != "none" and np.nanmin(usable) > 0
    form, remove = ("multiplicative", np.divide) if multiplicative else ("additive", np.subtract)
    found: dict[str, Decomposition] = {}
    with suppress(ModelError):
        found["classical"] = classical(usable, min(periods, default=1), form)
        if periods:
            found["stl"] = stl(usable, periods, form)
    for method, parts in found.items():
        rows.add(
            series.unique_id,
            method=method,
            form=form,
            ds=sample.ds,
            trend=parts.trend,
            seasonal=parts.seasonal,
            remainder=remove(remove(y, parts.trend), parts.seasonal),
        )


def _add_stability(tables: dict[str, Rows], unique_id: str, ds: NDArray[Any], y: Array) -> None:
    try:
        paths = recursive_least_squares(y)
    except ModelError:
        return
    ds = ds[paths.at]
    tables["stability"].add(
        unique_id,
        ds=ds,
        recursive_residual=paths.residuals,
        cusum=paths.cusum,
        cusum_bound=paths.cusum_bound,
        cusum_squares=paths.cusum_squares,
        cusum_squares_lo=paths.cusum_squares_lo,
        cusum_squares_hi=paths.cusum_squares_hi,
    )
    tables["recursive_coefficients"].add(
        unique_id,
        name=Labels(paths.names, np.arange(len(paths.names)).repeat(len(ds))),
        ds=np.tile(ds, len(paths.names)),
        estimate=paths.estimates.T.ravel(),
        std_error=paths.std_errors.T.ravel(),
    )
