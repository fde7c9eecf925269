import csv
import json
import subprocess
import sys

import h5py
import numpy as np
import openpyxl
import pytest

from gutp_hpc import InfeasibleError, Instance, read_results, solve
from gutp_hpc._campaign.runner import master
from gutp_hpc._model.generator import generate
from gutp_hpc._model.network import generator as networks
from gutp_hpc._reading import json_instance
from tests.campaign.launching import MPIRUN, content, launch, stored
from tests.cases import site_cases
from tests.support import ROOT, SHARED, TINY, TWO_MODES, highs, needs_shared

JOB = ROOT / "jobs" / "what_ifs.toml"


def write(folder, scenarios, problem=TWO_MODES, study="carbon_price = 1"):
    (folder / "in.json").write_text(json.dumps(problem))
    text = (
        f'output = "out.h5"\n[[study]]\ninstances = ["in.json"]\n{study}\nscenario = [{scenarios}]'
    )
    (folder / "job.toml").write_text(text)
    return folder / "job.toml"


def table(folder, name):
    with open(next(folder.glob(f"tables/*-{name}.csv")), encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_shipped_job_and_its_report(gutp, tmp_path):
    output, report = tmp_path / "out.h5", tmp_path / "report"
    status, out, _ = gutp("run", JOB, "--output", output, "--workers", 1)
    assert status == 0 and "0 failed" in out and "found no feasible plan" in out
    assert gutp("report", output, "--out", report)[0] == 0
    shown = {row["scenario"]: row for row in table(report, "scenarios")}
    by_rail, costs = 0, []
    with read_results(output) as results:
        for row, label in enumerate(results.runs["instance"]):
            own = shown[label.removeprefix("france: ")]
            if results.runs["bottleneck"][row]:
                assert own["cost (EUR)"] == "no plan"
                with pytest.raises(InfeasibleError, match="is short by"):
                    results.plan(row)
                continue
            flows = results.flows(row)
            by_rail += any(list(x.values())[:3] == ["Metz", "Paris", "rail"] for x in flows)
            costs += [results.runs["cost"][row]] * ("forecasts" in label)
            short = sum(each["quantity"] for each in results.shortfall(row))
            assert float(own["unmet demand (t)"]) == pytest.approx(short)
            if row % 20 == 0:
                again = solve(results.instance(row), **results.options(row))
                assert float(own["cost (EUR)"]) == pytest.approx(again.cost)
                assert np.array_equal(results.front(row), again.front)
        plans = np.isfinite(results.runs["cost"]).sum()
    lanes = {tuple(row.values())[:3]: row for row in table(report, "lanes")}
    assert float(lanes["Metz", "Paris", "rail"]["used in (%)"]) == pytest.approx(
        100 * by_rail / plans
    )
    assert float(table(report, "percentiles")[0]["95%"]) == pytest.approx(np.percentile(costs, 95))
    losses = [row["loss"] for row in table(report, "losses")]
    assert losses[0] == "Paris closed" and losses[-1] == "Tours closed"
    book = openpyxl.load_workbook(report / "1-france.xlsx")
    assert book["Scenarios"]["A615"].value and "paper" not in (report / "index.html").read_text()


def test_any_crew_gives_the_same_file_with_one_base(tmp_path):
    scenarios = "{draws = 300, spread = {demand = 0.5, cost = 0.2}}, {each_site_out = true}"
    job, outputs = write(tmp_path, scenarios), [tmp_path / f"{at}.h5" for at in range(3)]
    assert launch(job, "--output", outputs[0], "--workers", 1)[0] == 0
    assert launch(job, "--output", outputs[1], "--workers", 2)[0] == 0
    assert launch(job, "--output", outputs[2], ranks=4)[0] == 0
    assert content(outputs[0]) == content(outputs[1]) == content(outputs[2])
    with h5py.File(outputs[0]) as file:
        assert (len(file["networks"]), len(file["scenarios/id"])) == (1, 303)
        assert not len(file["reference_fronts"]) and len(file["fronts/cost"]) <= 303


def test_only_new_scenarios_are_run_and_the_base_is_sent_once(gutp, tmp_path, monkeypatch):
    sent, run_batch = [], master.run_batch
    monkeypatch.setattr(master, "run_batch", lambda *x: sent.append(len(x[1])) or run_batch(*x))
    gutp("run", write(tmp_path, "{draws = 50, spread = {demand = 0.2}}"), "--workers", 1)
    assert sum(sent) == 1 < len(sent)
    before = stored(tmp_path / "out.h5")
    job = write(tmp_path, "{close = 'Hub'}, {draws = 53, spread = {demand = 0.2}}")
    assert gutp("run", job, "--workers", 1)[2].startswith("4 runs to do")
    assert before.items() <= stored(tmp_path / "out.h5").items()
    assert "1 of them found no feasible plan" in gutp("run", job, "--workers", 1)[1]


def test_sites_that_open_and_other_algorithms(gutp, tmp_path):
    network = {
        "sites": [{"name": "A", "open_cost": 5}, {"name": "<b>", "open_cost": 9}],
        "supply": [{"site": "A"}, {"site": "<b>"}],
        "demand": [{"site": "C", "quantity": 1}],
        "lanes": [{"from": site, "to": "C", "cost": 1} for site in ("A", "<b>")],
    }
    gutp("run", write(tmp_path, "{each_site_out = true}", network, ""), "--workers", 1)
    gutp("report", tmp_path / "out.h5", "--out", tmp_path / "one")
    row = table(tmp_path / "one", "scenarios")[1]
    assert (row["scenario"], row["cost: change"], row["opened"]) == ("A closed", "4", "<b>")
    assert "<b>" not in (tmp_path / "one" / "index.html").read_text()
    for analysis in ("scenarios", "comparison"):
        study = f'algorithms = ["ga", "exact"]\ngenerations = 5\nseeds = 2\nanalysis = "{analysis}"'
        job = write(tmp_path, "{scale = 'demand=0.5,2'}, {close = 'from=Metz to=C'}", TINY, study)
        assert gutp("run", job, "--workers", 1, "--output", tmp_path / "two.h5")[0] == 0
        assert gutp("report", tmp_path / "two.h5", "--out", tmp_path / analysis)[0] == 0
    assert table(tmp_path / "scenarios", "scenarios")[2]["unmet demand"] == "50"


@pytest.mark.parametrize(
    ("scenarios", "said"),
    [
        (
            "{close = 'Hub'}, {name = 'x', close = 'Nice'}",
            "scenario 'x': 'Nice closed': nothing is",
        ),
        ("{scale = 'size=2'}", "unknown field 'size'"),
        ("{name = 'x'}", "changes nothing"),
        ("{draws = 5}", "need both"),
        ("{draws = 5, spread = {demand = 2}}", "the spread of demand must be"),
        ("{each_site_out = ['Nice']}", "nothing is called 'Nice'"),
        ("{clsoe = 'Hub'}", "Did you mean 'close'"),
        ("{close = 'Hub'}, {close = 'Hub'}", "two scenarios are called"),
        ("{draws = 999999, spread = {demand = 0.1}, each_site_out = true}", "the limit is"),
    ],
)
def test_a_mistake_is_refused_before_any_work(gutp, tmp_path, scenarios, said):
    status, _, errors = gutp("run", write(tmp_path, scenarios), "--workers", 1)
    assert status == 2 and said in errors and not list(tmp_path.glob("out*"))


def test_each_value_of_a_column_combines_with_edits(gutp, tmp_path):
    (tmp_path / "lanes.csv").write_text("from,to,cost,supply\nP,A,1,50\nP,B,2,50\n")
    (tmp_path / "demand.csv").write_text(
        "case,shop,demand\nlow,A,1\nlow,B,2\nhigh,A,10\nhigh,B,9\n"
    )
    (job := tmp_path / "job.toml").write_text(
        'output = "out.h5"\n[[study]]\ninstances = [{files = "*.csv", each = "case"}]\n'
        "scenario = [{scale = 'cost=2'}]"
    )
    assert gutp("run", job, "--workers", 1)[0] == 0
    with read_results(tmp_path / "out.h5") as results:
        assert dict(zip(results.runs["instance"], results.runs["cost"], strict=True)) == {
            "lanes: case low": 5,
            "lanes: case low, cost × 2": 10,
            "lanes: case high": 28,
            "lanes: case high, cost × 2": 56,
        }
    (tmp_path / "demand.csv").write_text("case,shop,demand\nlow,A,1\n,B,2\n")
    assert "row 3, column A: the case is missing" in gutp("run", job, "--workers", 1)[2]


@needs_shared
def test_a_hundred_published_forecasts_agree_with_highs(tmp_path):
    folder = SHARED / "tables" / "plants_and_scenarios"
    (job := tmp_path / "job.toml").write_text(
        f'output = "out.h5"\n[[study]]\ninstances = [{{files = ["{folder}"], each = "Scenario"}}]\n'
        "carbon_price = 50"
    )
    assert launch(job, ranks=3)[0] == 0
    forecasts, plants, lanes = (
        list(csv.reader(path.read_text().splitlines()))[1:] for path in sorted(folder.glob("*.csv"))
    )
    rates = np.array([row[2:] for row in lanes], float).T.reshape(2, 3, 5)
    with read_results(tmp_path / "out.h5") as results:
        totals = results.runs["cost"] + 50 * results.runs["emission"]
        found = dict(zip(results.runs["instance"], totals, strict=True))
    assert len(found) == len(forecasts) == 100
    for name, *demand in forecasts:
        instance = Instance([float(row[2]) for row in plants], list(map(float, demand)), *rates)
        expected = highs(instance, (1, 50))
        assert found[f"plants_and_scenarios: Scenario {name}"] == pytest.approx(expected, rel=1e-9)


def under_mpirun(*arguments, ranks=3):
    command = [MPIRUN, "-n", ranks, *arguments]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=180)


SOLVE = sys.executable, "-m", "gutp_hpc", "solve"


def test_mpirun_solve_pools_one_search_for_each_rank(tmp_path):
    instance = generate((6, 13), trucks=True)
    (path := tmp_path / "in.json").write_text(json_instance.dumps(instance))
    done = under_mpirun(*SOLVE, path, "--json", "--generations", 3, "--seed", 4)
    expected = solve(instance, seeds=3, seed=4, generations=3)
    assert json.loads(done.stdout)["front"] == expected.front.tolist()
    assert expected.front.tolist() != solve(instance, seed=4, generations=3).front.tolist()


SHARED_FRONTS = {
    "one product": lambda: networks.generate((6, 20, 300), 12, 1),
    "two products": lambda: networks.generate((4, 12, 100), 12, 2),
    "sites": lambda: site_cases.generated((14, 40), 3, 0, emits=True),
}


@pytest.mark.parametrize("kind", SHARED_FRONTS)
def test_mpirun_solve_shares_a_long_front(tmp_path, kind):
    network = SHARED_FRONTS[kind]()
    (path := tmp_path / "in.json").write_text(json_instance.dumps(network))
    counting = (
        "import sys; from gutp_hpc._campaign.runner.mpi.mpi_pool import RankPool\n"
        "done = RankPool._done\n"
        "RankPool._done = lambda *x: print('task', x[0]._rank, file=sys.stderr) or done(*x)\n"
        "import runpy; runpy.run_module('gutp_hpc', run_name='__main__')"
    )
    done = under_mpirun(sys.executable, "-c", counting, "solve", path, "--json")
    answer = json.loads(done.stdout)
    assert answer["optimal"] and answer["front_gap"] == 0 and "task 1" in done.stderr
    np.testing.assert_allclose(answer["front"], solve(network).front, rtol=1e-11)


def test_mpirun_solve_speaks_once(tmp_path):
    network = TWO_MODES | {"sites": [{"name": "Hub", "open_cost": 7}]}
    (path := tmp_path / "in.json").write_text(json.dumps(network))
    done = under_mpirun(*SOLVE, path, "--json", "--prefer", "cost", "--scale", "cost=2")
    answer = json.loads(done.stdout)
    assert (
        answer["optimal"] and answer["open"] == ["Hub"] and answer["base"]["cost"] < answer["cost"]
    )
    done = under_mpirun(*SOLVE, path, "--max-emission", 1)
    assert done.returncode == 2 and done.stderr.count("error:") == 1
    # A script on each rank solves for itself, however often.
    (path := tmp_path / "tiny.json").write_text(json.dumps(TINY))
    done = under_mpirun("sh", "-c", f"{' '.join(SOLVE)} {path} --json; true", ranks=2)
    assert done.stdout.count('"front"') == 2


def test_a_users_algorithm_keeps_parameters_of_the_same_names(gutp, tmp_path):
    job = write(tmp_path, "", TINY)
    job.write_text(
        job.read_text().replace(
            "scenario = []", "scenario = 'a'\nfronts = 3\nalgorithms = ['mine:f']"
        )
    )
    (tmp_path / "mine.py").write_text(
        "from gutp_hpc import solve\ndef f(instance, seed, scenario, fronts):\n"
        "    assert (scenario, fronts) == ('a', 3)\n    return solve(instance).plan"
    )
    assert gutp("run", job, "--workers", 1)[0] == 0
