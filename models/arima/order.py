"""Which terms a seasonal ARIMA model has."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..interface import Array

Integers = NDArray[np.int64]
Lags = tuple[int, ...]

BLOCKS = ("ar", "ma", "sar", "sma")


def up_to(order: int) -> Lags:
    return tuple(range(1, order + 1))


def is_subset(lags: Lags) -> bool:
    return bool(lags) and lags[-1] != len(lags)


class Order(NamedTuple):
    """Lags are increasing; seasonal ones count seasons.

    `constant` is the mean of an undifferenced model and the drift of a once-differenced one.
    """

    ar: Lags = ()
    ma: Lags = ()
    sar: Lags = ()
    sma: Lags = ()
    d: int = 0
    D: int = 0
    period: int = 1
    constant: bool = False

    @property
    def blocks(self) -> tuple[Lags, Lags, Lags, Lags]:
        return self.ar, self.ma, self.sar, self.sma

    @property
    def n_terms(self) -> int:
        return len(self.ar) + len(self.ma) + len(self.sar) + len(self.sma)

    @property
    def is_seasonal(self) -> bool:
        return bool(self.sar or self.sma or self.D)

    @property
    def constant_name(self) -> str:
        return "drift" if self.d + self.D else "intercept"

    def names(self) -> list[str]:
        return [
            f"{name}{lag}" for name, lags in zip(BLOCKS, self.blocks, strict=True) for lag in lags
        ]

    def split(self, values: Array) -> list[Array]:
        """One value per term, cut into the four blocks."""
        return np.split(values, layout(self).bounds[1:-1])

    def spec(self) -> str:
        return _spec(self)


@lru_cache(maxsize=4096)
def _spec(order: Order) -> str:
    def written(lags: Lags) -> str:
        return f"[{','.join(map(str, lags))}]" if is_subset(lags) else str(len(lags))

    text = f"ARIMA({written(order.ar)},{order.d},{written(order.ma)})"
    if order.is_seasonal:
        text += f"({written(order.sar)},{order.D},{written(order.sma)})[{order.period}]"
    if order.d + order.D:
        return text + " with drift" * order.constant
    return text + " with zero mean" * (not order.constant)


class Layout(NamedTuple):
    """An order as the kernels read it. Block b holds terms bounds[b] to bounds[b + 1]."""

    lags: Integers  # in periods
    bounds: Integers
    angular: Integers  # 1 where a block is given by angles, 0 where by its coefficients
    signs: Array  # from a lag polynomial's coefficients to the ones that are printed


@lru_cache(maxsize=4096)
def layout(order: Order) -> Layout:
    sizes = [len(lags) for lags in order.blocks]
    seasonal = [lag * order.period for lag in order.sar + order.sma]
    return Layout(
        np.array([*order.ar, *order.ma, *seasonal], dtype=np.int64),
        np.cumsum([0, *sizes], dtype=np.int64),
        np.array([not is_subset(lags) for lags in order.blocks], dtype=np.int64),
        np.repeat([-1.0, 1.0, -1.0, 1.0], sizes),
    )


@lru_cache(maxsize=64)
def differencing_polynomial(d: int, seasonal_d: int, period: int) -> Array:
    """(1 - B)^d (1 - B^period)^D, from the power 0 up."""
    polynomial = np.ones(1)
    for lag in [1] * d + [period] * seasonal_d:
        polynomial = np.convolve(polynomial, np.r_[1.0, np.zeros(lag - 1), -1.0])
    return np.asarray(polynomial, dtype=np.float64)
