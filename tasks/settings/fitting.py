"""Settings of `prever fit`. None leaves the choice to the model."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from .base import setting
from .forecasting import (
    MAX_HORIZON,
    BiasAdjust,
    Criterion,
    LimitOptions,
    Search,
    Season,
    TransformName,
)
from .reading import ReadOptions


class FitOptions(ReadOptions, LimitOptions):
    horizon: int | None = setting(
        None,
        "Horizon",
        "Periods to forecast; 0 only fits. The default follows the frequency, or the "
        "regressors' future rows.",
        ge=0,
        le=MAX_HORIZON,
    )
    log: bool = setting(False, "Log", "Model the logarithm of the series.")
    transform: TransformName | None = setting(
        None,
        "Transform",
        "None unless asked; boxcox estimates its power; auto chooses as a run does.",
    )
    bias_adjust: BiasAdjust = False
    season: Season = None
    method: Literal["ml", "css", "yule_walker", "em"] | None = setting(
        None,
        "Method",
        "Exact likelihood by default; css and yule_walker are for ARIMA, em for the "
        "structural models.",
    )
    standard_errors: Literal["hessian", "opg", "sandwich"] | None = setting(
        None, "Standard errors", "For ARIMA: hessian by default, and sandwich with GARCH errors."
    )
    criterion: Criterion | None = setting(
        None, "Criterion", "Chooses among candidates; aicc by default."
    )
    search: Search | None = setting(None, "ARIMA search", "How ARIMA orders are searched.")
    bootstrap: int | None = setting(
        None,
        "Bootstrap replicates",
        "For the calibration models' standard errors and intervals; 1000 is usual.",
        ge=2,
        le=100_000,
    )
    state_order: int | None = setting(
        None,
        "State order",
        "The AR order of the calibration models' state; BIC chooses by default.",
        ge=1,
    )

    @field_validator("method", "standard_errors", "criterion", mode="before")
    @classmethod
    def _any_spelling(cls, value: object) -> object:
        return value.lower().replace("-", "_") if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_transform(self) -> Self:
        if self.log and self.transform in ("none", "boxcox"):
            raise ValueError(f"--log and --transform {self.transform} disagree; give only one")
        return self

    @property
    def chosen_transform(self) -> TransformName:
        return "log" if self.log else self.transform or "none"
