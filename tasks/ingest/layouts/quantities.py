"""Cells with more than their figure: 12 ton, 1.2M, <1. Only their place tells them from labels."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...settings import ReadOptions
from ..cells.arrow import Floats, Ints, compute, matches
from ..cells.grid import Cells, Grid, first_rows, group_numbers
from ..cells.numerals import FLAG, read_numbers
from ..cells.words import STATUS_WORDS, calendar_role, fold, names_a_total
from ..dates.labels import is_date
from ..notes import Notes, counted, quoted
from .header import TOP_ROWS
from .records import Fault

_DIGITS = r"\d(?:[\d.,'’ \x{a0}\x{202f}]*\d)?"
_QUANTITY = (
    rf"^(?:[<>]=?|[≤≥])? ?(?P<figure>[-−+]?(?:[A-Z]{{0,2}}\p{{Sc}} ?)?-?{_DIGITS})[ \x{{a0}}]?"
    r"(?:\(?[\pL°][\pL°²³/.\p{Sc} )]{0,19}[23]?|\p{Sc}|%)?$"
)
_SCALES = {
    **dict.fromkeys(("k", "tsd", "thousand", "thousands"), 1e3),
    **dict.fromkeys(("M", "mn", "mi", "mio", "mln", "million", "millions", "milhões"), 1e6),
    **dict.fromkeys(("B", "bn", "bi", "mrd", "mld", "billion", "billions", "bilhões"), 1e9),
}
# These are scales only beside another, since they are metres and tonnes too.
_DOUBTFUL_SCALES = {"m": 1e6, "MM": 1e6, "mil": 1e3, "T": 1e12, "b": 1e9}
_SAME_UNITS = {
    "usd": "$",
    "us$": "$",
    "eur": "€",
    "gbp": "£",
    "brl": "r$",
    "unit": "un",
    "und": "un",
}


class _Dress(NamedTuple):
    """What stands around a figure."""

    bound: str
    scale: float
    unit: str


def _dress(pattern: str, scaled: bool = False) -> _Dress:
    """`pattern` has 0 for the figure. `scaled` says that other cells have a scale."""
    before, _, after = re.sub(rf"(?i)\(?\b({STATUS_WORDS})\b\.?\)?", "", pattern).partition("0")
    word, _, rest = after.strip().partition(" ")
    word, scales = word.rstrip("."), _SCALES | (_DOUBTFUL_SCALES if scaled else {})
    scale = scales.get(word) or (word != "MM" and scales.get(word.lower()))
    unit = before + (rest if scale else re.sub(FLAG, "", after.rstrip()))
    unit = re.sub(r"^[²³]|[^\w$€£¥%°/]|[⁰¹⁴-⁹]|^e$", "", unit.lower())
    unit = re.sub(r"(?<=\w{3})(e?[sn]|e)$|(?<=\w\w)s$", "", unit)
    bound = "below" if re.search("[<≤]", before) else "above" if re.search("[>≥]", before) else ""
    return _Dress(bound, scale or 1.0, _SAME_UNITS.get(unit, unit))


def _patterns(cells: Cells, codes: Ints) -> tuple[Ints, list[str]]:
    figure = rf"[.,]?{_DIGITS}([eE][-+]?\d+)?"
    texts = cells.texts.take(codes)
    found = compute.replace_substring_regex(
        texts, figure, "0", max_replacements=1
    ).dictionary_encode()
    return np.asarray(found.indices), found.dictionary.to_pylist()


def _quantities(cells: Cells, codes: Ints) -> Ints:
    """Those of these distinct words that could be quantities."""
    # The full pattern is slow to compile, and most tables have no word that comes near it.
    codes = codes[matches(cells.texts.take(codes), r"^[^a-z\d]{0,9}\d[^-/:a-zA-Z]*(\D+[23]?)?$")]
    if not len(codes):
        return codes
    codes = codes[matches(cells.texts.take(codes), _QUANTITY)]
    index, patterns = _patterns(cells, codes)
    examples = cells.listed(codes[first_rows(index, len(patterns))])
    timely = [
        names_a_total(text) or is_date(text) or (len(words) > 2 and calendar_role(words))
        for text, words in zip(examples, (p[1:].strip() for p in patterns), strict=True)
    ]
    return codes[~np.array(list(map(bool, timely)), dtype=bool)[index]]


def _figures(cells: Cells, codes: Ints) -> tuple[Floats, Floats]:
    parts = compute.extract_regex(cells.texts.take(codes), _QUANTITY)
    return read_numbers(compute.struct_field(parts, "figure"))[:2]


def _read_as_numbers(cells: Cells, codes: Ints) -> None:
    point, comma = _figures(cells, codes)
    read = ~(np.isnan(point) & np.isnan(comma))
    cells.set_numbers(codes[read], point[read], comma[read])
    cells.is_dressed[codes[read]] = cells.is_quantity[codes[read]] = True


def with_quantities(grid: Grid, options: ReadOptions) -> Grid:
    """Before the layout is known: count as numbers the columns that are full of quantities."""
    cells = grid.cells
    found = np.zeros(len(cells.is_word), dtype=bool)
    found[_quantities(cells, np.flatnonzero(cells.is_word))] = True
    if not found.any():
        return grid
    marked, plain = found[grid.codes], grid.numbers.sum(axis=0)
    used = np.flatnonzero(grid.filled.any(axis=0))
    top = int(np.argmax((marked | grid.numbers).any(axis=1)))
    labels = set(map(fold, (*options.id_columns, *options.regressors, *options.date_column)))
    throughout = marked[:, used[1:]].sum() > 2 * plain.sum() and len(used) > 5
    # The first column has the labels, unless another has dates.
    middle = grid.height // 2
    dated = any(map(is_date, cells.listed(grid.codes[middle, grid.words[middle]][:20])))
    for column in used[len(used) > 1 and not dated :][:2000]:
        own = grid.codes[marked[:, column], column]
        words = grid.words[top + 1 :, column].sum()
        if not len(own) or (
            not throughout and len(own) + plain[column] < 0.6 * (words + plain[column])
        ):
            continue
        names = cells.listed(grid.codes[: min(top + 1, TOP_ROWS), column])
        codes = np.unique(own)
        patterns = _patterns(cells, codes)[1]
        dresses = {_dress(pattern, scaled=True) for pattern in patterns}
        # Pack sizes and tenors repeat beside a column of values, and 01 North has words of its own.
        few = len(codes) <= min(30, len(own) / 3) and len(own) > plain[column]
        repeated = few and plain[used[1:]].max() > len(own) / 2
        wordy = 2 * len({dress.unit for dress in dresses}) > len(codes) and not plain[column]
        bounds = all(dress.bound for dress in dresses) and plain[column] and len(own) > 1
        if labels & set(map(fold, names)):
            continue
        if throughout or bounds or not (repeated or wordy or len(codes) < 2):
            _read_as_numbers(cells, codes)
    return replace(grid)  # whose masks are made anew


def admit_quantities(cells: Cells, codes: Ints) -> None:
    """Among values, the odd quantity is a number too, unless it is out of all proportion."""
    words = codes[cells.is_word[codes]]
    if not len(words) or not len(found := _quantities(cells, np.unique(words))):
        return
    largest = np.nan_to_num(abs(cells.number(codes))).max()
    if len(found) == 1 == np.sum(words == found[0]):
        dress = _dress(_patterns(cells, found)[1][0])
        figure = np.nan_to_num(_figures(cells, found)).max()
        if (
            figure > largest
            if dress.bound == "below"
            else figure * (dress.scale - 1) > 100 * largest
        ):
            return
    _read_as_numbers(cells, found)


def settle_quantities(
    cells: Cells, codes: Ints, y: Floats, series: Ints, at: Ints, lines: Ints, notes: Notes
) -> list[Fault]:
    """Apply the scales and bounds to `y`. A series in more than one unit is at fault."""
    if not cells.is_dressed.any() or not len(rows := np.flatnonzero(cells.is_dressed[codes])):
        return []
    distinct, places = np.unique(codes[rows], return_inverse=True)
    index, patterns = _patterns(cells, distinct)
    index = index[places]
    scaled = np.array([_dress(pattern).scale > 1 for pattern in patterns])[index]
    index = index + len(patterns) * np.isin(series[rows], series[rows[scaled]])
    dresses = [_dress(pattern, beside) for beside in (False, True) for pattern in patterns]
    bound, scale, unit = (np.array(field)[index] for field in zip(*dresses, strict=True))
    y[rows] = np.where(scale > 1, np.round(y[rows] * scale, 3), y[rows]) / (1 + (bound == "below"))
    unknown = cells.is_quantity[codes[rows]] & (unit != "")
    for kind, how in (
        (scale > 1, "in full"),
        (bound == "below", "as half of the bound"),
        (bound == "above", "as the bound"),
        (cells.is_quantity[codes[rows]] & (scale == 1) & (bound == ""), "without the words"),
    ):
        if kind.any():
            row = rows[np.argmax(kind)]
            example = f"{quoted(cells.text(codes[row]))} is {y[row]:.12g}"
            notes.add("quantities", f"Read {counted(int(kind.sum()), 'cell')} {how}: {example}.")
    # A bare figure may leave out $ or kg, but beside a word that is not known it may mean anything.
    units = np.where(np.isin(series, series[rows[unknown]]) & (abs(y) > 0), 0, -1)
    units[rows[unit != ""]] = 1 + np.unique(unit[unit != ""], return_inverse=True)[1]
    rows = np.flatnonzero(units >= 0)
    rows = rows[np.argsort(at[rows], kind="stable")]
    if not len(rows):
        return []
    groups, count = group_numbers(series[rows])
    first = rows[first_rows(groups, count)][groups]
    odd = np.flatnonzero(units[rows] != units[first])
    faults = []
    for i in odd[np.unique(groups[odd], return_index=True)[1]]:
        one, other = (
            f"{quoted(cells.text(codes[r]))} on line {lines[r]}" for r in (first[i], rows[i])
        )
        message = f"The units are mixed: {one}, but {other}. Convert them to one unit."
        faults.append(Fault(int(series[rows[i]]), int(at[rows[i]]), "mixed_units", message))
    return faults
