"""The files of a scaling study: raw times, a summary, a plot, and scripts for Slurm."""

import csv
import json
import shlex
import sys
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from matplotlib.figure import Figure

from ..._campaign.scaling import Timing, workers
from ..._model.errors import InputError
from ..._model.validation import Floats
from .. import plot_style
from ..tables.columns import Format, column
from ..tables.table import Table

PHASES = {"start": plot_style.ORANGE, "runs": plot_style.BLUE, "merge": plot_style.GREEN}
_SECONDS = Format("number", "{:.2f}".format)
_SHARE = Format("percent", "{:.0%}".format)
_SCRIPT = """#!/bin/bash
# Load the site's MPI first. Give sbatch the partition, the account and the time that it needs.
#SBATCH --job-name=gutp-scale-{ranks}
#SBATCH --ntasks={ranks}
#SBATCH --cpus-per-task=1
#SBATCH --exclusive

exec {command}
"""


class Request(NamedTuple):
    """What a study's folder is to hold. It is kept there, as scaling.json."""

    job: str
    is_weak: bool
    ranks: list[int]

    def write(self, folder: Path) -> None:
        (folder / "scaling.json").write_text(json.dumps(self._asdict()), encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> Self:
        try:
            own = cls(**json.loads((folder / "scaling.json").read_bytes()))
            return own._replace(ranks=[int(count) for count in own.ranks])
        except (ValueError, TypeError):
            raise InputError(f"{folder}/scaling.json: `gutp scale` did not write this") from None


def write_times(folder: Path, timings: list[Timing]) -> None:
    rows = [",".join(f"{value:.10g}" for value in np.round(row, 4)) for row in sorted(timings)]
    (folder / "scaling.csv").write_text("\n".join([",".join(Timing._fields), *rows, ""]))


def read_times(folder: Path) -> list[Timing]:
    path, timings = folder / "scaling.csv", []
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    if not lines or lines[0] != ",".join(Timing._fields):
        raise InputError(f"{path}, line 1: the header must be {','.join(Timing._fields)}")
    for number, line in enumerate(lines[1:], 2):
        try:
            ranks, repeat, *times = next(csv.reader([line]))
            timings.append(Timing(int(ranks), int(repeat), *map(float, times)))
            if not (np.isfinite(timings[-1]).all() and timings[-1].seconds > 0):
                raise ValueError
        except (ValueError, TypeError, csv.Error):
            if line.strip():
                raise InputError(f"{path}, line {number}: these are not a launch's times") from None
    return timings


def part_folder(folder: Path, ranks: int) -> Path:
    """Where the batch script for so many ranks leaves its times."""
    return folder / f"ranks-{ranks}"


def write_scripts(folder: Path, request: Request, repeats: int, launcher: str | None) -> list[Path]:
    """Each script is a study of one number of ranks, in an allocation of that size."""
    scripts = []
    for ranks in request.ranks:
        command = [sys.executable, "-m", "gutp_hpc", "scale", request.job, f"--ranks={ranks}"]
        command += [f"--repeats={repeats}", f"--out={part_folder(folder.resolve(), ranks)}"]
        command += ["--weak"] * request.is_weak + [f"--launcher={launcher}"] * bool(launcher)
        scripts.append(folder / f"ranks-{ranks}.slurm")
        scripts[-1].write_text(_SCRIPT.format(ranks=ranks, command=shlex.join(command)), "utf-8")
    return scripts


class Scaling:
    """The medians and efficiencies of some launches, by rising number of ranks."""

    def __init__(self, timings: list[Timing], is_weak: bool) -> None:
        self._timings, self._is_weak = timings, is_weak
        self._ranks = sorted({each.ranks for each in timings})

    def _times(self, name: str) -> list[Floats]:
        return [
            np.array([getattr(each, name) for each in self._timings if each.ranks == ranks])
            for ranks in self._ranks
        ]

    def _medians(self, name: str) -> Floats:
        return np.array([np.median(times) for times in self._times(name)])

    def _ideal(self, name: str) -> Floats:
        """The times of perfect scaling from the fewest ranks."""
        counts = np.array([1 if self._is_weak else workers(ranks) for ranks in self._ranks])
        return np.asarray(self._medians(name)[0] * counts[0] / counts)

    def table(self) -> Table:
        names = (*PHASES, "seconds")
        columns = [column(name)._replace(format=_SECONDS) for name in names]
        columns += [column(x)._replace(format=_SHARE) for x in ("efficiency", "of the runs alone")]
        values = [self._medians(name) for name in names]
        values += [self._ideal(name) / self._medians(name) for name in ("seconds", "runs")]
        rows = zip(self._ranks, map(workers, self._ranks), *values, strict=True)
        return Table(["ranks", "workers", *columns], rows)

    def write_plot(self, folder: Path) -> None:
        with plot_style.printing():
            figure = self._draw()
            figure.savefig(folder / "scaling.png")
            figure.savefig(folder / "scaling.pdf", metadata={"CreationDate": None})

    def _draw(self) -> Figure:
        figure, places = plot_style.canvas(plot_style.COLUMN, 2.2), np.arange(len(self._ranks))
        left, right = figure.subplots(1, 2)
        below = np.zeros(len(places))
        for name, colour in PHASES.items():
            left.bar(places, self._medians(name), 0.6, below, color=colour, label=name)
            below = below + self._medians(name)
        for name, label, form, colour in (
            ("seconds", "whole launch", "o-", plot_style.BLACK),
            ("runs", "runs alone", "s--", plot_style.BLUE),
        ):
            ideal = 100 * self._ideal(name)
            right.plot(places, ideal / self._medians(name), form, color=colour, label=label)
            for place, times in enumerate(self._times(name)):
                right.plot([place] * len(times), ideal[place] / times, "_", color=colour)
        kind = "Weak" if self._is_weak else "Strong"
        left.set(ylabel="Seconds (median)")
        right.set(ylabel=f"{kind} efficiency (%)", ylim=(0, 1.05 * right.get_ylim()[1]))
        for axes in (left, right):
            axes.set_xticks(places, list(map(str, self._ranks)))
            axes.set(xlabel="MPI ranks")
            axes.grid(axis="x", visible=False)
        figure.legend(loc="outside lower center", ncols=3)
        return figure
