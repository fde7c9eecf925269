"""A first basis for the general simplex, from the network simplex.

Without the sums, each product has a tree of its own. Those trees and every total make a basis from
which the dual simplex brings in the limits that are broken.

Where a product visits few of the sites, that is slow: each pivot changes the values of all the idle
nodes that hang under it. The limits are then met on a *core* of the arcs first. Their prices lead
the network simplex to more arcs, until the core holds a best plan. Only then are the idle nodes
hung on.
"""

import numpy as np

from ...._model.validation import Flags, Floats
from ...._programme.arcs import NO_SUMS, ROOT, Arcs
from ...clock import Clock, OutOfTimeError
from ..simplex import Simplex
from .basis import Basis, Vertex
from .standard_form import StandardForm

# A core is used if more than this share of the nodes is idle, and so many of them.
IDLE, MANY = 0.5, 2000
# In the core a limit may be broken at a fine. That grows by this factor for as long as one is.
GROWTH = 2.0
# The core is large enough after so many rounds, or when its plan is this near to the bound.
ROUNDS, NEAR = 60, 1e-9


class _Trees:
    """Columns are numbered as in the standard form."""

    def __init__(self, arcs: Arcs, rate: Floats, clock: Clock | None) -> None:
        self._arcs, self._clock = arcs, clock
        self._moving = np.flatnonzero(arcs.tail != arcs.head)
        network = arcs._replace(sums=NO_SUMS).of_arcs(self._moving)
        self._simplex = Simplex(network, rate[self._moving], clock)
        self.flows = np.where(rate < 0, arcs.upper, arcs.lower)
        self._read()

    def reprice(self, rate: Floats) -> None:
        self._simplex.reprice(rate[self._moving])
        self._read()

    def _read(self) -> None:
        self.flows[self._moving], is_least = self._simplex.least(self._clock)
        if not is_least:
            raise OutOfTimeError
        arcs, (tree, _, order, _) = self._arcs, self._simplex.basis()
        # For each node but the root: the column by which it hangs, and the nodes under that.
        self.columns = len(arcs.tail) + arcs.sums.size + np.arange(arcs.nodes - 1)
        is_real = (own := tree.arc[1:] >> 1) < len(self._moving)
        self.columns[is_real], self.sizes = self._moving[order[own[is_real]]], tree.size[1:]


def first_vertex(form: StandardForm, rate: Floats, clock: Clock | None) -> Vertex:
    """Raises `NoFlowError` if even the network alone has no plan."""
    arcs, sums, totals = form.arcs, form.arcs.sums, form.count + np.arange(form.arcs.sums.size)
    is_full, lengths = form.cost(rate) < 0, np.ones(len(form.lower))
    if (arcs.tail == arcs.head).all():
        return Vertex(np.arange(form.count, len(lengths)), is_full, lengths[form.count :])
    trees = _Trees(arcs, rate, clock)
    is_full[: form.count] = trees.flows > (arcs.lower + arcs.upper) / 2
    if _needs_a_core(arcs, rate, trees.flows):
        return _by_core(arcs, rate, trees, is_full, clock)
    # An arc of a tree has an edge for each node under it, and a total has those of its arcs.
    lengths[: form.count], lengths[trees.columns] = 0.0, trees.sizes
    lengths[totals] += sums._replace(weight=sums.weight**2).totals(lengths)
    basic = np.append(totals, trees.columns)
    return Vertex(basic, is_full, lengths[basic])


def _needs_a_core(arcs: Arcs, rate: Floats, flows: Floats) -> bool:
    if arcs.is_open_ended() or rate.min() < 0 or arcs.sums.has_floor().any():
        return False
    idle = np.count_nonzero(np.bincount(arcs.head, flows, arcs.nodes) == 0)
    is_broken = (arcs.sums.totals(flows) > arcs.sums.upper).any()
    return bool(is_broken and idle > max(IDLE * arcs.nodes, MANY))


def _by_core(
    arcs: Arcs, rate: Floats, trees: _Trees, is_full: Flags, clock: Clock | None
) -> Vertex:
    """Start from a solved core.

    After the standard form's own columns come the fines, one for each sum.
    """
    sums, count, columns = arcs.sums, len(arcs.tail), len(is_full)
    totals, own = count + np.arange(sums.size), np.arange(count + sums.size, columns)
    is_full, fines = np.append(is_full, np.zeros(sums.size, bool)), columns + np.arange(sums.size)
    is_full[totals] = is_broken = sums.totals(trees.flows) > sums.upper
    basic, fine = np.where(is_broken, fines, totals), float(rate.mean()) or 1.0
    in_core, is_hung = np.zeros(count, bool), np.zeros(arcs.nodes - 1, bool)
    for _ in range(ROUNDS):
        in_core |= trees.flows > 0
        core, nodes = _with_fines(arcs, kept := np.flatnonzero(in_core))
        new = nodes[~is_hung[nodes]]
        is_kept = np.append(in_core, np.ones(columns - count, bool))[trees.columns[new]]
        basic = np.append(basic, np.where(is_kept, trees.columns[new], own[new]))
        is_hung[new], number = True, np.zeros(len(is_full), int)
        whole = np.concatenate([kept, fines, totals, own[nodes]])
        number[whole] = np.arange(len(whole))
        form, vertex = (
            StandardForm(core),
            Vertex(number[basic], is_full[whole], np.ones(len(basic))),
        )
        cost = form.cost(np.append(rate[kept], np.full(sums.size, fine)))
        answer = Basis(form, vertex).optimise(cost, clock)
        basic, is_full[whole] = whole[answer.vertex.basic], answer.vertex.is_full
        rents = -answer.values[len(nodes) :].clip(max=0.0)
        trees.reprice(priced := rate + np.bincount(sums.arc, sums.weight * rents[sums.row], count))
        bound = (priced * trees.flows).sum() - (rents[rents > 0] * sums.upper[rents > 0]).sum()
        if answer.flows[number[fines]].any():
            fine *= GROWTH
        elif (cost * answer.flows).sum() <= bound * (1 + NEAR):
            break
    basic = np.append(
        np.where(basic < columns, basic, basic - columns + count), trees.columns[~is_hung]
    )
    return Vertex(basic, is_full[:columns], np.ones(len(basic)))


def _with_fines(arcs: Arcs, kept: np.ndarray) -> tuple[Arcs, np.ndarray]:
    """Just these arcs and their nodes, and a column that eases each sum.

    Also the nodes that it has, as rows of the whole programme.
    """
    core, size = arcs.of_arcs(kept), arcs.sums.size
    nodes, ends = np.unique(np.concatenate([core.tail, core.head, [ROOT]]), return_inverse=True)
    roots, zeros, every = np.full(size, ROOT), np.zeros(size), np.arange(size)
    more = roots, roots, zeros, np.full(size, np.inf), zeros, zeros
    own = *np.split(ends[:-1], 2), *core[3:7]
    sums = core.sums.with_terms(every, len(kept) + every, -np.ones(size))
    return Arcs._make((len(nodes), *map(np.append, own, more), sums)), nodes[1:] - 1
