"""Find the corners of a linear front by solving across its chords (Aneja and Nair, 1979)."""

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...._model.validation import Floats

Plan = TypeVar("Plan")


class Corner(NamedTuple, Generic[Plan]):
    """A corner of a front: its cost and emission, and its plan."""

    totals: Floats  # cost and emission
    plan: Plan


def corners(
    first: Corner[Plan],
    last: Corner[Plan],
    solve: Callable[[Floats], Corner[Plan] | None],
    is_wanted: Callable[[Floats, Floats], bool],
    flat: float,
) -> Iterator[Corner[Plan]]:
    """Yield in order the corners after `first`, up to `last`, under the chords that are wanted.

    `solve` gives the best plan at two weights, or None when there is no time left. A corner must
    lie under its chord by the share `flat` of the weighted total.
    """
    pending = [last]
    while pending:
        if is_wanted(first.totals, pending[-1].totals):
            weights = np.abs(first.totals - pending[-1].totals)[::-1]
            middle = solve(weights)
            depth = flat * (np.abs(first.totals) @ weights)
            if middle and middle.totals @ weights < first.totals @ weights - depth:
                pending.append(middle)
                continue
        yield (first := pending.pop())
