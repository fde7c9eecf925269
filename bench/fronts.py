"""Long exact fronts: on two cores against one, and their memory at ten times the size."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from gutp_hpc import Result, solve
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.programme import Programme

from .growth import peak
from .measure import seconds, table

PERIODS = 12
LONG = (((30, 250, 4500), 1), ((8, 30, 260), 5))


def _two_at_once() -> float:
    """What two cores gain here on work that shares nothing: two solves of one network."""
    one = partial(solve, generate((12, 50, 750), PERIODS))
    with ThreadPoolExecutor(2) as pool:
        together = seconds(lambda: list(pool.map(lambda _: one(), range(2))))
    return 2 * seconds(one) / together


def _above(one: Result, other: Result) -> float:
    """The most by which a front lies above the other's corners, as a share of their totals."""
    costs, emissions = one.front[::-1].T
    dearer = np.interp(other.front[:, 1], emissions, costs) / other.front[:, 0]
    dirtier = np.interp(other.front[:, 0], *one.front.T) / other.front[:, 1]
    return float(np.minimum(dearer, dirtier).max() - 1)


def fronts() -> None:
    def rows() -> Iterator[list[object]]:
        for size, products in LONG:
            network = generate(size, PERIODS, products)
            alone, together = (solve(network, threads=count) for count in (1, 2))
            if max(_above(alone, together), _above(together, alone)) > 1e-10:
                raise SystemExit(f"the fronts of {network.name} disagree")
            arcs = len(Programme(model_of(network)).arcs.tail)
            times = (f"{each.seconds:.0f} s" for each in (alone, together))
            gains = (f"{gain:.2f}×" for gain in (alone.seconds / together.seconds, _two_at_once()))
            corners = " and ".join(f"{len(each.front):,}" for each in (alone, together))
            yield [f"{arcs:,}", products, corners, *times, *gains]

    for products in (1, 2):
        solve(generate((2, 2, 4), 2, products))
    header = ["Arcs", "Products", "Corners", "One core", "Two", "Faster by", "Two separate solves"]
    table("A long front on two cores", header, rows())


def _memory(size: tuple[int, int, int]) -> list[object]:
    network = generate(size, PERIODS, 2)
    solve(generate((2, 2, 4), 2, 2))
    result, memory = peak(partial(solve, network))
    arcs, changes = len(Programme(model_of(network)).arcs.tail), _changes(result)
    counts = (f"{count:,}" for count in (arcs, len(result.front), changes))
    return [*counts, f"{result.seconds:.3g} s", f"{memory / 1e6:.0f} MB", f"{memory / arcs:.0f} B"]


def _changes(result: Result) -> int:
    changes = result._solution.found.changes and result._solution.found.changes()
    assert changes
    return len(changes.entry)


def fronts_growth() -> None:
    def rows() -> Iterator[list[object]]:
        for size in ((3, 10, 75), (12, 50, 750)):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                yield pool.submit(_memory, size).result()

    header = ["Arcs", "Corners", "Changes of flow", "The front", "Memory", "Per arc"]
    table("Two products at ten times the size", header, rows())
