"""Rows of the tests between backtested models, and of their confidence set."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...models.evaluation.backtest import Backtest
from ...models.evaluation.comparison import (
    TOO_FEW,
    Outcomes,
    PairedTest,
    diebold_mariano,
    enough_origins,
    paired_tests,
    pooled_diebold_mariano,
)
from ...models.evaluation.confidence_set import included
from ...models.evaluation.losses import Loss, forecast_errors, loss_of, pooled_losses, shared_cells
from ...models.interface import Array
from ..rows import Labels, Rows
from ..schemas import POOLED

NEEDS_SLIDING_WINDOW = "This test assumes a sliding window."

_LEAST_SHARE_OF_ORIGINS = 0.75
Positions = NDArray[np.intp]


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
    """Diebold-Mariano pooled and at every horizon; the other tests at horizon 1."""
    losses = pooled_losses(errors, loss, step)
    pooled = pooled_diebold_mariano(losses[a], losses[b])
    tests = [(POOLED, PairedTest("diebold_mariano", a, b, losses.shape[1], pooled))]
    seen = shared_cells(errors)
    for test in paired_tests(errors[:, seen[:, 0], 0], a, b, 1, loss):
        if test.name == "giacomini_white" and not sliding:
            test.outcomes.remark(NEEDS_SLIDING_WINDOW)
        tests.append((1, test))
    untested = Outcomes.untested(len(a), TOO_FEW)
    for horizon, n in enumerate(seen.sum(axis=0).tolist()[1:], 2):
        span, outcomes = -(-horizon // step), untested
        if enough_origins(n, span):
            losses = loss_of(errors[:, seen[:, horizon - 1], horizon - 1], loss)
            outcomes = diebold_mariano(losses[a], losses[b], span)
        if n:
            tests.append((horizon, PairedTest("diebold_mariano", a, b, n, outcomes)))
    add_tests(rows, unique_id, models, tests)


def contenders(backtest: Backtest) -> tuple[list[str], Array]:
    """Tests use the origins that all models share, so one that often failed is left out."""
    points = backtest.paths[:, :, 0]
    answered = np.count_nonzero(~np.isnan(points[:, :, 0]), axis=1)
    kept = answered >= _LEAST_SHARE_OF_ORIGINS * answered.max(initial=0)
    models = [model for model, keep in zip(backtest.models, kept, strict=True) if keep]
    return models, forecast_errors(backtest.actuals, points[kept])
