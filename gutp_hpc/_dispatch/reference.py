"""The linear front that every result is measured against."""

from weakref import WeakKeyDictionary

import numpy as np

from .._model.instance_data import InstanceData
from .._model.lines import Lines
from .._model.network.network_data import NetworkData
from .._model.problem import Problem, is_linear, model_of
from .._model.validation import Floats
from .._programme.programme import Programme
from .._solvers.clock import Clock
from .._solvers.linear.network import whole_front
from .._solvers.linear.relaxation import relaxation
from .._solvers.linear.solvers import solver_for

_known: WeakKeyDictionary[Problem, dict[bool, Floats]] = WeakKeyDictionary()


def reference_front(problem: Problem, enforce: bool) -> Floats:
    """The exact front, or a relaxation's; computed once for each problem and capacity model."""
    fronts = _known.setdefault(problem, {})
    if enforce in fronts:
        return fronts[enforce]
    if isinstance(problem, NetworkData):
        front = _of_network(problem)
    else:
        lines = Lines(problem, enforce)
        front = relaxation(lines).front if len(lines.amount) else np.zeros((1, 2))
    return fronts.setdefault(enforce, front)


def bounds_in_time(instance: InstanceData, enforce: bool, clock: Clock) -> Floats | None:
    """Work on the reference front. Return None if it is known, or else the planes proven so far."""
    fronts, lines = _known.setdefault(instance, {}), Lines(instance, enforce)
    if enforce in fronts or not len(lines.amount):
        return None
    if (found := relaxation(lines, clock)).complete:
        fronts[enforce] = found.front
    return found.planes


def _of_network(network: NetworkData) -> Floats:
    programme = Programme(model_of(network))
    if is_linear(network):
        return whole_front(programme).front
    from .._solvers.mip.model.building import of_network

    arcs = (design := of_network(network, programme)).arcs
    cost, emission = map(design.spread, design.gates.charge)
    arcs = arcs._replace(cost=arcs.cost + cost, emission=arcs.emission + emission)
    return np.asarray(solver_for(arcs, arcs.cost).front(programme).front + design.base)
