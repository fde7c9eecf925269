"""The report on a study that is not the paper's."""

import html
import shutil
from itertools import pairwise

import numpy as np
import pytest

from gutp_hpc import InputError, read_instance, read_results, report, solve
from gutp_hpc._output.study.report import page
from gutp_hpc._output.study.report.plots import anytime, distributions
from gutp_hpc._output.study.study import read_studies
from tests.output.study.test_report import build, rows
from tests.support import ROOT, TINY, TWO_MODES

WRAPPED = """
from gutp_hpc import solve
from own_parts import *

def whole_front(instance, seed):
    result = solve(instance, "csc-aga", seed=seed, evaluations=1500)
    return [result.choose(max_cost=cost).plan for cost in result.front[:, 0]]

@lab.algorithm
def copy(problem, seed):
    random_search(problem, seed)
"""
HEAD = 'output = "out.h5"\n[[study]]\nname = "mine"\n'
RUNS = f'{HEAD}instances = ["{ROOT}/instances/S1_4x6_[12].json"]\nseeds = 6\nevaluations = 1500\n'


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """Drawing is slow, and test_report.py looks at the figures."""
    monkeypatch.setattr(page, "write_pictures", lambda pictures, _: dict.fromkeys(pictures, ""))


@pytest.fixture
def built(tmp_path):
    shutil.copy(ROOT / "tests/cases/own_parts.py", tmp_path)
    (tmp_path / "mine.py").write_text(WRAPPED)
    return lambda job, instance=TINY: html.unescape(build(tmp_path, job, instance))


def test_csc_aga_as_a_plug_in_is_not_worse_than_itself(built, tmp_path):
    text = built(RUNS + 'algorithms = ["csc-aga", "mine:whole_front"]')
    assert "no significant difference on Best F" in text and "worse on" not in text
    assert "The budget of 1,500 plans scored could not be enforced on it" in text
    runs = rows(tmp_path / "report/runs.csv")
    ours, theirs = ([row["F"] for row in runs[at : at + 12]] for at in (0, 12))
    assert ours != theirs and {row["evaluations"] for row in runs[12:]} == {""}
    tests = rows(next(tmp_path.glob("report/tables/*-tests.csv")))
    assert {row["Untied"] for row in tests} == {"", "0 of 12"}


def test_an_algorithm_ties_with_its_copy_and_the_paper_is_not_named(built):
    text = built(RUNS + 'algorithms = ["mine:random_search", "mine:copy"]')
    assert text.count("no significant difference") == 2 and "paper" not in text


def test_a_users_rule_is_no_evidence_on_the_papers_and_comes_first(built, tmp_path):
    own = '{label = "rule", algorithm = "csc-aga", controller = "mine:Constant"}'
    assert "paper" not in built(RUNS + f'variant = [{own}, {{algorithm = "fp-ga"}}]')
    text = built(RUNS + f'variant = [{own}, {{algorithm = "fp-ga"}}, {{algorithm = "csc-aga"}}]')
    assert text.index("mine: against csc-aga") < text.index("The paper's claims that")
    assert text.index('id="s1-mine"') < text.index('id="claims"')
    compared = {row["Compared"] for row in rows(tmp_path / "report/tables/evidence.csv")}
    assert compared == {"F: csc-aga against fp-ga", "HV: csc-aga against fp-ga"}


def test_a_planners_job_has_no_word_of_the_paper(built):
    job = HEAD + 'instances = ["named.json"]\nalgorithms = ["auto"]\nsweep.carbon_price = [1, 9]'
    assert "paper" not in built(job, TWO_MODES)


def test_an_earlier_releases_plug_in_has_no_count_of_evaluations(tmp_path):
    text = report(ROOT / "tests/data/plug_in/results.h5", tmp_path).read_text()
    assert {
        row["evaluations"] for row in rows(tmp_path / "runs.csv") if ":" in row["algorithm"]
    } == {""}
    assert "is a plug-in" in text


def test_distances_against_their_definitions(built, tmp_path):
    built(RUNS + 'algorithms = ["nsga2", "exact"]')
    with read_results(tmp_path / "out.h5") as results:
        study = read_studies(results._file)[0]
        fronts = [results.front(row) for at in (0, 1) for row in study.done(at, 0)]
    everything, exact = np.vstack(fronts), fronts[-1]
    own, exact = (
        (x - everything.min(axis=0)) / np.ptp(everything, axis=0) for x in (fronts[0], exact)
    )
    edges = [
        np.linspace(one, other, round(2e4 * np.hypot(*(other - one))))
        for one, other in pairwise(exact)
    ]
    short = own[None] - np.vstack(edges)[:, None]
    igd_plus = np.linalg.norm(short.clip(0), axis=2).min(axis=1).mean()
    assert study.values["IGD_plus"][0, 0, 0] == pytest.approx(igd_plus, rel=0.02)
    epsilon = short.max(axis=2).min(axis=1).max()
    assert study.values["epsilon_indicator"][0, 0, 0] == pytest.approx(epsilon, abs=0.01)
    assert np.abs(study.values["IGD_plus"][1]).max() < 1e-9 < igd_plus


def test_the_distance_to_a_best_known_cost_and_ranks_by_it(built, tmp_path):
    job = (
        HEAD
        + 'instances = ["named.json"]\nalgorithms = ["ga", "exact"]\nseeds = 3\ngenerations = 1'
    )
    assert "Above best known</th>" not in built(job, TINY | {"meta": {"best_known_cost": "low"}})
    (tmp_path / "out.h5").unlink()
    built(job, TINY | {"meta": {"best_known_cost": 250}})
    runs = rows(tmp_path / "report/runs.csv")
    assert float(runs[-1]["above_best_known"]) == pytest.approx(260 / 250 - 1)
    ranks = rows(next(tmp_path.glob("report/tables/*mean-ranks.csv")))
    assert [row["HV"] for row in ranks] == ["2", "1"]
    assert float(ranks[0]["Above best known"]) > float(ranks[1]["Above best known"])
    text = report(tmp_path / "out.h5", tmp_path / "again", rank_by="above_best_known").read_text()
    assert "on Above best known, 0.04 against" in text
    with pytest.raises(InputError, match="unknown measure 'CED'"):
        report(tmp_path / "out.h5", tmp_path / "again", rank_by="CED")


def test_attainment_surfaces_against_counting():
    instance = read_instance(ROOT / "instances/S1_4x6_1.json")
    fronts = [solve(instance, "nsga2", seed=seed, generations=3).front for seed in range(8)]
    points = np.vstack(fronts)
    for needed, corners in zip((2, 4, 6), distributions.surfaces(fronts), strict=True):
        for point in np.column_stack([points[:, 0], np.roll(points[:, 1], 7)]):
            count = sum((front <= point).all(axis=1).any() for front in fronts)
            assert (count >= needed) == (corners <= point).all(axis=1).any()


def test_a_target_is_hit_at_the_first_effort_that_reaches_it():
    def run(*gaps):
        progress = np.array([(10,), (20,), (30,)], [("evaluations", int)])
        return anytime.Curve(progress, np.array([gaps, gaps]), 0)

    quick, slow = distributions.first_hits([[run(1, 0.01, 0.01)], [run(1, 1, 0.1)]], "evaluations")
    assert quick.tolist() == [10] + [20] * 19
    assert slow.tolist() == [10] + [30] * 9 + [np.inf] * 10
