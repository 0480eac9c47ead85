"""Compares forecasts that were made elsewhere."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.combination.weights import mean_of_set, weights_from_errors
from ...models.evaluation.comparison import paired_tests
from ...models.evaluation.confidence_set import confidence_set
from ...models.evaluation.losses import Loss, forecast_errors, loss_of
from ...models.evaluation.metrics import accuracy, naive_scales
from ...models.evaluation.ranks import Ranks, mean_ranks
from ...models.evaluation.single_forecast import record_tests
from ...models.interface import Array
from ..calendar import seasons
from ..errors import UserError
from ..ingest import Panel
from ..results.comparisons import add_confidence_set, add_tests
from ..results.record import add_results
from ..rows import Rows
from .forecast_files import Contest, contests

_LEFT_OUT = ("skipped", "no_values")
_LIMIT = re.compile(r"(.+)[-_ ](lo|hi)[-_ ]?([1-9]\d)")  # as in ets_lo_80 or ETS-hi-95
_REPLICATES = 10_000
_LARGE_SAMPLE = 60  # errors that do not overlap; from here the published bootstrap stands as it is


@dataclass(frozen=True, eq=False)
class Verdict:
    """One series at one horizon. `tables` have the store's columns; `periods` have every value."""

    series: str
    horizon: int
    periods: int
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Comparison:
    """`ranks` are by horizon, with their models, where there are series enough."""

    verdicts: list[Verdict]
    ranks: dict[int, tuple[list[str], Ranks]]
    warnings: tuple[str, ...]


def compare_forecasts(panel: Panel, actual: str, horizon: int, loss: Loss) -> Comparison:
    """Of several series or horizons, one that cannot be compared is left out with a warning."""
    warnings = [
        f.message for f in panel.findings if f.severity == "warning" or f.check in _LEFT_OUT
    ]
    verdicts, faults, lacking, total = [], [], 0, 0
    for contest in contests(panel, actual, horizon):
        try:
            verdict, periods = _judge(contest, actual, loss)
        except UserError as error:
            faults.append(error)
            warnings.append(
                f"Left out {contest.series or actual!r} at horizon {contest.horizon}. {error}"
            )
            continue
        verdicts.append(verdict)
        lacking, total = lacking + periods - verdict.periods, total + periods
    if not verdicts:
        raise faults[0]
    if lacking:
        warnings.append(f"{lacking} of {total} periods lack a value and were left out.")
    return Comparison(verdicts, _ranks(verdicts, loss), tuple(warnings))


def _judge(contest: Contest, actual: str, loss: Loss) -> tuple[Verdict, int]:
    """Also the periods that could have counted."""
    wide, horizon = contest.wide, contest.horizon
    actual, models = _columns(list(wide), actual)
    name = contest.series or actual
    y, forecasts = wide[actual].to_numpy(float), wide[models].to_numpy(float).T
    complete = ~(np.isnan(y) | np.isnan(forecasts).any(axis=0))
    n = int(complete.sum())
    if not n:
        raise UserError(
            f"No period has {actual!r} and every forecast. "
            "Choose columns that overlap with --value-columns."
        )
    span = -(-horizon // int(np.diff(np.flatnonzero(complete)).min(initial=horizon)))
    errors = forecast_errors(y[complete], forecasts[:, complete])
    tables = {
        name: Rows(name) for name in ("comparisons", "mcs", "weights", "accuracy", "diagnostics")
    }

    tests = paired_tests(errors, *np.triu_indices(len(models), 1), span, loss)
    add_tests(tables["comparisons"], name, models, [(horizon, test) for test in tests])
    p_values = confidence_set(
        loss_of(errors, loss), span, corrected=n < _LARGE_SAMPLE * span, replicates=_REPLICATES
    )
    add_confidence_set(tables["mcs"], name, models, p_values)
    for method, weights in _weights(errors, p_values).items():
        tables["weights"].add(name, method=method, model=models, weight=weights)
    season = round(min(seasons(contest.frequency), default=1))
    last_known = wide[actual].shift(horizon).to_numpy(float)
    for metric, values in _accuracy(y, forecasts, complete, last_known, season).items():
        tables["accuracy"].add(name, model=models, horizon=horizon, metric=metric, value=values)
    for model, forecast in zip(models, forecasts, strict=True):
        own = record_tests(
            np.where(complete, y, np.nan), forecast, last_known, _limits(wide, model), span
        )
        add_results(tables["diagnostics"], name, model, own)
    frames = {table: rows.frame() for table, rows in tables.items()}
    offered = len(y) if contest.series is None else int((~np.isnan(forecasts)).any(axis=0).sum())
    return Verdict(name, horizon, n, frames), offered


def _ranks(verdicts: list[Verdict], loss: Loss) -> dict[int, tuple[list[str], Ranks]]:
    scores = pd.concat(
        verdict.tables["accuracy"].astype({"unique_id": str, "model": str, "metric": str})
        for verdict in verdicts
    )
    scores = scores.loc[scores["metric"] == ("rmse" if loss == "squared" else "mae")]
    found = {}
    for horizon in np.unique(scores["horizon"]).tolist():
        table = scores.loc[scores["horizon"] == horizon].pivot(
            index="unique_id", columns="model", values="value"
        )
        if ranks := mean_ranks(table.to_numpy(float)):
            found[horizon] = list(table), ranks
    return found


def _columns(names: list[str], actual: str) -> tuple[str, list[str]]:
    matches = [actual] if actual in names else [n for n in names if n.lower() == actual.lower()]
    if len(matches) != 1:
        shown = ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
        raise UserError(
            f"No column of actual values named {actual!r}; the file has {shown}. Give "
            "ds, y and a column per forecaster, or name the actuals with --actual."
        )
    limits = [name for name in names if (found := _LIMIT.fullmatch(name)) and found[1] in names]
    models = [name for name in names if name not in (matches[0], *limits)]
    if len(models) < 2:
        raise UserError(
            f"A comparison needs at least two forecasts, and the file has {len(models)}. "
            f"Add a column per forecaster beside {matches[0]!r}."
        )
    return matches[0], models


def _limits(wide: pd.DataFrame, model: str) -> dict[int, tuple[Array, Array]]:
    found = (_LIMIT.fullmatch(str(name)) for name in wide)
    limits = {(m[2], int(m[3])): wide[m[0]].to_numpy(float) for m in found if m and m[1] == model}
    levels = sorted({level for _, level in limits})
    for level in levels:
        if not {("lo", level), ("hi", level)} <= limits.keys():
            raise UserError(f"{model!r} has only one of its two {level}% limits. Add the other.")
    return {level: (limits["lo", level], limits["hi", level]) for level in levels}


def _weights(errors: Array, p_values: Array) -> dict[str, Array]:
    learned = ("inverse_mse", "bates_granger", "regression")
    return {
        "mean": np.full(len(errors), 1 / len(errors)),
        **{method: weights_from_errors(method, errors) for method in learned},
        "mcs": mean_of_set(p_values),
    }


def _accuracy(
    y: Array, forecasts: Array, complete: np.ndarray, last_known: Array, season: int
) -> dict[str, Array]:
    """There is no training sample, so MASE is scaled by the actuals given."""
    metrics = accuracy(
        y[complete, None],
        forecasts[:, complete, None],
        naive_scales(y, season, np.array([len(y)])),
        last_known[complete, None],
    )
    return {name: values[:, 0] for name, values in metrics.items()}
