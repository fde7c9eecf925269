import json
import shutil

import h5py
import pytest

from gutp_hpc import Network, read_results, solve
from gutp_hpc._campaign.store import merge
from tests.campaign.launching import content, launch
from tests.support import ROOT, TINY, TWO_MODES

STUDY = """output = "out.h5"
[[study]]
instances = ["net.json", "tiny.json"]
variant = [{algorithm = "auto"}, {algorithm = "exact", carbon_price = 0.7}]
seeds = 2
[[study]]
analysis = "case"
instances = ["net.json"]
algorithms = ["exact"]
"""


@pytest.fixture
def job(tmp_path):
    for name, text in (
        ("net.json", json.dumps(TWO_MODES)),
        ("tiny.json", json.dumps(TINY)),
        ("job.toml", STUDY),
    ):
        (tmp_path / name).write_text(text)
    return tmp_path / "job.toml"


def test_a_job_stores_networks_beside_instances(gutp, job, monkeypatch):
    output = job.with_name("out.h5")
    assert launch(job, ranks=3)[0] == 0
    with h5py.File(output) as file:
        assert [set(group) >= {"supply", "cost"} for group in file["instances"].values()] == [True]
        assert len(file["networks"]) == 1
    with read_results(output) as results:
        assert len(results) == 8 and not results.runs["gap"].any()
        for row in range(8):
            again = solve(results.instance(row), "exact", **results.options(row))
            assert (results.flows(row), results.shortfall(row)) == (again.flows, again.shortfall)
        assert results.instance(7).lanes == Network(**TWO_MODES).lanes
    assert gutp("report", output, "--out", job.with_name("report"))[0] == 0
    expected = content(output)
    output.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(merge, "commit", lambda _: None)
        gutp("run", job, "--workers", 1)
    assert (
        gutp("run", job, "--workers", 1)[2].startswith("0 runs to do")
        and content(output) == expected
    )
    job.write_text(STUDY.replace("seeds = 2", "seeds = 3"))
    assert gutp("run", job, "--workers", 1)[2].startswith("4 runs to do")


@pytest.mark.parametrize(
    ("algorithm", "changes", "said"),
    [
        ("csc-aga", {}, "this network has several periods. Use `exact`"),
        (
            "auto",
            {"lanes": TWO_MODES["lanes"][:2]},
            "the demand at 'Paris' in 'May' is short by 20",
        ),
    ],
)
def test_what_cannot_run_is_refused_before_any_work(gutp, job, algorithm, changes, said):
    job.write_text(STUDY.replace('"auto"', f'"{algorithm}"'))
    job.with_name("net.json").write_text(json.dumps(TWO_MODES | changes))
    status, _, errors = gutp("run", job, "--workers", 1)
    assert status == 2 and said in errors and not list(job.parent.glob("out*"))


@pytest.mark.parametrize("name", ["format_2.h5", "format_2_killed.h5"])
def test_format_2_opens_whole(gutp, tmp_path, name):
    """These files were written by the first release of format 2. Never write them again."""
    shutil.copytree(ROOT / "tests" / "data", tmp_path, dirs_exist_ok=True)
    with read_results(tmp_path / name) as results:
        assert len(results) == 8 and (results.runs["cpu_seconds"] > 0).all()
        for row, algorithm in enumerate(results.runs["algorithm"]):
            again = solve(results.instance(row), algorithm, **results.options(row))
            assert results.flows(row) == again.flows
            assert results.progress(row)["area"].tolist() == again.progress["area"].tolist()
    resumed = gutp("run", tmp_path / "format_2.toml", "--output", tmp_path / name, "--workers", 1)
    assert resumed[0] == 0 and resumed[2].startswith("0 runs to do")
