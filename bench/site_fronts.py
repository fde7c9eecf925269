"""Whole fronts with sites to choose: against published ones, and a box search over HiGHS."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gutp_hpc import Network, solve
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.mip.pool import Goal
from tests.cases import site_cases

from .measure import side_by_side, table
from .sites import unsearched

SECONDS = 60
# Of the box search's time, the share that one solve may take.
SOLVE_SHARE = 0.1


def site_fronts_published(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for network, front in site_cases.published_fronts(folder):
            result = solve(network)
            found = set(map(tuple, result.front.tolist())) & set(map(tuple, front.tolist()))
            counts = f"{len(front):,}", f"{len(found):,}", f"{len(result.front):,}"
            yield [network.name, *counts, f"{result.front_gap:.2%}", f"{result.seconds:.1f}"]

    header = ["Case", "Points", "Found", "Rows", "`front_gap`", "Seconds"]
    table("Published fronts with sites", header, rows())


def box_search(network: Network, seconds: float) -> np.ndarray:
    """HiGHS for both ends, and then under the middle cap of the largest box that is left."""
    solver, clock = unsearched(network), Clock(seconds)
    cost, emission = np.eye(2)

    def least(goal: Goal) -> None:
        solver.minimise(goal, Clock(min(SOLVE_SHARE * seconds, clock.left())))

    least(Goal(cost))
    least(Goal(emission))
    caps = [-np.inf]
    while not clock.expired() and len(points := solver.pool.found().front) > 1:
        # Up to a cap that has been tried, a box is empty.
        floors = np.maximum(points[1:, 1], [max(x for x in caps if x < y) for y in points[:-1, 1]])
        box = np.argmax(np.diff(points[:, 0]) * (points[:-1, 1] - floors))
        caps.append((floors[box] + points[box, 1]) / 2)
        least(Goal(cost, (1, caps[-1] - solver.mip.base[1])))
    return solver.pool.found().front


def site_fronts_generated() -> None:
    """Other seeds than those that the parameters were tuned on."""

    def rows() -> Iterator[list[object]]:
        for single in (False, True):
            for spare, seed in ((1.6, 11), (3, 12), (5, 13)):
                network = site_cases.generated((30, 200), spare, seed, single, emits=True)
                result, boxed = solve(network, time_limit=SECONDS), box_search(network, SECONDS)
                excess = max(
                    result.choose(max_emission=cap).cost / cost - 1
                    if cap >= result.front[-1, 1] * (1 - 1e-9)
                    else np.inf
                    for cost, cap in boxed
                )
                yield [
                    f"spare {spare:g}, {'single' if single else 'split'}", f"{len(result.front):,}",
                    f"{result.front_gap:.2%}", f"{result.seconds:.1f}", len(boxed),
                    f"{round(excess, 6) + 0.0:+.4%}",
                ]  # fmt: skip

    header = ["Case", "Rows", "`front_gap`", "Seconds", "Box search's points", "Worst against them"]
    table("Generated fronts with 30 sites and 200 customers", header, rows())


def site_fronts_workers() -> None:
    def rows() -> Iterator[list[object]]:
        for sizes, spare, seed in (((30, 200), 3, 12), ((50, 200), 3, 17), ((60, 200), 3, 16)):
            network = site_cases.generated(sizes, spare, seed, emits=True)

            def complete(threads: int, network: Network = network) -> None:
                assert solve(network, threads=threads, time_limit=600).front_gap == 0

            times = side_by_side({1: lambda: complete(1), 2: lambda: complete(2)}, 1)
            yield [network.name, f"{times[1]:.1f}", f"{times[1] / times[2]:.2f}×"]

    solve(site_cases.generated((10, 20), 3, 0, emits=True))
    table("Until the front is complete", ["Case", "Seconds on one", "Two workers"], rows())
