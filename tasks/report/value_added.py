"""Whether the job's overrides have helped, by the actuals that had arrived with this run."""

import logging
from typing import Any

import duckdb

from ..store.value_added import FEWEST_PERIODS
from .blocks import Part, Table
from .contents import Contents
from .run import records
from .wording import Wording

log = logging.getLogger("prever.run")

_ERRORS = ("naive_error", "statistical_error", "final_error")


def value_added_part(contents: Contents) -> list[Part]:
    """None for a job that has never had an override."""
    run, words = contents.run, contents.words
    runs = [r for r in run.store.runs(run.manifest.job) if r.created <= run.manifest.created]
    if not any("overrides" in r.tables and r.tables["overrides"].rows for r in runs):
        return []
    try:
        with run.store.connect(run_ids=[r.run_id for r in runs]) as database:
            rows = records(database.sql("FROM value_added ORDER BY scope, name DESC").df())
    except duckdb.Error as error:
        # Damage within an old run must not cost every later one its report.
        log.warning("The report leaves out value added: an earlier run cannot be read. %s", error)
        return []
    title = words("value_added.title")
    if not rows or rows[0]["scope"] != "all":
        return [Part("value-added", title, words("value_added.waiting"))]
    overall, place = rows[0], {level: n for n, level in enumerate(contents.tree.levels)}
    levels = sorted(
        (r for r in rows if r["scope"] == "level"), key=lambda r: place.get(r["name"], 0)
    )
    rows = [row for row in rows if row["scope"] != "level"] + levels * (len(levels) > 1)
    verdict = [
        words("value_added.record", **overall),
        words(
            f"value_added.{overall['verdict']}", periods=overall["periods"], fewest=FEWEST_PERIODS
        ),
    ]
    keys = ("changes", "n", "improved", *_ERRORS, "value_added", "verdict")
    head = [words(f"value_added.{key}") for key in keys]
    cells = [_cells(row, words) for row in rows]
    note = words("value_added.note")
    table = Table(words("value_added.table"), head, cells, note=note, chosen=[0], half=False)
    return [Part("value-added", title, " ".join(verdict), [table])]


def _cells(row: dict[str, Any], words: Wording) -> list[str]:
    label = (
        words("value_added.level", level=words.name("level", row["name"]))
        if row["scope"] == "level"
        else words(f"value_added.{row['name']}")
    )
    points = None if row["value_added"] is None else 100 * row["value_added"]
    return [
        label,
        words.number(row["n"]),
        words.number(row["improved"]),
        *(words.percent(row[key], 1) for key in _ERRORS),
        words.number(points, 1, "+"),
        words(f"judged.{row['verdict']}"),
    ]
