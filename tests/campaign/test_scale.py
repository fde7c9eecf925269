"""`gutp scale`. No test looks at how long anything took."""

import csv
import shlex
import subprocess
import sys

import pytest

from gutp_hpc._campaign import scaling
from gutp_hpc._campaign.job import read_job
from gutp_hpc._campaign.scaling import Timing, launch_command
from gutp_hpc._output.study.scaling import Scaling
from tests.campaign.launching import MPIRUN, write_job

COUNTING = """
import pathlib
from gutp_hpc import solve

def count(instance, seed):
    with open(pathlib.Path(__file__).with_name("seeds.txt"), "a") as file:
        print(seed, file=file)
    return solve(instance).plan
"""


def rows(folder):
    with open(folder / "scaling.csv") as file:
        return [{name: float(x) for name, x in row.items()} for row in csv.DictReader(file)]


def test_a_weak_study_under_mpirun(tmp_path, gutp):
    job, out = write_job(tmp_path, ["counting:count"], pattern="S1_3x5_1"), tmp_path / "my out"
    (tmp_path / "counting.py").write_text(COUNTING)
    status, said, _ = gutp("scale", job, "--ranks", 3, 2, "--repeats", 1, "--weak", "--out", out)
    assert status == 0 and "efficiency" in said
    assert [(row["ranks"], row["repeat"]) for row in rows(out)] == [(2, 1), (3, 1)]
    for row in rows(out):
        assert list(row) == ["ranks", "repeat", "start", "runs", "merge", "seconds"]
        assert min(row.values()) > 0
        assert row["start"] + row["runs"] + row["merge"] == pytest.approx(row["seconds"], abs=1e-3)
    # The warm-up, one worker, and two.
    assert sorted((tmp_path / "seeds.txt").read_text().split()) == sorted("0" + "01" + "0123")
    assert {path.suffix for path in out.iterdir()} == {".csv", ".json", ".png", ".pdf"}
    assert not (tmp_path / "out.h5").exists()


def test_batch_scripts_and_their_gathering(tmp_path, gutp):
    job, out = write_job(tmp_path, ["ga"]), tmp_path / "it's out"
    flags = ["--repeats", 2, "--launcher", f"{MPIRUN} -np", "--out", out]
    status, said, _ = gutp("scale", job, "--ranks", 1, 64, "--slurm", *flags)
    scripts = [shlex.split(line)[1] for line in said.splitlines() if line.startswith("sbatch")]
    assert status == 0 and len(scripts) == 2
    assert "#SBATCH --ntasks=64\n" in (out / "ranks-64.slurm").read_text()
    assert "none of its batch scripts" in gutp("scale", "--gather", "--out", out)[2]
    subprocess.run(["bash", scripts[0]], check=True, cwd="/", capture_output=True)
    status, _, errors = gutp("scale", "--gather", "--out", out)
    assert status == 0 and "ranks-64 has no times yet" in errors
    assert rows(out) == rows(out / "ranks-1") and len(rows(out)) == 2
    with open(out / "ranks-1/scaling.csv", "a") as file:
        file.write("1,3,0.5\n")
    assert "scaling.csv, line 4" in gutp("scale", "--gather", "--out", out)[2]
    gutp("scale", job, "--ranks", 1, "--slurm", "--weak", *flags)
    assert "another study" in gutp("scale", "--gather", "--out", out)[2]


@pytest.mark.parametrize(
    ("launcher", "said"),
    [
        (
            f'{sys.executable} -c \'exit("too few" + " slots")\'',
            "status 1. It said:\n  too few slots",
        ),
        ("no-such-launcher", "cannot start `no-such-launcher -n 999`"),
        ("true", "ran no job"),
        ("env RANKS={ranks} PMI_SIZE=1", "did not start 999 ranks"),
        ("'", "No closing quotation"),
    ],
)
def test_a_launchers_own_error_is_shown(tmp_path, gutp, launcher, said):
    job, out = write_job(tmp_path, ["ga"]), tmp_path / "out"
    status, _, errors = gutp("scale", job, "--ranks", 999, "--launcher", launcher, "--out", out)
    assert status == 2 and said in errors and not list(out.iterdir())


def test_where_the_count_goes():
    assert launch_command("srun -n", 4) == launch_command("srun", 4) == ["srun", "-n", "4"]
    assert launch_command("srun --ntasks={ranks} -l", 4) == ["srun", "--ntasks=4", "-l"]


def test_weak_seeds_are_new_ones(tmp_path):
    job = read_job(write_job(tmp_path, seeds=[7, 3]))
    scaling.resize(job, 3)
    assert {tuple(seeds) for seeds in job.seeds.values()} == {(3, 7, 8, 9, 10, 11)}


@pytest.mark.parametrize(("is_weak", "expected"), [(False, [0.625, 1.0]), (True, [2.5, 4.0])])
def test_efficiency_is_per_worker_and_of_medians(is_weak, expected):
    timings = [Timing(2, 1, 1, 8, 1, 10), *(Timing(5, x, 1, x, 1, x + 2) for x in (1, 2, 9))]
    assert Scaling(timings, is_weak).table().values()[1][-2:] == pytest.approx(expected)
