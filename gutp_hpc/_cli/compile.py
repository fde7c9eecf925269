"""`gutp compile`: a small solve down each path that has kernels of its own."""

import logging
import time
from argparse import Namespace
from typing import Any

import numpy as np

from .._api import lab
from .._api.designs import design
from .._api.problems import as_public
from .._api.solve import solve
from .._compiled import cache_folder
from .._dispatch.registry import ALGORITHMS
from .._dispatch.warm_start import WarmStart
from .._model import generator
from .._model.errors import InputError
from .._model.network import generator as networks
from .._model.network.network_data import NetworkData
from .._scenarios import edits, scenario
from .._solvers.benders.local_search import LocalSearch
from .exits import DONE

# Edits that lead to the search's other kernels.
_CHOICES = ("sites.open_cost=500", "sites.single_source=true", "lanes.trip_cost=50")


def _depots(supply: float | None) -> NetworkData:
    """Single sources on direct lanes, and enough of them that a front is sought by annealing."""
    depots, shops = [f"D{at}" for at in range(6)], [f"S{at}" for at in range(90)]
    rates = np.random.default_rng(0).integers(1, 20, (2, len(depots) * len(shops)))
    return NetworkData(
        [{"site": name, "quantity": supply} for name in depots],
        [{"site": name, "quantity": 1} for name in shops],
        {"from": depots * len(shops), "to": np.repeat(shops, len(depots))}
        | {"cost": rates[0], "emission": rates[1]},
        sites=[{"name": name, "open_cost": 50} for name in depots]
        + [{"name": name, "single_source": True} for name in shops],
    )


def _no_change(plan: lab.Plan, random: lab.Random) -> None:
    """A user's operator is never cached, but the kernel that calls it is."""


def _no_swap(one: lab.Plan, other: lab.Plan, random: lab.Random) -> None:
    pass


@lab.algorithm
def _one_step(problem: lab.Problem, seed: int) -> None:
    problem.evaluate(problem.repair(problem.start(2)))


def main(arguments: Namespace) -> int:
    if (folder := cache_folder.root()) is None:
        raise InputError("no cache folder is writable; set GUTP_CACHE_DIR to one")
    log, start = logging.getLogger("gutp_hpc"), time.monotonic()
    log.info("compiling into %s; from an empty cache this takes a minute or two", folder)
    log.setLevel(logging.WARNING)
    for name in ALGORITHMS:
        for kind in ("S1", "S2"):
            instance = generator.generate((4, 6), kind, trucks=name == "csc-ma")
            variants: list[dict[str, Any]] = [{}, {"carbon_price": 0.01}, {"capacity": "ignore"}]
            variants += [{"infeasible": "penalise"}]
            for options in variants:
                _ = solve(instance, name, generations=30, **options).gap
    for mutation in (_no_change, "guided"):
        solve(instance, "ga", generations=1, mutation=mutation, crossover=_no_swap)
    solve(instance, _one_step)
    network = networks.generate((3, 4, 12))
    _ = solve(network).limits, WarmStart(network, 1.0, True).solve(network)
    solve(networks.generate((3, 5, 20), periods=2, products=2))
    for count in range(1, len(_CHOICES) + 1):
        made = [edit for text in _CHOICES[:count] for edit in edits.parse("set", text)]
        solve(scenario.build(network, "", {"edits": made}), time_limit=1, prefer="cost")
    with_lanes = as_public(networks.generate((3, 5, 20))).edit(set="lanes.open_cost=50")
    solve(with_lanes, time_limit=1, prefer="cost")
    design([with_lanes, with_lanes.edit(scale="demand=0.8")], time_limit=1)
    LocalSearch(np.ones(1), np.zeros(1, bool), np.zeros((0, 2)), 0).next_design(1.0, 1)
    for supply in (None, 40.0):
        solve(_depots(supply), time_limit=1)
    solve(as_public(_depots(None)).edit(set="max_open=2"), prefer="cost", time_limit=1)
    print(f"all kernels are in {folder} ({time.monotonic() - start:.0f} s)")
    return DONE
