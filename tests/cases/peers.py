"""Other ways to do the same work: pymoo, POT, HiGHS and a vectorised NumPy CSC-AGA.

They are for instances with every lane open.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gutp_hpc._model.fronts import non_dominated
from gutp_hpc._model.instance_data import InstanceData
from gutp_hpc._model.lines import Lines
from gutp_hpc._solvers.evolution.controller import Controller


class Dense:
    """The paper's encoding on whole populations: plans × lines × slots."""

    def __init__(self, instance: InstanceData) -> None:
        lines = Lines(instance, enforce=True)
        self.shape, self.amount, self.capacity = lines.shape, lines.amount, lines.capacity
        rates = np.stack([lines.field("cost"), lines.field("emission")], axis=-1)
        self.rates = (rates * self.amount[:, None, None]).reshape(-1, 2)

    def normalise(self, shares: np.ndarray) -> np.ndarray:
        shares = shares + ~shares.any(axis=2, keepdims=True)
        return shares / shares.sum(axis=2, keepdims=True)

    def relieve(self, shares: np.ndarray) -> np.ndarray:
        """Scale overloaded slots down and spread the rest over the room: blind, and loop-free."""
        load = self.amount @ shares
        over = np.flatnonzero((load > self.capacity * (1 + 1e-11)).any(axis=1))
        load = load[over]
        kept = shares[over] * (self.capacity / np.maximum(load, self.capacity))[:, None]
        room = np.maximum(self.capacity - load, 0)
        room /= room.sum(axis=1, keepdims=True)
        shares[over] = kept + np.maximum(1 - kept.sum(axis=2, keepdims=True), 0) * room[:, None]
        return shares

    def score(self, shares: np.ndarray) -> np.ndarray:
        return shares.reshape(len(shares), -1) @ self.rates


def numpy_csc_aga(
    instance: InstanceData, seed: int, generations: int, size: int = 100
) -> np.ndarray:
    """CSC-AGA with no Python loop over plans. Returns its archive."""
    model, rng, controller = Dense(instance), np.random.default_rng(seed), Controller()
    lines, slots = model.shape
    plans = model.relieve(model.normalise(rng.random((size, lines, slots))))
    points = model.score(plans)
    archive, low, high = points[non_dominated(points)], points.min(axis=0), points.max(axis=0)
    for _ in range(generations):
        fitness = (points - low) / (high - low) @ (1, controller.weight)
        weight = controller.update(*points[fitness.argmin()])
        entrants = rng.integers(size, size=(size, 4))
        parents = entrants[np.arange(size), fitness[entrants].argmin(axis=1)].reshape(-1, 2)
        length = rng.integers(1, lines // 2 + 1, size // 2) * (rng.random(size // 2) < 0.7)
        place = np.arange(lines) - rng.integers(lines - length + 1)[:, None]
        swap = ((place >= 0) & (place < length[:, None]))[:, None]
        source = np.where(swap, parents[:, ::-1, None], parents[:, :, None]).reshape(size, lines)
        children = plans[source, np.arange(lines)]
        who = np.flatnonzero(rng.random(size) < 0.1)
        line = rng.integers(lines, size=len(who))
        out = (rng.random((len(who), slots)) * (children[who, line] > 0)).argmax(axis=1)
        moved = np.minimum(rng.random(len(who)), children[who, line, out])
        children[who, line, out] -= moved
        children[who, line, (out + rng.integers(1, slots, len(who))) % slots] += moved
        new = model.score(model.relieve(children))
        low, high = np.minimum(low, new.min(axis=0)), np.maximum(high, new.max(axis=0))
        archive = np.vstack([archive, new])
        archive, points = archive[non_dominated(archive)], np.vstack([points, new])
        order = np.argsort((points - low) / (high - low) @ (1, weight))
        kept = np.append(order[:2], rng.choice(order[2:], size - 2, replace=False))
        # Surviving children overwrite the parents that did not survive; nothing else is copied.
        born, freed = kept[kept >= size], np.setdiff1d(np.arange(size), kept)
        plans[freed], points[freed] = children[born - size], points[born]
        points = points[:size]
    return archive


def pymoo(
    instance: InstanceData, seed: int, generations: int, weights: Any = None, size: int = 100
) -> np.ndarray:
    """pymoo's GA on a weighted sum, or with no weights its NSGA-II. Returns all points scored."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.optimize import minimize

    model, seen = Dense(instance), []

    class Transport(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            seen.append(points := model.score(x))
            out["F"] = points if weights is None else points @ weights

    class Feasible(Repair):
        def _do(self, problem: Any, x: np.ndarray, **_: Any) -> np.ndarray:
            return model.relieve(model.normalise(x.reshape(-1, *model.shape))).reshape(x.shape)

    problem = Transport(n_var=len(model.rates), n_obj=2 if weights is None else 1, xl=0.0, xu=1.0)
    method = (NSGA2 if weights is None else GA)(pop_size=size, repair=Feasible())
    minimize(problem, method, ("n_eval", size * (generations + 1)), seed=seed)
    return np.vstack(seen)


class Balanced:
    """The instance with a free dummy party that evens the totals out, as POT and HiGHS take it."""

    def __init__(self, instance: InstanceData) -> None:
        lines = Lines(instance, enforce=True)
        self.rows = np.append(lines.amount, lines.capacity.sum() - lines.amount.sum())
        self.columns = np.array(lines.capacity)
        self.rates = np.zeros((2, len(self.rows), len(self.columns)))
        self.rates[:, :-1] = lines.field("cost"), lines.field("emission")

    def emd(self, rate: np.ndarray) -> np.ndarray:
        import ot

        return np.asarray(ot.emd(self.rows, self.columns, rate, numItermax=10**9))

    def highs(self, rate: np.ndarray) -> np.ndarray:
        from scipy import sparse
        from scipy.optimize import linprog

        m, n = rate.shape
        rows = [sparse.kron(sparse.eye(m), np.ones(n)), sparse.kron(np.ones(m), sparse.eye(n))]
        totals = np.append(self.rows, self.columns)
        return np.asarray(linprog(rate.ravel(), A_eq=sparse.vstack(rows), b_eq=totals).x)

    def front(self, solver: Any) -> np.ndarray:
        flat = self.rates.reshape(2, -1)
        return dichotomy(
            lambda price: flat @ solver(self.rates[0] + price * self.rates[1]).ravel(), flat
        )


def dichotomy(best: Callable[[float], np.ndarray], rates: np.ndarray) -> np.ndarray:
    """Solve across each chord until nothing lies under it. `best` gives a price's point."""
    usual = rates[0].mean() / rates[1].mean()
    corners = [best(usual * 1e-7), best(usual * 1e7)]
    chords = [(corners[0], corners[1])]
    while chords:
        left, right = chords.pop()
        price = (right[0] - left[0]) / (left[1] - right[1])
        point = best(price)
        if point @ (1, price) < left @ (1, price) * (1 - 1e-13):
            corners.append(point)
            chords += [(left, point), (point, right)]
    return np.array(sorted(corners, key=lambda corner: corner[0]))
