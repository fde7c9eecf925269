"""Branch and bound on the sites, for one goal. It needs no solver's tolerance.

Each node has a Lagrangian bound, which starts from its parent's values. Once all sites are fixed,
the linear solver has the last word. Deliveries may be split, so with single sources it is a bound.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ...._model.fronts import PROOF_TOLERANCE
from ...._programme.arcs import NoFlowError
from ...._programme.gates import TRIP
from ...clock import OutOfTimeError
from ..heuristics.site_search import OnSites
from ..location import Location
from ..method import TINY, Attempt, Steps
from ..model.fixed_choices import FixedChoices
from ..model.warm_simplex import HOPELESS
from .lagrangian import BARRED, FREE, KEPT

PATIENCE = 6  # rounds of a node's bound
# The values that open nodes hold may take so many bytes. Further nodes start from the root's.
MOST_BYTES = 500e6


class SiteBranching(OnSites):
    """It waits until the search has made the root's bound."""

    name, is_exhaustive = "branching on sites", True

    @staticmethod
    def suits(attempt: Attempt) -> bool:
        mip = attempt.mip
        return OnSites.suits(attempt) and mip.lanes > TINY and mip.sites > 0 and not mip.count(TRIP)

    def is_ready(self) -> bool:
        return self.attempt.has_location and self.attempt.location.is_settled

    def steps(self) -> Steps:
        yield from SiteTree(self.attempt.location).steps()


class _Node(NamedTuple):
    """The plans with some sites fixed."""

    bound: float
    number: int
    fixed: np.ndarray
    values: np.ndarray  # where its bound starts from


class SiteTree:
    """Raises the location's bound, and tries the sets of sites that the nodes propose."""

    def __init__(self, location: Location) -> None:
        self._location, self._mip, self._numbers = location, location.mip, count()
        self._open: list[_Node] = []
        self._floor = math.inf  # the least bound of a set whose value could not be made sure

    @property
    def _cutoff(self) -> float:
        """A node with this bound holds no better plan."""
        best = self._location.best.value
        return best * (1 - PROOF_TOLERANCE / 4) if best < HOPELESS else math.inf

    def steps(self) -> Steps:
        location, trials, free = (
            self._location,
            self._location.trials,
            np.zeros(self._mip.sites, np.int8),
        )
        self._open = [_Node(trials.bound, 0, free, location.lagrangian.values)]
        while self._open and not location.is_solved:
            if (node := heapq.heappop(self._open)).bound < self._cutoff:
                self._explore(node)
            least = min(self._open[0].bound if self._open else math.inf, self._floor, self._cutoff)
            trials.bound = max(trials.bound, least if least < math.inf else 0.0)
            yield

    def _explore(self, node: _Node) -> None:
        location = self._location
        value = min(location.best.value, HOPELESS)
        lagrangian = location.lagrangian.climbed(node.fixed, node.values, value, PATIENCE)
        if lagrangian.reached == math.inf:  # the sites that are left have no room
            return
        if (bound := max(node.bound, lagrangian.bound())) >= self._cutoff:
            return
        usage = lagrangian.usage
        # A site is fixed if the other way would close the node.
        ways = (np.where(lagrangian.is_open, BARRED, KEPT) * (node.fixed == FREE)).astype(np.int8)
        fixed = np.where(lagrangian.if_fixed(ways) >= self._cutoff, -ways, node.fixed)
        fixed = np.where(ways == 0, node.fixed, fixed)
        if not self._mip.may_keep_rules(fixed == KEPT, fixed == FREE):
            return
        if not (fixed == FREE).any():
            return self._settle(fixed == KEPT, bound)
        proposed = location.within_rules(np.where(fixed == FREE, usage > 0.5, fixed == KEPT), usage)
        if lagrangian.cut[-1] + lagrangian.cut[:-1][proposed].sum() < self._cutoff:
            location.tried(proposed)
        doubt = (usage * (1 - usage) + 1e-3) * self._mip.reach[: len(usage)]
        site = int(np.argmax(np.where(fixed == FREE, doubt, -1.0)))
        values: np.ndarray = lagrangian.values.clip(-1e30, 1e30).astype(np.float32)
        if values.nbytes * len(self._open) > MOST_BYTES:
            values = location.lagrangian.values
        for way in (BARRED, KEPT):
            fixed = fixed.copy()
            fixed[site] = way
            own = max(bound, lagrangian.least(lagrangian.cut, fixed))
            if own < self._cutoff:
                heapq.heappush(self._open, _Node(own, -next(self._numbers), fixed, values))

    def _settle(self, is_open: np.ndarray, bound: float) -> None:
        mip, trials = self._mip, self._location.trials
        try:
            flows = (choices := FixedChoices.on_sites(mip, is_open, trials.clock)).least(
                trials.rate
            )
        except NoFlowError:
            return
        except OutOfTimeError:
            self._floor = min(self._floor, bound)
            return
        value = float(flows @ trials.rate + trials.charge[: mip.sites][is_open].sum())
        if value < self._cutoff:
            self._location.keep(trials.offer_flows(flows, is_open))
        self._floor = min(
            self._floor, value * (1 - PROOF_TOLERANCE / 4) if choices.is_proven else bound
        )
