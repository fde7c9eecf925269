"""Good plans along the front of one set of sites, where sources are single and capacities bind.

The same sites with split deliveries give a bound. At each of its corners that lies under the front,
its prices pick a few options for each customer, and those are annealed. Nothing is proven.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...._compiled import random
from ...._model import fronts
from ...._model.validation import Flags, Floats
from ...._programme.arcs import ROOT, Arcs, NoFlowError
from ...clock import Clock
from ...linear.front.chords import Corner, corners
from ...linear.simplex import Simplex
from ..model.problem import MixedIntegerProblem
from .envelope import Chain, Envelope
from .kernels import anneal
from .options import Options

# Corners are sought until their costs are within this share of each other.
SPACING = 0.002
# For each outlet, so many options beyond the split plan's are tried, with so many rounds each.
CORE, ROUNDS = 8, 10
# The heat falls between these shares of what the dearest of them loses at the split plan's prices.
HOT, COLD = 0.6, 0.1
# An annealing keeps the best plans at these multiples of its price.
PRICES = 0.3, 1.0, 3.0


@dataclass(frozen=True)
class _Split:
    """The best plan with split deliveries at one weighting."""

    weights: Floats
    flows: Floats
    losses: Floats  # of each option, if it were taken in full


def anneal_sources(
    mip: MixedIntegerProblem, options: Options, is_open: Flags, envelope: Envelope, clock: Clock
) -> Floats | None:
    """Returns the bound, as rows of two weights and their least sum; None if there is no plan."""
    assert options.room is not None
    usable = np.flatnonzero(np.append(is_open, True)[options.site])
    outlets, outlet = np.unique(options.outlet[usable], return_inverse=True)
    customer, need, totals = options.customer[usable], options.need[usable], options.totals[usable]
    charge, room = mip.gates.charge[:, : mip.sites], options.room[outlets]
    if len(np.unique(customer)) <= options.customer[-1]:
        return None
    arcs = _transport(outlet, customer, need, totals, room)
    try:
        simplex = Simplex(arcs, arcs.cost)
    except NoFlowError:
        return None

    def solve(weights: Floats) -> Corner[_Split]:
        simplex.reprice(weights[0] * arcs.cost + weights[1] * arcs.emission)
        flows, losses = (each[: len(need)] for each in (simplex.least()[0], simplex.duals()[1]))
        return Corner(
            flows / need @ totals + charge @ is_open, _Split(weights, flows, losses * need)
        )

    def is_under(cost: float, emission: float) -> bool:
        return emission < envelope.eased.start[0] or cost < envelope.cost_at(emission)

    def is_wanted(one: Floats, other: Floats) -> bool:
        is_long = other[0] > one[0] * (1 + SPACING) and other[1] < one[1]
        return bool(is_long and is_under(one[0], other[1]) and not clock.expired())

    first, last = map(solve, np.eye(2))
    state, found = random.seeded(len(usable)), []
    every = [first, *corners(first, last, solve, is_wanted, fronts.ROUNDING)]
    for corner in every:
        if is_under(*corner.totals) and not clock.expired():
            found.append(
                usable[_annealed(corner.plan, outlet, customer, need, totals, room, state)]
            )
    if sum(map(len, found)):
        envelope.add(_chain(mip, options, np.vstack(found)))
    least = [each.totals @ each.plan.weights * (1 - fronts.ROUNDING) for each in every]
    return np.column_stack([[each.plan.weights for each in every], least])


def _chain(mip: MixedIntegerProblem, options: Options, chosen: np.ndarray) -> Chain:
    charge = mip.gates.charge[:, : mip.sites]
    sites = np.zeros((len(chosen), mip.sites + 1), bool)
    np.put_along_axis(sites, options.site[chosen], True, axis=1)
    real, none = (
        options.totals[chosen].sum(axis=1) + sites[:, :-1] @ charge.T,
        np.zeros(len(chosen)),
    )
    plans = partial(_plan, options, chosen)
    chain = Chain(real, none > 0, np.arange(len(chosen), dtype=float), plans, none, sites[:, :-1])
    return chain.of_rows(fronts.non_dominated(real))


def _plan(options: Options, chosen: np.ndarray, position: float) -> Floats:
    return options.flows_of(chosen[int(position)])


def _transport(
    outlet: np.ndarray, customer: np.ndarray, need: Floats, totals: Floats, room: Floats
) -> Arcs:
    """The options come first."""
    wanted = need[np.unique(customer, return_index=True)[1]]
    outlets, customers = 1 + np.arange(len(room)), 1 + len(room) + np.arange(len(wanted))
    rates = np.vstack([totals / need[:, None], np.zeros((len(room) + len(wanted), 2))])
    return Arcs(
        1 + len(room) + len(wanted),
        np.concatenate([outlets[outlet], np.full(len(room), ROOT), customers]),
        np.concatenate([customers[customer], outlets, np.full(len(wanted), ROOT)]),
        np.append(np.zeros(len(need) + len(room)), wanted),
        np.concatenate([np.full(len(need), np.inf), room, wanted]),
        rates[:, 0].copy(),
        rates[:, 1].copy(),
    )


def _annealed(
    split: _Split,
    outlet: np.ndarray,
    customer: np.ndarray,
    need: Floats,
    totals: Floats,
    room: Floats,
    state: np.ndarray,
) -> np.ndarray:
    """Rows of each customer's option."""
    count = min(customer[-1] + 1 + CORE * len(room), len(need))
    core = np.lexsort((-split.flows, split.losses * (split.flows == 0)))[:count]
    core = core[np.argsort(outlet[core], kind="stable")]
    customer, outlet = customer[core], outlet[core]
    order = np.lexsort((split.flows[core], customer))
    chosen = order[np.diff(customer[order], append=-1) != 0]
    movable = order[np.bincount(customer)[customer[order]] > 1]
    rivals = np.column_stack(
        [customer[movable].searchsorted(customer, side) for side in ("left", "right")]
    )
    value, first = totals[core] @ split.weights, outlet.searchsorted(np.arange(len(room) + 1))
    scale = split.losses[core].max() or value.mean() or 1.0
    weights = split.weights * np.column_stack([np.ones(len(PRICES)), PRICES])
    kept = anneal.Kept(
        weights, np.full(len(PRICES), np.inf), np.zeros((len(PRICES), len(chosen)), int)
    )
    anneal.anneal(
        anneal.Core(customer, outlet, need[core], totals[core], value, first, movable, rivals),
        chosen,
        np.bincount(outlet[chosen], need[core][chosen], len(room)) - room,
        np.full(len(room), scale / need.mean()),
        scale * np.geomspace(HOT, COLD, ROUNDS * len(movable)),
        kept,
        state,
    )
    return np.asarray(core[kept.chosen[kept.value < np.inf]])
