"""What `gutp solve` prints: text for a person, or one JSON object."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._problem import fronts, plans
from .._problem.fronts import Question
from .._problem.instance import Instance, has_emission, has_trips, lane_values
from .._solve.result import Result

PLANS = {"cost": "cheapest", "balanced": "balanced", "emission": "cleanest"}
MOST_SHIPMENTS, MOST_STEPS, MOST_NAMES = 200, 12, 20


def number(value: float) -> str:
    """Two decimals, or four digits if that is more, without trailing zeros."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    text = f"{value:,.{max(2, 3 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{share:.2%}" if share == 0 or abs(share) >= 1e-4 else f"{100 * share:.2g}%"


def shipments(instance: Instance, result: Result) -> tuple[list[str], list[list[Any]]]:
    """The header and rows of the plan's used lanes."""
    used = np.nonzero(result.plan)
    cost, emission = plans.lane_totals(instance, result.plan)
    columns: dict[str, Any] = {
        "from": [instance.suppliers[i] for i in used[0]],
        "to": [instance.customers[j] for j in used[1]],
        "quantity": result.plan[used].tolist(),
        "cost": cost[used].tolist(),
    }
    if has_emission(instance):
        columns["emission"] = emission[used].tolist()
    if has_trips(instance) or instance.truck_capacity is not None:
        trips = result.trips[used]
        columns["trips"] = list(map(int, trips.tolist()))
        if instance.truck_capacity is not None:
            room = trips * lane_values(instance, "truck_capacity")[used]
            columns["fill"] = np.where(np.isinf(room), np.nan, result.plan[used] / room).tolist()
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def leftovers(instance: Instance, result: Result) -> dict[str, float]:
    """Spare supply (S1) or unmet demand (S2), by name."""
    capacity, names = plans.sides(instance)[1], plans.side_names(instance)[1]
    left = capacity - plans.by_lines(instance, result.plan).sum(axis=0)
    return {names[at]: float(left[at]) for at in np.flatnonzero(left > 1e-9 * capacity)}


def warnings(instance: Instance, result: Result) -> list[str]:
    found = []
    if result.overload:
        over, names = plans.overloads(instance, result.plan), plans.side_names(instance)[1]
        worst, capacity = int(np.argmax(over)), plans.sides(instance)[1]
        load = plans.by_lines(instance, result.plan)[:, worst].sum()
        found.append(
            f"this plan cannot be shipped: it breaks {np.count_nonzero(over)} of the capacities, "
            f"which were ignored. {names[worst]!r} has {number(capacity[worst])} and is given "
            f"{number(load)}"
        )
    if result.algorithm == "exact" and not result.optimal:
        found.append("the search stopped before it had proven the plan optimal")
    return found


def as_json(instance: Instance, result: Result) -> str:
    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    content = {
        "algorithm": result.algorithm,
        "scenario": result.scenario,
        "cost": result.cost,
        "emission": result.emission,
        "gap": finite(result.gap),
        "gap_to_optimum": finite(result.gap_to_optimum),
        "optimal": result.optimal,
        "overload": finite(result.overload),
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "evaluations": result.evaluations,
        "options": result.options,
        "suppliers": instance.suppliers,
        "customers": instance.customers,
        "plan": result.plan.tolist(),
        "front": result.front.tolist(),
    }
    if has_trips(instance):
        content["trips"] = [list(map(int, row)) for row in result.trips.tolist()]
    return json.dumps(content, allow_nan=False)


def as_text(instance: Instance, result: Result) -> str:
    supply, demand = math.fsum(instance.supply), math.fsum(instance.demand)
    rule = "every demand is met" if instance.scenario == "S1" else "all supply is shipped"
    lines = [
        "{}: {} suppliers, {} customers".format(_safe(instance.name), *instance.shape),
        f"Scenario {instance.scenario}: supply {number(supply)}, demand {number(demand)}; {rule}.",
        "",
    ]
    if has_emission(instance):
        three = [result.choose(prefer=name) for name in PLANS]
        rows = [[name, *(getattr(each, name) for each in three)] for name in ("cost", "emission")]
        lines += _table(["", *PLANS.values()], rows)
        whole_front = result.optimal and not has_trips(instance)
        lines += [""] if whole_front else ["(among the plans that this search found)", ""]
        totals = f"cost {number(result.cost)}, emission {number(result.emission)}"
    else:
        lines += ["There is no emission data, so only cost is minimised.", ""]
        totals = f"cost {number(result.cost)}"
    lines += [f"{title(instance, result)}: {totals}", _quality(instance, result), ""]
    header, rows = shipments(instance, result)
    if header[-1] == "fill":
        rows = [[*row[:-1], "-" if math.isnan(row[-1]) else f"{row[-1]:.0%}"] for row in rows]
    lines += _table(header, rows[:MOST_SHIPMENTS], left=2)
    if len(rows) > MOST_SHIPMENTS:
        lines.append(f"... and {len(rows) - MOST_SHIPMENTS:,} more; --out DIR writes them all")
    left = [
        f"{_safe(name)} {number(amount)}" for name, amount in leftovers(instance, result).items()
    ]
    left[MOST_NAMES:] = [f"and {len(left) - MOST_NAMES} more"] * (len(left) > MOST_NAMES)
    kind = "Spare supply" if instance.scenario == "S1" else "Unmet demand"
    lines += ["", f"{kind}: {'; '.join(left) or 'none'}"]
    return "\n".join(lines + _abatement(result.front))


def title(instance: Instance, result: Result) -> str:
    question = Question.of(result.options)
    if question.max_cost is not None:
        return f"Cleanest plan within a budget of {number(question.max_cost)}"
    if not has_emission(instance) or (result.algorithm == "ga" and not question.asked):
        return "Cheapest plan"
    if question.max_emission is not None:
        return f"Cheapest plan under an emission cap of {number(question.max_emission)}"
    if question.carbon_price is not None:
        return f"Best plan at a carbon price of {number(question.carbon_price)}"
    if not question.asked and "carbon_weight" in result.options:
        return "Fittest plan"
    return f"{PLANS[question.prefer or 'balanced'].capitalize()} plan"


def _quality(instance: Instance, result: Result) -> str:
    start = f"Found by {result.algorithm} in {result.seconds:.2g} s"
    if result.optimal:
        return f"{start}, and proven optimal."
    if has_trips(instance):
        return f"{start}; proven at most {percent(result.gap_to_optimum)} from optimal."
    return f"{start}; its gap to the exact front is {percent(result.gap)}."


def _abatement(front: np.ndarray) -> list[str]:
    if len(front) < 2:
        return []
    # A long front is cut at even savings, and each row then gives the mean price of its stretch.
    cuts = np.linspace(front[0, 1], front[-1, 1], MOST_STEPS + 1)
    shown = front
    if len(front) > MOST_STEPS + 1:
        shown = front[np.unique(np.abs(front[:, 1, None] - cuts).argmin(axis=0))]
    steps = zip(shown[1:].tolist(), fronts.abatement_costs(shown).tolist(), strict=True)
    rows = [[emission, cost, price] for (cost, emission), price in steps]
    merged = f" (means over its {len(front) - 1} steps)" if shown is not front else ""
    return [
        "",
        f"The cost of each further unit of CO2 saved, from the cheapest plan on{merged}:",
        *_table(["emission down to", "cost up to", "per unit saved"], rows, left=0),
    ]


def _table(header: Sequence[str], rows: list[list[Any]], left: int = 1) -> list[str]:
    cells = [
        [_safe(x) if isinstance(x, str) else number(x) for x in row] for row in (header, *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if at < left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]


def _safe(name: str) -> str:
    """Keep a name from breaking a line or steering the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name)
