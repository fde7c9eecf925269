"""What the launcher says about this process. Imports nothing heavy, and no MPI."""

import os
from pathlib import Path
from typing import NamedTuple

# (size, rank) for Open MPI, MPICH and its relatives, MVAPICH, and a Slurm step. SLURM_NTASKS is
# left out because a plain batch shell has it too.
_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_RANKS = ("PMIX_RANK", "PMI_RANK", "PALS_RANKID")
_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class Launch(NamedTuple):
    size: int | None  # None if the launcher does not say
    rank: int
    variable: str


def detect() -> Launch | None:
    """None if no MPI launcher started this process."""
    for size, rank in _VARIABLES:
        if os.environ.get(size, "").isdigit():
            if size.startswith("SLURM") and os.environ[size] == "1":
                return None  # one task with many cores, or an interactive shell
            return Launch(int(os.environ[size]), int(os.environ.get(rank, "0")), size)
    for rank in _RANKS:
        if os.environ.get(rank, "").isdigit():
            return Launch(None, int(os.environ[rank]), rank)
    return None


def is_direct(launch: Launch) -> bool:
    """Whether the launcher started this very process, and not a script or a shell that then did."""
    ranks = [name for _, name in _VARIABLES] + list(_RANKS)
    name = next((name for name in ranks if name in os.environ), launch.variable)
    try:
        inherited = Path(f"/proc/{os.getppid()}/environ").read_bytes().split(b"\0")
    except OSError:
        return True
    return f"{name}={os.environ[name]}".encode() not in inherited


def limit_threads() -> None:
    """One core per worker. It must be called before NumPy is imported."""
    for library in _THREADS:
        os.environ[f"{library}_NUM_THREADS"] = "1"


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
