"""The engine that sends the batches to a Dask cluster."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any

import distributed
import httpx
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner
from threadpoolctl import threadpool_limits

from ...tasks.batch.folders import Batch
from ...tasks.chain import Stage
from ...tasks.errors import RunFailed, UserError
from ...tasks.provenance import versions
from .direct import Done
from .orchestrated import PrefectDisplay, PrefectEngine, parameters_of, stated_edges_only, task_of

log = logging.getLogger("prever.run")

_CONNECT_SECONDS = 30
_SECONDS_BETWEEN_LOOKS = 0.25


def _on_a_worker(work: Callable[[Batch], Batch], code: dict[str, str], batch: Batch) -> Batch:
    """A worker may have joined since the others were checked."""
    if problem := _unfit(batch.folder, code):
        raise UserError(f"A Dask worker {problem}")
    with threadpool_limits(1):
        return work(batch)


def _unfit(batch: Path, code: dict[str, str], api: str | None = None) -> str | None:
    """Runs on a worker: why it cannot take part."""
    if not batch.is_dir():
        return f"cannot see {batch}. Mount the store at the same path on every machine."
    # Python's patch level does not change results.
    if other := [name for name in code if name != "python" and code[name] != versions()[name]]:
        names = ", ".join("Prever" if name == "source" else name for name in other)
        return f"has another version of {names}. Install the same everywhere, and restart it."
    try:
        if api:
            httpx.get(f"{api}/health", timeout=_CONNECT_SECONDS)
    except httpx.TransportError:
        return f"cannot reach Prefect at {api}. Set PREFECT_API_URL to a server that it can reach."
    return None


class DaskEngine(PrefectEngine):
    def __init__(self, runner: DaskTaskRunner, patience: float) -> None:
        super().__init__(display=PrefectDisplay())
        self._runner = runner
        self._patience = patience
        self._closed = threading.Event()

    def close(self) -> None:
        self._closed.set()

    def start_workers(self, n_series: int, n_rows: int) -> None:
        self.worker_count = self._wait_for_workers()

    def call(self, stage: Stage[Any, Any], work: Callable[[Any], Any], before: Done) -> Done:
        """Dask gives the stage of a lost worker to another."""
        if not isinstance(before.value, Batch):
            return super().call(stage, work, before)
        parameters = parameters_of(stage, partial(_on_a_worker, work, versions()), before.value)
        with stated_edges_only():
            future = self._runner.submit(task_of(stage), parameters, [*before.tasks])
        while not future.wrapped_future.done():
            if self._closed.is_set():
                raise RunFailed("The run was stopped.")
            future.wait(_SECONDS_BETWEEN_LOOKS)
        # The future is dropped here, which keeps Dask from redoing it if its worker is lost later.
        state: Any = future.wrapped_future.result()
        return Done(state.result(), (state,))

    def each(self, lane: Callable[[Batch], Done], batches: Sequence[Batch]) -> list[Done]:
        """As many lanes at once as the cluster has threads, while it grows and shrinks."""
        self._check_workers(batches[0].folder)
        waiting, ends = list(reversed(batches)), []
        running: set[Future[Done]] = set()
        try:
            with self._waiting_threads(len(batches)) as threads:
                while waiting or running:
                    for _ in range(min(self._wait_for_workers() - len(running), len(waiting))):
                        running.add(threads.submit(copy_context().run, lane, waiting.pop()))
                    finished, running = wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)
                    ends += [end.result() for end in finished]
        except distributed.KilledWorker:
            raise RunFailed(
                "Dask's workers died several times on one batch. If memory ran out, give them "
                "more. The same command will resume."
            ) from None
        except CancelledError:
            raise _scheduler_lost() from None
        return ends

    def _wait_for_workers(self) -> int:
        """Dask itself would wait for ever on a cluster that has no workers."""
        deadline = time.monotonic() + self._patience
        while True:
            try:
                threads: Any = self._runner.client.nthreads()
            except (OSError, AttributeError, RuntimeError):
                raise _scheduler_lost() from None
            if threads:
                return sum(threads.values())
            if time.monotonic() > deadline:
                raise RunFailed(
                    f"The Dask cluster has had no worker for {self._patience:g} s. Start one with "
                    "`dask worker ADDRESS`. The same command will resume."
                )
            time.sleep(_SECONDS_BETWEEN_LOOKS)

    def _check_workers(self, batch: Path) -> None:
        api = get_current_settings().api.url
        answers: Any = self._runner.client.run(_unfit, batch, versions(), api, on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, ImportError):
                answer = f"lacks {answer.name}. Install `prever[dask]` on every machine."
            if isinstance(answer, str):
                raise UserError(f"The Dask worker {worker} {answer}")


def _scheduler_lost() -> RunFailed:
    return RunFailed("The Dask scheduler was lost. Once it is back, the same command will resume.")


@contextmanager
def dask_engine(address: str, timeout: float) -> Iterator[DaskEngine]:
    seconds = min(timeout, _CONNECT_SECONDS)
    with ExitStack() as stack:
        runner = DaskTaskRunner(address=address, client_kwargs={"timeout": seconds})
        stack.enter_context(runner)
        try:
            log.info("The Dask dashboard is at %s.", runner.client.dashboard_link)
        except (OSError, ValueError) as error:
            raise UserError(
                f"No Dask scheduler answers at {address} ({error}). Check --dask."
            ) from None
        yield DaskEngine(runner, timeout)
