"""Estimates each identified model, tests its residuals, and forecasts with it."""

import numpy as np

from ...models.combination.lineup import BENCHMARKS
from ...models.evaluation.levels import nested
from ...models.evaluation.own_limits import own_path
from ...models.interface import ModelError, Sample
from ..batch.folders import Batch
from ..batch.slots import FORECASTS, IDENTIFIED, LATEST, LINEUPS, Forecasts
from ..chain import batch_stage
from ..findings import Finding
from ..results.fits import FitTables, add_candidates
from ..rows import Rows
from ..settings import LimitOptions


@batch_stage
def fit(batch: Batch, options: LimitOptions) -> None:
    """Estimate the models with their standard errors, and make their forecasts."""
    latest, lineups, identified = batch.load(LATEST), batch.load(LINEUPS), batch.load(IDENTIFIED)
    fits, candidates = FitTables(), Rows("candidates")
    findings: list[Finding] = []
    forecasts: dict[str, Forecasts] = {}
    levels = options.all_levels
    as_usual = len(levels) == 2 and options.limits == "plain"
    for series in batch.series():
        name, members = series.unique_id, lineups[series.unique_id].latest
        x = latest[name].future_x
        paths = np.full((len(identified[name]), 5, series.horizon), np.nan)
        asked = (
            paths
            if as_usual
            else np.full((len(paths), 1 + 2 * len(levels), series.horizon), np.nan)
        )
        for row, (model, found) in enumerate(identified[name].items()):
            try:
                if isinstance(found, str):
                    raise ModelError(found)
                fitted = found.fit()
                if not found.winner:  # its own only candidate
                    add_candidates(candidates, name, model, fitted)
                estimates = fitted.parameters()
                if not as_usual:
                    asked[row] = own_path(fitted, series.horizon, x, levels, options.limits)
                paths[row] = fitted.forecast(series.horizon, x).path()
            except ModelError as error:
                fits.add_failure(name, model, str(error))
                if model in members and model not in BENCHMARKS and _varies(latest[name].sample):
                    detail = {"model": model, "reason": str(error)}
                    message = "Model {model} failed: {reason}.".format(**detail)
                    findings.append(Finding("warning", "model_failed", message, name, detail))
            else:
                fits.add(name, model, fitted, estimates, detailed=model in members)
        floor = latest[name].floor
        forecasts[name] = Forecasts(nested(paths, floor), nested(asked, floor, levels))
    batch.save(FORECASTS, forecasts)
    batch.write("fit", candidates, *fits.tables, findings=findings)


def _varies(sample: Sample) -> bool:
    """That models fail on a constant needs no warning."""
    return len(np.unique(sample.observed)) != 1
