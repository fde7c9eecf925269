"""The exact front against weighted-sum dichotomy over POT's `emd` and over HiGHS."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gutp_hpc import solve
from gutp_hpc._model.fronts import gaps
from gutp_hpc._model.generator import generate
from tests.cases.peers import Balanced

from .measure import side_by_side, table

HEADER = ["Size", "Peer", "Corners", "Ours, s", "Peer, s", "Faster by"]


def exact() -> None:
    rows = [
        _front((30, 100), "S1", "emd", 7),
        _front((30, 100), "S2", "emd", 7),
        _front((30, 100), "S1", "highs", 1),
        _front((100, 300), "S1", "emd", 1),
    ]
    table("The whole front", HEADER, rows)
    table("One weighted solve", ["Size", "Ours, ms", "emd, ms", "Ours / emd"], _weighted())


def _front(size: tuple[int, int], scenario: str, name: str, repeats: int) -> list[object]:
    instance = generate(size, scenario)
    peer, ours, fronts = Balanced(instance), solve(instance).front, []
    solver = getattr(peer, name)
    solver(peer.rates[0])
    actions = {"ours": partial(solve, instance), "peer": lambda: fronts.append(peer.front(solver))}
    times = side_by_side(actions, repeats)
    for one, other in ((ours, fronts[0]), (fronts[0], ours)):
        if np.abs(gaps(one, *other.T)).max() > 1e-7:
            raise SystemExit(f"the fronts of {instance.name} disagree")
    ratio = times["peer"] / times["ours"]
    return [
        "{} {}x{}".format(scenario, *size), name, len(ours), f"{times['ours']:.4f}",
        f"{times['peer']:.2f}", f"{ratio:.0f}×",
    ]  # fmt: skip


def _weighted() -> Iterator[list[object]]:
    price = 0.004  # about the instances' ratio of cost to emission
    for size in ((30, 100), (100, 300), (300, 1000)):
        for scenario in ("S1", "S2"):
            instance = generate(size, scenario)
            peer = Balanced(instance)
            rate = peer.rates[0] + price * peer.rates[1]
            ours = partial(solve, instance, "exact", carbon_price=price)
            if not np.isclose(
                ours().cost + price * ours().emission, (peer.emd(rate) * rate).sum(), rtol=1e-9
            ):
                raise SystemExit(f"the optima of {instance.name} disagree")
            times = side_by_side({"ours": ours, "emd": partial(peer.emd, rate)}, 15)
            ratio = times["ours"] / times["emd"]
            milliseconds = (f"{1000 * time:.2f}" for time in times.values())
            yield [
                "{} {}x{}".format(scenario, *size),
                *milliseconds,
                f"{ratio:.2f}×",
            ]
