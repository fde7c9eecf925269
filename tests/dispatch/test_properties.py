"""What must hold where any features meet, asked of the command as a planner would."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Network, solve
from tests.solvers.linear.oracle import Oracle, networks
from tests.solvers.mip.enumeration import Enumeration, random_choices

TABLES = ("sites", "supply", "demand", "lanes")
NETWORKS = st.one_of(networks(), st.integers(0, 2**32).map(random_choices))
QUESTIONS = st.sampled_from(["cost", "balanced", "emission", "price", "max_cost", "max_emission"])
fewer = settings(max_examples=settings().max_examples * 3 // 5)


def question_for(given, kind):
    """None if there is no plan. A cap lies between the ends of the front."""
    try:
        cheapest = solve(Network(**given), prefer="cost")
    except InfeasibleError:
        return None
    caps = {"max_cost": 1.2 * cheapest.cost, "max_emission": cheapest.emission}
    if kind == "max_emission":
        caps[kind] = (cheapest.emission + cheapest.front[-1, 1]) / 2
    if kind in caps:
        return {kind: float(caps[kind])}
    return {"carbon_price": 0.7371} if kind == "price" else {"prefer": kind}


def has_choices(given):
    fields = {key for table in TABLES for row in given[table] for key in row}
    return bool(fields & {"open", "open_cost", "single_source", "trip_cost"})


@fewer
@given(NETWORKS, QUESTIONS)
def test_no_answer_is_dominated(given, kind):
    if question := question_for(given, kind):
        result = solve(Network(**given), **question)
        oracle = (Enumeration if has_choices(given) else Oracle)(given)
        totals = result.cost, result.emission
        for axis in (0, 1):
            least = oracle.least((axis, 1 - axis), (axis, totals[axis] * (1 + 1e-12)))
            assert totals[1 - axis] <= float(least) * (1 + 1e-6) + 1e-6


@fewer
@given(NETWORKS, st.sampled_from(["cost", "max_cost", "max_emission", "price"]), st.randoms())
def test_the_order_of_rows_and_the_names_of_sites_change_no_total(given, kind, rng):
    if not (question := question_for(given, kind)):
        return
    names = {}

    def renamed(key, value):
        is_site = key in ("name", "site", "from", "to")
        return names.setdefault(value, f"<{rng.random()} {len(names)}>") if is_site else value

    other = given | {
        table: [
            {key: renamed(key, value) for key, value in row.items()}
            for row in rng.sample(given[table], len(given[table]))
        ]
        for table in TABLES
    }
    one, two = (solve(Network(**each), **question) for each in (given, other))
    assert (two.cost, two.emission) == pytest.approx((one.cost, one.emission), rel=1e-7)


def asked(gutp, path, question, *flags):
    own = [part for key, x in question.items() for part in (f"--{key.replace('_', '-')}", x)]
    status, out, errors = gutp("solve", path, *own, *flags, "--json")
    assert status == 0, errors
    return json.loads(out)


@fewer
@given(given=NETWORKS, kind=QUESTIONS)
def test_the_best_plan_as_the_baseline_shows_no_saving(gutp, tmp_path_factory, given, kind):
    if not (question := question_for(given, kind)):
        return
    (path := tmp_path_factory.mktemp("baseline") / "in.json").write_text(json.dumps(given))
    best = asked(gutp, path, question)
    if not best["flows"]:
        return
    (today := path.with_name("today.json")).write_text(json.dumps(best["flows"]))
    for own in (question, {"prefer": "cost"}):
        baseline = asked(gutp, path, own, "--baseline", today)["baseline"]
        assert not (baseline["breaks"] or baseline["same_emission"] or baseline.get("same_cost"))
        if own is question:
            totals = baseline["cost"], baseline["emission"]
            assert totals == pytest.approx((best["cost"], best["emission"]))


@fewer
@given(given=NETWORKS, seed=st.integers(0, 99))
def test_a_what_if_is_the_same_edit_and_a_loss_is_no_gain(gutp, tmp_path_factory, given, seed):
    if not given["lanes"] or not question_for(given, "cost"):
        return
    lane = given["lanes"][seed % len(given["lanes"])]
    ends = lane["from"], lane["to"]
    shut = {"capacity": 0, "minimum": 0}
    lanes = [row | shut if (row["from"], row["to"]) == ends else row for row in given["lanes"]]
    if not question_for(by_hand := given | {"lanes": lanes}, "cost"):
        return
    (path := tmp_path_factory.mktemp("edit") / "in.json").write_text(json.dumps(given))
    answer = asked(gutp, path, {}, "--close", "from={} to={}".format(*ends))
    base, oracle = answer["base"], Enumeration if has_choices(given) else Oracle
    weights = np.array([1, base["carbon_price"] or 0])
    for plan, tables in ((base, given), (answer, by_hand)):
        least = float(oracle(tables).least(weights))
        assert weights @ (plan["cost"], plan["emission"]) == pytest.approx(least, 1e-6, 1e-6)
    if not any(row.get("minimum") for row in given["lanes"]):
        assert (base["worse_by"] or 0) >= 0 and "better" not in " ".join(base["summary"])
