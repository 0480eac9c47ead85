"""Text whose columns are lined up with spaces, where only position shows an empty cell."""

import re

import numpy as np

_LONGEST_TEXT, _LONGEST_LINE = 5_000_000, 5000
_FIGURE = re.compile(r"[-+(]?[\d.,]*\d[\d.,/:-]*\)?|NA|\*+")


def tabs_for_alignment(text: str) -> str | None:
    """The text with a tab between its columns, or None if they do not line up."""
    lines = text.split("\n")
    if len(text) > _LONGEST_TEXT or max(map(len, lines)) > _LONGEST_LINE or "\t" in text:
        return None
    words = [list(re.finditer(r'"[^"]*"|\S+', line)) for line in lines]
    data = [
        row
        for row, found in enumerate(words)
        if len(found) > 1 and 2 * sum(bool(_FIGURE.fullmatch(w[0])) for w in found) >= len(found)
    ]
    if not data or (
        len({len(words[row]) for row in data}) == 1 and not lines[data[0] - 1][:1].isspace()
    ):
        return None
    header = [data[0] - 1] if data[0] else []
    for rows in ([*header, *data], data):
        ink = np.zeros(_LONGEST_LINE + 1, dtype=np.int8)
        for row in rows:
            for word in words[row]:
                ink[word.start() : word.end()] = 1
        starts = np.flatnonzero(np.diff(ink, prepend=0) == 1)
        columns = [
            np.searchsorted(starts, [w.end() - 1 for w in found], "right") - 1 for found in words
        ]
        if all(len(set(columns[row])) == len(words[row]) for row in rows):
            if len(starts) > max(len(words[row]) for row in rows) + 1:
                return None
            return "\n".join(map(_tabbed, lines, words, columns))
    return None


def _tabbed(line: str, words: list[re.Match[str]], columns: np.ndarray) -> str:
    if not words or len(set(columns)) < len(words) or columns[0] < 0:
        return re.sub(r"  +", "\t", line.strip())
    cells = {int(column): word[0] for column, word in zip(columns, words, strict=True)}
    return "\t".join(cells.get(column, "") for column in range(max(cells) + 1))
