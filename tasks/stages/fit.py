"""The fit stage: each chosen model's estimates, residual tests and forecast."""

import math
from pathlib import Path

import numpy as np

from ...models.combination.lineup import BENCHMARKS
from ...models.evaluation.backtest import floored
from ...models.interface import Array, Fitted, ModelError, Parameter
from ..batch.plan import Plan
from ..batch.series import Batch, Series
from ..findings import Finding
from ..results.diagnosis import Diagnosis
from ..rows import Rows
from ..settings import ForecastOptions


class _Tables:
    def __init__(self) -> None:
        self.fits, self.parameters = Rows("fits"), Rows("parameters")
        self.components, self.diagnosis = Rows("components"), Diagnosis()
        self.findings: list[Finding] = []

    def add(
        self, series: Series, plan: Plan, model: str, fit: Fitted, estimates: tuple[Parameter, ...]
    ) -> None:
        name, sample = series.unique_id, plan.latest.sample
        scores = {key: getattr(fit.likelihood(), key) for key in ("loglik", "aic", "aicc", "bic")}
        self.fits.add(
            name,
            model=model,
            status="ok",
            spec=fit.spec(),
            transform=fit.transform(),
            equation=fit.equation(),
            sigma2=fit.sigma2(),
            note=" ".join(map(_sentence, fit.notes())),
            **{key: score if math.isfinite(score) else None for key, score in scores.items()},
        )
        self.parameters.add(
            name,
            model=model,
            name=[parameter.name for parameter in estimates],
            estimate=[parameter.estimate for parameter in estimates],
            std_error=[parameter.std_error for parameter in estimates],
        )
        ds = series.dates_of(sample)
        for component, values in fit.components().items():
            self.components.add(name, model=model, component=component, ds=ds, value=values)
        self.diagnosis.add(series, sample, model, fit, model in plan.lineups[-1])

    def add_failure(self, series: Series, plan: Plan, model: str, reason: str) -> None:
        self.fits.add(series.unique_id, model=model, status="failed", reason=reason)
        observed = plan.latest.sample.observed
        constant = len(observed) > 0 and observed.min() == observed.max()
        if model in plan.lineups[-1] and model not in BENCHMARKS and not constant:
            detail = {"model": model, "reason": reason}
            message = "Model {model} failed: {reason}.".format(**detail)
            self.findings.append(
                Finding("warning", "model_failed", message, series.unique_id, detail)
            )


def fit(folder: Path, options: ForecastOptions) -> None:
    batch = Batch(folder)
    plans, fits, tables = batch.load("plans"), batch.load("fits"), _Tables()
    forecasts: dict[str, Array] = {}
    for series in batch.series():
        plan: Plan = plans[series.unique_id]
        x = series.history.regressors(len(series.y), series.horizon)
        paths = np.full((len(plan.models), 5, series.horizon), np.nan)
        for row, (model, outcome) in enumerate(fits[series.unique_id].items()):
            if isinstance(outcome, str):
                tables.add_failure(series, plan, model, outcome)
                continue
            try:
                estimates = outcome.parameters()
                paths[row] = outcome.forecast(series.horizon, x).path()
            except ModelError as error:
                tables.add_failure(series, plan, model, str(error))
            else:
                tables.add(series, plan, model, outcome, estimates)
        forecasts[series.unique_id] = floored(paths[:, None], [plan.latest])[:, 0]
    batch.save("forecasts", forecasts)
    batch.write("fit", tables.fits, tables.parameters, tables.components, *tables.diagnosis.tables)
    batch.write_findings("fit", tables.findings)


def _sentence(note: str) -> str:
    return f"{note[:1].upper()}{note[1:].rstrip('.')}."
