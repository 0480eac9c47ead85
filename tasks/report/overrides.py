"""What judgement changed in this run, and why."""

from .blocks import Table
from .contents import Contents
from .outlook import relative_change
from .wording import BLANK

MOST_ROWS = 48


def overrides_sentence(contents: Contents) -> str:
    given = [
        name
        for name, rows in contents.overrides.items()
        for row in rows
        if row["value"] is not None
    ]
    if not given:
        return ""
    return contents.words("overrides.summary", n=len(given), series=len(set(given)))


def overrides_table(contents: Contents, name: str) -> list[Table]:
    changes, words = contents.overrides.get(name, []), contents.about(name)
    rows = [
        [
            words.period(row["ds"]),
            words.value(row["statistical"]),
            words.value(row["forecast"]),
            words.change(relative_change(row["forecast"], row["statistical"])),
            words(f"overrides.{row['kind']}") if row["value"] is None else row["reason"] or BLANK,
        ]
        for row in changes[:MOST_ROWS]
    ]
    keys = (
        "axis.period",
        "model.statistical",
        "model.final",
        "hierarchy.percent",
        "overrides.reason",
    )
    note = words("overrides.more", n=len(changes) - MOST_ROWS) * (len(changes) > MOST_ROWS)
    title, head = words("overrides.title"), list(map(words, keys))
    return [Table(title, head, rows, note=note, style="reasons", half=False)] if rows else []
