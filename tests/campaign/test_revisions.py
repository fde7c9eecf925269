"""What release 1.1 stored or pickled. Never write these files again."""

import pickle
import shutil

import pytest

from gutp_hpc import read_network, read_results, solve
from gutp_hpc._model.problem import digest
from tests.support import ROOT

DATA = ROOT / "tests" / "data"


def costs(path, **options):
    with read_results(path, **options) as results:
        return dict(zip(results.runs["instance"], results.runs["cost"].tolist(), strict=True))


def test_only_the_runs_whose_answers_change_are_made_again(gutp, tmp_path):
    shutil.copytree(DATA / "revisions", tmp_path, dirs_exist_ok=True)
    before = costs(tmp_path / "job.h5")
    assert "3 runs to do" in gutp("run", tmp_path / "job.toml", "--workers", 1)[2]
    after = costs(tmp_path / "job.h5")
    changed = {name: (before[name], x) for name, x in after.items() if before[name] != x}
    assert changed == {
        "sales": (-11_512, -11_520), "rent: A closed": (150, 250), "rent: B closed": (110, 210),
    }  # fmt: skip
    assert costs(tmp_path / "job.h5", superseded=True) == {x: before[x] for x in changed}
    assert "0 runs to do" in gutp("run", tmp_path / "job.toml", "--workers", 1)[2]


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads((DATA / "pickles" / "release_1_1.pickle").read_bytes())


@pytest.mark.parametrize("name", ["network", "instance"])
def test_a_pickled_problem_is_solved_edited_and_written(pickled, name, tmp_path):
    problem, result = pickled[name], pickled[f"{name}_result"]
    assert solve(problem).flows == result.flows
    assert solve(problem.edit(scale="cost=2"), prefer="cost").cost > result.front[0, 0]
    problem.write(tmp_path / "a.json")
    assert name == "instance" or digest(read_network(tmp_path / "a.json")) == digest(problem)


@pytest.mark.parametrize(
    "kind", ["network", "instance", "heuristic", "sites", "trucks", "priced", "capped"]
)
def test_a_pickled_result_answers_further_questions(pickled, kind, tmp_path):
    result = pickled[f"{kind}_result"]
    assert result.choose(prefer="cost").cost == pytest.approx(result.front[0, 0])
    assert sum(row["cost"] for row in result.cost_to_serve) == pytest.approx(result.cost)
    assert tmp_path / "index.html" in result.write(tmp_path)


@pytest.mark.parametrize("kind", ["front", "lazy", "single", "trips"])
def test_a_result_with_choices_that_release_1_2_pickled_has_its_front_and_its_plans(kind):
    result = pickle.loads((DATA / "pickles" / "release_1_2.pickle").read_bytes())[kind]
    again = solve(result._solution.problem, "exact")
    for prefer in ("cost", "balanced", "emission"):
        old, new = (each.choose(prefer=prefer) for each in (result, again))
        assert (old.cost, old.emission) == pytest.approx((new.cost, new.emission)) and old.flows


def test_a_pickled_design_is_whole(pickled, tmp_path):
    design = pickle.loads(pickle.dumps(pickled["stored_design"]))
    with read_results(shutil.copy(DATA / "format_4_design.h5", tmp_path)) as results:
        stored = results.designs["depots"]
    for name in ("cost", "open", "outcomes", "worth", "by_price", "flows"):
        assert getattr(design, name) == getattr(stored, name)
    assert design.futures[3].flows == stored.futures[3].flows
