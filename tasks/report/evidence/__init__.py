"""The reasoning behind a series' forecast. Each part opens with a verdict from its numbers."""

from ..blocks import Part
from ..edition import Edition
from .backtest import backtest
from .comparison import combination, comparison
from .data import data
from .dossier import dossiers
from .models import models
from .residuals import residuals, stability
from .stationarity import stationarity

_PARTS = (data, stationarity, models, residuals, stability, backtest, comparison, combination)


def evidence(edition: Edition) -> dict[str, list[Part]]:
    return {dossier.name: [part(dossier) for part in _PARTS] for dossier in dossiers(edition)}
