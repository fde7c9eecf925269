"""The whole-number choices of a programme.

A gate has a whole count, and a charge for each. Arcs carry goods only through a gate with a count
above 0, and together no more than its size for each count. So an open site is a gate on all its
lanes, and a lane's trips in one period are a gate the size of a truck. Some gates are rivals, of
which only so many may be used: that is `max_open`, and the sources of a site that may have one.

Where rows depend on a gate's count, the gate has a *tally*: a column that must equal that count.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._model.validation import Flags, Floats

NO_GATE = NO_GROUP = NO_ARC = -1
# The places of these three among the groups of gates. The search over sites knows no others.
SITE, TRIP, SOURCE = range(3)
# And of those that open a lane, choose a size, or make a move.
LANE, SIZE = 3, 4
MOVE = -1
MAX_OPEN = 0  # the rivals that are the sites which count


class GateGroup(NamedTuple):
    """Gates of one kind. A link is one arc that must pass one gate."""

    gate: np.ndarray  # of each link, within the group
    arc: np.ndarray
    charge: Floats  # 2 × gates: cost and emission
    size: Floats | float = np.inf
    rivals: np.ndarray | int = NO_GROUP  # for each gate, its place in `allowed`
    allowed: Floats = np.zeros(0)
    restriction: str = ""  # as it is named where these gates may be why there is no plan
    weight: Floats | float = 1.0  # of each link: the room that a unit takes
    tally: np.ndarray | int = NO_ARC
    opens: np.ndarray | int = 0  # for each gate: a site's code, or a row of the lanes or the sizes

    @property
    def count(self) -> int:  # type: ignore[override]
        return int(self.charge.shape[1])


class Gates(NamedTuple):
    """All the groups, one after another."""

    arc: np.ndarray  # of each link
    gate: np.ndarray
    weight: Floats
    parts: tuple[slice, ...]  # of each group
    charge: Floats
    size: Floats
    group: np.ndarray  # for each gate, its place in `allowed`, or `NO_GROUP`
    allowed: Floats
    tally: np.ndarray
    opens: np.ndarray
    restrictions: tuple[str, ...]

    def on_lanes(self, lanes: int) -> np.ndarray:
        """3 × lanes: the gate of each one's site, trips and source, or `NO_GATE`."""
        table = np.full((3, lanes), NO_GATE)
        for kind, part in enumerate(self.parts[:3]):
            own = (self.gate >= part.start) & (self.gate < part.stop)
            table[kind, self.arc[own]] = self.gate[own]
        return table


def joined(groups: Sequence[GateGroup]) -> Gates:
    starts = np.cumsum([0, *(group.count for group in groups)]).tolist()
    firsts = np.cumsum([0, *(len(group.allowed) for group in groups)])

    def by_gate(field: str) -> np.ndarray:
        return np.concatenate([np.broadcast_to(getattr(x, field), x.count) for x in groups])

    rivals = by_gate("rivals")
    return Gates(
        np.concatenate([group.arc for group in groups]),
        np.concatenate([start + x.gate for start, x in zip(starts, groups, strict=False)]),
        np.concatenate([np.broadcast_to(group.weight, len(group.arc)) for group in groups]),
        tuple(map(slice, starts, starts[1:])),
        np.hstack([group.charge for group in groups]),
        by_gate("size"),
        np.where(rivals == NO_GROUP, NO_GROUP, rivals + np.repeat(firsts[:-1], np.diff(starts))),
        np.concatenate([group.allowed for group in groups]),
        by_gate("tally"),
        by_gate("opens"),
        tuple(group.restriction for group in groups if group.restriction and group.count),
    )


def tallied(columns: np.ndarray, restriction: str = "") -> GateGroup:
    """A gate for each of these columns, which makes it a whole number. They have no links yet."""
    charge = np.zeros((2, len(columns)))
    return no_gates()._replace(charge=charge, tally=columns, restriction=restriction)


def no_gates() -> GateGroup:
    return GateGroup(np.zeros(0, int), np.zeros(0, int), np.zeros((2, 0)))


def by_key(keys: np.ndarray, gated: Flags) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One gate for each distinct key among the gated arcs.

    Returns the gate and the arc of each link, and the first arc of each gate.
    """
    arc = np.flatnonzero(gated)
    _, first, gate = np.unique(keys[arc], return_index=True, return_inverse=True)
    return gate, arc, arc[first]
