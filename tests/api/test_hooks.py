"""A user's controller, mutation and crossover, in the place of ours."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

from gutp_hpc import InputError, Instance, solve
from gutp_hpc._model.generator import generate
from tests.cases.own_parts import Constant, PapersRule, our_crossover, our_mutation
from tests.support import ROOT, TINY, check, instances

SHORT = {"seed": 3, "generations": 60, "population": 20}
BOTH = [generate((6, 13), kind, seed=1) for kind in ("S1", "S2")]


def same(one, other, traces=True):
    assert one.plan.tobytes() == other.plan.tobytes()
    assert one.front.tobytes() == other.front.tobytes()
    assert (one.evaluations, one.generations) == (other.evaluations, other.generations)
    for name in one.trace.dtype.names if traces else ("cost", "emission", "carbon_weight"):
        assert one.trace[name].tolist() == other.trace[name].tolist(), name


@pytest.mark.parametrize("instance", BOTH)
@pytest.mark.parametrize("options", [{}, {"alpha": 2.0, "carbon_weight": 0.3}])
def test_the_papers_rule_as_a_controller_has_our_bits(instance, options):
    options = options | {"seed": 1, "generations": 400}
    ours = solve(instance, "csc-aga", **options)
    assert len(set(ours.trace["carbon_weight"])) > 10
    same(solve(instance, "csc-aga", controller=PapersRule, **options), ours)


@pytest.mark.parametrize("instance", BOTH)
@pytest.mark.parametrize("budget", [{}, {"generations": None, "evaluations": 777}])
def test_a_constant_controller_has_the_bits_of_a_fixed_weight(instance, budget):
    options = SHORT | budget | {"carbon_weight": 2.5, "csc_units": "normalised"}
    own = solve(instance, "csc-aga", controller=Constant, **options)
    same(own, solve(instance, "fp-ga", **options), traces=False)
    assert own.plan.tobytes() != solve(instance, "csc-aga", **options).plan.tobytes()


@settings(max_examples=25)
@given(instances(trips=True) | instances())
def test_our_operators_as_a_users_have_our_bits(instance):
    parts = {"mutation": our_mutation, "crossover": our_crossover}
    for options in ({}, {"scoring": "twice", "infeasible": "penalise"}, {"capacity": "ignore"}):
        own = solve(instance, "csc-aga", **SHORT, **options, **parts)
        same(own, solve(instance, "csc-aga", **SHORT, **options))


def scramble(plan, random, size=3.0):
    line = random.below(plan.lines)
    noise = np.random.standard_normal(plan.slots)
    plan.set(line, plan.shares(line) + size * noise)


@settings(max_examples=25)
@given(instances(trips=True) | instances())
def test_whatever_a_mutation_sets_the_plan_is_feasible_and_repeats(instance):
    result = solve(instance, "fp-ga", mutation=scramble, mutation_rate=0.9, **SHORT)
    check(instance, result)
    same(result, solve(instance, "fp-ga", mutation=scramble, mutation_rate=0.9, **SHORT))


def test_a_parameter_of_a_part_is_an_option_and_seeds_may_share_threads():
    options = SHORT | {"mutation": scramble, "seeds": 3}
    pooled = solve(BOTH[0], "csc-aga", threads=2, **options)
    same(pooled, solve(BOTH[0], "csc-aga", size=3.0, **options))
    assert pooled.cost != solve(BOTH[0], "csc-aga", size=0.1, **options).cost
    assert pickle.loads(pickle.dumps(pooled)).cost == pooled.cost
    with pytest.raises(InputError, match=r"'sise'.*size"):
        solve(BOTH[0], "csc-aga", sise=0.1, **options)


def test_a_controller_may_ask_for_the_spans_and_the_budget_used():
    seen = []

    class Watching:
        def update(self, cost, emission, used, spans):
            seen.append((used, *spans))
            return 1.0

    solve(BOTH[0], "csc-aga", controller=Watching, generations=4)
    assert [row[0] for row in seen] == [0, 0.25, 0.5, 0.75, 1] and np.min(seen, axis=0)[1:].all()


def beyond(plan, random):
    plan.move(plan.lines, 0, 1, 0.5)


def to_closed(plan, random):
    plan.move(2, 1, 0, 0.5)


def overwriting(plan, random):
    plan.shares(0)[0] = 2.0


def uncompilable(plan, random):
    json.dumps(plan.lines)


class Lost:
    def update(self, cost, emission):
        return float("nan")


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"mutation": beyond}, IndexError, "no such line or slot"),
        ({"mutation": to_closed}, ValueError, "closed lane"),
        ({"mutation": overwriting}, InputError, "cannot compile the mutation .*overwriting"),
        ({"mutation": uncompilable}, InputError, "cannot compile the mutation .*uncompilable"),
        ({"crossover": our_mutation}, InputError, r"the arguments \(one, other, random\)"),
        ({"mutation": "nowhere:move"}, InputError, "cannot load 'nowhere:move'"),
        ({"controller": Lost}, InputError, "returned nan; λ must be a finite number"),
        ({"controller": lambda: 1.0}, InputError, "needs a method update"),
    ],
)
def test_a_faulty_part_is_named(options, kind, message):
    with pytest.raises(kind, match=message):
        solve(Instance(**TINY), "csc-aga", **SHORT, **options)


def test_an_edit_to_a_module_that_an_operator_imports_takes_effect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "stepping.py").write_text(
        "import step_size\n"
        "def move(plan, random):\n"
        "    line, slot = random.below(plan.lines), random.below(plan.slots)\n"
        "    plan.move(line, slot, random.below(plan.slots), step_size.share())\n"
    )
    costs = []
    for share in (0.1, 0.9, 0.1):
        (tmp_path / "step_size.py").write_text(f"def share():\n    return {share}\n")
        costs.append(solve(BOTH[0], "ga", mutation="stepping:move", **SHORT).cost)
    assert costs[0] == costs[2] != costs[1]


def test_the_command_line_takes_parts_by_name_and_a_file_of_flags_does_not(gutp, tmp_path):
    path = ROOT / "instances/S1_3x5_1.json"
    flags = ["solve", path, "--json", "--generations", "30", "--algorithm"]
    hook = "tests.cases.own_parts:Constant"
    own = subprocess.run(
        [sys.executable, "-m", "gutp_hpc", *flags, "csc-aga", "--controller", hook],
        cwd=ROOT, capture_output=True, check=True,
    )  # fmt: skip
    assert json.loads(own.stdout)["cost"] == json.loads(gutp(*flags, "fp-ga")[1])["cost"]
    (tmp_path / "flags.toml").write_text(f'files = ["{path}"]\ncontroller = "{hook}"\n')
    status, _, errors = gutp("solve", tmp_path / "flags.toml")
    assert status == 2 and "cannot name code to run" in errors
