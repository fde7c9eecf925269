"""How much each arc can need to carry. A gate that is open must let that much pass."""

from typing import NamedTuple

import numpy as np

from ...._model.network.magnitudes import huge_from
from ...._model.validation import Flags, Floats
from ...._programme.arcs import PASSES, ROOT, Arcs, Sums
from ...._programme.circles import components
from ...._programme.programme import Programme
from ...linear.solvers import solver_for

# A bound that cannot be worked out is guessed at this many times what a relaxed plan moves.
GUESS = 16
# A bound that follows from the others, and is so many times the largest, is as good as none.
DERIVED = 1e7


class Most(NamedTuple):
    """The most that need move."""

    on_arcs: Floats  # some best plan keeps within this
    of_products: Floats
    endless: Flags  # the arcs on which it is only a guess


def most_on_arcs(programme: Programme) -> Most:
    arcs, product, count = programme.arcs, programme.products(), programme.model.products
    nowhere = np.zeros(len(product), bool)
    if not arcs.is_open_ended():
        # More than is wanted or forced of its product would only go round in a circle.
        needed = np.bincount(product, arcs.lower, count).astype(float) + arcs.sums.forced()
        most = np.minimum(arcs.sums.capped(arcs.upper), needed[product])
        return Most(arcs.tightened(most), needed, nowhere)
    limited = _open_ended(arcs, product)
    free = _without_limits_from(huge_from(programme.model), arcs)
    most = limited if free is arcs else _open_ended(free, product)
    # A weight that is dust gives a bound that would set the scale, as a huge limit does.
    stated = np.abs(np.concatenate([*free.sums[3:], free.lower, free.upper]))
    most = np.where(most > DERIVED * stated[stated < np.inf].max(initial=1.0), np.inf, most)
    if (endless := np.isinf(most)).any():
        guess = _guess(programme, free, most, limited)
        endless &= limited > guess
        most[endless] = guess
    return Most(np.minimum(most, limited), np.full(count, np.inf), endless)


def _without_limits_from(huge: float, arcs: Arcs) -> Arcs:
    """With no limits of this size or more. They would set the scale of all the rest."""
    if huge == np.inf:
        return arcs
    sums = arcs.sums
    upper, of_sums = (np.where(x < huge, x, np.inf) for x in (arcs.upper, sums.upper))
    lower = np.where(sums.lower > -huge, sums.lower, -np.inf)
    return arcs._replace(upper=upper, sums=sums._replace(lower=lower, upper=of_sums))


def _guess(programme: Programme, arcs: Arcs, most: Floats, limited: Floats) -> float:
    """Well above every bound, and above all that a relaxed plan moves."""
    may_gain = (programme.arcs.cost < 0).any() and np.isfinite(limited).all()
    rate = arcs.cost if may_gain else arcs.cost.clip(0)
    relaxed = solver_for(programme.arcs, rate).least()[0]
    bounds = np.abs(np.concatenate([*arcs.sums[3:], arcs.lower, relaxed, most]))
    return GUESS * float(bounds[np.isfinite(bounds)].max() or 1.0)


def _open_ended(arcs: Arcs, product: np.ndarray) -> Floats:
    """The bounds that follow where goods may move to gain; `inf` where none does."""
    most = arcs.sums.capped(arcs.upper)
    is_inner = (arcs.tail != ROOT) & (arcs.head != ROOT) & (most > 0)
    part = components(arcs.nodes, arcs.tail[is_inner], arcs.head[is_inner])
    circles = is_inner & (part[arcs.tail] == part[arcs.head])
    most = _propagated(arcs, most, product, np.where(circles, np.inf, 0.0))
    if circles.any():
        most = _propagated(arcs, most, product, np.where(circles, _round(arcs, most, circles), 0.0))
    return most


def _propagated(arcs: Arcs, most: Floats, product: np.ndarray, going_round: Floats) -> Floats:
    """Also, no more of a product moves than can enter the network, or leave it; and rows hold."""
    moves, kinds = arcs.tail != arcs.head, product.max(initial=0) + 1
    sides = [moves & (ends == ROOT) for ends in (arcs.tail, arcs.head)]
    for _ in range(PASSES + kinds):
        total = np.minimum(*(np.bincount(product[x], most[x], kinds) for x in sides))
        tighter = np.where(moves, np.minimum(most, total[product] + going_round), most)
        for sums in _as_maximums(arcs.sums):
            adds = sums.weight > 0
            room = sums.upper + _total(sums, ~adds, most)
            np.minimum.at(tighter, sums.arc[adds], room[sums.row[adds]] / sums.weight[adds])
        if np.array_equal(tighter := arcs.tightened(tighter), most):
            break
        most = tighter
    return most


def _round(arcs: Arcs, most: Floats, circles: Flags) -> float:
    """The most that a best plan sends round in circles: to gain, or to meet a minimum or a row."""
    total = arcs.lower[circles].sum() + most[circles & (arcs.cost < 0)].sum()
    for sums in _as_maximums(arcs.sums):
        helps = (sums.weight < 0) & circles[sums.arc] & np.isfinite(sums.upper)[sums.row]
        lightest = np.full(sums.size, np.inf)
        np.minimum.at(lightest, sums.row[helps], -sums.weight[helps])
        rows = np.isfinite(lightest)
        lacking = _total(sums, sums.weight > 0, most)[rows] - sums.upper[rows]
        total += (lacking.clip(0) / lightest[rows]).sum()
    return float(total)


def _as_maximums(sums: Sums) -> tuple[Sums, Sums]:
    """The rows with their upper bounds, and turned round with their lower ones."""
    return sums, sums._replace(weight=-sums.weight, upper=-sums.lower)


def _total(sums: Sums, terms: Flags, most: Floats) -> Floats:
    """For each row, the most that these terms can come to, whatever their sign."""
    sizes = np.abs(sums.weight[terms]) * most[sums.arc[terms]]
    return np.bincount(sums.row[terms], sizes, sums.size).astype(float)
