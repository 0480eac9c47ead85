"""Read a printed ARIMA specification."""

import re
from dataclasses import fields
from typing import Any

from .arima.order import Lags, Order, up_to
from .arima.sarima import Sarima
from .interface import Model, ModelError

_LONGEST_LAG = 1000
_LAGS = r"(\d{1,9}|\[\d{1,9}(?:,\d{1,9})*\])"
_TRIPLE = rf"\({_LAGS},(\d),{_LAGS}\)"
_ARIMA = re.compile(
    rf"s?arima{_TRIPLE}(?:x?{_TRIPLE}(?:\[(\d{{1,9}})\])?)?"
    r"(?:with(drift|zeromean|mean|non-zeromean))?"
)
_SHORTHAND = re.compile(rf"(?:ar\({_LAGS}\)|ma\({_LAGS}\)|arma\({_LAGS},{_LAGS}\))(with.*)?")
_VARIANCE = re.compile(r"(?:(.+)\+)?(?:arch\((\d)\)|garch\((\d),(\d)\))(-t)?")
_AVERAGE = re.compile(r"arimaaverageof([1-9]\d?)")
_OURS = re.compile(r"(s?arima|arma|ar|ma|g?arch)\(")
_EXAMPLES = (
    "write it like ARIMA(1,1,1), ARIMA(0,1,1)(0,1,1)[12], 'ARIMA(1,1,0) with drift', "
    "'ARIMA([1,2,15],0,0) with zero mean' or 'ARIMA(1,0,0) + GARCH(1,1)-t'"
)


def parse_arima(text: str, **options: Any) -> Model | None:
    """The model that `text` names, given those `options` that it has; None if not an ARIMA."""
    compact = "".join(text.lower().split())
    if average := _AVERAGE.fullmatch(compact):
        from .arima.averaged import AveragedArima

        return _build(AveragedArima, options, max_members=int(average[1]))
    if not _OURS.match(compact):
        return None
    if variance := _VARIANCE.fullmatch(compact):
        from .volatility.arima_garch import ArimaGarch

        mean, arch, p, q, student = variance.groups()
        if int(arch or p) == 0:
            raise ModelError(f"{text!r} needs at least one ARCH term, as in GARCH(1,1)")
        return _build(
            ArimaGarch,
            options,
            order=_order(mean or "arima(0,0,0)", text),
            variance_orders=((int(arch or p), int(q or 0)),),
            distributions=("t" if student else "normal",),
        )
    return _build(Sarima, options, order=_order(compact, text))


def _build(kind: Any, options: dict[str, Any], **fixed: Any) -> Model:
    names = {field.name for field in fields(kind)}
    return kind(**{name: value for name, value in options.items() if name in names} | fixed)


def _order(compact: str, text: str) -> Order:
    if short := _SHORTHAND.fullmatch(compact):
        p, q = short[1] or short[3] or 0, short[2] or short[4] or 0
        compact = f"arima({p},0,{q}){short[5] or ''}"
    match = _ARIMA.fullmatch(compact)
    if not match:
        raise ModelError(f"cannot read the model {text!r}; {_EXAMPLES}")
    p, d, q, seasonal_p, seasonal_d, seasonal_q, period, ending = match.groups("0")
    ar, ma, sar, sma = (_lags(part, text) for part in (p, q, seasonal_p, seasonal_q))
    differences = int(d) + int(seasonal_d)
    if ending == "drift" and differences != 1:
        raise ModelError(f"{text!r} cannot have a drift, which needs exactly one difference")
    if ending in ("mean", "non-zeromean") and differences:
        raise ModelError(
            f"{text!r} is differenced, which removes the mean; ask for a drift instead"
        )
    if match[7] and not 2 <= int(period) <= _LONGEST_LAG:
        raise ModelError(f"the period in {text!r} must be from 2 to {_LONGEST_LAG}")
    constant = ending == "drift" or (not differences and ending != "zeromean")
    return Order(ar, ma, sar, sma, int(d), int(seasonal_d), int(period) or 1, constant)


def _lags(part: str, text: str) -> Lags:
    numbers = sorted(int(number) for number in part.strip("[]").split(","))
    if numbers[-1] > _LONGEST_LAG:
        raise ModelError(f"the lags in {text!r} must be at most {_LONGEST_LAG}")
    if not part.startswith("["):
        return up_to(numbers[0])
    if numbers[0] == 0 or len(set(numbers)) < len(numbers):
        raise ModelError(f"the listed lags in {text!r} must be distinct and at least 1")
    return tuple(numbers)
