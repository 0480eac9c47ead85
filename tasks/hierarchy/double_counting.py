"""Finds the input's own totals, which a hierarchy would count a second time."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...models.interface import Array
from ..errors import UserError
from ..findings import Finding
from ..ingest.cells.words import fold
from ..ingest.notes import name_list
from ..ingest.panel import Keys
from .nodes import BLANK, ID, Chains, level_columns, value_of

_TOTAL = re.compile(
    r"\b((sub|grand)?tota(l|ls|is|les|le|ux)|\w*gesamt\w*)\b|^(all|tod[oa]s|sum|soma)$"
)
_ROUNDING = 0.005
_FEWEST_PERIODS = 6


def own_totals(chains: Chains, keys: Keys, y: Array) -> list[Finding]:
    """An error for each series to set aside. `y` has a row for each of `keys`, in their order.

    Among the nodes under one parent, one that is the sum of the others is a total. The finest
    are looked at first, since a grand total equals its parts only once the subtotals are gone.
    """
    names, left = list(keys), set(range(len(keys)))
    findings = []
    for family in _families(chains, keys):
        family = {value: own for value, rows in family.items() if (own := sorted(left & rows))}
        if len(family) > 1 and (value := _sum_of_the_others(family, y)) is not None:
            left -= set(family[value])
            wording = (
                "{value!r} is the sum of the others beside it, so it is a total already. It is "
                "left out, so as not to count them twice; the hierarchy makes its own totals."
            )
            findings += [
                Finding("error", "own_total", wording.format(value=value), name, {"value": value})
                for name in (names[row] for row in family[value])
            ]
    return findings + _named_totals(chains, keys, y, left)


def _families(chains: Chains, keys: Keys) -> Iterator[dict[str, set[int]]]:
    """For each parent and each way to split it, the rows of each child."""
    levels = list(level_columns(chains).values())
    splits = [(upper, ID) for upper in levels[::-1]]
    for lower in levels[::-1]:
        splits += [
            (upper, column)
            for column in lower
            if (upper := tuple(c for c in lower if c != column)) in levels
        ]
    for upper, column in sorted(splits, key=lambda split: (-len(split[0]), split[1] == ID)):
        families: dict[tuple[str, ...], dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        for row, name in enumerate(keys):
            parent = tuple(value_of(keys, name, c) for c in upper)
            families[parent][value_of(keys, name, column)].add(row)
        yield from (family for family in families.values() if len(family) > 1)


def _sum_of_the_others(family: dict[str, list[int]], y: Array) -> str | None:
    values, sums = list(family), np.array([y[rows].sum(axis=0) for rows in family.values()])
    sums = sums[:, ~np.isnan(sums).any(axis=0)]
    named = np.array([value == BLANK or _is_called_a_total(value) for value in values])
    misses = np.abs(2 * sums - sums.sum(axis=0))
    for row in np.lexsort((misses.sum(axis=1), ~named))[: named.sum() + 1].tolist():
        own, miss = sums[row, sums[row] != 0], misses[row, sums[row] != 0]
        if named[row]:
            # Whole numbers that were rounded one by one miss their total by a few units.
            units = len(values) / 2 * (own == own.round()).all()
            allowed = np.maximum(_ROUNDING * np.abs(own), np.minimum(units, 0.05 * np.abs(own)))
            if len(own) and np.mean(miss <= allowed) >= 0.9:
                return values[row]
        elif len(values) > 2 and len(own) >= _FEWEST_PERIODS:
            # Smooth series can stay close by chance, but do not move as one.
            close = misses[row].mean() < 0.05 * np.abs(np.diff(own)).mean()
            if close and (miss <= _ROUNDING * np.abs(own)).all():
                return values[row]
    return None


def _named_totals(chains: Chains, keys: Keys, y: Array, left: set[int]) -> list[Finding]:
    """What is called a total, and is no sum that can be found."""
    names, sizes = list(keys), np.nansum(np.abs(y), axis=1)
    columns = [ID, *(column for chain in chains for column in chain)]
    called = [
        row
        for row in sorted(left)
        if any(_is_called_a_total(value_of(keys, names[row], column)) for column in columns)
    ]
    others = sorted(left.difference(called))
    if not (called and others):
        return []
    listed = name_list(_largest_first(names, called, sizes))
    if sizes[called].max() > sizes[others].max():
        raise UserError(
            f"The input seems to have totals beside their parts: {listed}. They are not the sum "
            "of the series beside them, so --hierarchy cannot tell which series it would count "
            "twice. Keep only the parts in the input, or rename these if they are not totals."
        )
    wording = (
        "These are named like totals, but are not the sum of the series beside them, and were "
        "added in as parts: {names}. If they are totals, take them out of the input."
    )
    return [
        Finding("warning", "named_total", wording.format(names=listed), None, {"names": listed})
    ]


def _largest_first(names: Sequence[str], rows: Sequence[int], sizes: Array) -> list[str]:
    return [names[row] for row in sorted(rows, key=lambda row: -sizes[row])]


def _is_called_a_total(text: str) -> bool:
    return bool(_TOTAL.search(fold(text)))
