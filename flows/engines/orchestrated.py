"""The engine that makes each stage a Prefect task."""

from __future__ import annotations  # Dask pickles a task with its annotations

import logging
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from functools import cache, partial
from typing import Any
from uuid import UUID

from prefect import Task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect.states import Completed, Failed

from ...tasks.batch.folders import Batch
from ...tasks.chain import Stage
from ...tasks.errors import RunFailed, UserError
from .direct import Done, Engine
from .display import Display

log = logging.getLogger("prever.run")

terminal: ContextVar[Display | None] = ContextVar("terminal", default=None)
"""Set by the command line, since a flow's parameters can only be plain data."""

_SECONDS_BETWEEN_UPDATES = 5.0


@cache
def task_of(stage: Stage[Any, Any]) -> Task[..., State[Any]]:
    def attempt(taken: Any, work: Callable[[Any], Any], label: str) -> State[Any]:
        """States of our own keep the log readable: each names its task, with no traceback."""
        started = time.perf_counter()
        try:
            made = work(taken)
        except (UserError, RunFailed) as error:
            return Failed(message=f"{label}: {error}", data=error)
        return Completed(message=f"{label}: {time.perf_counter() - started:.1f} s", data=made)

    attempt.__qualname__ = stage.name  # Prefect tells tasks apart by it
    # Work is reused through the checkpoints, which hold for --direct too; and only the sources
    # are worth retrying, which they do themselves.
    return Task(
        attempt,
        name=stage.name,
        description=stage.function.__doc__,
        task_run_name="{label}",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=0,
    )


def parameters_of(stage: Stage[Any, Any], work: Callable[[Any], Any], taken: Any) -> dict[str, Any]:
    label = f"{stage.name} {taken.folder.name}" if isinstance(taken, Batch) else stage.name
    return {"taken": taken, "work": work, "label": label}


def stated_edges_only() -> AbstractContextManager[object]:
    """Prefect also infers edges from the memory addresses of earlier results, which get reused."""
    context = FlowRunContext.get()
    return context.model_copy(update={"run_results": {}}) if context else nullcontext()


class PrefectEngine(Engine):
    def call(self, stage: Stage[Any, Any], work: Callable[[Any], Any], before: Done) -> Done:
        parameters = parameters_of(stage, partial(self._perform, stage, work), before.value)
        with stated_edges_only():
            state: Any = task_of(stage)(**parameters, wait_for=[*before.tasks], return_state=True)
        return Done(state.result(), (state,))


class PrefectDisplay(Display):
    """The run's page in the UI, and the terminal if the run was started from one."""

    def __init__(self) -> None:
        self._terminal = terminal.get()
        self._progress: UUID | None = None
        self._updated = self._tenths = 0.0
        self._updating = threading.Lock()

    def notice(self, text: str) -> None:
        if self._terminal:
            self._terminal.notice(text)
        log.info("%s", text)

    def show(self, stage: str, fraction: float | None = None) -> None:
        if self._terminal:
            self._terminal.show(stage, fraction)
        with self._updating:
            due = time.monotonic() > self._updated + _SECONDS_BETWEEN_UPDATES
            if fraction is not None and (due or fraction == 1):
                self._updated = time.monotonic()
                self._send_progress(100 * fraction)

    def _send_progress(self, percent: float) -> None:
        if percent // 10 > self._tenths:
            self._tenths = percent // 10
            log.info("Forecasting is %.0f%% done.", percent)
        try:
            if self._progress is None:
                created = create_progress_artifact(percent, description="Series forecast")
                self._progress = created if isinstance(created, UUID) else None
            else:
                update_progress_artifact(self._progress, percent)
        except Exception as error:
            log.debug("The progress bar was not updated: %s", error)
