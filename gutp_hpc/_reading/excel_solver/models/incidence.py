"""Recognise a network in a model's rows.

It is one if, with some rows turned round, each variable leaves at most one row and enters at most
one. Besides those balances there may be bounds, limits on what passes a site, and yes-or-no
variables that open a site or a lane.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ..cells import Cell
from ..settings import NotANetworkError, Row, SolverModel


@dataclass(eq=False)
class Node:
    """What leaves, less what enters, lies between `lower` and `upper`."""

    signs: dict[Cell, int]
    lower: float
    upper: float
    row: Row
    capacity: float = math.inf
    gate: Cell | None = None

    def side(self, sign: int) -> frozenset[Cell]:
        return frozenset(cell for cell, own in self.signs.items() if own == sign)

    def turn(self) -> None:
        self.signs = {cell: -sign for cell, sign in self.signs.items()}
        self.lower, self.upper = -self.upper, -self.lower

    @property
    def is_mixed(self) -> bool:
        return len(set(self.signs.values())) > 1


@dataclass
class Incidence:
    """A linear model as a node-arc incidence matrix, with its bounds and fixed charges."""

    lower: dict[Cell, float]
    upper: dict[Cell, float]
    nodes: list[Node] = field(default_factory=list)
    gates: set[Cell] = field(default_factory=set)
    lane_gates: dict[Cell, Cell] = field(default_factory=dict)
    max_open: int | None = None
    # Where a formula, and not the variable itself, is bounded: it may be a site with one lane.
    bounded_at: dict[Cell, Cell] = field(default_factory=dict)

    def forced(self, gate: Cell) -> bool | None:
        """The value of a yes-or-no variable, if its bounds leave it only one."""
        return True if self.lower[gate] > 0 else False if self.upper[gate] < 1 else None


def recognise(model: SolverModel) -> Incidence:
    found = Incidence(dict(model.lower), dict.fromkeys(model.lower, math.inf))
    found.gates = {
        cell
        for row in model.rows
        for cell in row.terms
        if cell in model.binary and (set(row.terms) - model.binary or _stands_out(cell, row))
    }
    found.nodes = _merged_nodes(model, found)
    for cell in model.lower.keys() - found.gates:
        if found.lower[cell] < 0:
            raise NotANetworkError(
                f"the variable {cell} may be negative; tick Solver's box for non-negative variables"
            )
    _round_limits(model, found)
    limits = _site_limits(found.nodes)
    found.nodes = [node for node in found.nodes if node not in limits]
    _orient(found.nodes, model)
    for limit, node in limits.items():
        _limit_site(node, limit)
    for node in found.nodes:
        if node.gate and not node.side(1):
            raise _refusal(node.row, "opens a site that only receives")
    _check_gates(found)
    _check_whole_limits(model, found)
    return found


def _merged_nodes(model: SolverModel, found: Incidence) -> list[Node]:
    """Rows with the same terms are one node."""
    by_terms: dict[frozenset[tuple[Cell, int]], Node] = {}
    for row in model.rows:
        if node := _node(row, found):
            same = by_terms.setdefault(frozenset(node.signs.items()), node)
            if same.gate and node.gate and same is not node:
                raise _refusal(row, "opens goods that another variable already opens")
            same.lower, same.upper = max(same.lower, node.lower), min(same.upper, node.upper)
            same.gate = same.gate or node.gate
    return list(by_terms.values())


def _limit_site(node: Node, limit: Node) -> None:
    if limit.lower > 0:
        raise _refusal(
            limit.row,
            "sets the least that must pass through a site, and a site has only a capacity",
        )
    if node.side(1) != frozenset(limit.signs) and (node.lower or node.upper):
        raise _refusal(limit.row, "limits what enters a site that also supplies or keeps goods")
    node.capacity, node.gate = min(node.capacity, limit.upper), node.gate or limit.gate


def _refusal(row: Row, cause: str) -> NotANetworkError:
    return NotANetworkError(f"the constraint {row.text} {cause}")


def _stands_out(cell: Cell, row: Row) -> bool:
    """Whether the others in a row of yes-or-no variables are weighed against this one."""
    others = {x for other, x in row.terms.items() if other != cell}
    return (
        len(row.terms) > 2
        and len(others) == 1
        and abs(row.terms[cell]) > abs(min(others))
        and 0 in (row.lower, row.upper)
    )


def _node(row: Row, found: Incidence) -> Node | None:
    """A row as a balance or a limit; None if it was only a bound."""
    gates = [cell for cell in row.terms if cell in found.gates]
    flows = sorted(set(row.terms) - found.gates)
    if not row.terms:
        if not row.lower - 1e-9 <= 0 <= row.upper + 1e-9:
            raise _refusal(row, "has no variable, and does not hold")
        return None
    first = row.terms[(flows or gates)[0]]
    lower, upper = sorted((row.lower / first, row.upper / first))
    signs = {cell: round(row.terms[cell] / first) for cell in flows or gates}
    if any(not math.isclose(abs(row.terms[cell] / first), 1) for cell in signs):
        raise _refusal(row, "weighs its variables differently, so goods are not conserved in it")
    if len(row.terms) == 1:
        (cell,) = signs
        if row.cell != cell:
            found.bounded_at[cell] = row.cell
        found.lower[cell], found.upper[cell] = (
            max(found.lower[cell], lower),
            min(found.upper[cell], upper),
        )
    elif not flows:
        _limit_openings(Node(signs, lower, upper, row), found)
    elif gates:
        return _gated(Node(signs, lower, upper, row), gates, -row.terms[gates[0]] / first, found)
    else:
        return Node(signs, lower, upper, row)
    return None


def _limit_openings(count: Node, found: Incidence) -> None:
    """A row of yes-or-no variables alone gives the most that may open."""
    if count.lower > 0 or set(count.signs) != found.gates or count.side(-1):
        raise _refusal(
            count.row, "ties yes-or-no variables together in another way than a most that may open"
        )
    most = math.floor(min(count.upper, len(count.signs)) + 1e-9)
    found.max_open = most if found.max_open is None else min(most, found.max_open)


def _gated(flows: Node, gates: list[Cell], room: float, found: Incidence) -> Node | None:
    """Flows of at most `room` if a variable is 1: a site that may open, or else one lane."""
    if len(gates) > 1 or flows.upper != 0 or flows.lower > -math.inf or room < 0 or flows.side(-1):
        cause = "uses a yes-or-no variable for more than opening a site or a lane"
        raise _refusal(flows.row, cause)
    if len(flows.signs) > 1:
        return Node(flows.signs, -math.inf, room, flows.row, gate=gates[0])
    (lane,) = flows.signs
    found.lane_gates[lane], found.upper[lane] = gates[0], min(found.upper[lane], room)
    return None


def _round_limits(model: SolverModel, found: Incidence) -> None:
    """A sum of whole numbers is whole, so its limits can be rounded inwards."""

    def rounded(lower: float, upper: float) -> tuple[float, float]:
        return float(np.ceil(lower - 1e-9)) + 0.0, float(np.floor(upper + 1e-9))

    for cell in model.whole - found.gates:
        found.lower[cell], found.upper[cell] = rounded(found.lower[cell], found.upper[cell])
    for node in found.nodes:
        if node.signs.keys() <= model.whole:
            node.lower, node.upper = rounded(node.lower, node.upper)


def _site_limits(nodes: list[Node]) -> dict[Node, Node]:
    """The rows that only limit one side of a balance, each with that balance."""
    sides = {node.side(sign): node for node in nodes if node.is_mixed for sign in (1, -1)}
    uses: dict[Cell, int] = {}
    for node in nodes:
        for cell in node.signs:
            uses[cell] = uses.get(cell, 0) + 1
    return {
        node: sides[frozenset(node.signs)]
        for node in nodes
        if frozenset(node.signs) in sides and not node.is_mixed
        and any(uses[cell] > 2 for cell in node.signs)
    }  # fmt: skip


def _orient(nodes: list[Node], model: SolverModel) -> None:
    """Turn rows so that each variable has opposite signs, and goods flow from limits to needs."""
    rows_of: dict[Cell, list[Node]] = {}
    for node in nodes:
        for cell in node.signs:
            if len(rows := rows_of.setdefault(cell, [])) == 2:
                raise _refusal(
                    node.row,
                    f"is a third on {cell}, after {rows[0].row.text} and {rows[1].row.text}; "
                    "a lane has only two ends",
                )
            rows.append(node)
    seen: set[Node] = set()
    for start in (node for node in nodes if node not in seen):
        part = [start]
        seen.add(start)
        for node in part:
            for cell, sign in node.signs.items():
                for other in (each for each in rows_of[cell] if each is not node):
                    if other.signs[cell] == sign and other in seen:
                        raise _refusal(
                            other.row, f"counts {cell} on the same side as {node.row.text} does"
                        )
                    if other.signs[cell] == sign:
                        other.turn()
                    part += [other] * (other not in seen)
                    seen.add(other)
        if _is_backwards(part, model):
            for node in part:
                node.turn()


def _is_backwards(part: list[Node], model: SolverModel) -> bool:
    """Either way round has the same costs. A site that may open sends; then a row that is only a
    limit supplies; then the rows of a matrix do; then the first row, as it was written."""
    gated = sum((1 if node.side(1) else -1) for node in part if node.gate and not node.is_mixed)
    limits = sum(map(_vote_of_limits, part))
    across = sum(
        next(iter(node.signs.values())) for node in part
        if not node.is_mixed and len({cell[:2] for cell in node.signs}) == 1
    )  # fmt: skip
    first = part[0]
    written = next(sign * first.row.terms[cell] for cell, sign in first.signs.items())
    return next((vote < 0 for vote in (gated, limits, across, written) if vote), False)


def _vote_of_limits(node: Node) -> int:
    """Positive if its limits suit the way that it is turned: a most to send, a least to take."""
    may_send = node.lower <= 0 < node.upper < math.inf
    may_take = -math.inf < node.lower < 0 <= node.upper
    must_take = node.lower == -math.inf and node.upper < 0
    must_send = node.upper == math.inf and node.lower > 0
    return may_send - may_take + must_take - must_send


def _check_gates(found: Incidence) -> None:
    """A variable that opens single lanes must open just one, or lanes of its own site."""
    sites = {node.gate: node for node in found.nodes if node.gate}
    if len(sites) < sum(node.gate is not None for node in found.nodes):
        raise NotANetworkError("one yes-or-no variable opens several sites")
    for gate in found.gates - sites.keys():
        lanes = frozenset(lane for lane, own in found.lane_gates.items() if own == gate)
        if node := next(
            (node for node in found.nodes if node.side(1) == lanes and not node.gate), None
        ):
            node.gate, sites[gate] = gate, node
        elif len(lanes) != 1 or found.max_open is not None or found.forced(gate) is not None:
            raise NotANetworkError(
                f"the yes-or-no variable {gate} opens neither one site nor one lane"
            )
    for lane, gate in list(found.lane_gates.items()):
        if gate in sites and lane not in sites[gate].side(1):
            raise NotANetworkError(
                f"the yes-or-no variable {gate} opens a site, and a lane of another"
            )
        if gate in sites:
            del found.lane_gates[lane]


def _check_whole_limits(model: SolverModel, found: Incidence) -> None:
    numbers = [
        *found.lower.values(),
        *found.upper.values(),
        *(x for node in found.nodes for x in (node.lower, node.upper, node.capacity)),
    ]
    if model.whole - found.gates and any(
        math.isfinite(x) and abs(x - round(x)) > 1e-9 for x in numbers
    ):
        raise NotANetworkError(
            f"{min(model.whole - found.gates)} must be whole, but other variables need "
            "not be, and the limits are not; round them"
        )
