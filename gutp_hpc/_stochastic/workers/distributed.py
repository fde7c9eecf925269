"""The futures spread over the workers, as the master sees them."""

import hashlib
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._model.network.features import choices
from ..._model.network.network_data import NetworkData
from ..._model.problem import model_of
from ..._model.validation import Flags, Floats
from ..._solvers.benders.branch_and_cut import Round
from ..._solvers.benders.risk import RiskMeasure
from ..._solvers.clock import Clock, OutOfTimeError
from ..._solvers.parallel.pinned import PinnedWorkers
from .. import second_stage
from ..openings import Openings
from ..second_stage import SecondStage, priced
from . import worker_state

# Up to so many futures share their trees, unless that would leave fewer blocks than this.
BLOCK, BLOCKS = 16, 64
# For the mean, the cuts of the futures are added up in so many groups.
GROUPS = 8
MOST_FEASIBILITY_CUTS = 20
# For each opening, and some more, a node of the master takes as long as a round over so many arcs.
ARCS_PER_OPENING, MORE_OPENINGS = 400, 20
MOST_KEPT_BYTES = 2**26
Arrays = dict[str, np.ndarray]


class Futures(NamedTuple):
    """A two-stage stochastic programme: its scenarios, its risk measure and its openings."""

    networks: Sequence[NetworkData]
    names: Sequence[str]
    risk_measure: RiskMeasure
    openings: Openings

    def described(self, design: Flags) -> dict[str, Any]:
        """Sites that are fixed open are listed too, and so are those that open for nothing."""
        model, chosen = model_of(self.networks[0]), partial(self.openings.chosen, design)
        is_free = choices.charged(model) & ~choices.undecided(model) & ~choices.fixed(model, False)
        always, opened = is_free | choices.fixed(model, True), {site for (site,) in chosen("site")}
        sites = zip(model.names["site"], always, strict=True)
        return {
            "open": [site for site, is_open in sites if is_open or site in opened],
            "sizes": [{"site": site, "name": name} for site, name in chosen("size")],
            "lanes": [dict(zip(("from", "to", "mode"), x, strict=True)) for x in chosen("lane")],
        }


class Log:
    """The answers of the futures so far. A search that is given them retraces its steps at once."""

    def __init__(
        self,
        known: dict[str, Arrays] | None = None,
        store: Callable[[str, Arrays], None] | None = None,
    ) -> None:
        self._known, self._store = known or {}, store
        self._bytes = sum(x.nbytes for each in self._known.values() for x in each.values())

    def recall(self, question: Floats, ask: Callable[[], Arrays]) -> Arrays:
        if (key := hashlib.sha256(question.tobytes()).hexdigest()[:32]) in self._known:
            return self._known[key]
        answer = ask()
        if self._store and self._bytes < MOST_KEPT_BYTES:
            self._bytes += sum(x.nbytes for x in answer.values())
            self._store(key, answer)
        return answer


class DistributedFutures:
    """The futures, each held by one worker."""

    def __init__(self, futures: Futures, workers: PinnedWorkers, log: Log | None = None) -> None:
        self.futures, self.workers, self.log = futures, workers, log or Log()
        block = int(np.clip(len(futures.names) // BLOCKS, 1, BLOCK))
        self._shares = self.shares(len(futures.names), block)
        profiles = workers.ask(
            worker_state.hold,
            [
                (futures.networks[x], futures.names[x], futures.openings, block)
                for x in self._shares
            ],
        )
        rules, needed, arcs, has_choices, is_sure = zip(*profiles, strict=True)
        self.arcs, self.has_choices, self.is_sure = sum(arcs), any(has_choices), all(is_sure)
        self.lower = np.isin(np.arange(len(futures.openings.every)), np.concatenate(needed)).astype(
            float
        )
        rows = np.unique(np.vstack([*rules, futures.openings.rules]), axis=0)
        at_least, at_most = (
            np.hstack([-rows[:, :-2], rows[:, -2:-1]]),
            np.hstack([rows[:, :-2], -rows[:, -1:]]),
        )
        self.rules = np.vstack(
            [
                feasibility_cuts[feasibility_cuts[:, -1] > -np.inf]
                for feasibility_cuts in (at_least, at_most)
            ]
        )

    def shares(self, count: int, block: int = 1) -> list[slice]:
        """Whole blocks, and none that is empty."""
        blocks = -(-count // block)
        workers = min(self.workers.size, blocks)
        ends = [block * (blocks * worker // workers) for worker in range(workers + 1)]
        return [slice(*pair) for pair in pairwise(ends)]

    def ask_all(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        return self.workers.ask(function, [arguments] * len(self._shares))

    def solve_second_stage(
        self, price: float, design: Flags, clock: Clock, may_stop: bool = False
    ) -> SecondStage:
        """If it `may_stop`, the futures that time leaves unsolved have totals of NaN."""
        return second_stage.joined(
            self.ask_all(worker_state.solve_second_stage, price, design, clock.left(), may_stop)
        )


class Subproblems:
    """What the tree asks of the futures."""

    def __init__(
        self, distributed: DistributedFutures, price: float, clock: Clock | None = None
    ) -> None:
        self._distributed, self._price, self._risk_measure = (
            distributed,
            price,
            distributed.futures.risk_measure,
        )
        self.charges = priced(distributed.futures.openings.charges.T, price)
        self.lower, self.rules = distributed.lower, distributed.rules
        self.nodes_per_round = (
            distributed.arcs / ARCS_PER_OPENING / (len(self.lower) + MORE_OPENINGS)
        )
        self.clock = clock  # with one, a round may raise `OutOfTimeError`
        self.infeasible: dict[int, None] = {}  # the futures that some design has left with no plan

    def round(self, design: Floats, is_exact: bool = False) -> Round:
        question = np.append(design, (self._price, is_exact))
        found = self._distributed.log.recall(question, lambda: self._round(design, is_exact))
        self.infeasible |= dict.fromkeys(found["barred"].tolist())
        return Round(found["cuts"], found["bars"])

    def _round(self, design: Floats, is_exact: bool) -> Arrays:
        seconds = max(self.clock.left(), 1e-9) if self.clock else np.inf
        parts = self._distributed.ask_all(
            worker_state.solved, self._price, design, is_exact, seconds
        )
        if any(part is None for part in parts):
            raise OutOfTimeError
        cuts, feasibility_cuts, _ = worker_state.joined(parts)
        point, count = np.append(design, 1.0), len(cuts)
        cuts *= self._risk_measure.weights((cuts * point).sum(axis=1))[:, None]
        groups = 1 if self._risk_measure.risk else min(GROUPS, count)
        rows = np.array([*feasibility_cuts.values()]).reshape(-1, len(point))
        depths = (rows * point).sum(axis=1) / np.abs(rows).max(axis=1, initial=1e-300)
        deepest = np.argsort(-depths, kind="stable")[:MOST_FEASIBILITY_CUTS]
        return {  # these keys are stored in journals
            "cuts": np.add.reduceat(cuts, np.arange(groups) * count // groups),
            "bars": rows[deepest],
            "barred": np.array([*feasibility_cuts], int)[deepest],
        }

    def relaxed(self, design: Flags) -> Floats:
        """A design's cost, emission and unmet demand, with any choices of the futures relaxed."""

        def ask() -> Arrays:
            parts = self._distributed.ask_all(worker_state.solved, self._price, 1.0 * design, True)
            paid = np.append(self._distributed.futures.openings.charges[:, design].sum(axis=1), 0.0)
            return {
                "totals": weighed(
                    self._risk_measure, worker_state.joined(parts).totals, self._price
                )
                + paid
            }

        return self._distributed.log.recall(np.append(design, self._price), ask)["totals"]


def weighed(risk_measure: RiskMeasure, totals: Floats, price: float) -> Floats:
    """The mean of the rows, over all futures or the worst. It is `inf` if any has no plan."""
    if np.isinf(totals).any():
        return np.full(totals.shape[1], np.inf)
    return np.asarray((risk_measure.weights(priced(totals, price))[:, None] * totals).sum(axis=0))
