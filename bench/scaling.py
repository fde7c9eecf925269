"""Strong and weak scaling on a real cluster. Run it inside an allocation, from a shared folder:

    python -m bench.scaling --launcher "srun -n" --ranks 2 8 32 64 --out scaling.png

Rank 0 is the master, so R ranks are R - 1 workers.
"""

import argparse
import shlex
import sys
from pathlib import Path

import numpy as np

from gutp_hpc._output import plot_style

from .launching import MIXED, mpirun, time_job
from .measure import table


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "--launcher", default=f"{mpirun()} -n", help="the command, up to the rank count"
    )
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 3])
    parser.add_argument("--seeds", type=int, default=4, help="per worker, of about 5 s each")
    parser.add_argument("--out", type=Path, default=Path("scaling.png"))
    arguments = parser.parse_args()
    ranks = sorted(arguments.ranks)
    workers = np.maximum(np.array(ranks) - 1, 1)

    def wall(count: int, settings: str) -> float:
        launch = [
            *shlex.split(arguments.launcher),
            str(count),
            sys.executable,
            "-m",
            "gutp_hpc.run",
        ]
        return time_job(MIXED + settings, launch)[0]

    wall(ranks[0], "generations = 1")  # compiles
    strong = np.array([wall(count, f"seeds = {arguments.seeds * workers[-1]}") for count in ranks])
    weak = np.array(
        [
            wall(count, f"seeds = {arguments.seeds * own}")
            for count, own in zip(ranks, workers, strict=True)
        ]
    )
    curves = {"strong": strong[0] * workers[0] / (strong * workers), "weak": weak[0] / weak}
    rows = [
        [count, *(f"{curve[at]:.0%}" for curve in curves.values())]
        for at, count in enumerate(ranks)
    ]
    table(f"Efficiency per worker, against {ranks[0]} ranks", ["RankPool", "Strong", "Weak"], rows)
    with plot_style.drawing():
        axes = (figure := plot_style.canvas(6, 4)).subplots()
        for (name, curve), form, colour in zip(
            curves.items(), ("o-", "s--"), (plot_style.BLUE, plot_style.ORANGE), strict=True
        ):
            axes.plot(np.log2(workers), 100 * curve, form, color=colour, label=f"{name} scaling")
        axes.set_xticks(np.log2(workers), list(map(str, workers)))
        axes.set(xlabel="Workers", ylabel="Efficiency (%)", ylim=(0, None))
        axes.legend()
        figure.savefig(arguments.out)


if __name__ == "__main__":
    main()
