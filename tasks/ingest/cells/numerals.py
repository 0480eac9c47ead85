"""Text to numbers, under each of the two decimal marks."""

import numpy as np
import pyarrow as pa

from .arrow import Floats, Ints, Mask, Texts, compute, matches, replace

_EXPONENT = r"([eE][+-]?\d+)?"
_PLAIN = rf"^-?(\d+\.?\d*|\.\d+){_EXPONENT}$"
_MAY_BE_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"
_MAY_BE_NUMBER = r"^[^A-Za-z0-9]*[A-Za-z]{0,3}[^A-Za-z0-9_]*[0-9０-９]|[$€£]"
_CURRENCY = (
    r"(US|R|A|C|NZ|HK|S|MX|AR|CA|AU)?\p{Sc}|kr\.?|zł|Kč|Fr\.|Rs\.?|S/\.?"
    r"|USD|EUR|BRL|GBP|CHF|JPY|CAD|AUD|MXN|ARS|CLP|COP|INR|CNY|SEK|NOK|DKK|PLN|ZAR"
)
# Statistics offices mark provisional, revised and estimated values after the number.
FLAG = r"( [bcdefnprsu]{1,3}| ?[(\[][A-Za-z]{1,2}[)\]]| ?[*†]+| ?[pPrR]| E)$"
_UNIT = r" ?(kg|pcs|units?|un|und|Stk|kWh|°C)\.?$"
_MISSING = (
    r"(?i)^([-‐‑‒–—―−.…:*?_/#]*|x|n\.? ?/?[adv]\.?|s[./]?[do]\.?|k\. ?a\.|-?nan|nat|null|\\N|none"
    r"|nil|<na>|missing|no data|not available|\((na|d|s|x|null|blank)\)|\[[a-z]\]|: [a-z]{1,3}"
    r"|[+-]?(inf|infinity|∞)|#[A-ZÀ-Ü/0¡¿_ .]+[!?]?)$"
)


def is_missing_mark(texts: Texts) -> Mask:
    return matches(texts, _MISSING)


def read_numbers(texts: Texts) -> tuple[Floats, Floats, Ints]:
    """The values under a point and a comma, or NaN; and which texts have more than a figure."""
    plain = matches(texts, _PLAIN)
    point = np.full(len(texts), np.nan)
    point[plain] = _to_floats(texts.filter(plain))
    dotted = np.asarray(compute.match_substring(texts, "."))
    comma = np.where(dotted, np.nan, point)
    # Three digits after a mark may be a thousand, and only they have two readings.
    settled, short = plain.copy(), dotted & (np.asarray(compute.binary_length(texts)) <= 8)
    settled[short] &= ~matches(texts.filter(short), _MAY_BE_THOUSANDS)
    if not plain.all():
        simple = matches(texts, r"^-?\d+,(\d\d?|\d{4,})$")
        comma[simple] = _to_floats(compute.replace_substring(texts.filter(simple), ",", "."))
        settled |= simple
    rest = np.flatnonzero(~settled)
    bare = matches(texts.take(rest), r"^-?[\d.,]+$")
    others = texts.take(rest[~bare])
    dressed = rest[~bare][matches(others, _MAY_BE_NUMBER) & ~matches(others, r"\d[-/:]\d")]
    for rows, prepare in ((rest[bare], None), (dressed, _undress)):
        if len(rows):
            found = prepare(texts.take(rows)) if prepare else texts.take(rows)
            point[rows], comma[rows] = _with_marks(found, ".", ","), _with_marks(found, ",", ".")
    for values in (point, comma):
        values[np.isinf(values)] = np.nan
    return point, comma, dressed


def _undress(texts: Texts) -> Texts:
    """Leave the digits and their marks, after a plain minus if the number is negative."""
    # Superscripts go first, or normalising would turn a footnote into a digit.
    texts = compute.utf8_normalize(replace(texts, r"[⁰¹²³⁴-⁹]+[⁾)]?$|⁽", ""), "NFKC")
    for pattern, replacement in (
        (r"[−‐‑‒–—]", "-"),
        (rf"^({_CURRENCY}) *-$|^- *({_CURRENCY})$", "0"),  # zero in accounting format
        (rf"^'|{_CURRENCY}|%", ""),
        (rf"{FLAG}|{_UNIT}", ""),
        (r"^ +| +$", ""),
        (r"[.,]-$", ""),  # a round price: 12,-
        (r"^\( *(.*?) *\)$", r"-\1"),
        (r"^(.*\d) *-$", r"-\1"),
        (r"^(?:\+|(-)) *", r"\1"),
    ):
        texts = replace(texts, pattern, replacement)
    return texts


def _with_marks(texts: Texts, decimal: str, thousands: str) -> Floats:
    group = f"[{thousands} '’]"
    indian = r"|[1-9]\d?(,\d\d)+,\d{3}" if thousands == "," else ""
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+{indian})"
    valid = matches(texts, rf"^-?({whole}([{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}$")
    values = np.full(len(texts), np.nan)
    digits = compute.replace_substring(replace(texts.filter(valid), group, ""), decimal, ".")
    values[valid] = _to_floats(digits)
    return values


def _to_floats(texts: Texts) -> Floats:
    return np.asarray(texts.cast(pa.float64()))
