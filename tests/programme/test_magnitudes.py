"""Huge limits, shared constants and dust change no answer, on random networks with any feature."""

import copy
import json
import math
import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import sparse

from gutp_hpc import InputError, Network, solve
from gutp_hpc._model.network.fields import TABLES
from gutp_hpc._solvers.highs import Constraints
from gutp_hpc._solvers.mip.model.rows import _without_dust
from tests.programme.cases import small_case

SEEDS = st.integers(0, 2**32)
LIMITS = [
    (table, key, field.default)
    for table, fields in TABLES.items()
    for key, field in fields.items()
    if math.isinf(field.default)
]
QUESTIONS = ({"prefer": "cost"}, {"prefer": "emission"}, {"carbon_price": 1.2345}, {})
few = settings(max_examples=settings().max_examples // 4)


def close(*values):
    return pytest.approx(values, rel=1e-8, abs=1e-7)


def solved(case, **question):
    """None if it has no best plan."""
    try:
        return solve(Network(**case), **question)
    except InputError as error:
        assert re.search("no feasible plan|no plan was found|without limit", str(error)), error
        return None


def with_limits(case, size, chance, rng):
    """With this number in place of "no limit", wherever that does not give a row a new meaning."""
    case = copy.deepcopy(case)
    for table, key, default in LIMITS:
        for row in case.get(table, []) if rng.random() < chance else ():
            starts_stock = key == "storage" and "holding_cost" not in row
            is_of_share = "share_of" in row and key in ("minimum", "maximum")
            if not (starts_stock or is_of_share or (key == "max_distance" and row["on"] != "flow")):
                row.setdefault(key, math.copysign(size, default))
    return case


def no_limit_agrees(seed):
    case, question = small_case(seed), QUESTIONS[seed // 50 % 4]
    if not (free := solved(case, **question)) or not free.optimal:
        return
    for size in (1e6, 1e9, 1e12):
        rng = np.random.default_rng([seed, int(size)])
        limited = solved(with_limits(case, size, rng.choice([0.5, 1.0]), rng), **question)
        assert limited.optimal, size
        # Two plans can be equally balanced.
        is_tie = not question and limited.front.shape == free.front.shape
        is_tie = is_tie and np.allclose(limited.front, free.front, rtol=1e-8, atol=1e-7)
        assert is_tie or (limited.cost, limited.emission) == close(free.cost, free.emission), size


@few
@given(SEEDS)
def test_a_huge_number_for_no_limit_changes_no_total_and_loses_no_proof(seed):
    no_limit_agrees(seed)


def corners_are_answered(seed, folder, most=3):
    case = small_case(seed)
    if not (whole := solved(case)):
        return
    network, rng = Network(**case), np.random.default_rng(seed)
    for row, (cost, emission) in enumerate(whole.front.tolist()):
        # As it stands, and as a person would copy it.
        digits = int(rng.choice([17, 15, 12, 10]))
        cap, budget = (float(f"{total:.{digits}g}") for total in (emission, cost))
        answers = [whole.choose(max_emission=cap), whole.choose(max_cost=budget)]
        if row in rng.choice(len(whole.front), most):
            answers += [solve(network, max_emission=cap), solve(network, max_cost=budget)]
        for answer in answers if whole.front_gap == 0 else ():
            assert (answer.cost, answer.emission) == pytest.approx((cost, emission), 1e-6, 1e-5)
        if flows := answers[0].flows:
            (path := folder / "today.json").write_text(json.dumps({"flows": flows}))
            assert whole.compare(path).breaks == []


@few
@given(SEEDS)
def test_each_corner_is_answered_as_a_cap_a_budget_and_a_baseline(tmp_path_factory, seed):
    corners_are_answered(seed, tmp_path_factory.mktemp("corner"), most=1)


def shared_constant_agrees(seed):
    """A site that is fixed open, and that no lane touches, adds its charge to every plan."""
    case, question = small_case(seed), QUESTIONS[seed // 50 % 4]
    is_counted = "max_open" in case or any(rule["on"] == "open" for rule in case["rules"])
    if is_counted or not (plain := solved(case, **question)):
        return
    case["sites"].append({"name": "office", "open": True, "open_cost": 1e11, "open_emission": 1e11})
    result = solved(case, **question)
    # Where demand may go short, the named plans rest on digits that such totals have lost.
    assert result.optimal or not plain.optimal or question in QUESTIONS[1::2]
    answers = [(result, plain)] * bool(question)
    if plain.front_gap == 0:
        cap = plain.front[:, 1].mean() - 0.01 * (len(plain.front) > 1)
        answers.append((result.choose(max_emission=cap + 1e11), plain.choose(max_emission=cap)))
    for one, other in answers:
        totals = one.cost - 1e11, one.emission - 1e11
        assert totals == pytest.approx((other.cost, other.emission), abs=0.02)


@settings(max_examples=settings().max_examples // 8)
@given(SEEDS)
def test_a_constant_that_all_plans_share_hides_no_difference(seed):
    shared_constant_agrees(seed)


def dust_agrees(seed):
    """Some rates of 0 become 1e-13, and a customer gets a further order of that size."""
    case, rng = small_case(seed), np.random.default_rng(seed)
    if not (clean := solved(case, prefer="cost")):
        return
    for lane in case["lanes"]:
        lane |= {
            key: 1e-13 for key in ("cost", "emission") if lane[key] == 0 and rng.random() < 0.7
        }
    if rng.random() < 0.5:
        order = {key: x for key, x in case["demand"][0].items() if key != "minimum"}
        case["demand"].append(order | {"quantity": 1e-13})
    dusty = solved(case, prefer="cost")
    assert dusty.optimal or not clean.optimal
    # Even so small an order can need one more truck.
    assert dusty.cost == pytest.approx(clean.cost, abs=1e-6) or dusty.cost > clean.cost + 0.1


@few
@given(SEEDS)
@example(77)  # dust in a rule on emission, on a lane that has no limit
def test_dust_prevents_no_proof(seed):
    dust_agrees(seed)


@given(SEEDS)
def test_leaving_out_dust_cuts_off_no_plan(seed):
    """Each row is tight at one point: as a maximum, as a minimum, or as an equation."""
    rng = np.random.default_rng(seed)
    terms = rng.choice([-1, 1], (6, 5)) * rng.choice([0, 1e-8, 1, 3], (6, 5))
    most = rng.choice([1, 7, np.inf], 5)
    point = np.where(np.isinf(most), 1e6, most) * rng.choice([0, 0.5, 1], 5)
    sums, kind = terms @ point, np.arange(6) % 3
    bounds = np.where(kind == 0, -np.inf, sums), np.where(kind == 1, np.inf, sums)
    matrix, lower, upper = _without_dust(Constraints(sparse.csr_array(terms), *bounds), most)
    noise = 1e-15 * (np.abs(terms) @ point + 1)
    assert (lower - noise <= matrix @ point).all() and (matrix @ point <= upper + noise).all()


@pytest.mark.parametrize("rate", [1e-6, 1, 1e7])
def test_a_cap_on_emission_is_worth_the_same_in_any_unit(rate):
    """One more unit by road saves 3, and emits twice the rate."""
    lanes = [
        {"from": "A", "to": "B", "mode": mode, "cost": cost, "emission": share * rate}
        for mode, cost, share in (("road", 1, 3), ("rail", 4, 1))
    ]
    rules = [{"name": "cap", "on": "flow", "measure": "emission", "maximum": 20 * rate}]
    network = Network([{"site": "A"}], [{"site": "B", "quantity": 10}], lanes, rules=rules)
    (limit,) = solve(network, carbon_price=0).limits
    assert limit["worth"] * rate == pytest.approx(1.5)


def test_a_huge_limit_that_binds_is_kept_and_a_low_guess_proves_nothing(monkeypatch):
    """The market pays for its site only at sales far beyond every other number."""
    network = Network(
        sites=[{"name": "Mine", "open_cost": 5e6}],
        supply=[{"site": "Mine", "quantity": 1e9}, {"site": "Shed", "quantity": 10}],
        demand=[{"site": "Shop", "quantity": 5}, {"site": "Market", "price": 2}],
        lanes=[{"from": "Mine", "to": "Market", "cost": 1}, {"from": "Shed", "to": "Shop"}],
    )
    best = solve(network, prefer="cost")
    assert best.optimal and best.cost == pytest.approx(5e6 - 1e9)
    monkeypatch.setattr("gutp_hpc._solvers.mip.model.arc_bounds._guess", lambda *_: 100.0)
    misled = solve(network, prefer="cost")
    assert not misled.optimal or misled.cost == best.cost
