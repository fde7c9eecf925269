"""Score and check an M×N plan. Every plan passes through here before a user sees it."""

import numpy as np

from .instance_data import InstanceData, has_trips, lane_values
from .validation import Floats

FEASIBILITY_TOLERANCE = 1e-9
# A load that overfills its trucks by no more than this share of one truck takes no extra trip.
# The kernels import nothing from here, so _compiled/trips.py holds the same number.
TRIP_TOLERANCE = 1e-9


def trips(instance: InstanceData, plan: Floats) -> Floats:
    """The number of trips on each lane."""
    return trip_counts(plan, lane_values(instance, "truck_capacity"))


def trip_counts(loads: Floats, truck: Floats) -> Floats:
    return np.where(loads > 0, np.maximum(np.ceil(loads / truck - TRIP_TOLERANCE), 1.0), 0.0)


def lane_totals(instance: InstanceData, plan: Floats) -> tuple[Floats, Floats]:
    """The cost and the emission of each lane."""
    cost, emission = plan * lane_values(instance, "cost"), plan * instance.emission
    if has_trips(instance):
        count = trips(instance, plan)
        cost += count * lane_values(instance, "trip_cost")
        emission += count * lane_values(instance, "trip_emission")
    return cost, emission


def score(instance: InstanceData, plan: Floats) -> tuple[float, float]:
    cost, emission = lane_totals(instance, plan)
    return float(cost.sum()), float(emission.sum())


def sides(instance: InstanceData) -> tuple[Floats, Floats]:
    """The amounts that must be met exactly, and the capacities on the other side."""
    if instance.scenario == "S1":
        return instance.demand, instance.supply
    return instance.supply, instance.demand


def side_names(instance: InstanceData) -> tuple[tuple[str, ...], tuple[str, ...]]:
    if instance.scenario == "S1":
        return instance.customers, instance.suppliers
    return instance.suppliers, instance.customers


def by_lines(instance: InstanceData, matrix: np.ndarray) -> np.ndarray:
    """View an M×N matrix with one line to a row, or the other way round."""
    return matrix.T if instance.scenario == "S1" else matrix


def overloads(instance: InstanceData, plan: Floats) -> Floats:
    """load / capacity − 1 for each capacity: 0 if it holds, `inf` if a zero capacity is used."""
    load, capacity = by_lines(instance, plan).sum(axis=0), sides(instance)[1]
    over = load > capacity * (1 + FEASIBILITY_TOLERANCE)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(over, load / capacity - 1, 0.0)


def fault(instance: InstanceData, plan: Floats, enforce: bool) -> str | None:
    """Say why a plan cannot be shipped, or return None if it can."""
    if plan.shape != instance.shape:
        return f"its shape is {plan.shape}, not {instance.shape}"
    if not (plan.min() >= 0 and np.isfinite(plan.max())):
        return "it holds a negative or non-finite quantity"
    if plan[~instance.open].any():
        i, j = np.argwhere((plan > 0) & ~instance.open)[0]
        return f"it uses the closed lane {instance.suppliers[i]!r} to {instance.customers[j]!r}"
    (amount, capacity), (line_names, slot_names) = sides(instance), side_names(instance)
    moved = by_lines(instance, plan).sum(axis=1)
    wrong = np.abs(moved - amount) > FEASIBILITY_TOLERANCE * amount
    if wrong.any():
        at = int(np.argmax(wrong))
        return f"it moves {moved[at]:.12g} for {line_names[at]!r}, not {amount[at]:.12g}"
    if enforce and (over := overloads(instance, plan)).any():
        at = int(np.argmax(over))
        return f"it loads {slot_names[at]!r} {over[at]:.3g} times past its {capacity[at]:.12g}"
    return None


def unmet(instance: InstanceData, plan: Floats) -> Floats:
    """What each customer goes without."""
    short = instance.demand - plan.sum(axis=0)
    return np.where(short > FEASIBILITY_TOLERANCE * instance.demand, short, 0.0)
