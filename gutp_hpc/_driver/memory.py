"""Refuse a run that cannot fit in memory, before the system has to kill it."""

import os
import re
from contextlib import suppress
from pathlib import Path

from .._problem.errors import InputError

ALWAYS_FITS = 2**26


def require(size: float, what: str) -> None:
    if size > ALWAYS_FITS and size > (free := available()):
        raise InputError(
            f"{what} needs {size / 2**30:,.1f} GiB of memory, and {free / 2**30:,.1f} GiB are "
            "available; use a smaller population, or the `exact` algorithm"
        )


def available() -> float:
    """The least of the free memory, the control group's limit (as Slurm sets it) and `ulimit`."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    if found := re.search(r"MemAvailable:\s+(\d+) kB", _text(Path("/proc/meminfo"))):
        limits.append(int(found[1]) * 1024)
    if found := re.search(r"Max address space\s+(\d+)", _text(Path("/proc/self/limits"))):
        limits.append(int(found[1]))
    groups = re.findall(r"^\d+:(memory|):/(.*)$", _text(Path("/proc/self/cgroup")), re.MULTILINE)
    for controller, group in groups:
        name = "memory.limit_in_bytes" if controller else "memory.max"
        for folder in (Path(group), *Path(group).parents):
            if (limit := _text(Path("/sys/fs/cgroup", controller, folder, name)).strip()).isdigit():
                limits.append(int(limit))
    return min(limits)


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
