"""So many of the user's own sites, against trying every set of them."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gutp_hpc
from gutp_hpc import InputError, Instance, Network, design, locate, read_network, solve
from gutp_hpc._location import sweep
from gutp_hpc._solvers import watch
from tests.campaign.launching import MPIRUN
from tests.cases.company_cases import company
from tests.cases.count_cases import DEPOTS, FIXED, Twin, case
from tests.support import TINY

COUNTS = range(6)
COST, EMISSION = (1.0, 0.0), (0.0, 1.0)


def question_for(twin, kind):
    """A cap lies between the two ends for three sites, so some counts cannot meet it."""
    if kind < 3:
        asked = ({}, {"prefer": "emission"}, {"carbon_price": 0.7})[kind]
        return asked, (COST, EMISSION, (1.0, 0.7))[kind], None
    axis = kind - 3
    limit = 1.06 * min(twin.best(count, (COST, EMISSION)[axis]) for count in (3, 4))
    return {("max_cost", "max_emission")[axis]: limit}, (EMISSION, COST)[axis], (axis, limit)


@pytest.mark.parametrize("seed", range(40))
def test_each_count_agrees_with_trying_every_set(seed):
    twin = Twin(tables := case(seed))
    asked, weights, cap = question_for(twin, seed % 5)
    found = locate(Network(**tables), COUNTS, **asked)
    for count, result, row in zip(COUNTS, found, found.counts, strict=True):
        if (best := twin.best(count, weights, cap)) == np.inf:
            assert result is None and row["reason"] and row["cost"] is row["open"] is None
            continue
        assert result.optimal and result.gap_to_optimum == 0 and row["reason"] is None
        assert np.dot(weights, (result.cost, result.emission)) == pytest.approx(best, rel=1e-7)
        assert len({*result.open} & {*DEPOTS}) == count
        assert (FIXED in result.open) == (FIXED in twin.sites)
    assert any(found)


@pytest.mark.parametrize("seed", [0, 7, 21, 26])
def test_a_balanced_plan_is_the_best_across_its_own_two_ends(seed):
    twin, network = Twin(tables := case(seed)), Network(**tables)
    (result,), ends = locate(network, 3, prefer="balanced"), []
    for axis, weights in enumerate((COST, EMISSION)):
        least = twin.best(3, weights)
        ends.append((least, twin.best(3, weights[::-1], (axis, least * (1 + 1e-10)))))
    weights = ends[0][1] - ends[1][0], ends[1][1] - ends[0][0]
    reached = np.dot(weights, (result.cost, result.emission))
    assert result.optimal and reached == pytest.approx(twin.best(3, weights), rel=1e-6)


def test_results_come_in_the_order_asked_and_answer_further_questions():
    twin, network = Twin(tables := case(3)), Network(**tables)
    found = locate(network, iter([4, 9, 2, 4]))
    assert [x and len(x.open) for x in found] == [4, None, 2, 4]
    assert found.counts[-1]["reason"] == "there are only 5 to choose from"
    cleanest = found[2].choose(prefer="emission")
    assert cleanest.emission == pytest.approx(twin.best(2, EMISSION))


def test_each_count_starts_from_the_sites_of_its_neighbour(monkeypatch):
    tasks, solve_one = [], sweep._solve
    monkeypatch.setattr(sweep, "_solve", lambda *x: tasks.append(x[1]) or solve_one(*x))
    found = locate(Network(**case(0)), [2, 3])
    assert tasks[0].starts == [] and [DEPOTS[at] for at in tasks[1].starts[0]] == found[0].open


def test_an_interrupt_keeps_the_counts_so_far(monkeypatch):
    solve_one = sweep._solve
    monkeypatch.setattr(sweep, "_solve", lambda *x: (solve_one(*x), watch.stop())[0])
    with watch.watching(None):
        found = locate(Network(**case(0)), "3-4")
    assert found[0].optimal and found.counts[1]["reason"] == sweep.INTERRUPTED


def test_max_open_stays_and_is_named():
    network = Network(**case(16), max_open=3)
    assert "max_open is 3, with 1 fixed open" in locate(network, [2, 3]).counts[1]["reason"]
    assert len(locate(network.edit(set="max_open=none"), 3)[0].open) == 4


def test_with_no_opening_cost_the_depots_may_close_or_else_the_suppliers():
    tables = case(0)
    found = locate(Network(**tables | {"sites": None}), 2)
    tables["sites"] = [x | {"open_cost": 0, "open_emission": 0} for x in tables["sites"]]
    assert found[0].cost == pytest.approx(Twin(tables).best(2, COST))
    assert "these may close: 'D0'" in repr(found)
    one, two = locate(Instance(**TINY | {"supply": [60, 60]}), [1, 2])
    assert (one.open, one.cost, two.cost) == (["Metz"], 280, 260)


def test_a_site_with_only_an_emission_for_opening_is_counted_too():
    tables = case(0)
    del tables["sites"][0]["open_cost"]
    assert locate(Network(**tables), 5)[0].open == list(DEPOTS)
    with pytest.raises(InputError, match="need an open_cost, which may be 0: 'D0'"):
        locate(Network(**tables, max_open=4), 2)


@pytest.mark.parametrize("single", [False, True])
def test_a_company_gets_what_solving_each_count_gives(single):
    network = Network(**company((2, 7, 30), 2, 2, near=5, single=single))
    for count, result in zip((3, 4), locate(network, [3, 4], carbon_price=0.1), strict=True):
        alone = solve(network.edit(set=f"count={count}"), carbon_price=0.1)
        assert result.optimal and len(alone.open) == count
        assert result.cost + result.emission / 10 == pytest.approx(alone.cost + alone.emission / 10)


def test_with_no_time_each_count_still_has_a_plan():
    found = locate(Network(**company((2, 12, 60), 2)), "4-6", time_limit=1e-9)
    assert [len(result.open) for result in found] == [4, 5, 6]
    assert "not proven optimal for 4, 5, 6 sites" in repr(found)


@pytest.mark.parametrize(
    ("counts", "options", "words"),
    [
        ("3-1", {}, "'3-1' is not a whole number, or a range"),
        ([], {}, "at least one count"),
        ([-1], {}, "'-1' is not a whole number"),
        ([1.5], {}, "whole numbers"),
        ([True], {}, "'True' is not a whole number"),
        (range(10**12), {}, "up to 1,000"),
        (2, {"moves": 3}, "not 'moves'"),
        (2, {"prefer": "cost", "max_cost": 9}, "ask for different plans"),
        (2, {"candidates": 9}, "the input has its own that may close"),
        (2, {"penalty": 9}, "already read"),
        (2, {"max_emission": "80%"}, "needs today's shipments"),
    ],
)
def test_a_bad_request_is_refused(counts, options, words):
    with pytest.raises(InputError, match=words):
        locate(Network(**case(0)), counts, **options)


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "depots.json").write_text(json.dumps(case(20)))
    return path


def costs(out):
    return [row["cost"] for row in json.loads(out)["counts"]]


def test_threads_and_ranks_give_the_same_answers(gutp, path):
    twin, command = Twin(case(20)), ["locate", path, "--count", "0-6", "--json"]
    best = [x if (x := twin.best(count, COST)) < np.inf else None for count in range(7)]
    assert None in best and costs(gutp(*command, "--threads", 2)[1]) == pytest.approx(best)
    launched = [MPIRUN, "-n", "3", sys.executable, "-m", "gutp_hpc", *map(str, command)]
    out = subprocess.run(launched, capture_output=True, text=True, check=True, timeout=300).stdout
    assert costs(out) == pytest.approx(best)


def test_a_what_if_comes_before_the_count_and_no_plan_at_all_is_an_error(gutp, path):
    status, out, _ = gutp("locate", path, "--count", "4,5", "--close", "D1", "--json")
    four, five = json.loads(out)["counts"]
    assert status == 0 and four["open"] == ["D0", "D2", "D3", "D4", FIXED] and five["cost"] is None
    status, out, errors = gutp("locate", path, "--count", 9)
    assert status == 2 and "only 5 to choose from" in out and "no count has a plan" in errors


def test_the_export_has_the_sites_fixed_for_what_ifs_and_designs(gutp, path, tmp_path):
    out = gutp("locate", path, "--count", "2-3", "--json", "--export", tmp_path / "fixed.xlsx")[1]
    for row in json.loads(out)["counts"]:
        fixed = read_network(tmp_path / f"fixed-{row['count']}.xlsx")
        again, less = solve(fixed, prefer="cost"), fixed.edit(scale="demand=0.1")
        assert (again.open, again.cost) == (row["open"], pytest.approx(row["cost"]))
        assert solve(less).open == design([fixed, less]).open == row["open"] and not fixed.rules
    reopened = solve(
        fixed.edit(set="sites.open=none site=D0 site=D1 site=D2 site=D3 site=D4"), prefer="cost"
    )
    assert reopened.cost == pytest.approx(min(Twin(case(20)).best(x, COST) for x in COUNTS))


def test_a_design_keeps_to_a_count():
    network = Network(**case(0)).edit(set="count=4")
    assert len(design([network, network.edit(scale="demand=0.5")], prefer="cost").open) == 4


@pytest.mark.parametrize("name", ["count", "max_open"])
def test_a_job_sweeps_the_number_of_sites_and_its_report_tells_it(path, tmp_path, name):
    (job := tmp_path / "job.toml").write_text(
        f'output = "job.h5"\n[[study]]\nname = "S"\ninstances = ["{path.name}"]\nprefer = "cost"\n'
        f'[[study.scenario]]\nset = "{name}=1-5"\n'
    )
    gutp_hpc.run(job, output=tmp_path / "job.h5", workers=1)
    gutp_hpc.report(tmp_path / "job.h5", tmp_path / "report")
    (table,) = (tmp_path / "report").rglob(f"*by_{name}.csv")
    best = np.array([Twin(case(20)).best(count, COST) for count in COUNTS])
    best = best[1:] if name == "count" else np.minimum.accumulate(best)[:-1]  # F counts in max_open
    assert pd.read_csv(table)["cost"].fillna(np.inf).tolist() == pytest.approx(best.tolist())
    assert "By the number of sites" in (tmp_path / "report/index.html").read_text()


@pytest.mark.parametrize(
    "edit", [{"scale": "count=2"}, {"set": "count=2 site=D0"}, {"set": "max_open=1.5"}]
)
def test_a_count_is_set_whole(edit):
    with pytest.raises(InputError, match=r"can only be set|not a whole number"):
        Network(**case(0)).edit(**edit)
