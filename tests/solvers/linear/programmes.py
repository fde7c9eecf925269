"""Random linear programmes, and their corners by a dichotomy over SciPy's HiGHS."""

import numpy as np
from scipy.optimize import linprog

from gutp_hpc._programme.arcs import Arcs, Sums

KINDS = ("real", "ties", "degenerate", "decimal")


def random_programme(seed, kind, largest=12):
    """Rows of any sign, round a plan that is feasible. `degenerate` has rates of only 0 to 2."""
    rng = np.random.default_rng(seed)
    nodes, rows = rng.integers(2, largest, 2)
    draw = {
        "real": lambda size, top: rng.random(size) * top,
        "ties": lambda size, top: 1.0 * rng.integers(0, top + 1, size),
        "degenerate": lambda size, top: 1.0 * rng.integers(0, 3, size),
        "decimal": lambda size, top: rng.integers(0, 10 * top, size) / 10,
    }[kind]
    tail, head, flows = [], [], []
    for amount in draw(2 * nodes, 9):  # each goes round from the root; a way of no nodes is a run
        way = [0, *1 + rng.permutation(nodes - 1)[: rng.integers(0, 4)], 0]
        tail, head, flows = tail + way[:-1], head + way[1:], flows + [amount] * (len(way) - 1)
    count, flows = len(tail), np.array(flows)
    lower = flows * (rng.random(count) < 0.25)
    upper = np.where(rng.random(count) < 0.5, np.inf, flows + draw(count, 3))
    cost = draw(count, 9) - 3 * (np.isfinite(upper) & (rng.random(count) < 0.1 * (seed % 2)))
    row, arc = np.nonzero(rng.random((rows, count)) < 4 / count)
    weight = rng.choice([1, 1, 2, 0.3, -1, -0.75] if seed % 3 else [1.0], len(arc))
    totals = np.bincount(row, weight * flows[arc], rows)
    least = np.where(rng.random(rows) < 0.4, totals - draw(rows, 2), -np.inf)
    most = np.where(rng.random(rows) < 0.8, totals + draw(rows, 2), np.inf)
    sums = Sums(row, arc, weight, least, most)
    return Arcs(
        int(nodes), np.array(tail), np.array(head), lower, upper, cost, draw(count, 9), sums
    )


def dichotomy(arcs):
    count, sums = len(arcs.tail), arcs.sums
    balance, terms = np.zeros((arcs.nodes, count)), np.zeros((sums.size, count))
    np.add.at(balance, (arcs.head, range(count)), 1)
    np.add.at(balance, (arcs.tail, range(count)), -1)
    np.add.at(terms, (sums.row, sums.arc), sums.weight)
    rows, limits = np.vstack([terms, -terms]), np.append(sums.upper, -sums.lower)
    rates, kept = np.array([arcs.cost, arcs.emission]), np.isfinite(limits)
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}

    def best(weights):
        bounds = np.column_stack([arcs.lower, arcs.upper])
        found = linprog(
            weights @ rates / weights.max(), rows[kept], limits[kept], balance,
            np.zeros(arcs.nodes), bounds, options=tight,
        )  # fmt: skip
        return rates @ found.x

    def between(left, right):
        weights = np.array([left[1] - right[1], right[0] - left[0]])
        if weights.min() < 1e-9:
            return []
        middle = best(weights)
        if middle @ weights > left @ weights - 1e-9 * weights.sum():
            return []
        return [*between(left, middle), middle, *between(middle, right)]

    first, last = best(np.array([1.0, 0])), best(np.array([0, 1.0]))
    return true_corners([first, *between(first, last), last])


def true_corners(points, noise=1e-7):
    """Without the points that are beaten, or that lie on an edge."""
    kept = []
    for point in points:
        if kept and point[1] > kept[-1][1] - noise:
            continue
        while kept and point[0] < kept[-1][0] + noise:
            kept.pop()
        while len(kept) > 1:
            normal = np.array([kept[-2][1] - point[1], point[0] - kept[-2][0]])
            if (point - kept[-1]) @ normal > noise * normal.sum():
                break
            kept.pop()
        kept.append(point)
    return np.array(kept)
