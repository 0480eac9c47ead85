"""The Monash archive's .tsf files, with a series on each line, as a long table."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from ...calendar import TIMESTAMP, following, spacing_of
from ...errors import UserError
from ..cells.grid import Grid
from ..notes import NoTableError, quoted
from .frames import frame_grid


def is_tsf(text: str) -> bool:
    top = text[:100_000]
    return bool(re.search(r"(?m)^@attribute ", top) and re.search(r"(?m)^@data\s+[^\n]*:", top))


def tsf_grid(text: str) -> Grid:
    head, body = re.split(r"(?m)^@data\b", text, maxsplit=1)
    attributes = re.findall(r"(?m)^@attribute +(\S+) +(\w+)", head)
    named = re.search(r"(?m)^@frequency +(\S+)", head)
    frequency = named and named[1].lower().replace("_", "-").replace("minutely", "1-minute")
    keys, dates, values, lines = [], [], [], []
    for number, line in enumerate(body.split("\n"), start=head.count("\n") + 1):
        if not line.strip() or line.startswith("#"):
            continue
        try:
            *fields, figures = line.strip().split(":")
            given = list(zip(attributes, fields, strict=True))
            values.append(np.array(figures.replace("?", "nan").split(","), dtype=float))
            start = next((field for (_, kind), field in given if kind == "date"), None)
            dates.append(_periods(start, frequency, len(values[-1])))
        except (ValueError, OverflowError) as error:
            raise UserError(
                f"Cannot read line {number} of this .tsf file ({quoted(str(error))}). "
                "It needs each @attribute, a colon after each, and numbers between commas."
            ) from None
        keys.append({name: field for (name, kind), field in given if kind != "date"})
        lines.append(number)
    if not values:
        raise NoTableError("This .tsf file has no series. Download it again.")
    rows = np.repeat(np.arange(len(values)), list(map(len, values)))
    labels = pd.DataFrame(keys if keys[0] else {"line": list(map(str, lines))}, dtype="category")
    frame = labels.iloc[rows].rename(columns={labels.columns[0]: "unique_id"})
    frame = frame.reset_index(drop=True).assign(ds=np.concatenate(dates), y=np.concatenate(values))
    return replace(frame_grid(frame), lines=np.r_[0, np.array(lines)[rows]])


def _periods(start: str | None, frequency: str | None, count: int) -> np.ndarray:
    if start is None or frequency is None:
        return np.arange(1, count + 1)
    first = np.array(
        [datetime.strptime(f"{start} 00-00-00"[:19], "%Y-%m-%d %H-%M-%S")], dtype=TIMESTAMP
    )
    if count * spacing_of(frequency).days > 4e5:
        raise ValueError("the dates are out of range")
    return np.append(first, following(first, frequency, count - 1))
