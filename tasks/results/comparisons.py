"""Rows of the tests between backtested models, and of their confidence set."""

from collections.abc import Sequence

import numpy as np

from ...models.evaluation.backtest import Backtest
from ...models.evaluation.comparison import (
    TOO_FEW,
    PairedTest,
)
from ...models.evaluation.confidence_set import included
from ...models.evaluation.evidence import Positions, tests_by_horizon
from ...models.evaluation.losses import Loss, forecast_errors
from ...models.interface import Array
from ..rows import Labels, Rows

NEEDS_SLIDING_WINDOW = "This test assumes a sliding window."

_LEAST_SHARE_OF_ORIGINS = 0.75


def add_final_comparisons(
    rows: Rows, unique_id: str, backtest: Backtest, loss: Loss, sliding: bool
) -> None:
    """Test `final` against each other model of `backtest`."""
    models, errors = contenders(backtest)
    if "final" in models and len(models) > 1:
        b = np.flatnonzero(np.array(models) != "final")
        a = np.full(len(b), models.index("final"))
        add_comparisons(rows, unique_id, models, errors, a, b, backtest.step, loss, sliding)


def add_confidence_set(rows: Rows, unique_id: str, models: Sequence[str], p_values: Array) -> None:
    note = TOO_FEW if np.isnan(p_values).any() else None
    rows.add(
        unique_id, model=list(models), p_value=p_values, included=included(p_values), note=note
    )


def add_tests(
    rows: Rows, unique_id: str, models: Sequence[str], tests: Sequence[tuple[int, PairedTest]]
) -> None:
    """Each test comes with its horizon."""
    sizes = [len(test.a) for _, test in tests]
    outcomes = [test.outcomes for _, test in tests]
    notes: dict[str, int] = {}
    positions = [notes.setdefault(n or "", len(notes)) for o in outcomes for n in o.note.tolist()]
    rows.add(
        unique_id,
        test=Labels([test.name for _, test in tests], np.arange(len(tests)).repeat(sizes)),
        model_a=Labels(models, np.concatenate([test.a for _, test in tests])),
        model_b=Labels(models, np.concatenate([test.b for _, test in tests])),
        horizon=np.repeat([horizon for horizon, _ in tests], sizes),
        statistic=np.concatenate([o.statistic for o in outcomes]),
        p_value=np.concatenate([o.p_value for o in outcomes]),
        n=np.repeat([test.n for _, test in tests], sizes),
        note=Labels(list(notes), np.array(positions)),
    )


def add_comparisons(
    rows: Rows,
    unique_id: str,
    models: Sequence[str],
    errors: Array,
    a: Positions,
    b: Positions,
    step: int,
    loss: Loss,
    sliding: bool,
) -> None:
    tests = tests_by_horizon(errors, a, b, step, loss)
    for _, test in tests:
        if test.name == "giacomini_white" and not sliding:
            test.outcomes.remark(NEEDS_SLIDING_WINDOW)
    add_tests(rows, unique_id, models, tests)


def contenders(backtest: Backtest) -> tuple[list[str], Array]:
    """Tests use the origins that all models share, so one that often failed is left out."""
    points = backtest.paths[:, :, 0]
    answered = np.count_nonzero(~np.isnan(points[:, :, 0]), axis=1)
    kept = answered >= _LEAST_SHARE_OF_ORIGINS * answered.max(initial=0)
    models = [model for model, keep in zip(backtest.models, kept, strict=True) if keep]
    return models, forecast_errors(backtest.actuals, points[kept])
