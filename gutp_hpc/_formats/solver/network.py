"""The tables of a network, from the rows of a model that has been recognised as one."""

import math
from collections import Counter
from typing import Any

from ..._model.errors import InfeasibleError
from .cells import Cell
from .incidence import Incidence, Node
from .labels import Labels
from .settings import NotANetworkError, Row, SolverModel


def tables(
    model: SolverModel, found: Incidence, labels: Labels
) -> tuple[dict[str, Any], dict[Cell, dict[str, Any]]]:
    """The arguments of `Network`, and the lane that each variable stands for."""
    flows = [cell for cell in model.lower if cell not in found.gates]
    if negative := [cell for cell in model.lower if model.cost.get(cell, 0.0) < 0]:
        raise NotANetworkError(
            f"the variable {negative[0]} lowers the objective, and a cost must be 0 or more"
        )
    for cell in flows:
        if found.lower[cell] > found.upper[cell]:
            raise InfeasibleError(f"no feasible plan: the bounds of {cell} contradict each other")
    names, lower = labels.of_nodes(found.nodes), dict(found.lower)
    tail, head = (
        {cell: node for node in found.nodes for cell in node.side(sign)} for sign in (1, -1)
    )
    sources: dict[str, Node] = {}
    for cell in flows:
        # A variable with a loose end comes from, or goes to, a place of its own.
        for ends, sign in ((tail, 1), (head, -1)):
            if cell not in ends:
                bounds = (0.0, math.inf) if sign == 1 else (-math.inf, -lower[cell])
                ends[cell] = node = Node({cell: sign}, *bounds, Row({}, 0, 0, cell, str(cell)))
                name = labels.of_loose_end(cell, sign, found.bounded_at.get(cell))
                if sign == 1 and sources.setdefault(name, node) is not node:
                    ends[cell], sources[name].signs[cell] = sources[name], 1
                    continue
                names[node], lower[cell] = (
                    labels.distinct(name, cell, names),
                    lower[cell] * (sign == 1),
                )
    twice = Counter((tail[cell], head[cell]) for cell in flows)
    lanes = {
        cell: {
            "from": names[tail[cell]],
            "to": names[head[cell]],
            "mode": str(cell) if twice[tail[cell], head[cell]] > 1 else None,
            "cost": model.cost.get(cell, 0.0),
            "minimum": lower[cell] or None,
            "capacity": _limit(found.upper[cell]),
            "trip_cost": model.cost.get(found.lane_gates[cell])
            if cell in found.lane_gates
            else None,
        }
        for cell in flows
    }
    sites = [
        {"name": name, "capacity": _limit(node.capacity)} | _opening(node, model, found)
        for node, name in names.items()
        if node.gate or node.capacity < math.inf
    ]
    return _quantities(names, lower, tail) | {
        "lanes": [lane for cell, lane in lanes.items() if found.upper[cell] > 0],
        "sites": sites,
        "max_open": found.max_open,
    }, lanes


def _limit(value: float) -> float | None:
    return value if value < math.inf else None


def _opening(node: Node, model: SolverModel, found: Incidence) -> dict[str, Any]:
    if not node.gate:
        return {}
    fixed = True if found.lower[node.gate] > 0 else False if found.upper[node.gate] < 1 else None
    return {"open_cost": model.cost.get(node.gate, 0.0), "open": fixed}


def _quantities(
    names: dict[Node, str], lower: dict[Cell, float], tail: dict[Cell, Node]
) -> dict[str, Any]:
    """A row that may take more than it must does so only if goods are forced on it. That room is a
    demand with a penalty of 0."""
    supply: list[dict[str, Any]] = []
    demand: list[dict[str, Any]] = []
    room = {}
    for node, name in names.items():
        if node.lower > node.upper:
            raise InfeasibleError(
                f"no feasible plan: the constraints on {node.row.cell} contradict each other"
            )
        if (node.upper > 0 and (node.side(1) or node.lower > 0)) or (
            not node.side(-1) and node.upper == 0
        ):
            supply.append(
                {
                    "site": name,
                    "quantity": _limit(node.upper),
                    "minimum": max(node.lower, 0.0) or None,
                }
            )
        if (node.lower < 0 and (node.side(-1) or node.upper < 0)) or (
            not node.side(1) and node.lower == 0
        ):
            room[node] = len(demand)
            demand.append({"site": name, "quantity": max(-node.upper, 0.0)})
    offered = sum(math.inf if row["quantity"] is None else row["quantity"] for row in supply)
    wanted, pushed = (
        sum(row[key] or 0.0 for row in rows)
        for rows, key in ((demand, "quantity"), (supply, "minimum"))
    )
    if offered < wanted * (1 - 1e-12):
        raise InfeasibleError(
            f"no feasible plan: the model asks for {wanted:.12g} in all, and supplies at "
            f"most {offered:.12g}"
        )
    is_direct = not any(node.is_mixed for node in names)
    for node, at in room.items():
        firm = demand[at]["quantity"]
        if is_direct and not pushed:
            demand[at]["quantity"] = min(
                max(firm, sum(lower[cell] for cell in node.signs)), -node.lower
            )
        elif (
            extra := min(
                -node.lower - firm, offered - wanted, pushed + sum(lower[cell] for cell in tail)
            )
        ) > 1e-12 * wanted:
            demand.append({"site": names[node], "quantity": extra, "penalty": 0.0})
    is_open = {row["site"] for row in demand if "penalty" in row}
    demand = [
        row
        for row in demand
        if row["quantity"] or (row["site"] not in is_open and not _sends(row["site"], names))
    ]
    if sum(row["quantity"] for row in demand if "penalty" not in row) > offered * (1 + 1e-12):
        raise InfeasibleError(
            "no feasible plan: the model's minimums ask for more than it supplies"
        )
    return {"supply": supply, "demand": demand}


def _sends(name: str, names: dict[Node, str]) -> bool:
    return any(node.side(1) for node, own in names.items() if own == name)
