"""The answer of `locate` as rows, tables and sentences."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..._dispatch.solution import Solution
from ..._location.driver import Locations
from ..._location.sweep import Located
from ..._model.fronts import PROOF_TOLERANCE, Question
from ..._model.network.features import choices, counts
from ..._model.network.plan import service
from ..._model.network.plan.rows import Rows
from ..._model.presentation import wording
from ..._model.presentation.objective import objective_of
from ..._model.presentation.units import units_of
from ..._model.presentation.wording import percent, roughly, safe
from ..._model.problem import annotations, has_emission, lane_km, model_of
from ..._reading.estimates.completion import points_of
from ..._reading.recipe.findings import counted
from ..plan import shipments
from ..plan.baseline import Today
from ..plan.comparison import today_in_words
from ..plan.text import caveats, details
from ..tables.columns import column
from ..tables.table import Cell, Table
from ..tables.text import aligned

# The keys of a row, all None for a count with no plan.
FIGURES = ("open", "cost", "emission", "mean_distance", "max_distance", "shortfall")
FIGURES_OF_THE_SEARCH = ("gap_to_optimum", "optimal", "seconds")


class Summary:
    """`rows` has one for each count, in rising order."""

    def __init__(self, found: Locations, today: Today | None, notes: tuple[str, ...] = ()) -> None:
        """`notes` are those on any edits."""
        self.found, self.network, self.today, self._notes = found, found.network, today, notes
        self.units, self.objective = units_of(self.network), objective_of(self.network)
        self.has_emission = has_emission(self.network)
        self.plans = {x.sites: x.solution for x in found.by_count.values() if x.solution}
        self.rows: Rows = list(map(_row, found.by_count.values()))
        self._question = Question.of(found.options) if self.has_emission else Question("cost")

    @cached_property
    def sites(self) -> Rows:
        """Each open site of each count, the busiest first."""
        return [{"count": x} | row for x, own in self.plans.items() for row in _sites(own)]

    @cached_property
    def best(self) -> int | None:
        """The least count with the best answer to the question. Balanced plans have no best."""
        if not self.plans or (weights := self._question.weights) is None:
            return None
        values = {x: float(np.dot(weights, (y.cost, y.emission))) for x, y in self.plans.items()}
        least = min(values.values())
        return min(x for x in values if values[x] <= least + PROOF_TOLERANCE * abs(least))

    def headline(self) -> str:
        if len(self.plans) == 1:
            count, plan = next(iter(self.plans.items()))
            return f"With {counted(count, 'site')}, the plan {self._totals(plan)}."
        if self.best is None:
            balanced = "Each count has its own balanced plan, so none is the best."
            return balanced if self.plans else "No count has a plan."
        text = f"the best is {counted(self.best, 'site')}: it {self._totals(self.plans[self.best])}"
        if choices.charges(model := model_of(self.network)).any() or choices.sized(model).any():
            return f"Of these counts, {text}."
        return f"With no charge for opening, {text}. A site pays if it costs less than it saves."

    def _totals(self, plan: Solution) -> str:
        text = f"{self.objective.verb} {roughly(self.objective.of(plan.cost), self.units.cost)}"
        return (
            text + f" and emits {roughly(plan.emission, self.units.emission)}" * self.has_emission
        )

    def scope(self) -> list[str]:
        """What was asked, and among which sites."""
        model = model_of(self.network)
        among = counted(int(counts.may_close(model).sum()), "candidate")
        lines = [f"{wording.question(self._question, self.units, self.objective)}, for each count."]
        if places := self.found.places:
            lines.append(
                f"The {among} are proposed at the customers' {counted(places, 'place')}. Each gap "
                "is proven among those candidates, and a site elsewhere may be better."
            )
        else:
            lines.append(f"The sites are chosen from {among}{caveats.without(self.network)}.")
        if fixed := np.flatnonzero(choices.fixed(model, True)).tolist():
            names = details.listed([model.name("site", at) for at in fixed])
            lines.append(f"Fixed open, and not counted: {names}.")
        if self.today:
            lines.append(f"Today: {today_in_words(self.network, self.today)}.")
        return lines

    def warnings(self) -> list[str]:
        found = caveats.warnings(self.network) + [f"Warning: {safe(x)}" for x in self._notes]
        if unproven := [str(count) for count, plan in self.plans.items() if not plan.optimal]:
            found.append(
                f"Warning: not proven optimal for {details.listed(unproven)} sites, so small "
                "differences may be noise. Allow more time with --time-limit"
            )
        if any(row["shortfall"] for row in self.rows):
            found.append("Warning: a plan that leaves demand unmet ships less")
        return found

    def notes(self) -> list[str]:
        said = annotations(self.network)
        return [safe(str(note)) for note in (*self.found.notes, *said.notes, *said.estimates)]

    def reasons(self) -> list[str]:
        """Counts that fail for the same reason share a line."""
        failed: dict[str, list[str]] = {}
        for row in (row for row in self.rows if row["reason"]):
            failed.setdefault(row["reason"], []).append(str(row["count"]))
        return [f"With {details.listed(x)}: {safe(reason)}." for reason, x in failed.items()]

    def measures(self) -> dict[str, str]:
        """The figures that say something here, with their titles."""
        titles = {"cost": self.objective.name} | ({"emission": "CO2"} if self.has_emission else {})
        further = {"mean_distance": "mean distance", "max_distance": "farthest"}
        further["shortfall"] = "unmet"
        return titles | {x: y for x, y in further.items() if any(row[x] for row in self.rows)}

    def shown(self, name: str) -> list[float]:
        """A figure for each count, with NaN for none, and with prices the profit."""
        sign = self.objective.sign if name == "cost" else 1
        return [math.nan if row[name] is None else 0.0 + sign * row[name] for row in self.rows]

    def table(self) -> Table:
        """For people. `saves` is against the count before."""
        titles, costs = self.measures(), self.objective.sign * np.array(self.shown("cost"))
        columns = [column("count", "sites"), *map(column, titles, titles.values())]
        values: list[list[Any]] = [[row["count"] for row in self.rows], *map(self.shown, titles)]
        if len(self.plans) > 1:
            columns.insert(2, column("saves", "saves" if self.objective.sign > 0 else "gains"))
            values.insert(2, (0.0 - np.diff(costs, prepend=math.nan)).tolist())
        values.append(list(map(_gap, self.rows)))
        return Table([*columns, column("gap_to_optimum", "gap")], zip(*values, strict=True))

    def as_text(self) -> str:
        lines = [safe(self.network.name), *self.scope(), "", *aligned(self.table(), self.units, 0)]
        lines += ["", self.headline(), *self.reasons()]
        width = len(str(self.rows[-1]["count"]))
        lines += ["", "Open sites, the busiest first:"] * bool(self.plans)
        for count in self.plans:
            names = [row["site"] for row in self.sites if row["count"] == count]
            lines.append(f"{count:{width}}  {details.listed(names, '; ')}")
        remarks = self.warnings() + [f"Note: {note}" for note in self.notes()]
        return "\n".join(lines + [""] * bool(remarks) + remarks)

    def as_json(self) -> dict[str, Any]:
        said = annotations(self.network)
        content: dict[str, Any] = {"counts": self.rows, "sites": self.sites}
        content["candidates"] = int(counts.may_close(model_of(self.network)).sum())
        content |= {"proposed": bool(self.found.places), "options": self.found.options}
        more = {key: getattr(said, key) for key in ("to_use", "doubts", "estimates")}
        more["notes"] = [*self.found.notes, *said.notes]
        more["units"] = self.units.stated()
        more["baseline"] = self.today and {"cost": self.today.cost, "emission": self.today.emission}
        return content | {key: value for key, value in more.items() if value}


def _row(located: Located) -> dict[str, Any]:
    row = {"count": located.sites, **dict.fromkeys((*FIGURES, *FIGURES_OF_THE_SEARCH))}
    if plan := located.solution:
        km = service.last_legs(model_of(plan.problem), plan.plan, lane_km(plan.problem))[0]
        row |= {key: getattr(plan, key) for key in (*FIGURES[:4], *FIGURES_OF_THE_SEARCH)}
        row["max_distance"] = float(km.max()) if len(km) else None
        row["shortfall"] = details.unmet(plan.shortfall)
        row["gap_to_optimum"] = plan.gap_to_optimum if math.isfinite(plan.gap_to_optimum) else None
    return row | {"reason": located.reason}


def _gap(row: dict[str, Any]) -> Cell:
    if (gap := row["gap_to_optimum"]) is None:
        return Cell(text := "no plan" if row["reason"] else "not known", text)
    return Cell("proven" if row["optimal"] else percent(gap), gap)


def _sites(plan: Solution) -> Rows:
    model, sent = model_of(plan.problem), shipments.of_plan(plan)
    start, end, km = sent.lanes.column("from"), sent.lanes.column("to"), sent.distance()
    points, rows = points_of(model), []
    for site in np.flatnonzero(choices.opened(model, plan.plan)).tolist():
        known = (own := start == site) & ~np.isnan(km)
        lat, lon = (None if math.isnan(x) else x for x in points[:, site].tolist())
        rows.append(
            {"site": model.name("site", site), "lat": lat, "lon": lon}
            | {"quantity": float(sent.quantity[own].sum()), "customers": len(np.unique(end[own]))}
            | {"mean_distance": service.mean_distance(km[known], sent.quantity[known])}
        )
    return sorted(rows, key=lambda row: -row["quantity"])
