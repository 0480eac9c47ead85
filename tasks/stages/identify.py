"""Chooses each series' models, and each model's specification."""

from collections.abc import Iterator

from ...models.build import build_model
from ...models.combination.lineup import BENCHMARKS, members
from ...models.interface import ModelError
from ...models.preparation.adapted import Adapted, Identified
from ...models.preparation.history import Prepared
from ...models.preparation.regressors import usable_regressors
from ...models.registry import OF_THE_PANEL
from ..batch.folders import Batch
from ..batch.series import Series
from ..batch.slots import IDENTIFIED, LATEST, LINEUPS, ORIGINS, Lineups
from ..chain import batch_stage
from ..findings import Finding
from ..results.fits import add_candidates
from ..rows import Rows
from ..settings import ModelOptions


@batch_stage
def identify(batch: Batch, options: ModelOptions) -> None:
    """Settle the members, their transforms and seasons, and search their orders by criterion."""
    latest, origins, candidates = batch.load(LATEST), batch.load(ORIGINS), Rows("candidates")
    findings: list[Finding] = []
    lineups: dict[str, Lineups] = {}
    identified: dict[str, dict[str, Identified | str]] = {}
    for series in batch.series():
        name, now = series.unique_id, latest[series.unique_id]
        lineup = lineups[name] = _lineups(origins[name].known, now, options)
        findings += _findings(series, now)
        outcomes = identified[name] = {}
        for label, model in lineup.models.items():
            try:
                found = outcomes[label] = model.identify(now.sample)
            except ModelError as error:
                outcomes[label] = str(error)
            else:
                if found.winner:
                    add_candidates(candidates, name, label, found.winner)
    batch.save(LINEUPS, lineups)
    batch.save(IDENTIFIED, identified)
    batch.write("identify", candidates, findings=findings)


def _lineups(origins: list[Prepared], now: Prepared, options: ModelOptions) -> Lineups:
    *earlier, latest = (members(known, options.models) for known in (*origins, now))
    names = dict.fromkeys(n for lineup in (latest, *earlier[::-1], BENCHMARKS) for n in lineup)
    return Lineups(
        earlier, latest, {name: _model(name, options) for name in names if name not in OF_THE_PANEL}
    )


def _model(name: str, options: ModelOptions) -> Adapted:
    # The yardsticks stay the same whatever the transform, which may not even apply.
    transform = "none" if name in BENCHMARKS else options.transform
    return build_model(
        name,
        transform=transform,
        bias_adjust=options.bias_adjust,
        criterion=options.criterion,
        search=options.search,
    )


def _findings(series: Series, latest: Prepared) -> Iterator[Finding]:
    name = series.unique_id
    if latest.stopped:
        message = "The series has been zero for so long that it is taken to have stopped."
        yield Finding("warning", "stopped", message, name)
    elif latest.intermittent and latest.sample.observed.any():
        yield Finding("info", "intermittent", "Most values are zero: intermittent demand.", name)
    if series.history.x is None:
        return
    for note in usable_regressors(latest.sample)[1]:
        yield Finding("warning", "regressor_dropped", f"The {note}.", name, {"note": note})
