"""The first and the last set bit of a word, each as one instruction in a kernel."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload


def lowest_bit(word: Any) -> int:
    """The place of the lowest set bit of an unsigned 64-bit word that is not 0."""
    return (int(word) & -int(word)).bit_length() - 1


def highest_bit(word: Any) -> int:
    return int(word).bit_length() - 1


@intrinsic
def _zeros_below(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.uint64), emit


@intrinsic
def _zeros_above(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.uint64), emit


@overload(lowest_bit, jit_options={"forceinline": True})
def _lowest_bit(word: Any) -> Any:
    def compiled(word: Any) -> Any:
        return _zeros_below(word)

    return compiled


@overload(highest_bit, jit_options={"forceinline": True})
def _highest_bit(word: Any) -> Any:
    def compiled(word: Any) -> Any:
        return 63 - _zeros_above(word)

    return compiled
