"""`gutp scale`."""

import logging
import shlex
from argparse import Namespace
from pathlib import Path

from .._campaign import scaling
from .._campaign.job import read_job
from .._campaign.runner import launcher
from .._model.errors import InputError
from .._model.presentation.units import Units
from .._output.study import scaling as files
from .._output.tables.text import aligned
from .exits import DONE

_log = logging.getLogger("gutp_hpc")


def main(arguments: Namespace) -> int:
    folder = arguments.out
    if arguments.gather:
        return _gather(folder)
    request = _checked(arguments)
    folder.mkdir(parents=True, exist_ok=True)
    if arguments.slurm:
        request.write(folder)
        scripts = files.write_scripts(folder, request, arguments.repeats, arguments.launcher)
        print(*(shlex.join(["sbatch", str(script)]) for script in scripts), sep="\n")
        print(f"# and once they have ended: gutp scale --gather --out {shlex.quote(str(folder))}")
        return DONE
    command = scaling.default_launcher() if arguments.launcher is None else arguments.launcher
    launches, timings = scaling.Launches(arguments.job, command, request.is_weak, folder), []
    for timing in launches.timed(request.ranks, arguments.repeats):
        timings.append(timing)
        request.write(folder)
        files.write_times(folder, timings)
    return _summarise(folder, timings, request.is_weak)


def _checked(arguments: Namespace) -> files.Request:
    """Any mistake in the job is found here, and not in the middle of the study."""
    if not (arguments.job and arguments.ranks):
        raise InputError("give a job and --ranks, as in `gutp scale JOB.toml --ranks 2 3 5`")
    if (launch := launcher.detect()) and launch.size != 1:
        raise InputError("`gutp scale` starts the launcher itself, so do not run it under one")
    ranks = sorted(set(arguments.ranks))
    job = read_job(arguments.job, arguments.out / "results.h5")
    scaling.resize(job, scaling.workers(ranks[-1]) if arguments.weak else 1)
    return files.Request(str(arguments.job.resolve()), arguments.weak, ranks)


def _gather(folder: Path) -> int:
    request, timings = files.Request.read(folder), []
    for ranks in request.ranks:
        part = files.part_folder(folder, ranks)
        if not (part / "scaling.csv").exists():
            _log.warning("%s has no times yet", part)
        elif files.Request.read(part) != request._replace(ranks=[ranks]):
            raise InputError(f"{part}: holds the times of another study; submit its script again")
        else:
            timings += files.read_times(part)
    if not timings:
        raise InputError(f"{folder}: none of its batch scripts has left any times")
    files.write_times(folder, timings)
    return _summarise(folder, timings, request.is_weak)


def _summarise(folder: Path, timings: list[scaling.Timing], is_weak: bool) -> int:
    study = files.Scaling(timings, is_weak)
    study.write_plot(folder)
    print(*aligned(study.table(), Units()), folder / "scaling.csv", sep="\n")
    return DONE
