"""How stages are executed on this machine, without Prefect."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextvars import copy_context
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ..tasks import steps
from ..tasks.errors import UserError
from ..tasks.settings import ForecastOptions, Settings
from ..tasks.stages.chain import BATCH_STAGES
from ..tasks.store.checkpoints import finished_stages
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

    def check(self, settings: Settings) -> None:
        if settings.dask:
            raise UserError("A Dask cluster is reached through Prefect. Use --dask or --direct.")

    def show(self, stage: str, fraction: float | None = None) -> None:
        self._display.show(stage, fraction)

    def notice(self, text: str) -> None:
        self._display.notice(text)

    def workers(self, settings: Settings, ingested: steps.Ingested) -> int:
        return steps.worker_count(settings, ingested)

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

        def finish(batch: Path, execute: Callable[[str, Path, ForecastOptions], None]) -> None:
            nonlocal left
            for stage in pending[batch]:
                self.show(stage, 1 - left / total)
                self.call(stage, lambda stage=stage: execute(stage, batch, options), batch)
                with counting:
                    left -= 1

        if min(workers, len(pending)) == 1:
            with threadpool_limits(1):
                for batch in pending:
                    finish(batch, steps.run_stage)
        else:
            # The threads only wait: each hands its batch's stages to a process.
            with ThreadPoolExecutor(workers) as threads, WorkerPool() as pool:
                runs = [threads.submit(copy_context().run, finish, b, pool.run) for b in pending]
                try:
                    for run in as_completed(runs):
                        run.result()
                finally:
                    threads.shutdown(wait=False, cancel_futures=True)
        self.show("combine", 1.0)
