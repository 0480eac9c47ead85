"""A seasonal ARIMA model of a given order."""

from dataclasses import dataclass

from ..interface import ModelError, Sample
from .design import build_design
from .estimation import Method, estimate
from .fitted import FittedSarima, fitted_sarima
from .order import Order
from .standard_errors import StandardErrors


@dataclass(frozen=True)
class Sarima:
    """A seasonal order whose period is 1 takes the sample's."""

    order: Order
    method: Method = "ml"
    standard_errors: StandardErrors = "hessian"

    def fit(self, sample: Sample) -> FittedSarima:
        order = self.order
        if order.period == 1:
            if order.is_seasonal and sample.period == 1:
                raise ModelError(
                    "the order has a seasonal part but the series has no short season; "
                    "give the period in brackets, as in ARIMA(0,1,1)(0,1,1)[12]"
                )
            order = order._replace(period=sample.period)
        found = estimate(build_design(sample, order), order, self.method)
        return fitted_sarima(found, sample, self.standard_errors)
