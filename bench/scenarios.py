"""10,000 demand scenarios as one job on one core, against a loop that gives each to HiGHS."""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from gutp_hpc import Network, read_results
from gutp_hpc._formats import json_instance
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.arcs import Arcs
from gutp_hpc._programme.programme import Programme

from .commands import python
from .measure import seconds, table

SCENARIOS, SAMPLE, PRICE = 10_000, 300, 0.5
JOB = f"""
output = "out.h5"
[[study]]
instances = ["base.json"]
carbon_price = {PRICE}
scenario = [{{draws = %d, spread = {{demand = 0.2}}}}]
"""


def _balances(arcs: Arcs) -> sparse.csr_array:
    """Without the root's, which follows from the rest."""
    every, ones = np.arange(len(arcs.tail)), np.ones(len(arcs.tail))
    places = np.append(arcs.head, arcs.tail), np.tile(every, 2)
    return sparse.csr_array((np.append(ones, -ones), places))[1:]


def by_scipy(arcs: Arcs) -> float:
    matrix, bounds = _balances(arcs), np.column_stack([arcs.lower, arcs.upper])
    rate, zeros = arcs.cost + PRICE * arcs.emission, np.zeros(matrix.shape[0])
    return float(linprog(rate, A_eq=matrix, b_eq=zeros, bounds=bounds).fun)


def by_highspy(arcs: Arcs) -> float:
    matrix, highs, count = _balances(arcs), highspy.Highs(), len(arcs.tail)
    highs.setOptionValue("output_flag", False)
    highs.addVars(count, arcs.lower, arcs.upper)
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), arcs.cost + PRICE * arcs.emission)
    zeros = np.zeros(matrix.shape[0])
    highs.addRows(len(zeros), zeros, zeros, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.run()
    return float(highs.getObjectiveValue())


def _loop(solve: Callable[[Arcs], float], problems: list[Network], expected: list[float]) -> float:
    """The seconds for all scenarios, from those of the sample."""
    found: list[float] = []
    spent = seconds(lambda: found.extend(solve(Programme(model_of(x)).arcs) for x in problems))
    assert all(math.isclose(*pair, rel_tol=1e-9) for pair in zip(found, expected, strict=True))
    return spent * SCENARIOS / len(problems)


def scenarios() -> None:
    rows = []
    for network in (generate((8, 25, 455)), generate((5, 12, 100), periods=4)):
        with tempfile.TemporaryDirectory() as name:
            job, output = Path(name, "job.toml"), Path(name, "out.h5")
            job.with_name("base.json").write_text(json_instance.dumps(network))
            job.write_text(JOB % 1)
            python("-m", "gutp_hpc.run", job, "--workers", "1")
            small = output.stat().st_size
            output.unlink()
            job.write_text(JOB % SCENARIOS)
            ours = seconds(lambda: python("-m", "gutp_hpc.run", job, "--workers", "1"))  # noqa: B023
            with read_results(output) as results:
                sample = range(0, SCENARIOS, SCENARIOS // SAMPLE)
                problems: list = [results.instance(row) for row in sample]
                best = (results.runs["cost"] + PRICE * results.runs["emission"])[sample].tolist()
                solving, entries = results.runs["seconds"].sum(), np.count_nonzero(results.plan(0))
            peers = [_loop(solve, problems, best) for solve in (by_scipy, by_highspy)]
            arcs = len(Programme(model_of(network)).arcs.tail)
            rows.append(
                [
                    f"{arcs:,} arcs, {len(network.periods) or 1} period(s)",
                    f"{ours:.1f} s",
                    f"{solving:.1f} s",
                    *(f"{peer:.0f} s, {peer / ours:.1f}×" for peer in peers),
                    f"{(output.stat().st_size - small) / SCENARIOS / 1e3:.1f} kB, {entries}",
                ]
            )
    header = ["Network", "The whole job", "Of that, solving", "SciPy's linprog", "highspy"]
    table(f"{SCENARIOS:,} demand scenarios", [*header, "File, and plan entries, for each"], rows)
