"""One study's measures, as variants × instances × seeds arrays with NaN for a missing run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._campaign.store.reader import ResultFile
from ..._campaign.tasks import seed_list
from ..._model.annotations import annotations_of
from ..._model.problem import is_linear, plan_size, size_label
from ..._model.validation import Floats
from ..._solvers.options import BUDGETS, HOOKS, QUESTION
from ..._solvers.user_part import is_user_name
from . import indicators, statistics
from .indicators import Scale
from .measures import MEASURES
from .statistics import Test

OSCILLATION_RATE, DETECTIONS = "Oscillation rate", "Detections per run"
TRACE_MEASURES: dict[str, Callable[[np.ndarray], float]] = {
    OSCILLATION_RATE: lambda trace: float(trace["oscillation"].any()),
    DETECTIONS: lambda trace: trace["oscillation"].sum(),
    "CSC fluctuation": lambda trace: indicators.fluctuation(trace["csc"][1:]),
    "MAD of cost": lambda trace: indicators.absolute_deviation(trace["cost"]),
    "MAD of emission": lambda trace: indicators.absolute_deviation(trace["emission"]),
}


class Study:
    """The stored runs of one study, and the comparisons between its variants."""

    def __init__(
        self, results: ResultFile, stored: dict[str, Any], row_of: dict[tuple[str, int], int]
    ) -> None:
        self.results = results
        self.name: str = stored["name"]
        self.analysis: str = stored["analysis"]
        variants = stored["variants"]
        self.labels: list[str] = [variant["label"] for variant in variants]
        self.settings: list[dict[str, Any]] = [variant["settings"] for variant in variants]
        first = [results.setups[variant["setups"][0]] for variant in variants]
        self.algorithms = list(map(_algorithm_of, first))
        self.options: list[dict[str, Any]] = [setup["options"] for setup in first]
        # The variants that are plain functions, each with the budget that the job set for it.
        self.plugins = {
            at: {x: own for x in BUDGETS if (own := (self.options[at] | budget).get(x)) is not None}
            for at, budget in enumerate(variant.get("budget", {}) for variant in variants)
            if results.is_plugin(variants[at]["setups"][0])
        }
        self.instances = [results.problem(key) for key in stored["instances"]]
        self.instance_labels = [results.label(key) for key in stored["instances"]]
        self.seeds = list(seed_list(stored["seeds"]))
        self.rows = np.array(
            [
                [[row_of.get((key, seed), -1) for seed in self.seeds] for key in variant["setups"]]
                for variant in variants
            ]
        )
        self.present = self.rows >= 0
        self.values = {name: np.full(self.rows.shape, np.nan) for name in MEASURES}
        for name in MEASURES.keys() & results.runs.keys():
            self.values[name][self.present] = results.runs[name][self.rows[self.present]]
        self.values["evaluations"][self.values["evaluations"] < 0] = np.nan
        # Earlier releases stored the number of plans that a plug-in returned.
        self.values["evaluations"][list(self.plugins)] = np.nan
        self.scales: dict[int, Scale] = {}
        for instance in np.flatnonzero(self.present.any(axis=(0, 2))):
            self._measure(int(instance))
        # The others are tested against the first, unless it is a rival and CSC-AGA is there once.
        self.reference = 0 if self.algorithms[0] == "csc-front" else self.only("csc-aga") or 0
        # Variants × instances: whether every seed gave the very same run.
        self.fixed = np.zeros(self.rows.shape[:2], bool)
        for variant, instance in np.ndindex(self.fixed.shape):
            self.fixed[variant, instance] = self._repeats_itself(self.done(variant, instance))

        self.score = "best_F" if self._picks_for_a_plugin() else "F"

    def _picks_for_a_plugin(self) -> bool:
        """Then its F would tell of our rule for picking, which may not be that of its rivals."""
        return any(
            len(self.results.front(row)) > 1
            for at in self.plugins
            if all(self.options[at].get(name) is None for name in QUESTION)
            for row in self.rows[at][self.present[at]]
        )

    def _repeats_itself(self, rows: list[int]) -> bool:
        parts = (self.results.runs["cost"].__getitem__, self.results.front, self.results.trace)
        return len(rows) > 1 and all(
            np.array_equal(part(rows[0]), part(row)) for part in parts for row in rows[1:]
        )

    def _measure(self, instance: int) -> None:
        places = [
            (variant, instance, seed) for variant, seed in np.argwhere(self.present[:, instance])
        ]
        fronts = [self.results.front(self.rows[place]) for place in places]
        exact = {
            variant: self.exact_front(variant, instance)
            for variant in {place[0] for place in places}
        }
        scale = self.scales[instance] = Scale.over(fronts)
        wide = Scale.over(fronts + [front for front in exact.values() if front is not None])
        linear, values = is_linear(self.instances[instance]), self.values
        references = self._references(instance, exact, [at for at, *_ in places], fronts, wide)
        best_known = annotations_of(self.instances[instance].meta).best_known_cost or np.nan
        for place, front in zip(places, fronts, strict=True):
            # These two return the corners of a front whose edges are plans too.
            convex = linear and self.algorithms[place[0]] in ("exact", "csc-ma")
            point, scaled = (
                np.array([values["cost"][place], values["emission"][place]]),
                scale(front),
            )
            values["F"][place] = scale(point).sum()
            values["HV"][place] = indicators.hypervolume(scaled, convex)
            values["CED"][place] = indicators.spread(scaled)
            values["best_F"][place] = scaled.sum(axis=1).min()
            capacity = self.options[place[0]]["capacity"]
            values["IGD_plus"][place], values["epsilon_indicator"][place] = indicators.distances(
                wide(front), convex, references[capacity]
            )
            if capacity == "enforce":
                values["above_best_known"][place] = front[0, 0] / best_known - 1
            if (best := exact[place[0]]) is not None:
                values["HV_share"][place] = indicators.share(front, convex, best, wide)
                own = Scale.over([best]) if len(best) > 1 else wide
                values["HV_strict"][place] = indicators.share(front, convex, best, own)

    def _references(
        self,
        instance: int,
        exact: dict[int, Floats | None],
        variants: list[int],
        fronts: list[Floats],
        scale: Scale,
    ) -> dict[str, Floats]:
        """By capacity model, the scaled exact front; where that is only a bound, the runs' best."""
        models, references = [self.options[at]["capacity"] for at in variants], {}
        for model in set(models):
            best = exact[variants[models.index(model)]]
            if best is not None and is_linear(self.instances[instance]):
                references[model] = indicators.along_edges(scale(best))
            else:
                own = [front for front, each in zip(fronts, models, strict=True) if each == model]
                references[model] = scale(indicators.best_of(own))
        return references

    def measure(self, name: str) -> Floats:
        """One of `MEASURES` or `TRACE_MEASURES`."""
        if name not in self.values:
            self.values |= {each: np.full(self.rows.shape, np.nan) for each in TRACE_MEASURES}
            for place in map(tuple, np.argwhere(self.present)):
                if len(trace := self.results.trace(self.rows[place])):
                    for each, measure in TRACE_MEASURES.items():
                        self.values[each][place] = measure(trace)
        return self.values[name]

    def compare(self, name: str, one: int, other: int, instances: Any = slice(None)) -> Test:
        values, fixed = self.measure(name)[:, instances], self.fixed[[one, other]][:, instances]
        return statistics.compare(values[one], values[other], fixed)

    def convergence(self, one: int, other: int) -> Floats:
        """2 × instances × seeds: processor seconds to reach the best F of the worse of a pair."""
        seconds = np.full((2, *self.rows.shape[1:]), np.nan)
        for instance, seed in np.argwhere(self.present[[one, other]].all(axis=0)):
            rows = self.rows[[one, other], instance, seed]
            progress = [self.results.progress(row) for row in rows]
            if not all(map(len, progress)):
                continue
            curves = [
                self.scales[instance](np.column_stack([trace["cost"], trace["emission"]])).sum(
                    axis=1
                )
                for trace in map(self.results.trace, rows)
            ]
            level = max(curve.min() for curve in curves)
            for side, (curve, marks) in enumerate(zip(curves, progress, strict=True)):
                generation = np.argmax(curve <= level)
                reached = np.interp(generation, marks["generation"], marks["cpu_seconds"])
                seconds[side, instance, seed] = reached
        return seconds

    @property
    def time(self) -> str:
        """The measure of time to compare by. Format 1 recorded only wall time."""
        return (
            "seconds" if np.isnan(self.values["cpu_seconds"][self.present]).any() else "cpu_seconds"
        )

    @property
    def ignores_capacity(self) -> bool:
        """Whether any variant does, so that overloads are worth showing."""
        return any(options["capacity"] == "ignore" for options in self.options)

    @property
    def has_user_code(self) -> bool:
        return any(map(is_user_name, self.algorithms))

    @property
    def follows_the_paper(self) -> bool:
        """Whether its tables and figures have counterparts there."""
        return bool({"csc-aga", "fp-ga"} & set(self.algorithms)) and not self.has_user_code

    def cite(self, counterpart: str) -> str:
        """The end of a caption, such as " (the paper's Table 9)"; or nothing."""
        return f" (the paper's {counterpart})" if self.follows_the_paper else ""

    def has(self, name: str) -> bool:
        """Whether any run has a value of this measure."""
        return bool(len(known(self.values[name])))

    def only(self, algorithm: str) -> int | None:
        """The variant that runs this algorithm, if there is exactly one."""
        return self.algorithms.index(algorithm) if self.algorithms.count(algorithm) == 1 else None

    def one_of_each(self) -> list[int]:
        """The first variant of each algorithm; or all the variants, if they have only one."""
        firsts = sorted({self.algorithms.index(name) for name in self.algorithms})
        return firsts if len(firsts) > 1 else list(range(len(self.labels)))

    def done(self, variant: int, instance: int) -> list[int]:
        """The rows of the finished runs, by rising seed."""
        return [int(row) for row in self.rows[variant, instance] if row >= 0]

    def exact_front(self, variant: int, instance: int) -> Floats | None:
        rows = self.done(variant, instance)
        return self.results.reference_front(rows[0]) if rows else None

    def traces(self, variant: int, instance: int) -> list[np.ndarray]:
        return [
            trace for row in self.done(variant, instance) if len(trace := self.results.trace(row))
        ]

    def groups(self) -> dict[tuple[str, str], list[int]]:
        """The instances of each scenario and size, from small to large."""
        groups: dict[tuple[str, str], list[int]] = {}
        for at, instance in sorted(
            enumerate(self.instances), key=lambda pair: (pair[1].scenario, plan_size(pair[1]))
        ):
            groups.setdefault((instance.scenario, size_label(instance)), []).append(at)
        return groups

    def representatives(self) -> list[int]:
        """The instances to draw: in each scenario, the first with runs of the smallest and largest
        size."""
        by_scenario: dict[str, list[int]] = {}
        for (scenario, _), members in self.groups().items():
            if ready := [at for at in members if at in self.scales]:
                by_scenario.setdefault(scenario, []).append(ready[0])
        return list(
            dict.fromkeys(at for each in by_scenario.values() for at in (each[0], each[-1]))
        )


def _algorithm_of(setup: dict[str, Any]) -> str:
    """With a part of the user's, one of our algorithms counts as another one."""
    name = setup["algorithm"]
    parts = [] if is_user_name(name) else [setup["options"].get(hook) for hook in HOOKS]
    return " with ".join([name, *filter(is_user_name, parts)])


def read_studies(results: ResultFile) -> list[Study]:
    keys = zip(results.runs["setup"], results.runs["seed"].tolist(), strict=True)
    row_of = {key: row for row, key in enumerate(keys) if not results.runs["bottleneck"][row]}
    return [
        Study(results, stored, row_of)
        for stored in results.studies
        if stored["analysis"] not in ("scenarios", "design")
    ]


def known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def mean(values: Floats) -> float:
    return float(known(values).mean()) if len(known(values)) else np.nan
