"""A dot product that uses vector instructions and gives the same bits on every processor.

A compiler may vectorise a sum only by reordering it, and picks the order by processor. Here the
order is fixed instead: four running sums, added as (0 + 2) + (1 + 3).
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy import ndarray

WIDTH = 4


def dot(a: ndarray, b: ndarray) -> float:
    """For contiguous float64 arrays whose common length is a multiple of WIDTH."""
    sums = [sum((a[at::WIDTH] * b[at::WIDTH]).tolist()) for at in range(WIDTH)]
    return (sums[0] + sums[2]) + (sums[1] + sums[3])


@intrinsic
def _vector_dot(typing_context: Any, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), WIDTH)
        arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        starts = [builder.bitcast(array.data, vector.as_pointer()) for array in arrays]
        total = cgutils.alloca_once_value(builder, vector([0.0] * WIDTH))
        count = arrays[0].nitems
        with cgutils.for_range(builder, builder.udiv(count, count.type(WIDTH))) as loop:
            x, y = (builder.load(builder.gep(start, [loop.index]), align=8) for start in starts)
            builder.store(builder.fadd(builder.load(total), builder.fmul(x, y)), total)
        sums = [
            builder.extract_element(builder.load(total), ir.IntType(32)(at)) for at in range(WIDTH)
        ]
        return builder.fadd(builder.fadd(sums[0], sums[2]), builder.fadd(sums[1], sums[3]))

    return types.float64(a, b), emit


@overload(dot, jit_options={"forceinline": True, "_nrt": False}, strict=False)
def _compiled_dot(a: Any, b: Any) -> Callable[..., float] | None:
    if a == b == types.float64[::1]:
        return lambda a, b: _vector_dot(a, b)
    return None
