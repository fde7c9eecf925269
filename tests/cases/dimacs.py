"""Minimum-cost flow problems in the DIMACS format, as networks."""

from collections import Counter
from pathlib import Path

import numpy as np

from gutp_hpc import Network


def read_dimacs(path: Path, seed: int | None = None) -> Network:
    """With a seed, each lane gets a random emission in the range of the costs."""
    lines = [line.split() for line in path.read_text().splitlines()]
    balances = [(words[1], int(words[2])) for words in lines if words[:1] == ["n"]]
    lanes, seen = [], Counter[tuple[str, str]]()
    for _, start, end, *numbers in (words for words in lines if words[:1] == ["a"]):
        seen[start, end] += 1
        limits = dict(zip(("minimum", "capacity", "cost"), map(int, numbers), strict=True))
        lanes.append({"from": start, "to": end, "mode": seen[start, end], **limits})
    if seed is not None:
        most = max(int(str(lane["cost"])) for lane in lanes)
        for lane, emission in zip(
            lanes, np.random.default_rng(seed).integers(1, most + 1, len(lanes)), strict=True
        ):
            lane["emission"] = int(emission)
    supply = [{"site": site, "quantity": amount} for site, amount in balances if amount > 0]
    demand = [{"site": site, "quantity": -amount} for site, amount in balances if amount < 0]
    return Network(supply, demand, lanes, name=path.stem)
