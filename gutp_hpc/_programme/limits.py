"""The bounds of a programme in the user's terms, and which of them a plan is at or beyond.

A bound is named by an index, which runs over the arcs and then the sums, and by its side.
"""

from typing import Any, NamedTuple

import numpy as np

from .._model.fronts import eased
from .._model.network.fields import ANY
from .._model.plans import FEASIBILITY_TOLERANCE
from .._model.validation import Flags, Floats
from .arcs import Arcs
from .groups import ColumnGroup, Wording
from .programme import Programme

MOST_LIMITS = 200


class Limit(NamedTuple):
    """One bound of the user's problem, with the names and words that describe it."""

    wording: Wording
    quantity: float
    site: str | None
    to: str | None = None
    mode: str | None = None
    product: str | None = None
    period: str | None = None
    label: str | None = None  # the name of a rule, a process or a size

    def row(self) -> dict[str, Any]:
        """The limit as a row of a result's `limits`."""
        names = {key: getattr(self, key) for key in ("site", "to", "mode", "product", "period")}
        return {
            "limit": self.wording.name.format(label=self.label),
            **names,
            "quantity": self.quantity,
        }

    def phrase(self) -> str:
        """Such as: the capacity of the lane 'Lyon' to 'Hub' by 'rail' in 'May'."""
        return self._filled(self.wording.phrase)

    def broken(self, excess: float) -> str:
        """`excess` is below 0 where the limit is missed."""
        verb = "passed" if excess > 0 else "missed"
        facts = {"value": self.quantity + excess, "verb": verb, "by": abs(excess)}
        return self._filled(self.wording.broken, phrase=self.phrase(), **facts)

    def short(self, by: float) -> str:
        return self._filled(self.wording.short, phrase=self.phrase(), by=by)

    def _filled(self, template: str, **more: Any) -> str:
        words = {
            "at": self.site,
            "to": self.to,
            "by": self.mode,
            "for": self.product,
            "in": self.period,
        }
        _, _, mode, product, when = said = [
            "" if name is None else f" {word} {name!r}" for word, name in words.items()
        ]
        where = f"at {self.site!r}"
        if self.to is not None:
            where = f"of the lane {self.site!r} to {self.to!r}{mode}"
        places = {"place": where + product + when, "when": when, "scope": "".join(said)}
        return template.format(**places, **self._asdict(), **more)


def describe(programme: Programme, index: int, upper: bool) -> Limit:
    model, arcs, (group, at) = programme.model, programme.arcs, programme.member(index)
    owner, own = (arcs, index) if index < len(arcs.tail) else (arcs.sums, index - len(arcs.tail))
    bound, quantity = (group.upper, owner.upper) if upper else (group.lower, owner.lower)
    table, row = model.tables[group.origin.table], group.origin.row[at]
    site, to, mode = row, ANY, ANY
    if group.origin.table == "lanes":
        site, to, mode = (table[key][row] for key in ("from", "to", "mode"))
    elif group.origin.table != "sites":
        site = ANY if group.origin.table == "rules" else table["site"][row]
    is_shared = isinstance(group, ColumnGroup) and group.shared_by is not None
    limit = Limit(
        bound.wordings[int(bound.which if isinstance(bound.which, int) else bound.which[at])],
        float(quantity[own] if bound.shown is None else bound.shown[at]),
        model.name("site", site),
        model.name("site", to),
        model.name("mode", mode),
        model.name("product", ANY if is_shared else group.origin.product[at]),
        model.name("period", group.origin.period[at]),
    )
    return limit._replace(**group.origin.names(row)) if group.origin.names else limit


def per_unit(programme: Programme, index: int, upper: bool, flows: Floats) -> float:
    """How far a bound moves for each unit of the user's own number."""
    group, at = programme.member(index)
    bound = group.upper if upper else group.lower
    return float(bound.per_unit(flows)[at]) if bound.per_unit else 1.0


def at_bounds(arcs: Arcs, flows: Floats) -> tuple[Flags, Flags]:
    """Return, for each arc and sum, whether it cannot rise, and whether it cannot fall."""
    (lower, upper), values = arcs.bounds(), arcs.values(flows)
    noise = FEASIBILITY_TOLERANCE * _subtracted(arcs, flows)
    return (
        values + noise >= eased(upper, -FEASIBILITY_TOLERANCE),
        values - noise <= eased(lower, FEASIBILITY_TOLERANCE),
    )


def beyond_bounds(arcs: Arcs, flows: Floats, tolerance: float) -> tuple[Flags, Flags]:
    """Return, for each arc and sum, whether it is above its upper bound, and whether below its
    lower."""
    (lower, upper), values = arcs.bounds(), arcs.values(flows)
    noise = tolerance * _subtracted(arcs, flows)
    return values - noise > eased(upper, tolerance), values + noise < eased(lower, -tolerance)


def _subtracted(arcs: Arcs, flows: Floats) -> Floats:
    """What each sum takes away. A difference is only as accurate as its terms."""
    taking = arcs.sums._replace(weight=(-arcs.sums.weight).clip(0))
    return np.append(np.zeros(len(flows)), taking.totals(flows))


def real_limits(programme: Programme, to_ease: bool = False) -> tuple[Flags, Flags]:
    """Return, for each arc and sum, whether its upper bound, and its lower, is the user's limit.

    With `to_ease`, only those that could be eased.
    """
    arcs = programme.arcs
    capped = np.append((arcs.upper < np.inf) & ~programme.idle, arcs.sums.upper < np.inf)
    floored = np.append(arcs.lower > 0, arcs.sums.has_floor())
    for name, group in programme.groups.items():
        if group.lower.shown is not None and isinstance(group, ColumnGroup):
            floored[programme.parts[name]] = group.lower.shown > 0
        for mask, bound in ((capped, group.upper), (floored, group.lower)):
            counts = [own.is_limit and (own.can_ease or not to_ease) for own in bound.wordings]
            mask[programme.parts[name]] &= np.array(counts)[np.asarray(bound.which, int)]
    return capped, floored


def at_limits(programme: Programme, flows: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The arcs and sums that are at an upper limit that could be eased, and at a lower one."""
    full, least = at_bounds(programme.arcs, flows)
    capped, floored = real_limits(programme, to_ease=True)
    return np.flatnonzero(full & capped), np.flatnonzero(least & floored)


def reached(programme: Programme, flows: Floats) -> list[dict[str, Any]]:
    """The limits that any plan is at."""
    return [
        describe(programme, index, upper).row()
        for upper, own in zip((True, False), at_limits(programme, flows), strict=True)
        for index in own[:MOST_LIMITS].tolist()
    ]


def broken(programme: Programme, flows: Floats, tolerance: float) -> list[str]:
    """Describe each limit that these flows pass or miss."""
    over, under = beyond_bounds(programme.arcs, flows, tolerance)
    values, bounds = programme.arcs.values(flows), programme.arcs.bounds()
    capped, floored = real_limits(programme)
    floored[programme.parts["demand"]] = True
    return [
        describe(programme, index, upper).broken(values[index] - bounds[upper][index])
        for upper, wrong in ((True, over & capped), (False, under & floored))
        for index in np.flatnonzero(wrong).tolist()
    ]
