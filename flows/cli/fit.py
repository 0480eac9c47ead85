"""`prever fit`: one model on one series."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from ...tasks.settings.fitting import FitOptions
from .options import settings_flags
from .terminal import say


@settings_flags(FitOptions)
def fit(
    input: str,
    /,
    *,
    model: str = "arima",
    series: str | None = None,
    plot: Path | None = None,
    as_json: Annotated[bool, Parameter(name="--json", negative=(), show_default=False)] = False,
    settings: FitOptions,
) -> None:
    """Fit one model to one series.

    Parameters
    ----------
    input
        The file with the series.
    model
        A name from `prever models`, or a specification such as `ARIMA(0,1,1)(0,1,1)[12]` or
        `ETS(M,Ad,M)`.
    series
        The series to fit, where the input has several.
    plot
        Draw the forecast, the residuals, their ACF and PACF and the roots, as .png, .svg or .pdf.
    as_json
        Print the result as JSON, with null for what is undefined.
    """
    from ...tasks.commands.fit import fit_series
    from ...tasks.ingest import read_panel
    from .compile_notice import compile_notice
    from .fit_summary import show

    with compile_notice():
        found = fit_series(read_panel(input, settings), model, series, settings, plot)
    for warning in found["warnings"]:
        say(f"Warning: {warning}", "yellow")
    if as_json:
        print(json.dumps(_strict(found), indent=2, allow_nan=False))
    else:
        show(found, settings.bias_adjust)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
