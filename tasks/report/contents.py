"""What one report holds: which series get a page, which get the evidence, and their paths."""

import difflib
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..errors import UserError
from .attention import Attention
from .blocks import Item
from .outlook import outlooks
from .run import Columns, Run, records
from .tree import Tree
from .wording import Wording

FULL_EVIDENCE = 50
MOST_PAGES = 2_000
_MARKED_ALERTS = ("outside_interval", "outlier")


class Contents:
    """Series come in order of need: asked for, the top total, needing attention, then by size."""

    def __init__(self, run: Run, words: Wording, asked: Sequence[str] = ()) -> None:
        self.run = run
        self.words = words
        self.outlooks = {outlook.name: outlook for outlook in outlooks(run)}
        self.attention = Attention(run, self.outlooks, words)
        self.asked = list(dict.fromkeys(asked))
        for name in self.asked:
            self._check(name)
        self.tree = Tree(run)
        order = dict.fromkeys(
            [*self.asked, self.tree.top, *self.attention.concerns, *self.outlooks]
        )
        ranked = [name for name in order if name in self.outlooks]
        self.listed: list[str] = ranked[: max(MOST_PAGES, len(self.asked))]
        self.detailed = self.asked or self.listed[:FULL_EVIDENCE]
        self.anchors = {name: f"s{number}" for number, name in enumerate(self.listed, 1)}
        # The first screen shows one series, which need not be among those listed.
        self.lead = next(
            (n for n in (*self.asked, self.tree.top, *self.outlooks) if n in self.outlooks), ""
        )
        self._drawn = [self.lead, self.tree.top, *self.listed]

    @cached_property
    def history(self) -> dict[str, Columns]:
        return self.run.paths("observations", self._drawn)

    @cached_property
    def forecasts(self) -> dict[str, Columns]:
        return self.run.paths("forecasts", self._drawn)

    @cached_property
    def earlier(self) -> list[dict[str, Columns]]:
        return [self.run.paths("forecasts", self._drawn, old.run_id) for old in self.run.earlier]

    def about(self, name: str) -> Wording:
        """Wording in a series' own digits and periods."""
        outlook = self.outlooks[name]
        return self.words.about(outlook.frequency, outlook.digits)

    def item(self, name: str | None, text: str) -> Item:
        return Item(text, name or "", self.anchors.get(name or "", ""))

    @cached_property
    def flagged(self) -> dict[str, list[int]]:
        flagged: dict[str, list[int]] = {}
        adjusted = self.run.table("adjustments", self._drawn).query("kind != 'pre_launch'")
        for name, ds in zip(adjusted["unique_id"], adjusted["ds"], strict=True):
            flagged.setdefault(name, []).append(ds)
        for alert in self.attention.alerts:
            if alert.kind in _MARKED_ALERTS and alert.series and alert.ds is not None:
                flagged.setdefault(alert.series, []).append(alert.ds)
        return flagged

    @cached_property
    def drivers(self) -> dict[str, Columns]:
        """Each series' parts by name, with a value for every period of its forecast."""
        table = self.run.table("drivers", self._drawn)
        ds, amounts = table["ds"].to_numpy(), table["contribution"].to_numpy()
        found: dict[str, Columns] = {}
        for key, rows in table.groupby(["unique_id", "driver"]).indices.items():
            name, driver = cast(tuple[str, str], key)
            periods = self.forecasts[name]["ds"]
            part = found.setdefault(name, {})[driver] = np.zeros(len(periods))
            part[periods.searchsorted(ds[rows])] = amounts[rows]
        return found

    @cached_property
    def totals(self) -> dict[str, list[dict[str, Any]]]:
        found: dict[str, list[dict[str, Any]]] = {}
        for row in records(self.run.table("totals", self._drawn)):
            found.setdefault(row["unique_id"], []).append(row)
        return found

    @cached_property
    def overrides(self) -> dict[str, list[dict[str, Any]]]:
        found: dict[str, list[dict[str, Any]]] = {}
        for row in records(self.run.table("overrides")):
            found.setdefault(row["unique_id"], []).append(row)
        return found

    @cached_property
    def scenarios(self) -> dict[str, dict[str, Columns]]:
        """By series, each scenario's forecast with its 80% limits."""
        table, found = self.run.table("scenarios", self._drawn), {}
        columns = {name: table[name].to_numpy() for name in ("forecast", "lo_80", "hi_80")}
        for key, rows in table.groupby(["unique_id", "scenario"], sort=False).indices.items():
            name, scenario = cast(tuple[str, str], key)
            found.setdefault(name, {})[scenario] = {c: own[rows] for c, own in columns.items()}
        return found

    @cached_property
    def special_days(self) -> dict[str, Columns]:
        return self.run.paths("special_days", self._drawn)

    def _check(self, name: str) -> None:
        if name in self.attention.lost:
            raise UserError(
                f"The series {name!r} has no forecast in run {self.run.id}, so there is no "
                f"evidence to show. {self.attention.lost[name]}"
            )
        if name not in self.outlooks:
            close = difflib.get_close_matches(name, self.outlooks, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise UserError(
                f"There is no series {name!r} in run {self.run.id}. {hint}"
                "`prever export series` lists them; give --series once for each."
            )
