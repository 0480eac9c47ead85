"""Rows that describe fitted models: their candidates, estimates, states and residuals."""

import math

import numpy as np

from ...models.interface import Fitted, Parameter
from ...models.preparation.adapted import AdaptedFit
from ..rows import Rows
from .diagnosis import Diagnosis

_CRITERIA = ("loglik", "aic", "aicc", "bic")


class FitTables:
    def __init__(self) -> None:
        self._fits, self._parameters = Rows("fits"), Rows("parameters")
        self._components, self._diagnosis = Rows("components"), Diagnosis()

    @property
    def tables(self) -> tuple[Rows, ...]:
        return self._fits, self._parameters, self._components, *self._diagnosis.tables

    def add(
        self,
        name: str,
        model: str,
        fit: AdaptedFit,
        estimates: tuple[Parameter, ...],
        detailed: bool,
    ) -> None:
        scores = {key: getattr(fit.likelihood(), key) for key in _CRITERIA}
        self._fits.add(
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
        self._parameters.add(
            name,
            model=model,
            name=[parameter.name for parameter in estimates],
            estimate=[parameter.estimate for parameter in estimates],
            std_error=[parameter.std_error for parameter in estimates],
        )
        for part, values in fit.components().items():
            self._components.add(name, model=model, component=part, ds=fit.sample.ds, value=values)
        self._diagnosis.add(name, fit.sample, model, fit, detailed)

    def add_failure(self, name: str, model: str, reason: str) -> None:
        self._fits.add(name, model=model, status="failed", reason=reason)


def add_candidates(rows: Rows, unique_id: str, model: str, fitted: Fitted) -> None:
    tried = fitted.candidates()
    scores = {
        name: np.array([getattr(candidate.likelihood, name) for candidate in tried], float)
        for name in _CRITERIA
    }
    rows.add(
        unique_id,
        model=model,
        spec=[candidate.spec for candidate in tried],
        weight=[candidate.weight for candidate in tried],
        selected=[candidate.selected for candidate in tried],
        note=[candidate.note for candidate in tried],
        **{name: np.where(np.isfinite(score), score, np.nan) for name, score in scores.items()},
    )


def _sentence(note: str) -> str:
    return f"{note[:1].upper()}{note[1:].rstrip('.')}."
