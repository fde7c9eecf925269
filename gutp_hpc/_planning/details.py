"""The parts of a summary that differ between an instance and a network."""

import math
from typing import Any

import numpy as np

from .._api.result import Result
from .._formats.tables.sheet import key as same_name
from .._formats.wording import amount, number, safe, table
from .._model import plans
from .._model.instance import Instance, lane_values
from .._model.network.model import Network, model_of
from .._model.network.plans import in_use, lane_totals, trips_and_loads
from .._model.network.rows import Rows
from .._model.problem import Problem, from_reader, has_emission, has_trips, is_linear, size_label
from .._model.units import Units, units_of

MOST_NAMES, MOST_ROWS = 20, 12
Grid = tuple[list[str], list[list[Any]]]


def heading(problem: Problem) -> list[str]:
    if isinstance(problem, Network):
        model = model_of(problem)
        short = [model.name("product", at) for at in np.flatnonzero(model.rationed).tolist()]
        of = f" of {safe(', '.join(short))}" if any(short) else ""
        rule = f"Supply{of} is below demand, and with no `penalty` all of it is shipped."
        return [f"{safe(problem.name)}: {size_label(problem)}", *[rule] * bool(short)]
    unit = units_of(problem).quantity
    supply, demand = (amount(math.fsum(side), unit) for side in (problem.supply, problem.demand))
    rule = "every demand is met" if problem.scenario == "S1" else "all supply is shipped"
    return [
        "{}: {} suppliers, {} customers".format(safe(problem.name), *problem.shape),
        f"Scenario {problem.scenario}: supply {supply}, demand {demand}; {rule}.",
    ]


def totals(problem: Problem, plan: Any) -> str:
    """Such as: cost 260 EUR, emission 170 kg."""
    names = ("cost", "emission")[: 1 + has_emission(problem)]
    units = units_of(problem)
    return ", ".join(f"{name} {amount(getattr(plan, name), units.of(name))}" for name in names)


def unmet(shortfall: Rows) -> float:
    return math.fsum(row["quantity"] for row in shortfall)


def grid(rows: Rows, keys: tuple[str, ...] = ()) -> Grid:
    """Without the columns that are empty in every row. With no rows, `keys` is the header."""
    header = (
        [key for key in rows[0] if any(row[key] is not None for row in rows)]
        if rows
        else list(keys)
    )

    def cell(key: str, value: Any) -> Any:
        return "" if value is None else str(value) if key == "period" else value

    return header, [[cell(key, row[key]) for key in header] for row in rows]


def shipments(problem: Problem, result: Result) -> Grid:
    """The lanes used, each with the cost and emission of its transport."""
    if isinstance(problem, Network):
        model = model_of(problem)
        lanes = in_use(model.entries.lanes, result.plan)[0]
        cost, emission = lane_totals(model, result.plan)
        (trips, sent, _), trucks = (
            trips_and_loads(model, result.plan),
            lanes.column("truck_capacity"),
        )
        counted = result.trips
        sized = "truck_capacity" in lanes.table
    else:
        used = np.nonzero(result.plan)
        cost, emission = (totals[used] for totals in plans.lane_totals(problem, result.plan))
        sent, trucks, trips = (
            result.plan[used],
            lane_values(problem, "truck_capacity")[used],
            result.trips[used],
        )
        sized, counted = problem.truck_capacity is not None, trips
    header, rows = grid(result.flows, ("from", "to", "quantity"))
    columns = {"cost": cost} | ({"emission": emission} if has_emission(problem) else {})
    if has_trips(problem) or sized:
        columns["trips"] = counted.astype(int)
    if sized:
        columns["fill"] = np.where(np.isinf(trucks), np.nan, sent / (trips * trucks))
    more = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [*header, *columns], [[*row, *rest] for row, rest in zip(rows, more, strict=True)]


def after_shipments(problem: Problem, result: Result) -> list[str]:
    if isinstance(problem, Instance):
        return _leftovers(problem, result)
    units = units_of(problem)
    breakdown, shown = result.breakdown, ("cost", "emission")[: 1 + has_emission(problem)]
    kinds = [row for row in breakdown["kind"] if row["cost"] or row["emission"]]
    modes = breakdown["mode"] if any(row["mode"] is not None for row in breakdown["mode"]) else []
    lines = section(
        "Totals by kind:", [{key: row[key] for key in ("kind", *shown)} for row in kinds], units
    )
    lines += section(
        "Transport by mode:",
        [{key: row[key] for key in ("mode", "quantity", *shown)} for row in modes],
        units,
    )
    lines += section("Stock carried to the next period:", result.stock, units)
    lines += section("Unmet demand:", result.shortfall, units) or ["", "Unmet demand: none"]
    if has_limits(problem, result) and (limits := result.limits):
        price = limits[0]["carbon_price"]
        saved = f"cost + {number(price)} × emission" if price else "cost"
        title = f"Limits that bind, and the {saved} saved for each unit that one is eased:"
        lines += section(title, [row | {"carbon_price": None} for row in limits], units)
    return lines


def as_matrices(network: Network, result: Result) -> dict[str, Any]:
    """Tables of direct lanes also give the keys of an instance's JSON."""
    parties = from_reader(network, "parties", list)
    if len(parties) != 2 or not all(isinstance(side, list) for side in parties):
        return {}
    rows, columns = ({same_name(str(name)): at for at, name in enumerate(side)} for side in parties)
    plan, trips = np.zeros((2, len(parties[0]), len(parties[1])))
    for flow, count in zip(result.flows, result.trips, strict=True):
        start, end = same_name(flow["from"]), same_name(flow["to"])
        while end not in columns and end.endswith(" (customer)"):
            end = end.removesuffix(" (customer)")
        if start not in rows or end not in columns:
            return {}
        plan[rows[start], columns[end]] += flow["quantity"]
        trips[rows[start], columns[end]] += count
    content = {"suppliers": parties[0], "customers": parties[1], "plan": plan.tolist()}
    return content | ({"trips": trips.astype(int).tolist()} if has_trips(network) else {})


def has_limits(problem: Problem, result: Result) -> bool:
    return result.optimal and is_linear(problem) and result.options["capacity"] == "enforce"


def listed(names: list[str]) -> str:
    more = [f"and {len(names) - MOST_NAMES} more"] * (len(names) > MOST_NAMES)
    return ", ".join([*map(safe, names[:MOST_NAMES]), *more]) or "none"


def names_in(header: list[str]) -> int:
    """How many columns at the left hold text."""
    return min(header.index(key) for key in ("quantity", "cost", "today", "base") if key in header)


def section(title: str, rows: Rows, units: Units) -> list[str]:
    if not rows:
        return []
    header, cells = grid(rows)
    more = [f"... and {len(rows) - MOST_ROWS:,} more; --out DIR writes them"] * (
        len(rows) > MOST_ROWS
    )
    return [
        "",
        title,
        *table(list(map(units.header, header)), cells[:MOST_ROWS], names_in(header)),
        *more,
    ]


def _leftovers(instance: Instance, result: Result) -> list[str]:
    """Spare supply (S1) or unmet demand (S2), by name."""
    capacity, names = plans.sides(instance)[1], plans.side_names(instance)[1]
    spare = capacity - plans.by_lines(instance, result.plan).sum(axis=0)
    left = [
        f"{safe(names[at])} {amount(spare[at], units_of(instance).quantity)}"
        for at in np.flatnonzero(spare > 1e-9 * capacity)
    ]
    left[MOST_NAMES:] = [f"and {len(left) - MOST_NAMES} more"] * (len(left) > MOST_NAMES)
    kind = "Spare supply" if instance.scenario == "S1" else "Unmet demand"
    return ["", f"{kind}: {'; '.join(left) or 'none'}"]
