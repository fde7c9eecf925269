"""The example that makes pymoo's algorithms rivals."""

import pytest

from gutp_hpc import read_instance, solve
from tests.support import ROOT, check


@pytest.mark.parametrize("name", ["sms_emoa", "spea2"])
def test_a_rival_keeps_the_budget_improves_and_reproduces(name, monkeypatch):
    monkeypatch.chdir(ROOT / "jobs")
    instance = read_instance(ROOT / "instances/S2_4x6_1.json")
    one, again = (solve(instance, f"rivals:{name}", evaluations=610, population=20) for _ in "12")
    check(instance, one)
    assert one.evaluations == 610 and (one.plan == again.plan).all()
    assert one.gap < solve(instance, "ga", generations=0, population=20).gap
