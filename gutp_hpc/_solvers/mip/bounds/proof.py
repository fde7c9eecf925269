"""HiGHS on the whole problem, less the gates that the bounds have ruled out."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...._model.fronts import PROOF_TOLERANCE
from ...._model.validation import Flags
from ... import highs
from ..method import Attempt, Method, Steps
from ..model.formulation import Formulation
from ..model.scaling import DWARFING, SETTINGS, VALUE, WITHOUT_HEURISTICS, capped
from ..model.trust import RESOLUTION, beyond_guesses, is_well_scaled

# A larger programme would take HiGHS more memory and time than it could repay.
MOST_ARCS = 1_000_000
# HiGHS soon has the first bound of so many arcs, or of so many for each second that is left.
MODEST, MODEST_PER_SECOND = 25_000, 700
# A solve that ends this many times below the value that it was scaled to is made again.
RESCALE, MOST_SOLVES = 16, 8
# It starts again once the bounds have ruled out this share of its arcs.
RULED_OUT = 0.5


class Proof(Method):
    """Its bound is `inf` if there is no plan at all."""

    name, is_exhaustive = "HiGHS", True

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        self._run: highs.Run | None = None
        self._arcs, self._is_ending = 0, False

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        return len(attempt.mip.most) <= MOST_ARCS

    def is_ready(self) -> bool:
        """Whether it can take turns. HiGHS cannot be held during its first linear programme."""
        attempt = self.attempt
        if attempt.relaxed:
            return not attempt.is_slow
        most = max(MODEST, MODEST_PER_SECOND * attempt.clock.left())
        return self._usable(attempt.known.closed(attempt.goal)) <= most

    def pause(self) -> None:
        if self._run and not self.attempt.aside:
            self._run.hold()

    def end(self) -> float:
        self._is_ending = True
        for _ in self._steps if self._run else ():
            pass
        return super().end()

    def steps(self) -> Steps:
        attempt, known, goal = self.attempt, self.attempt.known, self.attempt.goal
        while not self._is_ending and not attempt.clock.expired():
            closed, tightening = known.closed(goal), known.tightening
            cuts = tightening.cuts_for_proof() if tightening and attempt.relaxed else None
            self._arcs = self._usable(closed)
            formulation = Formulation(attempt.mip, closed, known.model.covers(attempt.clock), cuts)
            bound = yield from self._solves(formulation)
            is_impossible = bound == math.inf and not attempt.pool.entries
            if not (is_impossible and beyond_guesses(attempt.mip, goal) == math.inf):
                bound = known.believed(goal, min(bound, attempt.value))
            self.bound = max(self.bound, bound)
            if not self._has_shrunk() or known.is_proven(goal, self.bound):
                return

    def _usable(self, closed: Flags) -> int:
        mip = self.attempt.mip
        return int(np.count_nonzero((mip.most > 0) & ~mip.shut(closed)))

    def _has_shrunk(self) -> bool:
        closed = self.attempt.known.closed(self.attempt.goal)
        return bool(closed.any()) and self._usable(closed) < (1 - RULED_OUT) * self._arcs

    def _solves(self, formulation: Formulation) -> Generator[None, None, float]:
        """Improve the pool, and return a bound on the goal."""
        if formulation.is_empty:
            return math.inf
        pool, goal, clock = self.attempt.pool, self.attempt.goal, self.attempt.clock
        objective = (goal.weights[:, None] * formulation.objectives).sum(axis=0)
        rows, upper = capped(formulation, goal)
        believed, bound, tries, denials = is_well_scaled(formulation), 0.0, 0, 0
        has_search = self.attempt.relaxed and not self.attempt.mip.is_instance
        # The cuts on lanes are there already, and a restart would mostly repeat those of HiGHS.
        further = (WITHOUT_HEURISTICS if has_search else {}) | {
            "mip_allow_restart": not formulation.has_cuts
        }
        for _ in range(MOST_SOLVES):
            before, best = pool.least(goal), pool.best(goal)
            if before <= bound * (1 + PROOF_TOLERANCE) or tries == len(SETTINGS):
                break
            if self._is_ending or clock.expired() or self._has_shrunk():
                break
            size = before if best else float(np.abs(objective).max(initial=0.0)) or 1.0
            unit = 2.0 ** round(math.log2(size / VALUE))
            self._run = highs.started(
                np.minimum(objective, DWARFING * size) / unit,
                (formulation.lower, upper), formulation.integers, rows,
                formulation.columns(pool.flows(best)) if best else None,
                SETTINGS[tries] | further, clock,
            )  # fmt: skip
            outcome = yield from self._follow(formulation, unit, believed)
            if outcome.columns is not None:
                pool.settle(formulation.counts(outcome.columns), goal, clock)
            after = pool.least(goal)
            if after * RESCALE < size:
                continue
            tries += 1
            if outcome.bound == after == math.inf:
                # Presolve is the likeliest source of a wrong verdict, so both settings must agree.
                denials += 1
                if believed and denials == len(SETTINGS) and not goal.cap:
                    return math.inf
            elif believed and outcome.bound * unit <= after * (1 + PROOF_TOLERANCE):
                bound = max(bound, outcome.bound * unit)
        return min(bound, pool.least(goal))

    def _follow(
        self, formulation: Formulation, unit: float, believed: bool
    ) -> Generator[None, None, highs.Outcome]:
        """Let the run go on, and pass the best plan to and fro. `unit` is that of its objective."""
        attempt, run, passed = self.attempt, self._run, math.inf
        if not run:
            return highs.Outcome()
        pool, goal = attempt.pool, attempt.goal
        attempt.aside = run if attempt.workers.size > 1 else None
        try:
            while not (run.is_over or self._is_ending):
                own, least = replace(run.so_far), pool.least(goal)
                if min(own.value * unit, least) < passed * (1 - RESOLUTION):
                    passed = min(own.value * unit, least)
                    if own.columns is not None and passed < least * (1 - RESOLUTION):
                        pool.settle(formulation.counts(own.columns), goal, attempt.clock)
                    elif (best := pool.best(goal)) and least < own.value * unit * (1 - RESOLUTION):
                        run.offer(formulation.columns(pool.flows(best)))
                    if self._has_shrunk():
                        break
                run.go_on(highs.POLL_SECONDS)
                self.claimed = run.so_far.bound * unit * believed
                attempt.show(bound=self.claimed)
                if not run.is_over:
                    yield
        finally:
            self._run = attempt.aside = None
            outcome = run.end(formulation.integers, attempt.clock)
        return outcome
