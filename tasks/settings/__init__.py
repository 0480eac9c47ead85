"""The one flat settings model behind the flags, the config file and the Prefect form."""

from .adding_up import HierarchyOptions, TotalOptions
from .delivering import DeliveryOptions
from .forecasting import (
    BacktestOptions,
    ForecastOptions,
    LearnOptions,
    LimitOptions,
    LossOptions,
    ModelOptions,
    SeriesOptions,
)
from .judging import OverrideOptions, ScenarioOptions
from .reading import EventOptions, ReadOptions
from .reporting import ReportOptions
from .running import EngineOptions, FolderOptions, JobOptions, ServeOptions, SourceOptions


class Settings(
    ServeOptions,
    ReportOptions,
    ReadOptions,
    ScenarioOptions,
    OverrideOptions,
    EventOptions,
    ForecastOptions,
    DeliveryOptions,
    EngineOptions,
    FolderOptions,
    JobOptions,
    SourceOptions,
):
    """Everything that a run can be told."""


__all__ = [
    "BacktestOptions",
    "DeliveryOptions",
    "EngineOptions",
    "EventOptions",
    "FolderOptions",
    "ForecastOptions",
    "HierarchyOptions",
    "JobOptions",
    "LearnOptions",
    "LimitOptions",
    "LossOptions",
    "ModelOptions",
    "OverrideOptions",
    "ReadOptions",
    "ReportOptions",
    "ScenarioOptions",
    "SeriesOptions",
    "ServeOptions",
    "Settings",
    "SourceOptions",
    "TotalOptions",
]
