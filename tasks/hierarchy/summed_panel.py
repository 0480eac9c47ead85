"""A panel with the hierarchy's totals among its series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.interface import Array
from ..findings import Finding
from ..ingest import Panel
from .grid import Grid
from .nodes import Nodes


def with_totals(
    panel: Panel, nodes: Nodes, grid: Grid, sums: Array, findings: Sequence[Finding]
) -> Panel:
    """A series with an error among the `findings` is set aside."""
    structure, member = nodes.structure, nodes.ids[-1]
    totals = nodes.ids[: structure.n_totals]
    starts = np.full(structure.n_nodes, len(grid.ds))
    np.minimum.at(starts, structure.owners.ravel(), np.tile(grid.starts, len(structure.owners)))
    node, period = np.nonzero(np.arange(len(grid.ds)) >= starts[: len(totals), None])
    ids = pd.array(totals, dtype="str").take(node)
    added = pd.DataFrame({"unique_id": ids, "ds": grid.ds[period], "y": sums[node, period]})
    aside = [finding.unique_id for finding in findings if finding.severity == "error"]

    def joined(own: pd.DataFrame, *more: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([own.loc[~own["unique_id"].isin(aside)], *more], ignore_index=True)

    kept = {name: each for name, each in panel.frequencies.items() if name not in set(aside)}
    clock = panel.clocks.get(member)
    return replace(
        panel,
        observations=joined(panel.observations, added),
        regressors=joined(panel.regressors, *_shared_regressors(panel.regressors, nodes)),
        events=joined(panel.events, *_shared_events(panel.events, nodes)),
        frequencies=kept | dict.fromkeys(totals, panel.frequencies[member]),
        findings=(*panel.findings, *findings),
        keys=panel.keys | dict(zip(totals, nodes.keys, strict=False)),
        clocks=panel.clocks | (dict.fromkeys(totals, clock) if clock else {}),
    )


def _shared_regressors(regressors: pd.DataFrame, nodes: Nodes) -> Iterator[pd.DataFrame]:
    """Those that are the same for every series, as a national price index is."""
    first = nodes.structure.n_totals
    given = regressors.loc[regressors["unique_id"].isin(nodes.ids[first:])].dropna(subset="value")
    for _, rows in given.groupby("name"):
        distinct = rows.drop_duplicates(["ds", "value"]).sort_values("ds")
        if distinct["ds"].is_unique and rows["unique_id"].nunique() == nodes.structure.n_bottom:
            yield from (distinct.assign(unique_id=total) for total in nodes.ids[:first])


def _shared_events(events: pd.DataFrame, nodes: Nodes) -> Iterator[pd.DataFrame]:
    """A total has the events that all its members have."""
    structure = nodes.structure
    members = pd.Index(nodes.ids[structure.n_totals :])
    for _, rows in events.dropna(subset="unique_id").groupby(["name", "ds", "until"]):
        everywhere = structure.summed(members.isin(list(rows["unique_id"]))) == structure.sizes
        totals = [nodes.ids[node] for node in np.flatnonzero(everywhere[: structure.n_totals])]
        if totals:
            yield rows.iloc[[0] * len(totals)].assign(unique_id=totals)
