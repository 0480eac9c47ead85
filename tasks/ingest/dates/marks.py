"""Words beside a date, as in "2022-11 preliminary", which must not cost it its place."""

import re
from collections import Counter

import numpy as np

from ..cells.arrow import Mask, Texts, as_texts
from ..cells.words import names_a_plan, names_a_total
from .labels import FOOTNOTE, is_date, read_part

_MOST_LABELS = 20_000


def shape_of(text: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", text))


def without_marks(texts: Texts, numeric: Mask) -> tuple[Texts, tuple[str, ...]]:
    """The texts, and those that were cut. Unknown words go only if that makes a new period."""
    if len(texts) > _MOST_LABELS or numeric.all():
        return texts, ()
    written: list[str] = texts.to_pylist()
    sample = (re.sub(FOOTNOTE, "", text) for text in written[:: len(texts) // 50 + 1])
    shapes = Counter(shape_of(text) for text in sample if re.search(r"\d\d", text[:40]))
    usual = max(shapes, key=lambda shape: (shapes[shape], -len(shape)), default="9")[:40]
    date = re.escape(usual).replace("a", r"[^\W\d]+").replace("9", r"\d+")
    pattern = re.compile(rf"({date})(\D{{1,30}}| ?\(?\d[)/]|(?: ?\[[^\]]{{1,30}}\])+)")
    seen, marked = set(written), []
    for i in np.flatnonzero(~numeric):
        if not (match := pattern.fullmatch(text := written[i])):
            continue
        mark = match[2].strip()
        if names_a_total(mark) or read_part(mark) or not (is_date(match[1]) or usual == "9"):
            continue
        unknown = (
            match[1] not in seen and (len(mark) > 1 or mark.lower() in "eprv") and not is_date(text)
        )
        if re.sub(FOOTNOTE, "", text) == match[1] or (unknown and not names_a_plan(mark)):
            written[i] = match[1]
            marked.append(text)
    return (as_texts(written), tuple(marked)) if marked else (texts, ())
