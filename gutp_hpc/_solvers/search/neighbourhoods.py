"""A search for any kind of choice: HiGHS solves one part of the network at a time.

It starts on the few lanes that the linear relaxation uses. Then some choices are made again, while
all others are held: by turns those among some sites that lie close together, and those on which the
plan and the relaxation differ. The parts grow while HiGHS solves them quickly. Nothing is proven.
"""

from collections.abc import Callable
from functools import cached_property, partial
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
from .formulation import NOISE, Formulation
from .pool import Goal, Pool
from .proof import DWARFING, VALUE

# With no more lanes than this, HiGHS is as quick on the whole.
FEW_LANES = 500
# Sites lie close together if a plan or the relaxation joins them, or one of so many cheapest lanes.
CHEAPEST = 3
# Where choices far apart are made again, so many of the cheapest lanes into a site may be used.
WITHIN_REACH = 10
# The first plan may take this share of the time, and need be no nearer than this to its own best.
START_SHARE, START_GAP = 0.12, 2e-3
# A part is this share of the whole at first, and then as much as HiGHS solves in so many seconds.
FIRST_SHARE, PART_SECONDS, GROWTH = 0.15, 0.5, 1.2
# The search ends after so many seconds in which it has not gained this share.
PATIENCE, WORTHWHILE = 3.0, 1e-4
# Such a run is itself a heuristic, and too short to repay those of HiGHS.
SETTINGS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}
Bounds = tuple[Floats, Floats]
# From a plan and a share of the whole, the columns' bounds in a part of about that size.
Kind = Callable[[Floats, float], Bounds]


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
        pool.settle(formulation.needed(relaxed.columns), goal, clock)  # with bands alone, a plan
        likely = self._in_use(relaxed.columns) | self._cheapest(goal.weights, CHEAPEST)
        plans = [formulation.columns(pool.flows(best))] if (best := pool.best(goal)) else []
        first = self._first(objective, likely, plans[0] if plans else None, clock)
        plans += [first] if first is not None else []
        if plans:
            reachable = likely | self._cheapest(goal.weights, WITHIN_REACH)
            kinds = partial(self._near, likely), partial(self._unlike, relaxed.columns, reachable)
            self._improve(objective, kinds, plans, clock, lambda value: show(value * unit))
        count = len(pool.entries)
        # A plan that holds only within the tolerances of HiGHS gives way to the one before it.
        while plans and len(pool.entries) == count:
            pool.settle(formulation.counts(plans.pop()), goal, clock)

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
        kinds: tuple[Kind, ...],
        plans: list[Floats],
        clock: Clock,
        show: Callable[[float], None],
    ) -> None:
        """Appends each better plan. The kinds of part share the time by what they have gained."""
        shares, (spent, gains) = np.full(len(kinds), FIRST_SHARE), np.zeros((2, len(kinds)))
        value = float(objective @ plans[-1])
        mark, marked = value, clock.elapsed()
        while shares[0] < 1 and clock.elapsed() < marked + PATIENCE and not clock.expired():
            show(value)
            kind = int(np.argmin(spent / (gains + gains.sum() / 4 + NOISE)))
            bounds = kinds[kind](plans[-1], shares[kind])
            own = clock.part(min(2 * PART_SECONDS / clock.left(), 1.0))
            found = self._solve(objective, bounds, plans[-1], SETTINGS, own).columns
            if found is not None and (gain := value - float(objective @ found)) > NOISE * VALUE:
                plans.append(found)
                value, gains[kind] = value - gain, gains[kind] + gain
            if value < mark - WORTHWHILE * abs(mark):
                mark, marked = value, clock.elapsed()
            growth = GROWTH if own.elapsed() < PART_SECONDS else 1 / GROWTH
            shares[kind], spent[kind] = min(shares[kind] * growth, 1.0), spent[kind] + own.elapsed()

    def _unlike(self, relaxed: Floats, reachable: Flags, plan: Floats, share: float) -> Bounds:
        """The counts are held, but for some that are far from the relaxation's."""
        formulation = self._formulation
        apart = np.abs(formulation.shares(relaxed) - formulation.counts(plan))
        apart = (apart + 0.01) * self._rng.random(len(apart))
        count = int(np.ceil(3 * share * np.count_nonzero(apart > 0.01)))
        is_held = np.ones(len(apart), bool)
        is_held[np.argsort(-apart)[:count]] = False
        closed = np.flatnonzero(~(reachable | self._in_use(plan)))
        return formulation.bounds_with(closed, is_held, plan)

    def _in_use(self, columns: Floats) -> Flags:
        lanes = self._design.lanes
        return self._formulation.flows(columns)[:lanes] > NOISE * self._design.most[:lanes]

    def _cheapest(self, weights: Floats, count: int) -> Flags:
        """The lanes that are among the cheapest into their site, product and period."""
        design, model = self._design, model_of(self._design.problem)
        lanes = model.entries.lanes
        rate = weights @ [lanes.column("cost"), lanes.column("emission")]
        place = model.node(lanes.column("to"), lanes.period, lanes.product)
        order = np.lexsort((rate, design.most[: design.lanes] == 0, place))
        is_cheap = np.zeros(design.lanes, bool)
        is_cheap[order] = np.arange(len(order)) - place[order].searchsorted(place[order]) < count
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

    def _near(self, likely: Flags, plan: Floats, share: float) -> Bounds:
        """Beyond some sites the counts are held, and no new lane is used."""
        used, count = self._in_use(plan), 2 + int(share * self._ends.max())
        sites = self._close_together(count, used, likely)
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
        bounds: Bounds,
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
