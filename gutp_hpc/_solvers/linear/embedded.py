"""The network simplex on a programme whose rows have all become arcs."""

import numpy as np

from ..._model.validation import Floats
from ..._programme.arcs import Arcs
from ..._programme.changes import Changes
from ..._programme.embedding import Embedded
from ..clock import Clock
from ..found import Found
from ..parallel.worker_pool import ALONE, WorkerPool
from .front.sweeping import Reading
from .simplex import Simplex


class EmbeddedSimplex:
    """The same face as `Simplex`, in terms of the programme as it was."""

    def __init__(self, arcs: Arcs, network: Embedded, rate: Floats, clock: Clock | None) -> None:
        self._nodes, self._count = arcs.nodes, len(arcs.tail)
        self._weight = np.append(np.ones(self._count), network.weight)
        rate = np.append(rate, np.zeros(arcs.sums.size + 1))
        self._simplex = Simplex(network.arcs, rate, clock)

    def least(self, clock: Clock | None = None) -> tuple[Floats, bool]:
        flows, proven = self._simplex.least(clock)
        return flows[: self._count], proven

    def duals(self) -> tuple[Floats, Floats]:
        values, reduced = self._simplex.duals()
        return values[: self._nodes], reduced[:-1] / self._weight

    def worth(self, column: int, change: float, clock: Clock | None = None) -> float:
        return self._simplex.worth(column, change, clock) / float(self._weight[column])

    def front(
        self, reading: Reading, clock: Clock | None = None, workers: WorkerPool = ALONE
    ) -> Found:
        return self._simplex.front(_WithoutRows(reading, self._count), clock, workers)


class _WithoutRows:
    """Reads the flows of the embedding network as those of the original arcs."""

    def __init__(self, reading: Reading, count: int) -> None:
        self._reading, self._count = reading, count

    def plan(self, flows: Floats) -> Floats:
        return self._reading.plan(flows[: self._count])

    def changes(self, on_arcs: Changes) -> Changes | None:
        kept = on_arcs.entry < self._count
        return self._reading.changes(Changes._make(column[kept] for column in on_arcs))
