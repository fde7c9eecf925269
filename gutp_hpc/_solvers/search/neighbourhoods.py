"""A search for any kind of choice: HiGHS solves one part of the network at a time.

It starts on the few lanes that the linear relaxation uses. Then the choices among some sites that
lie close together are made again, while all others are held. The parts grow while HiGHS solves them
quickly. Nothing is proven here.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..._model.problem import model_of
from ..._model.validation import Flags, Floats
from ..._programme.arcs import ROOT
from .. import highs
from ..clock import Clock
from ..highs import Constraints
from .formulation import Formulation
from .pool import Goal, Pool
from .proof import DWARFING, VALUE

# With no more lanes than this, HiGHS is as quick on the whole.
FEW_LANES = 500
# Sites lie close together if a plan or the relaxation joins them, or one of so many cheapest lanes.
CHEAPEST = 3
# The first plan may take this share of the time, and need be no nearer than this to its own best.
START_SHARE, START_GAP = 0.3, 2e-3
# A part has so many sites at first, and then as many as HiGHS solves in so many seconds.
FIRST_SITES, PART_SECONDS, GROWTH = 20, 0.5, 1.15
# The search ends once its parts have covered the sites so many times over with no gain.
PATIENCE = 8
# Such a run is itself a heuristic, and too short to repay those of HiGHS.
SETTINGS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}
NOISE = 1e-9


class Neighbourhoods:
    def __init__(self, pool: Pool, rng: np.random.Generator) -> None:
        self._pool, self._design, self._rng = pool, pool.design, rng

    @cached_property
    def _formulation(self) -> Formulation:
        return Formulation(self._design, np.zeros(len(self._design.reach), bool), [])

    @cached_property
    def _ends(self) -> np.ndarray:
        """2 × lanes: the sender and the receiver, numbered among the sites that have a lane."""
        lanes = model_of(self._design.problem).entries.lanes
        return np.unique([lanes.column("from"), lanes.column("to")], return_inverse=True)[1]

    def search(self, goal: Goal, clock: Clock, show: Callable[[float], None]) -> None:
        """Add a good plan to the pool, if one is found."""
        if self._design.lanes <= FEW_LANES or self._formulation.is_empty:
            return
        formulation, pool = self._formulation, self._pool
        objective = goal.weights @ formulation.objectives
        whole = formulation.lower, formulation.upper
        unit = (np.abs(objective).max(initial=0.0) or 1.0) / VALUE
        relaxed = highs.minimise(
            objective / unit, whole, 0, formulation.rows, None, {}, clock, lambda _: None
        )
        if relaxed.columns is None or not relaxed.finished:
            return
        unit = (float(objective @ relaxed.columns) or unit * VALUE) / VALUE
        objective = np.minimum(objective / unit, DWARFING * VALUE)
        self._round(relaxed.columns, goal, clock)
        likely = self._in_use(relaxed.columns) | self._cheapest(goal.weights)
        plans = [formulation.columns(pool.flows(best))] if (best := pool.best(goal)) else []
        first = self._first(objective, likely, plans[0] if plans else None, clock)
        plans += [first] if first is not None else []
        if plans:
            self._improve(objective, likely, plans, clock, lambda value: show(value * unit))
        count = len(pool.entries)
        # A plan that holds only within the tolerances of HiGHS gives way to the one before it.
        while plans and len(pool.entries) == count:
            pool.settle(formulation.counts(plans.pop()), goal, clock)

    def _round(self, relaxed: Floats, goal: Goal, clock: Clock) -> None:
        """Make the choices that the relaxed flows need. With bands alone, that is always a plan."""
        design, flows = self._design, self._formulation.flows(relaxed)
        plan = design.to_plan(np.where(flows > NOISE * design.most, flows, 0.0))
        self._pool.settle(design.counts(design.to_flows(plan)), goal, clock)

    def _first(
        self, objective: Floats, likely: Flags, start: Floats | None, clock: Clock
    ) -> Floats | None:
        allowed = likely if start is None else likely | self._in_use(start)
        bounds = self._formulation.bounds_with(closed=np.flatnonzero(~allowed))
        settings = {"mip_rel_gap": START_GAP}
        return self._solve(objective, bounds, start, settings, clock.part(START_SHARE)).columns

    def _improve(
        self,
        objective: Floats,
        likely: Flags,
        plans: list[Floats],
        clock: Clock,
        show: Callable[[float], None],
    ) -> None:
        """Appends each better plan."""
        sites, size, fruitless = self._ends.max() + 1, float(FIRST_SITES), 0.0
        while size < sites and fruitless < PATIENCE * sites and not clock.expired():
            plan = plans[-1]
            show(value := float(objective @ plan))
            used = self._in_use(plan)
            bounds = self._part(self._close_together(int(size), used, likely), used, plan)
            own = clock.part(min(2 * PART_SECONDS / clock.left(), 1.0))
            outcome = self._solve(objective, bounds, plan, SETTINGS, own)
            fruitless += size
            if outcome.columns is not None and objective @ outcome.columns < value - NOISE * VALUE:
                plans.append(outcome.columns)
                fruitless = 0.0
            size = size * GROWTH if own.elapsed() < PART_SECONDS else max(size / GROWTH, 2.0)

    def _in_use(self, columns: Floats) -> Flags:
        lanes = self._design.lanes
        return self._formulation.flows(columns)[:lanes] > NOISE * self._design.most[:lanes]

    def _cheapest(self, weights: Floats) -> Flags:
        """The lanes that are among the cheapest into their site, product and period."""
        design, model = self._design, model_of(self._design.problem)
        lanes = model.entries.lanes
        rate = weights @ [lanes.column("cost"), lanes.column("emission")]
        place = model.node(lanes.column("to"), lanes.period, lanes.product)
        order = np.lexsort((rate, design.most[: design.lanes] == 0, place))
        is_cheap = np.zeros(design.lanes, bool)
        is_cheap[order] = np.arange(len(order)) - place[order].searchsorted(place[order]) < CHEAPEST
        return is_cheap

    def _close_together(self, count: int, used: Flags, likely: Flags) -> Flags:
        """So many sites round a random one, by random lengths that favour the lanes in use."""
        lanes, sites = np.flatnonzero(used | likely), self._ends.max() + 1
        lengths = self._rng.uniform(0.1, 1, len(lanes)) * np.where(used[lanes], 1, 3)
        _, once = np.unique(self._ends[:, lanes], axis=1, return_index=True)
        graph = sparse.csr_array((lengths[once], self._ends[:, lanes[once]]), (sites, sites))
        distances = dijkstra(graph, directed=False, indices=self._rng.integers(sites))
        is_near = np.zeros(sites, bool)
        is_near[np.argsort(distances, kind="stable")[:count]] = True
        return is_near

    def _part(self, sites: Flags, used: Flags, plan: Floats) -> tuple[Floats, Floats]:
        """The columns' bounds. Beyond these sites the counts are held, and no new lane is used."""
        design, arcs, gates = self._design, self._design.arcs, self._design.gates
        starts_inside, ends_inside = sites[self._ends]
        inner = np.flatnonzero(starts_inside & ends_inside)
        is_touched = np.zeros(arcs.nodes, bool)
        is_touched[arcs.tail[inner]] = is_touched[arcs.head[inner]] = True
        is_touched[ROOT] = False
        # The arcs of a lane's bands, and of its sender's sizes, lie next to it.
        is_free = is_touched[arcs.tail] | is_touched[arcs.head]
        is_free[: design.lanes] = starts_inside & ends_inside
        is_held = np.bincount(gates.gate, minlength=len(gates.size)) > 0
        is_held[gates.gate[is_free[gates.arc]]] = False
        closed = np.flatnonzero(~(used | starts_inside | ends_inside))
        return self._formulation.bounds_with(closed, is_held, plan)

    def _solve(
        self,
        objective: Floats,
        bounds: tuple[Floats, Floats],
        start: Floats | None,
        settings: dict[str, Any],
        clock: Clock,
    ) -> highs.Outcome:
        """HiGHS is given only the columns that can move, which saves it most of its presolve."""
        (lower, upper), rows = bounds, self._formulation.rows
        free = np.flatnonzero(lower < upper)
        columns = np.where(lower < upper, 0.0, lower)
        held, matrix = rows.matrix @ columns, rows.matrix[:, free]
        kept = np.diff(matrix.indptr) > 0
        rows = Constraints(matrix[kept], (rows.lower - held)[kept], (rows.upper - held)[kept])
        outcome = highs.minimise(
            objective[free], (lower[free], upper[free]),
            int(free.searchsorted(self._formulation.integers)), rows,
            None if start is None else start[free], settings, clock, lambda _: None,
        )  # fmt: skip
        if outcome.columns is not None:
            columns[free] = outcome.columns
            outcome.columns = columns
        return outcome
