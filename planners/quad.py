"""Four numbers that a kernel works on at once, such as a rectangle's corners.

In Python a quad is an array of four. Compiled, it is a vector register with the same arithmetic, rounded the same.
numba vectorises only long loops, and four turns of a short one cost far more in mispredicted branches than in sums.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

Quad = NDArray[np.float64]
Flags = NDArray[np.bool_]  # from comparing quads


def quad(first: float, second: float, third: float, fourth: float) -> Quad:
    return np.array([first, second, third, fourth])


def repeated(value: float) -> Quad:
    return np.full(4, value)


def roots(squares: Quad) -> Quad:
    """NaN for a negative number. Every comparison with that is false."""
    return np.sqrt(np.where(squares < 0, np.nan, squares))


def where(flags: Flags, chosen: Quad, others: Quad) -> Quad:
    return np.where(flags, chosen, others)


def any_of(flags: Flags) -> bool:
    return bool(flags.any())


def least(values: Quad) -> float:
    return float(values.min())


class _Vector(types.Type):  # type: ignore[misc]
    pass


_QUAD, _FLAGS, _FLOAT = _Vector("quad"), _Vector("flags"), types.float64
_INDEX = ir.IntType(32)
_HELD_IN = {_QUAD: ir.VectorType(ir.DoubleType(), 4), _FLAGS: ir.VectorType(ir.IntType(1), 4)}
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _HELD_IN[kind]))


def _compiles(function: Callable[..., Any], takes: tuple[Any, ...], gives: Any, emit: Callable[..., Any]) -> None:
    """Teach numba one signature of a function. `emit` gets LLVM's builder and the arguments."""

    def typer(a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
        return gives if (a, b, c, d)[: len(takes)] == takes else None

    type_callable(function)(lambda context: typer)
    lower_builtin(function, *takes)(lambda context, builder, signature, arguments: emit(builder, *arguments))


def _gather(builder: Any, *values: Any) -> Any:
    vector = _HELD_IN[_QUAD](None)
    for place, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(place))
    return vector


def _repeat(builder: Any, value: Any) -> Any:
    return _gather(builder, *[value] * 4)


def _roots(builder: Any, squares: Any) -> Any:
    signature = ir.FunctionType(squares.type, [squares.type])
    sqrt = builder.module.globals.get("llvm.sqrt.v4f64") or ir.Function(builder.module, signature, "llvm.sqrt.v4f64")
    return builder.call(sqrt, [squares])


def _least(builder: Any, values: Any) -> Any:
    for swap in ([2, 3, 0, 1], [1, 0, 3, 2]):
        others = builder.shuffle_vector(values, values, ir.VectorType(_INDEX, 4)(swap))
        values = builder.select(builder.fcmp_ordered("<", others, values), others, values)
    return builder.extract_element(values, _INDEX(0))


def _operator(function: Callable[..., Any], gives: Any, emit: Callable[..., Any]) -> None:
    """Either side may be a float, which then stands for four of it."""

    def widened(builder: Any, *sides: Any) -> Any:
        quads = (side if side.type == _HELD_IN[_QUAD] else _repeat(builder, side) for side in sides)
        return emit(builder, *quads)

    for takes in ((_QUAD, _QUAD), (_QUAD, _FLOAT), (_FLOAT, _QUAD)):
        _compiles(function, takes, gives, widened)


def _any_of(builder: Any, flags: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(4)), ir.IntType(4)(0))


def _comparison(sign: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(sign, left, right)


_compiles(quad, (_FLOAT,) * 4, _QUAD, _gather)
_compiles(repeated, (_FLOAT,), _QUAD, _repeat)
_compiles(roots, (_QUAD,), _QUAD, _roots)
_compiles(where, (_FLAGS, _QUAD, _QUAD), _QUAD, ir.IRBuilder.select)
_compiles(any_of, (_FLAGS,), types.boolean, _any_of)
_compiles(least, (_QUAD,), _FLOAT, _least)
_compiles(operator.neg, (_QUAD,), _QUAD, ir.IRBuilder.fneg)
_compiles(operator.and_, (_FLAGS, _FLAGS), _FLAGS, ir.IRBuilder.and_)
_operator(operator.add, _QUAD, ir.IRBuilder.fadd)
_operator(operator.sub, _QUAD, ir.IRBuilder.fsub)
_operator(operator.mul, _QUAD, ir.IRBuilder.fmul)
_operator(operator.truediv, _QUAD, ir.IRBuilder.fdiv)
_operator(operator.lt, _FLAGS, partial(_comparison, "<"))
_operator(operator.le, _FLAGS, partial(_comparison, "<="))
_operator(operator.gt, _FLAGS, partial(_comparison, ">"))
_operator(operator.ge, _FLAGS, partial(_comparison, ">="))
