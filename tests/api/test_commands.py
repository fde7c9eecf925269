"""Each command gives the same as its Python call."""

import importlib
import multiprocessing
import os
import time

import pytest

import gutp_hpc
from gutp_hpc import InputError, read_instance, read_network, read_results, report, solve
from tests.support import ROOT

EDITS = {"close": "Tours", "scale": "cost=1.1 mode=road"}
FLAGS = [part for verb, text in EDITS.items() for part in (f"--{verb}", text)]


@pytest.fixture
def france(gutp, tmp_path):
    gutp("generate", "--example", tmp_path / "france.xlsx", "--network")
    return tmp_path / "france.xlsx"


def test_a_what_if_and_its_files(gutp, answer, france, tmp_path):
    printed = answer(france, *FLAGS, "--carbon-price", 0.1, "--out", tmp_path / "command")
    network = read_network(france)
    base, result = (solve(x, carbon_price=0.1) for x in (network, network.edit(**EDITS)))
    against = result.compare(base)
    assert (result.flows, against.changes) == (printed["flows"], printed["base"]["changes"])
    assert against.worse_by == printed["base"]["worse_by"] > 0
    today = result.compare()
    assert (today.cost, today.breaks) == (
        printed["baseline"]["cost"],
        printed["baseline"]["breaks"],
    )
    written = result.write(tmp_path / "call", against=base)
    assert {x.name for x in written} == {x.name for x in (tmp_path / "command").iterdir()}
    for path in (x for x in written if x.suffix in (".csv", ".png")):
        assert path.read_bytes() == (tmp_path / "command" / path.name).read_bytes(), path.name
    page = (tmp_path / "call" / "index.html").read_text()
    assert "Against the base" in page and "Against today" in page


def test_different_questions_have_no_verdict(france):
    cheapest = solve(read_network(france), prefer="cost")
    against = cheapest.choose(prefer="emission").compare(cheapest)
    assert against.worse_by is None and "different questions" in str(against)


def test_edits_in_turn_still_reach_the_estimates(answer, tmp_path):
    (path := tmp_path / "lanes.csv").write_text(
        "from,to,distance,supply,demand\nLyon,Paris,400,30,20\nMetz,Paris,300,40,20"
    )
    network = read_network(path, cost_per_km=1).edit(scale="lanes.distance=2").edit(close="Metz")
    result = solve(network.edit(set="lanes.distance=50"))
    assert isinstance(network, gutp_hpc.Network)
    assert solve(network).cost == 20 * 800 and result.cost == 20 * 50
    flags = "--cost-per-km", 1, "--close", "Metz", "--set", "lanes.distance=50"
    assert answer(path, *flags)["cost"] == result.cost


def test_write_spares_the_input(tmp_path):
    (path := tmp_path / "plan.csv").write_text(
        text := "from,to,cost,supply,demand\nLyon,Paris,1,2,2"
    )
    for problem in (read_instance(path), read_network(tmp_path).edit(scale="cost=2")):
        with pytest.raises(InputError, match="holds the input"):
            solve(problem).write(tmp_path)
    assert path.read_text() == text


def test_a_job_and_its_report(gutp, tmp_path):
    instance = min((ROOT / "instances").glob("S1_3x5_*.json"))
    (job := tmp_path / "job.toml").write_text(
        f'output = "a/r.h5"\n[[study]]\nname = "s"\ninstances = ["{instance}"]\n'
        'algorithms = ["ga"]\nseeds = 2\ngenerations = 5'
    )
    assert gutp("run", job, "--workers", 1)[0] == 0
    assert gutp("report", tmp_path / "a" / "r.h5", "--out", tmp_path / "a")[0] == 0
    importlib.import_module("gutp_hpc.run")  # which must not hide the function
    (mine := multiprocessing.get_context("spawn").Process(target=time.sleep, args=(60,))).start()
    before = dict(os.environ)
    with gutp_hpc.run(job, output=tmp_path / "b" / "r.h5", workers=2) as results:
        assert mine.is_alive() and dict(os.environ) == before
        mine.kill()
        assert report(results, tmp_path / "b") == tmp_path / "b" / "index.html"
        with read_results(tmp_path / "a" / "r.h5") as other:
            frames = [
                x.frame().set_index("seed")[["cost", "gap"]].sort_index() for x in (results, other)
            ]
    assert len(frames[0]) == 2 and frames[0].equals(frames[1])
    assert {x.name for x in (tmp_path / "a").rglob("*")} == {
        x.name for x in (tmp_path / "b").rglob("*")
    }
