"""A plan with trip charges as a spanning tree, and the cycle moves that change it.

The problem is balanced: R rows (the smaller side) and C columns, one of which may be a free dummy
that takes the spare capacity. Nodes are the rows and then the columns; lane `r·C + c` joins two.

A lane is *at a break* if it is empty or all its trucks are full. Lanes outside the tree are always
at a break, and the loaded ones among them are listed in `full`. A move changes one such lane and
sends the difference round the tree until some lane reaches a break; that lane leaves the tree. So
every plan is feasible and sparse, and within a move the number of trips changes only at its ends.

(cost, emission) pairs travel as complex numbers.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._compiled.arrays import fill
from ..._compiled.jit import inner
from ..._compiled.random import below

LESS, MORE = range(2)
# Basis.arcs[node, LESS or MORE]: how far the arc can move before a break, the weighted charge
# saved if it gets there, the weighted charge paid as soon as it starts, and its weighted rate.
SLACK, SAVED, PAID, RATE = range(4)
FULL_COUNT, CYCLE_LENGTH, ROW_SIDE = range(3)


class Freight(NamedTuple):
    rows: int
    columns: int
    quantity: ndarray  # per node
    rate: ndarray  # per lane: cost and emission per unit
    charge: ndarray  # per lane: cost and emission per trip
    truck: ndarray  # per lane: the truck's capacity, more than it can ever carry, or 0 if closed
    tolerance: float  # quantities this close are equal; 0 if all are whole numbers


class Basis(NamedTuple):
    flow: ndarray  # per lane
    rate: ndarray  # per lane, weighted
    charge: ndarray  # per lane, weighted; inf if closed
    parent: ndarray  # per node; the root is its own parent
    lane: ndarray  # per node: the lane to its parent
    order: ndarray  # the nodes, parents before children
    arcs: ndarray  # nodes × 2 × 4
    full: ndarray
    cycle: ndarray  # the tree arcs of the move being tried: first the row's side, upwards
    counts: ndarray
    mark: ndarray  # per node; all False between calls
    work: ndarray  # 5 × nodes integers
    balance: ndarray  # per node: scratch


class Move(NamedTuple):
    lane: int
    direction: int
    step: float
    leaving: int  # a position in the cycle, or -1 if the lane itself reaches the next break
    rate: complex
    paid: complex
    saved: complex


@inner
def last_load(freight: Freight, lane: int, flow: float) -> float:
    """The load of the last truck: 0 on an empty lane, the capacity if all trucks are full."""
    truck = freight.truck[lane]
    if flow <= truck:
        return flow
    return flow - truck * (np.ceil((flow - freight.tolerance) / truck) - 1)


@inner
def at_break(freight: Freight, lane: int, flow: float) -> bool:
    return flow == 0 or last_load(freight, lane, flow) >= freight.truck[lane] - freight.tolerance


@inner
def set_flow(freight: Freight, basis: Basis, node: int, flow: float) -> None:
    """Set the flow of a node's arc, rounded to a break if it is within tolerance of one."""
    lane, arc = basis.lane[node], basis.arcs[node]
    truck = freight.truck[lane]
    flow = flow if flow > freight.tolerance and truck > 0 else 0.0
    load = last_load(freight, lane, flow)
    if load >= truck - freight.tolerance:
        flow, load = flow + (truck - load), truck
    basis.flow[lane] = flow
    charge, on_break = basis.charge[lane] if truck > 0 else 0.0, load == 0 or load == truck
    arc[LESS, SLACK], arc[LESS, SAVED], arc[LESS, PAID] = load, charge, 0.0
    arc[MORE, SLACK], arc[MORE, SAVED] = truck if on_break else truck - load, 0.0
    arc[MORE, PAID] = charge if on_break else 0.0
    arc[LESS, RATE], arc[MORE, RATE] = -basis.rate[lane], basis.rate[lane]


@inner
def _group(groups: ndarray, node: int) -> int:
    while groups[node] != node:
        groups[node] = groups[groups[node]]
        node = groups[node]
    return node


@inner
def _join(freight: Freight, basis: Basis, lane: int, joined: int) -> bool:
    """Make `lane` tree arc number `joined`, unless it would close a cycle."""
    groups, first, chosen = basis.work[0], basis.work[1], basis.work[2]
    row, column = lane // freight.columns, freight.rows + lane % freight.columns
    one, other = _group(groups, row), _group(groups, column)
    if one == other:
        return False
    groups[one], chosen[joined] = other, lane
    basis.work[3, joined], first[row] = first[row], joined
    basis.work[4, joined], first[column] = first[column], joined
    return True


@inner
def load(freight: Freight, basis: Basis, lanes: ndarray, flows: ndarray, rng: ndarray) -> None:
    """Build the tree of a plan whose part-loaded lanes form a forest."""
    nodes, count, joined = len(basis.parent), len(basis.flow), 0
    fill(basis.flow, 0.0)
    for node in range(nodes):
        basis.work[0, node], basis.work[1, node] = node, -1
        basis.balance[node] = freight.quantity[node]
    basis.counts[FULL_COUNT] = 0
    # Part loads first, then full lanes, then empty open lanes, and closed ones only to connect.
    offset = below(rng, count)
    for stage in range(4):
        for index in range(len(lanes) if stage < 2 else count):
            if stage < 2:
                lane = lanes[index]
                if at_break(freight, lane, flows[index]) != (stage == 1):
                    continue
            else:
                lane = (index + offset) % count
                if joined == nodes - 1:
                    break
                if stage == 2 and freight.truck[lane] == 0:
                    continue
            if _join(freight, basis, lane, joined):
                joined += 1
            elif stage == 1 and basis.counts[FULL_COUNT] < len(basis.full):
                basis.full[basis.counts[FULL_COUNT]], basis.flow[lane] = lane, flows[index]
                basis.counts[FULL_COUNT] += 1
                basis.balance[lane // freight.columns] -= flows[index]
                basis.balance[freight.rows + lane % freight.columns] -= flows[index]
    _grow(freight, basis)


@inner
def _grow(freight: Freight, basis: Basis) -> None:
    """Hang the joined arcs from the largest node, and derive their flows from the leaves up."""
    root = 0
    for node in range(len(basis.parent)):
        root = node if freight.quantity[node] > freight.quantity[root] else root
    basis.order[0], basis.parent[root], basis.lane[root], tail = root, root, -1, 1
    for head in range(len(basis.order)):
        node = basis.order[head]
        is_row, arc = node < freight.rows, basis.work[1, node]
        while arc >= 0:
            lane = basis.work[2, arc]
            if lane != basis.lane[node]:
                child = freight.rows + lane % freight.columns if is_row else lane // freight.columns
                basis.parent[child], basis.lane[child], basis.order[tail] = node, lane, child
                tail += 1
            arc = basis.work[3 if is_row else 4, arc]
    for index in range(len(basis.order) - 1, 0, -1):
        node = basis.order[index]
        set_flow(freight, basis, node, basis.balance[node])
        basis.balance[basis.parent[node]] -= basis.balance[node]


@inner
def in_tree(freight: Freight, basis: Basis, lane: int) -> bool:
    row, column = lane // freight.columns, freight.rows + lane % freight.columns
    return basis.lane[row] == lane or basis.lane[column] == lane


@inner
def arc_direction(freight: Freight, basis: Basis, position: int, direction: int) -> int:
    """Which way the arc at a position of the cycle goes, when the move's lane goes `direction`."""
    opposite = (basis.cycle[position] < freight.rows) == (position < basis.counts[ROW_SIDE])
    return 1 - direction if opposite else direction


@inner
def _trace_cycle(freight: Freight, basis: Basis, lane: int) -> None:
    row, node = lane // freight.columns, freight.rows + lane % freight.columns
    mark, parent, length, top = basis.mark, basis.parent, 0, row
    while not mark[top]:
        mark[top], basis.cycle[length] = True, top
        length, top = length + 1, parent[top]
    top = node
    while not mark[top]:
        top = parent[top]
    row_side = 0
    for position in range(length):
        mark[basis.cycle[position]] = False
        row_side = position if basis.cycle[position] == top else row_side
    length = row_side
    while node != top:
        basis.cycle[length] = node
        length, node = length + 1, parent[node]
    basis.counts[ROW_SIDE], basis.counts[CYCLE_LENGTH] = row_side, length


@inner
def try_move(freight: Freight, basis: Basis, lane: int, direction: int, rng: ndarray) -> Move:
    """Work out the move of a lane outside the tree. It changes the totals by
    `paid + step·rate − saved`, or not at all if its step is 0."""
    _trace_cycle(freight, basis, lane)
    step, leaving, ties = freight.truck[lane], -1, 1
    if direction == MORE:
        rate, paid, saved = freight.rate[lane], freight.charge[lane], 0j
    else:
        rate, paid, saved = -freight.rate[lane], 0j, freight.charge[lane]
    for position in range(basis.counts[CYCLE_LENGTH]):
        node, way = basis.cycle[position], arc_direction(freight, basis, position, direction)
        slack, arc = basis.arcs[node, way, SLACK], basis.lane[node]
        rate += freight.rate[arc] if way == MORE else -freight.rate[arc]
        if way == MORE and slack == freight.truck[arc]:
            paid += freight.charge[arc]
        if slack <= step + freight.tolerance:
            if slack < step - freight.tolerance:
                step, saved, ties = slack, 0j, 0
            saved += freight.charge[arc] if way == LESS else 0j
            ties += 1
            if ties == 1 or below(rng, ties) == 0:
                leaving = position
    return Move(lane, direction, step, leaving, rate, paid, saved)


@inner
def _list_full(basis: Basis, lane: int, loaded: bool) -> None:
    count = basis.counts[FULL_COUNT]
    if loaded:
        basis.full[count], basis.counts[FULL_COUNT] = lane, count + 1
        return
    for index in range(count):
        if basis.full[index] == lane:
            basis.full[index], basis.counts[FULL_COUNT] = basis.full[count - 1], count - 1
            return


@inner
def make_move(freight: Freight, basis: Basis, move: Move) -> None:
    """Apply the move last tried. `basis.full` must have a free place."""
    for position in range(basis.counts[CYCLE_LENGTH] if move.step > 0 else 0):
        node = basis.cycle[position]
        more = arc_direction(freight, basis, position, move.direction) == MORE
        flow = basis.flow[basis.lane[node]] + (move.step if more else -move.step)
        set_flow(freight, basis, node, flow)
    if basis.flow[move.lane] > 0:
        _list_full(basis, move.lane, False)
    flow = basis.flow[move.lane] + (move.step if move.direction == MORE else -move.step)
    basis.flow[move.lane] = flow if flow > freight.tolerance else 0.0
    left = move.lane if move.leaving < 0 else basis.lane[basis.cycle[move.leaving]]
    if basis.flow[left] > 0:
        _list_full(basis, left, True)
    if move.leaving >= 0:
        _rehang(freight, basis, move)


@inner
def _rehang(freight: Freight, basis: Basis, move: Move) -> None:
    """Reverse the path from the new lane to the leaving arc, and keep parents before children."""
    row_side, mark, order = basis.counts[ROW_SIDE], basis.mark, basis.order
    first = 0 if move.leaving < row_side else row_side
    parent, lane = move.lane // freight.columns, move.lane
    if move.leaving < row_side:
        parent = freight.rows + lane % freight.columns
    for position in range(first, move.leaving + 1):
        node = basis.cycle[position]
        basis.parent[node], parent = parent, node
        basis.lane[node], lane = lane, basis.lane[node]
        set_flow(freight, basis, node, basis.flow[basis.lane[node]])
        mark[node] = True
    # The new order: what stayed, then the reversed path, then what hangs from that path.
    below_path, hanging, stayed, count = basis.work[0], basis.work[1], 0, 0
    below_path[order[0]] = 0
    for index in range(len(order)):
        node = order[index]
        on_path = np.int64(mark[node])
        moved = on_path | (below_path[basis.parent[node]] & 1)
        below_path[node], order[stayed], hanging[count] = moved, node, node
        stayed += 1 - moved
        count += moved - on_path
    for position in range(first, move.leaving + 1):
        order[stayed], mark[basis.cycle[position]] = basis.cycle[position], False
        stayed += 1
    for index in range(count):
        order[stayed + index] = hanging[index]


@inner
def write(basis: Basis, lanes: ndarray, flows: ndarray) -> int:
    """List the loaded lanes, and return how many there are."""
    count = 0
    for index in range(1, len(basis.order) + basis.counts[FULL_COUNT]):
        beyond = index - len(basis.order)
        lane = basis.lane[basis.order[index]] if beyond < 0 else basis.full[beyond]
        lanes[count], flows[count] = lane, basis.flow[lane]
        count += basis.flow[lane] > 0
    return count
