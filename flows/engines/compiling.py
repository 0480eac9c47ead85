"""Compiling the kernels once, before any worker needs them."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import partial

from ...tasks.settings import ForecastOptions
from ...tasks.stages.kernels import compile_kernels, kernels_are_compiled
from .workers import Worker, WorkerLost

NOTICE = "Compiling the models. This takes up to a minute, and only the first time they are used."

_compiler: ContextVar[Worker | None] = ContextVar("compiler", default=None)


@contextlib.contextmanager
def compiling_ahead(options: ForecastOptions, notice: Callable[[str], None]) -> Iterator[None]:
    """Compile in another process while the caller does something slow."""
    if kernels_are_compiled(options):
        yield
        return
    notice(NOTICE)
    worker = Worker()
    token = _compiler.set(worker)
    try:
        worker.send(partial(compile_kernels, options))
        yield
    finally:
        _compiler.reset(token)
        worker.stop()


def prepare_kernels(
    options: ForecastOptions, notice: Callable[[str], None], on_start: Callable[[], None]
) -> None:
    if worker := _compiler.get():
        on_start()
        with contextlib.suppress(WorkerLost):
            worker.wait()
            worker.stop()
    if not kernels_are_compiled(options):
        notice(NOTICE)
        on_start()
        compile_kernels(options)
