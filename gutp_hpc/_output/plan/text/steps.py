"""Each step along the front in words: "120 t Lyon–Paris from road to rail"."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...._model.presentation.legend import LANE, OPENED, RUN, SHORT, SIZE, STOCK, SUPPLY, Legend
from ...._model.presentation.units import units_of
from ...._model.presentation.wording import amount, number
from ...._model.problem import annotations
from ...._programme.changes import Changes

MOST_PHRASES = 3
# Of a step with more changes than this, only the largest are looked at.
MOST_CHANGES = 200
_AT_SITE = {SUPPLY: "supplied at", SHORT: "unmet at", STOCK: "in stock at"}


class _Move(NamedTuple):
    """What one entry of a plan stands for, in the names that a step is told with."""

    kind: int
    start: int
    end: int
    mode: int
    product: int
    period: int


def describe(entries: Legend, changes: Changes, count: int) -> list[str]:
    """Say what changes at each of `count` points from the one before; "" for the first."""
    before, found = changes.before(), entries.describe(changes.entry)
    ends = np.searchsorted(changes.step, np.arange(count + 1)).tolist()
    delta, codes = changes.value - before, np.column_stack(found[:6])
    # A site that may close is open while any of its lanes is in use, or its entry says so.
    turns = np.sign(changes.value) - np.sign(before)
    turns *= np.isin(found.kind, (LANE, OPENED)) & (entries.opening()[found.start] == 1)
    wording, in_use, texts = _Wording(entries), Counter[int](), []
    sizes = entries.words("sizes")
    for first, last in pairwise(ends):
        turned = first + np.flatnonzero(turns[first:last])
        was_open = {site: in_use[site] > 0 for site in found.start[turned].tolist()}
        for site, turn in zip(found.start[turned].tolist(), turns[turned].tolist(), strict=True):
            in_use[site] += int(turn)
        phrases = [
            f"{entries.sites[site]} {'closes' if was else 'opens'}"
            for site, was in was_open.items()
            if was != (in_use[site] > 0)
        ]
        phrases += [
            f"{entries.sites[found.start[at]]} takes the size {sizes[found.mode[at]]}"
            for at in first + np.flatnonzero(found.kind[first:last] == SIZE)
            if delta[at] > 0
        ]
        largest = first + np.argsort(-np.abs(delta[first:last]), kind="stable")[:MOST_CHANGES]
        moves = list(
            zip(map(_Move._make, codes[largest].tolist()), delta[largest].tolist(), strict=True)
        )
        phrases += wording.phrases(moves)
        more = len(phrases) - MOST_PHRASES
        rest = "more" if last - first > MOST_CHANGES else f"{more} more"
        texts.append("; ".join(phrases[:MOST_PHRASES] + [f"and {rest}"] * (more > 0)))
    return ["", *texts[1:]]


class _Wording:
    """Turns the entries that change in a step into phrases."""

    def __init__(self, entries: Legend) -> None:
        self._sites, self._unit = entries.sites, units_of(entries.problem).quantity
        self._names = {kind: [*names, ""] for kind, names in entries.names.items()}
        self._processes = entries.words("processes")
        self._signs = {
            process: (variable.label, sign)
            for variable in annotations(entries.problem).variables
            for process, sign in variable.signs.items()
        }

    def phrases(self, moves: list[tuple[_Move, float]]) -> Iterator[str]:
        """Pair what falls with what rises: on one route, then at one receiver, then one sender."""
        left = {move: x for move, x in moves if move.kind == LANE}
        noise = 1e-9 * max(map(abs, left.values()), default=0.0)
        for shared in (("start", "end"), ("end",), ("start",)):
            groups = defaultdict(list)
            for move in left:
                groups[*(getattr(move, name) for name in shared), *move[4:]].append(move)
            for group in groups.values():
                for old, new in ((one, other) for one in group for other in group):
                    if (moved := min(-left[old], left[new])) > noise:
                        left[old], left[new] = left[old] + moved, left[new] - moved
                        yield self._said(moved, new, self._shift(old, new))
        for move, x in left.items():
            if abs(x) > noise:
                route = f"{self._sites[move.start]}–{self._sites[move.end]}{self._by(move)}"
                yield self._said(abs(x), move, f"{'more' if x > 0 else 'less'} on {route}")
        for move, x in moves:
            # Supply follows the lanes, so it is news only where nothing else changes.
            if move.kind in _AT_SITE and (move.kind != SUPPLY or not left):
                where = f"{_AT_SITE[move.kind]} {self._sites[move.start]}"
                yield self._said(abs(x), move, f"{'more' if x > 0 else 'less'} {where}")
            elif move.kind == RUN:
                yield self._run(move, x)

    def _run(self, move: _Move, change: float) -> str:
        if (name := self._processes[move.mode]) in self._signs:
            label, sign = self._signs[name]
            return f"{label} {'up' if sign * change > 0 else 'down'} by {number(abs(change))}"
        period = f" ({self._names['period'][move.period]})" * (move.period >= 0)
        runs = f"{number(abs(change))} {'more' if change > 0 else 'fewer'} runs"
        return f"{runs} of {name} at {self._sites[move.start]}{period}"

    def _shift(self, old: _Move, new: _Move) -> str:
        start, end, modes = self._sites[new.start], self._sites[new.end], self._names["mode"]
        if old[1:3] == new[1:3]:
            was, now = (modes[move.mode] or "no mode" for move in (old, new))
            return f"{start}–{end} from {was} to {now}"
        by_new, by_old = (self._by(move) * (old.mode != new.mode) for move in (new, old))
        if old.end == new.end:
            return f"to {end} from {start}{by_new} instead of {self._sites[old.start]}{by_old}"
        return f"from {start} to {end}{by_new} instead of {self._sites[old.end]}{by_old}"

    def _by(self, move: _Move) -> str:
        return f" by {self._names['mode'][move.mode]}" * (move.mode >= 0)

    def _said(self, quantity: float, move: _Move, what: str) -> str:
        product, period = self._names["product"][move.product], self._names["period"][move.period]
        which = ", ".join(filter(None, (product, period)))
        return f"{amount(quantity, self._unit or 'units')} {what}" + f" ({which})" * bool(which)
