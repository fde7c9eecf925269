"""Fronts as arrays of (cost, emission) rows by rising cost, and the questions put to them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InfeasibleError
from .validation import Flags, Floats

# Two totals this close are the same number, summed in another order.
ROUNDING = 1e-12
# A cap copied from ten printed digits still admits the plan that it was copied from.
CAP_TOLERANCE = 1e-9
# Where there are choices, a plan is optimal if it is within this share of a proven bound.
PROOF_TOLERANCE = 1e-9
# Two plans are equally short of goods if they differ by no more than this share.
SHORTAGE_TOLERANCE = 1e-10
# What all plans share can widen a tolerance by no more than this factor.
WIDENING = 100.0
# The cost and emission that all plans share, where none is known.
NOTHING_SHARED = np.zeros(2)


def eased(total: Any, share: float, shared: float = 0.0) -> Any:
    """A total raised by a share of its size. A cost may be below 0.

    If nearly all of it is `shared` by every plan, the share is of the rest instead, but never less
    than the total's own rounding.
    """
    if not shared:
        return total * (1 + share * np.sign(total))
    size = np.minimum(abs(total), WIDENING * abs(total - shared))
    return total + np.sign(share) * np.maximum(abs(share) * size, 1e-15 * abs(total))


def non_dominated(points: Floats, shared: Floats = NOTHING_SHARED) -> NDArray[np.intp]:
    """The rows that no other row matches or beats in both objectives, by rising cost."""
    order = np.lexsort((points[:, 1], points[:, 0]))
    emission = points[order, 1]
    cleanest = np.minimum.accumulate(emission[:-1])
    order = order[np.append(True, emission[1:] < eased(cleanest, -ROUNDING, shared[1]))]
    cost = points[order, 0]
    return order[np.append(cost[1:] > eased(cost[:-1], ROUNDING, shared[0]), True)]


def stretch(shortage: Floats) -> NDArray[np.intp]:
    """The rows of a front that are no shorter of goods than its cheapest plan."""
    noise = SHORTAGE_TOLERANCE * np.maximum.accumulate(np.nan_to_num(abs(shortage), posinf=0.0))
    return np.flatnonzero(shortage <= shortage[0] + noise)


def abatement_costs(front: Floats) -> Floats:
    """The cost of each unit of emission saved, from each point to the next."""
    steps = np.diff(front, axis=0)
    return steps[:, 0] / -steps[:, 1]


def hull(front: Floats) -> list[int]:
    """The rows that are the best at some carbon price."""
    kept: list[int] = []
    for row in range(len(front)):
        while len(kept) > 1:
            before, after = abatement_costs(front[[*kept[-2:], row]])
            if before < after * (1 - CAP_TOLERANCE):
                break
            kept.pop()
        kept.append(row)
    return kept


def price_of(front: Floats, emission: float) -> float:
    """The least carbon price that favours a front's plan with this emission over the cheaper ones.

    It is a trace above the cost of the last unit saved, at which the plan before would tie.
    """
    corners = front[hull(front)]
    prices = np.append(0.0, abatement_costs(corners))
    at = min(int((corners[:, 1] > emission * (1 + ROUNDING)).sum()), len(prices) - 1)
    before_next = (prices[at] + prices[at + 1 :][:1]) / 2
    return float(min(prices[at] * (1 + 1e-7), *before_next, 1e15))


def savings(front: Floats, points: Floats, convex: bool) -> Floats:
    """Return, for each point, the share of its cost that a front saves at the same emission, plus
    the share of its emission that it saves at the same cost."""
    shares = np.zeros(len(points))
    for axis, own in enumerate((front, front[::-1])):
        caps, before = points[:, axis], points[:, 1 - axis]
        within = np.searchsorted(own[:, axis], eased(caps, CAP_TOLERANCE), side="right")
        best = own[within - 1, 1 - axis]
        best = np.interp(caps, own[:, axis], own[:, 1 - axis]) if convex else best
        saved = np.maximum(before - best, 0) / np.maximum(np.abs(before), 1e-100)
        shares += np.where(within > 0, saved, 0)
    return shares


def least_by_planes(
    planes: Floats, weights: Floats, cap: tuple[int, float] | None = None, may_earn: bool = False
) -> float:
    """A bound on a weighted sum, from rows of two other weights and a bound on their sum.

    No emission is below 0, and nor is a cost unless `may_earn`.
    """
    planes = np.vstack([np.eye(2, 3)[int(may_earn) :], planes])
    # A plane leans to the cost or to the emission. Two that lean either way add up to `weights`.
    lean = planes[:, 1] * weights[0] - planes[:, 0] * weights[1]
    level, left, right = planes[lean == 0], planes[lean < 0, None], planes[None, lean > 0]
    mixed = left * lean[None, lean > 0, None] - right * lean[lean < 0, None, None]
    rows = np.vstack([level, mixed.reshape(-1, 3)])
    least = (rows[:, 2] / rows[:, :2].sum(axis=1)).max(initial=-np.inf) * weights.sum()
    if cap is not None:
        axis, limit = cap
        rows = planes[planes[:, 1 - axis] > 0]
        rest = eased(rows[:, 2], -ROUNDING) - eased(rows[:, axis] * limit, CAP_TOLERANCE)
        least = max(least, (rest / rows[:, 1 - axis]).max(initial=-np.inf) * weights[1 - axis])
    return float(least)


def front_gap(front: Floats, convex: bool, planes: Floats, may_earn: bool) -> float:
    """How much dearer a front's plan can be than the best, as a share, at any cap on emission.

    `planes` are rows of two weights and a bound on their sum. It is `inf` unless they also prove
    that no plan is cleaner than the front's cleanest.
    """
    least = front[-1, 1]
    if least > least_by_planes(planes, np.array([0.0, 1.0]), None, may_earn) * (1 + CAP_TOLERANCE):
        return np.inf
    lines = np.vstack([np.eye(1, 3)[int(may_earn) :], planes[planes[:, 0] > 0]])
    prices, heights = (lines[:, 1:] / lines[:, :1]).T
    if not len(prices):
        return np.inf
    # The gap is widest where two bounds cross, or just under a cap that admits a cheaper plan.
    turns, rising = crossings(prices, heights), front[::-1]
    caps = np.append(turns[turns > least], front[[0, -1], 1] if convex else front[:, 1])
    found = rising[(np.searchsorted(rising[:, 1], caps) - 1).clip(0), 0]
    found = np.interp(caps, rising[:, 1], rising[:, 0]) if convex else found
    bounds = np.array([(heights - cap * prices).max() for cap in caps])
    with np.errstate(divide="ignore"):
        gap = float(((found - bounds)[found > bounds] / abs(bounds[found > bounds])).max(initial=0))
    return gap if gap > PROOF_TOLERANCE else 0.0


def crossings(prices: Floats, heights: Floats) -> Floats:
    """The emissions at which the highest of the lines `height − price × emission` changes."""
    kept: list[int] = []
    turns: list[float] = []
    for line in np.lexsort((-heights, prices)).tolist():
        if kept and prices[line] == prices[kept[-1]]:
            continue
        while kept:
            crossing = (heights[line] - heights[kept[-1]]) / (prices[line] - prices[kept[-1]])
            if not turns or crossing < turns[-1]:
                turns.append(crossing)
                break
            del kept[-1], turns[-1]
        kept.append(line)
    return np.array(turns)


def gap_by_planes(planes: Floats, cost: float, emission: float) -> float:
    """`gaps` for one point, from rows of two weights and a bound on their sum."""
    # A negative cost gains by as much as a positive one of its size would.
    least = planes[:, 2] - 2 * planes[:, 0] * min(cost, 0.0)
    ratios = (planes[:, 0] * abs(cost) + planes[:, 1] * emission)[least > 0] / least[least > 0]
    gap = float(ratios.min(initial=np.inf)) - 1 if cost or emission else 0.0
    return gap if gap > PROOF_TOLERANCE else 0.0


def gaps(front: Floats, cost: Floats, emission: Floats) -> Floats:
    """Return, for each point, the largest g for which (cost, emission) / (1 + g) is still
    attainable.

    `front` holds the corners of a convex front. What is attainable is the intersection of one
    half-plane per edge and one per axis, and each bounds g by a ratio of weighted sums.
    """
    steps = np.diff(front, axis=0)
    weights = np.vstack([[1.0, 0.0], np.column_stack([-steps[:, 1], steps[:, 0]]), [0.0, 1.0]])
    least = (weights * np.vstack([front[:1], front])).sum(axis=1)
    if front[0, 0] < 0:
        planes = np.column_stack([weights, least])
        return np.array(
            [gap_by_planes(planes, *point) for point in zip(cost, emission, strict=True)]
        )
    if not least.any():
        return np.where(cost + emission > 0, np.inf, 0.0)
    weights = weights[least > 0] / least[least > 0, None]
    result, block = np.empty(len(cost)), 1 + 2**16 // len(weights)
    for first in range(0, len(cost), block):
        rows = slice(first, first + block)
        ratios = cost[rows, None] * weights[:, 0] + emission[rows, None] * weights[:, 1]
        result[rows] = ratios.min(axis=1) - 1
    return np.where(np.abs(result) < ROUNDING, 0.0, result)


@dataclass(frozen=True)
class Question:
    """Which plan is wanted. At most one field is set; with none, the balanced plan is."""

    prefer: str | None = None
    max_cost: float | None = None
    max_emission: float | None = None
    carbon_price: float | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Question":
        return cls(*(options.get(field.name) for field in fields(cls)))

    @property
    def asked(self) -> bool:
        return self != Question()

    @property
    def cap(self) -> tuple[int, float] | None:
        """The capped objective (0 cost, 1 emission) and its limit."""
        if self.max_cost is not None:
            return 0, self.max_cost
        return None if self.max_emission is None else (1, self.max_emission)

    @property
    def weights(self) -> tuple[float, float] | None:
        """The weights of cost and emission in what is minimised; None for the balanced plan."""
        if self.prefer == "emission" or self.max_cost is not None:
            return 0.0, 1.0
        return (1.0, self.carbon_price or 0.0) if self.asked and self.prefer != "balanced" else None

    def least(self, front: Floats) -> float:
        """The best value of `weights` on a convex front, at the nearest end if out of reach."""
        if self.cap is None:
            return float((front * np.array(self.weights)).sum(axis=1).min())
        axis, limit = self.cap
        front = front[::-1] if axis else front
        return float(np.interp(limit, front[:, axis], front[:, 1 - axis]))

    def position(
        self,
        front: Floats,
        mixable: Flags,
        exact: bool,
        shortage: Floats | None = None,
        shared: Floats = NOTHING_SHARED,
    ) -> float:
        """The row that answers the question; or a place between a `mixable` row and the next.

        With each row's `shortage`, the balanced and the cleanest plan are taken from `stretch`.
        """
        last = len(front) - 1
        if self.cap is not None:
            axis, limit = self.cap
            rows = np.arange(last + 1)[:: -1 if axis else 1]
            # Where the choices change, a path has two rows with one total, but for rounding.
            values, common = np.maximum.accumulate(front[rows, axis]), shared[axis]
            if limit < eased(values[0], -CAP_TOLERANCE) - ROUNDING * abs(common):
                raise out_of_reach(axis, limit, values[0], exact)
            # A trace of a neighbour would only clutter the plan of a corner.
            slack = ROUNDING if mixable[:last].all() else CAP_TOLERANCE
            at = max(int(values.searchsorted(eased(limit, slack, common), side="right")) - 1, 0)
            has_room = limit > eased(values[at], ROUNDING, common)
            if at < last and has_room and mixable[rows[at : at + 2].min()]:
                return float(np.interp(limit, values[at : at + 2], rows[at : at + 2]))
            return int(rows[at])
        if self.carbon_price is not None:
            return int(np.argmin(front[:, 0] + self.carbon_price * front[:, 1]))
        rows = np.arange(last + 1) if shortage is None else stretch(shortage)
        if self.prefer == "cost" or len(rows) == 1:
            return 0
        if self.prefer == "emission":
            return int(rows[-1])
        scaled = (front[rows] - front[rows].min(axis=0)) / np.ptp(front[rows], axis=0)
        return int(rows[np.argmin(scaled.sum(axis=1))])


def out_of_reach(axis: int, limit: float, nearest: float, exact: bool) -> InfeasibleError:
    what = ("cost", "emission")[axis]
    start, end = ("no plan has", "possible") if exact else ("no plan was found with", "found")
    return InfeasibleError(
        f"{start} {what} at or below {limit:.12g}; the least {what} {end} is {nearest:.12g}"
    )
