"""Bytes to text, for data and config files alike."""

import codecs
import re
from dataclasses import dataclass
from itertools import islice

from .errors import UserError

# UTF-32 comes first because its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHERS = ["cp1251", "cp1250", "cp932", "cp949", "gb18030", "cp950"]
_OTHERS += ["cp1254", "cp1253", "cp1257", "cp1255", "cp1256", "cp874"]
_RARE = {
    "cp949": "[\u4e00-\u9fff]",
    "cp932": "[\uff61-\uff65]|^[^\u3040-\u30ff]*[\uff66-\uff9f]{4}",
}
_WESTERN_LETTERS = "áàâãäåæçéèêëíìîïñóòôõöøœúùûüß"
_SAMPLE_BYTES = 200_000


@dataclass(frozen=True)
class Decoded:
    """`certain` is false for a code page, which the bytes alone cannot prove."""

    text: str
    encoding: str
    certain: bool = True


def decode(data: bytes, encoding: str | None) -> Decoded:
    encoding = encoding or _marked_encoding(data)
    try:
        decoded = Decoded(data.decode(encoding or "utf-8"), encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise UserError(
                f"Line {line} is not valid {encoding}. "
                "Name the right encoding with --encoding, or save the file as UTF-8."
            ) from None
        decoded = _mostly_utf8(data) or _from_code_page(data)
    # Marks recur where files were joined, and DOS ended files with Ctrl-Z.
    text = decoded.text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:  # fixed-width exports pad their texts with it
        text = re.sub(r'(?<=[^\W\d])\0+(?=[,;\t|"\r\n])', "", text)
    if "\0" in text:
        raise UserError(
            "The file is not text, or is damaged. Save it as CSV, xlsx or Parquet, "
            "or name its encoding with --encoding."
        )
    return Decoded(text, decoded.encoding, decoded.certain)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit.
    head = data[:4000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 6 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(data: bytes) -> Decoded | None:
    """UTF-8 with a few letters pasted in from Windows."""
    text = data.decode("utf-8", "surrogateescape")
    sample = text[: 50 * _SAMPLE_BYTES]
    strays = len(re.findall("[\udc80-\udcff]", sample))
    if len(re.findall("[\xa0-\u017f\u2010-\u20ac]", sample)) < strays or (
        len(re.findall("[^\0-\x7f]", sample)) < 2 * strays
    ):
        return None
    letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return Decoded(text.translate(letters), "utf-8 and cp1252", certain=False)


def _from_code_page(data: bytes) -> Decoded:
    """Western text is by far the most likely, and detectors misjudge it from a few accents."""
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, 2000))[:_SAMPLE_BYTES]
    oddness = {name: _oddness(sample.decode(name, "replace")) for name in _WESTERN}
    encoding = min(_WESTERN, key=oddness.__getitem__)
    if oddness[encoding] > 0.1:
        from charset_normalizer import from_bytes

        found = list(from_bytes(sample, cp_isolation=[*_OTHERS, "cp1252"]))
        # A short text fits many code pages equally, and then the commoner one is the better bet.
        tied = [
            m
            for m in found
            if m.chaos <= found[0].chaos + 0.03 and m.coherence >= found[0].coherence - 0.3
        ]
        names = {name for match in tied for name in match.could_be_from_charset}
        # The East Asian pages read each other's text, but as characters that are rare in their own.
        names -= {n for n, rare in _RARE.items() if re.search(rare, sample.decode(n, "replace"))}
        encoding = next((name for name in _OTHERS if name in names), encoding)
    try:
        return Decoded(data.decode(encoding), encoding, certain=False)
    except UnicodeDecodeError:
        return Decoded(data.decode("latin-1"), "latin-1", certain=False)


def _oddness(text: str) -> float:
    """The share of non-ASCII characters that a Western European text would not have there."""
    lower, upper = _WESTERN_LETTERS, _WESTERN_LETTERS[:-1].upper()
    odd = (
        rf"[^\x00-\x7f{lower}{upper}€£¥¢°ºª²³µ§©®™±×·½¼¾–—‘’“”«»…•¿¡\xa0]"
        rf"|[{lower}{upper}]{{3}}"
        rf"|(?<=[a-z])[{upper}]|(?<=[A-Z]{{2}})[{lower[:-1]}]|(?<![A-Za-z])[îìòïøæ]"
        r"|(?<=[a-z])[€£¥¢°²³µ§©®™±×·½¼¾—‘“”«»…•¿¡](?=[a-z])|(?<=[a-z])[¿¡]|[£¥](?=[a-z])"
    )
    return len("".join(re.findall(odd, text))) / max(1, sum(ord(c) > 127 for c in text))
