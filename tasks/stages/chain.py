"""The stages, in order."""

from collections.abc import Callable
from pathlib import Path

from ..settings import ForecastOptions
from .backtest import backtest
from .combine import combine
from .compare import compare
from .fit import fit
from .identify import identify
from .stationarity import stationarity
from .validate import validate

BATCH_STAGES: dict[str, Callable[[Path, ForecastOptions], None]] = {
    stage.__name__: stage for stage in (stationarity, identify, fit, backtest, compare, combine)
}

__all__ = ["BATCH_STAGES", "validate"]
