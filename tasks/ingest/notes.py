"""The reader's account of what it guessed and skipped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..errors import UserError
from ..findings import Finding, Severity


class NoTableError(UserError):
    """No series here at all, which is normal for a cover sheet or a folder's README."""


class AmbiguityError(UserError):
    """Two readings are equally good, and an option has to settle it."""


@dataclass
class Notes:
    findings: list[Finding] = field(default_factory=list)
    settled: dict[str, str] = field(default_factory=dict)
    """Options that this table's own cells prove, for the ambiguous files beside it."""
    pins: list[tuple[str, str | tuple[str, ...]]] = field(default_factory=list)

    def pin(self, **options: str | Sequence[str] | None) -> None:
        """The options that would spell out what was just guessed."""
        for name, value in options.items():
            if value:
                self.pins.append((name, value if isinstance(value, str) else tuple(value)))

    def guess(self, check: str, value: str, option: str, severity: Severity = "info") -> None:
        message = f"{check.replace('_', ' ').capitalize()}: {value} ({option})."
        detail = {"guess": value, "option": option}
        self.findings.append(Finding(severity, check, message, None, detail))

    def add(self, check: str, message: str, severity: Severity = "info") -> None:
        self.findings.append(Finding(severity, check, message))

    def skipped_lines(self, lines: ArrayLike, why: str, severity: Severity = "info") -> None:
        if np.size(lines):
            self.add("skipped", f"Skipped {line_list(lines)}: {why}.", severity)

    def skipped_columns(self, names: Sequence[str], why: str, severity: Severity = "info") -> None:
        if names:
            columns = "column" if len(names) == 1 else "columns"
            self.add("skipped", f"Skipped {columns} {name_list(names)}: {why}.", severity)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def name_list(names: Iterable[str], most: int = 6) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def line_list(lines: ArrayLike, most: int = 6) -> str:
    """Such as "line 4" or "lines 1-3, 9"."""
    numbers = np.unique(lines)
    breaks = np.flatnonzero(np.diff(numbers) > 1)
    firsts, lasts = numbers[np.r_[0, breaks + 1]], numbers[np.r_[breaks, -1]]
    runs = [
        f"{first}-{last}" if last > first + 1 else f"{first}, {last}" if last > first else f"{last}"
        for first, last in zip(firsts[:most], lasts[:most], strict=True)
    ]
    more = f" and {np.sum(numbers >= firsts[most]):,} more" if len(firsts) > most else ""
    return f"{'line' if len(numbers) == 1 else 'lines'} {', '.join(runs)}{more}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('s') else 's'}"
