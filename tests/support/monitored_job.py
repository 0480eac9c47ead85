"""A job whose forecasts are dictated, so that the right alerts can be worked out by hand.

The monitor and the store are the real ones.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from prever.tasks.monitor.comparing import write_alerts
from prever.tasks.schemas import columns
from prever.tasks.store import RunInfo, Store
from prever.tasks.store.publishing import publish
from prever.tasks.tables import write_table

_STEPS = {"monthly": "MS", "daily": "D", "quarterly": "QS"}


def periods(n, frequency="monthly"):
    if frequency == "undated":
        return np.arange(1, n + 1)
    return pd.date_range("2020-01-01", periods=n, freq=_STEPS[frequency], unit="us").to_numpy()


def month(number):
    """The date of the series' value number `number`, from 1."""
    return pd.Timestamp(periods(number)[-1])


class Job:
    """Forecasts are 100 with a standard deviation of 1, times `unit`, unless told otherwise."""

    def __init__(self, root: Path, name="job", unit=1.0, batch_size=1000):
        self.root, self.name, self.unit, self.batch_size = root, name, unit, batch_size
        self.store = Store(root / "store")
        self.count = 0

    def run(self, data, *, frequency="monthly", scheduled=False, as_of=None, **forecast):
        """The alerts of a run on `data`, which maps each series to its values."""
        self.count += 1
        work = self.root / f"{self.name}-{self.count}"
        names, batches = sorted(data), []
        for start in range(0, len(names), self.batch_size):
            batches.append(work / f"batch-{start}")
            batch = {name: data[name] for name in names[start : start + self.batch_size]}
            self._write(batches[-1], batch, frequency, **forecast)
        digest = repr((frequency, sorted((name, list(y)) for name, y in data.items())))
        write_alerts(batches, self.store.path, self.name, work / "monitor", scheduled, digest)
        info = RunInfo(
            job=self.name,
            input_hash=digest,
            dated=frequency != "undated",
            scheduled=scheduled,
            settings={"as_of": as_of},
        )
        self.run_id = publish([*batches, work / "monitor"], self.store.path, info, work).run_id
        alerts = self.store.table("alerts", self.run_id)
        return alerts.assign(detail=[json.loads(detail) for detail in alerts["detail"]])

    def _write(self, folder, data, frequency, level=100.0, sd=1.0, spec="A", horizon=3, aside=()):
        folder.mkdir(parents=True)
        rows = {name: [] for name in ("observations", "series", "forecasts", "fits", "weights")}
        for name, values in data.items():
            y, n = np.array(values, float) * self.unit, len(values)
            ds = periods(n + horizon, frequency)
            rows["observations"] += [(name, *pair) for pair in zip(ds, y, strict=False)]
            status = "set_aside" if name in aside else "accepted"
            rows["series"].append(
                (name, frequency, 1, n, 0, ds[0], ds[n - 1], horizon, status, None)
            )
            if name in aside:
                continue
            for model, centre in (("final", level * self.unit), ("seasonal_naive", y[-1])):
                path = centre + np.array([0, -1.281552, 1.281552, -1.959964, 1.959964]) * (
                    sd * self.unit
                )
                if np.isfinite(path).all():
                    steps = enumerate(ds[n:], 1)
                    rows["forecasts"] += [(name, model, d, h, *path) for h, d in steps]
            rows["fits"].append((name, "ets", "ok", None, spec, "none", None, *[1.0] * 5, None))
            rows["weights"].append((name, "final", "ets", 1.0))
        for table, content in rows.items():
            frame = pd.DataFrame(content, columns=list(columns(table)))
            write_table(folder, table, frame, "test", frequency != "undated")
