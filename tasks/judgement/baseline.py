"""A forecast of a run in progress and its series, read from its tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
from scipy import sparse

from ...models.calendar.almanac import Almanac
from ...models.interface import Array, Periods
from ..batch.almanac import almanac_of
from ..batch.folders import Batches
from ..calendar import period_label
from ..ingest.panel import Clock, Keys, keys_from
from ..tables import arrow_schema, table_parts


@dataclass(frozen=True, eq=False)
class Baseline:
    """`model` is `statistical` or `final`. The setting `negative` lets any go below zero."""

    batches: Batches
    model: str
    negative: bool

    def table(self, name: str, where: pc.Expression | None = None) -> pd.DataFrame:
        parts = [str(part) for folder in self.batches.folders for part in table_parts(folder, name)]
        if not parts:
            return arrow_schema(name, self.batches.dated).empty_table().to_pandas()
        return ds.dataset(parts).to_table(filter=where).to_pandas()

    def of_series(self, name: str, series: Iterable[str]) -> pd.DataFrame:
        return self.table(name, pc.field("unique_id").isin(pa.array(list(series), pa.string())))

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        rows = self.table("forecasts", pc.field("model") == self.model)
        return rows.sort_values(["unique_id", "ds"], ignore_index=True)

    @cached_property
    def rows(self) -> dict[str, np.ndarray]:
        """Each forecast series' positions in `forecasts`."""
        found = self.forecasts.groupby("unique_id").indices
        return {str(name): np.asarray(rows) for name, rows in found.items()}

    @cached_property
    def periods(self) -> Periods:
        return self.forecasts["ds"].to_numpy()

    @cached_property
    def points(self) -> Array:
        return self.forecasts["forecast"].to_numpy()

    @cached_property
    def frequencies(self) -> dict[str, str]:
        """Also of the series that have no forecast."""
        series = self.table("series")
        return dict(zip(series["unique_id"], series["frequency"], strict=True))

    @cached_property
    def keys(self) -> Keys:
        return keys_from(self.table("keys"))

    @cached_property
    def links(self) -> pd.DataFrame:
        """Each total of the hierarchy with each of its bottom series."""
        links = self.table("hierarchy", pc.field("unique_id") != pc.field("member"))
        forecast = list(self.rows)
        return links.loc[links["unique_id"].isin(forecast) & links["member"].isin(forecast)]

    @cached_property
    def members(self) -> dict[str, list[str]]:
        """Each total's bottom series. Of totals that have the same, the lowest comes first."""
        groups = self.links.groupby("unique_id")["member"]
        totals = sorted(map(str, groups.groups), key=lambda name: -len(self.keys.get(name, ())))
        return {total: sorted(groups.get_group(total)) for total in totals}

    @cached_property
    def tree(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """The matrix that sums bottom series to totals, and the rows of each: (series, horizon)."""
        (owners, totals), (members, bottom) = (
            pd.factorize(self.links[column], sort=True) for column in ("unique_id", "member")
        )
        above, below = (np.array([self.rows[name] for name in own]) for own in (totals, bottom))
        return sparse.csr_array((np.ones(len(owners)), (owners, members))), above, below

    def label(self, row: int) -> str:
        name = str(self.forecasts.at[row, "unique_id"])
        return period_label(self.periods[row], self.frequencies[name])

    def timelines(self, names: set[str]) -> Iterator[tuple[str, Periods, Almanac | None]]:
        """Each series' periods, past and forecast. In a hierarchy all start with its top total."""
        top = {max(members, key=lambda n: len(members[n]))} if (members := self.members) else set()
        observed = self.of_series("observations", top or names).sort_values("ds")
        past = {name: rows["ds"].to_numpy() for name, rows in observed.groupby("unique_id")}
        stored = self.of_series("clocks", names)[["unique_id", "zone", "utc_offset"]]
        clocks = {name: Clock(*clock) for name, *clock in stored.to_numpy()}
        for name in sorted(names):
            periods = np.append(past[min(top or {name})], self.periods[self.rows[name]])
            yield name, periods, almanac_of(periods, self.frequencies[name], None, clocks.get(name))

    @cached_property
    def floors(self) -> Array:
        """For each row of `forecasts`: zero, if its series has never been negative."""
        below = self.table("observations", pc.field("y") < 0)["unique_id"].unique().tolist()
        signed = self.forecasts["unique_id"].isin(below).to_numpy() | (self.points < 0)
        return np.where(signed | self.negative, -np.inf, 0.0)
