"""`exact` on sites, single sources and trips: against published values, and HiGHS alone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gutp_hpc import read_instance, solve
from gutp_hpc._model.problem import Problem
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.mip.bounds.proof import Proof
from gutp_hpc._solvers.mip.pool import Goal
from gutp_hpc._solvers.mip.solver import Solver
from tests.cases import site_cases
from tests.cases.textbook import design_of

from .measure import table

HEADER = [
    "Case",
    "Limit, s",
    "exact",
    "Proven gap",
    "Seconds",
    "HiGHS alone",
    "Proven gap",
    "Seconds",
]


def unsearched(problem: Problem) -> Solver:
    """It is HiGHS on the same formulation, with no search, no cuts and no start."""
    return Solver(design_of(problem), 0, methods=[Proof])


def highs_alone(problem: Problem, seconds: float) -> tuple[float, float, float]:
    """The least cost found, its proven gap, and the time taken."""
    clock, goal = Clock(seconds), Goal(np.array([1.0, 0.0]))
    solver = unsearched(problem)
    base = solver.mip.base[0]
    bound, cost = base + solver.minimise(goal, clock), base + solver.pool.least(goal)
    return cost, cost / bound - 1 if bound else np.inf, clock.elapsed()


def against_highs(label: str, problem: Problem, seconds: float, best: float | None) -> list[object]:
    result = solve(problem, "exact", prefer="cost", time_limit=seconds)
    runs = (result.cost, result.gap_to_optimum, result.seconds), highs_alone(problem, seconds)
    best, row = best or min(run[0] for run in runs), [label, seconds]
    for cost, gap, taken in runs:
        row.append(f"{round(cost / best - 1, 5) + 0.0:+.3%}" if cost < np.inf else "no plan")
        row += [
            "optimal" if gap <= 1e-9 else f"{gap:.2%}" if gap < np.inf else "none",
            f"{taken:.1f}",
        ]
    return row


def sites_published(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for network, served, best in site_cases.published(folder):
            seconds = 10 if network.name.startswith("holmberg") else 60
            yield against_highs(f"{network.name}, {served}", network, seconds, best)
        ampl = site_cases.read(folder / "ampl_multi_fixed.json")
        yield against_highs(ampl.name, ampl, 60, 229_850)

    table("Published cases of sites: above the best known cost", HEADER, rows())


def sites_trips(folder: Path) -> None:
    instances = map(read_instance, sorted(folder.glob("*.json")))
    rows = (against_highs(each.name, each, 10, each.meta["best_known_cost"]) for each in instances)
    table("Published cases of trip charges: above the best known cost", HEADER, rows)


def sites_generated() -> None:
    """The cases that the search's parameters were tuned on."""
    cases = [
        ((30, 150), 3, 1, True), ((30, 200), 1.5, 2, True), ((20, 50), 2, 4, True),
        ((100, 400), 3, 1, False), ((100, 1000), 10, 0, False), ((50, 100, 200), 5, 0, False),
    ]  # fmt: skip
    networks = ((site_cases.generated(*case), "single" if case[-1] else "split") for case in cases)
    rows = (against_highs(f"{each.name}, {served}", each, 20, None) for each, served in networks)
    table("Generated cases of sites: above the better of the two", HEADER, rows)
