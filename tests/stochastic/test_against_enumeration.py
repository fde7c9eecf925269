"""Small random futures with any of the model's features, against trying every design."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, InputError, Network, design
from gutp_hpc._stochastic import first_stage
from tests.programme.reference import Reference
from tests.stochastic.enumeration import every_design, least, random_futures, tail_mean


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-4)


def agrees(seed):
    """For the mean and for a risk. Returns how the case came out."""
    cases, probabilities = random_futures(seed)
    price, futures = (0, 0, 0.5, 3)[seed // 3 % 4], [Network(**case) for case in cases]
    if (designs := every_design(cases, price)) is None:
        return "beyond the reference"
    for risk in (None, (0.5, 0.8, 0.95)[seed % 3]):
        try:
            result = design(futures, probabilities, risk, carbon_price=price)
        except InputError as error:
            if "without limit" in str(error):
                return "endless gain"
            assert isinstance(error, InfeasibleError) and not designs and "future" in str(error)
            return "no design"
        best, total = least(designs, probabilities, risk), result.cost + price * result.emission
        assert total == close(best)
        totals = [each.cost + price * each.emission for each in result.futures]
        assert tail_mean(totals, probabilities, risk) == close(total)
    for case, each in zip(cases, result.futures, strict=True):
        _check(case, each, result)
    if seed % 4 == 0:
        _check_worth(cases, designs, result)
    return "proven" if result.optimal else "not proven"


def _check(case, plan, result):
    """The plan can be shipped under the design, and pays for all of it."""
    opened, reference = {tuple(lane.values()) for lane in result.lanes}, Reference(case)
    for name, column in reference.columns.items():
        if name[0] == "lane open":
            column[:2] = [int(name[1] in opened)] * 2
    reference.check(plan)
    assert set(plan.open) <= set(result.open) and plan.sizes == result.sizes
    for rows in (plan.cost_to_serve, plan.breakdown["kind"]):
        assert sum(row["cost"] for row in rows) == close(plan.cost)


def _check_worth(cases, designs, result):
    price, measure = result.carbon_price, (result.probabilities, result.risk)
    alone = [Reference(case).least((1, price)) for case in cases]
    total, worth = result.cost + price * result.emission, result.worth
    assert worth["known_future"]["cheaper_by"] == close(total - tail_mean(alone, *measure))
    if (mean := worth["mean_future"]) and not mean["no_plan"]:
        values = np.array([tail_mean(totals, *measure) for totals in designs.values()])
        assert np.isclose(values, total + mean["dearer_by"], atol=1e-4).any()


@settings(max_examples=settings().max_examples // 5)
@given(st.integers(0, 2**32))
def test_random_futures(seed):
    agrees(seed)


@pytest.mark.parametrize("small", [0, first_stage.SMALL])
def test_most_cases_have_a_design_that_is_proven_with_or_without_one_programme(monkeypatch, small):
    monkeypatch.setattr(first_stage, "SMALL", small)
    outcomes = [agrees(seed) for seed in range(1, 14, 2)]
    assert outcomes.count("proven") >= 3 and "not proven" not in outcomes


@pytest.mark.parametrize("seed", [0, 16, 24])
def test_each_row_of_the_front_is_the_best_at_its_price(seed):
    cases, probabilities = random_futures(seed)
    result = design([Network(**case) for case in cases], probabilities)
    assert len(result.by_price) > 1 and (np.diff(result.front, axis=0) * (1, -1) > 0).all()
    for price in (0, 0.3, 1.7, 20):
        best = least(every_design(cases, price), probabilities, None)
        assert (result.front @ (1, price)).min() == close(best)
