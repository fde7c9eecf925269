"""`design` against HiGHS on the whole programme, and its growth with the futures and workers."""

import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from gutp_hpc._solvers.highs import Constraints, loaded, start_aside

from .future_cases import Lanes
from .lanes import Run


def _by_highs(
    objective: np.ndarray, upper: np.ndarray, integers: int, rows: Constraints, **settings: Any
) -> Run:
    start = time.perf_counter()
    highs = loaded(objective, (0 * objective, upper), integers, rows, {"threads": 1} | settings)
    start_aside(highs)[0].join()
    info, taken = highs.getInfo(), time.perf_counter() - start
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Run(np.inf, np.inf, taken)
    cost, bound = info.objective_function_value, info.mip_dual_bound
    return Run(cost, cost / bound - 1 if bound > 0 else np.inf, taken)


def whole_with_lanes(case: Lanes, seconds: float) -> Run:
    (count, nodes), arcs = case.supply.shape, len(case.tail)
    ends = np.append(case.tail, case.head), np.tile(np.arange(arcs), 2)
    leaving = sparse.csr_array((np.repeat([1.0, -1.0], arcs), ends), (nodes, arcs))
    blocks = [
        [None, sparse.kron(sparse.eye(count), leaving)],
        [-sparse.vstack(list(map(sparse.diags, case.capacity))), sparse.eye(count * arcs)],
    ]
    links = np.zeros(count * arcs)
    sides = np.append(case.supply, links - np.inf), np.append(case.supply, links)
    return _by_highs(
        np.append(case.charge, case.probabilities[:, None] * case.cost),
        np.append(np.ones(arcs), case.capacity), arcs,
        Constraints(sparse.bmat(blocks, format="csr"), *sides), mip_rel_gap=0.0, time_limit=seconds,
    )  # fmt: skip
