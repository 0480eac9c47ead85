"""Tables of the tests between models, for the report and for `prever compare`."""

from collections.abc import Sequence
from typing import Any

from ...models.evaluation.ranks import SIZE, Ranks
from .blocks import Cell, Folded, Part, Table
from .run import FINAL
from .wording import BLANK, Wording

Record = dict[str, Any]
Pairs = dict[tuple[str, str], tuple[float, float]]

_RECORD_TESTS = ("pesaran_timmermann", "mincer_zarnowitz", "kupiec", "christoffersen")


def judged(entries: Sequence[Record]) -> list[Record]:
    """The rows of a confidence set that have a p-value, the best first."""
    rows = [row for row in entries if row["p_value"] is not None]
    return sorted(rows, key=lambda row: (-row["p_value"], row["model"]))


def set_verdict(words: Wording, rows: list[Record]) -> str:
    kept = [row["model"] for row in rows if row["included"]]
    key = "all_kept" if len(kept) == len(rows) else "one_kept" if len(kept) == 1 else "some_kept"
    return words(f"comparison.{key}", models=list(map(words.model, kept)), n=len(rows))


def set_table(words: Wording, rows: list[Record]) -> Table:
    cells = [
        [
            words.model(row["model"]),
            Cell(words.p_value(row["p_value"]), share=row["p_value"]),
            words("comparison.kept" if row["included"] else "comparison.dropped"),
        ]
        for row in rows
    ]
    head = [words(f"column.{name}") for name in ("model", "p_value", "result")]
    return Table(words("comparison.set"), head, cells, note=words("comparison.set_note"))


def pairs_of(comparisons: Sequence[Record]) -> Pairs:
    """Diebold-Mariano's statistic and p-value in both orders; below zero the first did better."""
    pairs = {}
    for row in comparisons:
        if row["test"] == "diebold_mariano" and None not in (row["p_value"], row["statistic"]):
            pairs[row["model_a"], row["model_b"]] = row["statistic"], row["p_value"]
            pairs[row["model_b"], row["model_a"]] = -row["statistic"], row["p_value"]
    return pairs


def matrix(words: Wording, pairs: Pairs, models: list[str], scope: str, variance: str) -> Table:
    def cell(a: str, b: str) -> str | Cell:
        if (a, b) not in pairs:
            return "" if a == b else BLANK
        statistic, p = pairs[a, b]
        if p >= SIZE:
            return words.p_value(p)
        arrow, style = ("↑", "better") if statistic < 0 else ("↓", "worse")
        return Cell(f"{arrow} {words.p_value(p)}", style)

    rows = [[words.model(a), *(cell(a, b) for b in models)] for a in models]
    head = [words("column.model"), *map(words.model, models)]
    note = f"{words('comparison.matrix_note')} {words(f'comparison.{variance}')}"
    return Table(words("comparison.matrix", scope=scope), head, rows, note=note, half=False)


def further_tests(
    words: Wording, models: list[str], comparisons: Sequence[Record], diagnostics: Sequence[Record]
) -> list[Folded]:
    """Clark-West between the models, and the tests of each one's own record."""
    nested = {
        (r["model_a"], r["model_b"]): r["p_value"] for r in comparisons if r["test"] == "clark_west"
    }
    own = {
        (r["test"], r["model"]): r["p_value"]
        for r in diagnostics
        if r["test"].startswith(_RECORD_TESTS)
    }
    tables = []
    if any(p is not None for p in own.values()):
        tested = [model for model in models if ("mincer_zarnowitz", model) in own]
        rows = [
            [_test_name(words, test), *(starred(words, own.get((test, m)), style) for m in tested)]
            for test in dict.fromkeys(test for test, _ in own)
            for style in ["better" if test == "pesaran_timmermann" else "worse"]
        ]
        head = [words("column.test"), *map(words.model, tested)]
        tables.append(
            Table(words("record.title"), head, rows, note=words("record.note"), half=False)
        )
    if any(p is not None for p in nested.values()):
        models = [model for model in models if model != FINAL]
        rows = [
            [
                words.model(a),
                *("" if a == b else starred(words, nested.get((a, b)), "better") for b in models),
            ]
            for a in models
        ]
        head = [words("column.model"), *map(words.model, models)]
        tables.append(
            Table(words("record.nested"), head, rows, note=words("record.nested_note"), half=False)
        )
    return [Folded(words("record.folded"), tables)] if tables else []


def starred(words: Wording, p: float | None, style: str = "worse") -> Cell:
    rejected = p is not None and p < SIZE
    return Cell(words.p_value(p) + "*" * rejected, style * rejected)


def _test_name(words: Wording, test: str) -> str:
    name, _, level = test.rpartition("_")
    return words(f"record.{name}", level=level) if level.isdigit() else words(f"record.{test}")


def ranks_part(words: Wording, title: str, models: list[str], ranks: Ranks, name: str) -> Part:
    order, best, k = ranks.mean.argsort(kind="stable").tolist(), ranks.with_the_best, len(models)
    first, *others = (words.model(models[at]) for at in order if best[at])
    key = "alike" if best.all() else "shared" if others else "alone"
    verdict = words(f"ranks.{key}", n=ranks.n, model=first, models=others, p=ranks.p_value)
    low, width = 1 - ranks.reach, k - 1 + 2 * ranks.reach
    rows = []
    for at in order:
        mean = float(ranks.mean[at])
        ends = mean - ranks.reach, mean + ranks.reach
        whisker = Cell(
            "", "best" * int(best[at]), interval=((ends[0] - low) / width, (ends[1] - low) / width)
        )
        interval = f"{words.number(ends[0], 2)} {words('locale.to')} {words.number(ends[1], 2)}"
        rows.append([words.model(models[at]), words.number(mean, 2), interval, whisker])
    head = [words("column.model"), words("ranks.mean"), words("ranks.interval"), ""]
    table = Table(
        words("ranks.table"),
        head,
        rows,
        note=words("ranks.note"),
        chosen=range(best.sum()),
        half=False,
    )
    return Part(name, title, verdict, [table])
