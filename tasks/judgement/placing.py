"""Gives each override its forecasts, and refuses those that are unclear."""

import math
from collections.abc import Sequence

from ..errors import UserError
from ..findings import Finding
from ..ingest.notes import name_list, quoted
from ..ingest.overrides import Override
from ..schemas import OVERRIDE
from .baseline import Baseline
from .locating import Locator


def place(
    overrides: Sequence[Override], baseline: Baseline
) -> tuple[dict[int, Override], list[Finding]]:
    """The override of each row of the baseline's forecasts that has one."""
    locator = Locator(baseline)
    placed: dict[int, Override] = {}
    for override in overrides:
        line = override.line
        if len(names := locator.series(line)) > 1 and not override.percent:
            raise UserError(
                f"Line {line.number} names {len(names)} series ({name_list(names)}), so "
                f"{override.value:g} could be their sum or the value of each. Give a percentage, "
                "or a line for each; for their sum, forecast with a --hierarchy that has it."
            )
        rows = {row: name for name in names for row in _rows(override, name, locator)}
        for row, name in rows.items():
            said, other = baseline.points[row], placed.setdefault(row, override)
            if target(override, said) < baseline.floors[row]:
                raise UserError(
                    f"Line {line.number} would make {quoted(name)} negative, which it has never "
                    "been. To lower it, write the new value or a change such as -10%. To allow "
                    "it, forecast with --negative."
                )
            if not math.isclose(target(other, said), target(override, said)):
                raise UserError(
                    f"Lines {other.line.number} and {line.number} contradict each other: both "
                    f"change {quoted(name)} in {baseline.label(row)}. Keep one."
                )
    return placed, list(locator.findings(OVERRIDE))


def _rows(override: Override, name: str, locator: Locator) -> list[int]:
    line = override.line
    rows, others = locator.rows(line, name)
    if len(rows) + others > 1 and not (override.percent or ".." in line.period):
        raise UserError(
            f"On line {line.number}, {quoted(line.period)} holds several periods, so "
            f"{override.value:g} could be their sum or the value of each. Give a percentage, "
            "or for the value of each a range such as 2025-01..2025-03."
        )
    return rows


def target(override: Override, statistical: float) -> float:
    """A percentage is of the forecast's size, so that + raises a negative one too."""
    if override.percent:
        return float(statistical + abs(statistical) * (override.value / 100))
    return override.value
