"""One written date or period, with every meaning that it could have."""

import datetime
import re
from enum import IntEnum
from functools import lru_cache
from typing import Literal, NamedTuple

from ..cells.words import STATUS_WORDS, fold, month_numbers, weekday_names, word_set

ORDERS = ("dmy", "mdy", "ymd")
EXCEL_EPOCH = datetime.date(1899, 12, 30)
Day = tuple[int, int, int]

# The same pattern serves Python's engine and Arrow's.
WITH_TIME = (
    r"^(?P<day>.*?\d.*?)(?:T|[ ,_:]+|, | - )(?P<hour>\d\d?)[:h](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[AaPp]\.? ?[Mm]\.?)? ?(?P<zone>Z|[A-Z]{3,4})?"
    r" ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?(?:\[.*\]| - .*)?$"
)
NO_DATE = -1
ANY_CYCLE = (12, 52, 4, 2, 24, 3, 6)
Naming = Literal["", "fiscal", "span"]
"""How a year is written: 2021, FY2021 or 2020/21."""


class Grain(IntEnum):
    """The length of time that a label names, shortest first."""

    DAY = 0
    WEEK = 1
    MONTH = 2
    QUARTER = 3
    HALF = 4
    YEAR = 5
    EXTRA = 6  # such as period 13, which is the year only if its value is the year's total


class Label(NamedTuple):
    """`readings` has the first day under each of ORDERS. A year below 100 lacks its century."""

    grain: Grain
    readings: tuple[Day | None, ...]
    may_lack_year: bool = False  # 21-Jan
    last: Day | None = None  # of a range of months


class Part(NamedTuple):
    """`unit` is the word beside the number, or "name" for a month's, or "range" for Nov-Jan."""

    grain: Grain
    number: int
    unit: str


class Code(NamedTuple):
    year: int
    number: int
    unit: str
    naming: Naming


MONTHS_IN = {Grain.MONTH: 1, Grain.QUARTER: 3, Grain.HALF: 6, Grain.YEAR: 12, Grain.EXTRA: 12}
_UNIT_WORDS = (
    (Grain.WEEK, (52,), "w wk week cw woche semana semaine settimana"),
    (Grain.WEEK, (52, 4), "kw"),  # Kalenderwoche, but also kwartaal
    (Grain.MONTH, (12,), "m mm month mes mois monat mese maand"),
    (Grain.MONTH, ANY_CYCLE, "p per period periodo periode"),
    (Grain.QUARTER, (4,), "q qtr quarter quartal t tri trim trimestre vj vierteljahr kwartaal kv"),
    (Grain.HALF, (2,), "h half semester semestre hj halbjahr halfjaar"),
    (Grain.HALF, (2, 52), "s sem"),  # semestre, but also semana
)
_UNITS = {word: grain for grain, _, words in _UNIT_WORDS for word in words.split()}
CYCLES = {word: cycles for _, cycles, words in _UNIT_WORDS for word in words.split()}
"""How many periods a year may have, by the word beside their number."""
CYCLES |= {"": ANY_CYCLE, "k": (4,), "b": (6,), "bim": (6,), "bimestre": (6,), "jj": (12,)}
CYCLES |= {"quadrimestre": (3,), "cuatrimestre": (3,), "quincena": (24,), "quinzena": (24,)}
_HALF_MONTHS = word_set("q h half quincena quinzena quinzaine")
_YEAR = (
    r"(?i)(?P<fiscal>(?<![a-z])(?:FY|GJ|fiscal(?: year)?) ?'?)?(?<!\d)"
    r"(?P<year>(?:1[5-9]|2[01])\d\d|(?(fiscal)\d\d|^\d\d(?=-?(?:KW|S|P)\d)))"
    r"(?: ?[-/–] ?(?P<next>\d{4}|\d\d))?(?!\d)"
)
_ORDINALS = {
    word: str(number)
    for number, words in enumerate(
        (
            "i first primeiro primer premier erstes",
            "ii second segundo deuxieme zweites",
            "iii third terceiro tercer troisieme drittes",
            "iv fourth quarto cuarto quatrieme viertes",
        ),
        start=1,
    )
    for word in words.split()
}
_FILLERS = word_set(
    "de del of the st nd rd th er e eme o a to bis fy cy yr y x year ano annee jahr 年 月 日 "
    "년 월 일 prov provisional"
)
FOOTNOTE = (
    r"(\s*(\([^\W\d]{1,14}\.?\)|\(\d\)|\[[^\]]*\]|[*†¹²³])| [prPR]| \d[)/]"
    rf"|(?<=^\d{{4}})[AEFPRefpr]|[ ,_-]+(?i:{STATUS_WORDS})\.?)+$"
)
_LEAD = (
    r"(?i)^('|w/?[ec]\.? |week (ending|ended|of|commencing|beginning|starting) "
    rf"|({STATUS_WORDS})\.? )"
)


@lru_cache(maxsize=1 << 17)
def read_label(text: str) -> Label | None:
    if len(text) > 60 or not re.search(r"\d\d", text):
        return None
    text = re.sub(_LEAD, "", re.sub(FOOTNOTE, "", text))
    if match := re.fullmatch(r"([12]\d{3})-(\d\d)-(\d\d)", text):
        return _label(Grain.DAY, (int(match[1]), int(match[2]), int(match[3])))
    if re.fullmatch(r"[\d\W]+", text):
        label = _numeric(text)
    else:
        label = _worded(re.findall(r"\d+|[^\W\d]+", fold(text)))
    if label is None:
        # A range stands for its first day.
        ends = re.split(r" (?:[-–]|to|a|au|al|bis) |(?<=-\d\d)/(?=\d{4}-)", text)
        if len(ends) == 2 and read_label(ends[1]):
            return read_label(ends[0])
    return label


def is_date(text: str) -> bool:
    timed = re.match(WITH_TIME, text) if len(text) <= 80 else None
    label = read_label(timed["day"] if timed else text)
    return bool(label or year_span(text) or read_code(text))


def year_span(text: str) -> int | None:
    """The first year of a fiscal or crop year such as 2020/21."""
    match = re.fullmatch(r"(?:FY ?)?([12]\d{3}) ?[-/–] ?(\d\d|\d{4})", text)
    return int(match[1]) if match and (int(match[1]) + 1 - int(match[2])) % 100 == 0 else None


@lru_cache(maxsize=1 << 14)
def read_code(text: str) -> Code | None:
    """A year and a period's number, whose meaning only the other labels can settle."""
    text = re.sub(FOOTNOTE, "", text) if len(text) <= 40 else ""
    if not (found := re.search(_YEAR, text)):
        return None
    year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
    rest = f"{text[: found.start()]} {text[found.end() :]}"
    span = found["next"] and (year + 1 - int(found["next"])) % 100 == 0 and rest.strip()
    naming = "span" if span else "fiscal" if found["fiscal"] else ""
    rest += "" if span else f" {found['next'] or ''}"
    numbers, names = _numbers_and_names(rest)
    if naming and not numbers and (part := read_part(rest.strip())) and part.unit == "name":
        return Code(year, part.number, part.unit, naming)
    unit = "".join(names)
    if len(numbers) != 1 or len(numbers[0]) > 3 or int(numbers[0]) > 53 or unit not in CYCLES:
        return None
    # A bare number has one plain mark between it and a plain year.
    bare = re.fullmatch(r"\d+ ?[-/_:. ] ?\d+", text) or found["fiscal"]
    return Code(year, int(numbers[0]), unit, naming) if unit or bare else None


def _numbers_and_names(text: str) -> tuple[list[str], list[str]]:
    words: list[str] = re.findall(r"\d+|[^\W\d]+", fold(text))
    tokens = [_ORDINALS.get(word, word) for word in words if word not in _FILLERS]
    return [t for t in tokens if t.isdecimal()], [t for t in tokens if not t.isdecimal()]


@lru_cache(maxsize=1 << 14)
def read_part(text: str) -> Part | None:
    """A part of a year without the year: March, Q1, M03, week 9."""
    if not 0 < len(text) <= 30:
        return None
    text = re.sub(FOOTNOTE, "", text)
    numbers, names = _numbers_and_names(text)
    if len(names) == len(numbers) == 1 and names[0] in CYCLES and names[0] not in ("k", "b"):
        unit, number = names[0], int(numbers[0])
        last = 13 if CYCLES[unit] == ANY_CYCLE else 53 if 52 in CYCLES[unit] else CYCLES[unit][0]
        grain = _unit(unit, numbers[0]) if unit in _UNITS else Grain.MONTH
        return Part(grain, number, unit) if 1 <= number <= last else None
    if fold(text) in ("i", "ii", "iii", "iv"):
        return Part(Grain.QUARTER, int(numbers[0]), "")
    months = [month_numbers().get(name, 0) for name in names]
    if len(months) == 1 and months[0] and [int(n) for n in numbers] in ([], months):
        return Part(Grain.MONTH, months[0], "name")
    if len(months) in (2, 3) and all(months) and not numbers and (months[-1] - months[0]) % 12 == 2:
        return Part(Grain.QUARTER, months[-1], "range")
    return None


def _unit(word: str, number: str) -> Grain:
    """S1 is a half year, but S01 and S14 are weeks (semana, semaine)."""
    return Grain.WEEK if word in ("s", "sem") and number not in ("1", "2") else _UNITS[word]


def _valid(day: Day | None) -> bool:
    try:
        return day is not None and bool(
            (day[0] < 100 or 1000 <= day[0] <= 2999)
            and datetime.date(day[0] if day[0] >= 100 else 2000 + day[0], day[1], day[2])
        )
    except (ValueError, OverflowError):
        return False


def _label(grain: Grain, *days: Day | None, may_lack_year: bool = False) -> Label | None:
    readings = tuple(day if _valid(day) else None for day in days) * (3 // len(days))
    return Label(grain, readings, may_lack_year) if any(readings) else None


def _numeric(text: str) -> Label | None:
    if re.fullmatch(r"[2-6]\d{4}", text):
        return _label(Grain.DAY, (EXCEL_EPOCH + datetime.timedelta(int(text))).timetuple()[:3])
    if re.fullmatch(r"[12]\d{7}", text):
        return _label(Grain.DAY, (int(text[:4]), int(text[4:6]), int(text[6:])))
    if not re.fullmatch(r"\d+(([-/.:_–] ?| | [-/] )\d+){0,2}\.?", text):
        return None
    parts = re.findall(r"\d+", text)
    shape, n = "".join(map(_kind, parts)), [int(part) for part in parts]
    if shape == "Y":
        return _label(Grain.YEAR, (n[0], 1, 1))
    if shape in ("Yn", "nY"):
        return _label(Grain.MONTH, (max(n), min(n), 1))
    if shape == "Ynn":
        return _label(Grain.DAY, (n[0], n[1], n[2]))
    if shape in ("nnY", "nnn") and ":" not in text and len(parts[2]) > 1:
        year_first = (n[0], n[1], n[2]) if shape == "nnn" and len(parts[0]) == 2 else None
        return _label(Grain.DAY, (n[2], n[1], n[0]), (n[2], n[0], n[1]), year_first)
    if shape == "nn" and re.fullmatch(r"\d\d?/\d\d|\d\d-\d\d", text):
        last, first = (n[1], n[0], 1), (n[0], n[1], 1)
        return _label(Grain.MONTH, last, last, first, may_lack_year=True)
    return None


def _kind(token: str) -> str:
    if token.isdecimal():
        return "n" if len(token) <= 2 else "Y" if len(token) == 4 and token[0] != "0" else "?"
    return "U" if token in _UNITS else "M" if token in month_numbers() else "?"


def _worded(words: list[str]) -> Label | None:
    tokens = [_ORDINALS.get(word, word) for word in words if word not in _FILLERS]
    shape = "".join(map(_kind, tokens))
    if "?" in shape or (shape[:1] == "M" and "n" in shape and sum(map(shape.count, "nMY")) > 3):
        tokens = [
            token
            for i, (token, kind) in enumerate(zip(tokens, shape, strict=True))
            if token not in weekday_names() or (kind != "?" and (i > 0 or "?" in shape))
        ]
        shape = "".join(map(_kind, tokens))
    n = [int(t) if t.isdecimal() else month_numbers().get(t, 0) for t in tokens]
    if shape[2:] in ("MY", "YM") and {*tokens[:2]} - _HALF_MONTHS in ({"1"}, {"2"}):
        return _label(Grain.DAY, (max(n), min(n[2:]), 1 if "1" in tokens[:2] else 16))
    if "U" in shape:
        return _numbered_part(tokens, shape, n)
    if shape in ("Yn", "nY") and any(word in _ORDINALS for word in words):
        return _label(Grain.QUARTER, (max(n), 3 * min(n) - 2, 1))
    if shape == "n" and words[0] in ("fy", "cy"):
        return _label(Grain.YEAR, (n[0], 1, 1))
    if shape in ("YM", "MY"):
        return _label(Grain.MONTH, (max(n), min(n), 1))
    if shape in ("Mn", "nM") and len(tokens[shape.index("n")]) == 2:
        first = (n[shape.index("n")], n[shape.index("M")], 1)
        return _label(Grain.MONTH, first, may_lack_year=True)
    if shape in ("MMY", "MMMY", "MYMY", "YMM", "YMMM"):  # the year of Nov-Jan 2021 is January's
        first, *_, last = (month for month in n if month <= 12)
        label = _label(Grain.MONTH, (max(n) - (first > last), first, 1))
        return label and label._replace(last=(max(n), last, 1))
    if shape in ("nMY", "MnY", "YMn"):
        return _label(Grain.DAY, (n[shape.index("Y")], n[shape.index("M")], n[shape.index("n")]))
    if shape == "nMn":
        return _label(Grain.DAY, (n[2], n[1], n[0]), None, (n[0], n[1], n[2]))
    if shape == "Mnn":
        return _label(Grain.DAY, (n[2], n[0], n[1]))
    # X2021.03 and 2021年3月 are dates, but 2021-3x is a slip.
    clean = all(word.isdecimal() or not word.isascii() or len(word) > 2 for word in words[1:])
    return (
        _numeric("/".join(tokens)) if clean and shape in ("Y", "Yn", "Ynn", "nnY", "nnn") else None
    )


def _numbered_part(tokens: list[str], shape: str, n: list[int]) -> Label | None:
    """2021Q1, Q1 21, 1T21, 2021M03, 2021-W09 and 2021-W09-3."""
    if shape in ("YUn", "YUnn"):
        year, index = 0, 2
    elif shape == "nUn":
        year, index = (2, 0) if len(tokens[0]) == 1 else (0, 2)
    elif shape in ("UnY", "Unn", "nUY", "YnU"):
        year, index = {"UnY": (2, 1), "Unn": (2, 1), "nUY": (2, 0), "YnU": (0, 1)}[shape]
    else:
        return None
    grain = _unit(tokens[shape.index("U")], tokens[index])
    if len(tokens[year]) < 2 or (shape == "YUnn" and grain != Grain.WEEK):
        return None
    if grain != Grain.WEEK:
        return _label(grain, (n[year], (n[index] - 1) * MONTHS_IN[grain] + 1, 1))
    try:
        full_year = n[year] if n[year] >= 100 else 2000 + n[year]
        day = datetime.date.fromisocalendar(full_year, n[index], n[3] if shape == "YUnn" else 1)
    except ValueError:
        return None
    return _label(Grain.DAY if shape == "YUnn" else grain, day.timetuple()[:3])
