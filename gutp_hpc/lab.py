"""Your own algorithm, on the same terms as ours; and what your own operators are given.

docs/lab.md is the guide.

>>> import numpy as np
>>> from gutp_hpc import lab
>>> @lab.algorithm
... def random_search(problem, seed):
...     shares, random = problem.start(100), np.random.default_rng(seed)
...     while True:
...         problem.evaluate(shares)
...         shares = problem.repair(random.random(shares.shape))
>>> solve(tiny, random_search, seed=1, evaluations=2000).evaluations
2000
"""

from ._api.lab import OutOfBudget, Plan, Problem, Random, algorithm

__all__ = ["OutOfBudget", "Plan", "Problem", "Random", "algorithm"]
