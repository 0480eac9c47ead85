"""What all the series of a hierarchy share, and how each is admitted to it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...models.calendar.almanac import Almanac
from ...models.evaluation.schedule import Schedule
from ...models.interface import Array, Periods
from ..batch.admission import SeriesAsRead, admit
from ..batch.folders import Folder, Slot
from ..batch.series import Place, Series
from ..findings import Finding
from ..rows import Rows
from ..settings import SeriesOptions
from .nodes import Nodes


@dataclass(frozen=True, eq=False)
class Plan:
    """`options` fix the horizon and the season. `gapless` has the totals with gaps, without."""

    nodes: Nodes
    ds: Periods
    almanac: Almanac | None
    season: int
    cutoffs: Periods
    options: SeriesOptions
    stopped: frozenset[str]
    gapless: Mapping[str, Array]

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.nodes.ids)}

    def admit(
        self, read: SeriesAsRead, options: SeriesOptions, schedule: Schedule
    ) -> tuple[Series | None, list[Finding]]:
        """A member that ends early is carried to the last period, so that all forecast the same."""
        name = read.unique_id
        if name not in self.numbers:
            return admit(read, options, schedule)
        later, stopped = self.ds[self.ds > read.ds[-1]], name in self.stopped
        y = np.append(read.y, np.full(len(later), 0.0 if stopped else np.nan))
        whole = replace(read, ds=np.append(read.ds, later), y=y, panel_end=self.ds[-1])
        series, findings = admit(whole, self.options, schedule)
        if series is None:
            return None, findings
        usable = ~np.isnan(y)
        if series.history.ignored is not None:
            usable &= ~series.history.ignored
        place = Place(
            self.numbers[name],
            self.cutoffs[self.cutoffs >= whole.ds[usable][:2][-1]],
            self.ds[self.ds < read.ds[0]],
            self.almanac,
            read.ds[-1] if stopped else None,
            self.gapless.get(name),
        )
        return replace(series, place=place), findings

    def record(self, panel: Folder) -> None:
        rows, nodes = Rows("hierarchy"), self.nodes
        structure = nodes.structure
        members, edges = structure.summing.indices + structure.n_totals, structure.summing.indptr
        for level, span in zip(nodes.levels, structure.levels, strict=True):
            for node in range(span.start, span.stop):
                own = [nodes.ids[member] for member in members[edges[node] : edges[node + 1]]]
                rows.add(nodes.ids[node], level=level, member=own)
        panel.write("aggregate", rows)
        panel.save(PLAN, self)


PLAN = Slot[Plan]("hierarchy")
