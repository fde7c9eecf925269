"""The cores and the memory that this process may use. Imports nothing heavy."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..._model.errors import InputError

ALWAYS_FITS = 2**26
PROC, CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")
# In version 2 and 1 of control groups: the limit, the usage, and the prefix in memory.stat.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


class _Share:
    """How the machine's memory is shared among the processes on it."""

    processes, size = 1, math.inf


def cores() -> int:
    """The least of the processor affinity, a container's quota, and what Slurm has granted."""
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for folder in _control_groups("cpu"):
        quota = _text(folder / "cpu.max").split() or [
            _text(folder / f"cpu.cfs_{name}_us").strip() for name in ("quota", "period")
        ]
        if len(quota) == 2 and all(each.isdigit() and int(each) for each in quota):
            limits.append(math.ceil(int(quota[0]) / int(quota[1])))
    if (granted := os.environ.get("SLURM_CPUS_ON_NODE", "")).isdigit():
        limits.append(int(granted) or 1)
    return min(limits)


def share_memory(processes: int) -> None:
    """Note that so many processes work on this node, and each may need as much memory as this
    one."""
    _Share.processes = processes
    _Share.size = _on_node() / processes if processes > 1 else math.inf


def require_memory(size: float, what: str) -> None:
    """Refuse a run that cannot fit, before the system has to kill it."""
    if size > ALWAYS_FITS and size > (free := available_memory()):
        shared = _Share.processes > 1
        raise InputError(
            f"{what} needs {size / 2**30:,.1f} GiB of memory, and {free / 2**30:,.1f} GiB are "
            f"available{f' to each of the {_Share.processes} processes on this node' * shared}; "
            f"use {'fewer processes, ' * shared}a smaller population, or the `exact` algorithm"
        )


def available_memory() -> float:
    own = re.search(r"Max address space\s+(\d+)", _text(PROC / "self" / "limits"))
    mapped = re.search(r"VmSize:\s+(\d+) kB", _text(PROC / "self" / "status"))
    unmapped = int(own[1]) - (int(mapped[1]) * 1024 if mapped else 0) if own else math.inf
    return max(min(_on_node(), _Share.size, unmapped), 0)


def _on_node() -> float:
    """The least of the free memory and of what is left under each control group's limit."""
    if found := re.search(r"MemAvailable:\s+(\d+) kB", _text(PROC / "meminfo")):
        limits = [int(found[1]) * 1024]
    else:
        import psutil

        limits = [psutil.virtual_memory().available]
    for folder in _control_groups("memory"):
        for limit, usage, prefix in _MEMORY_FILES:
            if (most := _text(folder / limit).strip()).isdigit():
                limits.append(int(most) - _in_use(folder, usage, prefix))
    return min(limits)


def _in_use(folder: Path, usage: str, prefix: str) -> int:
    """A control group's usage, less its cache of files, which the system gives up on demand."""
    used = _text(folder / usage).strip()
    cached = re.findall(rf"^{prefix}(?:in)?active_file (\d+)$", _text(folder / "memory.stat"), re.M)
    return max(int(used) - sum(map(int, cached)), 0) if used.isdigit() else 0


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield this process's cgroup and those above, in version 1 or 2. A container sees only the
    top."""
    for names, group in re.findall(r"^\d+:(.*?):/(.*)$", _text(PROC / "self" / "cgroup"), re.M):
        if not names or controller in names.split(","):
            for top in {names, controller if names else ""}:
                yield from (CGROUPS / top / each for each in (Path(group), *Path(group).parents))


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
