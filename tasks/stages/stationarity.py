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
from ...models.interface import Array, ModelError, Sample
from ...models.preparation.differencing import choose_differencing
from ...models.preparation.transforms import Transform, choose_transform
from ..batch.folders import Batch
from ..batch.slots import LATEST
from ..chain import batch_stage
from ..results.diagnosis import add_correlogram
from ..results.unit_roots import add_unit_roots
from ..rows import Labels, Rows
from ..settings import ModelOptions

_TABLES = (
    "stationarity",
    "unit_roots",
    "decomposition",
    "correlogram",
    "stability",
    "recursive_coefficients",
)


@batch_stage
def stationarity(batch: Batch, options: ModelOptions) -> None:
    """Test for unit roots, and decompose, on the data as given."""
    latest, tables = batch.load(LATEST), {name: Rows(name) for name in _TABLES}
    for series in batch.series():
        name, sample = series.unique_id, latest[series.unique_id].sample
        given, irregular = sample.unadjusted(), sample.as_read is not None
        transform = _describe(tables, name, given, options, adjusted=False)
        _add_decompositions(tables["decomposition"], name, given, transform, robust=irregular)
        if irregular:
            _describe(tables, name, sample, options, adjusted=True)
    batch.write("stationarity", *tables.values())


def _describe(
    tables: dict[str, Rows], name: str, sample: Sample, options: ModelOptions, adjusted: bool
) -> Transform:
    """What the models see, where it differs, is tested too, under a label of its own."""
    transform = choose_transform(sample, options.transform)
    try:
        level = transform.apply(sample.y)
    except ModelError:  # the fit stage reports it; the series can still be described as it is
        transform, level = Transform(), sample.y
    chosen = choose_differencing(replace(sample, y=level))
    differenced = level[sample.period :] - level[: -sample.period] if chosen.D else level
    differenced = np.diff(differenced, chosen.d)
    views = {"level": level, **({"differenced": differenced} if chosen.d or chosen.D else {})}
    for plain_view, values in views.items():
        view, found = "adjusted_" * adjusted + plain_view, unit_roots.stationarity(values, level)
        in_full = replace(sample, y=level) if view == "level" else None
        add_unit_roots(tables["unit_roots"], name, view, found, in_full)
        tables["stationarity"].add(
            name,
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
            add_correlogram(tables["correlogram"], name, values, sample.period, view)
    if not adjusted and varies(differenced, level):
        _add_stability(tables, name, sample.ds[-len(differenced) :], differenced)
    return transform


def _add_decompositions(
    rows: Rows, name: str, sample: Sample, transform: Transform, robust: bool
) -> None:
    y = sample.y
    periods = [p for p in map(round, sample.seasons) if p > 1 and len(y) >= 2 * p]
    multiplicative = transform.kind != "none" and np.nanmin(y) > 0
    form, remove = ("multiplicative", np.divide) if multiplicative else ("additive", np.subtract)
    found: dict[str, Decomposition] = {}
    with suppress(ModelError):
        found["classical"] = classical(y, min(periods, default=1), form)
        if periods:
            found["stl"] = stl(y, periods, form, robust)
    for method, parts in found.items():
        rows.add(
            name,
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
