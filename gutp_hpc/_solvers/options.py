"""Every option of `solve`: its meaning, default and range. Imports no Numba and no NumPy."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

from .._model.errors import InputError, unknown
from .user_part import is_user_name

Options = dict[str, Any]


class Option(NamedTuple):
    """One option's type, default, help text and range."""

    kind: type
    default: Any
    help: str
    low: float = 0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    is_hook: bool = False  # it also takes a user's own function or class, or its `module:name`


def _choice(text: str, *choices: str) -> Option:
    return Option(str, choices[0], text, choices=choices)


def _hook(text: str, *choices: str) -> Option:
    return Option(str, choices[0], text, choices=choices, is_hook=True)


OPTIONS = {
    "seed": Option(int, 0, "seed of the random numbers", high=2**63 - 1),
    "generations": Option(int, 1000, "generations to run; unlimited if only another limit is given",
                          high=2**62),
    "time_limit": Option(float, None, "seconds after which the search stops", low=1e-9),
    "cpu_limit": Option(float, None, "a limit on processor time, for each seed", low=1e-9),
    "evaluations": Option(int, None, "plans to score, for each seed", low=1, high=2**62),
    "capacity": _choice("`ignore` drops the capacities, as the paper's equations do",
                        "enforce", "ignore"),
    "prefer": Option(str, None, "the cheapest, the balanced or the cleanest plan",
                     choices=("cost", "balanced", "emission")),
    "max_cost": Option(float, None, "the cleanest plan within this budget", low=-1e300),
    "max_emission": Option(float, None, "the cheapest plan under this cap"),
    "carbon_price": Option(float, None, "the plan with the least cost + price × emission",
                           high=1e15),
    "population": Option(int, 100, "plans in the population", low=2, high=10**9),
    "crossover_rate": Option(float, 0.7, "chance that a pair is crossed", high=1),
    "mutation_rate": Option(float, 0.1, "chance of a mutation", high=1),
    "mutation": _hook("one move per plan or per line; across lines; guided by the rates; or yours",
                      "individual", "line", "across", "guided"),
    "crossover": _hook("swap a block of lines; or your own function", "block"),
    "controller": _hook("the paper's rule for λ in `csc-aga`; or your own class", "csc"),
    "infeasible": _choice("what becomes of a child that breaks a constraint",
                          "repair", "penalise", "discard"),
    "scoring": _choice("repair and score a child at its end, or after each of the two operators",
                       "once", "twice"),
    "tournament": Option(int, 4, "plans in a tournament", low=1, high=10**4),
    "elites": Option(int, 2, "best plans that always survive", high=10**9),
    "carbon_weight": Option(float, 1.0, "λ0, the weight of emission in the fitness", high=1e15),
    "alpha": Option(float, 0.5, "α, how strongly λ follows the CSC", high=1e15),
    "signs": _choice("ΔE as a saving (`described`) or as a rise", "described", "printed"),
    "csc_units": _choice("CSC from raw or from normalised objectives", "raw", "normalised"),
    "stabilise": Option(bool, True, "clip λ and damp its oscillation"),
    "window": Option(int, 3, "generations watched for oscillation", low=2, high=10**4),
    "epsilon": Option(float, 1e-6, "least size of ΔE in the CSC", low=1e-100, high=1e15),
    "weights": _choice("how `csc-ma` weighs the two objectives", "spread", "csc"),
    "steering": _choice("how `csc-front` moves λ", "csc", "sweep"),
}  # fmt: skip
QUESTION = ("prefer", "max_cost", "max_emission", "carbon_price")
# These may be a percentage of one of the baseline's totals.
CAPS = {"max_cost": "cost", "max_emission": "emission"}
HOOKS = tuple(name for name, option in OPTIONS.items() if option.is_hook)
TIME_LIMITS = ("time_limit", "cpu_limit")
LIMITS = (*TIME_LIMITS, "evaluations")
BUDGETS = ("generations", *LIMITS)
# Stored runs exist that lack these options. At their defaults they are no part of a run's identity.
LATER = ("cpu_limit", "evaluations", "infeasible", "scoring", "crossover", "controller")


def check(name: str, value: Any, option: Option | None = None) -> Any:
    """Return the value in its plain Python type, or raise an error that says what is allowed."""
    if option is None:
        if name not in OPTIONS:
            raise unknown("option", name, OPTIONS)
        option = OPTIONS[name]
    if value is None and (option.default is None or name == "generations"):
        return None
    if option.kind is str:
        is_own = option.is_hook and (callable(value) or is_user_name(value))
        if not is_own and (not isinstance(value, str) or value not in option.choices):
            allowed = ", ".join(option.choices) + ", or your own module:name" * option.is_hook
            raise InputError(f"{name} must be one of {allowed}, not {value!r}")
        return value
    if option.kind is bool:
        if not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return value
    number: Any = value
    right_type = isinstance(value, Integral if option.kind is int else Real)
    if (
        isinstance(value, bool)
        or not right_type
        or not option.low <= number <= min(option.high, 1e300)
    ):
        kind = "a whole number" if option.kind is int else "a finite number"
        limits = f"from {option.low:g} to {option.high:g}"
        if option.high > 1e14 and not (right_type and number > option.high):
            limits = f"of at least {option.low:g}" * (option.low >= 0)
        raise InputError(f"{name} must be {kind} {limits}".rstrip() + f", not {value!r}")
    return option.kind(value)


def resolve(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> Options:
    """Check all that is given, and return the value of each option in `defaults`.

    An option that only other algorithms use is checked and left out, so that one set of options
    can serve a whole comparison.
    """
    checked = {name: check(name, value) for name, value in given.items()}
    checked = {name: value for name, value in checked.items() if value is not None}
    if len(asked := [name for name in QUESTION if name in checked]) > 1:
        raise InputError(f"{asked[0]} and {asked[1]} ask for different plans; give one of them")
    options = {name: checked.get(name, default) for name, default in defaults.items()}
    if "generations" in options and "generations" not in checked and any(map(options.get, LIMITS)):
        options["generations"] = None
    if options.get("elites", 0) > options.get("population", math.inf):
        raise InputError(
            f"elites ({options['elites']}) cannot exceed population ({options['population']})"
        )
    return options
