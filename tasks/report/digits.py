"""How many digits a series deserves, and in which unit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_POWERS = range(-3, 8)
_MOST_DIGITS = 13
NOISE = 1e-10
"""A difference below this share of a series' size is rounding, not information."""


@dataclass(frozen=True)
class Digits:
    """Values are divided by 10**power and written with `decimals` places."""

    decimals: int = 2
    power: int = 0

    @classmethod
    def of(cls, values: ArrayLike, uncertainty: float = 0.0) -> "Digits":
        """Three significant digits, or as many as show the uncertainty to two."""
        sizes = np.abs(np.asarray(values, dtype=float))
        sizes = sizes[np.isfinite(sizes)]
        if not sizes.any():
            return cls(0)
        size = float(sizes.max())
        order = max(math.floor(math.log10(size)), -300)
        last = order - 2
        if uncertainty > NOISE * size:
            last = max(min(last, math.floor(math.log10(uncertainty)) - 1), order - _MOST_DIGITS)
        elif order in _PLAIN_POWERS:  # exact values keep their own digits, up to seven
            exact = (k for k in range(7) if np.allclose(sizes.round(k), sizes, rtol=NOISE, atol=0))
            last = max(-next(exact, -last), order - 6)
        power = 0 if order in _PLAIN_POWERS else 3 * (order // 3)
        return cls(max(0, power - last), power)

    @property
    def factor(self) -> str:
        return f"×10{str(self.power).translate(_SUPERSCRIPTS)}" if self.power else ""

    def scaled(self, values: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(values, dtype=float) / 10.0**self.power
