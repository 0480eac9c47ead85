"""A fitted model written out with the backshift operator B."""

from collections.abc import Iterable

from ..interface import Array
from .order import Lags, Order


def _power(lag: int) -> str:
    return "B" if lag == 1 else f"B^{lag}"


def _signed(terms: Iterable[tuple[float, str]]) -> str:
    return "".join(
        f" {'-' if value < 0 else '+'} {abs(value):.4g} {symbol}".rstrip()
        for value, symbol in terms
    )


def _factor(lags: Lags, terms: Array, period: int) -> str:
    powers = [_power(lag * period) for lag in lags]
    return f"(1{_signed(zip(terms, powers, strict=True))})" if lags else ""


def _difference(lag: int, times: int) -> str:
    return f"(1 - {_power(lag)})" + f"^{times}" * (times > 1) if times else ""


def equation(order: Order, terms: Array, beta: Array, x_names: tuple[str, ...]) -> str:
    periods = (1, 1, order.period, order.period)
    ar, ma, sar, sma = map(_factor, order.blocks, order.split(terms), periods)
    left = ar + sar + _difference(1, order.d) + _difference(order.period, order.D)
    symbols = ["t" if order.d + order.D else ""] * order.constant + [f"{x}_t" for x in x_names]
    regression = _signed((-b, symbol) for b, symbol in zip(beta, symbols, strict=True) if b)
    series = f"(y_t{regression})" if regression and left else f" y_t{regression}"
    return f"{left}{series} = {f'{ma}{sma} e_t'.strip()}".strip()
