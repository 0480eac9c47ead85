"""The engine that sends the batches to a Dask cluster."""

import logging
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import distributed
import httpx
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner
from threadpoolctl import threadpool_limits

from ...tasks import steps
from ...tasks.errors import RunFailed, UserError
from ...tasks.provenance import versions
from ...tasks.settings import ForecastOptions, Settings
from .direct import pending_stages
from .orchestrated import PrefectEngine, call_as_task

log = logging.getLogger("prever.run")

_CONNECT_SECONDS = 30
_SECONDS_BETWEEN_LOOKS = 0.25


@task(name="batch", task_run_name="{batch.name}", cache_policy=NO_CACHE, persist_result=False)
def forecast_batch(batch: Path, options: ForecastOptions, code: dict[str, str]) -> None:
    """Dask gives the batch of a lost worker to another, which skips the finished stages."""
    if problem := _unfit(batch, code):
        raise UserError(f"A Dask worker {problem}")
    with threadpool_limits(1):
        for stage in pending_stages(batch):
            call_as_task(stage, lambda stage=stage: steps.run_stage(stage, batch, options), batch)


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
        super().__init__()
        self._runner = runner
        self._patience = patience

    def check(self, settings: Settings) -> None:
        """Connecting was the check."""

    def start_workers(self, settings: Settings, ingested: steps.Ingested) -> int:
        return self._wait_for_workers()

    def forecast(self, batches: Sequence[Path], options: ForecastOptions, workers: int) -> None:
        self._check_workers(batches[0])
        shared = {"options": options, "code": versions()}
        waiting = {
            batch: self._runner.submit(forecast_batch, {"batch": batch, **shared})
            for batch in batches
            if pending_stages(batch)
        }
        try:
            while waiting:
                self.show("forecast", 1 - len(waiting) / len(batches))
                self._wait_for_workers()
                time.sleep(_SECONDS_BETWEEN_LOOKS)
                for batch in [b for b, future in waiting.items() if future.wrapped_future.done()]:
                    # Dropping the future keeps Dask from redoing it if its worker is lost later.
                    waiting.pop(batch).result()
        except distributed.KilledWorker:
            raise RunFailed(
                "Dask's workers died several times on one batch. If memory ran out, give them "
                "more. The same command will resume."
            ) from None
        except CancelledError:
            raise _scheduler_lost() from None
        self.show("forecast", 1.0)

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
