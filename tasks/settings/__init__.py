"""The one flat settings model behind the flags, the config file and the Prefect form."""

from .forecasting import ForecastOptions
from .reading import ReadOptions
from .reporting import ReportOptions
from .running import RunOptions, ServeOptions


class Settings(ServeOptions, ReportOptions, ReadOptions, ForecastOptions, RunOptions):
    """Everything that a run can be told."""


__all__ = [
    "ForecastOptions",
    "ReadOptions",
    "ReportOptions",
    "RunOptions",
    "ServeOptions",
    "Settings",
]
