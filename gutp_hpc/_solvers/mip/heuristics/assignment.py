"""The search for single sources, on the sets of sites that do best with split deliveries.

A first dive assigns everyone. Then most keep their source while a few are freed, and a dive looks
for a better way to serve those. The effort goes to the sets of sites that may still win.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...._model.fronts import PROOF_TOLERANCE
from ...._model.validation import Flags, Floats
from ...._programme.gates import SOURCE
from .trials import Trial, Trials

MOST_SETS = 60
# A dive takes this many steps, and one more for each group that is free.
STEPS = 150
# A set of sites is given up after this many failures in a row, for each group.
PATIENCE = 2.0
LEFT_FREE = 0.15


@dataclass
class _Attempt:
    """The assignment on one set of sites."""

    split: Trial
    value: float = math.inf
    loads: Floats | None = None
    reduced: Floats | None = None  # what each source costs above the split plan's prices
    failures: float = 0
    freed: float = 20.0

    def promise(self, best: float) -> float:
        """Its split value at first, and nearer to its own as tries fail."""
        above = (
            min(self.value, 2 * min(best, 2 * self.split.value) - self.split.value)
            - self.split.value
        )
        return self.split.value + above * (self.failures + 2) / (self.failures + 8)


def assign(trials: Trials, rng: np.random.Generator) -> None:
    mip, ranked = trials.mip, trials.ranked()
    group = mip.gates.group[mip.gates.parts[SOURCE]]
    # Where capacity is tight, only a roomier set than the best ones may allow single sources.
    roomy = sorted(
        ranked[MOST_SETS:], key=lambda trial: -mip.reach[: mip.sites][trial.is_open].sum()
    )
    attempts = [_Attempt(trial) for trial in ranked[:MOST_SETS] + roomy[:1]]
    while not trials.is_over():
        attempts = [
            each
            for each in attempts
            if each.split.value * (1 + PROOF_TOLERANCE) < trials.value
            and each.failures < PATIENCE * group[-1]
        ]
        chosen = min(attempts, key=lambda each: each.promise(trials.value), default=None)
        if chosen is None or not _improve(trials, chosen, group, rng):
            return


def _improve(
    trials: Trials, attempt: _Attempt, group: np.ndarray, rng: np.random.Generator
) -> bool:
    """False if dives are of no use, as they cannot see the limits that products share."""
    mip, simplex = trials.mip, trials.simplex
    closed, free = np.zeros(len(group), bool), int(group[-1])
    if attempt.loads is not None:
        closed, free = _fixed(trials, attempt, group, rng), int(attempt.freed)
    simplex.close_sources(closed)
    trials.stand_at(attempt.split.is_open)
    if attempt.reduced is None:
        values, arcs = simplex.values, mip.arcs
        attempt.reduced = mip.loads(
            (trials.rate + values[arcs.tail] - values[arcs.head]) * mip.most
        )
    value, loads, exhausted = simplex.dive(attempt.value, STEPS + free, trials.clock)
    if attempt.loads is not None:
        attempt.freed = (
            min(attempt.freed * 1.05, group[-1]) if exhausted else max(attempt.freed / 1.05, 4)
        )
    # A first dive that fails is not worth many repeats.
    attempt.failures += (
        math.inf if exhausted and not closed.any() else 1 if attempt.loads is not None else 10
    )
    if value < attempt.value:
        attempt.value, attempt.loads, attempt.failures = value, loads, 0
        if value < trials.value and mip.arcs.sums.size:
            usable = loads > 0
            usable[mip.sites : mip.gates.parts[SOURCE].start] = True
            value, loads = trials.within_shared_limits(usable)
            if value == math.inf and trials.counts is None:
                return False
        trials.offer(value, loads)
    return True


def nearly_assigned(trials: Trials, is_open: Flags, rng: np.random.Generator) -> Flags:
    """Where no dive found a plan: the sources to leave to HiGHS. A group that has one source
    in the split plan mostly keeps it."""
    gates = trials.mip.gates
    sources, usable = gates.parts[SOURCE], np.ones(len(gates.size), bool)
    usable[: len(is_open)], group = is_open, gates.group[sources]
    used = trials.within_shared_limits(usable, in_any_case=True)[1][sources] > 0
    free = (np.bincount(group, used) != 1) | (rng.random(group[-1] + 1) < LEFT_FREE)
    return np.asarray(used | free[group])


def _fixed(
    trials: Trials, attempt: _Attempt, group: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The sources to close, so that all but a few groups keep the one that they have."""
    assert attempt.loads is not None and attempt.reduced is not None
    mip = trials.mip
    sources = mip.gates.parts[SOURCE]
    chosen, reduced = attempt.loads[sources] > 0, attempt.reduced[sources]
    usable = ~mip.shut(np.append(~attempt.split.is_open, np.zeros(sources.stop - mip.sites, bool)))
    others = ~chosen & (mip.loads(usable.astype(float))[sources] > 0)
    rival = np.full(group[-1] + 1, np.inf)
    np.minimum.at(rival, group[others], reduced[others])
    # The less a group would lose by moving, the likelier it is to be freed.
    rank = np.argsort(np.argsort(rival[group[chosen]] - reduced[chosen], kind="stable"))
    order = (rank + attempt.freed / 2) * rng.exponential(size=len(rank))
    fixed = np.zeros(group[-1] + 1, bool)
    fixed[group[chosen][np.argsort(order)[int(attempt.freed) :]]] = True
    return np.asarray(fixed[group] & ~chosen)
