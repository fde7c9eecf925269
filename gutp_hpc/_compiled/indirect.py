"""Call a function from a kernel by its address, so that the kernel need not be compiled with it.

A user's operator is called in this way. The kernel in the cache then holds none of the user's
code, and so can never be stale.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy import ndarray


class Compiled:
    """A function that returns nothing, compiled for one signature and with its indices checked.

    `address` is what a kernel is given. It is valid while this object lives.
    """

    def __init__(self, function: Callable[..., None], kinds: tuple[Any, ...]) -> None:
        self.address: Any = function
        if not numba.config.DISABLE_JIT:
            signature = types.none(*kinds)
            self._dispatcher = numba.njit(signature, boundscheck=True)(function)
            code = self._dispatcher.overloads[signature.args]
            self.address = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)


def call(address: Any, arguments: tuple[Any, ...]) -> None:
    """Call a `Compiled` function, with arguments that are laid out exactly as its `kinds`."""
    address(*arguments)


@intrinsic
def _call(_: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, tuple(arguments)
        kind = convention.get_function_type(types.none, kinds)
        function = builder.inttoptr(values[0], kind.as_pointer())
        given = cgutils.unpack_tuple(builder, values[1])
        status, _ = convention.call_function(builder, function, types.none, kinds, given)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.intp, arguments), emit


@overload(call)
def _compiled_call(address: Any, arguments: Any) -> Any:
    def implementation(address: Any, arguments: Any) -> Any:
        return _call(address, arguments)

    return implementation


def read_only(array: ndarray) -> ndarray:
    """A view that cannot be written. Compiled code that tries to does not compile."""
    view = array.view()
    view.flags.writeable = False
    return view


@intrinsic
def _read_only(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if context.enable_nrt:
            context.nrt.incref(builder, array, values[0])
        return values[0]

    return array.copy(readonly=True)(array), emit


@overload(read_only)
def _compiled_read_only(array: Any) -> Any:
    def implementation(array: Any) -> Any:
        return _read_only(array)

    return implementation
