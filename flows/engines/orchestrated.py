"""The engine that makes each stage a Prefect task."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar
from uuid import UUID

from prefect import task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from ...tasks.errors import RunFailed, UserError
from ...tasks.settings import Settings
from .direct import Engine
from .display import Display

Result = TypeVar("Result")

log = logging.getLogger("prever.run")

terminal: ContextVar[Display | None] = ContextVar("terminal", default=None)
"""Set by the command line, since a flow's parameters can only be plain data."""

_SECONDS_BETWEEN_UPDATES = 5.0


# Work is reused through the store's checkpoints, which hold for --direct too; and only the
# sources are worth retrying, which they do themselves.
@task(cache_policy=NO_CACHE, persist_result=False, retries=0)
def _stage(attempt: Callable[[], State[Any]]) -> State[Any]:
    return attempt()


def call_as_task(stage: str, work: Callable[[], Result], batch: Path | None = None) -> Result:
    name = stage if batch is None else f"{stage} {batch.name}"
    outcome: Future[Result] = Future()

    def attempt() -> State[Any]:
        """States of our own keep the log readable: each names its task, with no traceback."""
        started = time.perf_counter()
        try:
            outcome.set_result(work())
        except (UserError, RunFailed) as error:
            outcome.set_exception(error)
            return Failed(message=f"{name}: {error}")
        return Completed(message=f"{name}: {time.perf_counter() - started:.1f} s")

    state = _stage.with_options(name=stage, task_run_name=name)(attempt, return_state=True)
    if not outcome.done():
        state.result()  # raises whatever else ended the task
    return outcome.result(timeout=0)


class PrefectEngine(Engine):
    def __init__(self) -> None:
        super().__init__(terminal.get() or _Unwatched())
        self._progress: UUID | None = None
        self._updated = self._tenths = 0.0
        self._updating = threading.Lock()

    def call(self, stage: str, work: Callable[[], Result], batch: Path | None = None) -> Result:
        return call_as_task(stage, work, batch)

    def notice(self, text: str) -> None:
        super().notice(text)
        log.info("%s", text)

    def show(self, stage: str, fraction: float | None = None) -> None:
        super().show(stage, fraction)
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


class _Unwatched(Display):
    def notice(self, text: str) -> None:
        """The run's log has it."""


@contextmanager
def engine_for(settings: Settings) -> Iterator[Engine]:
    if not settings.dask:
        yield PrefectEngine()
        return
    try:
        from .cluster import dask_engine
    except ImportError:
        raise UserError("--dask needs prefect-dask. Install the extra `prever[dask]`.") from None
    with dask_engine(settings.dask, settings.timeout) as engine:
        yield engine
