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

from ....._compiled.arrays import fill
from ....._compiled.jit import inner
from ....._compiled.random import below

LESS, MORE = range(2)
# TruckTree.arcs[node, LESS or MORE]: how far the arc can move before a break, the weighted charge
# saved if it gets there, the weighted charge paid as soon as it starts, and its weighted rate.
SLACK, SAVED, PAID, RATE = range(4)
FULL_COUNT, CYCLE_LENGTH, ROW_SIDE, MOVES_TRIED = range(4)
# TruckTree.work, while a tree is built: per node, its group and the first of its arcs; per arc,
# its lane, and the next arc at its row and at its column.
GROUP, FIRST_ARC, ARC_LANE, NEXT_AT_ROW, NEXT_AT_COLUMN = range(5)
# The same rows, while a subtree is rehung: whether a node moves, and a list of those that do.
MOVES, HANGING = range(2)


class TruckModel(NamedTuple):
    """An instance with trip charges, balanced, as the kernels see it."""

    rows: int
    columns: int
    quantity: ndarray  # per node
    rate: ndarray  # per lane: cost and emission per unit
    charge: ndarray  # per lane: cost and emission per trip
    truck: ndarray  # per lane: the truck's capacity, more than it can ever carry, or 0 if closed
    tolerance: float  # quantities this close are equal; 0 if all are whole numbers


class TruckTree(NamedTuple):
    """The plan that is being changed."""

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
    """A change of one lane's flow, which is sent round its cycle."""

    lane: int
    direction: int
    step: float
    leaving: int  # a position in the cycle, or -1 if the lane itself reaches the next break
    rate: complex
    paid: complex
    saved: complex


@inner
def last_load(model: TruckModel, lane: int, flow: float) -> float:
    """The load of the last truck: 0 on an empty lane, the capacity if all trucks are full."""
    truck = model.truck[lane]
    if flow <= truck:
        return flow
    return flow - truck * (np.ceil((flow - model.tolerance) / truck) - 1)


@inner
def at_break(model: TruckModel, lane: int, flow: float) -> bool:
    return flow == 0 or last_load(model, lane, flow) >= model.truck[lane] - model.tolerance


@inner
def set_flow(model: TruckModel, tree: TruckTree, node: int, flow: float) -> None:
    """Set the flow of a node's arc, rounded to a break if it is within tolerance of one."""
    lane, arc = tree.lane[node], tree.arcs[node]
    truck = model.truck[lane]
    flow = flow if flow > model.tolerance and truck > 0 else 0.0
    load = last_load(model, lane, flow)
    if load >= truck - model.tolerance:
        flow, load = flow + (truck - load), truck
    tree.flow[lane] = flow
    charge, on_break = tree.charge[lane] if truck > 0 else 0.0, load == 0 or load == truck
    arc[LESS, SLACK], arc[LESS, SAVED], arc[LESS, PAID] = load, charge, 0.0
    arc[MORE, SLACK], arc[MORE, SAVED] = truck if on_break else truck - load, 0.0
    arc[MORE, PAID] = charge if on_break else 0.0
    arc[LESS, RATE], arc[MORE, RATE] = -tree.rate[lane], tree.rate[lane]


@inner
def _group(groups: ndarray, node: int) -> int:
    while groups[node] != node:
        groups[node] = groups[groups[node]]
        node = groups[node]
    return node


@inner
def _join(model: TruckModel, tree: TruckTree, lane: int, joined: int) -> bool:
    """Make `lane` tree arc number `joined`, unless it would close a cycle."""
    groups, first, chosen = tree.work[GROUP], tree.work[FIRST_ARC], tree.work[ARC_LANE]
    row, column = lane // model.columns, model.rows + lane % model.columns
    one, other = _group(groups, row), _group(groups, column)
    if one == other:
        return False
    groups[one], chosen[joined] = other, lane
    tree.work[NEXT_AT_ROW, joined], first[row] = first[row], joined
    tree.work[NEXT_AT_COLUMN, joined], first[column] = first[column], joined
    return True


@inner
def build_tree(
    model: TruckModel, tree: TruckTree, lanes: ndarray, flows: ndarray, rng: ndarray
) -> None:
    """Build the tree of a plan whose part-loaded lanes form a forest."""
    nodes, count, joined = len(tree.parent), len(tree.flow), 0
    fill(tree.flow, 0.0)
    for node in range(nodes):
        tree.work[GROUP, node], tree.work[FIRST_ARC, node] = node, -1
        tree.balance[node] = model.quantity[node]
    tree.counts[FULL_COUNT] = 0
    # Part loads first, then full lanes, then empty open lanes, and closed ones only to connect.
    offset = below(rng, count)
    for stage in range(4):
        for index in range(len(lanes) if stage < 2 else count):
            if stage < 2:
                lane = lanes[index]
                if at_break(model, lane, flows[index]) != (stage == 1):
                    continue
            else:
                lane = (index + offset) % count
                if joined == nodes - 1:
                    break
                if stage == 2 and model.truck[lane] == 0:
                    continue
            if _join(model, tree, lane, joined):
                joined += 1
            elif stage == 1 and tree.counts[FULL_COUNT] < len(tree.full):
                tree.full[tree.counts[FULL_COUNT]], tree.flow[lane] = lane, flows[index]
                tree.counts[FULL_COUNT] += 1
                tree.balance[lane // model.columns] -= flows[index]
                tree.balance[model.rows + lane % model.columns] -= flows[index]
    _grow(model, tree)


@inner
def _grow(model: TruckModel, tree: TruckTree) -> None:
    """Hang the joined arcs from the largest node, and derive their flows from the leaves up."""
    root = 0
    for node in range(len(tree.parent)):
        root = node if model.quantity[node] > model.quantity[root] else root
    tree.order[0], tree.parent[root], tree.lane[root], tail = root, root, -1, 1
    for head in range(len(tree.order)):
        node = tree.order[head]
        is_row, arc = node < model.rows, tree.work[FIRST_ARC, node]
        while arc >= 0:
            lane = tree.work[ARC_LANE, arc]
            if lane != tree.lane[node]:
                child = model.rows + lane % model.columns if is_row else lane // model.columns
                tree.parent[child], tree.lane[child], tree.order[tail] = node, lane, child
                tail += 1
            arc = tree.work[NEXT_AT_ROW if is_row else NEXT_AT_COLUMN, arc]
    for index in range(len(tree.order) - 1, 0, -1):
        node = tree.order[index]
        set_flow(model, tree, node, tree.balance[node])
        tree.balance[tree.parent[node]] -= tree.balance[node]


@inner
def in_tree(model: TruckModel, tree: TruckTree, lane: int) -> bool:
    row, column = lane // model.columns, model.rows + lane % model.columns
    return tree.lane[row] == lane or tree.lane[column] == lane


@inner
def arc_direction(model: TruckModel, tree: TruckTree, position: int, direction: int) -> int:
    """Which way the arc at a position of the cycle goes, when the move's lane goes `direction`."""
    opposite = (tree.cycle[position] < model.rows) == (position < tree.counts[ROW_SIDE])
    return 1 - direction if opposite else direction


@inner
def _trace_cycle(model: TruckModel, tree: TruckTree, lane: int) -> None:
    row, node = lane // model.columns, model.rows + lane % model.columns
    mark, parent, length, top = tree.mark, tree.parent, 0, row
    while not mark[top]:
        mark[top], tree.cycle[length] = True, top
        length, top = length + 1, parent[top]
    top = node
    while not mark[top]:
        top = parent[top]
    row_side = 0
    for position in range(length):
        mark[tree.cycle[position]] = False
        row_side = position if tree.cycle[position] == top else row_side
    length = row_side
    while node != top:
        tree.cycle[length] = node
        length, node = length + 1, parent[node]
    tree.counts[ROW_SIDE], tree.counts[CYCLE_LENGTH] = row_side, length


@inner
def try_move(model: TruckModel, tree: TruckTree, lane: int, direction: int, rng: ndarray) -> Move:
    """Work out the move of a lane outside the tree. It changes the totals by
    `paid + step·rate − saved`, or not at all if its step is 0."""
    _trace_cycle(model, tree, lane)
    tree.counts[MOVES_TRIED] += 1
    step, leaving, ties = model.truck[lane], -1, 1
    if direction == MORE:
        rate, paid, saved = model.rate[lane], model.charge[lane], 0j
    else:
        rate, paid, saved = -model.rate[lane], 0j, model.charge[lane]
    for position in range(tree.counts[CYCLE_LENGTH]):
        node, way = tree.cycle[position], arc_direction(model, tree, position, direction)
        slack, arc = tree.arcs[node, way, SLACK], tree.lane[node]
        rate += model.rate[arc] if way == MORE else -model.rate[arc]
        if way == MORE and slack == model.truck[arc]:
            paid += model.charge[arc]
        if slack <= step + model.tolerance:
            if slack < step - model.tolerance:
                step, saved, ties = slack, 0j, 0
            saved += model.charge[arc] if way == LESS else 0j
            ties += 1
            if ties == 1 or below(rng, ties) == 0:
                leaving = position
    return Move(lane, direction, step, leaving, rate, paid, saved)


@inner
def _list_full(tree: TruckTree, lane: int, loaded: bool) -> None:
    count = tree.counts[FULL_COUNT]
    if loaded:
        tree.full[count], tree.counts[FULL_COUNT] = lane, count + 1
        return
    for index in range(count):
        if tree.full[index] == lane:
            tree.full[index], tree.counts[FULL_COUNT] = tree.full[count - 1], count - 1
            return


@inner
def make_move(model: TruckModel, tree: TruckTree, move: Move) -> None:
    """Apply the move last tried. `tree.full` must have a free place."""
    for position in range(tree.counts[CYCLE_LENGTH] if move.step > 0 else 0):
        node = tree.cycle[position]
        more = arc_direction(model, tree, position, move.direction) == MORE
        flow = tree.flow[tree.lane[node]] + (move.step if more else -move.step)
        set_flow(model, tree, node, flow)
    if tree.flow[move.lane] > 0:
        _list_full(tree, move.lane, False)
    flow = tree.flow[move.lane] + (move.step if move.direction == MORE else -move.step)
    tree.flow[move.lane] = flow if flow > model.tolerance else 0.0
    left = move.lane if move.leaving < 0 else tree.lane[tree.cycle[move.leaving]]
    if tree.flow[left] > 0:
        _list_full(tree, left, True)
    if move.leaving >= 0:
        _rehang(model, tree, move)


@inner
def _rehang(model: TruckModel, tree: TruckTree, move: Move) -> None:
    """Reverse the path from the new lane to the leaving arc, and keep parents before children."""
    row_side, mark, order = tree.counts[ROW_SIDE], tree.mark, tree.order
    first = 0 if move.leaving < row_side else row_side
    parent, lane = move.lane // model.columns, move.lane
    if move.leaving < row_side:
        parent = model.rows + lane % model.columns
    for position in range(first, move.leaving + 1):
        node = tree.cycle[position]
        tree.parent[node], parent = parent, node
        tree.lane[node], lane = lane, tree.lane[node]
        set_flow(model, tree, node, tree.flow[tree.lane[node]])
        mark[node] = True
    # The new order: what stayed, then the reversed path, then what hangs from that path.
    below_path, hanging, stayed, count = tree.work[MOVES], tree.work[HANGING], 0, 0
    below_path[order[0]] = 0
    for index in range(len(order)):
        node = order[index]
        on_path = np.int64(mark[node])
        moved = on_path | (below_path[tree.parent[node]] & 1)
        below_path[node], order[stayed], hanging[count] = moved, node, node
        stayed += 1 - moved
        count += moved - on_path
    for position in range(first, move.leaving + 1):
        order[stayed], mark[tree.cycle[position]] = tree.cycle[position], False
        stayed += 1
    for index in range(count):
        order[stayed + index] = hanging[index]


@inner
def write(tree: TruckTree, lanes: ndarray, flows: ndarray) -> int:
    """List the loaded lanes, and return how many there are."""
    count = 0
    for index in range(1, len(tree.order) + tree.counts[FULL_COUNT]):
        beyond = index - len(tree.order)
        lane = tree.lane[tree.order[index]] if beyond < 0 else tree.full[beyond]
        lanes[count], flows[count] = lane, tree.flow[lane]
        count += tree.flow[lane] > 0
    return count
