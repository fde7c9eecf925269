"""Large-neighbourhood search as a method: on this core, or on all workers that are free."""

import numpy as np

from ..bounds.proof import MOST_ARCS
from ..bounds.relaxation import Relaxation
from ..bounds.tightening import Relaxed
from ..method import SMALL, Attempt, Method, Steps
from ..model.formulation import Formulation
from .neighbourhoods import Neighbourhoods, Part, Solved, solve_part


class NeighbourhoodSearch(Method):
    """It is also the scheduler of its workers."""

    name = "large-neighbourhood search"

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        """An instance has `csc-ma` instead. On sites alone, it is only for spare workers."""
        mip = attempt.mip
        has_workers = attempt.workers.size > 1 and mip.lanes > SMALL and len(mip.most) <= MOST_ARCS
        return not mip.is_instance and (Relaxation.suits(attempt) or has_workers)

    def steps(self) -> Steps:
        attempt = self.attempt
        # A better plan rules out more lanes. With none to rule out, a quick proof may go first.
        relaxed = attempt.relaxed
        if not (relaxed and (attempt.is_slow or relaxed.if_open is not None)):
            self.budget.cancel()
            yield
        if not (search := self._made()):
            return
        self._search = search
        while not search.is_spent:
            search.exchange(attempt.clock)
            self._idle = attempt.workers.size - bool(attempt.aside)
            if attempt.workers.size > 1:
                attempt.workers.run(solve_part, search.whole, self, attempt.clock)
            elif part := search.next_task():
                search.receive(part, solve_part(search.whole, part, attempt.clock))
            search.exchange(attempt.clock)
            yield

    def _made(self) -> Neighbourhoods | None:
        """Without a relaxation, the best plan stands for one."""
        attempt, known, goal = self.attempt, self.attempt.known, self.attempt.goal
        covers, relaxed = known.model.covers(attempt.clock), attempt.relaxed
        if relaxed and known.tightening:
            closed = np.zeros(len(attempt.mip.reach), bool)
            formulation = Formulation(
                attempt.mip, closed, covers, known.tightening.cuts_for_parts()
            )
        elif best := attempt.pool.best(goal):
            formulation = Formulation(attempt.mip, known.closed(goal), covers)
            columns = formulation.columns(attempt.pool.flows(best))
            relaxed = Relaxed(columns, 0.0, columns, columns > 0)
        else:
            return None
        return Neighbourhoods(formulation, attempt.pool, goal, relaxed, attempt.rng)

    def next_task(self) -> Part | None:
        is_wanted = self._idle and not (self.budget.expired() or self.attempt.clock.expired())
        if not is_wanted or not (part := self._search.next_task()):
            return None
        self._idle -= 1
        return part

    def receive(self, part: Part, solved: Solved) -> bool:
        self._idle += 1
        self._search.receive(part, solved)
        self.attempt.show(self._search.value)
        return bool(self.attempt.aside and self.attempt.aside.is_over)
