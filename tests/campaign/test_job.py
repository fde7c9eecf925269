import json
import re

import pytest

from gutp_hpc._campaign.job import read_job
from gutp_hpc._campaign.runner.schedule import Schedule
from gutp_hpc._campaign.runner.worker import Outcome
from tests.campaign.launching import write_job
from tests.reading import sheets
from tests.support import ROOT, TINY


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "generations",
            "generatons",
            "study 's': unknown key 'generatons'. Did you mean 'generations'",
        ),
        ("algorithms", "algoritms", "Did you mean 'algorithms'"),
        ("output", "ouput", "Did you mean 'output'"),
        ("'pso'", "'psoo'", "unknown algorithm 'psoo'"),
        ("'pso'", "'csc-aga'", "listed twice"),
        ("'pso'", "'nowhere:solve'", "cannot load 'nowhere:solve'"),
        ("3x5", "3x55", "matches no file"),
        ("= 20", "= nan", "whole number"),
        ("= 20", "= -1", "at least 0"),
        ("= 20", "= ", "not valid TOML.*line 7"),
        ("seeds = 2", "seeds = 0", "`seeds` must be"),
        ("seeds = 2", "seeds = [1, 1]", "twice"),
        ("seeds = 2", "seed = 2", "takes `seeds`"),
        ("seeds = 2", "seeds = 1_000_000_000", "the limit is"),
        ("seeds = 2", "sweep.alpha = 1", "table of lists"),
        ("seeds = 2", "analysis = 'tunning'", "Did you mean 'tuning'"),
        ("[[study]]", "[study]", "double brackets"),
        ("[[study]]", "include = ['job.toml']\n[[study]]", "includes itself"),
    ],
)
def test_mistakes_stop_the_job_before_any_work(gutp, tmp_path, old, new, message):
    job = write_job(tmp_path)
    job.write_text(job.read_text().replace(old, new))
    status, out, errors = gutp("run", job, "--workers", 1)
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert re.search(f"job.toml.*{message}", errors) and not list(tmp_path.glob("out*"))


def test_an_infeasible_instance_is_refused_up_front(gutp, tmp_path):
    (tmp_path / "x.json").write_text(json.dumps(TINY | {"cost": [[1, 1, None]] * 2, "emission": 1}))
    (job := tmp_path / "job.toml").write_text(
        'output="o.h5"\n[[study]]\ninstances=["x.json"]\nalgorithms=["ga"]'
    )
    status, _, errors = gutp("run", job, "--dry-run")
    assert status == 2 and "'C' is 15" in errors


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_variants_sweeps_and_tables_in_a_job_saved_on_windows(tmp_path, encoding):
    (folder := tmp_path / "tables").mkdir()
    sheets.save(folder, sheets.LAYOUTS["lane list"])
    text = """output = "o.h5"
    [[study]]
    instances = ["tables", {files = ["tables/*.csv"], constants = {trip_cost = 5}}]
    algorithms = ["auto"]
    variant = [{label = "é", algorithm = "csc-aga", population = 10},
        {algorithm = "ga", elites = 1}]
    sweep.alpha = [0.2, 0.5]
    """
    (path := tmp_path / "job.toml").write_text(text, encoding, newline="\r\n")
    job = read_job(path)
    labels = [variant["label"] for variant in job.studies[0]["variants"]]
    assert labels[1:5] == [
        "auto, alpha=0.5",
        "é, alpha=0.2",
        "é, alpha=0.5",
        "ga, elites=1, alpha=0.2",
    ]
    # α means nothing to auto or ga, so their two columns share runs.
    assert sorted(setup.algorithm for setup in job.setups.values()) == ["csc-aga"] * 4 + [
        "csc-ma",
        "exact",
        "ga",
        "ga",
    ]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "jobs").rglob("*.toml")), ids=lambda path: path.stem
)
def test_the_shipped_jobs_pass_a_dry_run(gutp, tmp_path, path):
    status, out, _ = gutp("run", path, "--dry-run", "--output", tmp_path / "o.h5")
    assert status == 0 and not list(tmp_path.iterdir())
    assert path.stem != "comparison" or "3600 distinct runs" in out


def test_runs_that_several_studies_need_are_counted_once():
    job = read_job(ROOT / "jobs" / "full_benchmark.toml")
    keys = {
        study["name"]: {key for v in study["variants"] for key in v["setups"]}
        for study in job.studies
    }
    runs = [
        (key, seed)
        for study in job.studies
        for key in keys[study["name"]]
        for seed in range(study["seeds"])
    ]
    assert keys["ablation"] < keys["comparison"] and job.run_count == len(set(runs)) < len(runs)


def test_longest_first_and_nothing_lost_when_batches_come_back_short(tmp_path):
    job = read_job(write_job(tmp_path, seeds=30, extra="", pattern="S1_[23]*_1"))
    schedule, done = Schedule(job, job.seeds, set(), workers=2), []
    while schedule:
        batch = schedule.take()
        done.append((batch[0].setup.algorithm, batch[0].instance.name, batch[0].seeds[0]))
        schedule.settle(batch, Outcome(b"", [1], 0, [0.001], None))
    assert len(set(done)) == len(done) == job.run_count and schedule.share_done() == pytest.approx(
        1
    )
    assert done[0][:2] == ("pso", "S1_30x100_1") and done[-1][:2] == ("csc-aga", "S1_3x5_1")
