"""Settings for forecasts that add up: across series, and over time."""

import re
from typing import Literal, NamedTuple

from pydantic import field_validator

from .base import Names, Options, setting

Method = Literal[
    "auto",
    "bottom_up",
    "top_down",
    "structural",
    "variance",
    "mint",
    "balanced",
    "recent_shares",
    "lasting_shares",
]

SPAN_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_SPAN = re.compile(r"(month|quarter|year|next-([1-9]\d{0,3}))(?::(sum|mean|last|compound))?")


class Span(NamedTuple):
    """Of `months` on the calendar, or else of the next `periods`."""

    name: str
    months: int
    periods: int
    statistic: str

    @classmethod
    def of(cls, text: str) -> "Span":
        if not (match := _SPAN.fullmatch(text.strip().lower())):
            raise ValueError(
                f"{text!r} is not a span. Write month, quarter, year or a count of periods such "
                "as next-3, and after it :mean, :last or :compound for other than the sum"
            )
        name = match[0].removesuffix(":sum")
        return cls(name, SPAN_MONTHS.get(match[1], 0), int(match[2] or 0), match[3] or "sum")


class TotalOptions(Options):
    """Which spans of time get a figure of their own."""

    totals: Names = setting(
        (),
        "Totals over time",
        "Spans to sum, such as quarter,year,next-3. For rates and stocks: year:mean, year:last "
        "or year:compound.",
    )
    year_start: int = setting(
        1,
        "First month of the year",
        "The month in which the years and quarters of the totals begin: 4 for April.",
        ge=1,
        le=12,
    )

    @field_validator("totals")
    @classmethod
    def _known_spans(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(Span.of(text).name for text in texts))

    @property
    def spans(self) -> list[Span]:
        return [Span.of(text) for text in self.totals]


class HierarchyOptions(Options):
    """Which totals of the series are forecast, and how they are made to agree."""

    hierarchy: str | None = setting(
        None,
        "Hierarchy",
        "Key columns whose totals are forecast too, and made to add up. / nests and * crosses: "
        "state/region*purpose.",
    )
    reconcile: Method = setting(
        "auto",
        "Reconciliation",
        "How a hierarchy is made to add up. The default blends the methods by their backtest.",
    )

    @field_validator("hierarchy")
    @classmethod
    def _columns_between_signs(cls, text: str | None) -> str | None:
        if not (text and text.strip()):
            return None
        if not all(name.strip() for name in re.split("[/*]", text)):
            raise ValueError(
                f"{text!r} lacks a column beside a / or a *. Write it as state/region*purpose"
            )
        return re.sub(r"\s*([/*])\s*", r"\1", text.strip())

    @property
    def chains(self) -> list[list[str]]:
        """The columns that nest, in the groups that cross."""
        return [chain.split("/") for chain in self.hierarchy.split("*")] if self.hierarchy else []
