"""Several products that share limits: the general simplex against cold solves by HiGHS.

HiGHS is given the programme ready-made, with its default settings. Our time is that of the whole
call of `solve`: the programme, the pivots, and the check of the plan.
"""

import json
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gutp_hpc import Network, solve
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.arcs import Arcs
from gutp_hpc._programme.programme import Programme
from gutp_hpc._solvers.highs import Constraints, loaded

from .measure import seconds, side_by_side, table

PERIODS = 12


def by_highspy(arcs: Arcs, price: float = 0.0) -> float:
    """The least of cost + price × emission."""
    zeros, sums = np.zeros(arcs.nodes - 1), arcs.sums
    rows = Constraints(arcs.matrix(), np.append(zeros, sums.lower), np.append(zeros, sums.upper))
    highs = loaded(arcs.cost + price * arcs.emission, (arcs.lower, arcs.upper), 0, rows, {})
    highs.run()
    return float(highs.getObjectiveValue())


def read_pairs(path: Path) -> Network:
    """A case of Larsson and Yuan. The pairs with one origin are one product."""
    _, sizes, *lines = (line.split() for line in path.read_text().splitlines() if line.strip())
    lanes, pairs = lines[: int(sizes[1])], lines[int(sizes[1]) :]
    wanted: dict[tuple[str, str], float] = {}
    for origin, end, quantity in pairs:
        wanted[origin, end] = wanted.get((origin, end), 0.0) + float(quantity) / float(sizes[3])
    return Network(
        [{"site": origin, "product": origin} for origin in dict.fromkeys(x for x, _ in wanted)],
        [{"site": end, "product": origin, "quantity": x} for (origin, end), x in wanted.items()],
        [
            {"from": x, "to": y, "cost": float(c), "capacity": float(most)}
            for x, y, c, most in lanes
        ],
        name=path.stem,
    )


def products() -> None:
    def rows() -> Iterator[list[object]]:
        for size, count, rounds in (((3, 10, 75), 2, 7), ((5, 20, 150), 5, 1)):
            network = generate(size, PERIODS, count)
            arcs, result = Programme(model_of(network)).arcs, solve(network)
            price = float(np.divide(*np.ptp(result.front, axis=0)))
            if not math.isclose(by_highspy(arcs, price), (result.front @ (1, price)).min()):
                raise SystemExit(f"the optima of {network.name} disagree")
            actions = [partial(solve, network), *(partial(by_highspy, arcs, x) for x in (0, price))]
            ours, *peers = side_by_side(dict(enumerate(actions)), rounds).values()
            sizes = f"{len(arcs.tail):,}", count, f"{len(result.front):,}"
            yield [*sizes, f"{ours:.3g} s", *(f"{x:.3g} s, {ours / x:.1f}" for x in peers)]

    solve(generate((2, 2, 4), 2, 2))
    header = ["Arcs", "Products", "Corners", "Our front", "HiGHS, cheapest", "HiGHS, middle"]
    table("The whole front, in seconds and in cold solves", header, rows())


def products_published(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, known in json.loads((folder / "answers.json").read_text()).items():
            network = read_pairs(folder / f"{name}.txt")
            arcs, found = Programme(model_of(network)).arcs, []
            ours = seconds(lambda: found.append(solve(network).cost))  # noqa: B023
            peer = seconds(lambda: found.append(by_highspy(arcs)))  # noqa: B023
            if not np.allclose(found, known["least_cost"], rtol=1e-8):
                raise SystemExit(f"{name} gives {found}, and not {known}")
            sizes = f"{len(arcs.tail):,}", len(network.products)
            yield [name, *sizes, f"{ours:.3g}", f"{peer:.3g}", f"{peer / ours:.1f}×"]

    solve(generate((2, 2, 4), 2, 2))
    header = ["Case", "Arcs", "Products", "Ours, s", "HiGHS, s", "Faster by"]
    table("One solve of published cases", header, rows())
