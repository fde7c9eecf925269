"""What a researcher's own parts cost at 30x100, and whether equal time is fair under load."""

import multiprocessing
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gutp_hpc
from gutp_hpc import solve
from gutp_hpc._output.study import statistics
from gutp_hpc._solvers.parallel import machine
from tests.cases import own_parts

from .heuristics import INSTANCES
from .launching import INSTANCES as FILES
from .measure import side_by_side, table

PARTS: dict[str, Any] = {
    "mutation": own_parts.our_mutation,
    "crossover": own_parts.our_crossover,
    "controller": own_parts.PapersRule,
}
COPIES = """
from gutp_hpc import lab
from tests.cases.own_parts import random_search

@lab.algorithm
def one(problem, seed):
    random_search(problem, seed, 10)

@lab.algorithm
def other(problem, seed):
    random_search(problem, seed, 10)
"""
JOB = f"""
[[study]]
instances = ["{FILES}/S1_6x13_[12].json"]
algorithms = ["copies:one", "copies:other"]
seeds = 15
cpu_limit = 0.03
"""
STUDIES = 40


def lab() -> None:
    ratios: dict[str, list[str]] = {}
    for instance in INSTANCES.values():
        ours = partial(solve, instance, "csc-aga")
        actions = {"ours": ours} | {name: partial(ours, **{name: PARTS[name]}) for name in PARTS}
        plans = [action().plan for action in actions.values()]
        assert all(np.array_equal(plan, plans[0]) for plan in plans)
        times = side_by_side(actions, 31)
        found = {f"a user's {name}, against ours": times[name] / times["ours"] for name in PARTS}
        for name, ratio in (found | _against_a_copy(instance)).items():
            ratios.setdefault(name, []).append(f"{ratio:.2f}×")
    rows = [[name, *cells] for name, cells in ratios.items()]
    table("The time of a researcher's own parts", ["Part", *INSTANCES], rows)


def _against_a_copy(instance: Any) -> dict[str, float]:
    times: dict[str, float] = {}

    @gutp_hpc.lab.algorithm
    def timing(problem: Any, seed: int) -> None:
        shares = problem.start(100)
        raw, target = np.random.default_rng(seed).random((2, *shares.shape))
        actions = {
            "copy": lambda: np.copyto(target, shares),
            "evaluate": lambda: problem.evaluate(shares),
        }
        times.update(side_by_side(actions, 500))
        times.update(side_by_side({"repair": lambda: problem.repair(raw)}, 50))

    solve(instance, timing)
    copy = times.pop("copy")
    return {f"{name} of 100 plans, against copying them": times[name] / copy for name in times}


def lab_fairness() -> None:
    """An algorithm against its copy under `cpu_limit`. Half-way, all cores get other work."""
    significant = {"generations": 0, "gap": 0}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "copies.py").write_text(COPIES)
        for study in range(STUDIES):
            seeds = list(range(15 * study, 15 * study + 15))
            (job := Path(folder, "job.toml")).write_text(JOB.replace("15", str(seeds)))
            runs = _run_under_rising_load(job, Path(folder, f"{study}.h5"))
            for name in significant:
                sides = (runs[name][runs["algorithm"] == f"copies:{x}"] for x in ("one", "other"))
                one, other = (side.reshape(2, -1).astype(float) for side in sides)
                significant[name] += statistics.compare(one, other).significant
    rows = [[name, f"{count} of {STUDIES}"] for name, count in significant.items()]
    table("Studies with p < 0.05; chance gives one in 20", ["Measure", "Significant"], rows)


def _run_under_rising_load(job: Path, output: Path) -> dict[str, np.ndarray]:
    context = multiprocessing.get_context("fork")
    loads = [context.Process(target=_load, args=(0.9,)) for _ in range(2 * machine.cores())]
    for each in loads:
        each.start()
    try:
        with gutp_hpc.run(job, output=output, workers=1) as results:
            return results.runs
    finally:
        for each in loads:
            each.kill()
            each.join()


def _load(delay: float) -> None:
    """Fill the caches that the cores share, which slows a neighbour even in processor time."""
    source, target = np.ones((2, 2**22))
    time.sleep(delay)
    while True:
        np.copyto(target, source)
