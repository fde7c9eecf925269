"""The plan in which only some of an answer's moves are made."""

from collections.abc import Iterable

import numpy as np

from ..._model.network.entries import renumbered
from ..._model.network.features import choices, moves
from ..._model.network.network_model import Model
from ..._model.network.plan.plans import RATES, handling_rates
from ..._model.validation import Floats
from ..._solvers.linear.diagnosis.baseline_flows import with_sites_opened

# A change travels one leg upstream in each round. Only goods that go in a circle need so many.
MOST_ROUNDS = 200


class PartialPlans:
    """A pair whose move is not made keeps today's shares, and its senders draw what that needs.

    Stock, runs and shortage stay those of the answer. A *node* is a site, product and period.
    """

    def __init__(self, model: Model, answer: Floats) -> None:
        self._model, self._answer = model, answer
        self.holds = holds = moves.holds_of(model)
        lanes, supply = model.entries.lanes, model.entries.supply
        sent, periods = answer[lanes.part], model.periods
        self.pairs = np.flatnonzero(moves.made(model, answer) & holds.is_held)
        self._entries = entries = np.flatnonzero((sent > 0) | (holds.share[holds.route] > 0))
        self._sent, self._route = sent[entries], holds.route[entries]
        self._pair, arrival = np.divmod(holds.arrival[entries], periods)
        ends = (
            (lanes.column("from")[entries], lanes.product[entries], lanes.period[entries]),
            (lanes.column("to")[entries], lanes.product[entries], arrival),
            (supply.column("site"), supply.product, supply.period),
        )
        keys = [(site * model.products + product) * periods + at for site, product, at in ends]
        most = len(model.names["site"]) * model.products * periods
        nodes, self._nodes = renumbered(np.concatenate(keys), most)
        self._start, self._end, self._source = np.split(nodes, [len(entries), 2 * len(entries)])
        self._arrived, self._left = (self._sums(x, self._sent) for x in (self._end, self._start))
        route_periods = self._route * periods + arrival
        twins = renumbered(route_periods, len(holds.share) * periods)[0]
        self._today = holds.share[self._route] / np.bincount(twins)[twins]
        is_reached = self._arrived[self._end] > 0
        self._planned = self._today.copy()
        self._planned[is_reached] = self._sent[is_reached] / self._arrived[self._end][is_reached]

    def _sums(self, nodes: np.ndarray, values: Floats) -> Floats:
        return np.bincount(nodes, values, self._nodes).astype(float)

    def plan(self, made: Iterable[int]) -> Floats:
        """The plan with the moves of these pairs alone."""
        is_undone = np.zeros(len(self.holds.site), bool)
        is_undone[self.pairs] = True
        is_undone[list(made)] = False
        if not is_undone.any():
            return self._answer
        model, shares = self._model, np.where(is_undone[self._pair], self._today, self._planned)
        sent, is_fed = shares * self._arrived[self._end], self._sums(self._end, shares) > 0
        for _ in range(MOST_ROUNDS):
            more = self._sums(self._start, sent) - self._left
            arrived = (self._arrived + more * is_fed).clip(0)
            arrived[arrived < moves.TOLERANCE * self._arrived] = 0.0
            before, sent = sent, shares * arrived[self._end]
            if np.array_equal(before, sent):
                break
        plan = self._answer.copy()
        plan[self._entries] = sent
        plan[model.entries.supply.part] = self._supplied(more - (arrived - self._arrived))
        return with_sites_opened(model, plan) if choices.exist(model) else plan

    def _supplied(self, more: Floats) -> Floats:
        """Where a node has several rows of supply, the cheapest give more and the dearest less."""
        supply = self._model.entries.supply
        drawn, left = self._answer[supply.part].copy(), more.copy()
        order = np.lexsort((supply.column("cost") * np.sign(more[self._source]), self._source))
        sources = self._source[order]
        ranks = np.arange(len(order)) - np.searchsorted(sources, sources)
        room = np.where(np.diff(sources, append=-1) != 0, np.inf, supply.column("quantity")[order])
        for rank in range(ranks.max(initial=-1) + 1):
            rows, nodes = order[ranks == rank], sources[ranks == rank]
            change = left[nodes].clip(-drawn[rows], room[ranks == rank] - drawn[rows])
            drawn[rows] += change
            left[nodes] -= change
        return drawn

    def shifted(self) -> Floats:
        """For each move, the quantity that takes another way."""
        change = np.abs(self._planned - self._today) * self._arrived[self._end]
        return np.asarray(np.bincount(self._pair, change, len(self.holds.site))[self.pairs] / 2)

    def estimates(self) -> Floats:
        """Moves × 2: what each changes if it is made last, by the rates for each unit alone."""
        model, lanes, supply = self._model, self._model.entries.lanes, self._model.entries.supply
        handling = handling_rates(model, self._answer, lanes.column("from")[self._entries])
        change, totals = (self._planned - self._today) * self._arrived[self._end], []
        rows = np.bincount(self._source, minlength=self._nodes).clip(1)
        is_fed = self._sums(self._end, self._planned) > 0
        for rate, handled in zip(RATES, handling, strict=True):
            own = lanes.column(rate)[self._entries] + handled
            landed = at_source = self._sums(self._source, supply.column(rate)) / rows * ~is_fed
            for _ in range(MOST_ROUNDS):
                before, paid = landed, own + landed[self._start]
                landed = at_source + self._sums(self._end, self._planned * paid)
                if np.array_equal(before, landed):
                    break
            totals.append(np.bincount(self._pair, change * paid, len(self.holds.site)))
        return np.array(totals, float).T[self.pairs]

    def planned_shares(self) -> Floats:
        """For each route, its share of all that its pair gets in the answer."""
        carried = np.bincount(self._route, self._sent, len(self.holds.share))
        totals = np.bincount(self.holds.pair, carried)[self.holds.pair]
        return np.asarray(carried / np.where(totals > 0, totals, 1.0))
