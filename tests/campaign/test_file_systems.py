import errno
import fcntl
import os
import resource
import subprocess
import threading
import time

import pytest

from gutp_hpc import InputError
from gutp_hpc._campaign.store import lock
from tests.campaign.launching import launch, stored, write_job
from tests.support import ROOT


@pytest.mark.parametrize(("seeds", "full"), [(20, "out.h5.journal"), (1, "out.h5.tmp")])
def test_a_full_disk_keeps_what_was_done(tmp_path, seeds, full):
    job = write_job(tmp_path, seeds=seeds)
    assert launch(job, "--workers", 1, "--output", tmp_path / "warm.h5")[0] == 0

    def shrink():
        resource.setrlimit(resource.RLIMIT_FSIZE, (25_000, 25_000))

    status, errors = launch(job, "--workers", 1, preexec_fn=shrink)
    assert status == 2 and f"{full}: File too large. What was done is kept" in errors
    assert "Traceback" not in errors and (kept := stored(tmp_path / "out.h5"))
    assert (
        launch(job, "--workers", 1)[0] == 0 and kept.items() <= stored(tmp_path / "out.h5").items()
    )


def test_a_folder_that_cannot_be_written(gutp, tmp_path):
    job = write_job(tmp_path)
    status, _, errors = gutp("run", job, "--workers", 1, "--output", job / "inside" / "out.h5")
    assert status == 2 and "job.toml" in errors and "Not a directory" in errors


@pytest.mark.parametrize("alive", [True, False])
@pytest.mark.parametrize("locks_work", [True, False])
def test_the_heartbeat_decides_for_a_holder_on_another_host(
    tmp_path, monkeypatch, alive, locks_work
):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "no locks here")

    def beat():
        lock.lock_path(output).write_text(f"elsewhere 1 {time.time()}")

    output = tmp_path / "out.h5"
    monkeypatch.setattr(lock, "WATCH_SECONDS", 5.0 if alive else 0.3)
    if not locks_work:
        monkeypatch.setattr(fcntl, "flock", refuse)
    beat()
    if alive:
        threading.Timer(0.3, beat).start()
        with pytest.raises(InputError, match="process 1 on elsewhere"), lock.exclusive(output):
            pass
    else:
        with lock.exclusive(output):
            assert str(os.getpid()) in lock.holder(output)


@pytest.mark.parametrize(
    ("srun", "restarts", "status", "requeued"),
    [
        ("exit 0", 0, 0, False),
        ("exit 2", 0, 2, False),
        ("exit 3", 0, 3, True),
        ("exit 137", 1, 137, True),
        ("exit 3", 20, 3, False),
        ("echo 2 >$GUTP_STATUS_FILE; exit 143", 0, 2, False),
        ("echo running >$GUTP_STATUS_FILE; exit 1", 0, 137, True),  # out of memory
    ],
)
def test_the_slurm_script_requeues_only_what_can_go_on(tmp_path, srun, restarts, status, requeued):
    """With stand-ins; tests/slurm has the real thing."""
    for name, body in (("srun", srun), ("scontrol", 'echo "$@"'), ("squeue", ""), ("python", "")):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    environment = {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "SLURM_JOB_ID": "7",
        "SLURM_RESTART_COUNT": str(restarts),
    }
    done = subprocess.run(
        ["bash", ROOT / "jobs" / "full_benchmark.slurm"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (status, "requeue 7\n" * requeued)
