"""A regressor's column as numbers: as it is, as a switch, or as one switch for each category."""

import numpy as np

from ...errors import UserError
from ..cells.arrow import Floats, Ints
from ..cells.grid import Grid
from ..cells.words import fold, tidy_name
from ..notes import Notes, name_list, quoted

SWITCHES = {"true": 1.0, "yes": 1.0, "sim": 1.0, "false": 0.0, "no": 0.0, "nao": 0.0}
_MOST_CATEGORIES = 30
_NO_CATEGORY = "(blank)"


def with_switches(body: Grid, codes: Ints, values: Floats) -> Floats:
    for code in np.unique(codes[body.cells.is_word[codes]])[:10]:
        values[codes == code] = SWITCHES.get(fold(body.cells.text(code)), np.nan)
    return values


def categories(
    body: Grid, name: str, codes: Ints, numbers: Floats, notes: Notes
) -> dict[str, Floats]:
    """Columns named like `weather=rain`; none unless most cells are text.

    A blank is a category too, since a column of promotions is blank where there is none.
    """
    cells = body.cells
    if np.sum(cells.is_word[codes] & np.isnan(numbers)) <= np.sum(~np.isnan(numbers)):
        return {}
    distinct, places = np.unique(codes, return_inverse=True)
    texts = [tidy_name(text) or _NO_CATEGORY for text in cells.listed(distinct)]
    spellings = {text.casefold(): text for text in sorted(texts, reverse=True)}
    levels = np.array([spellings[text.casefold()] for text in texts])
    if len(spellings) > _MOST_CATEGORIES:
        raise UserError(
            f"Regressor {quoted(name)} is text with {len(spellings):,} values, such as "
            f"{name_list(texts[-2:])}, and the limit is {_MOST_CATEGORIES} categories. "
            "Group them, or if they are numbers, write them without units."
        )
    listed = sorted(spellings.values())
    notes.add("categories", f"Regressor {quoted(name)} has the categories {name_list(listed)}.")
    return {f"{name}={level}": (levels == level)[places].astype(float) for level in listed}
