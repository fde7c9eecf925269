"""A user's own algorithm, entered in a job as `module:function`.

It is called as `function(instance, seed, **options)` and returns an M×N plan, or several.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .._model import problem
from .._model.errors import InputError
from .._model.problem import Problem
from .._solvers.found import Found, from_plans
from .._solvers.options import Options
from .tasks import Plugin


def import_function(name: str, folder: str) -> Callable[..., Any]:
    module, _, attribute = name.partition(":")
    if folder not in sys.path:
        sys.path.insert(0, folder)
    try:
        function = getattr(import_module(module), attribute)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {name!r}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise InputError(f"{name!r} is not a function")
    return function


def describe(name: str, folder: Path) -> tuple[Plugin, dict[str, Any]]:
    """The plugin, and its keyword parameters with their defaults."""
    function = import_function(name, str(folder))
    parameters = list(inspect.signature(function).parameters.values())
    if len(parameters) < 2:
        raise InputError(f"{name!r} must take an instance and a seed")
    source = getattr(sys.modules[name.partition(":")[0]], "__file__", None)
    code = Path(source).read_bytes() if source else b""
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    defaults = {each.name: each.default for each in parameters[2:] if each.kind in named}
    return Plugin(str(folder), hashlib.sha256(code).hexdigest()), defaults


def run(function: Callable[..., Any], instance: Problem, options: Options) -> Found:
    """Call the function, refuse any plan that cannot be shipped, and score the rest."""
    accepted = inspect.signature(function).parameters
    keywords = {name: options[name] for name in options if name in accepted and name != "seed"}
    returned = function(instance, options["seed"], **keywords)
    array = np.ma.filled(np.asanyarray(returned, dtype=float), 0.0)
    candidates = list(array) if array.ndim == 3 and len(array) else [array]
    for number, plan in enumerate(candidates, 1):
        if fault := problem.fault(instance, plan, options["capacity"] == "enforce"):
            raise ValueError(f"plan {number} of {len(candidates)} is not feasible: {fault}")
    return from_plans(instance, candidates)
