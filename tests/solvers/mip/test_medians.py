"""The p-median search and its tree, against trying every set of sites."""

import logging
from itertools import combinations, islice

import numpy as np
import pytest

from gutp_hpc import InfeasibleError, Network, solve
from gutp_hpc._solvers.mip import strategy
from gutp_hpc._solvers.mip.bounds import medians as tree_module
from gutp_hpc._solvers.mip.bounds.medians import Medians, MedianTree
from gutp_hpc._solvers.mip.kernels import medians
from tests.cases import median_cases
from tests.support import SHARED, needs_shared


def case(seed, sites=13, customers=22):
    """Costs with no geometry, so that the bound at the root is weak. Some lanes are absent."""
    random = np.random.default_rng(seed)
    costs = random.uniform(10, 20, (customers, sites)) * 10 ** random.uniform(0, 1, (customers, 1))
    charges = random.uniform(0, 40, sites) * (seed % 3 > 0)
    costs, charges = (np.round(x) if seed % 2 else x for x in (costs, charges))
    costs[random.random(costs.shape) < 0.15] = np.inf
    least = int(random.integers(2, 5))
    return costs, charges, np.full(customers, 300.0), least, least + seed % 4 // 2 * 2


def offers_for(costs, charges, fallback, least, most):
    order = np.argsort(costs, axis=1)
    ranked = np.take_along_axis(costs, order, axis=1)
    kept = ranked < fallback[:, None]
    first = np.append(0, np.cumsum(kept.sum(axis=1)))
    sites = order[kept].astype(np.int32)
    return medians.Offers(first, sites, ranked[kept], fallback, charges, least, most)


def total(costs, charges, fallback, sites):
    paid = np.minimum(costs[:, list(sites)].min(axis=1, initial=np.inf), fallback)
    return paid.sum() + charges[list(sites)].sum()


def every_set(costs, charges, fallback, least, most):
    sets = (x for k in range(least, most + 1) for x in combinations(range(len(charges)), k))
    return {sites: total(costs, charges, fallback, sites) for sites in sets}


@pytest.mark.parametrize("seed", range(12))
def test_the_search_ends_where_no_swap_gains(seed):
    _, charges, *_ = data = case(seed)
    offers, is_open = (
        offers_for(*data),
        np.random.default_rng(seed).random(len(charges)) < seed / 11,
    )
    reached = medians.descend(offers, medians.work_for(offers), is_open, int(is_open.sum()))
    found, totals = set(np.flatnonzero(is_open).tolist()), every_set(*data)
    assert reached == pytest.approx(totals[tuple(sorted(found))])
    near = [x for x in totals if len(found - set(x)) <= 1 >= len(set(x) - found)]
    assert min(map(totals.get, near)) == pytest.approx(reached)


@pytest.mark.parametrize("seed", range(60))
def test_the_tree_finds_the_best_set_without_help_and_its_bounds_always_hold(monkeypatch, seed):
    costs, _, fallback, *_ = data = case(seed)
    totals = every_set(*data)

    def only_value(_, work, is_open, count):
        work.paid[:] = np.minimum(costs[:, is_open].min(axis=1, initial=np.inf), fallback)
        return totals.get(tuple(np.flatnonzero(is_open).tolist()), np.inf)

    monkeypatch.setattr(medians, "descend", only_value)
    monkeypatch.setattr(MedianTree, "_shake", lambda _: None)
    monkeypatch.setattr(tree_module, "MOST_BYTES", 1e9 * (seed % 5 > 0))
    tree, best = (
        MedianTree(offers_for(*data), 7.0, [], np.random.default_rng(0)),
        min(totals.values()),
    )
    for _ in tree.steps():
        assert tree.bound <= best + 7 + 1e-9
    assert tree.value == pytest.approx(best + 7, rel=1e-12) and tree.bound == pytest.approx(
        best + 7
    )
    for site, bound in enumerate(tree.if_open):
        assert bound <= min(x for sites, x in totals.items() if site in sites) + 7 + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_with_a_site_turned_is_that_of_fixing_it_so(seed):
    random, offers = np.random.default_rng(seed), offers_for(*case(4 * seed + 2))
    tree, free = MedianTree(offers, 0.0, [], random), np.zeros(len(offers.charge), np.int8)
    values = offers.cost[offers.first[:-1]] * random.uniform(1, 1.2)
    _, worth, is_open = tree._sure_bound(values, free)
    for site, bound in enumerate(tree._if_turned(worth, is_open, free)):
        (fixed := free.copy())[site] = medians.BARRED if is_open[site] else medians.KEPT
        assert bound == pytest.approx(tree._sure_bound(values, fixed)[0])


def network_of(costs, charges, most, **of_sites):
    customer, site = np.nonzero(np.isfinite(costs))
    sites = [f"S{at}" for at in range(len(charges))]
    return Network(
        {"site": sites},
        {"site": [f"C{at}" for at in range(len(costs))], "quantity": [1] * len(costs)},
        {"from": [sites[at] for at in site], "to": [f"C{at}" for at in customer]}
        | {"cost": costs[customer, site]},
        sites={"name": sites, "open_cost": charges} | of_sites,
        max_open=most,
    )


@pytest.mark.parametrize("seed", range(8))
def test_with_no_limit_that_binds_no_other_method_works(caplog, seed):
    costs, charges, fallback, _, most = case(seed)
    with caplog.at_level(logging.DEBUG, "gutp_hpc"):
        result = solve(network_of(costs, charges, most))
    best = min(every_set(costs, charges, fallback * np.inf, 1, most).values())
    assert result.optimal and result.cost == pytest.approx(best)
    assert [x.split()[0] for x in caplog.messages if x.startswith("  ")] == ["medians"]


def test_a_capacity_that_binds_hands_the_problem_on():
    costs, charges, *_ = case(0)
    free, limited = (
        solve(network_of(costs, charges, 3, capacity=[limit] * len(charges))) for limit in (22, 7.4)
    )
    assert limited.optimal and limited.cost > free.cost
    loads = [sum(x["quantity"] for x in limited.flows if x["from"] == y) for y in limited.open]
    assert max(loads) == pytest.approx(7.4)


def test_too_few_sites_to_reach_every_customer_are_proven_so(monkeypatch):
    monkeypatch.setattr(strategy, "METHODS", (Medians,))
    costs, charges, *_ = case(0)
    costs[np.arange(13), np.arange(13)] = np.inf
    with pytest.raises(InfeasibleError, match=r"no feasible plan.* max_open = 1"):
        solve(network_of(costs, charges, 1))


@needs_shared
def test_the_first_published_cases_are_proven():
    for network, count, cost in islice(median_cases.published(SHARED / "benchmarks/medians"), 3):
        result = solve(network.edit(set=f"max_open={count}"))
        assert result.optimal and result.cost == cost and len(result.open) == count
