"""Compile a user's mutation and crossover, for the generation's kernel to call.

They are compiled once in each process, and never kept on disk, so an edit always takes effect.
"""

import inspect
import pickle
import random as python_random
import sys
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import register_jitable

from ..._compiled.indirect import Compiled
from ..._compiled.jit import uncharged
from ..._model.errors import InputError
from ..options import Options
from ..user_part import REQUIRED, UserPart
from .kernels.operands import Plan, Random, UserOperators, as_plan
from .kernels.state import Search
from .operand_types import type_of

# The types of the values that Numba takes into compiled code as constants.
_CONSTANTS = (bool, int, float, str, tuple, np.generic, np.ndarray)
# By the kind, the function, and all the constants that it was compiled with.
_compiled: dict[tuple[str, Any, bytes], Compiled] = {}


def compile_operators(search: Search, slots: int, options: Options) -> UserOperators:
    """Also seeds `np.random` and `random`, which have streams of their own in compiled code."""
    user = UserOperators(0, 0, slots, np.zeros(1, bool))
    with uncharged():
        plan, random = type_of(as_plan(search, user, 0, (1.0, 1.0))), type_of(Random(search.rng))
        for kind, arguments in (("mutation", (plan, random)), ("crossover", (plan, plan, random))):
            if isinstance(part := options[kind], UserPart):
                user = user._replace(**{kind: _operator(kind, part, options, arguments).address})
        _seed(options["seed"] % 2**32)
    return user


@numba.njit
def _seed(seed: int) -> None:
    np.random.seed(seed)
    python_random.seed(seed)


def _operator(kind: str, part: UserPart, options: Options, arguments: tuple[Any, ...]) -> Compiled:
    function = getattr(part.target, "py_func", part.target)
    if not isinstance(function, FunctionType):
        raise InputError(f"the {kind} {part!r} must be a plain function, which Numba can compile")
    defaults = {name: value for name, value in part.parameters.items() if value is not REQUIRED}
    given = defaults | part.keywords(options)
    values = tuple(_as_constant(given[name]) for name in part.parameters)
    used = list(_used_by(function, {function}))
    constants = [each for each in used if isinstance(each, _CONSTANTS)]
    helpers = [each for each in used if isinstance(each, FunctionType)]
    try:
        key = kind, (function, *helpers), pickle.dumps((values, constants))
        if key not in _compiled:
            for helper in helpers:
                _make_callable(helper)
            _compiled[key] = Compiled(_with_options(function, values), arguments)
    except (NumbaError, pickle.PicklingError) as error:
        raise InputError(f"Numba cannot compile the {kind} {part!r}: {error}") from None
    return _compiled[key]


def _as_constant(value: Any) -> Any:
    """A job gives a list, which compiled code can only take as an array."""
    return np.array(value) if isinstance(value, list) else value


def _with_options(function: FunctionType, values: tuple[Any, ...]) -> Callable[..., None]:
    """The operator with its options filled in, and with whatever it returns dropped."""
    operator = numba.njit(boundscheck=True, forceinline=True)(function)

    def mutation(plan: Plan, random: Random) -> None:
        operator(plan, random, *values)

    def crossover(one: Plan, other: Plan, random: Random) -> None:
        operator(one, other, random, *values)

    count = len(inspect.signature(function).parameters) - len(values)
    return mutation if count == 2 else crossover


def _used_by(function: FunctionType, seen: set[Any]) -> Iterator[Any]:
    """The outer values that a function names, and those of the user's functions among them."""
    names = list(_names_in(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    for module in [each for each in values if isinstance(each, ModuleType) and _is_users(each)]:
        values += [vars(module)[name] for name in names if name in vars(module)]
    for value in values:
        if not isinstance(value, FunctionType):
            yield value
        elif value not in seen and _is_users(value):
            seen.add(value)
            yield value
            yield from _used_by(value, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _is_users(thing: FunctionType | ModuleType) -> bool:
    """Numba has its own forms of the functions of Python and NumPy."""
    module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__ or ""
    return module.partition(".")[0] not in {"numpy", "numba", *sys.stdlib_module_names}


@cache
def _make_callable(helper: FunctionType) -> None:
    """Let compiled code call a plain function of the user's."""
    register_jitable(boundscheck=True)(helper)
