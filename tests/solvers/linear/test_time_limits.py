"""A time limit covers the work after the search too. Here time passes only with each solve."""

import json

import numpy as np
import pytest

from gutp_hpc import solve
from gutp_hpc._model import generator
from gutp_hpc._model.network.generator import generate
from gutp_hpc._reading.json_instance import dumps
from gutp_hpc._scenarios.edits import parse
from gutp_hpc._scenarios.scenario import build
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.linear import simplex
from gutp_hpc._solvers.linear.general import basis, legs

SHARING = generate((3, 5, 20), 2, 2)


@pytest.fixture
def solves(monkeypatch):
    """Each solve and each short leg of a sweep takes 100 seconds, and nothing else any time."""
    done, start = [], Clock.__init__

    def slowly(owner, name):
        action = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: (action(*given), done.append(name))[0])

    def begin(clock, *limits):
        start(clock, *limits)
        clock.before = len(done)

    slowly(basis.Basis, "optimise")
    slowly(legs.Legs, "run")
    monkeypatch.setattr(legs, "PIVOTS", 3)
    monkeypatch.setattr(legs, "COLUMNS_PER_PIVOT", 10**9)
    monkeypatch.setattr(Clock, "__init__", begin)
    monkeypatch.setattr(Clock, "elapsed", lambda clock: 100.0 * (len(done) - clock.before))
    return done


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--prefer", "cost"],
        ["--prefer", "emission"],
        ["--carbon-price", 0.3],
        ["--close", "rail"],
        ["--close", "rail", "--carbon-price", 0.3],
    ],
)
@pytest.mark.parametrize("output", [["--json"], ["--out", "plan"]])
def test_a_command_keeps_to_its_limit(gutp, tmp_path, monkeypatch, solves, flags, output):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.json").write_text(dumps(SHARING))
    status, _, errors = gutp("solve", "in.json", "--time-limit", 800, *flags, *output)
    assert status == 0 and ("time ran out" in errors or "stopped before" in errors)
    assert 6 <= len(solves) <= 9


def test_the_cleanest_end_is_not_solved_for_after_the_limit(solves):
    result = solve(SHARING, time_limit=50, prefer="cost")
    assert result.gap_to_optimum < 1e-9 and solves == ["optimise", "run"]


@pytest.mark.parametrize("limit", [100, 300, 500])
def test_a_front_that_was_cut_short_gives_true_bounds(solves, limit):
    whole = solve(SHARING)
    for question in ({"prefer": "emission"}, {"max_cost": whole.cost}):
        result, best = solve(SHARING, time_limit=limit, **question), whole.choose(**question)
        assert not result.optimal
        assert result.emission / (1 + result.gap_to_optimum) <= best.emission * (1 + 1e-9)
    assert limit == 100 or np.isfinite(result.gap_to_optimum)


def test_a_plan_at_a_price_is_on_the_front_however_short_that_is(solves):
    for limit in (100, 300):
        result = solve(SHARING, time_limit=limit, carbon_price=0.3)
        assert result.optimal and [result.cost, result.emission] in result.front.tolist()
        assert not result.choose(carbon_price=0.6).optimal


def test_a_sweep_that_was_cut_short_gives_true_bounds(monkeypatch):
    always_open = [
        edit for text in ("open=true", "open_cost=9e4") for edit in parse("set", f"sites.{text}")
    ]
    network = build(generate((3, 5, 20), 2), "", {"edits": always_open})
    whole, looks = solve(network), []
    monkeypatch.setattr(simplex, "PIVOTS_PER_CALL", 3)
    monkeypatch.setattr(simplex, "SWEPT_PER_CALL", 3)
    for most in (1, 10, 20):
        looks.clear()
        monkeypatch.setattr(
            Clock, "expired", lambda _, most=most: looks.append(1) or len(looks) > most
        )
        result = solve(network, prefer="emission")
        planes = result._solution.found.planes
        assert ((whole.front @ planes[:, :2].T).min(axis=0) >= planes[:, 2] * (1 - 1e-12)).all()
    assert len(planes) > 2 and not result.optimal


def test_a_heuristics_gap_is_a_bound_where_the_exact_front_takes_too_long(
    gutp, tmp_path, monkeypatch
):
    (path := tmp_path / "in.json").write_text(dumps(generator.generate((10, 20))))
    flags = "--algorithm", "ga", "--generations", 2, "--time-limit", 900
    assert json.loads(gutp("solve", path, *flags, "--json")[1])["gap"] > 0
    monkeypatch.setattr("gutp_hpc._solvers.linear.transport.PIVOTS_PER_CALL", 1)
    monkeypatch.setattr(Clock, "expired", lambda _: True)
    assert json.loads(gutp("solve", path, *flags, "--json")[1])["gap"] is None
    assert "no bound is known" in gutp("solve", path, *flags)[1]
