"""The tables of a network, from the rows of a model that has been recognised as one."""

import math
from collections import Counter
from typing import Any

from ...._model.errors import InfeasibleError
from ..cells import Cell
from ..settings import NotANetworkError, Row, SolverModel
from .incidence import Incidence, Node
from .labels import Labels


def tables(
    model: SolverModel, found: Incidence, labels: Labels
) -> tuple[dict[str, Any], dict[Cell, dict[str, Any]]]:
    """The arguments of `Network`, and the lane that each variable stands for."""
    flows = [cell for cell in model.lower if cell not in found.gates]
    if model.is_maximised or model.emission_constant or min(model.emission.values(), default=0) < 0:
        raise NotANetworkError
    if model.emission and not model.whole.isdisjoint(flows):
        raise NotANetworkError  # a plan between two corners of the front would not be whole
    if negative := [cell for cell in model.lower if model.cost.get(cell, 0.0) < 0]:
        raise NotANetworkError(
            f"the variable {negative[0]} lowers the objective, and a cost must be 0 or more"
        )
    for cell in flows:
        if found.lower[cell] > found.upper[cell]:
            raise InfeasibleError(f"no feasible plan: the bounds of {cell} contradict each other")
    names, lower = labels.of_nodes(found.nodes), dict(found.lower)
    tail, head = _ends(flows, found, labels, names, lower)
    twice = Counter((tail[cell], head[cell]) for cell in flows)
    lanes = {
        cell: {
            "from": names[tail[cell]],
            "to": names[head[cell]],
            "mode": str(cell) if twice[tail[cell], head[cell]] > 1 else None,
            "cost": model.cost.get(cell, 0.0),
            "emission": model.emission.get(cell),
            "trip_emission": model.emission.get(found.lane_gates[cell])
            if cell in found.lane_gates
            else None,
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


def _ends(
    flows: list[Cell],
    found: Incidence,
    labels: Labels,
    names: dict[Node, str],
    lower: dict[Cell, float],
) -> tuple[dict[Cell, Node], dict[Cell, Node]]:
    """Find where each variable starts and ends.

    A loose end gets a place of its own in `names`; at the receiving end, the variable's `lower`
    bound becomes that place's demand.
    """
    tail, head = (
        {cell: node for node in found.nodes for cell in node.side(sign)} for sign in (1, -1)
    )
    sources: dict[str, Node] = {}
    for cell in flows:
        for ends, sign in ((tail, 1), (head, -1)):
            if cell in ends:
                continue
            bounds = (0.0, math.inf) if sign == 1 else (-math.inf, -lower[cell])
            ends[cell] = node = Node({cell: sign}, *bounds, Row({}, 0, 0, cell, str(cell)))
            name = labels.of_loose_end(cell, sign, found.bounded_at.get(cell))
            if sign == 1 and sources.setdefault(name, node) is not node:
                ends[cell], sources[name].signs[cell] = sources[name], 1
            else:
                names[node] = labels.distinct(name, cell, names)
                lower[cell] *= sign == 1
    return tail, head


def _limit(value: float) -> float | None:
    return value if value < math.inf else None


def _opening(node: Node, model: SolverModel, found: Incidence) -> dict[str, Any]:
    if not node.gate:
        return {}
    charges = {
        "open_cost": model.cost.get(node.gate, 0.0),
        "open_emission": model.emission.get(node.gate),
    }
    return charges | {"open": found.forced(node.gate)}


def _quantities(
    names: dict[Node, str], lower: dict[Cell, float], tail: dict[Cell, Node]
) -> dict[str, Any]:
    """A row that may take more than it must does so only if goods are forced on it. That room is a
    demand with a penalty of 0."""
    for node in (node for node in names if node.lower > node.upper):
        raise InfeasibleError(
            f"no feasible plan: the constraints on {node.row.cell} contradict each other"
        )
    minimums = {node: max(node.lower, 0.0) for node in filter(_supplies, names)}
    firm = {node: max(-node.upper, 0.0) for node in filter(_takes, names)}
    offered, wanted = sum(node.upper for node in minimums), sum(firm.values())
    if offered < wanted * (1 - 1e-12):
        raise InfeasibleError(
            f"no feasible plan: the model asks for {wanted:.12g} in all, and supplies at "
            f"most {offered:.12g}"
        )
    pushed, room = sum(minimums.values()), {}
    if pushed or any(node.is_mixed for node in names):
        most = min(offered - wanted, pushed + sum(lower[cell] for cell in tail))
        room = {node: min(-node.lower - own, most) for node, own in firm.items()}
        room = {node: extra for node, extra in room.items() if extra > 1e-12 * wanted}
    else:
        for node, own in firm.items():
            firm[node] = min(max(own, sum(lower[cell] for cell in node.signs)), -node.lower)
    if sum(firm.values()) > offered * (1 + 1e-12):
        raise InfeasibleError(
            "no feasible plan: the model's minimums ask for more than it supplies"
        )
    return _rows(names, minimums, firm, room)


def _supplies(node: Node) -> bool:
    if node.upper > 0:
        return bool(node.side(1)) or node.lower > 0
    return node.upper == 0 and not node.side(-1)


def _takes(node: Node) -> bool:
    if node.lower < 0:
        return bool(node.side(-1)) or node.upper < 0
    return node.lower == 0 and not node.side(1)


def _rows(
    names: dict[Node, str],
    minimums: dict[Node, float],
    firm: dict[Node, float],
    room: dict[Node, float],
) -> dict[str, Any]:
    """A demand of 0 is left out where its site has room, or sends."""
    supply = [
        {"site": names[node], "quantity": _limit(node.upper), "minimum": minimum or None}
        for node, minimum in minimums.items()
    ]
    has_room = {names[node] for node in room}
    demand = [
        {"site": names[node], "quantity": own}
        for node, own in firm.items()
        if own or not (names[node] in has_room or _sends(names[node], names))
    ]
    demand += [{"site": names[node], "quantity": own, "penalty": 0.0} for node, own in room.items()]
    return {"supply": supply, "demand": demand}


def _sends(name: str, names: dict[Node, str]) -> bool:
    return any(node.side(1) for node, own in names.items() if own == name)
