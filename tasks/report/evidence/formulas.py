"""Typesetting for the equations that the models write as plain text."""

import re

from ..blocks import Span
from ..wording import Wording

_DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d)")
_TIME = r"t(?:-\d+)?"
_SCRIPT = re.compile(rf"\^(\d+)|\[({_TIME})\]|_\(({_TIME})\)|_(t)\b")
_MINUS = re.compile(r"(?<=[ (])-")


def localised(formula: str, words: Wording) -> str:
    return _DECIMAL_POINT.sub(words("locale.decimal"), formula)


def typeset(equation: str, words: Wording) -> list[list[Span]]:
    """One list of spans for each equation of a system."""
    lines = []
    for line in filter(None, localised(equation, words).split("; ")):
        line, spans, start = _MINUS.sub("−", line), [], 0
        for script in _SCRIPT.finditer(line):
            spans.append(Span(line[start : script.start()]))
            text = script[script.lastindex or 0].replace("-", "−")
            spans.append(Span(text, "sup" if script[1] else "sub"))
            start = script.end()
        lines.append([*spans, Span(line[start:])])
    return lines
