"""How stages are executed on this machine, without Prefect."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from functools import partial
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from ...tasks.batch.folders import Batch
from ...tasks.chain import Stage
from ...tasks.report.writing import afterwards
from .display import Display
from .workers import WorkerPool

# Below this much work, starting a process costs more than it saves.
_ROWS_WORTH_A_WORKER = 4_000


class Done(NamedTuple):
    """A stage's result, with the states of the Prefect tasks that made it, if any."""

    value: Any
    tasks: tuple[Any, ...] = ()


class Engine:
    """`warm_up` comes before any batch is forecast on this machine."""

    def __init__(
        self,
        workers: int | None = None,
        display: Display | None = None,
        warm_up: Callable[[Display], None] | None = None,
    ) -> None:
        self.worker_count, self.display = 1, display or Display()
        self._wanted, self._warm_up = workers, warm_up
        self._pool: WorkerPool | None = None

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def notice(self, text: str) -> None:
        self.display.notice(text)

    def start_workers(self, n_series: int, n_rows: int) -> None:
        """A single worker is this process."""
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        wanted = self._wanted or min(cores, n_rows // _ROWS_WORTH_A_WORKER)
        self.worker_count = max(1, min(wanted, n_series))
        self._pool = WorkerPool(self.worker_count) if self.worker_count > 1 else None

    def call(self, stage: Stage[Any, Any], work: Callable[[Any], Any], before: Done) -> Done:
        return Done(self._perform(stage, work, before.value))

    def _perform(self, stage: Stage[Any, Any], work: Callable[[Any], Any], taken: Any) -> Any:
        if self._pool and isinstance(taken, Batch):
            return self._pool.run(f"{stage.name} of {taken.folder.name}", partial(work, taken))
        return work(taken)

    def each(self, lane: Callable[[Batch], Done], batches: Sequence[Batch]) -> list[Done]:
        if self._warm_up:
            self._warm_up(self.display)
            self._warm_up = None
        if not self._pool:
            with threadpool_limits(1):
                return list(map(lane, batches))
        with self._waiting_threads(self.worker_count) as threads:
            runs = [threads.submit(copy_context().run, lane, batch) for batch in batches]
            return [run.result() for run in as_completed(runs)]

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
