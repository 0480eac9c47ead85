"""Rows that say whether a fitted model left only noise."""

import numpy as np

from ...models.diagnostics.correlogram import correlogram, default_lags, varies
from ...models.diagnostics.residuals import residual_tests
from ...models.interface import Array, Fitted, Sample
from ..rows import Rows

_FEWEST_FOR_A_CORRELOGRAM = 4


class Diagnosis:
    def __init__(self) -> None:
        self._tests = Rows("diagnostics")
        self._residuals = Rows("residuals")
        self._correlogram = Rows("correlogram")

    @property
    def tables(self) -> tuple[Rows, ...]:
        return self._tests, self._residuals, self._correlogram

    def add(
        self, unique_id: str, sample: Sample, model: str, fitted: Fitted, detailed: bool
    ) -> None:
        """Test the innovations; with `detailed`, also keep them and their correlogram."""
        innovations = fitted.innovations()
        seen = np.isfinite(innovations)
        innovations = np.where(seen, innovations, np.nan)
        tests = residual_tests(innovations, sample.period, fitted.arma_terms())
        self._tests.add(
            unique_id,
            model=model,
            test=list(tests),
            statistic=[test.statistic for test in tests.values()],
            p_value=[test.p_value for test in tests.values()],
            note=[test.note for test in tests.values()],
        )
        if not detailed:
            return
        ds = sample.ds[seen]
        self._residuals.add(unique_id, model=model, ds=ds, residual=innovations[seen])
        if varies(innovations):
            add_correlogram(
                self._correlogram, unique_id, innovations, sample.period, "residuals", model
            )


def add_correlogram(
    rows: Rows,
    unique_id: str,
    values: Array,
    period: int,
    applied_to: str,
    model: str | None = None,
) -> None:
    n = int(np.count_nonzero(~np.isnan(values)))
    if n < _FEWEST_FOR_A_CORRELOGRAM:
        return
    lags = default_lags(n, period)
    found = correlogram(values, lags)
    rows.add(
        unique_id,
        applied_to=applied_to,
        model=model,
        lag=np.arange(1, lags + 1),
        acf=found.acf,
        pacf=found.pacf,
        band=found.band,
    )
