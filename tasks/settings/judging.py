"""Settings of what people add to the models' forecast."""

import os
from typing import Annotated

from pydantic import BeforeValidator

from .base import Options, setting

_File = Annotated[
    str | None, BeforeValidator(lambda v: os.fspath(v) if isinstance(v, os.PathLike) else v)
]


class OverrideOptions(Options):
    overrides: _File = setting(
        None,
        "Overrides",
        "A file of changes to the forecast: unique_id, ds[, end], value, reason; or a run's "
        "workbook. A value is 120 or +10%.",
    )


class ScenarioOptions(Options):
    scenarios: _File = setting(
        None,
        "Scenarios",
        "A file of other futures: scenario, ds[, end][, unique_id], and a column for each "
        "regressor or event that differs.",
    )
