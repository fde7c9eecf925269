"""Random instances and independent references. Nothing here uses the package's own arithmetic."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from gutp_hpc import Instance

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data is absent")
HEURISTICS = ("csc-aga", "fp-ga", "ga", "pso", "rcga", "mopso", "nsga2", "csc-front")
TINY = {
    "suppliers": ["Lyon", "Metz"],
    "customers": ["A", "B", "C"],
    "supply": [30, 40],
    "demand": [20, 25, 15],
    "cost": [[4, 6, None], [5, 3, 7]],
    "emission": [[2, 1, None], [1, 4, 2]],
}
TWO_MODES = {
    "name": "two modes",
    "periods": ["May", "June"],
    "sites": [{"name": "Hub", "capacity": 50, "cost": 0.5, "storage": 10, "holding_cost": 1}],
    "supply": [{"site": "Lyon", "quantity": 40, "cost": 2}],
    "demand": [
        {"site": "Paris", "period": "May", "quantity": 20},
        {"site": "Paris", "period": "June", "quantity": 55, "penalty": 90},
    ],
    "lanes": [
        {"from": "Lyon", "to": "Hub", "mode": "rail", "cost": 5, "emission": 1, "capacity": 30},
        {"from": "Lyon", "to": "Hub", "mode": "road", "cost": 4, "emission": 3},
        {"from": "Hub", "to": "Paris", "cost": 1, "emission": 1},
    ],
}


@st.composite
def instances(draw, mixed=True, trips=False, largest=7):
    """Feasible by construction: the totals come from a hidden plan on the open lanes.

    With `mixed`, one instance may hold magnitudes from 1e-3 to 1e9 side by side.
    """
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(1, largest)), draw(st.integers(1, largest))
    wild = ["mixed"] * mixed

    def values(kind):
        whole = rng.integers(0, 10, shape).astype(float)
        return {
            "whole": whole,
            "ties": whole % 2,
            "equal": np.full(shape, 3.0),
            "tenths": whole / 10,
            "thirds": whole / 3,
            "real": rng.random(shape) * draw(st.sampled_from([1e-3, 1.0, 1e9])),
            "mixed": 10 ** rng.uniform(-3, 9, shape),
        }[kind]

    kinds = st.sampled_from(["whole", "ties", "equal", "tenths", "thirds", "real", *wild])
    is_open = rng.random(shape) < draw(st.sampled_from([1.0, 0.8, 0.4]))
    hidden = values(draw(kinds)) * is_open * (rng.random(shape) < draw(st.sampled_from([1.0, 0.4])))
    supply, demand = hidden.sum(axis=1), hidden.sum(axis=0)
    side = draw(st.sampled_from([None, supply, demand]))
    if side is not None:
        side += rng.permutation(side) * (rng.random(len(side)) < 0.6)
    cost = values(draw(kinds))
    emission = draw(st.sampled_from([None, cost * 0.3, values(draw(kinds)), values(draw(kinds))]))
    extra = {}
    if trips:
        size = hidden.max() or 1.0
        extra = {
            "trip_cost": rng.integers(1, 20, shape) * min((cost.max() or 1.0) * size / 10, 1e13),
            "trip_emission": draw(st.sampled_from([None, rng.integers(0, 9, shape) * size])),
            "truck_capacity": draw(st.sampled_from([None, size / 2, size / 3, size * 0.7])),
        }
    return Instance(supply, demand, np.ma.array(cost, mask=~is_open), emission, **extra)


def lanes(instance, field, default=0.0):
    values = getattr(instance, field)
    return np.full(instance.shape, default) if values is None else np.ma.filled(values, default)


def totals(instance, plan):
    cost, emission, trip_cost, trip_emission = (
        lanes(instance, name) for name in ("cost", "emission", "trip_cost", "trip_emission")
    )
    trucks, paid, emitted = lanes(instance, "truck_capacity", math.inf), [], []
    for lane, load in np.ndenumerate(plan):
        trips = max(1, math.ceil(load / trucks[lane] - 1e-9)) if load else 0
        paid.append(load * cost[lane] + trips * trip_cost[lane])
        emitted.append(load * emission[lane] + trips * trip_emission[lane])
    return math.fsum(paid), math.fsum(emitted)


def check(instance, result, capacity="enforce"):
    """The plan is feasible to 1e-9, its totals are right, and the front is a front."""
    plan = result.plan
    assert plan.shape == instance.shape and (plan >= 0).all() and not plan[~instance.open].any()
    pairs = [(plan.sum(axis=0), instance.demand), (plan.sum(axis=1), instance.supply)]
    (moved, amount), (load, limit) = pairs if instance.scenario == "S1" else pairs[::-1]
    np.testing.assert_allclose(moved, amount, rtol=1e-9, atol=0)
    if capacity == "enforce":
        assert (load <= limit * (1 + 1e-9)).all() and result.overload == 0
    else:
        assert (result.overload > 0) == (load > limit * (1 + 1e-9)).any()
    assert (result.cost, result.emission) == pytest.approx(totals(instance, plan), rel=1e-9, abs=0)
    steps = np.diff(result.front, axis=0)
    assert (steps[:, 0] > 0).all() and (steps[:, 1] < 0).all()


def _balances(instance, capacity):
    """The rows of the model, with quantities in units of the largest."""
    m, n = instance.shape
    unit = max(instance.supply.max(), instance.demand.max()) or 1.0
    sides = [
        (np.tile(np.eye(n), m), instance.demand / unit),
        (np.repeat(np.eye(m), n, axis=1), instance.supply / unit),
    ]
    (equal, amount), (most, limit) = sides if instance.scenario == "S1" else sides[::-1]
    return unit, equal, amount, most, limit if capacity == "enforce" else limit + m + n


def highs(instance, weights, capacity="enforce", cap=None):
    """The least weighted total of a linear instance; `cap` is a field and its limit."""
    unit, equal, amount, most, limit = _balances(instance, capacity)
    rate = weights[0] * lanes(instance, "cost") + weights[1] * instance.emission
    if cap:
        row = lanes(instance, cap[0]).ravel()
        size = row.max() or 1.0
        most, limit = np.vstack([most, row / size]), np.append(limit, cap[1] / unit / size)
    bounds = [(0, None if is_open else 0) for is_open in instance.open.flat]
    scale = rate.max() or 1.0
    tight = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10}
    found = linprog(rate.ravel() / scale, most, limit, equal, amount, bounds, options=tight)
    return found.fun * unit * scale if found.status == 0 else None


def highs_with_trips(instance, capacity="enforce", max_emission=None):
    """The least cost, from the textbook MILP."""
    unit, equal, amount, most, limit = _balances(instance, capacity)
    count = instance.open.size
    trucks = np.minimum(lanes(instance, "truck_capacity", np.inf).ravel() / unit, 1.0)
    cost, emission = (
        np.append(lanes(instance, name).ravel() * unit, lanes(instance, f"trip_{name}"))
        for name in ("cost", "emission")
    )
    rows = [
        LinearConstraint(np.hstack([equal, 0 * equal]), amount, amount),
        LinearConstraint(np.hstack([most, 0 * most]), ub=limit),
        LinearConstraint(np.hstack([np.eye(count), -np.diag(trucks)]), ub=0),
    ]
    if max_emission:
        rows.append(LinearConstraint(emission / max_emission, ub=1))
    scale = cost.max() / 1000 or 1.0
    found = milp(
        cost / scale,
        constraints=rows,
        integrality=np.repeat([0, 1], count),
        bounds=Bounds(0, np.tile(np.where(instance.open.ravel(), np.inf, 0), 2)),
        options={"mip_rel_gap": 0},
    )
    return found.fun * scale
