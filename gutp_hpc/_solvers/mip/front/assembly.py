"""From an envelope to what a driver returns: its corners, and the path along it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...._model import fronts
from ...._model.fronts import CAP_TOLERANCE, ROUNDING
from ...._model.validation import Floats
from ...found import Found
from ..pool import Pool
from .envelope import Chain, Envelope


@dataclass(frozen=True)
class _Plans:
    """Makes the plan at any position of the path along an envelope."""

    to_plan: Callable[[Floats], Floats]
    flows: dict[int, Callable[[float], Floats]]
    owner: np.ndarray
    position: Floats

    def __call__(self, position: float) -> Floats:
        row, share = int(position), position % 1
        own = self.position[row]
        own += share * (self.position[row + 1] - own) if share else 0.0
        return self.to_plan(self.flows[self.owner[row]](float(own)))


@dataclass(frozen=True)
class _Either:
    """Some rows of one front, and some of another that is numbered on from it."""

    first: Callable[[float], Floats]
    count: int
    second: Callable[[float], Floats]
    rows: Floats

    def __call__(self, position: float) -> Floats:
        row = self.rows[int(position)]
        return self.first(row) if row < self.count else self.second(row - self.count)


def assembled(pool: Pool, envelope: Envelope) -> Found:
    """The pool's own plans come first, so that an answer keeps its totals to the last bit."""
    own, (path, places) = pool.found(), _path(pool, envelope)
    base, rows = pool.mip.base, np.arange(len(path.front))
    assert path.shortage is not None and path.sites is not None
    along = np.column_stack([np.interp(places, rows, x) for x in (*path.front.T, path.shortage)])
    theirs = pool.front()
    is_good = np.array(
        [
            entry.totals[0]
            <= envelope.cost_at(entry.totals[1] * (1 - 2 * CAP_TOLERANCE)) * (1 + 1e3 * ROUNDING)
            for entry in theirs
        ]
    )
    known = np.flatnonzero(is_good)
    places, along = (
        x[~_is_among(along[:, :2] - base, own.front[known] - base)] for x in (places, along)
    )
    points = np.vstack([own.front[known], along[:, :2]])
    kept = fronts.non_dominated(points, base)
    sites = np.array([np.frombuffer(entry.sites, bool) for entry in theirs])
    plans = _Either(
        own.plan, len(own.front), path.plan, np.append(known, len(own.front) + places)[kept]
    )
    shortage = np.append([theirs[at].shortage for at in known], along[:, 2])[kept]
    sites = np.vstack([sites[known], path.sites[np.ceil(places).astype(int)]])
    found = Found(points[kept], plans, evaluations=pool.scored, sites=sites[kept], shared=base)
    found.shortage = pool.within_stretch(found.front, shortage)
    found.path = path if path.mixable.any() else None
    return found


def _is_among(points: Floats, others: Floats) -> np.ndarray:
    """But for rounding. The others are by rising cost."""
    if not len(others):
        return np.zeros(len(points), bool)
    nearest = others[
        others[:, 0].searchsorted(points[:, 0] * (1 - 1e3 * ROUNDING)).clip(max=len(others) - 1)
    ]
    return np.asarray((np.abs(points - nearest) <= 1e3 * ROUNDING * np.abs(nearest)).all(axis=1))


def _path(pool: Pool, envelope: Envelope) -> tuple[Found, Floats]:
    """Both ends of each piece, by rising cost; and the positions on it of the front's rows.

    Those are the corners, and the middle of each piece that has none. An end where another set of
    choices takes over is matched or beaten by a plan of that set, and so is no row.
    """
    owner, row = (np.repeat(x[::-1], 2) for x in (envelope.owner, envelope.row))
    ends = envelope.segments()[::-1].reshape(-1, 2)
    is_line = np.repeat(envelope.pieces.price[::-1] > 0, 2)
    nodes, share = np.zeros((len(row), 4)), np.zeros(len(row))
    sites = np.zeros((len(row), pool.mip.sites), bool)
    for key, chain in envelope.chains.items():
        own = np.flatnonzero(owner == key)
        nodes[own], share[own] = _on_chain(chain, row[own], is_line[own], ends[own, 1])
        sites[own] = _sites(chain, row[own], is_line[own], share[own])
    place, is_corner = row + share, share % 1 == 0
    has_next = is_line & (np.arange(len(row)) % 2 == 0)
    is_last = np.append((np.diff(place) != 0) | (np.diff(owner) != 0), True)
    is_first, number = np.append(True, is_last[:-1]), np.cumsum(is_last) - is_last
    middles = number[has_next & ~is_corner & ~np.roll(is_corner, -1) & is_last] + 0.5
    flows = {key: chain.flows for key, chain in envelope.chains.items()}
    path = Found(
        nodes[is_last, :2] + pool.mip.base,
        _Plans(pool.mip.to_plan, flows, owner[is_last], nodes[is_last, 2]),
        joined=has_next[is_last], shortage=nodes[is_last, 3], sites=sites[is_last],
        shared=pool.mip.base,
    )  # fmt: skip
    return path, np.union1d(number[is_corner & is_first], middles)


def _on_chain(
    chain: Chain, row: np.ndarray, is_line: np.ndarray, emission: Floats
) -> tuple[Floats, Floats]:
    """The cost, emission, position and shortage there; and the share of the way to the next row."""
    columns = np.column_stack([chain.totals, chain.positions, chain.shortage])
    first, second = columns[row], columns[row + is_line]
    saved = first[:, 1] - second[:, 1]
    share = np.divide(first[:, 1] - emission, saved, out=np.zeros(len(row)), where=is_line).clip(
        0, 1
    )
    mixed = first + share[:, None] * (second - first)
    return np.where(share[:, None] == 1, second, mixed), share


def _sites(chain: Chain, row: np.ndarray, is_line: np.ndarray, share: Floats) -> np.ndarray:
    first, second = chain.sites[row], chain.sites[row + is_line]
    return np.asarray((first & (share[:, None] < 1)) | (second & (share[:, None] > 0)))
