"""Every model by its public name. Listing them imports no kernel."""

from dataclasses import dataclass
from typing import Literal

BOOSTED, CHRONOS = "boosted", "chronos"
OF_THE_PANEL = {
    BOOSTED: "Gradient-boosted trees, learned across the series",
    CHRONOS: "A pretrained model, which learned from other data",
}
"""The models that the `learn` stage runs. They are not fitted to one series."""


@dataclass(frozen=True)
class Entry:
    """`seasons` says which seasons the model handles itself; the rest are taken out and restored.

    "none": it has no seasonal part. "short": `Sample.period` only. "whole": those of a whole
    number of periods. "all": every one, or it is meant to ignore them. A "short" model that pays a
    parameter for each period of the season carries it only with `spare_periods` beyond two cycles.
    `transform` lets the automatic choice of transform apply, and `allow_log` lets it go as far as
    the log. A `baseline` takes any series, however short or flat. A model that `searches` chooses
    among candidates by a criterion. One that takes `regressors` estimates their slopes itself, and
    the others share one estimate. A `yardstick` takes the data as read.
    """

    target: str
    summary: str
    seasons: Literal["none", "short", "whole", "all"] = "short"
    transform: bool = False
    allow_log: bool = True
    regressors: bool = False
    baseline: bool = False
    spare_periods: int = 0
    searches: bool = False
    yardstick: bool = False


def _yardstick(kind: str, summary: str) -> Entry:
    return Entry(f"smoothing.benchmarks:{kind}", summary, "all", baseline=True, yardstick=True)


REGISTRY: dict[str, Entry] = {
    "arima": Entry(
        "arima.auto:AutoArima",
        "Seasonal ARIMA, identified by criterion",
        transform=True,
        regressors=True,
        searches=True,
    ),
    "arima_averaged": Entry(
        "arima.averaged:AveragedArima",
        "Criterion-weighted mixture of ARIMA candidates",
        transform=True,
        regressors=True,
        searches=True,
    ),
    "arima_garch": Entry(
        "volatility.arima_garch:ArimaGarch",
        "ARIMA with ARCH or GARCH innovations",
        transform=True,
        regressors=True,
        searches=True,
    ),
    "ets": Entry(
        "smoothing.ets:AutoEts",
        "Exponential smoothing, chosen by criterion",
        spare_periods=16,
        searches=True,
    ),
    "ets_averaged": Entry(
        "smoothing.ets:AveragedEts",
        "Criterion-weighted mixture of ETS forms",
        spare_periods=16,
        searches=True,
    ),
    "theta": Entry("smoothing.theta:Theta", "The Theta method", "none"),
    "ces": Entry(
        "smoothing.ces:ComplexSmoothing",
        "Complex exponential smoothing",
        spare_periods=28,
        searches=True,
    ),
    "multiseasonal": Entry(
        "smoothing.multiseasonal:Multiseasonal",
        "Smoothing with two seasons and AR(1) errors",
        "whole",
        transform=True,
    ),
    "local_level": Entry("statespace.structural:LocalLevel", "Random walk plus noise", "none"),
    "structural": Entry(
        "statespace.structural:Structural",
        "Stochastic level, slope and season",
        transform=True,
        allow_log=False,
    ),
    "basic_structural": Entry(
        "statespace.structural:BasicStructural",
        "Local linear trend and dummy season, undamped",
        transform=True,
    ),
    "calibration": Entry(
        "statespace.calibration:Calibration",
        "Trend times an AR state, by maximum likelihood",
        "none",
        regressors=True,
        searches=True,
    ),
    "calibration_free": Entry(
        "statespace.calibration:CalibrationFree",
        "Trend times an AR state, distribution-free",
        "none",
        regressors=True,
        searches=True,
    ),
    "dlm": Entry(
        "statespace.dlm:Dlm",
        "Bayesian dynamic linear model with discounts",
        "all",
        transform=True,
        regressors=True,
        searches=True,
    ),
    "regression": Entry(
        "regression.trend:TrendRegression",
        "Polynomial trend with dummies or Fourier terms",
        "all",
        transform=True,
        regressors=True,
        searches=True,
    ),
    "gompertz": Entry("regression.growth:Gompertz", "Gompertz growth curve", "none", searches=True),
    "logistic": Entry("regression.growth:Logistic", "Logistic growth curve", "none", searches=True),
    "sba": Entry(
        "smoothing.intermittent:Sba",
        "Croston's method with the Syntetos-Boylan correction",
        "all",
        baseline=True,
    ),
    "tsb": Entry(
        "smoothing.intermittent:Tsb",
        "Teunter-Syntetos-Babai intermittent demand",
        "all",
        baseline=True,
    ),
    "imapa": Entry(
        "smoothing.intermittent:Imapa",
        "Intermittent demand, smoothed over spans of several lengths",
        "all",
        baseline=True,
    ),
    "naive": _yardstick("Naive", "The last value"),
    "seasonal_naive": _yardstick("SeasonalNaive", "The value one season ago"),
    "drift": _yardstick("Drift", "The last value plus the average change"),
    "mean": _yardstick("Mean", "The average of the history"),
}
