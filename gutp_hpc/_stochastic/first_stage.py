"""The best design at one carbon price."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from .._model.errors import InfeasibleError, NoPlanFoundError, listing
from .._model.fronts import PROOF_TOLERANCE
from .._model.problem import model_of
from .._model.validation import Flags, Floats
from .._programme.programme import Programme
from .._solvers import watch
from .._solvers.benders.branch_and_cut import Tree, Value
from .._solvers.benders.extensive_form import Whole
from .._solvers.clock import Clock, OutOfTimeError
from .._solvers.mip.model import building
from .second_stage import SecondStage, SecondStageSolver, priced
from .workers.distributed import DistributedFutures, Subproblems, weighed

# Futures with choices of their own, or with lanes to open, also go to one programme if they have no
# more arcs than this in all.
SMALL, NODES_BEFORE_WHOLE = 5000, 200
# Their shares of the time that is left: for the relaxation, for the plans under one design, and
# for that programme.
RELAXED_SHARE, PLANS_SHARE, WHOLE_SHARE = 0.25, 0.3, 0.6
ROOT_SHARE = 0.6
# So many futures are tried alone to find why there is no design, for at least so many seconds each.
MOST_SUSPECTS, SUSPECT_SECONDS = 40, 0.5


class Choice(NamedTuple):
    """A design with its totals and its lower bound."""

    design: Flags
    totals: Floats  # cost, emission and unmet demand, over the futures that count
    bound: float  # on the cost with CO2 priced in
    plans: SecondStage | None  # if the search needed the plans


def gap_of(value: float, bound: float) -> float:
    """0 if the value is proven the least."""
    if value - bound <= PROOF_TOLERANCE * abs(value):
        return 0.0
    return (value - bound) / abs(bound) if 0 < abs(bound) < np.inf else np.inf


def choose(
    distributed: DistributedFutures,
    price: float,
    starts: Iterable[Flags],
    clock: Clock,
    seed: int,
    is_needed: bool = True,
) -> Choice:
    """The starts are tried first. Raises `InfeasibleError` if it finds no design.

    If one `is_needed`, the first takes what time it needs. Otherwise expect `OutOfTimeError`.
    """
    search = _FirstStageSearch(distributed, price, seed, None if is_needed else clock)
    return search.run(list(starts), clock)


class _FirstStageSearch:
    """The search for the first stage: by Benders' decomposition, or the extensive form."""

    def __init__(
        self, distributed: DistributedFutures, price: float, seed: int, deadline: Clock | None
    ) -> None:
        self._distributed, self._price, self._deadline = distributed, price, deadline
        self._futures = Subproblems(distributed, price, deadline)
        self._tree = Tree(self._futures, self._relaxed, seed)
        self._totals: dict[bytes, Floats] = {}
        self._plans: SecondStage | None = None
        self._bound = -np.inf

    def run(self, starts: list[Flags], clock: Clock) -> Choice:
        tree, distributed = self._tree, self._distributed
        has_lanes = any(opening.kind == "lane" for opening in distributed.futures.openings.every)
        uses_whole = (distributed.has_choices or has_lanes) and distributed.arcs <= SMALL
        own = clock.part(RELAXED_SHARE) if distributed.has_choices or uses_whole else clock
        for start in starts:
            with self._until(clock):
                tree.offer(start)
        self._first_design(own.part(ROOT_SHARE), clock)
        with self._until(clock):
            tree.grow(own, self._show, NODES_BEFORE_WHOLE if uses_whole else np.inf)
        self._bound = tree.bound
        if distributed.has_choices and self._bound < np.inf:
            self._search_futures(starts, clock)
        if uses_whole and self._is_open() and not clock.expired():
            self._solve_whole(clock.part(WHOLE_SHARE))
        if self._is_open():
            with self._until(clock):
                tree.grow(clock, self._show)
        bound = max(self._bound, tree.bound) if distributed.is_sure else -np.inf
        if tree.best is None:
            raise self._no_design(bound == np.inf, clock)
        return Choice(tree.best, self._totals[tree.best.tobytes()], bound, self._plans)

    @contextmanager
    def _until(self, clock: Clock) -> Iterator[None]:
        """Give up the enclosed work if the time runs out in the middle of a round."""
        self._futures.clock = clock
        with suppress(OutOfTimeError):
            yield
        self._futures.clock = self._deadline

    def _first_design(self, root: Clock, clock: Clock) -> None:
        """If time allows no other, it is to open everything, which takes what time it needs."""
        tree, roundings = self._tree, []
        with self._until(root):
            roundings = tree.tighten_root(root)
        for design in roundings:
            if tree.best is None:
                with self._until(clock):
                    tree.offer(design)
        if tree.best is None:
            tree.offer(np.ones(len(self._futures.charges), bool))

    def _is_open(self) -> bool:
        if self._tree.best is None:
            return self._bound < np.inf
        return gap_of(self._tree.value, self._bound) > 0

    def _search_futures(self, starts: list[Flags], clock: Clock) -> None:
        """Value each design from now on by a search in each future, and not by the relaxation."""
        tree, first = self._tree, [] if self._tree.best is None else [self._tree.best]
        tree.start_again(lambda design: self._searched(design, clock.part(PLANS_SHARE)))
        for start in (*first, *starts):
            if tree.best is None or not clock.expired():
                tree.offer(start)

    def _solve_whole(self, clock: Clock) -> None:
        tree = self._tree
        size = self._bound if tree.best is None else tree.value
        design, bound = self._whole().solve(tree.best, size, clock)
        if design is not None:
            tree.offer(design)
        if bound <= tree.value + PROOF_TOLERANCE * abs(tree.value):
            self._bound = max(self._bound, bound)

    def _relaxed(self, design: Flags) -> Value:
        totals = self._totals[design.tobytes()] = self._futures.relaxed(design)
        return Value(value := float(priced(totals, self._price)), value)

    def _searched(self, design: Flags, clock: Clock) -> Value:
        risk_measure, plans = (
            self._distributed.futures.risk_measure,
            self._distributed.solve_second_stage(self._price, design, clock),
        )
        totals = self._totals[design.tobytes()] = weighed(risk_measure, plans.totals, self._price)
        value = float(priced(totals, self._price))
        if self._tree.is_better(value):
            self._plans = plans
        self._futures.infeasible |= dict.fromkeys(np.flatnonzero(plans.bounds == np.inf).tolist())
        return Value(value, risk_measure.measure(plans.bounds))

    def _whole(self) -> Whole:
        futures = self._distributed.futures
        designs = [
            (
                building.of_network(each, Programme(model_of(each))),
                futures.openings.places(model_of(each)),
            )
            for each in futures.networks
        ]
        weights, own = np.array([1.0, self._price]), self._futures
        return Whole(designs, futures.risk_measure, weights, own.charges, own.rules)

    def _show(self) -> None:
        if watch.is_due():
            bound = max(self._bound, self._tree.bound)
            watch.show(watch.Searching((1.0, self._price), self._tree.value, bound))

    def _no_design(self, is_proven: bool, clock: Clock) -> InfeasibleError:
        futures, causes = self._distributed.futures, dict[str, str]()
        suspects = list(self._futures.infeasible | dict.fromkeys(range(len(futures.names))))[
            :MOST_SUSPECTS
        ]
        for at in suspects:
            own = Clock(max(clock.left() / len(suspects), SUSPECT_SECONDS))
            try:
                SecondStageSolver(0.0).best(futures.networks[at], own)
            except NoPlanFoundError:
                pass
            except InfeasibleError as error:
                causes[futures.names[at]] = str(error)
        if causes:
            first, *others = causes
            also = f" Nor can any serve {listing(others)}." * bool(others)
            return InfeasibleError(
                f"no design can serve the future {first!r}: {causes[first]}.{also}"
            )
        hardest = listing([futures.names[at] for at in list(self._futures.infeasible) or suspects])
        if is_proven:
            return InfeasibleError(
                f"no one design serves all of the futures {hardest}. Ease the limits on what is "
                "opened, or give the demand a `penalty`, the cost of each unit short"
            )
        return NoPlanFoundError(
            f"no design was found that serves all of the futures {hardest}, and none was proven "
            "impossible. Allow more time, or give the demand a `penalty`"
        )
