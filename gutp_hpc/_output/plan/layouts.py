"""Where the answer is laid out by the kind of problem.

A network has tables of supply, stock, shortage and limits. An instance has suppliers and customers,
a matrix for a plan, and a price for each party. A Solver model has cells and constraints.
"""

import math
from typing import Any

import numpy as np

from ..._dispatch.solution import Solution
from ..._model import plans
from ..._model.instance_data import InstanceData
from ..._model.network.plan.rows import Rows
from ..._model.presentation.objective import objective_of
from ..._model.presentation.units import units_of
from ..._model.presentation.wording import amount, number, percent, safe
from ..._model.problem import (
    Problem,
    annotations,
    has_emission,
    has_site_choices,
    has_trips,
    lane_km,
    model_of,
    size_label,
)
from ..._model.two_roles import as_given
from ..._model.validation import Floats
from ..._programme import limits
from ..._programme.features.demand import DEMAND
from ..._programme.features.supply import ALL_SHIPPED, SUPPLY
from ..._programme.programme import Programme
from ..._reading.cells.sheet import key as same_name
from ..._solvers.clock import Clock
from ..._solvers.linear.diagnosis.baseline_flows import TOLERANCE, Completions
from ..._solvers.linear.diagnosis.sensitivity import marginal_values
from ..tables.table import Table
from ..tables.text import aligned, section
from . import shipments
from .text.details import MOST_NAMES, has_limits

MOST_SHIPMENTS = 200


class OfNetwork:
    """The sections and files of the answer for a network."""

    files: tuple[str, ...] = ("supplied", "stock", "shortfall", "limits", "site_sets")
    has_shipments = True

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model, self.units = problem, model_of(problem), units_of(problem)

    def heading(self) -> list[str]:
        model = self.model
        short = [model.name("product", at) for at in np.flatnonzero(model.rationed).tolist()]
        of = f" of {safe(', '.join(short))}" if any(short) else ""
        rule = f"Supply{of} is below demand, and with no `penalty` all of it is shipped."
        return [f"{safe(self.problem.name)}: {size_label(self.problem)}", *[rule] * bool(short)]

    def plain_heading(self) -> list[str]:
        """The heading with none of the paper's terms."""
        return self.heading()

    def further(self) -> dict[str, str]:
        """The title of each further table of a result that this problem can fill, by its name."""
        tables = self.model.tables
        found = (
            ("sizes", "Sizes chosen", tables["sizes"].size),
            ("runs", "Processes that run", tables["processes"].size),
            ("broken", "Rules that are broken", "penalty" in tables["rules"]),
            ("by_period", "Totals by period", self.model.periods > 1),
            ("distance_bands", "Distance to the customer", lane_km(self.problem) is not None),
        )
        return {name: title for name, title, is_possible in found if is_possible}

    def plan(self, result: Solution) -> Table:
        """The table of plan.csv."""
        return shipments.table(result)

    def plan_as_text(self, result: Solution) -> list[str]:
        table = self.plan(result)
        lines, more = (
            aligned(table.first(MOST_SHIPMENTS), self.units),
            len(table.rows) - MOST_SHIPMENTS,
        )
        return lines + [f"... and {more:,} more; --out DIR writes them all"] * (more > 0)

    def totals_by_product(self) -> list[str]:
        model = self.model
        totals = [
            np.bincount(part.product, part.column("quantity"), model.products).tolist()
            for part in (model.entries.supply, model.entries.demand)
        ]
        rows = [
            [name, *("no limit" if total == np.inf else total for total in both)]
            for name, *both in zip(model.names["product"] or ["all"], *totals, strict=True)
        ]
        return aligned(Table(("product", "supply", "demand"), rows), self.units, left=1)

    def overload(self, result: Solution) -> str:
        return f"it passes a limit by {percent(result.overload)}"

    def shows_worth(self, result: Solution) -> bool:
        """Whether `result.limits` is among what is shown."""
        return has_limits(self.problem, result)

    def after_shipments(self, result: Solution) -> list[str]:
        units, breakdown = self.units, result.breakdown
        shown = ("cost", "emission")[: 1 + has_emission(self.problem)]
        kinds = [row for row in breakdown["kind"] if row["cost"] or row["emission"]]
        modes = breakdown["mode"] * any(row["mode"] is not None for row in breakdown["mode"])
        lines = []
        for title, rows, keys in (
            ("Totals by kind:", kinds, ("kind", *shown)),
            ("Transport by mode:", modes, ("mode", "quantity", *shown)),
        ):
            lines += section(title, [{key: row[key] for key in keys} for row in rows], units)
        lines += self._further_as_text(result)
        may_stay = self.model.tables["stocks"].size
        title = "Stock at the end of a period:" if may_stay else "Stock carried to the next period:"
        lines += section(title, result.stock, units)
        lines += section("Unmet demand:", result.shortfall, units) or ["", "Unmet demand: none"]
        return lines + (self._worth("Limits", result.limits) if self.shows_worth(result) else [])

    def _further_as_text(self, result: Solution) -> list[str]:
        lines = []
        for name, title in self.further().items():
            mean = result.mean_distance if name == "distance_bands" else None
            title += "" if mean is None else f", {number(mean)} km on average"
            lines += section(f"{title}:", getattr(result, name), self.units)
        return lines

    def _further_as_json(self, result: Solution) -> dict[str, Any]:
        names = [name for name in ("by_period", "distance_bands") if name in self.further()]
        return {
            x: getattr(result, x)
            for x in names + ["distances", "mean_distance"] * ("distance_bands" in names)
        }

    def _worth(self, what: str, binding: Rows) -> list[str]:
        if not binding:
            return []
        price, objective = binding[0]["carbon_price"], objective_of(self.problem)
        sign, verb = ("+", "saved") if objective.sign > 0 else ("−", "gained")
        total = objective.name + f" {sign} {number(price)} × emission" * bool(price)
        title = f"{what} that bind, and the {total} {verb} for each unit that one is eased:"
        return section(title, [row | {"carbon_price": None} for row in binding], self.units)

    def json(self, result: Solution) -> dict[str, Any]:
        names = ["site_sets"] * has_site_choices(self.problem) + ["supplied", "stock", "breakdown"]
        names += ["revenue", "sizes", "runs", "broken"] + ["limits"] * self.shows_worth(result)
        return (
            {name: getattr(result, name) for name in names}
            | self._further_as_json(result)
            | self._matrices(result)
        )

    def limits(self, result: Solution) -> Rows:
        """The limits that the plan is at, with their shadow prices where those are known."""
        if self.shows_worth(result):
            return result.limits
        programme = Programme(self.model)
        return limits.reached(programme, programme.flows(result.plan))

    def prices(self, result: Solution) -> list[list[Any]] | None:
        """The rows of shadow_prices.csv, for an optimal plan of a linear problem."""
        if not (annotations(self.problem).parties and self.shows_worth(result)):
            return None
        price, plan = result.carbon_price(), self.model.as_entries(result.plan)
        return [[*row, price] for row in marginal_values(Programme(self.model), plan, price)]

    def completed(self, sent: Floats, clock: Clock) -> tuple[Floats, list[str], Completions | None]:
        """A plan that has only these lanes: the whole plan, what it breaks, and other ways."""
        completions = Completions(self.model, sent[self.model.entries.lanes.part], clock)
        return *completions.at(0), completions

    def _matrices(self, result: Solution) -> dict[str, Any]:
        """Tables of direct lanes also give the keys of an instance's JSON."""
        if not (parties := annotations(self.problem).parties):
            return {}
        rows, columns = ({same_name(str(x)): at for at, x in enumerate(side)} for side in parties)
        plan, trips = np.zeros((2, len(parties[0]), len(parties[1])))
        for flow, count in zip(result.flows, result.trips, strict=True):
            start, end = same_name(flow["from"]), same_name(flow["to"])
            while end not in columns and end != as_given(end):
                end = as_given(end)
            if start not in rows or end not in columns:
                return {}
            plan[rows[start], columns[end]] += flow["quantity"]
            trips[rows[start], columns[end]] += count
        content = {"suppliers": parties[0], "customers": parties[1], "plan": plan.tolist()}
        return content | ({"trips": trips.astype(int).tolist()} if has_trips(self.problem) else {})


class OfInstance(OfNetwork):
    """One side has amounts to be met exactly, and the other has capacities."""

    files = ()
    problem: InstanceData

    def heading(self) -> list[str]:
        size, balance = self.plain_heading()
        return [size, f"Scenario {self.problem.scenario}: {balance[0].lower()}{balance[1:]}"]

    def plain_heading(self) -> list[str]:
        problem, unit = self.problem, self.units.quantity
        supply, demand = (amount(math.fsum(x), unit) for x in (problem.supply, problem.demand))
        rule = "every demand is met" if problem.scenario == "S1" else "all supply is shipped"
        return [
            "{}: {} suppliers, {} customers".format(safe(problem.name), *problem.shape),
            f"Supply {supply}, demand {demand}; {rule}.",
        ]

    def totals_by_product(self) -> list[str]:
        return []

    def overload(self, result: Solution) -> str:
        over = plans.overloads(self.problem, result.plan)
        name, capacity, load = self._capacities(result.plan)[int(np.argmax(over))]
        return (
            f"it breaks {np.count_nonzero(over)} of the capacities, which were ignored. {name!r} "
            f"has {number(capacity)} and is given {number(load)}"
        )

    def shows_worth(self, result: Solution) -> bool:
        return False

    def after_shipments(self, result: Solution) -> list[str]:
        left = [
            f"{safe(name)} {amount(capacity - load, self.units.quantity)}"
            for name, capacity, load in self._capacities(result.plan)
            if capacity - load > 1e-9 * capacity
        ]
        left[MOST_NAMES:] = [f"and {len(left) - MOST_NAMES} more"] * (len(left) > MOST_NAMES)
        kind = "Spare supply" if self.problem.scenario == "S1" else "Unmet demand"
        return [*self._further_as_text(result), "", f"{kind}: {'; '.join(left) or 'none'}"]

    def json(self, result: Solution) -> dict[str, Any]:
        names = {side: getattr(self.problem, side) for side in ("suppliers", "customers")}
        return names | {"plan": result.plan.tolist()} | self._further_as_json(result)

    def limits(self, result: Solution) -> Rows:
        side = int(self.problem.scenario == "S2")
        rows: dict[int, dict[str, Any]] = {
            at: {"limit": ("supply", "demand")[side], "site": name, "quantity": capacity}
            for at, (name, capacity, load) in enumerate(self._capacities(result.plan))
            if load >= capacity * (1 - plans.FEASIBILITY_TOLERANCE)
        }
        if not has_limits(self.problem, result):
            return list(rows.values())
        price, *prices = result.shadow_prices()
        for at, row in rows.items():
            row |= {"worth": 0.0 - float(prices[side][at]), "carbon_price": price}
        return sorted(rows.values(), key=lambda row: -row["worth"])

    def prices(self, result: Solution) -> list[list[Any]] | None:
        (price, of_supply, of_demand), instance = result.shadow_prices(), self.problem
        sides = (
            ("supply", instance.suppliers, instance.supply, result.plan.sum(axis=1), of_supply),
            ("demand", instance.customers, instance.demand, result.plan.sum(axis=0), of_demand),
        )
        return [[side, *row, price] for side, *own in sides for row in zip(*own, strict=True)]

    def completed(self, sent: Floats, clock: Clock) -> tuple[Floats, list[str], Completions | None]:
        exact, most = (DEMAND, SUPPLY) if self.problem.scenario == "S1" else (ALL_SHIPPED, DEMAND)
        amounts = zip(
            plans.side_names(self.problem)[0],
            plans.sides(self.problem)[0].tolist(),
            plans.by_lines(self.problem, sent).sum(axis=1).tolist(),
            strict=True,
        )
        passed = [(name, limit, x) for name, limit, x in self._capacities(sent) if x > limit]
        breaks = [
            limits.Limit(wording, limit, name).broken(value - limit)
            for wording, parties in ((most, passed), (exact, amounts))
            for name, limit, value in parties
            if abs(value - limit) > TOLERANCE * limit
        ]
        return sent, breaks, None

    def _capacities(self, plan: Floats) -> list[tuple[str, float, float]]:
        """Each party that has one: its name, its capacity and its load."""
        names, capacity = plans.side_names(self.problem)[1], plans.sides(self.problem)[1]
        load = plans.by_lines(self.problem, plan).sum(axis=0)
        return list(zip(names, capacity.tolist(), load.tolist(), strict=True))


class OfCells(OfNetwork):
    """A Solver model that is solved as it is written. Its processes are its variables."""

    files = ("limits",)
    has_shipments = False

    def heading(self) -> list[str]:
        count = len(annotations(self.problem).variables)
        return [f"{safe(self.problem.name)}: a linear model of {count:,} variables"]

    def further(self) -> dict[str, str]:
        return {}

    def plan(self, result: Solution) -> Table:
        return Table.of(result.cells)

    def totals_by_product(self) -> list[str]:
        return []

    def after_shipments(self, result: Solution) -> list[str]:
        binding = self.limits(result)
        if not binding:
            return ["", "No constraint binds."]
        if self.shows_worth(result):
            return self._worth("Constraints", binding)
        return section("Constraints that bind:", binding, self.units)

    def json(self, result: Solution) -> dict[str, Any]:
        objective = objective_of(self.problem).of(result.cost)
        return {"objective": objective, "cells": result.cells, "limits": self.limits(result)}

    def limits(self, result: Solution) -> Rows:
        """The user's constraints that the plan is at.

        The limits of its processes are not among them.
        """
        rules = [row for row in super().limits(result) if row["site"] is None]
        # An equation is at both of its limits, and only one of them is worth easing.
        once = {row["limit"]: row for row in sorted(rules, key=lambda x: x.get("worth") or 0.0)}
        return [row for row in rules if once[row["limit"]] is row]


def layout_of(problem: Problem) -> OfNetwork:
    if annotations(problem).variables:
        return OfCells(problem)
    return OfInstance(problem) if isinstance(problem, InstanceData) else OfNetwork(problem)
