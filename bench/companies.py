"""`exact` on the networks that companies have: depots to choose, shared limits, and months."""

import json
import multiprocessing
import resource
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from gutp_hpc import Network, solve
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.mip import strategy
from gutp_hpc._solvers.mip.pool import Goal
from gutp_hpc._solvers.mip.solver import Solver
from tests.cases import company_cases, lane_cases, site_cases
from tests.cases.company_cases import Tables, company, generated_stages
from tests.cases.company_textbook import TIES, highs_alone
from tests.cases.textbook import Run, design_of

from .measure import table

PRICE, SECONDS, PROOF_SECONDS = 0.1, 60, 30


def _published(folder: Path, kind: str) -> Iterator[tuple[Path, float]]:
    answers = json.loads((folder / kind / "answers.json").read_text())
    return (
        (path, answers[path.name.partition(".")[0]]) for path in sorted(folder.glob(f"{kind}/*.gz"))
    )


def _solved(tables: Tables, **question: Any) -> Run:
    result = solve(Network(**tables), time_limit=SECONDS, **question)
    gap = result.gap_to_optimum if question else result.front_gap
    return Run(result.cost + PRICE * result.emission, gap, result.seconds)


def _with_memory(path: Path, question: dict[str, Any]) -> tuple[Run, float]:
    run = _solved(company_cases.read(path), **question)
    return run, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _apart(path: Path, **question: Any) -> tuple[Run, float]:
    """A run in a process of its own, and the gigabytes that this took at its peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_with_memory, path, question).result()


def _against_the_best(title: str, cases: Iterator[tuple[Path, float]], **question: Any) -> None:
    def rows() -> Iterator[list[object]]:
        for path, best in cases:
            run, memory = _apart(path, **question)
            excess = f"{round(run.cost / best - 1, 5) + 0.0:+.3%}"
            yield [
                path.name.partition(".")[0],
                excess,
                run.proof(),
                f"{run.seconds:.1f}",
                f"{memory:.1f}",
            ]

    table(title, ["Case", "Above the best known", "Proven gap", "Seconds", "GB"], rows())


def companies_published(folder: Path) -> None:
    _against_the_best(
        "Companies, at a carbon price", _published(folder, "companies"), carbon_price=PRICE
    )
    runs = ((name, _apart(folder / f"companies/{name}.json.gz")[0]) for name in ("small", "large"))
    rows = ([name, f"{run.gap:.2%}", f"{run.seconds:.1f}"] for name, run in runs)
    table("Companies, with no question", ["Case", "front_gap", "Seconds"], rows)


def companies_stages(folder: Path) -> None:
    cases = _published(folder, "two_stage_products")
    _against_the_best("Two stages, with a limit for each product", cases, prefer="cost")


def companies_proofs(folder: Path) -> None:
    """Against the better of two textbook formulations. The generated cases were not tuned on."""
    cases = [
        company_cases.read(folder / f"companies/{x}.json.gz") for x in ("small", "small_single")
    ]
    cases += [company((4, 20, 200), 5, 1, seed, single=seed > 13) for seed in range(11, 17)]
    cases += [company((3, 12, 80), 3, 6, 17), company((5, 30, 400), 4, 1, 18)]
    cases += [generated_stages((8, 15, 40), 3, 3, 19), generated_stages((10, 20, 40), 2, 5, 20)]
    _solved(company((2, 5, 20), 2, single=True), carbon_price=PRICE)  # loads the kernels

    def rows() -> Iterator[list[object]]:
        for tables in cases:
            runs = (highs_alone(tables, PRICE, ties, PROOF_SECONDS) for ties in TIES)
            peer = min(runs, key=lambda run: (run.gap > 1e-9, run.seconds))
            own = _solved(tables, carbon_price=PRICE)
            is_both = max(own.gap, peer.gap) <= 1e-9
            assert not is_both or abs(own.cost / peer.cost - 1) < 1e-7, tables["name"]
            yield [
                tables["name"],
                own.proof(),
                peer.proof(),
                f"{own.seconds / peer.seconds:.2f}×" * is_both,
            ]

    table("The time to a proof", ["Case", "exact", "HiGHS", "Ours over that of HiGHS"], rows())


def companies_methods() -> None:
    """Each method is switched off in turn, on generated cases that it suits."""
    sites = site_cases.generated((100, 400), 3, 1)
    lanes = [lane_cases.generated()[at].network() for at in (4, 9)]
    cases: dict[str, list[Any]] = {
        "MergedProblem": [Network(**company((5, 30, 600), 6, 12, 21))],
        "SiteSearch": [sites],
        "SiteBranching": [sites, Network(**company((5, 30, 400), 4, 1, 2))],
        "SourceDives": [
            site_cases.generated((30, 200), x, y, True) for x, y in ((1.5, 2), (1.2, 6))
        ],
        "AssignmentProgramme": [Network(**company((5, 30, 600), 10, 1, 3, True))],
        "Relaxation": lanes,
        "NeighbourhoodSearch": lanes,
        "Proof": [site_cases.generated((20, 50), 2, 4, True)],
    }

    def run(network: Network, without: str = "") -> Run:
        methods = [kind for kind in strategy.METHODS if kind.__name__ != without]
        solver, clock = Solver(design_of(network), 0, methods=methods), Clock(10)
        bound = solver.minimise(goal := Goal(np.array([1.0, PRICE])), clock)
        value = solver.pool.least(goal)
        return Run(value, value / bound - 1 if bound else np.inf, clock.elapsed())

    def rows() -> Iterator[list[object]]:
        whole: dict[int, Run] = {}
        for method, networks in cases.items():
            for network in networks:
                full = whole[id(network)] = whole.get(id(network)) or run(network)
                less = run(network, method)
                yield [
                    method,
                    network.name,
                    f"{less.cost / full.cost - 1:+.3%}",
                    less.proof(),
                    full.proof(),
                ]

    header = ["Without", "Case", "Dearer by", "Proven gap", "With all methods"]
    table("What each method gains, in 10 s", header, rows())
