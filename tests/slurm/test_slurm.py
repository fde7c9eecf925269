"""The shipped script on real Slurm daemons. `make test-slurm` runs these, as root."""

import os
import pty
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pytest

from gutp_hpc._solvers.parallel import machine
from tests.campaign.launching import content, launch, stored, wait_for, write_job
from tests.slurm.daemons import Slurm

pytestmark = pytest.mark.skipif(not os.environ.get("GUTP_TEST_SLURM"), reason="make test-slurm")
# It waits only under Slurm, so that the unbroken run is quick.
SLOW = """
def slow(instance, seed):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return solve(instance, "csc-aga", seed=seed, generations=5).plan
"""


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory() as home:  # a short path, for the sockets
        cluster = Slurm(Path(home))
        try:
            subprocess.run([sys.executable, "-m", "gutp_hpc", "compile"], check=True)
            cluster.await_node()
            yield cluster
        finally:
            cluster.stop()


@pytest.fixture
def job(tmp_path):
    path = write_job(tmp_path, ["mine:slow", "pso"], 100)
    with open(tmp_path / "mine.py", "a") as file:
        file.write(SLOW)
    return path


def unbroken(job):
    assert launch(job, "--output", job.with_name("unbroken.h5"), "--workers", 1)[0] == 0
    return content(job.with_name("unbroken.h5"))


def log(job):
    return job.with_name("log").read_text()


def test_a_time_limit_a_requeue_and_a_resume(slurm, job):
    number = slurm.submit(job, minutes=1, PAUSE="0.5")
    assert slurm.ending(number) == ("COMPLETED", "0:0", 1), log(job)
    assert "stopped by the wall time" in log(job) and "TIME LIMIT" not in log(job)
    assert content(job.with_name("out.h5")) == unbroken(job) and not list(job.parent.glob(".gutp*"))


@pytest.mark.parametrize("rank", [0, 2])
def test_a_killed_rank_is_requeued(slurm, job, rank):
    number, output = slurm.submit(job, PAUSE="0.05"), job.with_name("out.h5")
    wait_for(lambda: stored(output), pause=0.2)
    slurm.rank(rank).kill()
    before = stored(output)
    assert slurm.ending(number) == ("COMPLETED", "0:0", 1), log(job)
    assert content(output) == unbroken(job) and before.items() <= stored(output).items()


def test_scancel_is_final_and_keeps_the_work(slurm, job):
    number, output = slurm.submit(job, PAUSE="0.5"), job.with_name("out.h5")
    wait_for(lambda: stored(output), pause=0.2)
    slurm.run("scancel", number)
    assert slurm.ending(number)[::2] == ("CANCELLED", 0), log(job)
    before = stored(output)
    assert slurm.ending(slurm.submit(job))[0] == "COMPLETED"
    assert content(output) == unbroken(job) and before and before.items() <= stored(output).items()


def test_a_mismatched_mpi_is_not_requeued(slurm, job):
    assert slurm.ending(slurm.submit(job, SLURM_MPI_TYPE="none")) == ("FAILED", "2:0", 0), log(job)
    assert log(job).count("--mpi= plug-in") == 1
    assert slurm.run("srun", "-n", 4, "--mpi=none", "-K", "gutp", "run", job).returncode == 2


def test_a_full_disk_is_not_requeued(slurm, job):
    job.write_text(job.read_text().replace("out.h5", f"{slurm.home}/small/out.h5"))
    assert slurm.ending(slurm.submit(job, PAUSE="0.02")) == ("FAILED", "2:0", 0), log(job)
    assert "No space left" in log(job)


def test_a_rank_that_always_dies_is_given_up(slurm, tmp_path):
    job = write_job(tmp_path, ["mine:die"], extra="")
    state, _, restarts = slurm.ending(slurm.submit(job))
    assert (state, restarts) == ("FAILED", 1) and "two launches in a row" in log(job)


def test_one_task_uses_its_cores(slurm, job):
    for cores in (1, 2):
        done = slurm.run(
            "srun", "-n", 1, "-c", cores, "gutp", "run", job, "--output", f"{cores}.h5"
        )
        crew = "2 local workers" if min(cores, machine.cores()) > 1 else "this process"
        assert done.returncode == 0 and crew in done.stderr, done.stderr


def test_in_an_interactive_shell(slurm, job):
    ours, theirs = pty.openpty()
    shell = subprocess.Popen(
        slurm.command("srun", "-n", 4, "--pty", "bash", "--norc"), env=slurm.environment,
        cwd=job.parent, stdin=theirs, stdout=theirs, stderr=theirs,
    )  # fmt: skip
    starts = {
        "2 local workers": "gutp run job.toml --workers 2",
        "runs to do on": "gutp run job.toml",
        "2 MPI workers": "srun --overlap -n 3 gutp run job.toml",
        "1 MPI workers": "mpirun -launcher fork -n 2 gutp run job.toml",
    }
    time.sleep(2)
    for at, command in enumerate(starts.values()):
        os.write(ours, f"{command} --output {at}.h5 </dev/null >{at}.log 2>&1\n".encode())
    os.write(ours, b"exit\n")
    with suppress(subprocess.TimeoutExpired):
        shell.wait(120)
    shell.kill()
    for at, said in enumerate(starts):
        text = job.with_name(f"{at}.log").read_text()
        assert said in text and "(complete)" in text, text


def test_srun_solve_prints_one_answer(slurm, tmp_path):
    instance = Path(__file__).parents[2] / "instances" / "trucks_S1_4x6_1.json"
    done = slurm.run("srun", "-n", 3, "gutp", "solve", instance, "--generations", 5)
    assert done.returncode == 0 and done.stdout.count("Found by csc-ma") == 1
