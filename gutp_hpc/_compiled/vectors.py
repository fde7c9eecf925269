"""Four float64 at a time, or eight, for the dense loops.

Left to itself the compiler vectorises a sum only by reordering it, differently on each processor,
and wraps every short loop in overlap checks. These few operations state the vector code outright,
so it is fast on lines of 32 shares and gives the same bits everywhere.

A wide vector is one instruction on some processors, and two on the others. Sums always have four
parts, so the width changes no bit.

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

WIDTH, WIDE = 4, 8


def splat(value: float) -> ndarray:
    return np.full(WIDTH, value)


def fetch(array: ndarray, at: int) -> ndarray:
    """Load a vector from a float64, float32 or uint16 array."""
    return array[at : at + WIDTH].astype(float)


def wide() -> ndarray:
    """Zeros. What is made `like` them is wide too."""
    return np.zeros(WIDE)


def splat_like(like: ndarray, value: float) -> ndarray:
    return np.full(len(like), value)


def fetch_like(like: ndarray, array: ndarray, at: int) -> ndarray:
    return array[at : at + len(like)].astype(float)


def store(array: ndarray, at: int, vector: ndarray) -> None:
    array[at : at + len(vector)] = vector


def added(sums: ndarray, vector: ndarray) -> ndarray:
    """The sums, plus a vector; or plus the first half of a wide one, and then the second."""
    for at in range(0, len(vector), WIDTH):
        sums = sums + vector[at : at + WIDTH]
    return sums


def clip(vector: ndarray, low: ndarray, high: ndarray) -> ndarray:
    return np.clip(vector, low, high)


def at_most(vector: ndarray, high: ndarray) -> ndarray:
    return np.minimum(vector, high)


def where_above(test: ndarray, threshold: ndarray, vector: ndarray) -> ndarray:
    """`vector` where `test` exceeds `threshold`, and 0 elsewhere."""
    return np.where(test > threshold, vector, 0.0)


def total(vector: ndarray) -> float:
    return float((vector[0] + vector[2]) + (vector[1] + vector[3]))


def smallest(vector: ndarray) -> float:
    return float(vector.min())


def prefetch(array: ndarray, at: int) -> None:
    """A hint that this element of the flattened array will soon be read. It may be out of range."""


class _VectorType(types.Type):
    """Numba's type for a SIMD register of floats."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"gutp_vector_{width}")


_VECTOR = _VectorType(WIDTH)


def _lowered(kind: _VectorType, element: Any = None) -> Any:
    return ir.VectorType(element or ir.DoubleType(), kind.width)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """Tells Numba how that type is laid out in LLVM."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _lowered(kind))


def _compiled(function: Any, result: Any, *kinds: Any) -> Callable[[Any], Any]:
    """Register the decorated emitter as the compiled form of `function`.

    With no `result`, that is of the type of its first argument.
    """

    @infer_global(function)
    class Template(AbstractTemplate):
        """Types a call of the intrinsic."""

        def generic(self, given: Any, keywords: Any) -> Any:
            matches = len(given) == len(kinds) and all(map(isinstance, given, kinds))
            contiguous = all(getattr(kind, "layout", "C") == "C" for kind in given)
            return (result or given[0])(*given) if matches and contiguous else None

    return lower_builtin(function, *kinds)


def _element(context: Any, builder: Any, kinds: Any, arguments: Any) -> Any:
    """The arguments start with an array and a place in it."""
    data = context.make_array(kinds[0])(context, builder, arguments[0]).data
    return builder.gep(data, [context.cast(builder, arguments[1], kinds[1], types.intp)])


@_compiled(wide, _VectorType(WIDE))
def _wide(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _lowered(signature.return_type)([0.0] * WIDE)


@_compiled(splat, _VECTOR, types.Float)
@_compiled(splat_like, None, _VectorType, types.Float)
def _splat(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = _lowered(signature.return_type)(ir.Undefined)
    for at in range(signature.return_type.width):
        vector = builder.insert_element(vector, arguments[-1], ir.IntType(32)(at))
    return vector


@_compiled(fetch, _VECTOR, types.Array, types.Integer)
@_compiled(fetch_like, None, _VectorType, types.Array, types.Integer)
def _fetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, dtype = signature.return_type, signature.args[-2].dtype
    address = _element(context, builder, signature.args[-2:], arguments[-2:])
    stored = _lowered(kind, context.get_data_type(dtype))
    vector = builder.load(builder.bitcast(address, stored.as_pointer()), align=1)
    if dtype == types.uint16:
        return builder.sitofp(builder.zext(vector, _lowered(kind, ir.IntType(32))), _lowered(kind))
    return builder.fpext(vector, _lowered(kind))


@_compiled(store, types.none, types.Array, types.Integer, _VectorType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    stored = _lowered(signature.args[2], context.get_data_type(signature.args[0].dtype))
    address = _element(context, builder, signature.args, arguments)
    address = builder.bitcast(address, stored.as_pointer())
    builder.store(builder.fptrunc(arguments[2], stored), address, align=1)
    return context.get_dummy_value()


@_compiled(added, _VECTOR, _VectorType, _VectorType)
def _added(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    sums, vector = arguments
    for at in range(0, signature.args[1].width, WIDTH):
        places = _lowered(_VECTOR, ir.IntType(32))(list(range(at, at + WIDTH)))
        sums = builder.fadd(sums, builder.shuffle_vector(vector, vector, places))
    return sums


@_compiled(clip, None, _VectorType, _VectorType, _VectorType)
def _clip(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, low, high = arguments
    vector = builder.select(builder.fcmp_ordered(">", vector, low), vector, low)
    return builder.select(builder.fcmp_ordered("<", vector, high), vector, high)


@_compiled(at_most, None, _VectorType, _VectorType)
def _at_most(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)


@_compiled(where_above, None, _VectorType, _VectorType, _VectorType)
def _where_above(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    test, threshold, vector = arguments
    zeros = vector.type([0.0] * vector.type.count)
    return builder.select(builder.fcmp_ordered(">", test, threshold), vector, zeros)


@_compiled(total, types.float64, _VectorType)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    parts = [builder.extract_element(arguments[0], ir.IntType(32)(at)) for at in range(WIDTH)]
    return builder.fadd(builder.fadd(parts[0], parts[2]), builder.fadd(parts[1], parts[3]))


@_compiled(smallest, types.float64, _VectorType)
def _smallest(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    least, *others = (
        builder.extract_element(arguments[0], ir.IntType(32)(x)) for x in range(WIDTH)
    )
    for other in others:
        least = builder.select(builder.fcmp_ordered("<", other, least), other, least)
    return least


@_compiled(prefetch, types.none, types.Array, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
    address = builder.bitcast(_element(context, builder, signature.args, arguments), pointer)
    kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
    builder.call(hint, [address, whole(0), whole(3), whole(1)])  # to read, as data, and to keep
    return context.get_dummy_value()


def _arithmetic(operation: Any, instruction: str) -> None:
    @_compiled(operation, None, _VectorType, _VectorType)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
