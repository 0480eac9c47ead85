"""Other futures: a table of `scenario, ds[, end][, unique_id]`, and regressors or events."""

import difflib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import UserError
from ..settings import ReadOptions
from .cells.words import fold, tidy_name
from .layouts.regressors import SWITCHES
from .notes import name_list, quoted
from .panel import Keys, Panel
from .side_table import PERIODS, Layout, Line, SideTable, naming_the_file, side_tables

_LAYOUT = Layout({"scenario": "scenario, cenario"} | PERIODS, "scenario", ("scenarios", "cenarios"))
_EXAMPLE = "the value itself, in the input's units"
_MOST = 50


@dataclass(frozen=True)
class Supposition:
    """`driver` is named as in the table `drivers`."""

    line: Line
    scenario: str
    driver: str
    value: float


def drivers_of(panel: Panel) -> set[str]:
    named = {"regressor": panel.regressors, "event": panel.events}
    return {f"{kind}: {name}" for kind, rows in named.items() for name in rows["name"].unique()}


def read_scenarios(
    path: str, dated: bool, options: ReadOptions, keys: Keys, drivers: Collection[str]
) -> list[Supposition]:
    """A blank cell leaves its driver as it is in the base case."""
    with naming_the_file("scenarios", path):
        if not drivers:
            raise UserError(
                "The run has no regressors or events to vary. Forecast the input with "
                "--regressors or --events."
            )
        found = [
            supposition
            for table in side_tables(Path(path), _LAYOUT, keys)
            for supposition in _suppositions(table, dated, options, sorted(drivers))
        ]
        if not found:
            raise UserError("No line gives a value for a regressor or an event.")
        if len(names := {each.scenario for each in found}) > _MOST:
            raise UserError(f"There are {len(names):,} scenarios, and the limit is {_MOST}.")
    return found


def _suppositions(
    table: SideTable, dated: bool, options: ReadOptions, drivers: list[str]
) -> Iterator[Supposition]:
    given = np.asarray(table.body.filled[:, list(table.others)].any(axis=1))
    rows = np.flatnonzero(given).tolist()
    lines = dict(zip(rows, table.forecast_lines(given, dated, options), strict=True))
    names = dict(zip(rows, map(tidy_name, table.texts("scenario", given)), strict=True))
    if unnamed := [lines[row].number for row, name in names.items() if not name]:
        raise UserError(f"Line {unnamed[0]} names no scenario.")
    for column, title in table.others.items():
        own = _drivers_named(title, drivers)
        values = _categories if "" not in own else _values
        for row, driver, value in values(table, column, own, options):
            if driver.startswith("event: ") and not 0 <= value <= 1:
                raise UserError(
                    f"Line {lines[row].number} gives the event {quoted(title)} as {value:g}. Write "
                    "1 where it takes place, 0 where it does not, or the share of the period."
                )
            yield Supposition(lines[row], names[row], driver, value)


def _drivers_named(title: str, drivers: list[str]) -> dict[str, str]:
    """The one driver, under ""; or those of a column of text, by category."""
    names = {driver: driver.partition(": ")[2] for driver in drivers}
    for same in (str, fold):
        found = [d for d, name in names.items() if same(title) in (same(name), same(d))]
        if len(found) == 1:
            return {"": found[0]}
        if found:
            raise UserError(f"Column {quoted(title)} could be {name_list(found)}. Name it in full.")
        split = {driver: name.partition("=") for driver, name in names.items() if "=" in name}
        if kinds := {p[2].casefold(): d for d, p in split.items() if same(p[0]) == same(title)}:
            return kinds
    (nearest,) = difflib.get_close_matches(title, names.values(), 1, 0)
    raise UserError(
        f"Column {quoted(title)} is no regressor or event of the run. The nearest name is "
        f"{quoted(nearest)}."
    )


def _values(
    table: SideTable, column: int, drivers: dict[str, str], options: ReadOptions
) -> Iterator[tuple[int, str, float]]:
    numeric = table.body.filled[:, column].copy()
    for row, text in zip(np.flatnonzero(numeric), table.texts(column, numeric), strict=True):
        if "%" in text:
            raise UserError(
                f"{quoted(text)} on line {table.body.lines[row]} could be a value or a change. "
                f"Write {_EXAMPLE}."
            )
        if fold(text) in SWITCHES:
            numeric[row] = False
            yield int(row), drivers[""], SWITCHES[fold(text)]
    values = table.numbers(column, numeric, options.decimal, _EXAMPLE)
    for row, value in zip(np.flatnonzero(numeric), values, strict=True):
        yield int(row), drivers[""], value


def _categories(
    table: SideTable, column: int, drivers: dict[str, str], _: ReadOptions
) -> Iterator[tuple[int, str, float]]:
    """The category that is named is switched on, and the others off."""
    given = table.body.filled[:, column]
    for row, text in zip(np.flatnonzero(given), table.texts(column, given), strict=True):
        if (chosen := tidy_name(text).casefold()) not in drivers:
            raise UserError(
                f"Line {table.body.lines[row]} has the unknown category {quoted(text)}. Choose "
                f"from {name_list(drivers, 30)}."
            )
        yield from ((int(row), driver, float(each == chosen)) for each, driver in drivers.items())
