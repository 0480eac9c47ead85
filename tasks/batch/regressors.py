"""A series' regressors as a table over its periods, and how far ahead each is known."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.interface import Array


@dataclass(frozen=True, eq=False)
class RegressorTable:
    """`x` is filled in from the last value; `missing` says where."""

    x: Array
    names: tuple[str, ...]
    missing: NDArray[np.bool_]
    ahead: tuple[int, ...]


def regressor_table(rows: pd.DataFrame, periods: NDArray[Any], n: int) -> RegressorTable:
    """The first `n` periods are the history."""
    table = rows.pivot(index="ds", columns="name", values="value").reindex(periods)
    table = table.drop(columns=_implied_categories(table))
    missing = table.isna().to_numpy()
    ahead = tuple(int(np.flatnonzero(~column).max(initial=-1)) + 1 for column in missing[n:].T)
    x = table.ffill().bfill().to_numpy(float, copy=True)
    return RegressorTable(x, tuple(map(str, table.columns)), missing, ahead)


def _implied_categories(table: pd.DataFrame) -> list[str]:
    """Those that this series never has, and its commonest, which the others are measured from."""
    groups = defaultdict(list)
    for name in map(str, table.columns):
        if "=" in name:
            groups[name.partition("=")[0]].append(name)
    implied = []
    for names in groups.values():
        switches = table[names].dropna().to_numpy()
        if len(names) > 1 and np.allclose(switches.sum(axis=1), 1):
            counts = switches.sum(axis=0)
            unused = [name for name, count in zip(names, counts, strict=True) if not count]
            commonest = [names[counts.argmax()]] if len(unused) < len(names) - 1 else []
            implied += unused + commonest
    return implied
