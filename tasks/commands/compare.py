"""Compares forecasts that were made elsewhere."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.combination.weights import mean_of_set, weights_from_errors
from ...models.evaluation import single_forecast
from ...models.evaluation.comparison import paired_tests
from ...models.evaluation.confidence_set import confidence_set
from ...models.evaluation.losses import Loss, forecast_errors, loss_of
from ...models.evaluation.metrics import accuracy, naive_scales
from ...models.interface import Array
from ..calendar import seasons
from ..errors import UserError
from ..ingest import Panel, read_panel
from ..results.comparisons import add_confidence_set, add_tests
from ..rows import Rows
from ..schemas import contract
from ..settings import ReadOptions

_LEFT_OUT = ("skipped", "no_values")
_LIMIT = re.compile(r"(.+)[-_ ](lo|hi)[-_ ]?([1-9]\d)")  # as in ets_lo_80 or ETS-hi-95
_REPLICATES = 10_000
_LARGE_SAMPLE = 60  # errors that do not overlap; from here the published bootstrap stands as it is


@dataclass(frozen=True, eq=False)
class Comparison:
    """`tables` have the store's columns. `periods` counts those with every value."""

    tables: dict[str, pd.DataFrame]
    periods: int
    warnings: tuple[str, ...]


def read_forecasts(source: str, options: ReadOptions, actual: str) -> Panel:
    """One series for each column, also where an id column names the one series that they share."""
    panel = read_panel(source, options)
    if len(panel.frequencies) == 1 and not options.id_columns:
        with suppress(UserError):
            by_column = read_panel(source, options.model_copy(update={"id_columns": ("none",)}))
            if actual in by_column.frequencies:
                return by_column
    return panel


def compare_forecasts(panel: Panel, actual: str, horizon: int, loss: Loss) -> Comparison:
    """Every series of `panel` but `actual` is a forecast of it, made `horizon` periods ahead."""
    actual, models = _columns(panel, actual)
    wide = panel.observations.pivot(index="ds", columns="unique_id", values="y")
    y, forecasts = wide[actual].to_numpy(float), wide[models].to_numpy(float).T
    complete = ~(np.isnan(y) | np.isnan(forecasts).any(axis=0))
    n = int(complete.sum())
    if not n:
        raise UserError(
            f"No period has {actual!r} and every forecast. "
            "Choose columns that overlap with --value-columns."
        )
    errors = forecast_errors(y[complete], forecasts[:, complete])
    tables = {
        name: Rows(name) for name in ("comparisons", "mcs", "weights", "accuracy", "diagnostics")
    }

    tests = paired_tests(errors, *np.triu_indices(len(models), 1), horizon, loss)
    add_tests(tables["comparisons"], actual, models, [(horizon, test) for test in tests])
    p_values = confidence_set(
        loss_of(errors, loss),
        horizon,
        corrected=n < _LARGE_SAMPLE * horizon,
        replicates=_REPLICATES,
    )
    add_confidence_set(tables["mcs"], actual, models, p_values)
    for method, weights in _weights(errors, p_values).items():
        tables["weights"].add(actual, method=method, model=models, weight=weights)
    season = round(min(seasons(panel.frequencies[actual]), default=1))
    for metric, values in _accuracy(y, forecasts, complete, horizon, season).items():
        tables["accuracy"].add(actual, model=models, horizon=horizon, metric=metric, value=values)
    for model in models:
        for test, result in _own_tests(wide, actual, model, complete, horizon):
            tables["diagnostics"].add(actual, model=model, test=test, **result._asdict())

    warnings = [
        f.message for f in panel.findings if f.severity == "warning" or f.check in _LEFT_OUT
    ]
    if n < len(y):
        warnings.append(f"{len(y) - n} of {len(y)} periods lack a value and were left out.")
    frames = {name: contract(name).validate(rows.frame()) for name, rows in tables.items()}
    return Comparison(frames, n, tuple(warnings))


def _columns(panel: Panel, actual: str) -> tuple[str, list[str]]:
    for finding in panel.findings:
        if finding.severity == "error":
            raise UserError(f"Column {finding.unique_id!r} cannot be used. {finding.message}")
    names = list(panel.frequencies)
    matches = [actual] if actual in names else [n for n in names if n.lower() == actual.lower()]
    if len(matches) != 1:
        shown = ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
        raise UserError(
            f"No column of actual values named {actual!r}; the file has {shown}. Give one "
            "series, as ds, y and a column per forecaster, or name the actuals with --actual."
        )
    limits = [name for name in names if (found := _LIMIT.fullmatch(name)) and found[1] in names]
    models = [name for name in names if name not in (matches[0], *limits)]
    if len(models) < 2:
        raise UserError(
            f"A comparison needs at least two forecasts, and the file has {len(models)}. "
            f"Add a column per forecaster beside {matches[0]!r}."
        )
    return matches[0], models


def _own_tests(
    wide: pd.DataFrame, actual: str, model: str, complete: np.ndarray, horizon: int
) -> Iterator[tuple[str, single_forecast.Result]]:
    y, forecast = wide[actual].to_numpy(float), wide[model].to_numpy(float)
    last_known = wide[actual].shift(horizon).to_numpy(float)
    moved = complete & ~np.isnan(last_known)
    changes = (y - last_known)[moved], (forecast - last_known)[moved]
    yield "pesaran_timmermann", single_forecast.pesaran_timmermann(*changes, horizon)
    yield (
        "mincer_zarnowitz",
        single_forecast.mincer_zarnowitz(y[complete], forecast[complete], horizon),
    )
    found = (_LIMIT.fullmatch(str(name)) for name in wide)
    limits = {(m[2], int(m[3])): wide[m[0]].to_numpy(float) for m in found if m and m[1] == model}
    for level in sorted({level for _, level in limits}):
        if not {("lo", level), ("hi", level)} <= limits.keys():
            raise UserError(f"{model!r} has only one of its two {level}% limits. Add the other.")
        lo, hi = limits["lo", level], limits["hi", level]
        inside = ((lo <= y) & (y <= hi))[complete & ~np.isnan(lo + hi)]
        for test in (single_forecast.kupiec, single_forecast.christoffersen):
            yield f"{test.__name__}_{level}", test(inside, level, horizon)


def _weights(errors: Array, p_values: Array) -> dict[str, Array]:
    learned = ("inverse_mse", "bates_granger", "regression")
    return {
        "mean": np.full(len(errors), 1 / len(errors)),
        **{method: weights_from_errors(method, errors) for method in learned},
        "mcs": mean_of_set(p_values),
    }


def _accuracy(
    y: Array, forecasts: Array, complete: np.ndarray, horizon: int, season: int
) -> dict[str, Array]:
    """There is no training sample, so MASE is scaled by the actuals given."""
    random_walk = np.full(len(y), np.nan)
    random_walk[horizon:] = y[:-horizon]
    metrics = accuracy(
        y[complete, None],
        forecasts[:, complete, None],
        naive_scales(y, season, np.array([len(y)])),
        random_walk[complete, None],
    )
    return {name: values[:, 0] for name, values in metrics.items()}
