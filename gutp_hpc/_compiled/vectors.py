"""Four float64 at a time, for the dense loops.

Left to itself the compiler vectorises a sum only by reordering it, differently on each processor,
and wraps every short loop in overlap checks. These few operations state the vector code outright,
so it is fast on lines of 32 shares and gives the same bits everywhere.

Each function is written in NumPy, which is what it means, and has a compiled form below. A vector
supports `+`, `-` and `*` with another. Arrays must be contiguous.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model
from numpy import ndarray

WIDTH = 4


def splat(value: float) -> ndarray:
    return np.full(WIDTH, value)


def fetch(array: ndarray, at: int) -> ndarray:
    """From a float64, float32 or uint16 array."""
    return array[at : at + WIDTH].astype(float)


def store(array: ndarray, at: int, vector: ndarray) -> None:
    array[at : at + WIDTH] = vector


def clip(vector: ndarray, low: ndarray, high: ndarray) -> ndarray:
    return np.clip(vector, low, high)


def where_above(test: ndarray, threshold: ndarray, vector: ndarray) -> ndarray:
    """`vector` where `test` exceeds `threshold`, and 0 elsewhere."""
    return np.where(test > threshold, vector, 0.0)


def total(vector: ndarray) -> float:
    return float((vector[0] + vector[2]) + (vector[1] + vector[3]))


def prefetch(array: ndarray, at: int) -> None:
    """A hint that this element of the flattened array will soon be read. It may be out of range."""


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="gutp_vector")


_VECTOR, _IR = _VectorType(), ir.VectorType(ir.DoubleType(), WIDTH)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _IR)


def _compiled(function: Any, result: Any, *kinds: Any) -> Callable[[Any], Any]:
    """Register the decorated emitter as the compiled form of `function`."""

    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, given: Any, keywords: Any) -> Any:
            matches = len(given) == len(kinds) and all(map(isinstance, given, kinds))
            contiguous = all(getattr(kind, "layout", "C") == "C" for kind in given)
            return result(*given) if matches and contiguous else None

    return lower_builtin(function, *kinds)


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [context.cast(builder, arguments[1], signature.args[1], types.intp)])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
    return builder.bitcast(_element(context, builder, signature, arguments), vector.as_pointer())


@_compiled(splat, _VECTOR, types.Float)
def _splat(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = _IR(ir.Undefined)
    for at in range(WIDTH):
        vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(at))
    return vector


@_compiled(fetch, _VECTOR, types.Array, types.Integer)
def _fetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = builder.load(_address(context, builder, signature, arguments), align=1)
    if signature.args[0].dtype == types.uint16:
        return builder.sitofp(builder.zext(vector, ir.VectorType(ir.IntType(32), WIDTH)), _IR)
    return builder.fpext(vector, _IR)


@_compiled(store, types.none, types.Array, types.Integer, _VectorType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    stored = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
    address = _address(context, builder, signature, arguments)
    builder.store(builder.fptrunc(arguments[2], stored), address, align=1)
    return context.get_dummy_value()


@_compiled(clip, _VECTOR, _VectorType, _VectorType, _VectorType)
def _clip(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, low, high = arguments
    vector = builder.select(builder.fcmp_ordered(">", vector, low), vector, low)
    return builder.select(builder.fcmp_ordered("<", vector, high), vector, high)


@_compiled(where_above, _VECTOR, _VectorType, _VectorType, _VectorType)
def _where_above(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    test, threshold, vector = arguments
    return builder.select(builder.fcmp_ordered(">", test, threshold), vector, _IR([0.0] * WIDTH))


@_compiled(total, types.float64, _VectorType)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    parts = [builder.extract_element(arguments[0], ir.IntType(32)(at)) for at in range(WIDTH)]
    return builder.fadd(builder.fadd(parts[0], parts[2]), builder.fadd(parts[1], parts[3]))


@_compiled(prefetch, types.none, types.Array, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
    address = builder.bitcast(_element(context, builder, signature, arguments), pointer)
    kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
    builder.call(hint, [address, whole(0), whole(3), whole(1)])  # to read, as data, and to keep
    return context.get_dummy_value()


def _arithmetic(operation: Any, instruction: str) -> None:
    @_compiled(operation, _VECTOR, _VectorType, _VectorType)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
