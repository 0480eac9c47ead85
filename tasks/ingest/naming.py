"""The series that a line of a side table names, by id or by key columns."""

import difflib
from collections import defaultdict
from collections.abc import Iterable

from .cells.words import tidy_name
from .notes import name_list, quoted
from .panel import Keys
from .side_table import Line, loosely

_ID = ""


class Names:
    """A name may differ in case, and in what cannot be seen, if it then fits only one."""

    def __init__(self, series: Iterable[str], keys: Keys) -> None:
        self._having: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        self._alike: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for name in series:
            for column, label in {**keys.get(name, {}), _ID: name}.items():
                self._having[column][label].add(name)
                self._alike[column][loosely(label)].add(label)

    def of(self, line: Line) -> list[str]:
        """Those that have all that the line gives."""
        found = [self._with(column, typed) for column, typed in _given(line)]
        return sorted(set.intersection(*found)) if found else []

    def nearest(self, line: Line, likeness: float = 0.0) -> tuple[str, str | None]:
        """For a line that names none: what it has, and what is most like the unknown part."""
        given = _given(line)
        typed = name_list(label for _, label in given)
        for column, label in given:
            if not self._with(column, label):
                alike = self._alike[column]
                near = difflib.get_close_matches(loosely(label), alike, 1, likeness)
                return typed, quoted(min(alike[near[0]])) if near else None
        return typed, None

    def _with(self, column: str, typed: str) -> set[str]:
        having = self._having[column]
        for label in (typed, tidy_name(typed)):
            if label in having:
                return having[label]
        alike = self._alike[column].get(loosely(typed), ())
        return having[min(alike)] if len(alike) == 1 else set()


def _given(line: Line) -> list[tuple[str, str]]:
    return [(_ID, line.series), *line.keys] if line.series else list(line.keys)
