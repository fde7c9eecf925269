"""What can be asked of an instance and of a network alike."""

from typing import Any

import numpy as np

from . import instance as instances
from . import plans
from .instance import Instance
from .network import choices, rows
from .network import model as networks
from .network import plans as network_plans
from .network.model import Network, model_of
from .network.rows import Rows
from .validation import Floats

Problem = Instance | Network


def has_trips(problem: Problem) -> bool:
    if isinstance(problem, Instance):
        return instances.has_trips(problem)
    lanes = model_of(problem).lanes
    return any(key in lanes and lanes[key].any() for key in ("trip_cost", "trip_emission"))


def has_site_choices(problem: Problem) -> bool:
    """Whether the solver must decide which sites to open."""
    return isinstance(problem, Network) and bool(choices.undecided(model_of(problem)).any())


def is_linear(problem: Problem) -> bool:
    """Whether there is no yes-or-no choice to make, and no trip to count."""
    if isinstance(problem, Instance) or not choices.exist(model_of(problem)):
        return not has_trips(problem)
    single = choices.single_sourced(model_of(problem)).any()
    return not (single or has_site_choices(problem) or has_trips(problem))


def has_emission(problem: Problem) -> bool:
    if isinstance(problem, Instance):
        return instances.has_emission(problem)
    tables = model_of(problem).tables.values()
    return any(table[key].any() for table in tables for key in table.fields if "emission" in key)


def has_penalty(problem: Problem) -> bool:
    return isinstance(problem, Network) and "penalty" in model_of(problem).demand


def shortage(problem: Problem, plan: Floats) -> float:
    """The demand that a plan leaves unmet at a penalty."""
    if isinstance(problem, Instance):
        return 0.0
    demand = model_of(problem).entries.demand
    return float(plan[demand.part][demand.table.given("penalty")[demand.row]].sum())


def total_demand(problem: Problem) -> float:
    if isinstance(problem, Instance):
        return float(problem.demand.sum())
    return float(model_of(problem).entries.demand.column("quantity").sum())


def size_label(problem: Problem) -> str:
    if isinstance(problem, Instance):
        return instances.size_label(problem)
    return networks.size_label(problem)


def digest(problem: Problem) -> str:
    return instances.digest(problem) if isinstance(problem, Instance) else networks.digest(problem)


def plan_shape(problem: Problem) -> tuple[int, ...]:
    return problem.shape if isinstance(problem, Instance) else (model_of(problem).entries.size,)


def plan_size(problem: Problem) -> int:
    return int(np.prod(plan_shape(problem)))


def fault(problem: Problem, plan: Floats, enforce: bool) -> str | None:
    if isinstance(problem, Instance):
        return plans.fault(problem, plan, enforce)
    return network_plans.fault(model_of(problem), plan)


def score(problem: Problem, plan: Floats) -> tuple[float, float]:
    if isinstance(problem, Instance):
        return plans.score(problem, plan)
    return network_plans.score(model_of(problem), plan)


def flows(problem: Problem, plan: Floats) -> Rows:
    if isinstance(problem, Network):
        return rows.flows(model_of(problem), plan)
    unnamed = dict.fromkeys(("mode", "product", "period"))
    return [
        {
            "from": problem.suppliers[i],
            "to": problem.customers[j],
            **unnamed,
            "quantity": float(plan[i, j]),
        }
        for i, j in np.argwhere(plan).tolist()
    ]


def shortfall(problem: Problem, plan: Floats) -> Rows:
    if isinstance(problem, Network):
        return rows.shortfall(model_of(problem), plan)
    short = zip(problem.customers, plans.unmet(problem, plan).tolist(), strict=True)
    return [
        {"site": name, "product": None, "period": None, "quantity": x} for name, x in short if x
    ]


def from_reader(problem: Problem, key: str, kind: type) -> Any:
    """An entry of `meta`, which in a user's own JSON may hold anything."""
    value = problem.meta.get(key) if isinstance(problem.meta, dict) else None
    return value if isinstance(value, kind) else kind()
