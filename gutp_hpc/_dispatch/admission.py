"""Which algorithm can take which problem, and in what form. All refusals come before any work."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakKeyDictionary

from .._model.errors import InfeasibleError, InputError, NumericalError
from .._model.fronts import Question
from .._model.instance_data import InstanceData
from .._model.lines import Lines
from .._model.network.conversion import Restated, as_instance, beyond_instance
from .._model.network.features import choices
from .._model.network.magnitudes import farthest_apart, huge_from
from .._model.network.network_data import NetworkData
from .._model.problem import (
    Problem,
    annotations,
    has_emission,
    has_penalty,
    has_trips,
    is_linear,
    model_of,
)
from .._solvers.options import Options
from . import registry

_restated: WeakKeyDictionary[NetworkData, Restated] = WeakKeyDictionary()


def restated(network: NetworkData) -> Restated:
    if network not in _restated:
        _restated[network] = as_instance(network)
    return _restated[network]


def admit(problem: Problem, algorithm: str, options: Options) -> Problem:
    """The problem as the algorithm takes it: a network may have to become an instance."""
    if isinstance(problem, InstanceData):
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


@contextmanager
def naming_extremes(network: NetworkData) -> Iterator[None]:
    """Add to a solver's numerical error which two numbers of the network lie farthest apart."""
    try:
        yield
    except NumericalError as error:
        extremes = farthest_apart(model_of(network), with_huge_limits=True)
        cause = f", as {extremes}. Bring those closer, or use other units" if extremes else ""
        raise NumericalError(f"{error}{cause}") from None


@contextmanager
def naming_closed_lanes(problem: Problem) -> Iterator[None]:
    """Add to the lack of a plan that the reading has closed lanes, which may be its cause."""
    try:
        yield
    except InfeasibleError as error:
        notes = [
            note
            for note in annotations(problem).notes
            if re.search("closed(, with no| for want)", note)
        ]
        if str(error).startswith("no feasible plan") and notes:
            said = "".join(f"\n  {note}" for note in notes)
            error.args = (f"{error}\nA blank cost closes its lane; write 0 for a free one:{said}",)
        raise


def check_feasible(problem: Problem, enforce: bool) -> None:
    """Raise `InfeasibleError` unless an admitted problem has a plan. Numba loads only if needed."""
    if isinstance(problem, NetworkData):
        from .._programme.programme import Programme
        from .._solvers.linear import network

        with naming_extremes(problem), naming_closed_lanes(problem):
            network.check_feasible(Programme(model_of(problem)))
    elif not (lines := Lines(problem, enforce)).open.all():
        from .._solvers.linear import transport

        with naming_closed_lanes(problem):
            transport.check_feasible(lines)


def choose(name: object, problem: Problem) -> str:
    """Check an algorithm's name, and settle `auto`."""
    if (name := registry.checked(name)) != "auto":
        return name
    trucks = has_trips(problem) and not beyond_instance(model_of(problem))
    return "csc-ma" if trucks else "exact"


def has_awkward_numbers(problem: Problem) -> bool:
    """Whether it has numbers that the revisions before the fourth could get wrong."""
    model = model_of(problem)
    if isinstance(problem, InstanceData):
        return has_trips(problem) and farthest_apart(model) is not None
    if model.ample.any() or model.disposals().any():
        return True
    is_plain = is_linear(problem) and not (model.has_further_tables or has_penalty(problem))
    return not is_plain and (huge_from(model) < math.inf or farthest_apart(model) is not None)


def revision(name: str, problem: Problem, options: Options) -> int:
    """Raise this when an algorithm's answers change, so that stored runs are not mixed with new.

    1: `exact` with choices had guarded proofs.
    2: ties are broken by the other objective, and "balanced" and "cleanest" leave no more demand
    unmet than the cheapest plan.
    3: `exact` with choices searches the front as a whole, and lanes alongside the proof.
    4: `exact` is not misled by huge limits, by dust or by places of disposal.
    """
    if name == "exact" and has_awkward_numbers(problem):
        return 4
    if name == "exact" and not is_linear(problem):
        return 3
    if name in ("exact", "csc-ma") and has_emission(problem):
        question = Question.of(options)
        may_tie = question.weights is not None and not all(question.weights)
        is_named = question.weights is None or question.prefer == "emission"
        if (may_tie and not is_linear(problem)) or (is_named and has_penalty(problem)):
            return 2
    return 0
