"""Reads back the specifications that models print, other than a single ARIMA or ETS form."""

import re
from dataclasses import dataclass, field
from typing import Any

_LENGTH = r"\[([1-9]\d{0,4}(?:\.\d+)?)\]"
_PERIOD = r"\[[1-9]\d{0,4}\]"
_SEASON = rf"(?:dummies|effects|fourier\(\d+\)){_LENGTH}"
_DEGREES = ("constant", "linear", "quadratic", "cubic")
_WITHOUT_OPTIONS = {
    "dynamictheta": "theta",
    "locallevel": "local_level",
    "locallineartrend": "basic_structural",
    f"basicstructural{_PERIOD}": "basic_structural",
    f"structural(?:{_PERIOD})?(?:withfreedrift)?": "structural",
    f"multiseasonal(?:{_PERIOD}){{0,2}}(?:withdrift)?": "multiseasonal",
    f"seasonalnaive(?:{_PERIOD})?": "seasonal_naive",
    r"ets\([am],(?:n|ad?),[nam]\)averagedwith\d+more": "ets_averaged",
}


@dataclass(frozen=True)
class Printed:
    """A registry name, and the options that fix what the specification spells out."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)


def compact(spec: str) -> str:
    return "".join(spec.lower().split())


def parse_printed(spec: str) -> Printed | None:
    text = compact(spec)
    for pattern, name in _WITHOUT_OPTIONS.items():
        if re.fullmatch(pattern, text):
            return Printed(name)
    if re.fullmatch(f"ces{_PERIOD}", text):
        return Printed("ces", {"seasonal": True})
    if match := re.fullmatch(r"(gompertz|logistic)\((additive|proportional)errors\)", text):
        return Printed(match[1], {"proportional": match[2] == "proportional"})
    calibration = r"calibration\((?:trend|covariate),ar\(([1-9]\d?)\)(,distribution-free)?\)"
    if match := re.fullmatch(calibration, text):
        return Printed("calibration_free" if match[2] else "calibration", {"order": int(match[1])})
    seasons = tuple(form[0].replace("effects", "dummies") for form in re.finditer(_SEASON, text))
    if match := re.fullmatch(rf"regression\(({'|'.join(_DEGREES)})(?:,{_SEASON})*\)", text):
        return Printed("regression", {"degree": _DEGREES.index(match[1]), "seasons": seasons})
    if match := re.fullmatch(rf"dlm\(level(,growth)?(?:,{_SEASON})*\)", text):
        return Printed("dlm", {"growth": bool(match[1]), "seasons": seasons})
    return None


def printed_seasons(spec: str, usual: tuple[float, ...]) -> tuple[float, ...]:
    """The seasons to fit `spec` with: the series' `usual` ones, unless it names others."""
    text = compact(spec)
    if parse_printed(spec) is None:
        return usual
    if text == "locallineartrend":
        return ()
    named = re.findall(_LENGTH, text)
    if set(named) <= {f"{length:g}" for length in usual}:
        return usual
    return tuple(sorted({float(length) for length in named} - {1.0}))
