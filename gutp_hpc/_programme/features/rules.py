"""A rule is a row for each of its sums and each of its two limits.

A share is linear too: the part, less the share of the whole, is at most 0, or at least 0. A rule
with a penalty has a column for the amount by which each of its rows is broken.
"""

from functools import partial
from typing import Any

import numpy as np

from ..._model.network.entries import matches
from ..._model.network.features import rules
from ..._model.network.network_model import Model
from ..._model.validation import Flags, Floats
from ..groups import Bound, ColumnGroup, Layout, Origin, RowGroup, Wording, apart, origin_at

RULE = Wording(
    "{label}",
    "the rule {label!r}{scope}",
    short="{phrase} is missed by {by:.6g}",
    remedy="Ease the rule, or give it a `penalty`, the cost of each unit by which it is broken",
)


def breaches(model: Model) -> ColumnGroup | None:
    if not model.sums or "penalty" not in (table := model.tables["rules"]):
        return None
    of_sum, is_maximum, rule = _limits(model)
    soft = table.given("penalty")[rule]

    def of_plan(plan: Floats) -> Floats:
        found = rules.standing(model, plan)
        return np.where(is_maximum, found.over[of_sum], found.under[of_sum])[soft]

    origin = _origin(model, of_sum[soft])
    return apart("breach", origin, cost=table["penalty"][rule[soft]], of_plan=of_plan)


def rows(model: Model, layout: Layout) -> RowGroup | None:
    if not (sums := model.sums):
        return None
    table, (of_sum, is_maximum, rule) = model.tables["rules"], _limits(model)
    limit = np.where(is_maximum, table["maximum"][rule], table["minimum"][rule])
    is_share, (row, term) = table.given("share_of")[rule], matches(of_sum, sums.sum)
    arc, weight = layout.arc_of_entry[sums.entry[term]], sums.weight[term]
    soft, bound = np.flatnonzero(table.given("penalty")[rule]), np.where(is_share, 0.0, limit)

    def wholes(flows: Floats) -> Floats:
        return np.where(is_share, np.abs(np.bincount(row, weight * flows[arc], len(rule))), 1.0)

    return RowGroup(
        "rule",
        _origin(model, of_sum),
        Bound(np.where(is_maximum, -np.inf, bound), (RULE,), shown=limit, per_unit=wholes),
        Bound(np.where(is_maximum, bound, np.inf), (RULE,), shown=limit, per_unit=wholes),
        np.append(row, soft),
        np.append(arc, layout.arcs("breach")),
        np.append(
            weight * (sums.in_part[term] - (limit * is_share)[row]),
            np.where(is_maximum[soft], -1.0, 1.0),
        ),
    )


def _limits(model: Model) -> tuple[np.ndarray, Flags, np.ndarray]:
    """Return, for each limit of each sum, the sum, whether it is the maximum, and the rule."""
    assert model.sums
    table, rule = model.tables["rules"], model.sums.rule
    of_sum, side = np.nonzero(
        np.column_stack([table.given(x)[rule] for x in ("minimum", "maximum")])
    )
    return of_sum, side == 1, rule[of_sum]


def _origin(model: Model, of_sum: np.ndarray) -> Origin:
    return origin_at("rules", of_sum)._replace(names=partial(_names, model))


def _names(model: Model, at: int) -> dict[str, Any]:
    names = rules.names_of(model, at)
    return {"label": names.pop("rule"), **names}
