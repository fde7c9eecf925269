"""Reading a lane list takes time in proportion to its length."""

import csv
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from gutp_hpc import read_instance

from .measure import side_by_side, table


def _only_split(path: Path) -> None:
    with open(path, newline="") as file:
        list(csv.reader(file))


def reading() -> None:
    rng, rows = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        for suppliers, digits in ((100, 2), (1000, 2), (1000, 6)):
            lines = (
                f"Plant {i},Shop {j},{cost:.{digits}f},{emission:.1f},{1000 + i},{1 + j}\n"
                for i in range(suppliers)
                for j, (cost, emission) in enumerate(rng.uniform(1, 99, (1000, 2)).tolist())
            )
            path = Path(folder, "lanes.csv")
            path.write_text("from,to,cost,co2,supply,demand\n" + "".join(lines))
            actions = {"ours": partial(read_instance, path), "split": partial(_only_split, path)}
            times, lanes = side_by_side(actions, 3), 1000 * suppliers
            ratio = times["ours"] / times["split"]
            rows.append(
                [f"{lanes:,}", digits, f"{1e6 * times['ours'] / lanes:.1f}", f"{ratio:.2f}×"]
            )
    header = ["Lanes", "Decimals in a cost", "µs per lane", "Against Python's csv.reader alone"]
    table("Reading a CSV lane list", header, rows)
