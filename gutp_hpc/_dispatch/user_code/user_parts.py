"""Settle an algorithm's options, where it or some of its parts are the user's own."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from ..._model.errors import InputError, unknown
from ..._solvers.options import BUDGETS, HOOKS, OPTIONS, QUESTION, Options, check, resolve
from ..._solvers.user_part import REQUIRED, UserPart, is_user_name
from .. import registry
from . import user_modules

# The run alone decides these. A default of the user's would give it another task than its rivals.
_OF_THE_RUN = ("seed", "capacity", *BUDGETS, *QUESTION)
Loader = Callable[[str], Callable[..., Any]]


def _from_here(name: str) -> Callable[..., Any]:
    return user_modules.load(name, os.getcwd()).target


def as_part(kind: str, value: Any, load: Loader = _from_here) -> Any:
    """A function, a class or a `module:name` as a `UserPart`; any other value as it is."""
    if isinstance(value, UserPart) or not (callable(value) or is_user_name(value)):
        return value
    part = UserPart.of(kind, value) if callable(value) else UserPart.of(kind, load(value), value)
    if kind == "algorithm" and not registry.is_lab_algorithm(part.target):
        raise InputError(
            f"{part!r} lacks the decorator @gutp_hpc.lab.algorithm. A plain function that returns "
            "plans can only be run by a job"
        )
    return part


def with_parts(algorithm: str, options: Mapping[str, Any], load: Loader = _from_here) -> Options:
    """The options, with each hook that is the user's own as a `UserPart`.

    A user's algorithm may have a parameter with the name of a hook, and its own meaning for that.
    """
    taken = parameters(algorithm, {})
    hooks = {
        name: as_part(name, options[name], load)
        for name in HOOKS
        if name in options and name not in taken
    }
    return {**options, **hooks}


def parameters(algorithm: str, given: Options) -> dict[str, Any]:
    """The options that the user's parts name, whether the algorithm uses those parts or not."""
    parts = [algorithm, *(given.get(name) for name in HOOKS)]
    return {
        name: default
        for part in parts
        if isinstance(part, UserPart)
        for name, default in part.parameters.items()
    }


def resolved(algorithm: str, given: Options) -> Options:
    """As `resolve`, with the options of the user's parts, which `with_parts` has found.

    A part's default replaces ours. An option that is only the user's is kept if it was given.
    """
    ours = registry.entry(algorithm).defaults
    named = parameters(
        algorithm, {name: given[name] for name in HOOKS if name in ours and name in given}
    )
    known = parameters(algorithm, given)
    for name in given.keys() - {*OPTIONS, *known}:
        raise unknown("option", name, [*OPTIONS, *known])
    defaults, own = dict(ours), {}
    for name, default in named.items():
        if name in _OF_THE_RUN:
            continue
        if name in ours:
            defaults[name] = ours[name] if default is REQUIRED else check(name, default)
        elif name in given:
            own[name] = given[name]
        elif default is REQUIRED and name in OPTIONS:
            own[name] = OPTIONS[name].default
        elif default is REQUIRED:
            raise InputError(f"{_owner(name, algorithm, given)!r} needs the option {name!r}")
    theirs = known.keys() - {*ours, *_OF_THE_RUN}
    return resolve(defaults, {name: given[name] for name in given if name not in theirs}) | own


def _owner(option: str, algorithm: str, given: Options) -> str:
    parts = (algorithm, *(given.get(name) for name in HOOKS))
    return next(part for part in parts if isinstance(part, UserPart) and option in part.parameters)
