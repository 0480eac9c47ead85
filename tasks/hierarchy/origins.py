"""The nodes' forecasts on disk, a file for each origin, so that only one is in memory."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...models.hierarchy.origin import Origin
from ...models.hierarchy.past import Past
from ...models.hierarchy.shares import CYCLES
from ...models.interface import Array
from ..batch.folders import Batches, Folder
from ..batch.slots import FINALS
from .plan import Plan


def gather(batches: Batches, plan: Plan) -> tuple[list[int], Past]:
    """Write each origin's file. Returns their positions in the past, and that past.

    The last origin is that of the real forecast.
    """
    cutoffs = np.append(plan.cutoffs, plan.ds[-1])
    lengths, kind = plan.ds.searchsorted(cutoffs) + 1, _record(plan)
    start = max(lengths[0] - CYCLES * plan.season, 0)
    y = np.full((len(plan.nodes.ids), len(plan.ds) - start), np.nan)
    informed = np.zeros(len(y), bool)
    for batch in batches:
        finals = batch.load(FINALS)
        placed = [(s, s.place) for s in batch.series() if s.place and s.unique_id in finals]
        records = np.zeros((len(cutoffs), len(placed)), kind)
        records["paths"] = np.nan
        for column, (series, place) in enumerate(placed):
            final, own = finals[series.unique_id], records[:, column]
            own["node"] = place.node
            tested = own[-len(final.paths) :]
            tested["paths"], tested["closed"] = final.paths, final.closed
            tested["never_negative"], tested["unusual"] = final.floors == 0, final.unusual
            if place.stopped_after is not None:
                own["paths"][cutoffs > place.stopped_after] = 0.0
                own["closed"][cutoffs > place.stopped_after] = True
            history, count = series.history, min(len(series.y), y.shape[1])
            ignored = False if history.ignored is None else history.ignored
            y[place.node, -count:] = np.where(ignored, np.nan, series.y)[-count:]
            informed[place.node] = history.x is not None or bool(history.events)
        for row, content in enumerate(records):
            with _file(batches, "base", row).open("ab") as file:
                file.write(content.tobytes())
    past = Past(y, plan.season, informed[plan.nodes.structure.n_totals :])
    return (lengths - start).tolist(), past


def take(panel: Folder, plan: Plan, row: int, position: int) -> Origin:
    """Read an origin's file, and delete it."""
    path, kind = _file(panel, "base", row), _record(plan)
    stored, records = np.fromfile(path, kind), np.zeros(len(plan.nodes.ids), kind)
    path.unlink()
    records["paths"] = np.nan
    records[stored["node"]] = stored
    return Origin(
        position, *(records[name] for name in ("paths", "never_negative", "closed", "unusual"))
    )


def save_reconciled(panel: Folder, row: int, paths: Array) -> None:
    with _file(panel, "reconciled", row).open("wb") as file:
        np.save(file, paths)


def load_reconciled(panel: Folder, nodes: Sequence[int]) -> Array:
    """(nodes, rows, 5, horizon)."""
    rows = len(list(panel.folder.glob("reconciled-*")))
    files = (_file(panel, "reconciled", row) for row in range(rows))
    return np.stack([np.load(file, mmap_mode="r")[list(nodes)] for file in files], axis=1)


def _record(plan: Plan) -> np.dtype:
    horizon = plan.options.horizon
    fields = [("node", int), ("paths", float, (5, horizon)), ("closed", bool, (horizon,))]
    return np.dtype(
        [*fields, ("unusual", bool, (CYCLES * plan.season,)), ("never_negative", bool)], align=True
    )


def _file(panel: Folder, kind: str, row: int) -> Path:
    return panel.folder / f"{kind}-{row}.bin"
