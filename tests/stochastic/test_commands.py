"""A design from `gutp solve` and from a job: its files, its ranks, and how it resumes."""

import json
import shutil
import signal
import subprocess
import sys

import h5py
import numpy as np
import openpyxl
import pytest

from gutp_hpc import design, read_results
from gutp_hpc._campaign.store.ledger import Ledger
from gutp_hpc._reading import json_instance
from gutp_hpc._stochastic import driver
from tests.browser import browser, opened  # noqa: F401
from tests.campaign.launching import MPIRUN, family, finish, is_gone, launch, start, wait_for
from tests.cases import site_cases
from tests.stochastic.test_design import DEPOTS, future
from tests.support import ROOT

NASTY = "=1+1<script>alert(1)</script>$x_$"
TABLES = {
    "plants.csv": f"Plant,Supply (t),Open cost\nsmall,10,20\n{NASTY},30,50\n",
    "lanes.csv": f"From,To,Cost,CO2\nsmall,shop,1,3\n{NASTY},shop,2,1\n",
    "demand.csv": "Forecast,Customer,Demand (t)\nlow,shop,2\nhigh,shop,26\n",
}
EACH = "--design", "--each", "Forecast", "--penalty", 12
DRAWS = "--design", "--draws", 40, "--spread", "demand=0.9", "--scale", "demand=3"
JOB = """output = "out.h5"
[[study]]
name = "depots"
instances = ["depots.json"]
{}
[[study.scenario]]
name = "usual"
draws = {}
spread = {{demand = 0.5}}
"""


@pytest.fixture
def tables(tmp_path):
    (folder := tmp_path / "tables").mkdir()
    for name, text in TABLES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def depots(tmp_path):
    (tmp_path / "depots.json").write_text(json.dumps(DEPOTS))
    return tmp_path / "depots.json"


def write_job(folder, keys="design = true", draws=20, more=""):
    (folder / "job.toml").write_text(JOB.format(keys, draws) + more)
    return folder / "job.toml"


def test_each_value_of_a_column_is_a_future(answer, tables):
    found = answer(tables, *EACH, "--probability", "low=0.65", "--probability", "high=0.35")
    result = design([future("low", 2), future("high", 26)], [0.65, 0.35])
    assert (found["cost"], found["open"]) == (result.cost, [NASTY]) and "notes" not in found
    assert found["front"] == result.front.tolist() and found["spread"] == result.spread
    assert [row["future"] for row in found["futures"]] == ["Forecast high", "Forecast low"]
    assert found["worth"]["mean_future"] == result.worth["mean_future"]


@pytest.mark.parametrize("risk", [(), ("--risk", 0.8)])
def test_fresh_draws_bracket_the_true_value_of_the_design(answer, depots, risk):
    """Demand is uniform from 1.2 to 22.8, and the large depot serves it at 2 a unit."""
    found = answer(depots, *DRAWS, *risk)
    fresh, true = found["worth"]["fresh_draws"], 50 + 2 * (22.8 - 2.16 if risk else 12)
    assert found["open"] == ["large"] and (fresh["draws"], fresh["no_plan"]) == (100, 0)
    assert true - 6 < fresh["interval"][0] < true < fresh["interval"][1] < true + 6
    assert fresh["cost"] != found["cost"]


def test_the_page_and_the_workbook_say_the_same_and_keep_names_as_text(
    gutp,
    tables,
    tmp_path,
    browser,  # noqa: F811
):
    status, out, _ = gutp("solve", tables, *EACH, "--risk", 0.5, "--out", tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out/design.xlsx")
    said = [row[0] for row in book["Summary"].values][1:]
    assert status == 0 and all(line in out for line in said) and len(said) == 5
    assert ("site", NASTY, "yes", 50, 0) in book["Design"].values
    assert not [x for sheet in book for row in sheet.rows for x in row if x.data_type == "f"]
    assert f"'{NASTY}" in (tmp_path / "out/shipments.csv").read_text()
    with opened(browser, tmp_path / "out/index.html", 400) as page:
        assert all(line in page.inner_text("main") for line in said)
        assert page.evaluate("[...document.images].map((x) => x.naturalWidth > 0)") == [True] * 2
        assert page.evaluate("document.documentElement.scrollWidth") <= 400


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--risk", 0.9), "--risk needs --design"),
        (("--design",), "--design needs futures"),
        (("--design", "--draws", 5), "draws need both"),
        ((*EACH, "--draws", 5, "--spread", "time=1"), "'time'"),
        ((*EACH, "--probability", "low=1"), "no probability for 'Forecast high'"),
        ((*EACH, "--probability", "low=1", "--probability", "high=1"), "add up to 2"),
        ((*EACH, "--probability", "loww=1"), "Did you mean 'Forecast low'"),
        ((*EACH, "--max-emission", 5), "cannot take max_emission"),
        ((*EACH, "--algorithm", "ga"), "leave out --algorithm"),
        ((*EACH, "--baseline", "today.csv"), "--baseline cannot go with --design"),
    ],
)
def test_bad_flags(gutp, tables, flags, cause):
    status, out, errors = gutp("solve", tables, *flags)
    assert (status, out) == (2, "") and cause in errors


def test_the_input_is_never_overwritten(gutp, tables):
    assert "holds the input" in gutp("solve", tables, *EACH, "--out", tables)[2]


def test_a_future_with_too_little_supply_gets_a_warning(gutp, tables):
    out = gutp("solve", tables, "--design", "--each", "Forecast", "--scale", "demand=2")[1]
    assert "less supply than demand in 'Forecast high'" in out and "unmet demand" in out


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("design = 1", "must be true, or a table"),
        ("design = {riks = 0.9}", "Did you mean 'risk'"),
        ("design = true\nrisk = 0.9", "belongs inside `design`"),
        ("design = true\nseeds = 3", "takes no `seeds`"),
        ("design = {probabilities = {usual = 0.5}}", "add up to 0.5"),
        ("design = {probabilities = [1]}", "a table by name"),
        ('design = true\n[[study.scenario]]\nname = "dear"\nscale = "sites.open_cost=2"', "'dear'"),
    ],
)
def test_bad_jobs_are_refused_before_any_work(gutp, depots, tmp_path, keys, cause):
    status, _, errors = gutp("run", write_job(tmp_path, keys), "--workers", 1)
    assert status == 2 and cause in errors and not list(tmp_path.glob("out.h5*"))


def test_a_job_stores_its_design_beside_other_studies(gutp, depots, tmp_path):
    keys = "carbon_price = 1\ndesign = {probabilities = {usual = 0.5, base = 0.2, fire = 0.3}}"
    more = '[[study.scenario]]\nname = "fire"\nclose = "small"\n'
    more += '[[study]]\ninstances = ["depots.json"]\nalgorithms = ["exact"]\n'
    job = write_job(tmp_path, keys, more=more)
    assert "one design for 22 futures" in gutp("run", job, "--dry-run")[1]
    status, out, _ = gutp("run", job, "--workers", 1)
    assert status == 0 and "1 of 1 runs done, 0 failed; 1 of 1 designs done (complete)" in out
    assert "one design for" not in gutp("run", job, "--workers", 1)[2]
    with read_results(tmp_path / "out.h5") as results:
        stored = results.designs["depots"]
    assert stored.probabilities.tolist() == pytest.approx([0.2, *[0.025] * 20, 0.3])
    assert stored.cost == pytest.approx(stored.probabilities @ [x.cost for x in stored.futures])
    assert stored.worth["fresh_draws"]["draws"] == 100 and stored.optimal
    assert gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")[0] == 0
    assert "design-1/index.html" in (tmp_path / "report/index.html").read_text()
    assert (tmp_path / "report/design-1/design.xlsx").exists()
    job.write_text(job.read_text().replace("carbon_price = 1", "carbon_price = 2"))
    assert "one design for 22" in gutp("run", job, "--workers", 1)[2]


def test_a_job_with_no_design_keeps_its_other_work(gutp, tmp_path):
    case = DEPOTS | {"demand": [{"site": "shop", "quantity": 28}], "max_open": 1}
    (tmp_path / "depots.json").write_text(json.dumps(case))
    job = write_job(
        tmp_path, more='[[study]]\ninstances = ["depots.json"]\nalgorithms = ["exact"]\n'
    )
    status, _, errors = gutp("run", job, "--workers", 1)
    assert status == 2 and "study 'depots': no design can serve the future 'usual, draw" in errors
    assert "1 of 1 runs done, 0 failed; 0 of 1 designs" in gutp("status", tmp_path / "out.h5")[1]


def rounds(output):
    with Ledger(output, quiet=True) as ledger:
        return sum(map(len, ledger.designs.cuts.values()))


def test_a_killed_job_resumes_from_its_cuts_on_any_number_of_ranks(tmp_path):
    """The network has no CO2, so that there is no front to wait for."""
    network = site_cases.generated((14, 40), 2, 1)
    (tmp_path / "depots.json").write_text(json_instance.dumps(network))
    job, output = write_job(tmp_path, draws=1000), tmp_path / "out.h5"
    for ranks, number in ((None, signal.SIGKILL), (3, signal.SIGTERM)):
        before, process = rounds(output), start(job, "--workers", 2, ranks=ranks)
        wait_for(lambda: rounds(output) > before + 2)  # noqa: B023
        everyone = family(process)
        process.send_signal(number)
        assert finish(process)[0] != 0
        wait_for(lambda: all(map(is_gone, everyone)))  # noqa: B023
    with h5py.File(output) as file:
        assert "designs" not in file and len(file["cuts"]) == 1
    before, (status, errors) = rounds(output), launch(job, ranks=3)
    assert status == 0 and f"on 3 cores, from {before} stored rounds" in errors
    assert launch(job, "--workers", 1, "--output", tmp_path / "whole.h5")[0] == 0
    with read_results(output) as resumed, read_results(tmp_path / "whole.h5") as whole:
        assert resumed.designs["depots"].outcomes == whole.designs["depots"].outcomes
        assert resumed.designs["depots"].optimal and not rounds(output)


def test_stored_cuts_spare_the_futures_their_work(gutp, depots, tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    def forbidden(*_):
        raise AssertionError("a stored round was solved again")

    monkeypatch.setattr(driver, "LATER", {"worth": (interrupted, 1)})
    monkeypatch.setattr("gutp_hpc._stochastic.decision._for_the_mean", lambda *_: None)
    assert gutp("run", write_job(tmp_path), "--workers", 1)[0] == 3
    monkeypatch.setattr("gutp_hpc._stochastic.workers.worker_state.solved", forbidden)
    assert gutp("run", write_job(tmp_path), "--workers", 1)[0] == 3


def test_solve_gives_the_same_under_mpirun(answer, depots):
    flags = *DRAWS, "--time-limit", 10**6  # so that nothing is cut short on a busy machine
    command = [MPIRUN, "-n", 3, sys.executable, "-m", "gutp_hpc", "solve", depots, *flags, "--json"]
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=900, check=True)
    assert json.loads(done.stdout) | {"seconds": 0} == answer(depots, *flags) | {"seconds": 0}


@pytest.mark.parametrize("name", ["format_4_design.h5", "format_4_design_killed.h5"])
def test_a_stored_design_opens_whole(gutp, tmp_path, name):
    """Never write these files again. The second is a journal with cuts, and no design yet."""
    shutil.copytree(ROOT / "tests" / "data", tmp_path, dirs_exist_ok=True)
    job = tmp_path / "format_4_design.toml"
    status, _, errors = gutp("run", job, "--output", tmp_path / name, "--workers", 1)
    assert status == 0 and ("stored rounds" in errors) == ("killed" in name)
    assert ("one design for" in errors) == ("killed" in name)
    with read_results(tmp_path / name) as results:
        stored = results.designs["depots"]
    wanted = [sum(row["quantity"] for row in each.flows) for each in stored.futures]
    assert stored.open == ["large"] and stored.cost == pytest.approx(50 + 2 * np.mean(wanted))
    assert len(stored.front) > 1 and stored.worth["known_future"]["cheaper_by"] > 0
