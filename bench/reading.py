"""Reading a lane list takes time in proportion to its length."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from gutp_hpc import read_instance

from .measure import side_by_side, table


def reading() -> None:
    rng, actions = np.random.default_rng(0), {}
    with tempfile.TemporaryDirectory() as folder:
        for suppliers in (100, 1000):
            lines = (
                f"Plant {i},Shop {j},{cost:.2f},{emission:.1f},{1000 + i},{1 + j}\n"
                for i in range(suppliers)
                for j, (cost, emission) in enumerate(rng.uniform(1, 99, (1000, 2)).tolist())
            )
            (path := Path(folder, f"{suppliers}.csv")).write_text(
                "from,to,cost,co2,supply,demand\n" + "".join(lines)
            )
            actions[str(1000 * suppliers)] = partial(read_instance, path)
        times = side_by_side(actions, 3)
    rows = [
        [f"{int(lanes):,}", f"{time:.2f}", f"{1e6 * time / int(lanes):.1f}"]
        for lanes, time in times.items()
    ]
    table("Reading a CSV lane list", ["Lanes", "Seconds", "µs per lane"], rows)
