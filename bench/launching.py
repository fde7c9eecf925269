"""Write and time jobs, for the runner's benchmarks."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .measure import seconds

INSTANCES = Path(__file__).resolve().parents[1] / "instances"
MIXED = f"""
instances = ["{INSTANCES}/S?_*_1.json"]
algorithms = ["csc-aga", "ga", "rcga"]
"""


def mpirun() -> str:
    return shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"


def time_job(study: str, command: Sequence[str], *arguments: str) -> tuple[float, str]:
    """The wall time and output of `command JOB *arguments`, in a folder that all hosts can see."""
    with tempfile.TemporaryDirectory(dir=".") as folder:
        (job := Path(folder, "job.toml")).write_text(f'output = "out.h5"\n[[study]]\n{study}')
        outputs = []
        full = [*command, str(job), *arguments]
        wall = seconds(
            lambda: outputs.append(
                subprocess.check_output(full, stderr=subprocess.DEVNULL, text=True)
            )
        )
    return wall, outputs[0]
