"""A table's values in the long form, not yet on a calendar."""

from dataclasses import dataclass, field

import numpy as np

from ..cells.arrow import Floats, Ints, Mask
from ..cells.grid import Grid
from ..dates.reading import Dates
from ..notes import quoted

ALWAYS = np.iinfo(np.int64).min
Keys = dict[str, list[str]]
"""Each key by name, with its value for every series; empty where a series has none."""


@dataclass(frozen=True)
class Fault:
    """What keeps a series from being read. A fault dated after `as_of` does not count."""

    series: int
    at: int
    check: str
    message: str


@dataclass(frozen=True, eq=False)
class Records:
    """Row i belongs to `names[series[i]]`, and is on `lines[i]` of `sources[source[i]]`.

    `identified` says that the names are the file's own `unique_id`, which is never altered.
    `itemised` says that a column numbers orders or names buyers, so that no row repeats another.
    """

    names: list[str]
    series: Ints
    dates: Dates
    y: Floats
    lines: Ints
    regressors: dict[str, Floats] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    identified: bool = False
    keys: Keys = field(default_factory=dict)
    itemised: bool = False
    sources: tuple[str, ...] = ()
    source: Ints | None = None


def unreadable_numbers(
    grid: Grid, codes: Ints, values: Floats, series: Ints, at: Ints, lines: Ints
) -> list[Fault]:
    """The earliest cell of each series that is neither a number nor a mark for a missing one."""
    bad: Mask = np.isnan(values) & ~grid.cells.is_missing[codes]
    rows = np.flatnonzero(bad)
    rows = rows[np.argsort(at[rows], kind="stable")]
    faults = []
    for row in rows[np.unique(series[rows], return_index=True)[1]]:
        remedy = (
            "has another decimal mark than the rest. Correct it, or choose with --decimal"
            if grid.cells.is_number[codes[row]]
            else "is not a number. Correct it, or name it with --missing if it marks a gap"
        )
        message = f"{quoted(grid.cells.text(codes[row]))} on line {lines[row]} {remedy}."
        faults.append(Fault(int(series[row]), int(at[row]), "unreadable_number", message))
    return faults
