"""The programme as the solvers see it: numbers alone, with no names and no wording.

Every column is an arc, and each node has a row that says that as much enters as leaves. Any further
row is one of the `Sums`. With none, the programme is a network, and far faster to solve. A column
that moves no goods, such as the runs of a process, is an arc from the root to the root.
"""

from typing import Any, NamedTuple

import numpy as np

from .._model.validation import Flags, Floats

# Where all goods come from and go to.
ROOT = 0
NO_ROW = -1
# A flow this small beside both of its ends is a leftover of rounding.
LEFTOVER = 1e-13
# Bounds are passed from arc to arc this many times; more would seldom tighten them.
PASSES = 8


class Sums(NamedTuple):
    """Rows that each bound a weighted sum of arcs. A term is one arc in one row.

    No weight is 0.
    """

    row: np.ndarray  # of each term
    arc: np.ndarray
    weight: Floats
    lower: Floats  # of each row
    upper: Floats

    @property
    def size(self) -> int:
        return len(self.lower)

    def totals(self, flows: Floats | Flags) -> Floats:
        return np.bincount(self.row, self.weight * flows[self.arc], self.size).astype(float)

    def subtracts(self) -> Flags:
        """The rows with a negative weight."""
        return np.asarray(np.bincount(self.row, self.weight < 0, self.size) > 0)

    def has_floor(self) -> Flags:
        """The rows whose lower bound some flow could miss."""
        return (self.lower > 0) | (self.subtracts() & (self.lower > -np.inf))

    def forced(self) -> float:
        """No more flow than this is needed to meet the rows, if none of them subtracts."""
        lightest = np.full(self.size, np.inf)
        np.minimum.at(lightest, self.row, np.where(self.weight > 0, self.weight, np.inf))
        return float((self.lower.clip(0) / lightest).sum())

    def capped(self, upper: Floats) -> Floats:
        """The arcs' upper bounds, lowered to what each could carry if it had its rows to itself."""
        upper, adds = upper.copy(), ~self.subtracts()[self.row]
        np.minimum.at(upper, self.arc[adds], (self.upper[self.row] / self.weight)[adds])
        return upper

    def held_up(self) -> np.ndarray:
        """The arcs on which less flow could break a row."""
        return self.arc[(self.has_floor() | self.subtracts())[self.row]]

    def joined(self, other: "Sums") -> "Sums":
        """Append another set of rows to these."""
        later = other._replace(row=other.row + self.size)
        return Sums._make(np.concatenate(pair) for pair in zip(self, later, strict=True))

    def as_upper_limits(self) -> "Sums":
        """A row for each finite upper bound, and one turned round for each floor."""
        turned = self._replace(weight=-self.weight, upper=-self.lower).of_rows(self.has_floor())
        both = self.of_rows(self.upper < np.inf).joined(turned)
        return both._replace(lower=np.full(both.size, -np.inf))

    def with_terms(self, row: np.ndarray, arc: np.ndarray, weight: Floats) -> "Sums":
        return self._replace(
            row=np.append(self.row, row),
            arc=np.append(self.arc, arc),
            weight=np.append(self.weight, weight),
        )

    def of_rows(self, kept: Flags) -> "Sums":
        terms, row = kept[self.row], (np.cumsum(kept) - 1)[self.row]
        return Sums(
            row[terms], self.arc[terms], self.weight[terms], self.lower[kept], self.upper[kept]
        )

    def of_arcs(self, kept: np.ndarray) -> "Sums":
        """The same rows, for a programme that has only these arcs. They are in rising order."""
        terms = np.isin(self.arc, kept)
        arc = np.searchsorted(kept, self.arc[terms])
        return self._replace(row=self.row[terms], arc=arc, weight=self.weight[terms])


def at_most(upper: Floats, row: np.ndarray, arc: np.ndarray) -> Sums:
    """Rows that each cap the plain sum of their arcs."""
    return Sums(row, arc, np.ones(len(arc)), np.zeros(len(upper)), upper)


NO_SUMS = at_most(np.zeros(0), np.zeros(0, int), np.zeros(0, int))


class Arcs(NamedTuple):
    """Emissions and lower bounds are 0 or more. A cost may be negative."""

    nodes: int
    tail: np.ndarray
    head: np.ndarray
    lower: Floats
    upper: Floats  # may be `inf`
    cost: Floats
    emission: Floats
    sums: Sums = NO_SUMS

    def most_needed(self) -> float:
        """Some best plan has no more than this on any arc: more would only go round in a circle.

        It is only a measure of size if the programme `is_open_ended`.
        """
        return float(self.lower.sum() + (self.sums.forced() if self.sums.size else 0.0))

    def is_open_ended(self) -> bool:
        """Whether more than its lower bounds can make a plan move goods."""
        gains, subtracts = ((values < 0).any() for values in (self.cost, self.sums.weight))
        return bool(gains or subtracts or (self.tail == self.head).any())

    def tightened(self, most: Floats) -> Floats:
        """No arc carries more than can reach its tail, or leave its head."""
        for _ in range(PASSES):
            entering, leaving = (np.bincount(x, most, self.nodes) for x in (self.head, self.tail))
            entering[ROOT] = leaving[ROOT] = np.inf
            tighter = np.minimum(most, np.minimum(entering[self.tail], leaving[self.head]))
            if np.array_equal(tighter, most):
                break
            most = tighter
        return np.maximum(most, self.lower)

    def has_rows_of(self, other: "Arcs") -> bool:
        """Whether the two differ only in their bounds and rates."""
        own, theirs = ((each.tail, each.head, *each.sums[:3]) for each in (self, other))
        return self.sums.size == other.sums.size and all(
            x is y or np.array_equal(x, y) for x, y in zip(own, theirs, strict=True)
        )

    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and the upper bound of each arc, and then of each sum."""
        return np.append(self.lower, self.sums.lower), np.append(self.upper, self.sums.upper)

    def values(self, flows: Floats) -> Floats:
        """The flow on each arc, and then the total of each sum."""
        return np.append(flows, self.sums.totals(flows))

    def of_arcs(self, kept: np.ndarray) -> "Arcs":
        """A copy with only these arcs. They are in rising order."""
        return Arcs._make((self.nodes, *(own[kept] for own in self[1:7]), self.sums.of_arcs(kept)))

    def matrix(self) -> Any:
        """All the rows, for HiGHS: one for each node but the root, and then the sums."""
        from scipy import sparse

        every, sums = np.arange(len(self.tail)), self.sums
        rows = np.concatenate([self.head, self.tail, self.nodes + sums.row])
        weights = np.append(np.repeat([1.0, -1.0], len(every)), sums.weight)
        terms = weights, (rows, np.concatenate([every, every, sums.arc]))
        return sparse.csr_array(terms, (self.nodes + sums.size, len(every)))[1:]


class NoFlowError(Exception):
    """The bounds cannot all be met."""
