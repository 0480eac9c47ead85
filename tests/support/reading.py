"""Writing small inputs, and comparing what is read with what was meant."""

import numpy as np
import pandas as pd

from prever.tasks.ingest import read_panel
from prever.tasks.settings import ReadOptions

VALUES = [1180.5, 1221.25, 954.75, 1263.5, 1266.0, 856.5, 1227.0, 1208.5] * 6


def read_text(folder, text, name="input.csv", encoding="utf-8", **options):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return read_panel(path, ReadOptions(**options))


def as_dict(panel):
    """{id: {period: value}}, leaving out missing values."""
    return {
        name: {
            str(ds).removesuffix(" 00:00:00"): y
            for ds, y in zip(rows["ds"], rows["y"], strict=True)
            if not np.isnan(y)
        }
        for name, rows in panel.observations.groupby("unique_id")
    }


def series(start, freq, values):
    dates = pd.date_range(start, periods=len(values), freq=freq)
    return {
        str(ds).removesuffix(" 00:00:00"): y
        for ds, y in zip(dates, values, strict=True)
        if y is not None
    }


def monthly(*values, start="2021-01-01"):
    return series(start, "MS", values)


def counted(*values):
    return {str(i): y for i, y in enumerate(values, start=1) if y is not None}


def messages(panel, severity=None):
    return " ".join(f.message for f in panel.findings if severity in (None, f.severity))


def damage(data, rng):
    for _ in range(rng.choice([1, 1, 3, 10])):
        at, length = rng.randrange(len(data) + 1), rng.choice([1, 1, 5, 60, len(data)])
        junk = [b'"', b",", b";", b"\n", b"\t", b" ", b"9999", b"-", b"e", b"\0", rng.randbytes(3)]
        data = rng.choice(
            [
                data[:at] + data[at + length :],
                data[:at] + rng.choice(junk) + data[at:],
                data[:at] + rng.choice(junk) + data[at + 1 :],
                data[:at] + data[at : at + length] + data[at:],
                data[at:],
            ]
        )
    return data
