"""The plans along a front, each as the few quantities that differ from the one before."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._model.validation import Floats


class Changes(NamedTuple):
    """The entries that change along a front, by step and entry.

    Step 0 starts from a plan of zeros.
    """

    step: np.ndarray
    entry: np.ndarray  # in the flattened plan
    value: Floats  # the entry's new quantity

    def before(self) -> Floats:
        """The quantity that each change replaces."""
        order, before = np.argsort(self.entry, kind="stable"), np.zeros(len(self.value))
        again = np.diff(self.entry[order]) == 0
        before[order[1:][again]] = self.value[order[:-1][again]]
        return before

    def only(self, steps: np.ndarray) -> "Changes":
        """The changes between these rising steps, which are numbered afresh."""
        wanted = self.step <= steps[-1]
        return net(
            np.searchsorted(steps, self.step[wanted]), self.entry[wanted], self.value[wanted]
        )


def net(step: np.ndarray, entry: np.ndarray, value: Floats) -> Changes:
    """Reduce a log in order of time to each entry's last value in each step, if that is a new
    one."""
    order = np.lexsort((entry, step))
    step, entry, value = step[order], entry[order], value[order]
    last = np.ones(len(step), bool)
    last[:-1] = (np.diff(step) != 0) | (np.diff(entry) != 0)
    changes = Changes(step[last], entry[last], value[last])
    differs = changes.value != changes.before()
    return Changes._make(column[differs] for column in changes)


def between(plans: Iterable[Floats]) -> Changes:
    parts, previous = [], np.zeros(1)
    for step, plan in enumerate(plans):
        entry = np.flatnonzero(plan.ravel() != previous)
        previous = plan.ravel()
        parts.append((np.full(len(entry), step), entry, previous[entry]))
    return Changes._make(map(np.concatenate, zip(*parts, strict=True)))
