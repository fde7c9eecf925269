"""What the launcher says about this process. Imports nothing heavy, and no MPI."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

SLURM = "SLURM_STEP_NUM_TASKS"
# (size, rank) for Open MPI, MPICH and its relatives, MVAPICH, and a Slurm step. SLURM_NTASKS is
# left out because a plain batch shell has it too.
_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    (SLURM, "SLURM_PROCID"),
)
_RANKS = ("PMIX_RANK", "PMI_RANK", "PALS_RANKID")
# The ranks on this node. An mpirun sets one of these, and srun none.
_LOCAL_SIZES = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE")
_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class Launch(NamedTuple):
    """The number of ranks, this process's rank, and the environment variable that told them."""

    size: int | None  # None if the launcher does not say
    rank: int
    variable: str


def _number(name: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text := os.environ.get(name, "")) else None


def detect() -> Launch | None:
    """The MPI launch that this process is a rank of, if any."""
    by_srun = _number(SLURM) and not any(map(_number, _LOCAL_SIZES))
    # One task has its cores to itself, whatever variables Slurm's MPI plug-in has set for it.
    is_alone = _number(SLURM) == 1 and all((_number(size) or 1) == 1 for size, _ in _VARIABLES)
    if by_srun and (is_alone or _is_typed_in_a_step()):
        return None
    for size, rank in _VARIABLES:
        if _number(size) is not None:
            return Launch(_number(size), _number(rank) or 0, size)
    for rank in _RANKS:
        if (number := _number(rank)) is not None:
            return Launch(None, number, rank)
    return None


def _is_typed_in_a_step() -> bool:
    """The shell of `srun -n 4 --pty bash` has the variables of a rank, and passes them on."""
    if "SLURM_PTY_PORT" not in os.environ or _number("SLURM_PROCID"):
        return False
    # A real step that is started from such a shell has that variable too, but no terminal.
    above = list(_ancestors())
    for depth, (name, _) in enumerate(above[1:]):
        if name.startswith("slurmstepd"):
            return depth > 0 and above[0][1]
    return True


def _ancestors() -> Iterator[tuple[str, bool]]:
    """Yield the name of this process and of each above it, and whether it has a terminal."""
    process = os.getpid()
    with suppress(OSError):
        while process:
            start, _, rest = Path(f"/proc/{process}/stat").read_text().rpartition(")")
            fields = rest.split()
            yield start.partition("(")[2], fields[4] != "0"
            process = int(fields[1])


def is_direct(launch: Launch) -> bool:
    """Whether the launcher started this very process, and not a script or a shell that then did."""
    name = dict(_VARIABLES).get(launch.variable, launch.variable)
    try:
        inherited = Path(f"/proc/{os.getppid()}/environ").read_bytes().split(b"\0")
    except OSError:
        return True
    is_launcher = any(
        parent.startswith(("hydra", "slurmstepd", "mpirun", "mpiexec", "prte", "orted"))
        for parent, _ in list(_ancestors())[1:2]
    )
    return is_launcher or f"{name}={launch.rank}".encode() not in inherited


def ranks_on_node() -> int:
    if known := next(filter(None, map(_number, _LOCAL_SIZES)), None):
        return known
    # Such as 4(x2),3: two nodes with four tasks each, and one with three.
    node = _number("SLURM_NODEID") or 0
    listed = os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")
    for tasks, nodes in re.findall(r"(\d+)(?:\(x(\d+)\))?", listed):
        if (node := node - int(nodes or 1)) < 0:
            return int(tasks)
    return 1


def leave_word(status: int | str) -> None:
    """Tell a batch script how rank 0 ended; `srun` reports the ranks that it then kills instead."""
    if path := os.environ.get("GUTP_STATUS_FILE"):
        # In place, since the disk may be full by now.
        with suppress(OSError), open(path, "r+b" if os.path.exists(path) else "wb") as file:
            file.write(f"{status:<7}\n".encode())


def limit_threads() -> None:
    """One core per worker. It must be called before NumPy is imported."""
    for library in _THREADS:
        os.environ[f"{library}_NUM_THREADS"] = "1"


@contextmanager
def with_one_thread_each() -> Iterator[None]:
    """Give one thread to each worker that is started inside, and then restore the environment."""
    before = {name: os.environ.get(name) for name in (f"{x}_NUM_THREADS" for x in _THREADS)}
    limit_threads()
    try:
        yield
    finally:
        for name, value in before.items():
            del os.environ[name]
            if value is not None:
                os.environ[name] = value
