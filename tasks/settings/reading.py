"""Settings that override the reader's guesses."""

import codecs
import datetime
import os
import re
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import field_validator

from ..calendar import frequency_name, parse_period, spacing_of
from ..errors import UserError
from .base import Names, Options, setting

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
DATE_FORMATS = ("excel", "unix", "decimal-year", "count")


class FiscalAnchor(NamedTuple):
    """The fiscal `year`, if it is named, begins on `day`; only about then unless `exact`."""

    year: int | None
    day: datetime.date
    exact: bool


def fiscal_anchor(text: str) -> FiscalAnchor:
    if re.fullmatch(r"0?[1-9]|1[0-2]", text):
        return FiscalAnchor(None, datetime.date(2000, int(text), 1), False)
    match = re.fullmatch(r"(?:([12]\d{3})=)?([12]\d{3})-(\d\d)(?:-(\d\d))?", text)
    if not match:
        raise ValueError("give a month such as 4, a first day such as 2019-12-30, or 2021=2021-04")
    day = datetime.date(int(match[2]), int(match[3]), int(match[4] or 1))
    return FiscalAnchor(int(match[1]) if match[1] else None, day, bool(match[4]))


class ReadOptions(Options):
    regressors: Names = setting((), "Regressors", "Columns that explain y, separated by commas.")
    as_of: str | None = setting(
        None, "As of", "Leave out all data dated after this period, such as 2020-03 or 2020-03-31."
    )
    frequency: str | None = setting(
        None,
        "Frequency",
        "yearly, quarterly, monthly, twice-monthly, weekly, daily, business-daily, hourly, "
        "or a multiple such as 15-minute.",
    )
    aggregate: Literal["sum", "mean"] | None = setting(
        None, "Aggregate", "Combine the rows that fall in one period."
    )
    date_column: Names = setting(
        (), "Date column", "Its name or number; several if the date is split; `none` for no dates."
    )
    id_columns: Names = setting(
        (), "Id columns", "The columns that name a series; `none` for none."
    )
    value_columns: Names = setting((), "Value columns", "The columns to forecast.")
    layout: Literal["down", "across"] | None = setting(
        None, "Layout", "Whether the periods run down a column or across the header."
    )
    sheet: Names = setting((), "Sheet", "The workbook's sheets to read, by name or number.")
    header_row: int | None = setting(
        None, "Header row", "The header's line; 0 for no header.", ge=0
    )
    last_row: int | None = setting(None, "Last row", "The last line of the table.", ge=1)
    encoding: str | None = setting(None, "Encoding", "Such as utf-8, utf-16 or cp1252.")
    separator: str | None = setting(None, "Separator", "One character, `tab` or `space`.")
    decimal: Literal["point", "comma"] | None = setting(
        None, "Decimal mark", "The decimal mark of numbers."
    )
    missing: Names = setting((), "Missing marks", "More marks of a missing value: -999.")
    dash: Literal["missing", "zero"] | None = setting(
        None, "Dash", "What a cell with only a dash means; missing unless given."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = setting(
        None, "Date order", "The order of day, month and year."
    )
    date_format: str | None = setting(
        None, "Date format", f"A pattern such as %d/%m/%Y, or one of {', '.join(DATE_FORMATS)}."
    )
    fiscal_start: str | None = setting(
        None,
        "Start of the fiscal year",
        "For fiscal periods in the input: the year's first month, such as 4, "
        "or for 13 periods the first day of one year, such as 2019-12-30.",
    )
    data_timezone: str | None = setting(
        None, "Time zone of the data", "The clock that the times follow, such as Europe/Lisbon."
    )

    @property
    def wanted_keys(self) -> tuple[str, ...]:
        """Columns that are keys, though named like remarks, as `status` is."""
        return ()

    @field_validator("as_of", mode="before")
    @classmethod
    def _readable_as_of(cls, value: object) -> object:
        if isinstance(value, datetime.date):
            value = value.isoformat()[:19]
        if isinstance(value, int | str):
            value = str(value).strip()
            try:
                parse_period(value, dated=not value.isdigit())
            except UserError as error:
                raise ValueError(str(error)) from None
        return value

    @field_validator(
        "sheet", "missing", "date_column", "id_columns", "value_columns", mode="before"
    )
    @classmethod
    def _numbers_as_text(cls, value: object) -> object:
        if isinstance(value, list | tuple):
            return tuple(map(str, value))
        return str(value) if isinstance(value, int | float) else value

    @field_validator("fiscal_start", mode="before")
    @classmethod
    def _readable_fiscal_start(cls, value: object) -> object:
        if isinstance(value, int | str | datetime.date) and (value := str(value).strip()):
            fiscal_anchor(value)
        return value

    @field_validator("frequency")
    @classmethod
    def _known_frequency(cls, name: str | None) -> str | None:
        return name and frequency_name(spacing_of(name.strip().lower()))

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name:
                "".encode(name)
            return name and codecs.lookup(name).name
        except (LookupError, ValueError):
            raise ValueError(f"unknown encoding {name!r}; try utf-8, utf-16 or cp1252") from None

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        text = text and _SEPARATORS.get(text.lower(), text)
        if text and (len(text) != 1 or not text.isascii() or text in '"\r\n\0'):
            raise ValueError("a separator is one character, `tab` or `space`")
        return text

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_as_word(cls, value: object) -> object:
        return {".": "point", ",": "comma"}.get(value, value) if isinstance(value, str) else value

    @field_validator("date_format")
    @classmethod
    def _known_format(cls, text: str | None) -> str | None:
        if text and text not in DATE_FORMATS and "%" not in text:
            raise ValueError(f"give a pattern such as %d/%m/%Y, or {', '.join(DATE_FORMATS)}")
        return text

    @field_validator("data_timezone")
    @classmethod
    def _known_data_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"unknown time zone {name!r}; write it like Europe/Lisbon") from None


class EventOptions(Options):
    """The user's own days."""

    events: str | None = setting(
        None,
        "Events",
        "A file of promotions, strikes or launches, past and future: name, ds[, end][, unique_id].",
    )

    @field_validator("events", mode="before")
    @classmethod
    def _path_as_text(cls, value: object) -> object:
        return os.fspath(value) if isinstance(value, os.PathLike) else value


class KeyedReadOptions(ReadOptions):
    """Those of a run that names key columns, as `--hierarchy` does."""

    keys: tuple[str, ...] = ()

    @property
    def wanted_keys(self) -> tuple[str, ...]:
        return self.keys


def keyed(options: ReadOptions, chains: list[list[str]]) -> ReadOptions:
    keys = tuple(column for chain in chains for column in chain)
    return KeyedReadOptions.model_construct(**dict(options), keys=keys) if keys else options
