"""Runs the pipeline on a frame or a file, and gives its tables."""

import numpy as np
import pandas as pd

from prever.flows import run


def run_stages(source, **options):
    tables = run(source, workers=1, **options)
    return {name: frame.drop(columns="run_id") for name, frame in tables.items()}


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
