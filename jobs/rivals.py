"""pymoo's algorithms as rivals, with our start and our repair. It needs `pip install pymoo`."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize

from gutp_hpc import lab


@lab.algorithm
def sms_emoa(problem: lab.Problem, seed: int, population: int = 100) -> None:
    run_pymoo(SMSEMOA, problem, seed, population)


@lab.algorithm
def spea2(problem: lab.Problem, seed: int, population: int = 100) -> None:
    run_pymoo(SPEA2, problem, seed, population)


def run_pymoo(algorithm: Any, problem: lab.Problem, seed: int, population: int) -> None:
    """Run one of pymoo's genetic algorithms until `problem.evaluate` ends it."""
    shape, size = (-1, *problem.shape), np.prod(problem.shape)

    class Shares(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], **_: Any) -> None:
            out["F"] = problem.evaluate(x.reshape(shape))

    class OurRepair(Repair):
        def _do(self, shares: Shares, x: np.ndarray, **_: Any) -> np.ndarray:
            return problem.repair(x.reshape(shape)).reshape(x.shape)

    start = problem.start(population).reshape(population, size)
    rival = algorithm(pop_size=population, sampling=start, repair=OurRepair())
    minimize(Shares(n_var=size, n_obj=2, xl=0, xu=1), rival, NoTermination(), seed=seed)
