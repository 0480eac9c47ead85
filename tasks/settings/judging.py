"""Settings of what people add to the models' forecast."""

import os

from pydantic import field_validator

from .base import Options, setting


class OverrideOptions(Options):
    overrides: str | None = setting(
        None,
        "Overrides",
        "A file of changes to the forecast: unique_id, ds[, end], value, reason; or a run's "
        "workbook. A value is 120 or +10%.",
    )

    @field_validator("overrides", mode="before")
    @classmethod
    def _path_as_text(cls, value: object) -> object:
        return os.fspath(value) if isinstance(value, os.PathLike) else value
