import json
import shutil

import h5py
import numpy as np
import pytest

from gutp_hpc import InputError, read_results, solve
from gutp_hpc._campaign.store import merge
from tests.campaign.launching import content, stored, write_job
from tests.support import ROOT, TINY, totals


@pytest.fixture
def run(gutp, tmp_path):
    def once(**job):
        return gutp("run", write_job(tmp_path, **job), "--workers", 1)

    return once


def test_the_file_stands_alone_and_matches_solve(run, tmp_path):
    assert run(algorithms=["csc-aga", "exact", "mine:good"])[0] == 0
    with h5py.File(tmp_path / "out.h5") as file:
        assert file.attrs["format_version"] == 4 and {
            len(column) for column in file["runs"].values()
        } == {12}
        assert file["runs/instance"].asstr()[0] == "S1_3x5_1"
    with read_results(tmp_path / "out.h5") as results:
        assert "[[study]]" in results.job["job.toml"] and "numba" in results.launches[0]["versions"]
        for row, name in enumerate(results.runs["algorithm"]):
            instance = results.instance(row)
            again = solve(instance, name.replace("mine:good", "exact"), **results.options(row))
            assert np.array_equal(results.plan(row), again.plan)
            assert results.runs["gap"][row] == again.gap
            assert np.array_equal(results.reference_front(row), solve(instance).front)
            if name != "mine:good":
                assert np.array_equal(results.front(row), again.front)
                assert np.array_equal(results.trace(row), again.trace)
                assert results.runs["evaluations"][row] == again.evaluations > 0
                assert np.array_equal(results.progress(row)["area"], again.progress["area"])
            assert 0 < results.runs["cpu_seconds"][row] < 60


def test_only_what_is_new_is_run(run, tmp_path):
    run()
    before = stored(tmp_path / "out.h5")
    assert "0 runs to do" in run(extra="generations = 20\nalpha = 0.5")[2]
    assert "10 runs to do" in run(algorithms=["ga", "pso", "csc-aga"], seeds=3)[2]
    after = stored(tmp_path / "out.h5")
    assert len(after) == 18 and before.items() <= after.items()


@pytest.mark.parametrize("infeasible", ["repair", "discard"])
def test_the_same_work_under_two_budgets_is_done_once(run, tmp_path, infeasible):
    """Where children are thrown away, the two budgets are no longer the same."""
    budgets = ["generations = 9", "evaluations = 95", "evaluations = 101"]
    variants = [f'{{algorithm = "{name}", {x}}}' for name in ("pso", "mopso") for x in budgets]
    extra = f'population = 10\ninfeasible = "{infeasible}"\nvariant = [{", ".join(variants)}]'
    assert run(algorithms=[], extra=extra, pattern="S2_6x13_1")[0] == 0
    with read_results(tmp_path / "out.h5") as results:
        repeats = len(results) - len(set(results.runs["seconds"]))
        assert len(results) == 12 and repeats == (2 if infeasible == "repair" else 0)
        for row, name in enumerate(results.runs["algorithm"]):
            again = solve(results.instance(row), name, **results.options(row))
            assert np.array_equal(results.trace(row), again.trace)
            assert np.array_equal(results.progress(row)["area"], again.progress["area"])


def test_a_changed_option_sets_old_runs_aside_and_undoing_it_brings_them_back(run, tmp_path):
    run()
    first = content(tmp_path / "out.h5")
    assert "8 stored runs are no longer part" in run(extra="generations = 21")[2]
    for superseded, generations in ((False, 21), (True, 20)):
        with read_results(tmp_path / "out.h5", superseded=superseded) as results:
            assert results.runs["generations"].tolist() == [generations] * 8
    assert "0 runs to do" in run()[2]
    again = content(tmp_path / "out.h5")
    assert all(
        again[name] == first[name] for name in first if name.startswith(("runs", "plans", "traces"))
    )


def test_a_changed_instance_or_plugin_is_run_afresh(gutp, tmp_path):
    job = write_job(tmp_path, ["mine:good"])
    job.write_text(job.read_text().replace(f"{ROOT}/instances/S?_3x5_1", "mine"))
    for supply, code, expected in ((40, "", 2), (40, "", 0), (41, "", 2), (41, "# edited", 2)):
        (tmp_path / "mine.json").write_text(json.dumps(TINY | {"supply": [30, supply]}))
        with open(tmp_path / "mine.py", "a") as plugin:
            plugin.write(code)
        assert gutp("run", job, "--workers", 1)[2].startswith(f"{expected} runs to do")
    with read_results(tmp_path / "out.h5") as results:
        assert len(results) == 2 and results.instance(0).cost.tolist() == TINY["cost"]


def test_failures_are_recorded_and_tried_again(run, tmp_path):
    status, out, _ = run(algorithms=["mine:flaky", "ga"])
    assert status == 1 and "6 of 8 runs done, 2 failed" in out and "unlucky" in out
    with read_results(tmp_path / "out.h5") as results:
        assert "in flaky" in results.failures[0]["traceback"] and results.failures[0]["seed"] == 1
    (tmp_path / "mended").touch()
    status, out, errors = run(algorithms=["mine:flaky", "ga"])
    assert status == 0 and "2 runs to do" in errors and "0 failed" in out


def test_a_users_infeasible_plan_fails(run):
    status, out, _ = run(algorithms=["mine:cheat"])
    assert status == 1 and "is not feasible" in out


def test_a_journal_cut_or_damaged_anywhere_resumes_to_the_same_file(
    run, gutp, tmp_path, monkeypatch
):
    output, journal = tmp_path / "out.h5", tmp_path / "out.h5.journal"
    with monkeypatch.context() as patch:
        patch.setattr(merge, "commit", lambda _: None)
        run()
    whole = journal.read_bytes()
    assert "8 of 8" in gutp("status", output)[1] and not output.exists()
    with read_results(output) as results:
        assert len(results) == 8
    run()
    expected = content(output)
    journal.write_bytes(whole)  # as after a kill between the rename and the journal's removal
    assert "0 runs to do" in run()[2] and content(output) == expected
    for at, cut in enumerate([0, 5, *np.random.default_rng(0).integers(len(whole), size=12)]):
        output.unlink()
        journal.write_bytes(whole[:cut] + b"\0" * 100 * (at % 2))
        assert run()[0] == 0 and content(output) == expected and not journal.exists()


def test_a_foreign_or_newer_file_is_never_overwritten(run, tmp_path):
    (output := tmp_path / "out.h5").write_text("my thesis")
    assert run()[0] == 2 and output.read_text() == "my thesis"
    output.unlink()
    run()
    with h5py.File(output, "r+") as file:
        file.attrs["format_version"] = 5
    with pytest.raises(InputError, match="upgrade"):
        read_results(output)


@pytest.mark.parametrize("name", ["format_1.h5", "format_1_killed.h5"])
def test_format_1_opens_whole(gutp, tmp_path, name):
    """These files were written by release 1.0. Never write them again."""
    shutil.copytree(ROOT / "tests" / "data", tmp_path, dirs_exist_ok=True)
    with read_results(tmp_path / name) as results:
        assert len(results) == 12 and set(results.runs["algorithm"]) == {
            "csc-aga",
            "csc-ma",
            "exact",
        }
        for row in range(12):
            point = results.runs["cost"][row], results.runs["emission"][row]
            assert totals(results.instance(row), results.plan(row)) == pytest.approx(point)
            assert list(point) in results.front(row).tolist() and results.runs["gap"][row] >= 0
            assert results.runs["algorithm"][row] != "csc-aga" or len(results.trace(row)) == 6
    resumed = gutp("run", tmp_path / "format_1.toml", "--output", tmp_path / name, "--workers", 1)
    # `exact` with trips has changed since, so its runs are made again and the old ones kept apart.
    assert resumed[0] == 0 and resumed[2].startswith("2 runs to do")
    assert "2 stored runs" in resumed[2] and "has since changed" in resumed[2]
    with read_results(tmp_path / name, superseded=True) as old:
        assert (
            list(old.runs["algorithm"]) == ["exact"] * 2 and old.instance(0).trip_cost is not None
        )
        assert totals(old.instance(0), old.plan(0))[0] == pytest.approx(old.runs["cost"][0])


def test_a_seed_still_gives_the_bits_that_format_1_stored():
    with read_results(ROOT / "tests" / "data" / "format_1.h5") as results:
        for row in np.flatnonzero(results.runs["algorithm"] != "exact"):
            name = results.runs["algorithm"][row]
            again = solve(results.instance(row), name, **results.options(row))
            for part in ("plan", "front", "trace"):
                assert np.array_equal(getattr(results, part)(row), getattr(again, part))


@pytest.mark.parametrize("name", ["format_1.h5", "format_1_killed.h5"])
@pytest.mark.parametrize("merged", [True, False])
def test_format_1_takes_new_runs_and_is_reported(gutp, tmp_path, monkeypatch, name, merged):
    shutil.copytree(ROOT / "tests" / "data", tmp_path, dirs_exist_ok=True)
    job, output = tmp_path / "format_1.toml", tmp_path / name
    job.write_text(job.read_text().replace("seeds = 2", "seeds = 3"))
    with read_results(output) as results:
        before = [results.plan(row).tolist() for row in range(10)]
    if not merged:
        monkeypatch.setattr(merge, "commit", lambda _: None)
    assert gutp("run", job, "--output", output, "--workers", 1)[2].startswith("8 runs to do")
    with read_results(output) as results:
        old = results.runs["seed"] < 2
        old[-3:] = False  # `exact` with trips
        assert [results.plan(row).tolist() for row in np.flatnonzero(old)] == before
        assert np.array_equal(np.isnan(results.runs["cpu_seconds"]), old)
        assert np.array_equal(results.runs["evaluations"] == -1, old)
        assert [len(results.progress(row)) for row in range(3)] == [0, 0, 5]
    if merged and name == "format_1.h5":
        assert gutp("report", output, "--out", tmp_path / "report")[0] == 0
