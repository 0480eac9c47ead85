"""Compiles the kernels that a run needs once, before its workers would each do so."""

import contextlib
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from ...models import registry
from ...tasks.settings import ModelOptions, Settings
from ..pipeline import pipeline
from .direct import Engine
from .display import Display
from .running import run_chain
from .workers import Worker, WorkerLost

NOTICE = "Compiling the models. This takes up to a minute, and only the first time they are used."

_compiler: ContextVar[Worker | None] = ContextVar("compiler", default=None)


@contextlib.contextmanager
def compiling_ahead(options: ModelOptions, notice: Callable[[str], None]) -> Iterator[None]:
    """Compile in another process while the caller does something slow."""
    if _marker(options).exists():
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


def prepare_kernels(options: ModelOptions, display: Display) -> None:
    if worker := _compiler.get():
        display.show("compile")
        with contextlib.suppress(WorkerLost):
            worker.wait()
            worker.stop()
    if not _marker(options).exists():
        display.notice(NOTICE)
        display.show("compile")
        compile_kernels(options)


def compile_kernels(options: ModelOptions) -> None:
    """Forecast small made-up series, which call each kernel as real ones would."""
    t = np.arange(60)
    y = 100 + t + 10 * np.sin(t * np.pi / 2) + np.random.default_rng(0).normal(size=len(t))
    series = pd.DataFrame({"smooth": y, "counts": (t % 5 == t % 3) * (1 + t % 2)})
    log, chosen = logging.getLogger("prever.run"), options.model_dump(include={"models", "search"})
    with tempfile.TemporaryDirectory() as store, contextlib.ExitStack() as stack:
        stack.callback(setattr, log, "disabled", log.disabled)
        log.disabled = True
        trial = Settings(horizon=4, season=4, origins=12, store=Path(store), **chosen)
        run_chain(pipeline, series, trial, Engine(workers=1), report=False)
    with contextlib.suppress(OSError):
        marker = _marker(options)
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()


def _marker(options: ModelOptions) -> Path:
    """A file beside numba's cache, named for everything that makes that cache stale."""
    source = Path(registry.__file__).parent
    stamps = sorted((str(path), path.stat().st_mtime_ns) for path in source.rglob("*.py"))
    key = repr((stamps, sorted(options.models), version("numba"), sys.version))
    cache = Path(os.environ.get("NUMBA_CACHE_DIR") or source / "__pycache__")
    return cache / f"compiled-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
