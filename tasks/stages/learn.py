"""Learns across the series: the models of the panel, and the pooled weights and limits."""

import time
from collections.abc import Iterator, Mapping

import numpy as np
from threadpoolctl import threadpool_limits

from ...models.evaluation.backtest import floored
from ...models.interface import Array
from ...models.learning.boosted import FEWEST_OBSERVATIONS, Boosted
from ...models.learning.pretrained import Chronos
from ...models.registry import BOOSTED, CHRONOS
from ..batch.folders import Batch, Batches
from ..chain import panel_stage
from ..findings import Finding
from ..learning import boosting
from ..learning.entrants import Learned, learned_for
from ..learning.kinds import Kind, Timetable, as_known, timetables
from ..learning.pooling import POOLED, Pooled, pool
from ..learning.pretrained import VERSIONS, find_pretrained
from ..settings import LearnOptions
from ..workspace.context import RunContext

_SECONDS_BETWEEN_NOTICES = 20


@panel_stage
def learn(batches: Batches, options: LearnOptions, run: RunContext) -> None:
    """Train `boosted`, run it and any pretrained model at every origin, and pool the backtests."""
    findings: list[Finding] = []
    times = timetables(batches) if options.learn else {}
    trained = boosting.train(batches, times) if options.with_boosted else {}
    if options.with_boosted:
        findings += _left_out(times, trained)
    chronos = None
    if options.with_chronos:
        pretrained = find_pretrained(options.pretrained_model)
        chronos = pretrained.load()
        batches.save(VERSIONS, pretrained.versions)
        findings.append(_seen_before(pretrained.name))

    told = time.monotonic()
    for number, batch in enumerate(batches):
        boosted = boosting.boosted_paths(batch, trained, times) if trained else {}
        learned: Learned = {}
        for name, paths in _paths(batch, boosted, chronos):
            learned[name] = paths
            if time.monotonic() > told + _SECONDS_BETWEEN_NOTICES:
                told = time.monotonic()
                run.engine.notice(f"Learning: batch {number + 1} of {batches.count}, at {name!r}.")
        batches.save(learned_for(batch), learned)
    with threadpool_limits(1):  # so that the sums are the same on any machine
        batches.save(POOLED, pool(batches, times) if options.learn else Pooled())
    batches.write("learn", findings=findings)


def _paths(
    batch: Batch, boosted: Mapping[str, Array], chronos: Chronos | None
) -> Iterator[tuple[str, dict[str, Array]]]:
    for series, prepared in as_known(batch):
        found = {BOOSTED: boosted[series.unique_id]} if boosted else {}
        if chronos:
            found[CHRONOS] = chronos.paths(prepared, series.horizon)
        for paths in found.values():
            paths[~np.isfinite(paths).all(axis=(1, 2))] = np.nan
        kept = {m: floored(p[None], prepared)[0] for m, p in found.items() if not np.isnan(p).all()}
        yield series.unique_id, kept


def _left_out(
    times: Mapping[Kind, Timetable], trained: Mapping[boosting.Training, Boosted]
) -> Iterator[Finding]:
    kinds = times.keys() - {kind for kind, _ in trained}
    if count := sum(times[kind].series for kind in kinds):
        wording = (
            "The model boosted stays out for {count} series: it needs {needed} observations among "
            "series of the same frequency and season."
        )
        detail = {"count": count, "needed": FEWEST_OBSERVATIONS}
        yield Finding("info", "too_little_to_learn", wording.format(**detail), None, detail)


def _seen_before(name: str) -> Finding:
    wording = (
        "The pretrained model {name} may have been trained on these series, if they are public. "
        "Its backtest, and that of the final forecast, would then be too good."
    )
    return Finding("warning", "pretrained", wording.format(name=name), None, {"name": name})
