"""Series with a known law."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from prever.models.interface import Sample

_BURN_IN = 200


def arma(rng: np.random.Generator, n: int, ar: Sequence[float], ma: Sequence[float]) -> Sample:
    y = lfilter([1, *ma], [1, *(-phi for phi in ar)], rng.normal(size=n + _BURN_IN))
    return Sample(np.asarray(y)[_BURN_IN:])
