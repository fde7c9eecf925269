"""What the further tables mean for the entries of a plan, as arrays that a `Model` holds."""

from typing import NamedTuple

import numpy as np

from ...validation import Flags, Floats


class RuleSums(NamedTuple):
    """A rule has one sum, or one for each value of its `per` keys. A term is one entry in one sum.

    The terms of a share make up its whole, and `in_part` marks those that the rule is about.
    """

    rule: np.ndarray  # of each sum: its row in `rules`
    keys: np.ndarray  # `RULE_KEYS` × sums: the code of each `per` key, or `ANY`
    sum: np.ndarray  # of each term
    entry: np.ndarray
    weight: Floats
    in_part: Flags


class Steps(NamedTuple):
    """One band of one lane entry, by entry and then by rising load. A lane's own cost is its first.

    The products of a lane in one period share a `tariff`, and each of its `band`s. Both are
    numbered from 0, and the bands of one tariff follow each other.
    """

    entry: np.ndarray
    tariff: np.ndarray
    band: np.ndarray
    low: Floats  # the lane's load where the band starts
    high: Floats
    cost: Floats
    all_units: Flags
    is_linear: Flags  # in its tariff, no unit ever pays less than the one before


class Yields(NamedTuple):
    """One for each entry of `runs`, and each product that it changes."""

    entry: np.ndarray
    site: np.ndarray
    period: np.ndarray
    product: np.ndarray
    amount: Floats  # for each run; below 0 if it is used


class StockLimits(NamedTuple):
    """A sum for each period of each row with a limit. A term is one entry of stock in one sum."""

    row: np.ndarray  # of each sum
    period: np.ndarray
    sum: np.ndarray  # of each term
    entry: np.ndarray
    weight: Floats

    def totals(self, plan: Floats) -> Floats:
        return np.bincount(self.sum, self.weight * plan[self.entry], len(self.row)).astype(float)


class Holds(NamedTuple):
    """Today's shares, and how many may be changed. features/moves.py explains the terms."""

    most: int
    site: np.ndarray  # of each pair
    product: np.ndarray
    is_held: np.ndarray  # it gets some today
    pair: np.ndarray  # of each route
    share: Floats
    entry: np.ndarray  # one lane entry of each route. The last routes have none, as they have gone
    gone: list[str]  # the names of those
    route: np.ndarray  # of each lane entry
    arrival: np.ndarray  # its pair × periods + the period in which it arrives
