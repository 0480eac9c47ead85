"""Compiles the kernels that a run needs once, before its workers would each do so."""

import contextlib
import hashlib
import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from ...models import registry
from ..ingest import Panel
from ..settings import ForecastOptions


def kernels_are_compiled(options: ForecastOptions) -> bool:
    return _marker(options).exists()


def compile_kernels(options: ForecastOptions) -> None:
    """Forecast a small made-up series, which calls each kernel as a real one would."""
    from .chain import BATCH_STAGES, validate

    t = np.arange(60)
    y = 100 + t + 10 * np.sin(t * np.pi / 2) + np.random.default_rng(0).normal(size=len(t))
    observations = pd.DataFrame({"unique_id": "sample", "ds": t + 1, "y": y})
    regressors = observations.iloc[:0].rename(columns={"y": "value"}).assign(name="")
    trial = ForecastOptions(
        horizon=4, season=4, origins=12, models=options.models, search=options.search
    )
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        Panel(observations, regressors, {"sample": "undated"}, (), False).save(work / "panel")
        for batch in validate(work / "panel", work, trial, 1):
            for stage in BATCH_STAGES.values():
                stage(batch, trial)
    with contextlib.suppress(OSError):
        marker = _marker(options)
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()


def _marker(options: ForecastOptions) -> Path:
    """A file beside numba's cache, named for everything that makes that cache stale."""
    source = Path(registry.__file__).parent
    stamps = sorted((str(path), path.stat().st_mtime_ns) for path in source.rglob("*.py"))
    key = repr((stamps, sorted(options.models), version("numba"), sys.version))
    cache = Path(os.environ.get("NUMBA_CACHE_DIR") or source / "__pycache__")
    return cache / f"compiled-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
