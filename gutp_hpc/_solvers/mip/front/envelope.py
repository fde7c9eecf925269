"""The least cost found at each cap on emission: the lower envelope of many small fronts."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...._model.fronts import CAP_TOLERANCE, ROUNDING
from ...._model.validation import Flags, Floats
from .kernels.gaps import Pieces


class Chain(NamedTuple):
    """Plans by rising cost and falling emission. Its totals leave out what every plan pays."""

    totals: Floats
    joined: Flags  # whether a plan may be mixed with the next, at the same charges
    positions: Floats  # each plan's, for `flows`
    flows: Callable[[float], Floats]
    shortage: Floats
    sites: np.ndarray  # plans × sites: which are open

    def of_rows(self, rows: np.ndarray) -> "Chain":
        joined = self.joined[rows] & np.append(np.diff(rows) == 1, False)[: len(rows)]
        return Chain(
            self.totals[rows], joined, self.positions[rows], self.flows,
            self.shortage[rows], self.sites[rows],
        )  # fmt: skip

    def flows_at(self, row: int, emission: float) -> Floats:
        """Of this plan; or of its mix with the next, if that is needed to reach the emission."""
        position = self.positions[row]
        if self.joined[row]:
            own, further = self.totals[row : row + 2, 1]
            share = np.clip((own - emission) / (own - further), 0, 1)
            position += share * (self.positions[row + 1] - position)
        return self.flows(float(position))


class Envelope:
    """Each piece is a plan of a chain, or lies between that plan and the next.

    In `eased`, a plan counts from the least cap that admits it, which is a trace under its own
    emission. Bounds are compared with that.
    """

    def __init__(self) -> None:
        self.chains: dict[int, Chain] = {}
        self.added = 0  # chains that have improved it; they are numbered in that order
        self._set(Pieces(*np.zeros((4, 0))), np.zeros(0, int), np.zeros(0, int))

    def __bool__(self) -> bool:
        return bool(len(self.row))

    def add(self, chain: Chain) -> bool:
        """Returns whether it is lower anywhere. In a tie, the plan that was there stays."""
        new, rows = pieces_of(chain.totals, chain.joined)
        start, source = _lower(self.pieces, new)
        if not (source >= len(self.row)).any():
            return False
        self.chains[self.added] = chain
        columns = (np.append(*pair)[source] for pair in zip(self.pieces[1:], new[1:], strict=True))
        owner = np.append(self.owner, np.full(len(rows), self.added))[source]
        self._set(Pieces(start, *columns), owner, np.append(self.row, rows)[source])
        self.added += 1
        return True

    def lowered_by(self, totals: Floats, joined: Flags) -> np.ndarray:
        """The rows of a chain with these totals that would then be needed."""
        new, rows = pieces_of(totals, joined)
        source = _lower(self.pieces, new)[1] - len(self.row)
        source = source[source >= 0]
        return np.union1d(rows[source], rows[source][new.price[source] > 0] + 1)

    def piece_at(self, emission: float) -> int:
        """That of the cheapest plan under this cap, or else of the cleanest plan."""
        return max(int(self.eased.start.searchsorted(emission, side="right")) - 1, 0)

    def cost_at(self, emission: float) -> float:
        return float(_costs(self.eased, np.array([self.piece_at(emission)]), emission)[0])

    def chain_at(self, emission: float) -> tuple[Chain, int] | None:
        """With the row; None if an `excerpt` has left the chain out."""
        chain = self.chains.get(self.owner[piece := self.piece_at(emission)])
        return chain and (chain, int(self.row[piece]))

    def segments(self) -> Floats:
        """For each piece, the cost and emission at its cheap end, and then at its clean end."""
        pieces, every = self.pieces, np.arange(len(self.row))
        end = np.minimum(np.append(pieces.start[1:], np.inf), pieces.emission)
        ends = end, np.minimum(pieces.start, end)
        return np.column_stack([x for at in ends for x in (_costs(pieces, every, at), at)])

    def excerpt(self, emissions: Iterable[float]) -> "Envelope":
        """A copy to send to a worker, with only the chains at these emissions."""
        other = Envelope()
        owners = {int(self.owner[self.piece_at(emission)]) for emission in emissions}
        other.chains, other.added = {owner: self.chains[owner] for owner in owners}, self.added
        other._set(self.pieces, self.owner, self.row)
        return other

    def _set(self, pieces: Pieces, owner: np.ndarray, row: np.ndarray) -> None:
        self.pieces, self.owner, self.row = pieces, owner, row
        shift = CAP_TOLERANCE * pieces.start
        self.eased = pieces._replace(start=pieces.start - shift, emission=pieces.emission - shift)
        owners = set(owner[np.diff(owner, prepend=-1) != 0].tolist())
        self.chains = {key: chain for key, chain in self.chains.items() if key in owners}


def pieces_of(totals: Floats, joined: Flags) -> tuple[Pieces, np.ndarray]:
    """With the row of each. A line between two plans has the row of the cheaper."""
    rows = np.arange(len(totals))[::-1]
    rows = rows[np.diff(totals[rows, 1], append=np.inf) > 0]
    before, start = np.maximum(rows - 1, 0), totals[rows, 1]
    rise, saved = totals[rows, 0] - totals[before, 0], totals[before, 1] - start
    is_line = joined[before] & (rise > 0) & (saved > 0)
    price = np.divide(rise, saved, out=np.zeros(len(rows)), where=is_line)
    rows = np.where(is_line, before, rows)
    return Pieces(start, totals[rows, 0], totals[rows, 1], price), rows


def _costs(pieces: Pieces, piece: np.ndarray, emission: Floats | float) -> Floats:
    saved = np.maximum(pieces.emission[piece] - emission, 0.0)
    return np.asarray(pieces.cost[piece] + pieces.price[piece] * saved)


def _lower(old: Pieces, new: Pieces) -> tuple[Floats, np.ndarray]:
    """Where each piece of the lower of two starts, and its number among the old and the new."""
    count = len(old.start)
    if not count or not len(new.start):
        return np.append(old.start, new.start), np.arange(count + len(new.start))
    # Before the new one starts, and after the old one has passed under all of it, nothing changes.
    first = max(int(old.start.searchsorted(new.start[0])) - 1, 0)
    dearest = _costs(old, np.arange(count), old.start)
    last = max(int(np.searchsorted(-dearest, -new.cost[-1])), first + 1)
    end = old.start[last] if last < count else np.inf
    left = np.union1d(old.start[first:last], new.start[new.start < end])
    right = np.append(left[1:], end)
    was, now = (each.start.searchsorted(left, side="right") - 1 for each in (old, new))
    gains = []
    for at in (left, right):
        before, after = _costs(old, was, at), _costs(new, now, at)
        gain = np.where(np.abs(before - after) > ROUNDING * before, before - after, 0.0)
        gains.append(np.where(now < 0, -np.inf, np.where(was < 0, np.inf, gain)))
    source = np.where((gains[0] > 0) | ((gains[0] == 0) & (gains[1] > 0)), count + now, was)
    crossed = np.flatnonzero(np.sign(gains[0]) * np.sign(gains[1]) < 0)
    share = gains[0][crossed] / (gains[0][crossed] - gains[1][crossed])
    turns = np.minimum(left[crossed] + share * (right - left)[crossed], right[crossed])
    start = np.insert(left, crossed + 1, turns)
    source = np.insert(source, crossed + 1, np.where(gains[1] > 0, count + now, was)[crossed])
    start = np.concatenate([old.start[:first], start, old.start[last:]])
    source = np.concatenate([np.arange(first), source, np.arange(last, count)])
    has_width = np.diff(start, append=np.inf) > 0
    start, source = start[has_width], source[has_width]
    is_new = np.diff(source, prepend=-1) != 0
    return start[is_new], source[is_new]
