"""A plug-in: a user's plain `function(instance, seed, **options)`, which returns M×N plans.

Nothing is known of how it found them, so no budget can be enforced on it. `gutp_hpc.lab` has the
form that is counted.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._model import problem
from .._model.problem import Problem
from .._solvers.found import Found, from_plans
from .._solvers.options import Options
from .store.records import UNRECORDED
from .tasks import Job

# Options of ours that are younger than plug-ins, which may have parameters of these names.
YOUNGER_OPTIONS = ("controller", "crossover", "scoring")


def run(function: Callable[..., Any], instance: Problem, options: Options) -> Found:
    """Call the function, refuse any plan that cannot be shipped, and score the rest."""
    accepted = inspect.signature(function).parameters
    keywords = {name: options[name] for name in options if name in accepted and name != "seed"}
    returned = function(instance, options["seed"], **keywords)
    array = np.ma.filled(np.asanyarray(returned, dtype=float), 0.0)
    candidates = list(array) if array.ndim == 3 and len(array) else [array]
    for number, plan in enumerate(candidates, 1):
        if fault := problem.fault(instance, plan, options["capacity"] == "enforce"):
            raise ValueError(f"plan {number} of {len(candidates)} is not feasible: {fault}")
    found = from_plans(instance, candidates)
    found.evaluations = int(UNRECORDED["evaluations"])
    return found


def keep_stored_runs(job: Job, stored: Mapping[str, dict[str, Any]]) -> bool:
    """Give plug-ins the keys that their runs were stored under before their imports counted.

    The text of those imports is then unknown, and is taken to be today's. It is stored with the
    setup, so that the next edit counts. Return whether any is yet to be stored.
    """
    earlier: dict[str, str] = {}
    for key, setup in job.setups.items():
        if (code := setup.code) and code.is_plugin:
            alone = code._replace(digests={setup.algorithm: code.module_digest})
            old = setup._replace(code=alone).key
            if old != key and old in stored and stored[old].get("code") in (None, code.stored()):
                earlier[key] = old
    if earlier:
        job.setups = {earlier.get(key, key): setup for key, setup in job.setups.items()}
        job.seeds = {earlier.get(key, key): seeds for key, seeds in job.seeds.items()}
        for variant in (each for study in job.studies for each in study["variants"]):
            variant["setups"] = [earlier.get(key, key) for key in variant["setups"]]
    return any("code" not in stored[key] for key in earlier.values())
