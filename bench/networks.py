"""The exact front against weighted-sum dichotomy over LEMON's network simplex, with warm restarts.

LEMON is given the arcs ready-made, and its graph is built outside the timing. Our time is that of
the whole call of `solve`: the programme, the search, and the check of the plan.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from gutp_hpc import solve
from gutp_hpc._model import generator
from gutp_hpc._model.fronts import gaps
from gutp_hpc._model.network.conversion import as_network
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.network.network_data import NetworkData
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.programme import Programme
from gutp_hpc._solvers.linear.simplex import Simplex
from tests.cases.dimacs import read_dimacs

from .growth import peak
from .lemon import Lemon
from .measure import seconds, side_by_side, table

NETGEN = ("netgen_8_10a", "netgen_8_13a")
PERIODS = 12
# Plants, depots and customers that make about 10,000, 100,000 and 1,000,000 arcs.
SIZES = ((3, 10, 75), (12, 50, 750), (40, 400, 7700))


def _arcs(network: NetworkData) -> int:
    return len(Programme(model_of(network)).arcs.tail)


def networks(folder: Path | None) -> None:
    cases: list[NetworkData] = []
    cases += [read_dimacs(folder / f"{name}.min", seed=0) for name in NETGEN] if folder else []
    cases.append(generate(SIZES[1], PERIODS))
    solve(generate((2, 2, 4)))
    header = ["Problem", "Arcs", "Corners", "Ours, s", "LEMON, s", "Faster by"]
    table("The whole front of a network", header, (_front(each, each) for each in cases))
    header = [
        "Problem",
        "solve, ms",
        "Of that, the simplex",
        "LEMON, cold",
        "solve / LEMON",
        "Simplex / LEMON",
    ]
    table("One weighted solve", header, map(_weighted, cases))


def dense() -> None:
    instances = [generator.generate(size) for size in ((30, 100), (100, 300), (300, 1000))]
    solve(as_network(instances[0]))

    def rows() -> Iterator[list[object]]:
        for instance in instances:
            network = as_network(instance)
            actions = {"dense": partial(solve, instance), "list": partial(solve, network)}
            times = side_by_side(actions, 5)
            yield [*_front(instance, network), f"{times['list'] / times['dense']:.1f}×"]

    header = ["Problem", "Arcs", "Corners", "Ours, s", "LEMON, s", "Faster by"]
    table("The whole front of an instance", [*header, "As a network, slower by"], rows())


def _front(problem: object, network: NetworkData) -> list[object]:
    ours, peer, found = partial(solve, problem), Lemon(network), []  # type: ignore[arg-type]
    front = ours().front
    actions = {"before": ours, "peer": lambda: found.append(peer.fresh().front()), "after": ours}
    times = side_by_side(actions, 3 if _arcs(network) < 50_000 else 1)
    for one, other in ((front, found[0]), (found[0], front)):
        if np.abs(gaps(one, *other.T)).max() > 1e-9:
            raise SystemExit(f"the fronts of {network.name} disagree")
    mine = (times["before"] + times["after"]) / 2
    sizes = f"{_arcs(network):,}", f"{len(front):,}"
    return [
        network.name,
        *sizes,
        f"{mine:.3g}",
        f"{times['peer']:.3g}",
        f"{times['peer'] / mine:.0f}×",
    ]


def _weighted(network: NetworkData) -> list[object]:
    ours, peer = partial(solve, network, carbon_price=1), Lemon(network)
    arcs, rounds = Programme(model_of(network)).arcs, 15
    cold = [peer.fresh() for _ in range(rounds)]
    if not np.isclose(ours().cost + ours().emission, peer.fresh().point(1, 1).sum(), rtol=1e-12):
        raise SystemExit(f"the optima of {network.name} disagree")
    actions = {
        "ours": ours,
        "simplex": lambda: Simplex(arcs, arcs.cost + arcs.emission).least(),
        "peer": lambda: cold.pop().point(1, 1),
    }
    whole, simplex, lemon = side_by_side(actions, rounds).values()
    milliseconds = (f"{1000 * time:.3g}" for time in (whole, simplex, lemon))
    return [network.name, *milliseconds, f"{whole / lemon:.2f}×", f"{simplex / lemon:.2f}×"]


def _grown(size: tuple[int, int, int]) -> list[object]:
    network = generate(size, PERIODS)
    solve(generate((2, 2, 4), 2))
    (result, memory), arcs = peak(partial(solve, network)), _arcs(network)
    one = seconds(partial(solve, network, carbon_price=1))
    counts = f"{arcs:,}", f"{len(result.front):,}"
    return [
        *counts,
        f"{one:.3g}",
        f"{result.seconds:.3g}",
        f"{memory / 1e6:.0f}",
        f"{memory / arcs:.0f}",
    ]


def networks_growth() -> None:
    def rows() -> Iterator[list[object]]:
        for size in SIZES:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                yield pool.submit(_grown, size).result()

    header = [
        "Arcs",
        "Corners",
        "One solve, s",
        "The front, s",
        "Peak MB",
        "Bytes per arc",
    ]
    table(f"Generated networks of {PERIODS} periods", header, rows())
