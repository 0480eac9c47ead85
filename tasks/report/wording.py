"""Sentences, numbers and dates in the reader's language, from locales/<language>.toml."""

import math
import re
import string
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import pandas as pd

from ..calendar import UNDATED, spacing_of
from .digits import Digits

BLANK = "–"
_NUMBER = re.compile(r"-?\d+(,\d{3})*(\.\d+)?")
_QUOTED = re.compile(r"'[^']*'")
_BETWEEN_NOTES = re.compile(r"(?<=\.);? (?=[A-Z])|(?<=\.); |; (?=[A-Z])")
_EPOCH = datetime(1970, 1, 1)


@cache
def catalogue(language: str) -> dict[str, Any]:
    """Every entry of a language, under its dotted key."""
    entries = {}
    for name in (language, f"{language}-notices"):
        text = (files(__package__ or "") / "locales" / f"{name}.toml").read_text(encoding="utf-8")
        for section, table in tomllib.loads(text).items():
            entries |= {f"{section}.{key}": value for key, value in table.items()}
    return entries


@cache
def period_kind(frequency: str) -> str:
    """The entry of [period] that writes this frequency's dates; "count" for an undated series."""
    spacing = spacing_of(frequency)
    if spacing.unit == "month":
        names = {12: "yearly", 6: "half_yearly", 3: "quarterly"}
        return next((name for step, name in names.items() if spacing.step % step == 0), "monthly")
    if spacing.unit == "second":
        return "seconds" if spacing.step % 60 else "minutes"
    return "count" if spacing.unit == "count" else "daily"


@lru_cache(maxsize=20_000)
def _period(language: str, kind: str, ds: int) -> str:
    entries = catalogue(language)
    if kind == "count":
        return entries["period.count"].format(n=ds)
    at = _EPOCH + timedelta(seconds=ds)
    return entries[f"period.{kind}"].format(
        year=at.year,
        half=(at.month + 5) // 6,
        quarter=(at.month + 2) // 3,
        month=entries["locale.months"][at.month - 1],
        day=at.day,
        time=f"{at:%H:%M}",
        second=f"{at:%S}",
    )


@cache
def _punctuation(language: str) -> dict[int, str]:
    entries = catalogue(language)
    return str.maketrans({".": entries["locale.decimal"], ",": entries["locale.group"], "-": "−"})


@cache
def _phrases(language: str) -> list[tuple[re.Pattern[str], str]]:
    """The most specific first."""
    phrases = Wording(language).section("phrase")
    return [
        (
            re.compile("(.+?)".join(map(re.escape, english.split("{}"))), re.IGNORECASE),
            phrases[english],
        )
        for english in sorted(phrases, key=lambda text: -len(text.replace("{}", "")))
    ]


def known(value: Any) -> bool:
    return value is not None and math.isfinite(value)


@dataclass(frozen=True)
class Wording(string.Formatter):
    """Call it with a key and the entry's values.

    An entry's fields may ask for `:value` (in the series' digits), `:period`, `:periods`, `:p`,
    `:%`, `:+%`, `:list`, `:model`, `:phrase`, `:2` (decimals), `:@section` (the entry that the
    value names) or `:singular|plural`.
    Periods are seconds since 1970, or the count of an undated series.
    """

    language: str
    frequency: str = UNDATED
    digits: Digits = field(default_factory=Digits)

    def __call__(self, key: str, /, **values: Any) -> str:
        entry = catalogue(self.language)[key]
        return self.vformat(entry, (), values) if "{" in entry else entry

    def about(self, frequency: str, digits: Digits | None = None) -> "Wording":
        return replace(self, frequency=frequency, digits=digits or Digits())

    def has(self, key: str) -> bool:
        return key in catalogue(self.language)

    def section(self, name: str) -> dict[str, Any]:
        entries = catalogue(self.language).items()
        return {key.partition(".")[2]: text for key, text in entries if key.startswith(f"{name}.")}

    def name(self, section: str, identifier: str) -> str:
        """The label of a stored identifier; one that this version does not know is kept."""
        return catalogue(self.language).get(f"{section}.{identifier}", identifier)

    def model(self, name: str) -> str:
        return self.name("model", name)

    def phrase(self, english: str) -> str:
        """Stored English, translated where [phrase] has its wording; so are the parts in it."""
        if _NUMBER.fullmatch(english):
            return english.translate(_punctuation(self.language))
        if _QUOTED.fullmatch(english):  # the user's own text
            return english
        for pattern, translation in _phrases(self.language):
            if match := pattern.fullmatch(english):
                return translation.format(*map(self.phrase, match.groups()))
        return english

    def sentences(self, note: str | None) -> str:
        """A stored note or reason, which may be several joined, as whole sentences."""
        clauses = (self.phrase(clause.rstrip(".")) for clause in _BETWEEN_NOTES.split(note or ""))
        return " ".join(f"{text[0].upper()}{text[1:]}." for text in clauses if text)

    def number(self, value: Any, decimals: int = 0, sign: str = "") -> str:
        if not known(value):
            return BLANK
        text = f"{value:{sign}z,.{decimals}f}".translate(_punctuation(self.language))
        return text if round(value, decimals) else text.lstrip("+")

    def significant(self, value: Any, figures: int = 4) -> str:
        """For numbers of any size that belong to no series' scale."""
        if not known(value) or value == 0:
            return self.number(value)
        order = max(math.floor(math.log10(abs(value))), -300)
        if -5 < order < 9:
            return self.number(value, max(0, figures - 1 - order))
        return self.number(value / 10.0**order, figures - 1) + Digits(power=order).factor

    @property
    def factor(self) -> str:
        """What follows a scaled value: " billion", or a power of ten that has no such name."""
        name = catalogue(self.language).get(f"power.{self.digits.power}")
        return f"\xa0{name}" if name else self.digits.factor

    def bare(self, value: Any) -> str:
        """A value of the series, for a table whose title gives the unit."""
        scaled = value / 10.0**self.digits.power if known(value) else None
        return self.number(scaled, self.digits.decimals)

    def value(self, value: Any) -> str:
        return self.bare(value) + (self.factor if known(value) else "")

    def range(self, low: float, high: float) -> str:
        return f"{self.bare(low)} {self('locale.to')} {self.bare(high)}"

    def percent(self, share: Any, decimals: int = 0, sign: str = "") -> str:
        return f"{self.number(100 * share, decimals, sign)}%" if known(share) else BLANK

    def change(self, share: Any) -> str:
        return self.percent(share, 1 if known(share) and abs(share) < 1 else 0, "+")

    def level(self, level: str) -> str:
        return level.translate(_punctuation(self.language))

    def p_value(self, p: Any) -> str:
        return f"<{self.number(0.001, 3)}" if known(p) and p < 0.001 else self.number(p, 3)

    def period(self, ds: int) -> str:
        return _period(self.language, period_kind(self.frequency), int(ds))

    def periods(self, first: int, last: int) -> str:
        return f" {self('locale.to')} ".join(dict.fromkeys(map(self.period, (first, last))))

    def day(self, moment: datetime) -> str:
        return self.about("daily").period(int(moment.timestamp()))

    def listed(self, items: Iterable[str]) -> str:
        *others, last = list(items) or [""]
        return f"{', '.join(others)} {self('locale.and')} {last}" if others else last

    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            return format_spec.split("|")[int(value != 1)]
        if format_spec.startswith("@"):
            return self.name(format_spec[1:], str(value))
        if format_spec.isdigit():
            return self.number(value, int(format_spec))
        match format_spec:
            case "value":
                return self("locale.missing") if value is None else self.value(value)
            case "period":
                return self._any_period(value)
            case "p":
                return f"p = {self.p_value(value)}".replace("= <", "< ").replace(" ", "\xa0")
            case "%":
                return self.percent(value, 1 if 0 < abs(value) < 0.095 else 0)
            case "+%":
                return self.change(value)
            case "periods":
                return ", ".join(map(self._any_period, str(value).split(", ")))
            case "model":
                return self.model(value)
            case "phrase":
                return self.phrase(value)
            case "list":
                return value if isinstance(value, str) else self.listed(map(str, value))
        if isinstance(value, int):
            return self.number(value)
        return self.significant(value, 3) if isinstance(value, float) else str(value)

    def _any_period(self, value: Any) -> str:
        """Stored details hold periods as ISO text, or as a label such as 2020Q2."""
        if not isinstance(value, str):
            return self.period(value)
        if self.frequency == UNDATED:
            return self.period(int(value)) if value.isdigit() else value
        if value.startswith("… "):
            return f"… {self._any_period(value[2:])}"
        try:
            return self.period(int(pd.to_datetime(value).timestamp()))
        except ValueError:
            return value
