"""A numba type that holds four nearby floats in one vector register.

A kernel given arrays of `LANES` computes a likelihood and three of its forward differences for
about the price of one: filters wait on their own last step, which no compiler can vectorise.
Floats mix freely with lanes. The lanes lie so close that the first decides `<` and `>`, while
`==` needs them all, so that no difference is skipped as a zero.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv.castgraph import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

WIDTH = 4
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_REAL = (types.Float, types.Integer)


class _Lanes(types.Type):
    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _REAL) else None

    def unify(self, typingctx: Any, other: Any) -> Any:
        return self if isinstance(other, _REAL) else None


LANES: Any = _Lanes("lanes")


@register_model(_Lanes)
class _Register(models.PrimitiveModel):
    def __init__(self, dmm: Any, fe_type: Any) -> None:
        super().__init__(dmm, fe_type, _VECTOR)


def with_lane(lanes: Any, lane: int, value: float) -> Any:
    """For kernels only: `lanes` with one of them replaced. `lanes[lane]` reads one."""
    raise NotImplementedError


@lower_cast(types.Float, _Lanes)
@lower_cast(types.Integer, _Lanes)
def _repeated(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    value, lanes = context.cast(builder, value, source, types.float64), _VECTOR(ir.Undefined)
    for lane in range(WIDTH):
        lanes = builder.insert_element(lanes, value, cgutils.int32_t(lane))
    return lanes


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """`emit` takes the builder and the arguments, which were converted to `signature`."""

    def typed(*given: Any) -> Any:
        return signature if LANES in given and len(given) == len(signature.args) else None

    typers = (lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c))
    type_callable(function)(lambda _: typers[len(signature.args) - 1])
    lower_builtin(function, *signature.args)(lambda _, builder, __, args: emit(builder, *args))


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values)


def _of_each(name: str) -> Callable[..., Any]:
    def emit(builder: Any, lanes: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [lanes])

    return emit


def _by_the_first(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.extract_element(
        builder.fcmp_ordered(sign, a, b), cgutils.int32_t(0)
    )


def _by_all(sign: str) -> Callable[..., Any]:
    bits = ir.IntType(WIDTH)
    return lambda builder, a, b: builder.icmp_unsigned(
        sign, builder.bitcast(builder.fcmp_unordered("!=", a, b), bits), bits(0)
    )


def _define_all() -> None:
    for name in ("add", "sub", "mul", "truediv"):
        for prefix in ("", "i"):
            emit = _instruction("f" + name.removeprefix("true"))
            _define(getattr(operator, prefix + name), LANES(LANES, LANES), emit)
    _define(operator.neg, LANES(LANES), _instruction("fneg"))
    for function in (math.log, math.sin):
        _define(function, LANES(LANES), _of_each(function.__name__))
    test = types.boolean(LANES, LANES)
    for function, sign in ((operator.lt, "<"), (operator.le, "<="), (operator.gt, ">")):
        _define(function, test, _by_the_first(sign))
    for function, sign in ((operator.eq, "=="), (operator.ne, "!=")):
        _define(function, test, _by_all(sign))
    _define(operator.getitem, types.float64(LANES, types.intp), _instruction("extract_element"))
    _define(
        with_lane,
        LANES(LANES, types.intp, types.float64),
        lambda builder, lanes, lane, value: builder.insert_element(lanes, value, lane),
    )


_define_all()
