"""Any linear model as a network: each variable is a process, and each constraint is a rule.

A process never runs less than 0 times, and never emits less than nothing. So a variable that may be
negative, or that lowers the emission, is counted from one of its bounds; a variable with no bound
is the difference of two processes.
"""

import math
from typing import Any

from ...._model.annotations import Variable
from ...._model.errors import InfeasibleError, InputError
from ..cells import Cell
from ..settings import Row, SolverModel
from .labels import Labels

CONSTANT = "the constant"


def tables(model: SolverModel, labels: Labels, site: str) -> tuple[dict[str, Any], list[Variable]]:
    """The arguments of `Network`, and how to get each variable from a plan."""
    bounds, variables, processes = _bounds(model), dict[Cell, Variable](), []
    for cell, name in labels.of_variables(list(model.lower)).items():
        cost, emission = model.cost.get(cell, 0.0), model.emission.get(cell, 0.0)
        variable = variables[cell] = _counted(name, cell, *bounds[cell], emission)
        # The constraints become rules, so only 0 and the 1 of a yes or no are left to say here.
        most = 1.0 if cell in model.binary else None
        if variable.signs[name] < 0 and bounds[cell][0] >= 0:
            most = variable.offset
        processes += [
            {"name": process, "site": site, "cost": sign * cost, "emission": sign * emission}
            | {"capacity": most, "whole": cell in model.whole or None}
            for process, sign in variable.signs.items()
        ]
    cost = model.constant + _at_offsets(model.cost, variables)
    emission = model.emission_constant + _at_offsets(model.emission, variables)
    if emission < 0:
        raise InputError(
            f"the total of CO2 could be as low as {emission:.12g}, but must not be negative; add a "
            "constant to it"
        )
    once = {"name": CONSTANT, "site": site, "minimum": 1, "capacity": 1}
    processes += [once | {"cost": cost, "emission": emission}] * bool(cost or emission)
    rules = [
        _rule(row, labels.of_row(row), variables) for row in model.rows if not _is_plain(row, model)
    ]
    # Only beside a rule on runs may a process have no parts.
    rules = rules or [{"name": "no variable is negative", "on": "runs", "minimum": 0}]
    content = {"supply": [], "demand": [], "lanes": [], "processes": processes, "rules": rules}
    return content, list(variables.values())


def _is_plain(row: Row, model: SolverModel) -> bool:
    """Whether it only says that a variable is yes or no, or not negative; or has no variable."""
    if not row.terms and not row.lower - 1e-9 <= 0 <= row.upper + 1e-9:
        raise InfeasibleError(f"no feasible plan: {row.text} has no variable, and does not hold")
    if row.terms != {row.cell: 1.0}:
        return not row.terms
    return row.lower == 0 and (
        row.upper == math.inf or (row.upper == 1 and row.cell in model.binary)
    )


def _bounds(model: SolverModel) -> dict[Cell, tuple[float, float]]:
    """Derive bounds from the rows of one variable.

    A bound at a value that it can take has no fraction.
    """
    bounds = {cell: (least, math.inf) for cell, least in model.lower.items()}
    for row in (row for row in model.rows if len(row.terms) == 1):
        ((cell, factor),) = row.terms.items()
        least, most = sorted((row.lower / factor, row.upper / factor))
        if cell in model.whole:
            least = math.ceil(least - 1e-9) if math.isfinite(least) else least
            most = math.floor(most + 1e-9) if math.isfinite(most) else most
        least, most = max(least, bounds[cell][0]), min(most, bounds[cell][1])
        if least > most:
            raise InfeasibleError(f"no feasible plan: the bounds of {cell} contradict each other")
        bounds[cell] = least, most
    return bounds


def _counted(name: str, cell: Cell, least: float, most: float, emission: float) -> Variable:
    if emission >= 0 and least > -math.inf:
        return Variable(name, str(cell), float(min(least, 0)), {name: 1})
    if emission <= 0 and most < math.inf:
        return Variable(name, str(cell), float(most), {name: -1})
    if emission:
        raise InputError(
            f"{cell} has no {'lower' if emission > 0 else 'upper'} bound, so it could make the "
            "total of CO2 negative; give it one"
        )
    return Variable(name, str(cell), 0.0, {name: 1, f"less {name}": -1})


def _at_offsets(terms: dict[Cell, float], variables: dict[Cell, Variable]) -> float:
    return math.fsum(factor * variables[cell].offset for cell, factor in terms.items())


def _rule(row: Row, name: str, variables: dict[Cell, Variable]) -> dict[str, Any]:
    weights = {
        process: sign * factor
        for cell, factor in row.terms.items()
        for process, sign in variables[cell].signs.items()
    }
    shift, limits = _at_offsets(row.terms, variables), {"minimum": row.lower, "maximum": row.upper}
    return {"name": name, "on": "runs", "process": [*weights], "weights": [*weights.values()]} | {
        key: limit - shift for key, limit in limits.items() if math.isfinite(limit)
    }
