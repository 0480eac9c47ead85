"""Several tables as one: a name that recurs continues its series, or else starts another."""

import itertools
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...errors import UserError
from ...settings import ReadOptions
from ..cells.arrow import Floats
from ..dates.labels import Grain
from ..dates.reading import Dates
from ..dates.times import NO_OFFSET
from ..layouts.finding import Table
from ..layouts.keys import SOURCE_KEY, with_key
from ..layouts.records import Records
from ..notes import Notes, counted, name_list, quoted


def merge_tables(tables: list[Table], options: ReadOptions, notes: Notes) -> Records:
    if len(tables) == 1:
        return tables[0].records
    parts = [table.records for table in tables]
    if len({part.dates.dated for part in parts}) > 1:
        undated = [table.label for table in tables if not table.records.dates.dated]
        raise UserError(
            f"There are no dates in {name_list(undated)}, unlike the rest. Read it apart."
        )
    apart = SOURCE_KEY in options.id_columns or _are_rivals(parts, options)
    numbers: dict[str, int] = {}
    series, faults = [], []
    keys: dict[str, dict[int, str]] = defaultdict(dict)
    for table, part in zip(tables, parts, strict=True):
        names, own_keys = part.names, part.keys
        if apart:
            lone = (
                all(len(other.names) == 1 for other in parts)
                and len({p.names[0] for p in parts}) == 1
            )
            names = [table.label if lone else f"{table.label} / {name}" for name in names]
            own_keys = with_key(own_keys, SOURCE_KEY, [table.label] * len(names))
        renumbered = np.array([numbers.setdefault(name, len(numbers)) for name in names])
        series.append(renumbered[part.series])
        for key, values in own_keys.items():
            keys[key].update(zip(renumbered.tolist(), values, strict=True))
        faults += [
            replace(
                f,
                series=int(renumbered[f.series]),
                message=f"In {quoted(table.label)}, {f.message}",
            )
            for f in part.faults
        ]
    joined = sum(len(part.names) for part in parts) > len(numbers)
    how = "series of the same name are joined" if joined else "each has series of its own"
    notes.guess(
        "tables", f"{counted(len(tables), 'table')}, and {how}", f"--id-columns {SOURCE_KEY}"
    )
    return Records(
        list(numbers),
        np.concatenate(series),
        _merge_dates([part.dates for part in parts]),
        np.concatenate([part.y for part in parts]),
        np.concatenate([part.lines for part in parts]),
        _merge_regressors(parts),
        faults,
        all(part.identified for part in parts),
        {key: [values.get(n, "") for n in range(len(numbers))] for key, values in keys.items()},
        all(part.itemised for part in parts),
        tuple(table.label for table in tables),
        np.repeat(np.arange(len(parts), dtype=np.int32), [len(part.y) for part in parts]),
    )


def _merge_regressors(parts: list[Records]) -> dict[str, Floats]:
    """Each table has the same columns in order, however it spells them, but not every category."""
    names: dict[tuple[int, str], str] = {}
    tables: list[dict[tuple[int, str], Floats]] = []
    for part in parts:
        split = [name.partition("=") for name in part.regressors]
        columns = list(dict.fromkeys(column for column, _, _ in split))
        places = [(columns.index(column), category.casefold()) for column, _, category in split]
        tables.append(dict(zip(places, part.regressors.values(), strict=True)))
        names |= {
            p: name for p, name in zip(places, part.regressors, strict=True) if p not in names
        }
    return {
        name: np.concatenate(
            [
                table.get(place, np.full(len(part.y), 0.0 if place[1] else np.nan))
                for part, table in zip(parts, tables, strict=True)
            ]
        )
        for place, name in names.items()
    }


def _merge_dates(parts: list[Dates]) -> Dates:
    offset = None
    if any(part.offset is not None for part in parts):
        offset = np.concatenate(
            [np.full(len(p.at), NO_OFFSET) if p.offset is None else p.offset for p in parts]
        )
    at, grain = np.concatenate([p.at for p in parts]), np.concatenate([p.grain for p in parts])
    return Dates(at, grain, offset, parts[0].dated)


def _are_rivals(parts: list[Records], options: ReadOptions) -> bool:
    """Whether the same names mostly have other values on the same dates, as two shops would."""
    if any(part.identified for part in parts):
        return False
    holders = defaultdict(list)
    for part in parts:
        for number, name in enumerate(part.names):
            holders[name].append((part, number))
    differing = shorter = 0
    for shared in [found for found in holders.values() if len(found) > 1][:20]:
        values = []
        for part, number in shared[:50]:
            rows = (part.series == number) & ~np.isnan(part.y)
            rows = np.flatnonzero(rows)[:5000]
            periods = zip(part.dates.at[rows], part.dates.grain[rows] >= Grain.YEAR, strict=True)
            values.append(dict(zip(periods, part.y[rows], strict=True)))
        for one, other in itertools.pairwise(values):
            differing += sum(one[at] != other[at] for at in one.keys() & other.keys())
            shorter += min(len(one), len(other))
    return differing > 0.3 * shorter and differing > 2
