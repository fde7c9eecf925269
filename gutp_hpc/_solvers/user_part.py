"""A user's algorithm, controller, mutation or crossover, as the value of an option."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Self

from .._model.errors import InputError

REQUIRED = inspect.Parameter.empty
# The arguments that each kind is called with. Any further parameter of it is an option.
ARGUMENTS = {
    "algorithm": ("problem", "seed"),
    "controller": (),
    "mutation": ("plan", "random"),
    "crossover": ("one", "other", "random"),
}
_BY_PLACE = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class UserPart(str):
    """The name `module:function`, which also holds what it names. It is stored as the name."""

    target: Callable[..., Any]
    parameters: dict[str, Any]  # the options that it names, with its defaults or `REQUIRED`

    @classmethod
    def of(cls, kind: str, target: Callable[..., Any], name: str | None = None) -> Self:
        named: Any = target if hasattr(target, "__qualname__") else type(target)
        part = cls(name or f"{named.__module__}:{named.__qualname__}")
        part.target, part.parameters = target, options_named(target, part, ARGUMENTS[kind])
        return part

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)

    def keywords(self, options: Mapping[str, Any]) -> dict[str, Any]:
        return {name: options[name] for name in self.parameters if name in options}


def is_user_name(value: object) -> bool:
    """Whether a value has the form `module:function`."""
    return isinstance(value, str) and ":" in value


def options_named(
    target: Callable[..., Any], name: str, arguments: tuple[str, ...]
) -> dict[str, Any]:
    """The parameters that follow the fixed arguments, with their defaults."""
    try:
        parameters = list(inspect.signature(target).parameters.values())
    except (TypeError, ValueError):
        raise InputError(f"{name!r} must be a function or a class written in Python") from None
    fixed = parameters[: len(arguments)]
    takes_any = any(each.kind is inspect.Parameter.VAR_POSITIONAL for each in fixed)
    if not takes_any and sum(each.kind in _BY_PLACE for each in fixed) < len(arguments):
        raise InputError(f"{name!r} must take the arguments ({', '.join(arguments)})")
    rest = parameters[len(arguments) :]
    return {each.name: each.default for each in rest if each.kind in _BY_NAME}
