"""The decimal mark of each column, and so its values."""

import re

import numpy as np

from ...settings import ReadOptions
from ..cells.arrow import Floats, Ints
from ..cells.grid import BLANK, Grid
from ..dates.reading import Dates
from ..notes import AmbiguityError, Notes, counted, name_list, quoted


def read_values(
    grid: Grid, codes: Ints, dates: Dates, options: ReadOptions, notes: Notes
) -> Floats:
    """`codes` has a column for each group of cells that must share a decimal mark."""
    cells = grid.cells
    written = cells.is_number.copy()
    written[cells.first_typed :] = False
    only_point = (written & np.isnan(cells.comma))[codes].sum(axis=0)
    only_comma = (written & np.isnan(cells.point))[codes].sum(axis=0)
    either = (
        written & (cells.point != cells.comma) & ~np.isnan(cells.point) & ~np.isnan(cells.comma)
    )
    use_comma = only_comma > only_point
    undecided = (only_point == only_comma) & either[codes].any(axis=0)
    proven = only_point.any() != only_comma.any()
    if options.decimal:
        use_comma[:] = options.decimal == "comma"
    elif proven:
        use_comma[:] = only_comma.any()
        notes.settled["decimal"] = "comma" if only_comma.any() else "point"
    elif undecided.any():
        doubtful = np.unique(codes[:, undecided])
        use_comma[undecided] = _comma_by_context(grid, doubtful, either, dates, notes)
    if not undecided.any() or proven or options.decimal:
        marks = sorted({"comma" if comma else "point" for comma in use_comma})
        notes.guess("decimal_mark", " or, by column, ".join(marks), "--decimal")
    if use_comma.all() == use_comma.any() and (proven or undecided.any()):
        notes.pin(decimal="comma" if use_comma.any() else "point")
    _note_marks(grid, codes, notes)
    values = cells.point[codes]
    if use_comma.any():
        values[:, use_comma] = cells.comma[codes[:, use_comma]]
    _note_sentinel(values, notes)
    return values


def _note_sentinel(values: Floats, notes: Notes) -> None:
    """Some sources write -999 for a missing value, but only the user can know."""
    lowest = np.fmin.reduce(values, axis=None, initial=0)
    mark = f"{lowest:.10g}"
    if re.fullmatch(r"-99+(\.9*)?", mark) and not ((lowest < values) & (values < lowest / 2)).any():
        message = f"{mark} is read as a number. If it marks a gap, give --missing {mark}."
        notes.add("missing_marks", message, "warning")


def _comma_by_context(
    grid: Grid, codes: Ints, either: np.ndarray, dates: Dates, notes: Notes
) -> bool:
    """Decide 1,234 or 1.234 where no cell proves the decimal mark."""
    cells = grid.cells
    doubtful = codes[either[codes]]
    example = cells.text(doubtful[0])
    has_comma = cells.point[doubtful] != 0
    has_comma &= np.abs(cells.point[doubtful]) > np.abs(cells.comma[doubtful])
    plain = np.abs(cells.point[codes[cells.is_number[codes] & ~either[codes]]])
    as_thousands = np.maximum(np.abs(cells.point[doubtful]), np.abs(cells.comma[doubtful]))
    one_mark, written_comma = has_comma.all() or not has_comma.any(), bool(has_comma[0])
    # 987 beside 1.012 is a count that passed a thousand.
    passes_thousand = ((plain >= 100) & (plain < 1000)).any() and np.median(as_thousands) < 30_000
    comma_separated = grid.separator == ","
    if one_mark and "R$" in example:
        comma = True
    elif one_mark and passes_thousand and (written_comma or not comma_separated):
        comma = not written_comma
    elif (one_mark and not written_comma and (comma_separated or grid.named)) or (
        one_mark and not written_comma and grid.separator != ";" and dates.order != "dmy"
    ):
        comma = False
    elif one_mark and written_comma and grid.separator == ";":
        comma = True
    elif one_mark and written_comma and (dates.order == "mdy" or comma_separated):
        comma = False
    else:
        raise AmbiguityError(
            f"The number {quoted(example)} is ambiguous: no value shows whether its mark separates "
            "decimals or thousands. Choose with --decimal point or --decimal comma."
        )
    value = (cells.comma if comma else cells.point)[doubtful[0]]
    usual = not comma and not written_comma and (comma_separated or grid.named)
    notes.guess(
        "decimal_mark",
        f"{'comma' if comma else 'point'}, so that {quoted(example)} is {value:g}",
        "--decimal",
        "info" if usual or passes_thousand else "warning",
    )
    return comma


def _note_marks(grid: Grid, codes: Ints, notes: Notes) -> None:
    cells = grid.cells
    marks = codes[cells.is_missing[codes] & (codes != BLANK)]
    dashes = cells.dashes()
    if len(marks := marks[~np.isin(marks, dashes)]):
        texts = name_list(cells.listed(np.unique(marks)))
        notes.add("missing_marks", f"Read {counted(len(marks), 'cell')} with {texts} as missing.")
    if len(dashes) and (count := int(np.isin(codes, dashes).sum())):
        how = (
            "missing. If a dash means zero, give --dash zero"
            if cells.is_missing[dashes[0]]
            else "zero"
        )
        notes.add("dash", f"Read {counted(count, 'cell')} with a dash as {how}.")
    sample = codes[:: len(codes) // 20 + 1, :200]
    if any("%" in text for text in cells.listed(sample[cells.is_number[sample]])):
        notes.add("percent", "Percentages keep their figure: 12.5% is read as 12.5.")
