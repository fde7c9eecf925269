"""Start real launches, and compare what they leave."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import h5py
import psutil

from gutp_hpc._campaign.store.ledger import Ledger
from tests.support import ROOT

MPIRUN = shutil.which(
    "mpirun", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
)
PLUGINS = """
import multiprocessing, os, pathlib, time
from gutp_hpc import solve
HERE = pathlib.Path(__file__).parent
IS_WORKER = multiprocessing.parent_process() or os.environ.get("PMI_RANK", "0") != "0"
if IS_WORKER and (HERE / "no-workers").exists():
    raise ImportError("not on this node")

def good(instance, seed, pause=0.0):
    (HERE / f"started-{os.getpid()}").write_text(os.environ["OPENBLAS_NUM_THREADS"])
    time.sleep(pause)
    return solve(instance).plan

def flaky(instance, seed):
    if seed == 1 and not (HERE / "mended").exists():
        raise ZeroDivisionError("seed 1 is unlucky")
    return solve(instance).plan

def cheat(instance, seed):
    return solve(instance).plan / 2

def die(instance, seed):
    os._exit(9)
"""


def write_job(
    folder, algorithms=("csc-aga", "pso"), seeds=2, extra="generations = 20", pattern="S?_3x5_1"
):
    folder.mkdir(exist_ok=True)
    (folder / "mine.py").write_text(PLUGINS)
    (folder / "job.toml").write_text(
        f'output = "out.h5"\n[[study]]\nname = "s"\n'
        f'instances = ["{ROOT.as_posix()}/instances/{pattern}.json"]\n'
        f"algorithms = {list(algorithms)}\nseeds = {seeds}\n{extra}\n"
    )
    return folder / "job.toml"


def start(job, *arguments, ranks=None, launcher=(), environment=(), **popen):
    prefix = [MPIRUN, "-n", str(ranks)] if ranks else list(launcher)
    return subprocess.Popen(
        [*prefix, sys.executable, "-m", "gutp_hpc.run", str(job), *map(str, arguments)],
        env=os.environ | dict(environment),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **popen,
    )


def finish(process, seconds=180):
    """The exit status and standard error. A hang is a failure."""
    try:
        errors = process.communicate(timeout=seconds)[1]
    except subprocess.TimeoutExpired:
        for each in family(process):
            each.kill()
        raise
    return process.returncode, errors


def launch(job, *arguments, **options):
    return finish(start(job, *arguments, **options))


def family(process):
    try:
        top = psutil.Process(process.pid)
        return [top, *top.children(recursive=True)]
    except psutil.NoSuchProcess:
        return []


def wait_for(condition, seconds=120, pause=0.02):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stored(output):
    """(setup, seed) → seconds, for each run in the file or its journal. A rerun changes them."""
    with Ledger(output) as ledger:
        return {
            (ledger.keys[run["setup"]], int(run["seed"])): float(run["seconds"])
            for run in ledger.runs
        }


def content(output):
    """Every dataset, read with plain h5py, but for those that hold times."""
    found = {}

    def visit(name, item):
        if (
            isinstance(item, h5py.Dataset)
            and name not in ("launches", "checksums")
            and "seconds" not in name
        ):
            value = item[()]
            found[name] = (
                value
                if isinstance(value, bytes)
                else value.tolist()
                if value.dtype == object
                else value.tobytes()
            )

    with h5py.File(output) as file:
        file.visititems(visit)
    return found
