"""Whole commands: start-up, and threads."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from .measure import side_by_side, table


def python(*arguments: object) -> None:
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)


def commands() -> None:
    gutp = partial(python, "-m", "gutp_hpc")
    with tempfile.TemporaryDirectory() as folder:
        book, large = Path(folder, "example.xlsx"), Path(folder, "large.json")
        gutp("generate", "--example", book)
        gutp("generate", "--size", "30x100", "--out", large)
        actions = {
            "import": partial(python, "-c", "import numba"),
            "`gutp solve` on a small workbook": partial(gutp, "solve", book),
            "`gutp solve` with `csc-aga` on it": partial(
                gutp, "solve", book, "--algorithm", "csc-aga"
            ),
            "`gutp --help`": partial(gutp, "--help"),
        }
        side_by_side(actions, 1)
        times = side_by_side(actions, 9)
        base = times.pop("import")
        rows = [[name, f"{time / base:.2f}×"] for name, time in times.items()]
        table(f"Start-up against `import numba` ({base:.2f} s)", ["Command", "Ratio"], rows)
        rows = []
        for algorithm, seeds in (("csc-aga", 400), ("nsga2", 24)):
            run = partial(
                gutp, "solve", large, "--algorithm", algorithm, "--seeds", seeds, "--threads"
            )
            run(1, "--generations", 1)
            times = side_by_side({count: partial(run, count) for count in "12"}, 3)
            speedup = times["1"] / times["2"]
            rows.append(
                [
                    f"{algorithm}, {seeds} seeds",
                    f"{times['1']:.0f}",
                    f"{speedup:.2f}×",
                ]
            )
        table(
            "`gutp solve --threads 2` at 30x100, whole command",
            ["Runs", "Seconds on one", "Speed-up"],
            rows,
        )
