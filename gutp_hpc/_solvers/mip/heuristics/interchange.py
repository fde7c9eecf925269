"""Guesses what each swap of two sites would change, from the values of the present flows.

It is the fast interchange of Resende and Werneck (2007), with delivered prices for distances. It
only orders the swaps; each is then tried in full.
"""

import numpy as np

from ...._model.validation import Flags, Floats
from ...._programme.gates import NO_GATE, SITE
from ..model.problem import MixedIntegerProblem

# How many arcs in a row may lie between goods on the move and a closed site's lanes.
REACH = 4


def changes(
    mip: MixedIntegerProblem,
    rate: Floats,
    charge: Floats,
    is_open: Flags,
    flows: Floats,
    values: Floats,
) -> Floats:
    """Rows close a site and columns open one; the last of each does nothing."""
    arcs, sites, lanes = mip.arcs, mip.sites, slice(0, mip.lanes)
    site, usable = mip.lane_gates[SITE] % (sites + 1), mip.most > 0
    closed = ~np.append(is_open, True)[site]
    arriving = np.bincount(arcs.head, flows, arcs.nodes)
    # Where nothing arrives, the simplex's value is arbitrary. Take the cheapest way there instead.
    values, idle = np.where(arriving > 0, values, np.inf), usable & (arriving == 0)[arcs.head]
    values[0], idle[lanes] = 0.0, idle[lanes] & ~closed
    idle = np.flatnonzero(idle)
    for _ in range(REACH):
        np.minimum.at(values, arcs.head[idle], values[arcs.tail[idle]] + rate[idle])
    without_rent = values.copy()
    for feeds in mip.outlets.feeds:
        without_rent[arcs.head[feeds]] = without_rent[arcs.tail[feeds]] + rate[feeds]

    # The site that sends most to each node, and the best price from any other.
    # Goods pass a closed site if they have no other way, or if the simplex ran out of time.
    used = np.flatnonzero((flows[lanes] > 0) & (mip.lane_gates[SITE] != NO_GATE) & ~closed)
    used = used[np.argsort(flows[used])]
    main, amount = np.full(arcs.nodes, -1), np.zeros(arcs.nodes)
    main[arcs.head[used]], amount[arcs.head[used]] = site[used], flows[used]
    price, other = values[arcs.tail] + rate, usable & (flows < mip.most)
    other[lanes] &= ~closed & (site != main[arcs.head[lanes]])
    finite = price[np.isfinite(price)]
    second = np.full(arcs.nodes, 2 * finite.max(initial=0.0))
    np.minimum.at(second, arcs.head[other], price[other])
    head = arcs.head[used]
    instead = np.where(main[head] == site[used], second[head], values[head])
    own = without_rent[arcs.tail[used]] + rate[used]
    loss = np.bincount(site[used], flows[used] * (instead - own), sites + 1)

    new = np.flatnonzero(
        closed & (price[lanes] < second[arcs.head[lanes]]) & (main[arcs.head[lanes]] >= 0)
    )
    head, room = arcs.head[new], np.append(mip.reach[:sites], 1.0)
    saved = np.maximum(values[head] - price[new], 0.0)
    taken = np.minimum(mip.most[new], arriving[head])
    gain = np.bincount(site[new], taken * saved, sites + 1)
    wanted = np.bincount(site[new], taken * (saved > 0), sites + 1)
    drop, add = (np.append(np.flatnonzero(each), sites) for each in (is_open, ~is_open))
    place = np.zeros(sites + 1, int)
    place[drop[:-1]], place[add[:-1]], place[sites] = (
        np.arange(len(drop) - 1),
        np.arange(len(add) - 1),
        0,
    )
    pair, shape = place[main[head]] * len(add) + place[site[new]], (len(drop), len(add))
    relief = np.maximum(second[head] - np.maximum(price[new], values[head]), 0.0)
    extra = np.bincount(pair, amount[head] * relief, shape[0] * shape[1]).reshape(shape)
    moved = np.bincount(pair, amount[head] * (saved == 0), shape[0] * shape[1]).reshape(shape)
    fits = np.minimum(1.0, room[add] / np.maximum(wanted[add] + moved, 1e-300))
    charge = np.append(charge[:sites], 0.0)
    return np.asarray(
        (loss - charge)[drop, None] + charge[add] - (gain[add] + extra) * np.sqrt(fits)
    )
