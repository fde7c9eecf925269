"""Which algorithm can take which problem, and in what form. All refusals come before any work."""

from weakref import WeakKeyDictionary

from .._model.errors import InputError
from .._model.fronts import Question
from .._model.instance import Instance
from .._model.lines import Lines
from .._model.network import choices
from .._model.network.model import Network
from .._model.network.restating import Restated, as_instance, beyond_instance
from .._model.problem import Problem, has_emission, has_penalty, has_trips, is_linear, model_of
from .._solvers.options import Options
from . import registry

_restated: WeakKeyDictionary[Network, Restated] = WeakKeyDictionary()


def restated(network: Network) -> Restated:
    if network not in _restated:
        _restated[network] = as_instance(network)
    return _restated[network]


def admit(problem: Problem, algorithm: str, options: Options) -> Problem:
    """The problem as the algorithm takes it: a network may have to become an instance."""
    if isinstance(problem, Instance):
        return problem
    choices.still_allowed(model_of(problem))  # raises if too many sites are fixed open
    general = algorithm == "exact" and options["capacity"] == "enforce"
    if general and not is_linear(problem) and (field := model_of(problem).untaken_by("search")):
        raise InputError(f"no solver can take the field {'.'.join(field)} in this network")
    if general and not has_trips(problem):
        return problem
    if problem in _restated or not (more := beyond_instance(model_of(problem))):
        return restated(problem).instance
    if general:
        return problem
    what = "capacity = ignore" if algorithm == "exact" else f"`{algorithm}`"
    remedy = "Leave out the limits instead" if algorithm == "exact" else "Use `exact`, or `auto`"
    raise InputError(
        f"{what} is for the paper's problem of one product, one period and direct lanes, and this "
        f"network has {more}. {remedy}"
    )


def check_feasible(problem: Problem, enforce: bool) -> None:
    """Raise `InfeasibleError` unless an admitted problem has a plan. Numba loads only if needed."""
    if isinstance(problem, Network):
        from .._programme.programme import Programme
        from .._solvers.linear import network

        network.check_feasible(Programme(model_of(problem)))
    elif not (lines := Lines(problem, enforce)).open.all():
        from .._solvers.linear import transport

        transport.check_feasible(lines)


def choose(name: object, problem: Problem) -> str:
    """Check an algorithm's name, and settle `auto`."""
    if (name := registry.checked(name)) != "auto":
        return name
    trucks = has_trips(problem) and not beyond_instance(model_of(problem))
    return "csc-ma" if trucks else "exact"


def revision(name: str, problem: Problem, options: Options) -> int:
    """Raise this when an algorithm's answers change, so that stored runs are not mixed with new.

    1: `exact` with choices had guarded proofs.
    2: ties are broken by the other objective, and "balanced" and "cleanest" leave no more demand
    unmet than the cheapest plan.
    3: `exact` with choices searches the front as a whole, and lanes alongside the proof.
    """
    if name == "exact" and not is_linear(problem):
        return 3
    if name in ("exact", "csc-ma") and has_emission(problem):
        question = Question.of(options)
        may_tie = question.weights is not None and not all(question.weights)
        is_named = question.weights is None or question.prefer == "emission"
        if (may_tie and not is_linear(problem)) or (is_named and has_penalty(problem)):
            return 2
    return 0
