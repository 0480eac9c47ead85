"""Draws one fitted model: the forecast, the residuals, their correlogram and the roots."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.arima.fitted import FittedSarima
from ...models.arima.roots import all_inverse_roots
from ...models.diagnostics.correlogram import correlogram, default_lags, varies
from ...models.interface import Array, Fitted, Sample
from ...models.preparation.adapted import AdaptedFit
from ..errors import UserError

FORMATS = (".png", ".svg", ".pdf")
_NAVY, _BLUE, _INNER, _OUTER, _ORANGE = "#12305a", "#1764ab", "#9cc0e4", "#d9e7f5", "#b84e00"
_STYLE: Any = {
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "legend.frameon": False,
    "date.converter": "concise",
}


def plot_fit(file: Path, name: str, fitted: AdaptedFit, path: Array) -> None:
    """`path` is the forecast, as `Forecast.path` gives it."""
    if file.suffix.lower() not in FORMATS:
        raise UserError(f"Cannot draw to {file}. End its name in {', '.join(FORMATS)}.")
    sample, residuals = fitted.sample, fitted.innovations()
    with rc_context(_STYLE):
        figure = Figure(figsize=(11, 9), layout="constrained")
        axes = figure.subplot_mosaic("yyy;eee;apr", height_ratios=(3, 1.6, 2.6))
        scale = "" if fitted.transform() == "none" else f", {fitted.transform()}"
        axes["y"].set_title(f"{name}: {fitted.spec()}{scale}")
        _forecast(axes["y"], sample, path)
        axes["e"].sharex(axes["y"])
        axes["e"].set_title("Standardised residuals")
        axes["e"].axhspan(-1.96, 1.96, color=_OUTER)
        axes["e"].plot(sample.ds, residuals, color=_NAVY, linewidth=0.9)
        _correlograms(axes["a"], axes["p"], residuals, sample.period)
        _roots(axes["r"], fitted.inner)
        try:
            figure.savefig(file, dpi=120)
        except OSError as error:
            raise UserError(f"Cannot write {file}: {error.strerror}. Check --plot.") from None


def _forecast(axes: Axes, sample: Sample, path: Array) -> None:
    axes.plot(sample.ds, sample.y, color=_NAVY, linewidth=1.2, label="Observed")
    if len(ds := sample.future_ds):
        axes.fill_between(ds, path[3], path[4], color=_OUTER, label="95%")
        axes.fill_between(ds, path[1], path[2], color=_INNER, label="80%")
        axes.plot(ds, path[0], ".-", color=_BLUE, markersize=3, label="Forecast")
        axes.legend(ncols=4)


def _correlograms(acf: Axes, pacf: Axes, residuals: Array, period: int) -> None:
    n = np.count_nonzero(~np.isnan(residuals))
    acf.set(title="ACF of the residuals", xlabel="Lag")
    pacf.set(title="PACF of the residuals", xlabel="Lag")
    if n < 4 or not varies(residuals):
        return
    found = correlogram(residuals, default_lags(int(n), period))
    pacf.sharey(acf)
    for axes, values in ((acf, found.acf), (pacf, found.pacf)):
        axes.axhspan(-found.band, found.band, color=_OUTER)
        axes.bar(np.arange(1, len(values) + 1), values, 0.5, color=_BLUE)


def _roots(axes: Axes, fitted: Fitted) -> None:
    axes.set(title="Inverse roots", aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.15))
    angles = np.linspace(0, 2 * np.pi, 200)
    axes.plot(np.cos(angles), np.sin(angles), color=_INNER)
    if not (isinstance(fitted, FittedSarima) and fitted.arma_terms()):
        axes.text(0, 0, "No AR or MA terms", ha="center", va="center")
        return
    ar, ma = all_inverse_roots(fitted.order, fitted.estimate.terms)
    for roots, label, marker, colour in ((ar, "AR", "o", _BLUE), (ma, "MA", "x", _ORANGE)):
        if len(roots):
            axes.plot(np.real(roots), np.imag(roots), marker, color=colour, label=label)
    axes.legend(loc="upper left", bbox_to_anchor=(0.95, 1))
