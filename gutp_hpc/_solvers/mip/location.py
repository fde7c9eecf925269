"""What the methods for sites share: a warm simplex, the sets that were tried, and a bound."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._model.fronts import PROOF_TOLERANCE
from ..._model.validation import Flags, Floats
from ..clock import Clock
from .bounds.lagrangian import BARRED, KEPT, Lagrangian, find_covers
from .heuristics.trials import Trial, Trials
from .model.problem import MixedIntegerProblem
from .model.rows import Cover
from .model.warm_simplex import HOPELESS, WarmSimplex

# Where products share limits, a set is valued exactly only if it may come this near to the best.
NEAR = 0.002


class LocationModel:
    """What holds for a location problem at any weights. Each part is made when first needed."""

    def __init__(self, mip: MixedIntegerProblem, seed: int) -> None:
        self.mip, self.seed = mip, seed
        self._covers: list[Cover] | None = None

    @cached_property
    def simplex(self) -> WarmSimplex:
        return WarmSimplex(self.mip, self.seed)

    def covers(self, clock: Clock) -> list[Cover]:
        if self._covers is None:
            has_any = self.mip.sites and self.mip.is_location
            self._covers = find_covers(self.mip, self.simplex, clock) if has_any else []
        return self._covers


class Location:
    """A location problem at one weighting. `best` is its best set with split deliveries."""

    def __init__(
        self,
        model: LocationModel,
        weights: Floats,
        starts: list[Flags],
        clock: Clock,
        known: Sequence[Trial] = (),
    ) -> None:
        """`starts` are sets to try first, and `known` those whose values are known."""
        self.mip, self.covers, self.clock = model.mip, model.covers(clock), clock
        self.trials = trials = Trials(model.simplex, weights, clock)
        self.best = Trial(np.inf, trials.relaxed_sites)
        for trial in known:
            trials.remember(self.keep(trial))
        for start in starts:
            self.tried(start)
        if self.best.value >= HOPELESS or not self.mip.flow_sums.size:
            self.tried(trials.relaxed_sites)
        self.has_root = False  # the bound has climbed as far as it will
        self.if_open = np.zeros(self.mip.sites)  # for each site, a bound on the plans that open it

    @cached_property
    def lagrangian(self) -> Lagrangian:
        trials = self.trials
        return Lagrangian(self.mip, self.covers, trials.rate, trials.charge, trials.relaxed_values)

    def tried(self, is_open: Flags, cutoff: float | None = None) -> Trial:
        """Value a set of sites, and keep it if it is the best. Past `cutoff` it may be `inf`."""
        return self.keep(self.trials.of(is_open, self.best.value if cutoff is None else cutoff))

    def keep(self, trial: Trial) -> Trial:
        self.best = trial if trial.beats(self.best) else self.best
        return trial

    @property
    def is_settled(self) -> bool:
        """Whether the search has got far enough for other methods to build on."""
        return self.has_root or self.is_solved or not self.mip.sites

    @property
    def is_solved(self) -> bool:
        return self.best.value <= self.trials.bound * (1 + PROOF_TOLERANCE)

    def take_up_bound(self) -> None:
        self.trials.bound = max(self.trials.bound, self.lagrangian.bound())
        self.trials.is_hopeful = self._is_hopeful

    def _is_hopeful(self, is_open: Flags, cutoff: float) -> bool:
        """The bound on just these sites takes a small part of the time of their exact value."""
        cutoff, cut = min(cutoff, self.best.value * (1 + NEAR)), self.lagrangian.cut
        if cutoff >= HOPELESS:
            return True
        if cut[-1] + cut[:-1][is_open].sum() >= cutoff:
            return False
        fixed = np.where(is_open, KEPT, BARRED).astype(np.int8)
        return self.lagrangian.climbed(fixed, self.lagrangian.values, cutoff, 3).reached < cutoff

    def within_rules(self, is_open: Flags, merit: Floats) -> Flags:
        """Open the sites of most merit, or close those of least, while that helps a rule."""
        excess = self.mip.excess(is_open)
        for site in np.argsort(np.where(is_open, merit, 1 - merit), kind="stable"):
            if not excess:
                break
            is_open[site] ^= True
            if (now := self.mip.excess(is_open)) < excess:
                excess = now
            else:
                is_open[site] ^= True
        return is_open
