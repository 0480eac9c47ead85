"""How stages are executed on this machine, without Prefect."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ...tasks import steps
from ...tasks.errors import UserError
from ...tasks.report.writing import afterwards
from ...tasks.settings import ForecastOptions, Settings
from ...tasks.stages.chain import BATCH_STAGES
from ...tasks.workspace.checkpoints import finished_stages
from .compiling import prepare_kernels
from .display import Display
from .workers import WorkerPool

Result = TypeVar("Result")


def pending_stages(batch: Path) -> list[str]:
    finished = finished_stages(batch)
    return [stage for stage in BATCH_STAGES if stage not in finished]


class Engine:
    def __init__(self, display: Display | None = None) -> None:
        self._display = display or Display()
        self._pool: WorkerPool | None = None

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def check(self, settings: Settings) -> None:
        if settings.dask:
            raise UserError("A Dask cluster is reached through Prefect. Use --dask or --direct.")

    def show(self, stage: str, fraction: float | None = None) -> None:
        self._display.show(stage, fraction)

    def notice(self, text: str) -> None:
        self._display.notice(text)

    def start_workers(self, settings: Settings, ingested: steps.Ingested) -> int:
        """Returns how many there are. A single worker is this process."""
        count = steps.worker_count(settings, ingested)
        self._pool = WorkerPool(count) if count > 1 else None
        return count

    def call(self, stage: str, work: Callable[[], Result], batch: Path | None = None) -> Result:
        return work()

    def forecast(self, batches: Sequence[Path], options: ForecastOptions, workers: int) -> None:
        """Take every batch through the stages that it has not finished."""
        pending = {batch: stages for batch in batches if (stages := pending_stages(batch))}
        if not pending:
            return
        prepare_kernels(options, self.notice, lambda: self.show("compile"))
        total = len(batches) * len(BATCH_STAGES)
        left = sum(map(len, pending.values()))
        counting = threading.Lock()

        def finish(batch: Path) -> None:
            nonlocal left
            for stage in pending[batch]:
                self.show(stage, 1 - left / total)
                work = partial(steps.run_stage, stage, batch, options)
                if self._pool:
                    work = partial(self._pool.run, f"{stage} of {batch.name}", work)
                self.call(stage, work, batch)
                with counting:
                    left -= 1

        if self._pool:
            with self._waiting_threads(workers) as threads:
                runs = [threads.submit(copy_context().run, finish, batch) for batch in pending]
                for run in as_completed(runs):
                    run.result()
        else:
            with threadpool_limits(1):
                for batch in pending:
                    finish(batch)
        self.show("combine", 1.0)

    def beside(self, work: Callable[[], None]) -> AbstractContextManager[None]:
        """A worker does `work` while this process runs the block; without one, it comes after."""
        return self._in_a_worker(self._pool, work) if self._pool else afterwards(work)

    @contextmanager
    def _in_a_worker(self, pool: WorkerPool, work: Callable[[], None]) -> Iterator[None]:
        with self._waiting_threads(1) as thread:
            run = thread.submit(pool.run, "the report", work)
            yield
            run.result()

    @contextmanager
    def _waiting_threads(self, count: int) -> Iterator[ThreadPoolExecutor]:
        """Threads that wait on workers. After a fault, stopping the workers is what frees them."""
        with ThreadPoolExecutor(count) as threads:
            try:
                yield threads
            except BaseException:
                threads.shutdown(wait=False, cancel_futures=True)
                self.close()
                raise
