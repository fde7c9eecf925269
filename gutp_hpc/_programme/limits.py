"""A network's limits in the user's terms."""

from typing import Any

import numpy as np

from .._model.network import choices
from .._model.plans import FEASIBILITY_TOLERANCE
from .._model.validation import Flags, Floats
from .arcs import NOT_SHARED, Arcs
from .programme import Translation

MOST_LIMITS = 200
_UPPER = {
    "lane": "lane capacity",
    "supply": "supply",
    "stock": "storage",
    "demand": "demand",
    "dock": "site capacity",
}
_LOWER = {"lane": "lane minimum", "supply": "supply minimum"}


def columns(arcs: Arcs, flows: Floats) -> tuple[Floats, Floats, Floats]:
    """The flow, lower bound and upper bound of each arc, and then of each shared sum."""
    member = arcs.shared != NOT_SHARED
    sums = np.bincount(arcs.shared[member], flows[member], len(arcs.shared_lower))
    return (
        np.append(flows, sums),
        np.append(arcs.lower, arcs.shared_lower),
        np.append(arcs.upper, arcs.shared_upper),
    )


def at_bounds(arcs: Arcs, flows: Floats) -> tuple[Flags, Flags]:
    """For each arc and sum: whether it cannot rise, and whether it cannot fall."""
    values, lower, upper = columns(arcs, flows)
    return values >= upper * (1 - FEASIBILITY_TOLERANCE), values <= lower * (
        1 + FEASIBILITY_TOLERANCE
    )


def describe(translation: Translation, column: int, upper: bool) -> dict[str, Any]:
    """The bound of an arc or sum, as a row of `limits`."""
    model, arcs = translation.model, translation.arcs
    joint = column - len(arcs.tail)
    if joint < 0:
        quantity = (arcs.upper if upper else arcs.lower)[column]
    else:
        quantity = (arcs.shared_upper if upper else arcs.shared_lower)[joint]
        column = int(np.argmax(arcs.shared == joint))
    kind, row, period, product = translation.source(column)
    described = dict.fromkeys(("limit", "site", "to", "mode", "product", "period"))
    described["limit"] = (_UPPER if upper else _LOWER).get(kind, kind)
    if kind == "lane":
        described["site"], described["to"] = (
            model.name("site", model.lanes[end][row]) for end in ("from", "to")
        )
        described["mode"] = model.name("mode", model.lanes["mode"][row])
    elif kind in ("supply", "demand"):
        described["site"], described["product"] = (
            model.name("site", model.tables[kind]["site"][row]),
            model.name("product", product),
        )
    else:
        described["site"] = model.name("site", row)
        if kind == "dock" and choices.fixed(model, False)[row]:
            described["limit"] = "closed site"
    return described | {"period": model.name("period", period), "quantity": float(quantity)}


def real_limits(translation: Translation) -> tuple[Flags, Flags]:
    """For each arc and sum: whether its upper bound, and its lower, is the user's limit."""
    arcs, parts, model = translation.arcs, translation.parts, translation.model
    _, lower, upper = columns(arcs, arcs.lower)
    capped, floored = upper < np.inf, lower > 0
    capped[: len(arcs.tail)] &= ~translation.idle
    capped[parts["shortage"]] = floored[parts["demand"]] = False
    capped[parts["demand"]] = model.rationed[model.entries.demand.product]
    return capped, floored


def at_limits(translation: Translation, flows: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The arcs and sums that are at an upper limit, and those at a lower one."""
    (full, least), (capped, floored) = at_bounds(translation.arcs, flows), real_limits(translation)
    # Where all supply must be shipped, it is no limit that could be eased.
    free_supply = ~translation.model.rationed[translation.model.entries.supply.product]
    for mask in (capped, floored):
        mask[translation.parts["supply"]] &= free_supply
    return np.flatnonzero(full & capped), np.flatnonzero(least & floored)


def reached(translation: Translation, flows: Floats) -> list[dict[str, Any]]:
    """The limits that any plan is at."""
    return [
        describe(translation, column, upper)
        for upper, own in zip((True, False), at_limits(translation, flows), strict=True)
        for column in own[:MOST_LIMITS].tolist()
    ]


def in_words(limit: dict[str, Any]) -> str:
    """Such as: the capacity of the lane 'Lyon' to 'Hub' by 'rail' in 'May'."""
    period = "" if limit["period"] is None else f" in {limit['period']!r}"
    if limit["limit"] == "closed site":
        return f"the closed site {limit['site']!r}" + period
    kind = limit["limit"].removeprefix("lane ").removeprefix("site ")
    where = f"at {limit['site']!r}"
    if limit["to"] is not None:
        mode = "" if limit["mode"] is None else f" by {limit['mode']!r}"
        where = f"of the lane {limit['site']!r} to {limit['to']!r}{mode}"
    product = "" if limit["product"] is None else f" for {limit['product']!r}"
    return f"the {kind} {where}{product}{period}"
