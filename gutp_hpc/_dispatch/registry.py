"""The one registry of algorithms. A driver is `run(lines, options, clock) -> Found`."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, cast

from .._model.errors import unknown
from .._solvers.options import BUDGETS, OPTIONS, QUESTION
from .._solvers.user_part import UserPart, is_user_name

_ALL = ("capacity", "time_limit", *QUESTION)
_SEARCH = (*_ALL, "cpu_limit", "generations", "population")
_SHARES = (*_SEARCH, "evaluations", "infeasible")
_WEIGHTED = (*_SHARES, "carbon_weight")
_BREEDING: tuple[str, ...] = ("crossover_rate", "mutation_rate", "mutation", "tournament", "elites")
_BREEDING += ("crossover", "scoring")
_GUIDED = {"mutation": "guided", "mutation_rate": 1.0, "crossover_rate": 0.1, "tournament": 8}
_CSC = ("alpha", "signs", "csc_units", "stabilise", "window", "epsilon", "controller")


class Algorithm(NamedTuple):
    """An algorithm's driver, its options' defaults, and its relative effort."""

    driver: str  # module:function; imported on first use, as Numba is slow to load
    defaults: dict[str, Any]
    effort: float  # rough nanoseconds per lane and evaluation, to start the longest runs first


def _entry(driver: str, effort: float, names: tuple[str, ...], **defaults: Any) -> Algorithm:
    return Algorithm(driver, {name: OPTIONS[name].default for name in names} | defaults, effort)


ALGORITHMS = {
    "csc-aga": _entry("_solvers.evolution.genetic:csc_aga", 0.3, _WEIGHTED + _BREEDING + _CSC),
    "fp-ga": _entry("_solvers.evolution.genetic:fixed_penalty", 0.3, _WEIGHTED + _BREEDING),
    "ga": _entry("_solvers.evolution.genetic:cost_only", 0.3, _SHARES + _BREEDING),
    "csc-front": _entry(
        "_solvers.evolution.front:run", 0.8, (*_SHARES, *_BREEDING, "steering"), **_GUIDED
    ),
    "pso": _entry("_solvers.evolution.rivals:pso", 2.5, _WEIGHTED),
    "rcga": _entry("_solvers.evolution.rivals:rcga", 2.5, _WEIGHTED, crossover_rate=0.9),
    "mopso": _entry("_solvers.evolution.rivals:mopso", 2.5, _WEIGHTED),
    "nsga2": _entry("_solvers.evolution.rivals:nsga2", 2.5, _WEIGHTED, crossover_rate=0.9),
    "exact": _entry("_dispatch.exact:run", 1000, _ALL),
    "csc-ma": _entry("_solvers.mip.trucks.memetic:run", 100, (*_SEARCH, "weights"), population=16),
}
NAMES = ("auto", *ALGORITHMS)
# Any function with `@lab.algorithm`. The decorator gives it its driver, as this attribute.
LAB = _entry("", 1000, (*_ALL, *BUDGETS, "carbon_weight"))
LAB_DRIVER = "_lab_driver"


def checked(name: object) -> str:
    if name not in NAMES and not is_user_name(name):
        raise unknown("algorithm", name, NAMES)
    return cast(str, name)


def is_lab_algorithm(function: object) -> bool:
    return hasattr(function, LAB_DRIVER)


def entry(name: str) -> Algorithm:
    return LAB if is_user_name(name) else ALGORITHMS[name]


def import_driver(name: str) -> Callable[..., Any]:
    if isinstance(name, UserPart):
        return partial(getattr(name.target, LAB_DRIVER), name)
    module, function = ALGORITHMS[name].driver.split(":")
    return getattr(import_module(f"gutp_hpc.{module}"), function)


def needs_instance(name: str, options: dict[str, Any]) -> bool:
    return name not in ("auto", "exact") or options.get("capacity") == "ignore"
