"""Numba's types for a `Plan` and a `Random` in a user's operator.

Numba knows a named tuple's fields, but not its properties and methods. These types add them. They
are laid out as the plain tuples are, which is what the kernel passes.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import models, overload_attribute, overload_method, register_model

from ..._compiled.jit import INNER_OPTIONS
from .kernels.operands import Plan, Random

_VIEWS = ("amount", "cost", "emission", "open", "shares")


class _PlanType(types.NamedTuple):
    """The type of a `Plan`."""


class _RandomType(types.NamedUniTuple):
    """The type of a `Random`."""


@register_model(_PlanType)
class _PlanModel(models.TupleModel):
    """A plan only borrows its arrays. Counting references to them would slow every call."""

    def traverse(self, builder: Any) -> list[Any]:
        return []


def type_of(operand: Plan | Random) -> Any:
    fields = [numba.typeof(field) for field in operand]
    is_plan = isinstance(operand, Plan)
    kind = _PlanType(fields, Plan) if is_plan else _RandomType(fields[0], 1, Random)
    kind.name = f"lab.{type(operand).__name__}"  # as Numba's messages show it
    return kind


def _add(overload: Any, kind: type, name: str, body: Callable[..., Any]) -> None:
    def choose(*_: Any, **__: Any) -> Callable[..., Any]:
        return body

    choose.__signature__ = inspect.signature(body)  # type: ignore[attr-defined]
    # Without Numba's runtime nothing counts references, but no view can be returned either.
    options = {key: x for key, x in INNER_OPTIONS.items() if key != "_nrt" or name not in _VIEWS}
    overload(kind, name, jit_options=options)(choose)


register_model(_RandomType)(models.UniTupleModel)
for _name in ("amount", "cost", "emission", "open"):
    _add(overload_attribute, _PlanType, _name, getattr(Plan, _name).fget)
for _name in ("shares", "room", "move", "set", "swap"):
    _add(overload_method, _PlanType, _name, getattr(Plan, _name))
for _name in ("uniform", "below"):
    _add(overload_method, _RandomType, _name, getattr(Random, _name))
