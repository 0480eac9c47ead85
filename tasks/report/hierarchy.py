"""Totals and their parts: which parts drive the change, and what reconciling did to accuracy."""

from functools import cached_property

from ..calendar import periods_in_a_year
from .blocks import Block, Cell, Items, Part, Table, series_unit
from .contents import Contents
from .digits import Digits
from .forecast import in_words
from .outlook import relative_change
from .run import records
from .wording import BLANK, Wording

MOST_PARTS = 12

# A part with a gap, or one that is late, has no sum to compare with.
_SUMS = """
WITH ahead AS (
    SELECT unique_id, fsum(forecast) AS ahead FROM forecasts
    WHERE run_id = $run AND model = 'final' AND horizon <= $n GROUP BY ALL
),
periods AS (
    SELECT ds FROM (
        SELECT ds FROM observations WHERE run_id = $run AND unique_id = $top
        ORDER BY ds DESC LIMIT $back
    ) ORDER BY ds LIMIT $n
),
earlier AS (
    SELECT unique_id, fsum(y) AS earlier, count(*) > count(y) AS gaps
    FROM observations SEMI JOIN periods USING (ds) WHERE run_id = $run GROUP BY ALL
)
SELECT unique_id, ahead, CASE
    WHEN gaps OR (last_ds < (SELECT max(ds) FROM periods) AND ahead != 0) THEN NULL
    ELSE coalesce(earlier, 0) END AS earlier
FROM ahead JOIN (FROM series WHERE run_id = $run) USING (unique_id)
LEFT JOIN earlier USING (unique_id)
"""

_LEVELS = """
WITH nodes AS (SELECT DISTINCT unique_id, level FROM hierarchy WHERE run_id = $run),
scores AS (FROM accuracy WHERE run_id = $run AND horizon = 0)
SELECT level, count(DISTINCT unique_id) AS series,
    avg(value) FILTER (metric = 'mase' AND model = 'unreconciled') AS before,
    avg(value) FILTER (metric = 'mase' AND model = 'final') AS after,
    avg(value) FILTER (metric = 'coverage_80' AND model = 'final') AS inside
FROM nodes LEFT JOIN scores USING (unique_id) GROUP BY ALL
"""


class Breakdown:
    """Compares the periods ahead with the same ones a year earlier, or else with the latest."""

    def __init__(self, contents: Contents) -> None:
        self.contents, self.tree = contents, contents.tree

    @cached_property
    def _window(self) -> tuple[int, int]:
        """How many periods are compared, and how far back the earlier ones begin."""
        contents, top = self.contents, self.tree.top
        horizon, known = len(contents.forecasts[top]["ds"]), len(contents.history[top]["ds"])
        year = periods_in_a_year(contents.outlooks[top].frequency)
        back = year if 0 < year <= known else min(horizon, known)
        return min(horizon, back), back

    @cached_property
    def _sums(self) -> dict[str, tuple[float, float | None]]:
        n, back = self._window
        rows = records(self.contents.run.query(_SUMS, n=n, back=back, top=self.tree.top))
        return {row["unique_id"]: (row["ahead"], row["earlier"]) for row in rows}

    def front(self) -> list[Part]:
        words, top = self.contents.words, self.tree.top
        if top not in self.contents.outlooks:
            return []
        parts = Part("parts", words("hierarchy.parts"), self.verdict(top), self.blocks(top))
        return [parts, *_reconciling(self.contents)]

    def verdict(self, name: str) -> str:
        ahead, earlier = self._sums[name]
        words = self._wording(name)
        text = words("hierarchy.sum", name=name, value=ahead, **self._periods(words))
        if (change := relative_change(ahead, earlier)) is not None:
            text += " " + words(
                "hierarchy.change", change=in_words(change, words), **self._periods(words)
            )
        moves = [
            words("hierarchy.move", name=part, amount=_signed(words, move) + words.factor)
            for parts in self._splits(name).values()
            for part, move in self._moves(parts)[:1]
            if move and len(parts) > 1 and all(m is not None for _, m in self._moves(parts))
        ]
        return f"{text} {words('hierarchy.moves', moves=moves)}" if moves else text

    def blocks(self, name: str) -> list[Block]:
        """A node's parts, and the totals that it belongs to."""
        contents, words = self.contents, self.contents.words
        if self.tree.top not in contents.outlooks:
            return []
        blocks: list[Block] = [self._table(name, *split) for split in self._splits(name).items()]
        if parents := self.tree.parents.get(name):
            links = [contents.item(parent, "") for parent in parents]
            blocks.append(Items(words("hierarchy.part_of"), links))
        return blocks

    def _splits(self, name: str) -> dict[str, list[str]]:
        splits = self.tree.parts.get(name, {})
        return {level: splits[level] for level in self.tree.levels if level in splits}

    def _moves(self, parts: list[str]) -> list[tuple[str, float | None]]:
        """The largest first."""
        sums = ((part, *self._sums[part]) for part in parts if part in self._sums)
        moves = [(part, None if old is None else new - old) for part, new, old in sums]
        return sorted(moves, key=lambda pair: (-abs(pair[1] or 0), pair[0]))

    def _wording(self, name: str) -> Wording:
        outlook = self.contents.outlooks[name]
        digits = Digits.of([self._sums[name][0]], (outlook.hi_80 - outlook.lo_80) / 20)
        return self.contents.words.about(outlook.frequency, digits)

    def _periods(self, words: Wording) -> dict[str, str]:
        (n, back), top = self._window, self.tree.top
        ahead, past = self.contents.forecasts[top]["ds"], self.contents.history[top]["ds"][-back:]
        return {
            "ahead": words.periods(*ahead[[0, n - 1]]),
            "earlier": words.periods(*past[[0, n - 1]]),
        }

    def _table(self, name: str, level: str, parts: list[str]) -> Table:
        words, moves = self._wording(name), self._moves(parts)
        moved = sum(abs(move or 0) for _, move in moves)

        def row(label: Cell, own: list[str]) -> list[str | Cell]:
            new, olds = sum(self._sums[p][0] for p in own), [self._sums[p][1] for p in own]
            if None in olds:
                return [label, words.bare(new), *[BLANK] * 3]
            old = sum(filter(None, olds))
            move = Cell(_signed(words, new - old), share=abs(new - old) / moved if moved else 0.0)
            return [
                label,
                words.bare(new),
                words.bare(old),
                words.change(relative_change(new, old)),
                move,
            ]

        anchors, ranked = self.contents.anchors, [part for part, _ in moves]
        rows = [row(Cell(p, link=anchors.get(p, "")), [p]) for p in ranked[:MOST_PARTS]]
        if rest := ranked[MOST_PARTS:]:
            rows.append(row(Cell(words("hierarchy.others", n=len(rest))), rest))
        head = [words("column.name"), *self._periods(words).values()]
        head += [words("hierarchy.percent"), words("hierarchy.difference")]
        title = words("hierarchy.by", level=words.name("level", level))
        return Table(title, head, rows, series_unit(words), style="wraps", half=False)


def _signed(words: Wording, amount: float) -> str:
    return words.number(amount / 10.0**words.digits.power, words.digits.decimals, "+")


def _reconciling(contents: Contents) -> list[Part]:
    words, found = (
        contents.words,
        {row["level"]: row for row in records(contents.run.query(_LEVELS))},
    )
    levels = [found[level] for level in contents.tree.levels]
    blocks: list[Block] = []
    verdict = words("hierarchy.untested")
    if tested := [row for row in levels if row["before"] and row["after"] is not None]:
        change = sum(row["after"] for row in tested) / sum(row["before"] for row in tested) - 1
        key = "same" if abs(change) < 0.0005 else "better" if change < 0 else "worse"
        verdict = words(f"hierarchy.{key}", change=abs(change))
        rows = [
            [
                words.name("level", row["level"]),
                words.number(row["series"]),
                *(words.number(row[name], 3) for name in ("before", "after")),
                words.change(row["after"] / row["before"] - 1),
                words.percent(row["inside"]),
            ]
            for row in tested
        ]
        head = [
            words(f"hierarchy.{name}") for name in ("level", "series", "before", "after", "percent")
        ]
        head.append(words("column.coverage_80"))
        blocks.append(
            Table(words("hierarchy.accuracy"), head, rows, words("hierarchy.accuracy_unit"))
        )
    methods = [
        [
            words.name("reconciling", row["method"]),
            words.number(row["relative_error"], 3),
            Cell(words.percent(row["weight"]), share=row["weight"]),
        ]
        for row in records(contents.run.table("reconciliation"))
    ]
    head = [words(f"column.{name}") for name in ("method", "relative", "weight")]
    blocks.append(
        Table(words("hierarchy.methods"), head, methods, note=words("hierarchy.methods_note"))
    )
    return [Part("reconciling", words("hierarchy.reconciling"), verdict, blocks)]
