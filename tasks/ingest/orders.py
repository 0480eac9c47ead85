"""A file of orders is no set of series until it is summed. This finds the command that does it."""

import shlex
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ..calendar import DAY, frequency_name, spacing_of
from ..errors import UserError
from ..settings import ReadOptions
from .cells.words import names_a_price
from .dates.frequency import distinct, infer_spacing
from .layouts.records import Records
from .notes import Notes
from .panel import Panel

_FAULTS = ("conflicting_duplicates", "equal_rows", "irregular_dates")
_SPANS = {"monthly": 700, "weekly": 180, "daily": 0}  # days of data that each needs


def look_like_orders(records: Records, panel: Panel | None, notes: Notes) -> bool:
    """Judged by what they yield as they stand: clashes, holes, or scraps of series."""
    faults = sum(finding.check in _FAULTS for finding in notes.findings)
    if panel is None:
        return faults > 0 and records.dates.dated
    if records.identified or not records.dates.dated or records.dates.grain.any():
        return False  # orders are dated by the day
    lengths = np.bincount(records.series[~np.isnan(records.y)])
    scraps = len(lengths) > 10 and np.median(lengths) < min(4, len(distinct(records.dates.at)) / 10)
    holes = panel.observations["y"].isna().mean()
    clashing = faults > 1 and (holes > 0.4 or faults > len(panel.frequencies))
    return bool(
        scraps or (holes > 0.9 and records.keys) or clashing or (faults and records.itemised)
    )


def summing_command(
    paths: Sequence[Path],
    records: Records,
    options: ReadOptions,
    read: Callable[[ReadOptions, Notes], Panel],
) -> str | None:
    """It is tried first, so None if no such command reads every series."""
    days = distinct(records.dates.at // DAY) * DAY
    own = infer_spacing(days) if len(days) > 1 else None
    fitting = [f for f, span in _SPANS.items() if np.ptp(days) >= span * DAY]
    frequency = (
        frequency_name(own) if own and own.days > spacing_of(fitting[0]).days else fitting[0]
    )
    given = options.model_dump(include=set(ReadOptions.model_fields), exclude_defaults=True)
    given = {"frequency": frequency, "aggregate": "sum"} | given
    try:
        panel = read(ReadOptions.model_validate(given), notes := Notes())
        wide = [("value_columns", tuple(panel.frequencies))]  # with no ids, columns name the series
        for name, columns in notes.pins + wide * (("id_columns", ("none",)) in notes.pins):
            if name in ("id_columns", "value_columns") and not any("," in c for c in columns):
                amounts = [c for c in columns if name == "id_columns" or not names_a_price(c)]
                given.setdefault(name, tuple(amounts or columns))
        if any(
            f.severity == "error" for f in read(ReadOptions.model_validate(given), Notes()).findings
        ):
            return None
    except UserError:
        return None
    words = ["prever", "run" if len(paths) == 1 else "check"] if paths else []
    words += [f"./{path}" if str(path).startswith("-") else str(path) for path in paths]
    for name, value in given.items():
        flag, text = (
            f"--{name.replace('_', '-')}",
            ",".join(value) if isinstance(value, tuple) else str(value),
        )
        words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)
