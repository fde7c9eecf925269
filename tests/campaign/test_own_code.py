"""A user's code in a job: what identifies its runs, and how timed rivals are interleaved."""

import json
import shutil
from collections import Counter

import h5py
import pytest

from gutp_hpc import InputError, read_results, run, solve
from gutp_hpc._campaign.job import read_job
from gutp_hpc._campaign.runner.schedule import Schedule
from gutp_hpc._campaign.runner.single_run import Solver
from tests.campaign.launching import content, launch, stored
from tests.support import ROOT

PARTS = "from own_parts import *\nimport helper\n"
JOB = f"""
output = "out.h5"
[[study]]
name = "own"
instances = ["{ROOT}/instances/S?_3x5_1.json"]
seeds = 2
evaluations = 500
variant = [
    {{ algorithm = "csc-aga" }},
    {{ label = "rule", algorithm = "csc-aga", controller = "mine:PapersRule" }},
    {{ label = "moves", algorithm = "csc-aga", mutation = "mine:our_mutation" }},
    {{ label = "random", algorithm = "mine:random_search", population = 30 }},
]
"""


@pytest.fixture
def job(tmp_path):
    shutil.copy(ROOT / "tests/cases/own_parts.py", tmp_path)
    for name, text in (("mine.py", PARTS), ("helper.py", "SIZE = 1\n"), ("job.toml", JOB)):
        (tmp_path / name).write_text(text)
    return tmp_path / "job.toml"


def test_own_parts_give_the_same_file_under_mpi_and_alone(job):
    assert launch(job, ranks=3)[0] == 0
    with run(job, output=job.parent / "alone.h5", workers=1) as results:
        runs = results.runs
        assert len(results) == 16 and not results.failures
        assert set(runs["evaluations"][runs["algorithm"] == "mine:random_search"]) == {500}
        assert all(len(results.trace(row)) and len(results.progress(row)) for row in range(16))
        assert set(Counter(runs["cost"][runs["algorithm"] == "csc-aga"]).values()) == {3}
    ours, theirs = (content(job.parent / name) for name in ("out.h5", "alone.h5"))
    compared = [name for name in ours if not name.startswith("progress")]
    assert [name for name in compared if ours[name] != theirs[name]] == []


def test_an_edit_to_an_imported_module_makes_new_runs_of_its_users_alone(job):
    run(job, workers=1).close()
    before = stored(job.parent / "out.h5")
    (job.parent / "unused.py").write_text("")
    run(job, workers=1).close()
    assert stored(job.parent / "out.h5") == before
    (job.parent / "helper.py").write_text("SIZE = 2\n")
    run(job, workers=1).close()
    with read_results(job.parent / "out.h5", superseded=True) as old:
        assert len(old) == 12


def test_a_worker_refuses_code_that_was_edited_after_the_start(job):
    setup = list(read_job(job).setups.values())[-1]
    (job.parent / "helper.py").write_text("SIZE = 3\n")
    with pytest.raises(InputError, match="edited after the job started"):
        Solver(setup, None)


def test_a_plug_in_of_release_1_2_keeps_its_runs_until_an_import_is_edited(tmp_path):
    shutil.copytree(ROOT / "tests/data/plug_in", tmp_path, dirs_exist_ok=True)
    job, output = tmp_path / "job.toml", tmp_path / "results.h5"
    before = stored(output)
    for _ in range(2):
        with run(job, workers=1) as results:
            assert stored(output) == before and len(results) == 4
    with h5py.File(output) as file:
        assert any("code" in each for each in json.loads(file["setups"][()]).values())
    (tmp_path / "weights.py").write_text("COUNT = 4\n")
    with run(job, workers=1) as results:
        assert results.runs["evaluations"].tolist().count(-1) == 2
    with read_results(output, superseded=True) as old:
        assert set(old.runs["algorithm"]) == {"priced:plans"}


def test_a_plug_in_keeps_its_own_meaning_of_a_younger_option(job):
    (job.parent / "mine.py").write_text(
        "from gutp_hpc import solve\n"
        "def plans(instance, seed, crossover):\n"
        "    return solve(instance, prefer=crossover).plan\n"
    )
    job.write_text(
        JOB.partition("variant")[0] + 'algorithms = ["ga", "mine:plans"]\ncrossover = "emission"\n'
    )
    with run(job, workers=1) as results:
        row = results.runs["algorithm"].tolist().index("mine:plans")
        cleanest = solve(results.instance(row), prefer="emission")
        assert results.runs["emission"][row] == pytest.approx(cleanest.emission)


def test_own_parts_answer_what_ifs(job):
    job.write_text(
        f'output = "out.h5"\n[[study]]\nanalysis = "scenarios"\ngenerations = 5\n'
        f'instances = ["{ROOT}/instances/S1_3x5_1.json"]\nalgorithms = ["mine:random_search"]\n'
        '[[study.scenario]]\nname = "dear"\nscale = "cost=2"\n'
    )
    with run(job, workers=1) as results:
        cheap, dear = sorted(results.runs["cost"])
        assert dear == pytest.approx(2 * cheap)


def order_of(path):
    job = read_job(path)
    schedule, order = Schedule(job, job.seeds, set(), workers=2), []
    while schedule:
        for each in schedule.take():
            order += [(each.setup.instance, seed, each.setup.algorithm) for seed in each.seeds]
    return order


@pytest.mark.parametrize("limit", ["cpu_limit", "time_limit"])
def test_timed_rivals_run_next_to_each_other_in_a_shuffled_order(job, limit):
    start = JOB.partition("seeds")[0]
    job.write_text(f'{start}seeds = 60\n{limit} = 0.1\nalgorithms = ["ga", "pso", "rcga"]\n')
    order = order_of(job)
    heats = [order[at : at + 3] for at in range(0, len(order), 3)]
    assert len(set(order)) == 360 and all(len({run[:2] for run in heat}) == 1 for heat in heats)
    arrangements = Counter(tuple(run[2] for run in heat) for heat in heats)
    assert len(arrangements) == 6 and min(arrangements.values()) >= 8


def test_a_rival_added_to_a_timed_study_is_warned_of(job, gutp):
    start = JOB.partition("evaluations")[0] + "generations = 2\ncpu_limit = 900\nalgorithms = "
    job.write_text(start + '["ga", "pso"]')
    assert "side by side" not in gutp("run", job, "--workers", "1")[2]
    job.write_text(start + '["ga", "pso", "rcga"]')
    assert "To have all run side by side" in gutp("run", job, "--workers", "1")[2]
