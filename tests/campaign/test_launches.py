"""Real processes, under a real mpirun and without one."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from gutp_hpc import read_results
from tests.campaign.launching import (
    content,
    family,
    finish,
    is_gone,
    launch,
    start,
    stored,
    wait_for,
    write_job,
)
from tests.support import ROOT

CREWS = {"one process": (["--workers", 1], None), "local": (["--workers", 2], None), "mpi": ([], 3)}
KILLS = int(os.environ.get("GUTP_TEST_KILLS", "5"))


def crew(*names):
    no_mpi = pytest.mark.skipif(sys.platform == "win32", reason="Windows runs with no MPI")
    crews = [pytest.param(*CREWS[x], id=x, marks=[no_mpi] * (x == "mpi")) for x in names]
    return pytest.mark.parametrize(("arguments", "ranks"), crews)


def test_results_are_the_same_whatever_runs_them(tmp_path):
    job = write_job(tmp_path, ["csc-aga", "ga", "nsga2", "exact"], pattern="S?_[34]x?_1")
    no_mpi = {"MPI4PY_LIBMPI": str(tmp_path / "absent")}
    outputs = [tmp_path / f"{at}.h5" for at in range(5)]
    for output, ranks in zip(outputs, (1, 2, 4), strict=False):
        assert launch(job, "--output", output, ranks=ranks)[0] == 0
    for output, workers in zip(outputs[3:], (1, 2), strict=True):
        assert launch(job, "--output", output, "--workers", workers, environment=no_mpi)[0] == 0
    assert all(content(output) == content(outputs[0]) for output in outputs[1:])


@pytest.mark.parametrize("arguments", [[], ["--no-such-flag"]])
def test_a_mistake_is_reported_once_under_mpirun(tmp_path, arguments):
    status, errors = launch(write_job(tmp_path, ["nope"]), *arguments, ranks=4)
    assert status == 2 and errors.count("error:") == 1 and "Traceback" not in errors


@pytest.mark.parametrize(
    ("environment", "message"),
    [
        ({"OMPI_COMM_WORLD_SIZE": "4"}, "different MPIs"),
        ({"SLURM_STEP_NUM_TASKS": "4"}, "different MPIs"),
        ({"PMI_SIZE": "4", "MPI4PY_LIBMPI": "absent"}, "no MPI library"),
    ],
)
def test_a_launcher_that_does_not_match_is_refused(tmp_path, environment, message):
    status, errors = launch(write_job(tmp_path), environment=environment)
    assert status == 2 and message in errors and not list(tmp_path.glob("out*"))


def test_a_batch_shell_is_not_a_launcher(tmp_path):
    assert launch(write_job(tmp_path), "--workers", 1, environment={"SLURM_NTASKS": "64"})[0] == 0


@crew("one process", "local", "mpi")
def test_the_wall_time_stops_even_a_long_run(tmp_path, arguments, ranks):
    job = write_job(tmp_path, ["mine:good"], extra="pause = 600")
    status, errors = finish(start(job, *arguments, "--walltime", "00:00:03", ranks=ranks), 60)
    assert status == 3 and "the same command" in errors
    with read_results(tmp_path / "out.h5") as results:
        assert len(results) == 0 and not results.failures


@crew("one process", "local", "mpi")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_signals_stop_cleanly(gutp, tmp_path, arguments, ranks, number):
    job, output = write_job(tmp_path, ["mine:good"], 2000, "pause = 0.05"), tmp_path / "out.h5"
    process = start(job, *arguments, ranks=ranks)
    wait_for(lambda: stored(output), pause=0.2)
    assert "(running as process" in gutp("status", output)[1]
    everyone = family(process)
    process.send_signal(number)
    status, errors = finish(process, 60)
    assert status == 3 and "the same command" in errors and "Traceback" not in errors
    wait_for(lambda: all(map(is_gone, everyone)), 20)
    assert "(stopped" in gutp("status", output)[1] and sorted(tmp_path.glob("out*")) == [output]


@crew("local", "mpi")
@pytest.mark.parametrize("fault", ["no-workers", "die"])
def test_a_worker_that_dies_or_cannot_start_ends_the_job(tmp_path, arguments, ranks, fault):
    (tmp_path / fault).touch()
    job = write_job(tmp_path, ["mine:die" if fault == "die" else "mine:good"], 50, "")
    status, errors = finish(start(job, *arguments, ranks=ranks), 90)
    assert status not in (0, 3) and (fault == "die" or "not on this node" in errors)


def test_an_error_on_the_master_ends_the_job(tmp_path):
    broken = "import gutp_hpc._campaign.runner.schedule as s; s.Schedule.settle = None\n"
    job = write_job(tmp_path, ["mine:good"], 50, "pause = 600")
    (tmp_path / "mine.py").write_text(broken + (tmp_path / "mine.py").read_text())
    status, errors = finish(start(job, ranks=3), 90)
    assert status == 1 and "TypeError" in errors


def test_a_second_launch_is_refused_and_a_dead_one_blocks_nothing(gutp, tmp_path):
    first = start(write_job(tmp_path, ["mine:good"], extra="pause = 600"), "--workers", 2)
    wait_for(lambda: list(tmp_path.glob("started-*")))
    everyone = family(first)
    status, _, errors = gutp("run", tmp_path / "job.toml", "--workers", 1)
    assert status == 2 and "another launch" in errors and first.poll() is None
    assert gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")[0] == 0
    first.kill()
    finish(first, 30)
    wait_for(lambda: all(map(is_gone, everyone)), 20)
    assert (tmp_path / "out.h5.lock").exists()
    assert gutp("run", write_job(tmp_path), "--workers", 1)[0] == 0


def test_a_signal_to_the_whole_process_group(tmp_path):
    job = write_job(tmp_path, ["mine:good"], extra="pause = 600")
    process = start(job, "--workers", 2, start_new_session=True)
    wait_for(lambda: list(tmp_path.glob("started-*")))
    os.killpg(process.pid, signal.SIGTERM)
    assert finish(process, 60)[0] == 3


def test_ranks_use_one_core_and_sleep_when_idle(tmp_path):
    job = write_job(tmp_path, ["mine:good"], 1, "pause = 600", "S1_3x5_1")
    process = start(job, ranks=4, environment={"OPENBLAS_NUM_THREADS": "2"})
    wait_for(lambda: [path for path in tmp_path.glob("started-*") if path.read_text()])
    ranks = [each for each in family(process) if "PMI_RANK" in each.environ()]

    def all_asleep():
        return all(each.status() == psutil.STATUS_SLEEPING for each in ranks)

    try:
        wait_for(all_asleep, 60)  # a rank that spins is always running or runnable
        assert len(ranks) == 4 and next(tmp_path.glob("started-*")).read_text() == "1"
    finally:
        process.terminate()
        finish(process)


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    import pty  # Windows has neither
    import termios

    job, (ours, theirs) = write_job(tmp_path, ["mine:good"], 4, "pause = 0.1"), pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    subprocess.run(
        [sys.executable, "-m", "gutp_hpc.run", job, "--workers", "1"], stderr=theirs, check=True
    )
    shown = os.read(ours, 2**16).decode()
    assert "%|" in shown and " left" in shown


def test_kills_at_random_moments_lose_and_repeat_nothing(tmp_path):
    job = write_job(tmp_path, ["csc-aga", "pso"], 25, "generations = 150", "S?_6x13_[12]")
    with open(job, "a") as file:
        file.write(f'[[study]]\ninstances = ["{ROOT}/jobs/france"]\ncarbon_price = 1\n')
        file.write("scenario = [{each_site_out = true, draws = 150, spread = {demand = 0.3}}]")
    assert launch(job, "--output", tmp_path / "unbroken.h5", ranks=3)[0] == 0
    expected, output = content(tmp_path / "unbroken.h5"), tmp_path / "out.h5"
    draw, kills, kept = random.Random(0), 0, {}
    while kills < KILLS or output.with_name("out.h5.journal").exists():
        process = start(job, ranks=3)
        if kills < KILLS:
            kills += _kill(process, draw, kills, tmp_path)
        status = finish(process)[0]
        now = stored(output)
        assert kept.items() <= now.items()
        kept = now
        if status == 0 and output.exists() and not output.with_name("out.h5.journal").exists():
            assert content(output) == expected
            output.unlink()
            kept = {}


def _kill(process, draw, count, folder):
    """Kill the master, a worker, mpirun or all; every third time during the merge."""
    wait_for(lambda: len(family(process)) >= 5 or process.poll() is not None)
    everyone = family(process)
    if count % 3 == 2:
        draft = folder / "out.h5.tmp"
        draft.unlink(missing_ok=True)
        wait_for(lambda: draft.exists() or process.poll() is not None, pause=0.001)
        time.sleep(draw.uniform(0, 0.05))
    else:
        time.sleep(draw.uniform(0, 3.5))
    hit = False
    with suppress(psutil.NoSuchProcess, KeyError):
        ranks = {each.environ().get("PMI_RANK"): each for each in everyone}
        for victim in [[ranks["0"]], [ranks["2"]], everyone[::-1], everyone[:1]][count % 4]:
            victim.kill()
            hit = True
    wait_for(lambda: all(map(is_gone, everyone)), 30)
    return hit
