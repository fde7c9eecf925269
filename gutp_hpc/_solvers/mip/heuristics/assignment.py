"""The search for single sources, on the sets of sites that do best with split deliveries.

A first dive assigns everyone. Then most keep their source while a few are freed, and a dive looks
for a better way to serve those. The effort goes to the sets of sites that may still win.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...._model.fronts import PROOF_TOLERANCE
from ...._model.validation import Floats
from ...._programme.gates import SOURCE
from ..method import Attempt, Steps
from .site_search import OnSites
from .trials import Trial, Trials

MOST_SETS = 60
# A dive takes this many steps, and one more for each group that is free.
STEPS = 150
# A set of sites is given up after this many failures in a row, for each group.
PATIENCE = 2.0


@dataclass
class _Assignment:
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


class SourceDives(OnSites):
    """At each turn it takes up the sets of sites that have been tried since the last."""

    name = "dives for single sources"

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        """A dive cannot see the limits that products share."""
        mip = attempt.mip
        return OnSites.suits(attempt) and mip.count(SOURCE) > 0 and not mip.flow_sums.size

    def is_ready(self) -> bool:
        attempt = self.attempt
        return attempt.has_location and (attempt.location.is_settled or attempt.is_late)

    def steps(self) -> Steps:
        location, mip, turn = self.attempt.location, self.attempt.mip, None
        trials, group = location.trials, mip.gates.group[mip.gates.parts[SOURCE]]
        assignments: dict[bytes, _Assignment] = {}
        while True:
            if turn is not self.budget:
                turn, sets = self.budget, _promising(trials)
                own = [assignments.setdefault(x.is_open.tobytes(), _Assignment(x)) for x in sets]
            own = [
                each
                for each in own
                if each.split.value * (1 + PROOF_TOLERANCE) < trials.value
                and each.failures < PATIENCE * group[-1]
            ]
            if own:
                chosen = min(own, key=lambda each: each.promise(trials.value))
                _improve(trials, chosen, group, self.attempt.rng)
            else:
                return
            yield


def _promising(trials: Trials) -> list[Trial]:
    """Where capacity is tight, only a roomier set than the best ones may allow single sources."""
    ranked, reach = trials.ranked(), trials.mip.reach[: trials.mip.sites]
    roomy = sorted(ranked[MOST_SETS:], key=lambda trial: -reach[trial.is_open].sum())
    return ranked[:MOST_SETS] + roomy[:1]


def _improve(trials: Trials, own: _Assignment, group: np.ndarray, rng: np.random.Generator) -> None:
    mip, simplex = trials.mip, trials.simplex
    closed, free = np.zeros(len(group), bool), int(group[-1])
    if own.loads is not None:
        closed, free = _fixed(trials, own, group, rng), int(own.freed)
    simplex.close_sources(closed)
    trials.stand_at(own.split.is_open)
    if own.reduced is None:
        values, arcs = simplex.values, mip.arcs
        own.reduced = mip.loads((trials.rate + values[arcs.tail] - values[arcs.head]) * mip.most)
    value, loads, exhausted = simplex.dive(own.value, STEPS + free, trials.clock)
    if own.loads is not None:
        own.freed = min(own.freed * 1.05, group[-1]) if exhausted else max(own.freed / 1.05, 4)
    # A first dive that fails is not worth many repeats.
    own.failures += (
        math.inf if exhausted and not closed.any() else 1 if own.loads is not None else 10
    )
    if value < own.value:
        own.value, own.loads, own.failures = value, loads, 0
        trials.offer(value, loads, own.split.is_open)


def _fixed(
    trials: Trials, own: _Assignment, group: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The sources to close, so that all but a few groups keep the one that they have."""
    assert own.loads is not None and own.reduced is not None
    mip = trials.mip
    sources = mip.gates.parts[SOURCE]
    chosen, reduced = own.loads[sources] > 0, own.reduced[sources]
    usable = ~mip.shut(np.append(~own.split.is_open, np.zeros(sources.stop - mip.sites, bool)))
    others = ~chosen & (mip.loads(usable.astype(float))[sources] > 0)
    rival = np.full(group[-1] + 1, np.inf)
    np.minimum.at(rival, group[others], reduced[others])
    # The less a group would lose by moving, the likelier it is to be freed.
    rank = np.argsort(np.argsort(rival[group[chosen]] - reduced[chosen], kind="stable"))
    order = (rank + own.freed / 2) * rng.exponential(size=len(rank))
    fixed = np.zeros(group[-1] + 1, bool)
    fixed[group[chosen][np.argsort(order)[int(own.freed) :]]] = True
    return np.asarray(fixed[group] & ~chosen)
