"""What can be asked of any problem. Above the solvers, an instance is just a network."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from . import instance_data as instances
from . import plans
from .annotations import Annotations, annotations_of
from .dense import DenseModel
from .globe import KM_PER_MILE
from .instance_data import InstanceData
from .network import network_data as networks
from .network.features import choices, moves
from .network.network_data import NetworkData
from .network.network_model import Model
from .network.plan import checking, rows
from .network.plan import plans as network_plans
from .network.plan.balance import delivered
from .network.plan.rows import Rows
from .validation import Floats

Problem = InstanceData | NetworkData


class _Form(NamedTuple):
    """What works on the form that a problem was given in: matrices, or tables."""

    size_label: Callable[[Any], str]
    digest: Callable[[Any], str]
    score: Callable[[Any, Floats], tuple[float, float]]
    fault: Callable[[Any, Floats, bool], str | None]


_MATRICES = _Form(instances.size_label, instances.digest, plans.score, plans.fault)
_TABLES = _Form(
    networks.size_label,
    networks.digest,
    lambda network, plan: network_plans.score(model_of(network), plan),
    lambda network, plan, _: checking.fault(model_of(network), plan),
)


def _form(problem: Problem) -> _Form:
    return _MATRICES if isinstance(problem, InstanceData) else _TABLES


def size_label(problem: Problem) -> str:
    return _form(problem).size_label(problem)


def digest(problem: Problem) -> str:
    return _form(problem).digest(problem)


def score(problem: Problem, plan: Floats) -> tuple[float, float]:
    return _form(problem).score(problem, plan)


def fault(problem: Problem, plan: Floats, enforce: bool) -> str | None:
    return _form(problem).fault(problem, plan, enforce)


def model_of(problem: Problem) -> Model:
    """Return a problem's tables. Those of an instance are a view, made when first needed."""
    if "_model" not in vars(problem):
        vars(problem)["_model"] = DenseModel(cast(InstanceData, problem))
    return cast(Model, vars(problem)["_model"])


def annotations(problem: Problem) -> Annotations:
    return annotations_of(problem.meta)


def has_trips(problem: Problem) -> bool:
    return any(map(model_of(problem).lanes.uses, ("trip_cost", "trip_emission")))


def has_site_choices(problem: Problem) -> bool:
    """Whether the solver must decide which sites to open."""
    return choices.exist(model := model_of(problem)) and bool(choices.undecided(model).any())


def is_linear(problem: Problem) -> bool:
    """Whether there is no yes-or-no choice to make, and no trip to count."""
    model = model_of(problem)
    has_discounts = model.steps and not model.steps.is_linear.all()
    return not (
        model.untaken_by("linear")
        or has_site_choices(problem)
        or has_discounts
        or moves.are_limited(model)
    )


def has_emission(problem: Problem) -> bool:
    return any(
        table[key].any()
        for table in model_of(problem).tables.values()
        for key, field in table.fields.items()
        if field.is_emission and key in table
    )


def has_penalty(problem: Problem) -> bool:
    """Whether some demand may go short, at a penalty or for the loss of its price."""
    return "penalty" in model_of(problem).demand or has_prices(problem)


def has_prices(problem: Problem) -> bool:
    return "price" in model_of(problem).demand


def may_earn(problem: Problem) -> bool:
    """Whether a plan's cost could be below 0."""
    return has_prices(problem) or model_of(problem).has_negative_cost


def total_demand(problem: Problem) -> float:
    """All the demand that is not unlimited."""
    wanted = model_of(problem).entries.demand.column("quantity")
    return float(wanted[wanted < math.inf].sum())


def plan_shape(problem: Problem) -> tuple[int, ...]:
    return model_of(problem).plan_shape


def plan_size(problem: Problem) -> int:
    return math.prod(plan_shape(problem))


def shortage(problem: Problem, plan: Floats) -> float:
    """The demand that a plan leaves unmet at a penalty, or for the loss of a price.

    Where some is ample, that would be infinite or have few digits. It is then what the plan
    delivers, negated, which differs between two plans by just as much.
    """
    model = model_of(problem)
    plan, counts = model.as_entries(plan), model.optional() & ~model.disposals()
    if (counts & model.ample).any():
        return -float(delivered(model, plan)[counts].sum())
    return float(plan[model.entries.demand.part][counts].sum())


def lane_km(problem: Problem) -> Floats | None:
    """The distance of each row of lanes, with NaN for a gap; or None, if none is known."""
    lanes = model_of(problem).lanes
    if "distance" not in lanes:
        return vars(problem).get("_km")
    unit = KM_PER_MILE if annotations(problem).is_in_miles else 1.0
    return np.where(lanes.given("distance"), lanes["distance"] * unit, np.nan)


def keep_km(problem: Problem, rows: np.ndarray | slice, km: Floats | None) -> None:
    """An instance has no distances. Those of these lanes are kept beside it, only to be shown."""
    if km is not None and not np.isnan(km).all():
        vars(problem)["_km"] = every = np.full(model_of(problem).lanes.size, np.nan)
        every[rows] = km


def flows(problem: Problem, plan: Floats) -> Rows:
    return rows.flows(model := model_of(problem), model.as_entries(plan))


def shortfall(problem: Problem, plan: Floats) -> Rows:
    return rows.shortfall(model := model_of(problem), model.as_entries(plan))
