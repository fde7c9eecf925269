"""The scenarios of one base and one variant: their totals, and the lanes and sites they use."""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..._campaign.store.reader import ResultFile
from ..._campaign.tasks import seed_list
from ..._model import fronts
from ..._model.fronts import Question
from ..._model.network.features import counts
from ..._model.network.plan import service
from ..._model.plans import FEASIBILITY_TOLERANCE
from ..._model.presentation.legend import LANE, OPENED, SHORT, Legend
from ..._model.presentation.objective import objective_of
from ..._model.presentation.units import units_of
from ..._model.problem import Problem, has_emission, model_of, total_demand
from ..._reading.estimates.completion import known_km
from ..._scenarios.scenario import build, draws_title

Lane = tuple[str, str, str]


class WhatIfs:
    """The lists and arrays have a place for each scenario that has been run. The base is first."""

    def __init__(self, results: ResultFile, title: str, runs: dict[str, int | None]) -> None:
        self.results, self.title = results, title
        self.missing = sum(row is None for row in runs.values())
        self.has_base = next(iter(runs.values())) is not None
        self.base = results.problem(results.scenarios[next(iter(runs))].base)
        self.units, self.has_emission = units_of(self.base), has_emission(self.base)
        self.objective = objective_of(self.base)
        self.scenarios = [results.scenarios[key] for key, row in runs.items() if row is not None]
        self.rows = np.array([row for row in runs.values() if row is not None], int)
        self.names = [scenario.name for scenario in self.scenarios]
        self.bottlenecks: list[str] = results.runs["bottleneck"][self.rows].tolist()
        self.values = {name: results.runs[name][self.rows] for name in ("cost", "emission")}
        self.values["shortfall"] = np.full(len(self.rows), np.nan)
        self.has_plan = ~np.isnan(self.values["cost"])
        self.mean_distance = np.full(len(self.rows), np.nan)  # of those with a `limit`
        # The `count` of open sites and the `max_open` of each.
        self.limit: list[tuple[int | None, int | None]] = [(None, None)] * len(self.rows)
        self.open: list[set[str]] = [set() for _ in self.rows]
        # For each lane and sender: the plans that use it, its total in them, and that in the base.
        self.lanes: dict[Lane, np.ndarray] = defaultdict(lambda: np.zeros(3))
        self.sites: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(3))
        self.groups: dict[str, list[int]] = defaultdict(list)  # the draws of one recipe together
        alike: dict[str, list[int]] = defaultdict(list)
        for at, scenario in enumerate(self.scenarios):
            changes = json.loads(scenario.changes)
            draw = changes.pop("draw", None)
            self.groups[draws_title(scenario.name, draw) if draw else scenario.name].append(at)
            alike[json.dumps(changes)].append(at)
        for text, members in alike.items():
            problem = build(self.base, "", json.loads(text))
            self._tally(Legend(problem), [at for at in members if self.has_plan[at]])
            self._note_limit(problem, members)

    def _note_limit(self, problem: Problem, members: list[int]) -> None:
        model = model_of(problem)
        if (limit := (counts.count_of(model), model.max_open)) == (None, None):
            return
        km = known_km(problem)[0]
        for at in (x for x in members if "draw" not in json.loads(self.scenarios[x].changes)):
            self.limit[at] = limit
            if km is not None and self.has_plan[at]:
                stored, plan = self.results.part("plans", self.rows[at]), np.zeros(model.plan_shape)
                plan[stored["lane"].astype(int)] = stored["quantity"]
                mean = service.mean_distance(*service.last_legs(model, plan, km))
                self.mean_distance[at] = np.nan if mean is None else mean

    def _tally(self, entries: Legend, members: list[int]) -> None:
        count, modes = len(entries.sites), [*entries.names["mode"], ""]
        opening, links, senders = entries.opening(), [], []
        for at in members:
            plan = self.results.part("plans", self.rows[at])
            found, quantity = entries.describe(plan["lane"].astype(int)), plan["quantity"]
            self.values["shortfall"][at] = self._shortfall(at, entries, found.kind, quantity)
            lane, is_base = found.kind == LANE, self.has_base and at == 0
            link = (found.start * count + found.end) * len(modes) + found.mode % len(modes)
            links.append(_summed(link[lane], quantity[lane], is_base))
            senders.append(_summed(found.start[lane], quantity[lane], is_base))
            is_open = (opening == 2) | (opening == 1) & np.isin(np.arange(count), found.start[lane])
            is_open[found.start[found.kind == OPENED]] = True
            self.open[at] = {entries.sites[site] for site in np.flatnonzero(is_open).tolist()}
        for link, sums in _pooled(links):
            (start, end), mode = divmod(link // len(modes), count), link % len(modes)
            self.lanes[entries.sites[start], entries.sites[end], modes[mode]] += sums
        lanes = entries.describe(entries.lanes())
        for site in np.unique(lanes.start).tolist():
            self.sites[entries.sites[site]] += 0  # one that is never used is news too
        for site, sums in _pooled(senders):
            self.sites[entries.sites[site]] += sums

    def _shortfall(self, at: int, entries: Legend, kind: np.ndarray, quantity: np.ndarray) -> float:
        if not entries.implied("demand"):
            return float(quantity[kind == SHORT].sum())
        demand = total_demand(self.results.instance(self.rows[at]))
        short = demand - quantity.sum()
        return float(short * (short > FEASIBILITY_TOLERANCE * demand))

    @cached_property
    def priced(self) -> tuple[float, np.ndarray] | None:
        """A carbon price, and the change of each scenario's least cost with CO2 priced so.

        With no question it is the price of the base's plan, and is put to each stored front.
        """
        question = Question.of(self.results.options(self.rows[0]))
        if price := question.carbon_price:
            return price, self.change("cost") + price * self.change("emission")
        if question.asked or not (self.has_emission and self.has_base and self.has_plan[0]):
            return None
        every = [self.results.front(row) for row in self.rows]
        if max(map(len, every)) == 1:
            return None  # the fronts were not kept, or leave no choice
        price = fronts.price_of(every[0], self.values["emission"][0])
        least = np.array([(own @ (1, price)).min() if len(own) else np.nan for own in every])
        return price, _against_first(least)

    def change(self, name: str) -> np.ndarray:
        """Against the base; NaN if either has no plan. A change by rounding alone is none."""
        return _against_first(self.values[name]) * (1.0 if self.has_base else np.nan)

    def shown(self, name: str) -> np.ndarray:
        """A total as people see it: with prices, the profit and not the cost."""
        return 0.0 + self.values[name] * (self.objective.sign if name == "cost" else 1)

    def shown_change(self, name: str) -> np.ndarray:
        return 0.0 + self.change(name) * (self.objective.sign if name == "cost" else 1)


def _against_first(values: np.ndarray) -> np.ndarray:
    change = values - values[0]
    return np.where(np.abs(change) <= 1e-12 * abs(values[0]), 0.0, change)


def _summed(keys: np.ndarray, quantity: np.ndarray, is_base: bool) -> tuple[np.ndarray, np.ndarray]:
    distinct, place = np.unique(keys, return_inverse=True)
    sums = np.bincount(place, quantity, len(distinct))
    return distinct, np.array([np.ones(len(sums)), sums, sums * is_base])


def _pooled(parts: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[tuple[int, np.ndarray]]:
    if parts:
        distinct, place = np.unique(
            np.concatenate([keys for keys, _ in parts]), return_inverse=True
        )
        sums = [np.bincount(place, row, len(distinct)) for row in np.hstack([x for _, x in parts])]
        yield from zip(distinct.tolist(), np.array(sums).T, strict=True)


def read_what_ifs(results: ResultFile) -> Iterator[WhatIfs]:
    """Yield each study of what-ifs. Of several seeds, the first stands for each scenario."""
    keys = zip(results.runs["setup"], results.runs["seed"].tolist(), strict=True)
    row_of = {key: row for row, key in enumerate(keys)}
    for study in (each for each in results.studies if each["analysis"] == "scenarios"):
        seed = seed_list(study["seeds"])[0]
        for variant in study["variants"]:
            by_base: dict[str, dict[str, int | None]] = defaultdict(dict)
            for key, setup in zip(study["instances"], variant["setups"], strict=True):
                by_base[results.scenarios[key].base][key] = row_of.get((setup, seed))
            for base, runs in by_base.items():
                parts = [study["name"]] + [results.label(base)] * (len(by_base) > 1)
                parts += [variant["label"]] * (len(study["variants"]) > 1)
                yield WhatIfs(results, ", ".join(parts), runs)
