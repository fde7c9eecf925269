"""`csc-ma` against published values and HiGHS, with its default parameters throughout."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import moocore
import numpy as np

from gutp_hpc import read_instance, solve
from gutp_hpc._model.generator import generate
from gutp_hpc._model.instance_data import InstanceData
from gutp_hpc._output.study import statistics
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.mip.pool import Goal
from gutp_hpc._solvers.mip.trucks import memetic

from .measure import side_by_side, table
from .sites import highs_alone, unsearched

SECONDS = 10
LARGE = 1000  # lanes


def _until(instance: InstanceData, seed: int, target: float) -> Any:
    """A run of SECONDS that ends on reaching `target`. The search itself never sees the target."""

    def reached(search: Any) -> bool:
        return bool(search.trucks.kept.answer[0] <= target)

    with patch.object(memetic._Memetic, "_at_bound", reached):
        return solve(instance, "csc-ma", seed=seed, time_limit=SECONDS)


def trucks_published(folder: Path) -> None:
    instances = [read_instance(path) for path in sorted(folder.glob("*.json"))]
    solve(instances[0], "csc-ma", generations=1)

    def small() -> Iterator[list[object]]:
        for instance in (each for each in instances if each.open.size < LARGE):
            best = instance.meta["best_known_cost"]
            runs = [_until(instance, seed, best * (1 + 1e-9)) for seed in range(10)]
            hits = sum(run.cost <= best * (1 + 1e-9) for run in runs)
            worst = max(run.cost for run in runs)
            yield [
                instance.name, f"{hits}/10", f"{np.median([run.seconds for run in runs]):.2f}",
                f"{worst / best - 1:+.2%}",
            ]  # fmt: skip

    header = [
        "Instance",
        "Seeds at best known",
        "Median s",
        "Worst seed",
    ]
    table(f"Published instances up to 30x30, {SECONDS} s", header, small())

    def large() -> Iterator[list[object]]:
        above = []
        for instance in (each for each in instances if each.open.size >= LARGE):
            runs = [solve(instance, "csc-ma", time_limit=limit) for limit in (60, SECONDS)]
            costs = np.array([run.cost for run in runs])
            above.append(costs / instance.meta["best_known_cost"] - 1)
            yield [instance.name, *(f"{x:+.2%}" for x in above[-1])]
        means = np.mean(above, axis=0)
        yield [
            "mean",
            *(f"{x:+.2%}" for x in means),
        ]

    header = ["Instance", "csc-ma, 60 s", f"csc-ma, {SECONDS} s"]
    table("Published 50x100 instances: above the best known, seed 0", header, large())


def trucks_generated() -> None:
    def against_highs() -> Iterator[list[object]]:
        for scenario, seed in (("S1", 1), ("S1", 2), ("S2", 1), ("S2", 2)):
            instance = generate((30, 100), scenario, seed, trucks=True)
            ours, highs = (
                solve(instance, prefer="cost", time_limit=SECONDS),
                highs_alone(instance, SECONDS),
            )
            yield [
                instance.name, f"{ours.cost / highs[0] - 1:+.2%}", f"{ours.gap_to_optimum:.1%}",
                f"{highs[1]:.1%}",
            ]  # fmt: skip

    header = [
        "Instance",
        "csc-ma against HiGHS",
        "Proven gap, csc-ma",
        "Proven gap, HiGHS",
    ]
    table(f"Generated truck instances: least cost after {SECONDS} s", header, against_highs())

    def linear() -> Iterator[list[object]]:
        for scenario in ("S1", "S2"):
            group = [generate((30, 100), scenario, seed) for seed in range(1, 6)]
            actions: Any = {
                name: lambda name=name, group=group: [solve(each, name) for each in group]
                for name in ("csc-ma", "csc-aga")
            }
            times, gap = side_by_side(actions, 3), max(run.gap for run in actions["csc-ma"]())
            ratio = times["csc-ma"] / times["csc-aga"]
            yield [
                f"{scenario} 30x100",
                f"{gap:.4%}",
                f"{ratio:.2f}×",
            ]

    table("Linear instances", ["Instances", "Worst gap", "Time against csc-aga"], linear())


def _epsilon_front(instance: InstanceData, points: int) -> np.ndarray:
    solver, ends = unsearched(instance), np.eye(2)
    for weights in ends:
        solver.minimise(Goal(weights), Clock(60))
    emission = solver.pool.totals[:, 1]
    for cap in np.linspace(emission.min() * (1 + 1e-9), emission.max(), points):
        solver.minimise(Goal(ends[0], (1, cap)), Clock(60))
    return solver.pool.found().front


def _volume(front: np.ndarray, scale: np.ndarray) -> float:
    return float(
        moocore.hypervolume((front - scale.min(axis=0)) / np.ptp(scale, axis=0), ref=[1.05] * 2)
    )


def trucks_fronts() -> None:
    def against_milp() -> Iterator[list[object]]:
        for size in ((3, 5), (4, 6), (5, 9)):
            for scenario in ("S1", "S2"):
                instance = generate(size, scenario, trucks=True)
                exact, ours = _epsilon_front(instance, 30), solve(instance)
                share = _volume(ours.front, exact) / _volume(exact, exact)
                # A finer front gains area anyway, so also compare at the MILP's own caps.
                capped = [
                    ours.front[ours.front[:, 1] <= e * (1 + 1e-9), 0][:1] / c for c, e in exact
                ]
                above = np.concatenate(capped).mean() - 1
                yield [
                    instance.name,
                    f"{share:.2%}",
                    f"{above:+.3%}",
                    f"{ours.seconds:.1f}",
                ]

    header = ["Instance", "Share of its HV", "Mean cost at its caps", "Seconds"]
    table("Fronts against ε-constraint MILP with 30 caps", header, against_milp())

    def controller() -> Iterator[list[object]]:
        for size in ((4, 6), (10, 20), (30, 100)):
            volumes = np.zeros((2, 2, 4))
            for at, scenario in enumerate(("S1", "S2")):
                instance = generate(size, scenario, trucks=True)
                fronts = [
                    solve(instance, weights=weights, seed=seed, generations=150).front
                    for weights in ("spread", "csc")
                    for seed in range(4)
                ]
                volumes[:, at] = np.reshape(
                    [_volume(each, np.vstack(fronts)) for each in fronts], (2, 4)
                )
            test = statistics.compare(volumes[0], volumes[1])
            yield [
                "{}x{}".format(*size),
                *(f"{x:.4f}" for x in volumes.mean(axis=(1, 2))),
                f"{test.p:.3f}",
            ]

    header = ["Size", "HV, spread", "HV, CSC", "Wilcoxon p"]
    table(
        "Spread of weights against the CSC controller: 150 generations, 8 runs",
        header,
        controller(),
    )
