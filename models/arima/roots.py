"""What the roots of a fitted model say about its specification."""

import numpy as np

from ..interface import Array
from .order import Lags, Order

NEAR_UNIT = 0.97  # modulus of an inverse root
CANCELLING = 0.1  # distance between inverse roots


def inverse_roots(lags: Lags, terms: Array) -> np.ndarray:
    """Of 1 + Σ terms·z^lags. A seasonal block's z is B^s."""
    if len(lags) == 1 and lags[0] == 1:
        return -terms
    polynomial = np.zeros(max(lags, default=0) + 1)
    polynomial[[0, *lags]] = [1.0, *terms]
    return np.roots(polynomial)


def all_inverse_roots(order: Order, terms: Array) -> tuple[np.ndarray, np.ndarray]:
    """Those of the whole AR and MA polynomials in B: each seasonal root stands for s of them."""
    ar, ma, sar, sma = map(inverse_roots, order.blocks, order.split(terms))
    turns = np.exp(2j * np.pi * np.arange(order.period) / order.period)
    sar, sma = (np.outer((roots + 0j) ** (1 / order.period), turns) for roots in (sar, sma))
    return np.append(ar, sar), np.append(ma, sma)


def root_flags(order: Order, terms: Array) -> list[str]:
    roots = [inverse_roots(*block) for block in zip(order.blocks, order.split(terms), strict=True)]
    flags = []
    for kind, ar, ma in (("", *roots[:2]), ("seasonal ", *roots[2:])):
        for name, block, fault in (("AR", ar, "too few"), ("MA", ma, "too many")):
            if len(block) and (modulus := np.abs(block).max()) > NEAR_UNIT:
                largest = block[np.abs(block).argmax()]
                near_one = abs(largest - 1) < 0.1
                hint = f"; there may be {fault} {kind}differences" if near_one else ""
                flags.append(
                    f"One {kind}{name} root is near the unit circle "
                    f"(modulus {1 / modulus:.3f}){hint}."
                )
        if len(ar) and len(ma) and (gap := np.abs(ar[:, None] - ma).min()) < CANCELLING:
            flags.append(
                f"The {kind}AR and MA parts have roots that nearly cancel (inverse roots "
                f"{gap:.3f} apart); a model with one term fewer in each may fit as well."
            )
    return flags
