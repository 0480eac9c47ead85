"""Settings of the report."""

from typing import Literal

from .base import Options, setting


class ReportOptions(Options):
    language: Literal["en", "pt"] = setting("en", "Language", "The report's language.")
    title: str | None = setting(None, "Title", "The report's title.")
