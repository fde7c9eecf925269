"""What the tightened relaxation gives for a goal: a bound, cuts, a first plan and likely lanes."""

import numpy as np

from .. import shares
from ..method import TINY, Attempt, Method, Steps
from ..model.formulation import Formulation
from ..model.trust import RESOLUTION
from .proof import MOST_ARCS
from .tightening import Tightening


class Relaxation(Method):
    """It is one step, with a share of the time of its own."""

    name = "linear relaxation"

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        """For the choices that the methods for sites do not know, or know poorly."""
        mip = attempt.mip
        has_others = len(mip.lane_links) or not mip.is_location
        return bool(has_others) and mip.lanes > TINY and len(mip.most) <= MOST_ARCS

    def steps(self) -> Steps:
        attempt = self.attempt
        known, goal, mip = attempt.known, attempt.goal, attempt.mip
        covers, clock = known.model.covers(attempt.clock), attempt.clock.part(shares.RELAXATION)
        known.tightening = known.tightening or Tightening(mip, covers, attempt.rng)
        size = attempt.value if attempt.pool.best(goal) else None
        relaxed = attempt.relaxed = known.tightening.relax(goal, size, clock)
        attempt.is_slow = clock.used() > 0.5
        if relaxed:
            closed = np.zeros(len(mip.reach), bool)
            formulation = Formulation(mip, closed, covers, known.tightening.cuts)
            counts = mip.with_best_moves(
                formulation.needed(relaxed.rescaled), formulation.shares(relaxed.columns)
            )
            if mip.is_allowed(counts):
                attempt.pool.settle(counts, goal, attempt.clock)
            if relaxed.if_open is not None:
                known.note_if_open(goal.weights, relaxed.if_open)
            self.bound = known.believed(goal, relaxed.bound * (1 - RESOLUTION))
        yield from ()
