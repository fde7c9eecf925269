"""What the launcher and the machine allow."""

import os
import subprocess
import sys

import pytest

from gutp_hpc import InputError
from gutp_hpc._campaign.runner import launcher
from gutp_hpc._solvers.parallel import machine
from tests.campaign.launching import launch, write_job

STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
PMI = {"PMI_SIZE": "4", "PMI_RANK": "0"}


def pretend(folder, monkeypatch, files):
    """These files are the system's account of the machine."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    for name in ("PROC", "CGROUPS"):
        monkeypatch.setattr(machine, name, folder)
    monkeypatch.setattr(machine, "_Share", type("Share", (machine._Share,), {}))


@pytest.mark.parametrize(
    ("variables", "size"),
    [
        (STEP | PMI, 4),
        (STEP | PMI | {"SLURM_PTY_PORT": "1"}, None),
        (STEP | PMI | {"SLURM_PTY_PORT": "1", "MPI_LOCALNRANKS": "2", "PMI_SIZE": "2"}, 2),
        (STEP | PMI | {"SLURM_STEP_NUM_TASKS": "1", "PMI_SIZE": "1"}, None),
        (STEP | PMI | {"SLURM_STEP_NUM_TASKS": "1"}, 4),
    ],
)
def test_what_counts_as_a_launch(monkeypatch, variables, size):
    monkeypatch.setattr(os, "environ", variables)
    assert (launcher.detect() or [None])[0] == size


def test_workers_run_in_a_step_that_has_no_mpi(tmp_path):
    status, errors = launch(write_job(tmp_path), "--workers", 1, environment=STEP)
    assert status == 0 and "on this process" in errors


@pytest.mark.parametrize(("node", "ranks"), [(0, 4), (1, 4), (2, 3)])
def test_the_ranks_on_a_node(monkeypatch, node, ranks):
    variables = {"SLURM_STEP_TASKS_PER_NODE": "4(x2),3", "SLURM_NODEID": str(node)}
    monkeypatch.setattr(os, "environ", variables)
    assert launcher.ranks_on_node() == ranks


@pytest.mark.parametrize(
    "files",
    [
        {
            "self/cgroup": "0::/a/b",
            "a/cpu.max": "250000 100000",
            "a/b/cpu.max": "max 100000",
            "memory.max": 2**32,
        },
        {
            "self/cgroup": "3:cpu,cpuacct:/docker/x\n2:memory:/docker/x",
            "cpu,cpuacct/cpu.cfs_quota_us": 300000,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": 2**32,
        },
    ],
)
def test_a_containers_limits_are_kept_and_shared(tmp_path, monkeypatch, files):
    pretend(tmp_path, monkeypatch, files)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert machine.cores() == 3
    machine.require_memory(2**31, "it")
    machine.share_memory(4)
    with pytest.raises(InputError, match=r"1\.0 GiB are available to each of the 4 processes"):
        machine.require_memory(2**31, "it")


@pytest.mark.parametrize(
    "files",
    [
        {
            "self/cgroup": "0::/a",
            "memory.max": 2**33,
            "memory.current": 7 * 2**30,
            "memory.stat": f"file {2**31}\nactive_file {2**28}\ninactive_file {2**28}",
            "a/memory.max": 2**32,
            "a/memory.current": 2**20,
        },
        {
            "self/cgroup": "2:memory:/docker/x",
            "memory/memory.limit_in_bytes": 2**32,
            "memory/memory.usage_in_bytes": 3 * 2**30,
            "memory/memory.stat": f"inactive_file 5\ntotal_inactive_file {2**29}",
        },
        {"self/limits": f"Max address space {2**31} unlimited", "self/status": "VmSize: 524288 kB"},
    ],
)
def test_memory_that_is_in_use_is_not_available(tmp_path, monkeypatch, files):
    pretend(tmp_path, monkeypatch, files)
    machine.require_memory(2**30, "it")
    with pytest.raises(InputError, match=r"needs 2\.0 GiB of memory, and 1\.5 GiB are available"):
        machine.require_memory(2**31, "it")


def test_ranks_share_the_memory_of_their_node(tmp_path):
    job = write_job(tmp_path, ["pso"], 1, "population = 100_000_000", "S1_30x100_1")
    launch(job, ranks=3)
    done = subprocess.run(
        [sys.executable, "-m", "gutp_hpc", "status", tmp_path / "out.h5"],
        capture_output=True,
        text=True,
    )
    assert "each of the 3 processes on this node" in done.stdout


TIMED = """
import sys
from gutp_hpc import solve
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._model import generator
from gutp_hpc._model.network.generator import generate
from gutp_hpc._scenarios import edits, scenario

started, start = [], Clock.__init__
Clock.__init__ = lambda *x: started.append(set(sys.modules)) or start(*x)
sites = {"edits": edits.parse("set", "sites.open_cost=9")}
solve(%s, "exact", time_limit=0.3)
print(*(name for name in ("highspy", "scipy.sparse.csgraph", "gutp_hpc._solvers.mip.run")
        if (name in started[0]) != (name in sys.modules)), "scipy.sparse.csgraph" in sys.modules)
"""


@pytest.mark.parametrize(
    "problem",
    [
        "generator.generate((3, 5), trucks=True)",
        "generate((2, 2, 4), products=2)",
        "scenario.build(generate((2, 2, 4)), '', sites)",
    ],
)
def test_imports_come_before_the_clock_starts(problem):
    assert subprocess.check_output([sys.executable, "-c", TIMED % problem], text=True) == "True\n"
