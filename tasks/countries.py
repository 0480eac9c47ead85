"""Public holidays by country and region, from the `holidays` package."""

from __future__ import annotations

import difflib
import re
import warnings
from collections import defaultdict
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from holidays import HolidayBase

_CATEGORIES = ("public", "optional")  # Brazil's Carnival is optional in law
_ESTIMATED = re.compile(r" \(estimated\)|, estimated(?=\))")
_MISTAKEN = {"UK": "GB"}


def country_code(text: str) -> str:
    """Such as BR-SP. Raises ValueError, with the near codes, for one that is not known."""
    from holidays.registry import COUNTRIES

    country, _, region = re.sub(r"[_/]", "-", text.strip().upper()).partition("-")
    country = _MISTAKEN.get(country, country)
    names = {entry[1]: name.replace("_", " ").title() for name, entry in COUNTRIES.items()}
    country = {entry[2]: entry[1] for entry in COUNTRIES.values()}.get(country, country)
    if country not in names:
        spellings = {name.upper(): code for code, name in names.items()}
        spellings |= {entry[2]: entry[1] for entry in COUNTRIES.values()}
        near = [spellings[s] for s in difflib.get_close_matches(country, spellings, 5, 0.6)]
        near = near or [code for code in names if code[0] == country[:1]]
        listed = ", ".join(f"{code} ({names[code]})" for code in dict.fromkeys(near))
        hint = f"near ones are {listed}" if near else "write it like BR or BR-SP"
        raise ValueError(f"unknown country code {country!r}; {hint}")
    if not region:
        return country
    regions = {name.upper(): name for name in _calendar(country, range(0)).subdivisions}
    if region not in regions:
        listed = f"its regions are {', '.join(regions.values())}" if regions else "it has none"
        raise ValueError(f"{names[country]} has no region {region!r}; {listed}")
    return f"{country}-{regions[region]}"


@lru_cache(maxsize=64)
def holidays_of(code: str, first_year: int, last_year: int) -> dict[str, NDArray[np.int64]]:
    """Each holiday's days since 1970, under its English name."""
    days = defaultdict(list)
    for year in range(max(first_year, 1), min(last_year, 9998) + 1):
        for day, name in _year(code, year, "en_US"):
            days[name].append(day)
    return {name: np.array(days[name], np.int64) for name in sorted(days)}


def weekend_of(code: str) -> tuple[int, ...]:
    return tuple(sorted(_calendar(code, range(0)).weekend))


def holiday_names(code: str, years: range, language: str) -> dict[str, str]:
    """From the English names to those in `language`, where the package has them."""
    spoken = _calendar(code, range(0)).supported_languages
    local = next((each for each in spoken if each.partition("_")[0] == language), None)
    if local is None or language == "en":
        return {}
    names = {}
    for year in years:
        english, translated = _year(code, year, "en_US"), _year(code, year, local)
        days = [day for day, _ in english]
        by_day = dict(translated)
        names |= {name: by_day[day] for day, name in english if days.count(day) == 1}
    return names


@cache
def _year(code: str, year: int, language: str) -> list[tuple[int, str]]:
    found = _calendar(code, range(year, year + 1), language)
    return [
        (int(np.datetime64(day, "D").astype(np.int64)), _ESTIMATED.sub("", name))
        for day in sorted(found)
        for name in found.get_list(day)
    ]


def _calendar(code: str, years: range, language: str = "en_US") -> HolidayBase:
    import holidays

    country, _, region = code.partition("-")
    offered = holidays.country_holidays(country).supported_categories
    categories = tuple(category for category in _CATEGORIES if category in offered)
    with warnings.catch_warnings(action="ignore"):  # of years that a lunar table does not reach
        return holidays.country_holidays(
            country, region or None, years, False, language=language, categories=categories
        )
