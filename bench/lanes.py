"""`exact` on lanes with opening charges, against HiGHS alone on each textbook formulation."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from bench.measure import table
from gutp_hpc import solve
from gutp_hpc._solvers.highs import Constraints, loaded, start_aside
from tests.cases import lane_cases
from tests.cases.lane_cases import Case

SECONDS = 20


class Run(NamedTuple):
    cost: float
    gap: float
    seconds: float

    def proof(self) -> str:
        if self.gap <= 1e-9:
            return f"optimal in {self.seconds:.2f} s"
        return f"{self.gap:.2%}" if self.gap < np.inf else "none"


def formulations(case: Case) -> dict[str, tuple[np.ndarray, bool]]:
    """The products, and whether each is tied to each lane by a row of its own."""
    if len(case.demand) > 1:
        return {"weak": (case.demand, False), "strong": (case.demand, True)}
    found, wanted = {"weak": (case.demand, False)}, case.demand[0]
    if (wanted < 0).sum() == 1:  # then each customer's goods can be a product
        sinks = np.flatnonzero(wanted > 0)
        apart = np.zeros((len(sinks), len(wanted)))
        apart[np.arange(len(sinks)), sinks], apart[:, wanted.argmin()] = (
            wanted[sinks],
            -wanted[sinks],
        )
        found["by customer"] = apart, True
    return found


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
    highs = loaded(objective, (0 * upper, upper), integers, rows, {"threads": 1} | settings)
    start_aside(highs)[0].join()
    info, taken = highs.getInfo(), time.perf_counter() - start
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Run(np.inf, np.inf, taken)
    cost, bound = info.objective_function_value, info.mip_dual_bound
    return Run(cost, cost / bound - 1 if bound > 0 else np.inf, taken)


def _compare(title: str, cases: Iterable[Case]) -> None:
    excesses = []

    def rows() -> Iterator[list[object]]:
        for case in cases:
            result = solve(case.network(), time_limit=SECONDS)
            own = Run(result.cost, result.gap_to_optimum, result.seconds)
            runs = [highs_alone(case, *each, SECONDS) for each in formulations(case).values()]
            excesses.append(own.cost / min(run.cost for run in runs) - 1)
            tightest = min(runs, key=lambda run: (run.gap, run.seconds))
            yield [
                case.name,
                f"{own.cost:,.0f}",
                f"{round(excesses[-1], 5) + 0.0:+.3%}",
                own.proof(),
                tightest.proof(),
            ]

    table(title, ["Case", "Cost", "Against HiGHS", "Proven gap", "HiGHS's proven gap"], rows())
    print(f"Mean {np.mean(excesses):+.3%}, worst {max(excesses):+.3%}")


def lanes_published(folder: Path) -> None:
    _compare("Published cases of lanes to open", lane_cases.published(folder))


def lanes_generated() -> None:
    """The cases that the search's parameters were tuned on."""
    _compare("Generated cases of lanes to open", lane_cases.generated())
