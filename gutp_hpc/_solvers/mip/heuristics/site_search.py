"""The search for a network's open sites, at one weighting of the objectives.

The Lagrangian bound proposes sets of sites as it climbs. A descent then drops, adds and swaps
sites. To leave a local optimum, a few sites are freed and the bound proposes what replaces them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._model.validation import Flags, Floats
from ...._programme.gates import SOURCE
from ... import watch
from ...clock import Clock
from ..bounds.lagrangian import Lagrangian
from ..model.rows import Cover
from . import interchange
from .assignment import assign, nearly_assigned
from .trials import HOPELESS, Trial, Trials

# The bound climbs for this many rounds of so many steps, and proposes sites after each round.
ROUNDS, STEPS = 150, 20
# A descent gives up after this many moves in a row have failed.
PATIENCE = 30
# Up to this many sites are freed at once, and the bound makes so many proposals for them.
FREED, PROPOSALS = 7, 12
# The search moves on to a worse set if that is within this share of the gap to the bound.
DRIFT = 0.1
# It ends after this many failures in a row, for each site.
RESTARTS = 2
# The core holds the sites of so many of the best sets.
ELITE = 8


class Searched(NamedTuple):
    counts: Floats | None  # of the best plan, if there was one
    bound: float
    if_open: Floats  # for each site, a bound on the plans that open it
    core: Flags  # the gates that good plans use


def search(
    trials: Trials, covers: list[Cover], starts: list[Flags], rng: np.random.Generator
) -> Searched:
    mip, if_open = trials.mip, np.zeros(0)
    has_sources = bool(mip.count(SOURCE))
    best = trials.of(trials.relaxed_sites)
    for start in (*starts, np.ones(mip.sites, bool)):
        best = _better(best, trials.of(start, best.value))
    if mip.sites:
        lagrangian = Lagrangian(mip, covers, trials.rate, trials.charge, trials.relaxed_values)
        share = 0.3 if has_sources else 0.7 if len(mip.reach) > mip.sites else 1.0
        best = _Sites(trials, covers, lagrangian, rng, trials.clock.part(share)).run(best)
        if_open = lagrangian.if_open()
    if has_sources:
        assign(trials, rng)
    elif best.value < HOPELESS:
        trials.shake_slopes(best, rng)
    sets = [best.is_open, *(trial.is_open for trial in trials.ranked()[:ELITE])]
    sets += [] if trials.counts is None else [trials.counts[: mip.sites] > 0]
    core = np.ones(len(mip.reach), bool)
    core[: mip.sites] = np.any(sets, axis=0)
    if has_sources and trials.counts is None and best.value < HOPELESS and not watch.is_stopped():
        core[: mip.sites] = best.is_open
        core[mip.gates.parts[SOURCE]] = nearly_assigned(trials, best.is_open, rng)
    return Searched(trials.counts, min(trials.bound, trials.value), if_open, core)


def _better(one: Trial, other: Trial) -> Trial:
    return other if other.beats(one) else one


class _Sites:
    def __init__(
        self,
        trials: Trials,
        covers: list[Cover],
        lagrangian: Lagrangian,
        rng: np.random.Generator,
        clock: Clock,
    ) -> None:
        self.trials, self.covers, self.lagrangian = trials, covers, lagrangian
        self.mip, self.rng, self.clock = trials.mip, rng, clock

    def run(self, best: Trial) -> Trial:
        trials, lagrangian = self.trials, self.lagrangian
        for done in range(ROUNDS):
            if self._is_over(best) or lagrangian.has_settled or self.clock.used() > 0.6:
                break
            proposed = lagrangian.ascend(best.value, STEPS)
            best = _better(
                best, trials.of(self._within_limit(proposed, lagrangian.usage), best.value)
            )
            if done % 10 == 9:
                trials.bound = max(trials.bound, lagrangian.bound())
        trials.bound, failures = max(trials.bound, lagrangian.bound()), 0
        here = best = self._descend(best)
        while failures < RESTARTS * self.mip.sites and not self._is_over(best):
            trial = self._descend(self._rebuilt(here, min(best.value, HOPELESS)))
            if trial.value < best.value + DRIFT * (best.value - trials.bound) * self.rng.random():
                here = trial
            best, failures = (trial, 0) if trial.beats(best) else (best, failures + 1)
        return best

    def _is_over(self, best: Trial) -> bool:
        return self.trials.is_over(best.value) or self.clock.expired()

    def _rebuilt(self, here: Trial, value: float) -> Trial:
        """Close one site, free a few more, and let the bound propose what should replace them."""
        freed = self.rng.permutation(np.flatnonzero(here.is_open))[
            : self.rng.integers(2, FREED + 1)
        ]
        kept, barred = here.is_open.copy(), np.zeros(self.mip.sites, bool)
        kept[freed], barred[freed[:1]] = False, True
        best = Trial(np.inf, here.is_open)
        for proposed in self.lagrangian.proposals(kept, barred, value, PROPOSALS):
            best = _better(
                best, self.trials.of(self._within_limit(proposed, kept.astype(float)), best.value)
            )
            if self._is_over(best):
                break
        return best if best.value < np.inf else here

    def _within_limit(self, is_open: Flags, merit: Floats) -> Flags:
        counted, allowed = np.flatnonzero(is_open & self.trials.counted), self.trials.allowed
        if len(counted) > allowed:
            is_open[counted[np.argsort(-merit[counted], kind="stable")[int(allowed) :]]] = False
        return is_open

    def _descend(self, here: Trial) -> Trial:
        while not self._is_over(here):
            for is_open in self._neighbours(here):
                if (trial := self.trials.of(is_open, here.value)).beats(here):
                    here = trial
                    break
                if self._is_over(here):
                    return here
            else:
                break
        return here

    def _neighbours(self, here: Trial) -> Iterator[Flags]:
        """With one site closed, one opened, or both; the likeliest first."""
        mip, trials, simplex = self.mip, self.trials, self.trials.simplex
        drop, add = (np.append(np.flatnonzero(each), -1) for each in (here.is_open, ~here.is_open))

        def summed(terms: np.ndarray) -> Floats:
            """Over the open sites, after each move."""
            total, terms = terms[here.is_open].sum(), np.append(terms, 0.0)
            return np.asarray(total - terms[drop][:, None] + terms[add])

        cut = self.lagrangian.cut
        most = max(trials.allowed, trials.counted[here.is_open].sum() - 1)
        possible = (cut[-1] + summed(cut[:-1]) < here.value) & (
            summed(1.0 * trials.counted) <= most
        )
        for sites, need in self.covers:
            possible &= summed(np.bincount(sites, mip.reach[sites], mip.sites)) >= need
        possible[-1, -1] = False
        row, column = np.nonzero(possible)
        trials.stand_at(here.is_open)
        simplex.keep()
        if len(row) > PATIENCE:
            guess = interchange.changes(
                mip, trials.rate, trials.charge, here.is_open, simplex.flows, simplex.values
            )
            order = np.argsort(guess[row, column], kind="stable")[:PATIENCE]
            row, column = row[order], column[order]
        for closing, opening in zip(drop[row].tolist(), add[column].tolist(), strict=True):
            is_open = np.append(here.is_open, False)
            is_open[closing], is_open[opening] = False, True
            yield is_open[:-1]
