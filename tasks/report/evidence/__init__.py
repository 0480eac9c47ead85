"""The reasoning behind a series' forecast. Each part opens with a verdict from its numbers."""

from ..blocks import Part
from ..contents import Contents
from .backtest import backtest
from .comparison import combination, comparison
from .data import data
from .models import models
from .residuals import residuals, stability
from .series_results import series_results
from .stationarity import stationarity

_PARTS = (data, stationarity, models, residuals, stability, backtest, comparison, combination)


def evidence(contents: Contents) -> dict[str, list[Part]]:
    return {
        results.name: [part(results) for part in _PARTS] for results in series_results(contents)
    }
