"""Runs the stages on a frame or a file, without a store."""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from prever.tasks.ingest import read_panel
from prever.tasks.schemas import TABLES
from prever.tasks.settings import Settings
from prever.tasks.stages.chain import BATCH_STAGES, validate
from prever.tasks.tables import read_table


def run_stages(source, batch_size=50, **options):
    settings = Settings(**options)
    parts = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        read_panel(source, settings).save(work / "panel")
        for batch in validate(work / "panel", work, settings, batch_size):
            for stage in BATCH_STAGES.values():
                stage(batch, settings)
            for table in TABLES:
                parts[table].append(read_table(batch, table))
    return {
        table: pd.concat([f for f in frames if len(f)] or frames, ignore_index=True)
        for table, frames in parts.items()
    }


def panel_of(freq="MS", start="2010-01-01", **series):
    return pd.concat(
        pd.DataFrame(
            {"unique_id": name, "ds": pd.date_range(start, periods=len(y), freq=freq), "y": y}
        )
        for name, y in series.items()
    )


def final(tables, name):
    forecasts = tables["forecasts"]
    return forecasts[(forecasts.unique_id == name) & (forecasts.model == "final")]


def checks(tables, name):
    findings = tables["validation"]
    return dict(findings[findings.unique_id == name][["check", "message"]].to_numpy())


def seasonal(n, seed=0, noise=1.0, period=12):
    """A level of 100 with a gentle trend and a sine wave; `noise=0` gives the truth."""
    t = np.arange(n)
    wave = 10 * np.sin(2 * np.pi * t / period)
    return 100 + 0.2 * t + wave + noise * np.random.default_rng(seed).normal(size=n)
