"""Textbook programmes of the cases, solved by HiGHS alone, for tests and benchmarks."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from gutp_hpc import Network
from gutp_hpc._model.instance_data import InstanceData
from gutp_hpc._model.lines import Lines
from gutp_hpc._model.problem import Problem, model_of
from gutp_hpc._programme.programme import Programme
from gutp_hpc._solvers.highs import Constraints, loaded, start_aside
from gutp_hpc._solvers.mip.model import building
from gutp_hpc._solvers.mip.model.problem import MixedIntegerProblem
from tests.cases.future_cases import Lanes
from tests.cases.lane_cases import Case

NEAR = 1e-3


class Run(NamedTuple):
    cost: float
    gap: float
    seconds: float

    def proof(self) -> str:
        if self.gap <= 1e-9:
            return f"optimal in {self.seconds:.2f} s"
        return f"{self.gap:.2%}" if self.gap < np.inf else "none"


def highs_alone(case: Case, demand: np.ndarray, is_strong: bool, seconds: float) -> Run:
    (products, nodes), arcs = demand.shape, len(case.tail)
    every, total = np.arange(arcs), demand.clip(0).sum(axis=1)
    ends = np.append(case.head, case.tail), np.tile(every, 2)
    incidence = sparse.csr_array((np.repeat([1.0, -1.0], arcs), ends), (nodes, arcs))
    most = np.minimum(case.capacity, total[:, None])
    blocks = [
        [None, sparse.kron(sparse.eye(products), incidence)],
        [
            -sparse.diags(np.minimum(case.capacity, total.sum())),
            sparse.hstack([sparse.eye(arcs)] * products),
        ],
    ]
    if is_strong:
        blocks.append([-sparse.vstack(list(map(sparse.diags, most))), sparse.eye(arcs * products)])
    matrix = sparse.bmat(blocks, format="csr")
    links = np.zeros(matrix.shape[0] - demand.size)
    upper = np.append(np.where(demand < 0, 0.0, demand), links)
    rows = Constraints(matrix, np.append(demand, links - np.inf), upper)
    objective, limits = (
        np.append(case.charge, np.tile(case.cost, products)),
        np.append(np.ones(arcs), most),
    )
    return by_highs(objective, limits, arcs, rows, mip_rel_gap=0.0, time_limit=float(seconds))


def by_highs(
    objective: np.ndarray, upper: np.ndarray, integers: int, rows: Constraints, **settings: Any
) -> Run:
    """On one core. The first `integers` columns are whole numbers."""
    start = time.perf_counter()
    highs = loaded(
        objective, (np.zeros(len(upper)), upper), integers, rows, {"threads": 1} | settings
    )
    start_aside(highs)[0].join()
    info, taken = highs.getInfo(), time.perf_counter() - start
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Run(np.inf, np.inf, taken)
    cost, bound = info.objective_function_value, info.mip_dual_bound
    return Run(cost, cost / bound - 1 if bound > 0 else np.inf, taken)


def whole_with_lanes(case: Lanes, limit: float) -> Run:
    (count, nodes), arcs = case.supply.shape, len(case.tail)
    ends = np.append(case.tail, case.head), np.tile(np.arange(arcs), 2)
    leaving = sparse.csr_array((np.repeat([1.0, -1.0], arcs), ends), (nodes, arcs))
    blocks = [
        [None, sparse.kron(sparse.eye(count), leaving)],
        [-sparse.vstack(list(map(sparse.diags, case.capacity))), sparse.eye(count * arcs)],
    ]
    links = np.zeros(count * arcs)
    sides = np.append(case.supply, links - np.inf), np.append(case.supply, links)
    return by_highs(
        np.append(case.charge, case.probabilities[:, None] * case.cost),
        np.append(np.ones(arcs), case.capacity), arcs,
        Constraints(sparse.bmat(blocks, format="csr"), *sides), mip_rel_gap=0.0, time_limit=limit,
    )  # fmt: skip


def whole_with_sites(futures: Sequence[Network], limit: float) -> Run:
    """The strong formulation: each lane is tied to its site. It ends at a gap of `NEAR`."""
    sites, count = futures[0].sites, len(futures)
    capacity, charge = (np.array(sites[key]) for key in ("capacity", "open_cost"))
    demand = np.array([each.demand["quantity"] for each in futures])
    (_, customers), cost = demand.shape, np.array(futures[0].lanes["cost"])
    by_site = sparse.kron(sparse.eye(len(capacity)), np.ones((1, customers)))
    by_customer = sparse.hstack([sparse.eye(customers)] * len(capacity))
    most = np.minimum(np.tile(demand, len(capacity)), np.repeat(capacity, customers))
    blocks = [
        [None, sparse.kron(sparse.eye(count), by_customer)],
        [-sparse.vstack([sparse.diags(capacity)] * count), sparse.kron(sparse.eye(count), by_site)],
        [-sparse.vstack([sparse.diags(x) @ by_site.T for x in most]), sparse.eye(most.size)],
    ]
    links = np.zeros(count * len(capacity) + most.size)
    sides = np.append(demand, links - np.inf), np.append(demand, links)
    return by_highs(
        np.append(charge, np.tile(cost / count, count)), np.append(0 * charge + 1, most),
        len(charge), Constraints(sparse.bmat(blocks, format="csr"), *sides),
        mip_rel_gap=NEAR, time_limit=limit,
    )  # fmt: skip


def design_of(problem: Problem) -> MixedIntegerProblem:
    if isinstance(problem, InstanceData):
        return building.of_instance(Lines(problem, enforce=True))
    return building.of_network(problem, Programme(model_of(problem)))
