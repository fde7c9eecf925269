import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Network, solve
from tests.solvers.linear.oracle import Oracle
from tests.solvers.mip.enumeration import Enumeration, random_choices

FORBIDDING = [None, 1e6, 1e7, 1e9, 1e11, 1e13, 1e15]
QUESTIONS = ["cost", "emission", "carbon_price", "max_emission", "max_cost"]
CASES = st.integers(0, 2**32), st.sampled_from(FORBIDDING)


def compare(seed, forbidding, kind):
    """Nothing false is claimed. Returns what was claimed, and whether the plan is the best."""
    given = random_choices(seed, forbidding)
    enumeration, cap = Enumeration(given), None
    weights = {"emission": (0, 1), "max_cost": (0, 1), "carbon_price": (1, 0.75)}.get(kind, (1, 0))
    question = {"carbon_price": 0.75} if kind == "carbon_price" else {"prefer": kind}
    if kind.startswith("max"):
        least = enumeration.least(weights[::-1]) or 0
        cap = weights[0], min(float(least) * (0.97, 1.0, 1.1, 1.5)[seed % 4], 1e300)
        cap = (cap[0], math.nextafter(cap[1], math.inf)) if cap[1] else cap
        question = {kind: cap[1]}
    if kind == "emission" and any("penalty" in row for row in given["demand"]):
        question = {"max_cost": 1e300}  # the cleanest plan of all, however little it serves
    least = enumeration.least(weights, cap)
    try:
        result = solve(Network(**given), **question)
    except InfeasibleError as error:
        claimed = "was found" not in str(error)
        assert least is None or not claimed
        return "impossible" if claimed else "none found", least is None
    enumeration.check(result)
    totals = result.cost, result.emission
    reached = weights[0] * totals[0] + weights[1] * totals[1]
    if cap:
        assert totals[cap[0]] <= cap[1] * (1 + 1e-9)
        if least is None:  # within the tolerance of a cap, and not exactly
            least = enumeration.least(weights, (cap[0], cap[1] * (1 + 2e-9)))
    if math.isfinite(result.gap_to_optimum):
        assert reached / (1 + result.gap_to_optimum) <= least * (1 + 2e-9)
    is_best = reached <= least * (1 + 2e-9)
    if not forbidding and 0 in weights:
        tied = enumeration.least(weights[::-1], (weights.index(1), reached * (1 + 1e-12)))
        assert totals[weights.index(0)] <= tied * (1 + 1e-7), "another plan is as good, and more"
    if result.optimal and not cap:
        # Whole charges differ by far more than this, even beside 1e15.
        assert reached - least <= max(0.01, 1e-15 * reached) or (reached > 1e9 and is_best)
    return "optimal" if result.optimal else "not proven", is_best


@given(*CASES, st.sampled_from(QUESTIONS))
def test_no_claim_is_false(seed, forbidding, kind):
    claim, is_best = compare(seed, forbidding, kind)
    assert is_best or (forbidding and claim in ("not proven", "none found"))
    assert forbidding or claim in ("optimal", "impossible")


@pytest.mark.parametrize("seed", range(12))
def test_the_front_is_the_best_at_every_price(seed):
    given = random_choices(seed) | {"max_open": None}
    enumeration = Enumeration(given)
    if enumeration.least((1, 0)) is None:
        with pytest.raises(InfeasibleError, match="no feasible plan"):
            solve(Network(**given))
        return
    result = solve(Network(**given))
    assert result.optimal and result.gap == 0
    for price in (0, 0.3, 1.1, 4, 1000):
        chosen = result.choose(carbon_price=price)
        enumeration.check(chosen)
        least = float(enumeration.least((1, price)))
        assert chosen.cost + price * chosen.emission == pytest.approx(least, rel=1e-4)


def with_penalties(seed):
    given, rng = random_choices(seed), np.random.default_rng(seed)
    most = rng.choice([15, 40, 3000])
    for row in given["demand"]:
        row |= {"penalty": int(rng.integers(1, most))} if rng.random() < 0.7 else {}
    return given


def unmet(result):
    return sum(row["quantity"] for row in result.shortfall)


@given(st.integers(0, 2**32), st.sampled_from(["emission", "balanced"]))
def test_the_named_plans_serve_as_much_as_the_cheapest(seed, prefer):
    given = with_penalties(seed)
    network, enumeration = Network(**given), Enumeration(given)
    if enumeration.least((1, 0)) is None or network.scenario == "S2":
        return
    result = solve(network, prefer=prefer)
    cheapest, cleanest = (result.choose(prefer=end) for end in ("cost", "emission"))
    assert max(unmet(result), unmet(cleanest)) <= unmet(cheapest) + 1e-9
    assert result.front[-1, 1] == pytest.approx(float(enumeration.least((0, 1))))
    for axis, total in enumerate((result.cost, result.emission)):
        other = enumeration.least((axis, 1 - axis), (axis, total * (1 + 1e-12)))
        assert (result.emission, result.cost)[axis] == pytest.approx(float(other), rel=1e-7)
    serving = Enumeration(given)
    shortages = [name for name in serving.variables if name[0] == "short"]
    serving.sums["short"] = [0, unmet(cheapest) * (1 + 1e-12), shortages]
    emission = float(serving.least((0, 1))) * (1 + 1e-12)
    cost = float(serving.least((1, 0), (1, emission))) * (1 + 1e-12)
    is_beaten = enumeration.least((0, 1), (0, cost)) < emission * (1 - 1e-7)
    if not is_beaten and enumeration.least((1, 0), (1, emission)) > cost * (1 - 1e-7):
        assert cleanest.emission == pytest.approx(emission) and result.optimal


@given(st.integers(0, 2**32))
def test_the_exact_simplex_agrees_with_highs(seed):
    given = random_choices(seed)
    found = Enumeration(given).linear((1, 2), None, (0, 0), {}, ())
    least = Oracle(given).least(np.array([1, 2]))
    assert found is None if least is None else float(found[0]) == pytest.approx(least)
