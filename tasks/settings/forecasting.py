"""Settings that shape the forecasts, in the groups that the stages ask for."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...models.printed import compact
from ...models.registry import BOOSTED, CHRONOS, OF_THE_PANEL, REGISTRY
from .adding_up import HierarchyOptions, TotalOptions
from .base import Names, Options, Specifications, setting

MAX_HORIZON = 10_000

TransformName = Literal["auto", "none", "log", "boxcox"]
Criterion = Literal["aic", "aicc", "bic"]
LimitKind = Literal["plain", "parameters", "bootstrap"]
Search = Literal["stepwise", "grid"]
Season = Annotated[
    int | None,
    Field(
        ge=1,
        le=100_000,
        title="Season",
        description="Periods in a season; 1 for none. The default follows the frequency.",
    ),
]
BiasAdjust = Annotated[
    bool,
    Field(
        title="Forecast the mean",
        description="After a transform, give the mean instead of the median.",
    ),
]


class SeriesOptions(TotalOptions):
    """What is forecast of each series, and which of its past counts."""

    horizon: int | None = setting(
        None,
        "Horizon",
        "Periods to forecast. The default follows the frequency: 12 for months.",
        ge=1,
        le=MAX_HORIZON,
    )
    season: Season = None
    country: str | None = setting(
        None, "Country", "Whose public holidays apply: a code such as BR, or with a region, BR-SP."
    )
    outliers: bool = setting(
        True,
        "Handle outliers",
        "Detect spikes and short disruptions, and keep them from the models.",
    )
    ignore: Names = setting(
        (),
        "Periods to ignore",
        "Periods or ranges kept from the models, such as 2020-03..2020-08,2021-01.",
    )
    negative: bool = setting(
        False,
        "Allow negative forecasts",
        "Let a series that has never been negative get negative forecasts and limits.",
    )

    @field_validator("country")
    @classmethod
    def _known_country(cls, text: str | None) -> str | None:
        if not (text and text.strip()):
            return None
        from ..countries import country_code

        return country_code(text)


class ModelOptions(Options):
    """Which models run, and how each is specified."""

    models: Specifications = setting(
        (),
        "Models",
        "Names from `prever models`, or specifications such as ETS(M,Ad,M), comma-separated. "
        "The default suits each series.",
    )
    transform: TransformName = setting(
        "auto", "Transform", "Variance transform for the models that take one."
    )
    bias_adjust: BiasAdjust = False
    criterion: Criterion = setting("aicc", "Criterion", "Chooses among a model's candidates.")
    search: Search = setting("stepwise", "ARIMA search", "Stepwise, or the full grid.")

    @field_validator("models")
    @classmethod
    def _known_models(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        distinct: dict[str, str] = {}
        known = REGISTRY.keys() | OF_THE_PANEL.keys()
        for name in map(str.strip, names):
            distinct.setdefault(compact(name), name.lower() if name.lower() in known else name)
        for spec in (name for name in distinct.values() if name not in known):
            from ...models.build import build_model
            from ...models.interface import ModelError

            try:
                build_model(spec)
            except ModelError as error:
                raise ValueError(str(error)) from None
        return tuple(distinct.values())


class LearnOptions(ModelOptions):
    """What is learned across series, or was learned from other data."""

    learn: bool = setting(
        True,
        "Learn across series",
        "Add the model `boosted`, and pool the backtests for weights and limits. Off, a series' "
        "forecast rests on that series alone.",
    )
    pretrained: bool = setting(
        False, "Pretrained model", "Add the model `chronos`. It needs the extra `pretrained`."
    )
    pretrained_model: str = setting(
        "amazon/chronos-2",
        "Which pretrained model",
        "A Chronos-2 or Chronos-Bolt model: its name at Hugging Face, or a folder.",
    )

    @model_validator(mode="after")
    def _boosted_learns(self) -> Self:
        if BOOSTED in self.models and not self.learn:
            raise ValueError(f"the model {BOOSTED} learns across series, and `learn` is off")
        return self

    @property
    def with_boosted(self) -> bool:
        return self.learn and (BOOSTED in self.models or not self.models)

    @property
    def with_chronos(self) -> bool:
        return self.pretrained or CHRONOS in self.models


class LimitOptions(Options):
    """Which limits a forecast gets."""

    levels: Names = setting(
        (), "More limits", "Per cent that further limits hold, beside 80 and 95, such as 50,90."
    )
    limits: LimitKind = setting(
        "plain",
        "Single models' limits",
        "A model's own limits: plain; with the doubt in its parameters; or with that and "
        "bootstrapped residuals. The last two are slow.",
    )

    @field_validator("levels", mode="before")
    @classmethod
    def _as_text(cls, levels: object) -> object:
        if isinstance(levels, list | tuple):
            return tuple(map(str, levels))
        return str(levels) if isinstance(levels, int | float) else levels

    @field_validator("levels")
    @classmethod
    def _percentages(cls, levels: tuple[str, ...]) -> tuple[str, ...]:
        for text in levels:
            if not (re.fullmatch(r"\d{1,2}(\.\d{1,2})?%?", text) and float(text.rstrip("%")) >= 1):
                raise ValueError(f"{text!r} is not a percentage from 1 to 99.99, such as 90")
        return tuple(f"{level:g}" for level in sorted({float(t.rstrip("%")) for t in levels}))

    @property
    def all_levels(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys((80.0, 95.0, *map(float, self.levels))))


class BacktestOptions(Options):
    """Where the origins lie, and what is done again at each."""

    origins: int | None = setting(
        None,
        "Backtest origins",
        "Origins of the backtest; 0 skips it. The default is 12 to 26, by length.",
        ge=0,
        le=10_000,
    )
    step: int | None = setting(
        None,
        "Step",
        "Periods between origins. The default is 1, or more to span and test a long horizon.",
        ge=1,
    )
    refit: int | None = setting(
        None,
        "Refit interval",
        "Origins between re-estimations; in between, models are only updated. The default is 4, "
        "or more until 8% of the sample is new.",
        ge=1,
    )
    reidentify: int | None = setting(
        None,
        "Re-identification interval",
        "Origins between new searches for each model's specification. The default is 12, or "
        "more until 25% of the sample is new.",
        ge=1,
    )
    window: int | None = setting(
        None,
        "Sliding window",
        "Periods that each fit sees. The default expands from the start, up to 18,000, "
        "or eight years of days.",
        ge=3,
    )


class LossOptions(Options):
    """How errors are weighed."""

    loss: Literal["squared", "absolute"] = setting(
        "squared", "Loss", "The loss that comparisons use."
    )


class ForecastOptions(
    HierarchyOptions, LossOptions, BacktestOptions, LimitOptions, LearnOptions, SeriesOptions
):
    pass
