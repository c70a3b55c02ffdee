"""A hint to the processor to fetch an array's item into its cache, for a kernel that will soon need it."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

_ADDRESS, _SETTING = ir.IntType(8).as_pointer(), ir.IntType(32)
_READ_AND_KEEP_DATA = _SETTING(0), _SETTING(3), _SETTING(1)


def prefetch(array: NDArray[Any], index: int) -> None:
    """It changes nothing, and the index may lie beyond the array."""


def _lower(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> None:
    items = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    kind = ir.FunctionType(ir.VoidType(), [_ADDRESS, _SETTING, _SETTING, _SETTING])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [_ADDRESS], kind)
    builder.call(hint, [builder.bitcast(builder.gep(items, [arguments[1]]), _ADDRESS), *_READ_AND_KEEP_DATA])


type_callable(prefetch)(lambda context: lambda array, index: types.none)
lower_builtin(prefetch, types.Array, types.Integer)(_lower)
