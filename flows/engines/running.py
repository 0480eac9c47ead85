"""Takes a chain of stages through an engine: in order, timed, and from where it was interrupted."""

import errno
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import groupby
from typing import Any, TypeVar

from ...tasks.batch.folders import Batch, Batches
from ...tasks.chain import Chain, Stage
from ...tasks.errors import DISK_FULL, RunFailed
from ...tasks.report.writing import check_reports_folder
from ...tasks.settings import ForecastOptions, Settings
from ...tasks.sources import with_absolute_paths
from ...tasks.stages.publish import PublishedRun
from ...tasks.store import Store
from ...tasks.workspace.checkpoints import finished_stages, forget
from ...tasks.workspace.context import RunContext
from ...tasks.workspace.folder import Workspace
from .direct import Done, Engine
from .workers import WorkersDied

Taken = TypeVar("Taken")
Made = TypeVar("Made")
Stages = Sequence[Stage[Any, Any]]


def run_chain(
    chain: Callable[[Chain[Taken]], Chain[Made]],
    first: Taken,
    settings: Settings,
    engine: Engine,
    report: bool = True,
    request_id: str | None = None,
) -> Made:
    """`first` is what the first stage takes.

    A request is published once: made again, it goes on from after `publish`.
    """
    settings = with_absolute_paths(settings)
    stages = [
        stage
        for stage in chain(Chain()).stages
        if (report or stage.name != "report")
        and (stage.asked_for_by is None or getattr(settings, stage.asked_for_by))
    ]
    start = Done(first)
    for run in Store(settings.store).runs():  # refuses a newer format before any work is done
        if request_id and run.request_id == request_id:
            engine.notice(f"Run {run.run_id} is published already. Doing what was left.")
            start = Done(PublishedRun(settings.store, run))
            stages = stages[[stage.name for stage in stages].index("publish") + 1 :]
    # The forecasting settings shape the batches themselves, whichever stages follow.
    reused = [(stage.name, stage.settings(settings)) for stage in stages if stage.reused]
    recipe = repr(
        (settings.only(ForecastOptions), reused, [s.name for s in stages if s.scope == "panel"])
    )
    with closing(engine):
        with _explaining_faults(start.value):
            if report:
                check_reports_folder(settings.reports)
            context = RunContext(Workspace.create(settings.store), engine, recipe, request_id)
        try:
            return _Run(stages, settings, engine, context).finish(start).value
        finally:
            context.workspace.release()


class _Run:
    def __init__(
        self, stages: Stages, settings: Settings, engine: Engine, context: RunContext
    ) -> None:
        self._stages, self._engine, self._timings = stages, engine, context.timings
        self._work = {stage: stage.bind(settings, context) for stage in stages}
        self._n_batch_stages = sum(stage.scope == "batch" for stage in stages)
        self._counting = threading.Lock()

    def finish(self, done: Done) -> Done:
        for on_batches, group in groupby(self._stages, lambda stage: stage.scope == "batch"):
            for stages in [list(group)] if on_batches else ([stage] for stage in group):
                with _explaining_faults(done.value):
                    done = self._lanes(stages, done) if on_batches else self._whole(stages[0], done)
        return done

    def _whole(self, stage: Stage[Any, Any], done: Done) -> Done:
        started, taken = time.perf_counter(), done.value
        self._engine.display.show(stage.name)
        if stage.scope == "panel" and not stage.reused:
            forget(taken.folder, stage.name)
        done = self._engine.call(stage, self._work[stage], done)
        seconds = finished_stages(taken.folder) if stage.scope == "panel" else {}
        self._timings[stage.name] = round(seconds.get(stage.name, time.perf_counter() - started), 3)
        return done

    def _lanes(self, stages: Stages, done: Done) -> Done:
        """Take each batch through the stages that it has not finished."""
        batches: Batches = done.value
        total, left = batches.count * self._n_batch_stages, 0
        pending: dict[Batch, Stages] = {}
        for batch in batches:
            finished = finished_stages(batch.folder)
            left += self._n_batch_stages - len(finished)
            if unfinished := [stage for stage in stages if stage.name not in finished]:
                pending[batch] = unfinished

        def lane(batch: Batch) -> Done:
            nonlocal left
            last = Done(batch, done.tasks)
            for stage in pending[batch]:
                self._engine.display.show(stage.name, 1 - left / total)
                last = self._engine.call(stage, self._work[stage], last)
                with self._counting:
                    left -= 1
            return last

        ends = self._engine.each(lane, list(pending)) if pending else [done]
        self._engine.display.show(stages[-1].name, 1 - left / total)
        # Summed over the batches, so with several workers they exceed the time on the clock.
        seconds: Counter[str] = Counter()
        for batch in batches:
            seconds.update(finished_stages(batch.folder))
        self._timings.update({stage.name: round(seconds[stage.name], 3) for stage in stages})
        return Done(batches, tuple(task for end in ends for task in end.tasks))


@contextmanager
def _explaining_faults(reached: object) -> Iterator[None]:
    consequence = "Nothing was published. The same command will resume."
    if isinstance(reached, PublishedRun):
        run_id = reached.manifest.run_id
        consequence = f"The run was published; `prever report --run {run_id}` writes its report."
    try:
        yield
    except WorkersDied as error:
        raise RunFailed(f"{error} {consequence}") from None
    except OSError as error:
        if error.errno in DISK_FULL:
            raise RunFailed(f"The disk is full. Free some space. {consequence}") from None
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS, errno.EIO):
            raise RunFailed(f"A file cannot be used: {error}. {consequence}") from None
        raise
