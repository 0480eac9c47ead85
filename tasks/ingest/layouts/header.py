"""The rows above the data: which one names the columns, and what the names are."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import UserError
from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..cells.grid import Grid, fill_forward
from ..cells.words import calendar_role, fold, is_unique_id, tidy_name
from ..dates.labels import is_date
from ..notes import name_list, quoted

TOP_ROWS = 200
_UNITS = (
    r"(?i)[(\[].*[)\]]|%|[-=_: ]+|(r|us)?[$€£]|[a-z]{3}/\w+|in .*|em .*|eur|usd|brl|gbp|kg|t|pcs"
    r"|units?|index|percent|thousands?|millions?|tonnes|count|number|text|[ymd/.-]{6,}"
)


@dataclass(frozen=True)
class Header:
    """`names` has "" where a column has none. `rows` are the rows that gave them."""

    names: list[str]
    rows: tuple[int, ...] = ()


def is_none(names: Sequence[str]) -> bool:
    return [name.lower() for name in names] == ["none"]


def find_header(
    grid: Grid, first: int, date_columns: Sequence[int], used: Ints, options: ReadOptions
) -> Header:
    """`first` is the first row of data, and `used` the other columns that have any."""
    if grid.named or options.header_row:
        return _combined(grid, [0], used)
    rows = [] if options.header_row == 0 else _candidate_rows(grid, first, date_columns, used)
    if not rows:
        return Header([""] * grid.width)

    def captioned(row: int) -> bool:
        texts = grid.row(row)
        return any(map(is_unique_id, texts)) or any(calendar_role(texts[c]) for c in date_columns)

    def dated(row: int) -> bool:
        """Such as: Release date, 17-01-2023."""
        return any(is_date(grid.text(row, c)) for c in used[:3] if grid.words[row, c])

    def names_like(row: int) -> bool:
        texts = [text for text in grid.cells.listed(grid.codes[row, used]) if text]
        units = sum(bool(re.fullmatch(_UNITS, text)) for text in texts)
        return units < 0.5 * len(texts) and not grid.first_text(row).endswith(":")

    full = [row for row in rows if grid.filled[row, used].mean() >= 0.5]
    named = [row for row in full if captioned(row) and not dated(row)]
    plain = [row for row in full if names_like(row) and grid.words[row, used].any()]
    plain = [row for row in plain if not dated(row)] or plain
    if len(full) > 3 and (not named or named[-1] < full[-1] - 1) and plain:
        # A stack of attributes for each series starts with its title.
        main = named[0] if named and named[0] == full[0] else plain[0]
    else:
        main = ([row for row in named if names_like(row)] or named or plain or full or rows)[-1]
    below, above = [r for r in rows if r > main], [r for r in reversed(rows) if r < main]
    others = [row for row in below if names_like(row)] + above + below
    return _combined(grid, [main, *others[:4]], used, date_columns)


def _candidate_rows(grid: Grid, first: int, date_columns: Sequence[int], used: Ints) -> list[int]:
    """The last run of rows above the data that have cells over it."""
    rows: list[int] = []
    for row in range(first - 1, max(-1, first - TOP_ROWS), -1):
        count = grid.filled[row].sum()
        has_names = grid.filled[row, used].any() and (count > 1 or len(used) == 1 or bool(rows))
        is_rule = all(re.fullmatch(r"[-=_:+ ]*", text) for text in grid.row(row)[:50])
        if has_names and not is_rule:
            rows.insert(0, row)
        elif count == 0 and any(grid.filled[r, used].mean() >= 0.5 for r in rows):
            break
    return rows


def _combined(grid: Grid, rows: list[int], used: Ints, date_columns: Sequence[int] = ()) -> Header:
    """The first row's names, with those of the next rows where they are needed to tell apart."""
    main, taken = rows[0], [rows[0]]
    names = list(map(tidy_name, grid.row(main)))

    def distinct(names: list[str]) -> int:
        return len({names[column] for column in used} - {""})

    for row in rows[1:]:
        if distinct(names) == len(used):
            break
        extra = list(map(tidy_name, grid.cells.listed(fill_forward(grid.codes[row]))))
        own = names
        if row > main:  # the names so far may be merged over the ones below
            own = list(map(tidy_name, grid.cells.listed(fill_forward(grid.codes[main]))))
            own, extra = (own if len(taken) == 1 else names), grid.row(row)
        pairs = zip(own, extra, strict=True) if row > main else zip(extra, own, strict=True)
        joined = [" / ".join(filter(None, pair)) for pair in pairs]
        if distinct(joined) > distinct(names) and grid.filled[row, used].any():
            names = [names[c] if c in date_columns else name for c, name in enumerate(joined)]
            taken.append(row)
    return Header(names, tuple(sorted(taken)))


def display_names(grid: Grid, header: Header) -> list[str]:
    """A distinct name for every column."""
    seen: Counter[str] = Counter()
    names = []
    for name, number in zip(header.names, grid.columns, strict=True):
        name = "y" if name == "Y" and "y" not in header.names else name or f"column {number}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def match_columns(names: Sequence[str], wanted: Sequence[str], option: str) -> list[int]:
    """Columns by name, in any letter case, or else by number."""
    folded, found = list(map(fold, names)), []
    for name in wanted:
        if name in names:
            found.append(names.index(name))
        elif fold(name) and fold(name) in folded:
            found.append(folded.index(fold(name)))
        elif name.isascii() and name.isdigit() and 1 <= int(name) <= len(names):
            found.append(int(name) - 1)
        else:
            close = difflib.get_close_matches(name, names, n=1)
            hint = f" Did you mean {quoted(close[0])}?" if close else ""
            raise UserError(
                f"There is no column {quoted(name)} for {option}.{hint} "
                f"The columns are {name_list(filter(None, names), 12)}."
            )
    return list(dict.fromkeys(found))


def find_columns(grid: Grid, wanted: Sequence[str], option: str) -> list[int]:
    """Like match_columns, before the header is known."""
    top = range(1 if grid.named else min(TOP_ROWS, grid.height))
    folded = set(map(fold, wanted))
    row = next(
        (r for r in top if folded <= set(map(fold, grid.row(r))) and grid.words[r].any()),
        int(np.argmax(grid.words[: len(top)].sum(axis=1))),
    )
    return match_columns(grid.row(row), wanted, option)
