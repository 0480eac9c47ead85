"""Settings of the report."""

from typing import Literal

from pydantic import Field

from .base import Options


class ReportOptions(Options):
    language: Literal["en", "pt"] = Field(
        default="en", title="Language", description="The report's language."
    )
    title: str | None = Field(default=None, title="Title", description="The report's title.")
