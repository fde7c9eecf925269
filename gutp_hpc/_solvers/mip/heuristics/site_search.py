"""The search for a network's open sites, at one weighting of the objectives.

The Lagrangian bound proposes sets of sites as it climbs. A descent then drops, adds and swaps
sites. To leave a local optimum, a few sites are freed and the bound proposes what replaces them.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ...._model.fronts import PROOF_TOLERANCE
from ...._model.validation import Flags, Floats
from ...._programme.gates import TRIP
from ...clock import Clock
from ...parallel.worker_pool import side_by_side
from .. import shares
from ..location import Location, LocationModel
from ..method import Attempt, Method, Steps
from ..model import merging
from ..model.problem import RULE_TOLERANCE, MixedIntegerProblem
from ..model.warm_simplex import HOPELESS
from . import interchange
from .trials import Trial

# Past this many arcs, only the merged problem is searched.
MOST_ARCS = 600_000
# The bound climbs for this many rounds of so many steps, and proposes sites after each round.
ROUNDS, STEPS = 100, 20
# It has settled once so many rounds add this share of what all have.
SETTLED_ROUNDS, SETTLED = 10, 0.003
# Every other proposal is of the sites that its steps have opened more often than one of these.
USAGES = 0.5, 0.25, 0.1
# A descent gives up after this many moves in a row have failed.
PATIENCE = 30
# Up to this many sites are freed at once, and the bound makes so many proposals for them.
FREED, PROPOSALS = 7, 12
# The search moves on to a worse set if that is within this share of the gap to the bound.
DRIFT = 0.1
# It ends after this many failures in a row, for each site.
RESTARTS = 2


class OnSites(Method):
    """A method that works on the attempt's `location`."""

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        mip = attempt.mip
        is_too_large = len(mip.most) > MOST_ARCS and merging.kinds_to_merge(mip)
        return mip.is_location and not (mip.is_instance or attempt.goal.cap or is_too_large)

    def is_ready(self) -> bool:
        """A merged problem goes first, as it finds good sites far sooner."""
        attempt = self.attempt
        return not attempt.merged or attempt.merged.is_settled or attempt.is_late

    def pause(self) -> None:
        attempt, location = self.attempt, self.attempt.location
        trials, weights = location.trials, attempt.goal.weights
        if trials.counts is not None and trials.value < attempt.value * (1 - PROOF_TOLERANCE / 100):
            if trials.flows is not None and weights.all() and not attempt.mip.count(TRIP):
                attempt.pool.add(attempt.mip.to_plan(trials.flows))
            else:
                attempt.pool.settle(trials.counts, attempt.goal, attempt.clock)
        trials.counts, trials.value = None, min(trials.value, attempt.value)
        attempt.known.note_if_open(weights, location.if_open)
        self.bound = attempt.known.believed(attempt.goal, min(trials.bound, trials.value))


class SiteSearch(OnSites):
    """After its first turn, each worker that is free searches with a seed of its own."""

    name = "search over sites"

    def standing(self) -> tuple[float, float]:
        attempt = self.attempt
        return attempt.location.best.value if attempt.has_location else np.inf, attempt.bound

    def steps(self) -> Steps:
        attempt, first = self.attempt, self.budget
        location = attempt.location
        for _ in search(location, attempt.rng):
            attempt.show(location.trials.value, location.trials.bound)
            yield
            count = attempt.workers.size - bool(attempt.aside)
            if count > 1 and self.budget is not first and location.has_root:
                first, shared = self.budget, (attempt.mip, attempt.goal.weights)
                tasks = [
                    (location.best.is_open, int(x)) for x in attempt.rng.integers(2**63, size=count)
                ]
                for is_open in side_by_side(
                    attempt.workers, _search_apart, shared, tasks, self.budget
                ):
                    location.tried(is_open)


def _search_apart(
    shared: tuple[MixedIntegerProblem, Floats], task: tuple[Flags, int], clock: Clock
) -> Flags:
    (mip, weights), (start, seed) = shared, task
    location = Location(LocationModel(mip, seed), weights, [start], clock)
    for _ in search(location, np.random.default_rng(seed)):
        if clock.expired():
            break
    return location.best.is_open


def search(location: Location, rng: np.random.Generator) -> Steps:
    """Improve the location's best set, until that meets its bound or the search fails too often."""
    if not location.mip.sites:
        return
    for _ in _Search(location, rng).steps():
        if location.is_solved:
            return
        yield


class _Search:
    """The steps of one search. Each values at most one set."""

    def __init__(self, location: Location, rng: np.random.Generator) -> None:
        self.location, self.rng, self.mip = location, rng, location.mip
        self.trials, self.lagrangian = location.trials, location.lagrangian

    def steps(self) -> Steps:
        location, lagrangian = self.location, self.lagrangian
        if location.best.value >= HOPELESS:
            location.tried(location.within_rules(np.ones(self.mip.sites, bool), lagrangian.usage))
        bounds: list[float] = []
        for done in range(ROUNDS):
            last = lagrangian.ascend(location.best.value, STEPS)
            location.take_up_bound()
            # Where products share limits, a set is slow to value, and the first are not worth it.
            if not self.mip.flow_sums.size or (done > SETTLED_ROUNDS and done % 3 == 0):
                usual = lagrangian.usage > USAGES[done // 6 % len(USAGES)]
                location.tried(location.within_rules(usual if done % 2 else last, lagrangian.usage))
            if done % 10 == 9:
                location.if_open = lagrangian.if_open()
            bounds.append(lagrangian.reached)
            recent = bounds[-1] - bounds[-SETTLED_ROUNDS:][0]
            if (
                lagrangian.is_slow
                and recent <= SETTLED * (bounds[-1] - bounds[0])
                and done > SETTLED_ROUNDS
            ):
                break
            if location.clock.used() > shares.ROOT and done > 2 * SETTLED_ROUNDS:
                break
            yield
        for usage in USAGES:
            location.tried(location.within_rules(lagrangian.usage > usage, lagrangian.usage))
            yield
        location.if_open, location.has_root = lagrangian.if_open(), True
        here = yield from self._descend(location.best)
        failures, best = 0, location.best
        while failures < RESTARTS * self.mip.sites:
            trial = yield from self._descend((yield from self._rebuilt(here)))
            room = DRIFT * (best.value - self.trials.bound) * self.rng.random()
            here = trial if trial.value < best.value + room else here
            if location.best.beats(best):
                here, best, failures = location.best, location.best, -1
            failures += 1
            yield

    def _rebuilt(self, here: Trial) -> Generator[None, None, Trial]:
        """Close one site, free a few more, and let the bound propose what should replace them."""
        location, count = self.location, self.rng.integers(2, FREED + 1)
        freed = self.rng.permutation(np.flatnonzero(here.is_open))[:count]
        kept, barred = here.is_open.copy(), np.zeros(self.mip.sites, bool)
        kept[freed], barred[freed[:1]] = False, True
        best, value = Trial(np.inf, here.is_open), min(location.best.value, HOPELESS)
        for proposed in self.lagrangian.proposals(kept, barred, value, PROPOSALS):
            trial = location.tried(location.within_rules(proposed, kept.astype(float)), best.value)
            best = trial if trial.beats(best) else best
            yield
        return best if best.value < np.inf else here

    def _descend(self, here: Trial) -> Generator[None, None, Trial]:
        while True:
            for is_open in self._neighbours(here):
                trial = self.location.tried(is_open, here.value)
                yield
                if trial.beats(here):
                    here = trial
                    break
            else:
                return here

    def _neighbours(self, here: Trial) -> Iterator[Flags]:
        """With one site closed, one opened, or both; the likeliest first."""
        mip, trials, simplex = self.mip, self.trials, self.trials.simplex
        drop, add = (np.append(np.flatnonzero(each), -1) for each in (here.is_open, ~here.is_open))

        def summed(terms: np.ndarray) -> Floats:
            """Over the open sites, after each move."""
            total, terms = terms[here.is_open].sum(), np.append(terms, 0.0)
            return np.asarray(total - terms[drop][:, None] + terms[add])

        cut, rules = self.lagrangian.cut, mip.site_rules
        possible = cut[-1] + summed(cut[:-1]) < here.value
        excess = np.zeros(possible.shape)
        for rule, limit in enumerate(rules.upper):
            terms = np.bincount(rules.arc, rules.weight * (rules.row == rule), mip.sites)
            excess += (summed(terms) - limit - RULE_TOLERANCE).clip(0)
        possible &= (excess == 0) | (excess < mip.excess(here.is_open))
        for sites, need in self.location.covers:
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
