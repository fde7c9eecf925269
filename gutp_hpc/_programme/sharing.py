"""Where several products can use one limit, it moves from their arcs to a row for their sum.

So does any limit on a product that takes more room than 1, or less.
"""

import numpy as np

from .._model.network.entries import renumbered
from .._model.network.fields import ANY
from .._model.validation import Flags, Floats
from .arcs import Arcs
from .circles import components
from .groups import ColumnGroup, Origin, RowGroup


def on_a_circle(arcs: Arcs) -> Flags:
    """Goods can use an arc only if some way leads from its head back to its tail."""
    part = components(arcs.nodes, arcs.tail, arcs.head)
    return np.asarray(part[arcs.tail] == part[arcs.head])


def share(
    group: ColumnGroup, first: int, lower: Floats, upper: Floats, usable: Flags, bulk: Floats
) -> tuple[RowGroup, Flags]:
    """The rows for a group that starts at the arc `first`. It changes `lower` and `upper`.

    Also the arcs that it closes: one that its product can never use must not carry a minimum that
    another product could meet.
    """
    assert group.shared_by is not None
    limit, size = renumbered(group.shared_by, int(group.shared_by.max()) + 1)
    least, most = bounds = np.zeros((2, size))
    bounds[:, limit] = lower, upper
    users = np.bincount(limit, usable, size)
    idle = ~usable & (users[limit] > 0)
    lower[idle], upper[idle] = 0.0, 0.0
    tight = (least > 0) | ((most > 0) & (most < np.inf))
    weight = bulk[group.origin.product]
    is_weighted = np.bincount(limit, ~idle & (weight != 1), size) > 0
    joint = tight & ((users > 1) | ((users == 0) & (least > 0)) | is_weighted)
    members = np.flatnonzero(joint[limit] & ~idle)
    lower[members], upper[members] = 0.0, np.inf
    _, firsts, row = np.unique(limit[members], return_index=True, return_inverse=True)
    sample, (table, table_row, period, _, names) = members[firsts], group.origin
    rows = RowGroup(
        f"shared {group.name}",
        Origin(table, table_row[sample], period[sample], np.full(len(sample), ANY), names),
        group.lower.of_members(sample, least[joint]),
        group.upper.of_members(sample, most[joint]),
        row,
        first + members,
        weight[members],
    )
    return rows, idle
