"""Eight floats in a vector register, which a helper takes in the place of one.

A helper that is written for floats, with `where` for `if` and `&` for `and`, is compiled for batches as it stands, and
rounds the same. So the type checker is told that a batch is a float. numba itself vectorises only long loops, while a
vehicle has about five edges near it. A processor with narrower registers uses several.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable
from numpy.typing import NDArray

from .jit import helper

WIDTH, HALF = 8, 4

_OUTSIDE_KERNELS = TypeError("only compiled code has batches")

Table = NDArray[np.float64]  # five rows, each a whole number of batches long


def table_for(columns: int) -> Table:
    """All NaN, for which no comparison holds."""
    return np.full((5, -(-columns // WIDTH) * WIDTH), np.nan)


@helper
def columns_at(table: Table, first: int) -> tuple[float, float, float, float, float]:
    """A batch from each row."""
    one, two, three, four, five = table[0], table[1], table[2], table[3], table[4]
    return load(one, first), load(two, first), load(three, first), load(four, first), load(five, first)


def load(row: NDArray[np.float64], first: int) -> float:
    raise _OUTSIDE_KERNELS


def store(row: NDArray[np.float64], first: int, values: float) -> None:
    """A single float is stored eight times."""
    raise _OUTSIDE_KERNELS


def halves(lower: float, upper: float) -> float:
    """A batch of the first four of each. A single float stands for four."""
    raise _OUTSIDE_KERNELS


def least_of_halves(values: float) -> float:
    """A batch in which each half is filled with its least."""
    raise _OUTSIDE_KERNELS


def item_of(values: float, place: int) -> float:
    raise _OUTSIDE_KERNELS


def where(condition: bool, chosen: float, otherwise: float) -> float:
    return chosen if condition else otherwise


def floor(value: float) -> float:
    """It stays a float."""
    return float(math.floor(value))


def any_of(condition: bool) -> bool:
    return condition


class _Vector(types.Type):  # type: ignore[misc]
    def unify(self, context: object, other: object) -> "_Vector | None":
        """A variable may start as a float and go on as a batch."""
        return self if (self, other) == (_BATCH, _FLOAT) else None


_BATCH, _FLAGS, _FLOAT = _Vector("batch"), _Vector("batch of flags"), types.float64
_HELD_IN = {_BATCH: ir.VectorType(ir.DoubleType(), WIDTH), _FLAGS: ir.VectorType(ir.IntType(1), WIDTH)}
_ROW, _LANE = types.float64[::1], ir.IntType(32)
_Emit = Callable[..., Any]  # gets LLVM's builder and the arguments

register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _HELD_IN[kind]))
lower_cast(_FLOAT, _BATCH)(lambda context, builder, given, wanted, value: _widened(builder, value))


def _compiles(function: Callable[..., Any], gives: Any, emit: _Emit, *signatures: tuple[Any, ...]) -> None:
    def typer(a: Any, b: Any = None, c: Any = None) -> Any:
        return gives if tuple(types.unliteral(each) for each in (a, b, c) if each is not None) in signatures else None

    def lower(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        if signature.args[0] == _ROW:
            return emit(builder, context.make_array(_ROW)(context, builder, arguments[0]).data, *arguments[1:])
        return emit(builder, *arguments)

    type_callable(function)(lambda context: typer)
    for takes in signatures:
        lower_builtin(function, *takes)(lower)


def _binary(function: Callable[..., Any], gives: Any, emit: _Emit) -> None:
    """Either side may be a float."""

    def widening(builder: Any, left: Any, right: Any) -> Any:
        return emit(builder, _widened(builder, left), _widened(builder, right))

    _compiles(function, gives, widening, (_BATCH, _BATCH), (_BATCH, _FLOAT), (_FLOAT, _BATCH))


def _widened(builder: Any, value: Any) -> Any:
    if value.type == _HELD_IN[_BATCH]:
        return value
    return _shuffled(builder, builder.insert_element(_HELD_IN[_BATCH](None), value, _LANE(0)), [0] * WIDTH)


def _shuffled(builder: Any, values: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(values, values, ir.VectorType(_LANE, WIDTH)(lanes))


def _address(builder: Any, row: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(row, [first]), _HELD_IN[_BATCH].as_pointer())


def _load(builder: Any, row: Any, first: Any) -> Any:
    return builder.load(_address(builder, row, first), align=8)


def _store(builder: Any, row: Any, first: Any, values: Any) -> None:
    builder.store(_widened(builder, values), _address(builder, row, first), align=8)


def _compared(sign: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(sign, left, right)


def _extreme(sign: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(sign, left, right), left, right)


def _halves(builder: Any, lower: Any, upper: Any) -> Any:
    places = ir.VectorType(_LANE, WIDTH)([*range(HALF), *range(WIDTH, WIDTH + HALF)])
    return builder.shuffle_vector(_widened(builder, lower), _widened(builder, upper), places)


def _least_of_halves(builder: Any, values: Any) -> Any:
    for apart in (2, 1):
        values = _extreme("<", builder, values, _shuffled(builder, values, [place ^ apart for place in range(WIDTH)]))
    return values


def _where(builder: Any, flags: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(flags, _widened(builder, chosen), _widened(builder, otherwise))


def _any_of(builder: Any, flags: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


def _intrinsic(name: str, builder: Any, values: Any) -> Any:
    name = f"llvm.{name}.v{WIDTH}f64" if values.type == _HELD_IN[_BATCH] else f"llvm.{name}.f64"
    signature = ir.FunctionType(values.type, [values.type])
    return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, signature, name), [values])


_compiles(load, _BATCH, _load, (_ROW, types.int64))
_compiles(store, types.none, _store, (_ROW, types.int64, _BATCH), (_ROW, types.int64, _FLOAT))
_compiles(least_of_halves, _BATCH, _least_of_halves, (_BATCH,))
_compiles(item_of, _FLOAT, ir.IRBuilder.extract_element, (_BATCH, types.int64))
_compiles(halves, _BATCH, _halves, (_BATCH, _BATCH), (_FLOAT, _FLOAT))
_compiles(where, _BATCH, _where, *product([_FLAGS], [_BATCH, _FLOAT], [_BATCH, _FLOAT]))
_compiles(where, _FLOAT, ir.IRBuilder.select, (types.boolean, _FLOAT, _FLOAT))
_compiles(any_of, types.boolean, _any_of, (_FLAGS,))
_compiles(any_of, types.boolean, lambda builder, flag: flag, (types.boolean,))
_compiles(math.sqrt, _BATCH, partial(_intrinsic, "sqrt"), (_BATCH,))
_compiles(floor, _BATCH, partial(_intrinsic, "floor"), (_BATCH,))
_compiles(floor, _FLOAT, partial(_intrinsic, "floor"), (_FLOAT,))
_compiles(abs, _BATCH, partial(_intrinsic, "fabs"), (_BATCH,))
_compiles(operator.neg, _BATCH, ir.IRBuilder.fneg, (_BATCH,))
_compiles(operator.and_, _FLAGS, ir.IRBuilder.and_, (_FLAGS, _FLAGS))
_binary(operator.add, _BATCH, ir.IRBuilder.fadd)
_binary(operator.sub, _BATCH, ir.IRBuilder.fsub)
_binary(operator.mul, _BATCH, ir.IRBuilder.fmul)
_binary(operator.truediv, _BATCH, ir.IRBuilder.fdiv)
_binary(min, _BATCH, partial(_extreme, "<"))
_binary(max, _BATCH, partial(_extreme, ">"))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "ne": "!="}.items():
    _binary(getattr(operator, _name), _FLAGS, partial(_compared, _sign))
