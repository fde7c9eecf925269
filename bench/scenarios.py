"""Many demand scenarios as one job on one core, against a loop that gives each to HiGHS."""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from gutp_hpc import Network, read_results
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.arcs import Arcs
from gutp_hpc._programme.programme import Programme
from gutp_hpc._reading import json_instance

from .commands import python
from .measure import seconds, table
from .products import by_highspy

SAMPLE, PRICE = 100, 0.5
JOB = f"""
output = "out.h5"
[[study]]
instances = ["base.json"]
carbon_price = {PRICE}
scenario = [{{draws = %d, spread = {{demand = 0.2}}}}]
"""


def by_scipy(arcs: Arcs, price: float) -> float:
    matrix, nodes = arcs.matrix(), arcs.nodes - 1
    found = linprog(
        arcs.cost + price * arcs.emission, matrix[nodes:], arcs.sums.upper, matrix[:nodes],
        np.zeros(nodes), np.column_stack([arcs.lower, arcs.upper]),
    )  # fmt: skip
    return float(found.fun)


def _loop(solve: Callable[..., float], problems: list[Network], expected: list[float]) -> float:
    """The seconds for each problem."""
    found: list[float] = []
    each = (solve(Programme(model_of(problem)).arcs, PRICE) for problem in problems)
    spent = seconds(lambda: found.extend(each))
    assert all(math.isclose(*pair, rel_tol=1e-9) for pair in zip(found, expected, strict=True))
    return spent / len(problems)


def scenarios() -> None:
    rows = []
    cases = [(generate((8, 25, 455)), 10_000), (generate((5, 12, 100), periods=4), 10_000)]
    cases += [(generate((5, 12, 100), 2, 2), 1000), (generate((3, 10, 75), 12, 2), 1000)]
    for network, count in cases:
        with tempfile.TemporaryDirectory() as name:
            job, output = Path(name, "job.toml"), Path(name, "out.h5")
            job.with_name("base.json").write_text(json_instance.dumps(network))
            job.write_text(JOB % 1)
            python("-m", "gutp_hpc.run", job, "--workers", "1")
            small = output.stat().st_size
            output.unlink()
            job.write_text(JOB % count)
            ours = seconds(lambda: python("-m", "gutp_hpc.run", job, "--workers", "1"))  # noqa: B023
            with read_results(output) as results:
                sample = range(0, count, count // SAMPLE)
                problems: list = [results.instance(row) for row in sample]
                best = (results.runs["cost"] + PRICE * results.runs["emission"])[sample].tolist()
                solving, entries = results.runs["seconds"].sum(), np.count_nonzero(results.plan(0))
            peers = [count * _loop(solve, problems, best) for solve in (by_scipy, by_highspy)]
            arcs = len(Programme(model_of(network)).arcs.tail)
            rows.append(
                [
                    f"{arcs:,} arcs, {len(network.periods) or 1} period(s)",
                    len(network.products) or 1,
                    f"{count:,}",
                    f"{ours:.1f} s",
                    f"{solving:.1f} s",
                    *(f"{peer:.0f} s, {peer / ours:.1f}×" for peer in peers),
                    f"{(output.stat().st_size - small) / count / 1e3:.1f} kB, {entries}",
                ]
            )
    header = [
        "Network",
        "Products",
        "Draws",
        "The whole job",
        "Of that, solving",
        "SciPy's linprog",
        "highspy",
    ]
    table("Demand scenarios", [*header, "File, and plan entries, for each"], rows)
