"""Box and Jenkins's check: does one more term of any kind improve the fit?"""

import math
from dataclasses import dataclass

from scipy import special

from ..criteria import Likelihood
from ..interface import ModelError
from .estimation import estimate
from .fitted import FittedSarima
from .order import BLOCKS
from .standard_errors import standard_errors


@dataclass(frozen=True)
class Overfit:
    """The model with `term` added, and the likelihood-ratio test that the term is zero."""

    spec: str
    term: str
    estimate: float
    std_error: float
    likelihood: Likelihood
    statistic: float
    p_value: float


def overfit(fitted: FittedSarima) -> tuple[Overfit, ...]:
    """Compared by exact likelihood whatever the fit's method, so that the samples are the same."""
    order, design = fitted.order, fitted.estimate.design
    if design.is_exact:
        return ()
    base = estimate(design, order, "ml", fitted.estimate)
    checks = []
    for block, lags in zip(BLOCKS[: 4 if order.period > 1 else 2], order.blocks, strict=False):
        lag = min(set(range(1, len(lags) + 2)) - set(lags))
        larger = order._replace(**{block: tuple(sorted((*lags, lag)))})
        try:
            found = estimate(design, larger, "ml", base)
        except ModelError:
            continue  # too short a series for this term
        term = f"{block}{lag}"
        position = larger.names().index(term)
        statistic = max(2 * (found.likelihood.loglik - base.likelihood.loglik), 0.0)
        checks.append(
            Overfit(
                larger.spec(),
                term,
                float(found.coefficients[position]),
                float(standard_errors(found, fitted.standard_errors)[position]),
                found.likelihood,
                statistic,
                float(special.erfc(math.sqrt(statistic / 2))),
            )
        )
    return tuple(checks)
