"""The population algorithms at 30x100, population 100 and 1000 generations."""

import re
import time
from functools import partial
from typing import Any
from unittest.mock import patch

import numba
import numpy as np

from gutp_hpc import solve
from gutp_hpc._model.fronts import gaps
from gutp_hpc._model.generator import generate
from gutp_hpc._solvers.evolution import genetic, rivals
from tests.cases import peers

from .measure import copy_baseline, seconds, side_by_side, table

INSTANCES = {scenario: generate((30, 100), scenario) for scenario in ("S1", "S2")}
CASES = [("csc-aga", "enforce"), ("csc-aga", "ignore")]
CASES += [(name, "enforce") for name in ("pso", "mopso", "rcga", "nsga2")]


def heuristics() -> None:
    actions: dict[Any, Any] = {"copy": copy_baseline()}
    for name, capacity in CASES:
        for scenario, instance in INSTANCES.items():
            actions[name, capacity, scenario] = partial(solve, instance, name, capacity=capacity)
            actions[name, capacity, scenario](generations=1)
    times = side_by_side(actions, 7)
    rows = []
    for name, capacity in CASES:
        ratios = [times[name, capacity, scenario] / times["copy"] for scenario in INSTANCES]
        rows.append([name, capacity, *(f"{x:.2f}×" for x in ratios)])
    title = f"Time against the copy baseline ({times['copy']:.3f} s)"
    table(title, ["Algorithm", "Capacities", *INSTANCES], rows)
    _against("NumPy CSC-AGA", "csc-aga", 3, lambda instance: peers.numpy_csc_aga(instance, 0, 1000))
    share = _driver_share()
    facts = [["Python's share of a run at 6x13, calls included", f"{share:.0%}"]]
    for name, count in _vector_instructions().items():
        facts.append([f"Packed multiplications in the code of {name}", str(count)])
    table("The driver and the generated code", ["Measure", "Value"], facts)


def pymoo() -> None:
    def genetic_algorithm(instance: Any) -> np.ndarray:
        return peers.pymoo(instance, 0, 1000, 1 / np.ptp(solve(instance).front, axis=0))

    _against("pymoo's GA", "csc-aga", 1, genetic_algorithm, also="rcga")
    _against("pymoo's NSGA-II", "nsga2", 1, lambda instance: peers.pymoo(instance, 0, 1000))


def _against(peer: str, ours: str, repeats: int, run: Any, also: str = "") -> None:
    def row(scenario: str) -> list[object]:
        instance, seen = INSTANCES[scenario], []
        exact, mine = solve(instance).front, partial(solve, instance, ours)
        found = [solve(instance, name).front for name in (ours, also) if name]
        actions = {"before": mine, "peer": lambda: seen.append(run(instance)), "after": mine}
        times = side_by_side(actions, repeats)
        ratio = 2 * times["peer"] / (times["before"] + times["after"])
        least = [f"{gaps(exact, *points.T).min():.0%}" for points in (seen[0], *found)]
        speed = [f"{times['peer']:.1f}", f"{ratio:.0f}×"]
        return [scenario, *speed, *least]

    quality = [f"Gap, {name}" for name in ("peer", ours, also) if name]
    table(
        f"{ours} against {peer}",
        ["Scenario", "Peer's seconds", "Faster by", *quality],
        map(row, INSTANCES),
    )


def _driver_share() -> float:
    """Everything but the time inside `evolve`; the cost of calling it counts as Python's."""
    kernel: Any = genetic.evolve
    inside, calls = [], []

    def timed(*arguments: Any) -> Any:
        calls.append(arguments)
        start = time.perf_counter()
        result = kernel(*arguments)
        inside.append(time.perf_counter() - start)
        return result

    group = [generate((6, 13), scenario, seed) for scenario in INSTANCES for seed in range(1, 6)]
    with patch.object(genetic, "evolve", timed):
        whole = seconds(lambda: [solve(instance, "csc-aga") for instance in group])
    search, *settings, _, best, user = calls[-1]
    calling = seconds(lambda: [kernel(search, *settings, (1, 1), best, user) for _ in calls])
    return 1 - (sum(inside) - calling) / whole


def _vector_instructions() -> dict[str, int]:
    """Cached code cannot be inspected, so each kernel is compiled afresh."""
    counts = {}
    kernels: list[Any] = [rivals.swarm.fly, rivals.real_coded.recombine]
    for kernel in kernels:
        fresh = numba.njit(kernel.signatures[0], _nrt=False, error_model="numpy")(kernel.py_func)
        code = fresh.inspect_asm(fresh.signatures[0])
        counts[f"`{kernel.__name__}`"] = len(re.findall(r"\bv?mulpd\b|\bfmul\b.*\.2d", code))
    return counts
