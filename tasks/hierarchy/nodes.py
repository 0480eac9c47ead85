"""The levels that `--hierarchy` names, the nodes of each, and their ids."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from ...models.hierarchy.structure import Structure
from ..errors import UserError
from ..findings import Finding
from ..ingest.layouts.header import match_columns
from ..ingest.layouts.keys import MEASURE_KEY
from ..ingest.notes import name_list
from ..ingest.panel import Keys

Chains = Sequence[Sequence[str]]

TOP, BOTTOM, BLANK, ID = "total", "series", "(blank)", "unique_id"
_MOST_LEVELS = 64


@dataclass(frozen=True, eq=False)
class Nodes:
    """`ids` and `keys` are in the order of the structure's nodes, and `levels` of its levels."""

    structure: Structure
    ids: list[str]
    keys: list[dict[str, str]]
    levels: list[str]


def key_columns(chains: Chains, keys: Keys) -> list[list[str]]:
    """The columns as the input spells them."""
    names = list(dict.fromkeys(name for own in keys.values() for name in own))
    wanted = [name for chain in chains for name in chain]
    try:
        found = {
            n: [*names, ID][match_columns([*names, ID], [n], "--hierarchy")[0]] for n in wanted
        }
    except UserError as error:
        raise UserError(
            f"{error} Only a column that has one value throughout each series is a key; "
            "--id-columns makes it one."
        ) from None
    if len(set(found.values())) < len(wanted):
        raise UserError("--hierarchy names a column twice. Name each once: state/region*purpose.")
    if (count := math.prod(len(chain) + 1 for chain in chains)) > _MOST_LEVELS:
        raise UserError(
            f"--hierarchy makes {count} levels, of {_MOST_LEVELS} at most. Cross fewer columns."
        )
    measures = sorted({own.get(MEASURE_KEY, "") for own in keys.values()})
    if len(measures) > 1 and MEASURE_KEY not in found.values():
        raise UserError(
            f"--hierarchy would add up different measures: {name_list(measures)}. Choose one with "
            f"--value-columns, or add *{MEASURE_KEY} to the hierarchy if their sum has a meaning."
        )
    return [[found[name] for name in chain] for chain in chains]


def value_of(keys: Keys, series: str, column: str) -> str:
    return series if column == ID else keys[series].get(column) or BLANK


def level_columns(chains: Chains) -> dict[str, tuple[str, ...]]:
    """Each level's name and columns, from the top total down."""
    depths = product(*(range(len(chain) + 1) for chain in chains))
    levels = {}
    for depth in sorted(depths, key=lambda depth: (sum(depth), [-n for n in depth])):
        parts = [chain[:n] for chain, n in zip(chains, depth, strict=True) if n]
        name = "*".join(map("/".join, parts))
        name = f"[{name}]" if name in (TOP, BOTTOM) else name or TOP
        levels[name] = tuple(column for part in parts for column in part)
    return levels


def nodes_of(chains: Chains, keys: Keys, taken: Collection[str]) -> Nodes:
    """No total gets one of the ids that are `taken`."""
    members, levels = sorted(keys), level_columns(chains)
    owners, names, totals = [], [], []
    for position, (name, columns) in enumerate(levels.items(), 1):
        paths = [tuple(value_of(keys, member, c) for c in columns) for member in members]
        numbers = {path: len(totals) + n for n, path in enumerate(sorted(set(paths)))}
        if position == len(levels) and len(numbers) == len(members):
            break  # the series themselves
        owners.append([numbers[path] for path in paths])
        totals += [dict(zip(columns, path, strict=True)) for path in numbers]
        names.append(name)
    owners.append(list(range(len(totals), len(totals) + len(members))))
    ids = [", ".join(f"{_quoted(c)}={_quoted(v)}" for c, v in own.items()) for own in totals]
    ids = [f"[{text or 'Total'}]" for text in ids]
    while any(name in taken for name in ids):
        ids = [f"[{name}]" for name in ids]
    own_keys = [*totals, *(dict(keys[member]) for member in members)]
    return Nodes(Structure(np.array(owners)), [*ids, *members], own_keys, [*names, BOTTOM])


def _quoted(text: str) -> str:
    """So that no two totals read the same."""
    return repr(text) if re.search(r"""[=\[\]]|^['"]""", text) else text


def about_keys(chains: Chains, keys: Keys) -> Iterator[Finding]:
    for chain in chains:
        for column in chain:
            if blank := sorted(name for name in keys if value_of(keys, name, column) == BLANK):
                detail = {"column": column, "count": len(blank), "names": name_list(blank)}
                wording = (
                    "The key {column!r} is empty in {count} series ({names}). They are summed "
                    "under (blank)."
                )
                yield Finding("warning", "blank_key", wording.format(**detail), None, detail)
        for upper, lower in pairwise(chain):
            parents = defaultdict(set)
            for name in keys:
                parents[value_of(keys, name, lower)].add(value_of(keys, name, upper))
            if shared := sorted(v for v, own in parents.items() if len(own) > 1 and v != BLANK):
                detail = {"lower": lower, "upper": upper, "names": name_list(shared)}
                wording = (
                    "Some of {lower!r} lie under more than one {upper!r}: {names}. Each pair is a "
                    "node of its own. To have their totals too, cross the columns with *."
                )
                # Where all do, as urban and rural would, it is no slip.
                severity = "info" if len(shared) == len(parents) else "warning"
                yield Finding(severity, "several_parents", wording.format(**detail), None, detail)
