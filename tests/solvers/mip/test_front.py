"""The whole front where there are choices, against enumeration in exact fractions."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InfeasibleError, Network, solve
from gutp_hpc._reading.json_instance import dumps
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.mip.bounds.lagrangian import Lagrangian
from gutp_hpc._solvers.mip.front import merged, site_tree
from gutp_hpc._solvers.mip.front.annealed import anneal_sources
from gutp_hpc._solvers.mip.front.envelope import Chain, Envelope
from gutp_hpc._solvers.mip.front.options import options_of
from gutp_hpc._solvers.mip.front.regions import Queue, Region
from gutp_hpc._solvers.mip.front.search import Work
from tests.cases import site_cases
from tests.cases.textbook import design_of
from tests.programme.reference import Reference
from tests.solvers.mip.enumeration import Enumeration, random_choices
from tests.support import SHARED, needs_shared

FEW = settings(max_examples=settings().max_examples // 2)


def check_front(result, least, seed, check=lambda _: None):
    """At caps on, just under and between its rows. `least` gives the true cost at a cap."""
    rng, emissions = np.random.default_rng(seed), result.front[:, 1]
    rows = rng.permutation(len(emissions))[:3]
    between = rng.uniform(emissions[rows], np.append(emissions[0] + 1, emissions)[rows])
    for cap in [*emissions[rows], *(emissions[[*rows, -1]] * (1 - 1e-6)), *between]:
        best = least(cap * (1 - 3e-9))
        try:
            chosen = result.choose(max_emission=cap)
        except InfeasibleError as error:
            assert best is None or (result.front_gap == math.inf and "was found" in str(error))
            continue
        check(chosen)
        assert chosen.emission <= cap * (1 + 2e-9)
        for gap in (result.front_gap, chosen.gap_to_optimum):
            if best is not None and gap < math.inf:
                assert chosen.cost - best <= (gap + 1e-8) * abs(best) + 1e-9, (cap, gap)
    for row in rows:
        chosen = result.choose(max_emission=emissions[row])
        assert chosen.cost <= result.front[row, 0] + 1e-8 * abs(chosen.cost) + 1e-9


def against_enumeration(given, seed):
    enumeration = Enumeration(given)
    if enumeration.least((1, 0)) is None:
        return None
    result = solve(Network(**given))
    check_front(result, lambda cap: enumeration.least((1, 0), (1, cap)), seed, enumeration.check)
    return result


def depots(seed, single, capacities, sites=4, customers=5):
    rng = np.random.default_rng(seed)

    def rates(prefix, high):
        return {prefix + key: int(rng.integers(high)) for key in ("cost", "emission")}

    names, shops = [f"D{at}" for at in range(sites)], [f"C{at}" for at in range(customers)]
    rows = [{"name": name} | rates("open_", 60) for name in names]
    for row in rows if capacities else ():
        row["capacity"] = int(rng.integers(6, 4 * customers))
    return {
        "sites": rows + [{"name": name, "single_source": single} for name in shops],
        "supply": [{"site": name} for name in names],
        "demand": [{"site": name, "quantity": int(rng.integers(1, 7))} for name in shops],
        "lanes": [
            {"from": start, "to": end} | rates("", 12)
            for start, end in itertools.product(names, shops)
            if rng.random() < 0.9
        ],
        "max_open": [None, None, 2][seed % 3],
    }


@FEW
@given(st.integers(0, 2**32), st.sampled_from([None, None, 1e6, 1e7, 1e9, 1e13]))
def test_the_gap_of_any_front_is_no_false_claim(seed, forbidding):
    try:
        result = against_enumeration(random_choices(seed, forbidding), seed)
    except InfeasibleError as error:
        assert forbidding and "was found" in str(error)
    else:
        assert forbidding or not result or result.front_gap == 0


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("capacities", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_front_of_some_depots_is_complete(single, capacities, seed):
    result = against_enumeration(depots(seed, single, capacities, 4, 4), seed)
    assert result is None or (result.front_gap == 0 and result.optimal)


def every_point(given):
    opening = {row["name"]: row for row in given["sites"] if "open_cost" in row}
    options = [
        [
            (lane["from"], lane["cost"] * row["quantity"], lane["emission"] * row["quantity"])
            for lane in given["lanes"]
            if lane["to"] == row["site"]
        ]
        for row in given["demand"]
    ]
    points = set()
    for picks in itertools.product(*options):
        sites, cost, emission = zip(*picks, strict=True)
        if len(set(sites)) <= (given["max_open"] or math.inf):
            paid = [opening[name] for name in set(sites)]
            cost = sum(cost) + sum(row["open_cost"] for row in paid)
            points.add((cost, sum(emission) + sum(row["open_emission"] for row in paid)))
    front = []
    for cost, emission in sorted(points):
        front += [[cost, emission]] * (not front or emission < front[-1][1])
    return front


@FEW
@given(st.integers(0, 2**32))
def test_merging_gives_every_point(seed):
    given = depots(seed, True, False, 5, 5)
    if front := every_point(given):
        result = solve(Network(**given))
        assert result.front.tolist() == front and result.front_gap == 0


def test_a_merge_that_is_too_long_leaves_the_rest_to_highs(monkeypatch):
    monkeypatch.setattr(merged, "MOST_SUMS", 8)
    given = depots(1, True, False, 3, 7)
    result = solve(Network(**given))
    assert result.front.tolist() == every_point(given) and result.front_gap == 0


def cut_short(monkeypatch, steps):
    """As if the time for the front had ended after so many regions."""
    left, step = iter(range(steps)), Work.step

    def few_steps(work, clock):
        if next(left, None) is None:
            clock.limit = 0.0
        return clock.limit and step(work, clock)

    monkeypatch.setattr(Work, "step", few_steps)


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("steps", [0, 2])
def test_a_search_that_is_cut_short_bounds_what_it_lacks(monkeypatch, single, steps):
    cut_short(monkeypatch, steps)
    network = site_cases.generated((8, 12), 4, 1, single, emits=True)
    result, reference = solve(network), Reference(json.loads(dumps(network)))
    monkeypatch.undo()
    whole = solve(network)
    assert whole.front_gap == 0 < result.front_gap < math.inf
    middle = whole.front[:, 1].mean()
    least = reference.least(np.array([1.0, 0.0]), (1, middle))
    assert whole.choose(max_emission=middle).cost == pytest.approx(least)

    def at(cap):
        return whole.choose(max_emission=cap).cost if cap >= whole.front[-1, 1] else None

    for seed in range(5):
        check_front(result, at, seed)


def test_annealed_sources_keep_to_the_capacities_and_come_near_the_best(monkeypatch):
    network = site_cases.generated((5, 9), 2.5, 3, single=True, emits=True)
    whole, own = solve(network), design_of(network)
    envelope, is_open = Envelope(), np.isin([f"P{at}" for at in range(1, 6)], whole.open)
    envelope.add(Chain(np.full((1, 2), 1e9), *np.zeros((2, 1), bool), None, *np.zeros((2, 1))))
    planes = anneal_sources(own, options_of(own), is_open, envelope, Clock())
    assert (planes[:, 2] <= planes[:, :2] @ (whole.cost, whole.emission)).all()
    assert whole.cost <= envelope.cost_at(whole.emission * 1.02) * 1.05 <= whole.cost * 1.07
    monkeypatch.setattr(site_tree, "SMALL", 0)
    by_tree = solve(network)
    assert by_tree.front_gap == 0 and by_tree.front == pytest.approx(whole.front)


def test_two_workers_find_the_same_front():
    network = site_cases.generated((14, 40), 3, 0, emits=True)
    alone, shared = solve(network), pickle.loads(pickle.dumps(solve(network, threads=2)))
    assert alone.front_gap == shared.front_gap == 0
    for cap in np.linspace(*alone.front[[0, -1], 1], 9):
        one, other = (each.choose(max_emission=cap) for each in (alone, shared))
        assert one.cost == pytest.approx(other.cost, rel=1e-9) and other.optimal


@given(st.integers(0, 2**32))
def test_the_envelope_is_the_least_of_its_chains(seed):
    rng, envelope, caps = np.random.default_rng(seed), Envelope(), np.arange(0.01, 30, 0.25)
    least = np.full(len(caps), np.inf)
    for count in rng.integers(1, 5, 8):
        cost, emission = (np.sort(rng.choice(25, count, replace=False)) + 1.0 for _ in range(2))
        totals, none = np.column_stack([cost, emission[::-1]]), np.zeros(count)
        joined = np.append(rng.random(count - 1) < 0.7, False)
        envelope.add(Chain(totals, joined, none, None, none, none))
        for row in range(count):
            line = totals[row : row + 1 + joined[row]][::-1]
            least = np.minimum(least, np.interp(caps, line[:, 1], line[:, 0], left=np.inf))
        is_met = caps >= envelope.pieces.start[0]
        assert (is_met == (least < np.inf)).all()
        assert list(map(envelope.cost_at, caps[is_met])) == pytest.approx(least[is_met])


@needs_shared
def test_published_fronts():
    for network, front in site_cases.published_fronts(SHARED):
        if network.name in ("didactic1", "Forget21_8_1", "F53-57"):
            result = solve(network)
            assert result.front.tolist() == sorted(front.tolist()) and result.front_gap == 0


def test_fixing_sites_loses_no_plan_of_the_front(monkeypatch):
    network = site_cases.generated((14, 40), 3, 11, emits=True)
    fixing = solve(network)
    monkeypatch.setattr(Lagrangian, "if_fixed", lambda _, ways: np.full(len(ways), -np.inf))
    plain = solve(network)
    assert fixing.front_gap == plain.front_gap == 0
    for cost, emission in plain.front:
        assert fixing.choose(max_emission=emission).cost <= cost * (1 + 1e-8)


def test_a_site_is_fixed_only_where_the_other_way_could_not_lower_the_front(monkeypatch):
    bound, probe, probes, checked = site_tree.SiteTree._bound, Lagrangian.if_fixed, [], []

    def watched(tree, region, envelope, price):
        before, needed, probes[:] = region.fixed.copy(), region.needed(envelope, price), []
        bound(tree, region, envelope, price)
        checked.extend(probes[0][region.fixed != before] / needed if probes else ())

    monkeypatch.setattr(Lagrangian, "if_fixed", lambda *x: probes.append(probe(*x)) or probes[-1])
    monkeypatch.setattr(site_tree.SiteTree, "_bound", watched)
    solve(site_cases.generated((10, 30), 3, 11, emits=True))
    assert len(checked) > 20 and min(checked) >= 1


def test_a_front_whose_plans_pay_charges_too_far_apart_is_not_called_complete():
    sites = [{"name": name, "open_cost": cost} for name, cost in (("A", 3), ("B", 4))]
    lanes = [{"from": x, "to": "C", "cost": 1, "emission": y} for x, y in (("A", 2), ("B", 1))]
    lanes.append({"from": "A", "to": "D", "cost": 1e13, "emission": 1})
    demand = [{"site": name, "quantity": 5} for name in "CD"]
    result = solve(Network([{"site": "A"}, {"site": "B"}], demand, lanes, sites=sites))
    assert 0 < result.front_gap < 1e-6


def test_gaps_of_over_100_percent_are_still_taken_widest_first():
    envelope = Envelope()
    totals, none = np.array([[100.0, 1.0]]), np.zeros(1)
    envelope.add(Chain(totals, none > 0, none, None, none, np.zeros((1, 0), bool)))
    queue = Queue(envelope, 0.0)
    for bound in (30, 10, 40, 20):
        queue.push(Region(1.0, 2.0, np.array([[0.0, bound]]), np.zeros(0, np.int8)))
    assert [queue.pop().lines[0, 1] for _ in range(4)] == [10, 20, 30, 40]
