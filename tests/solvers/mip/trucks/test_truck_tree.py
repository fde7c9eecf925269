"""The incremental evaluation of cycle moves against scoring whole plans."""

import numpy as np
import pytest

from gutp_hpc import Instance
from gutp_hpc._model.lines import Lines
from gutp_hpc._solvers.clock import Clock
from gutp_hpc._solvers.linear.relaxation import relaxation
from gutp_hpc._solvers.mip.trucks.kernels import truck_annealing, truck_tree
from gutp_hpc._solvers.mip.trucks.kernels.truck_front import Goal
from gutp_hpc._solvers.mip.trucks.truck_search import TruckSearch

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def whole_plan(model, flow):
    trips = np.ceil(flow / np.where(model.truck, model.truck, 1))
    return (flow * model.rate + trips * model.charge).sum()


@pytest.mark.parametrize("trucks", [None, 4])
@pytest.mark.parametrize("demand", [[5, 8, 4, 7, 6], [5, 8, 4, 7, 2]])
def test_every_move_on_a_random_walk_is_priced_as_the_whole_plan_is(trucks, demand):
    rng = np.random.default_rng(1)
    cost, emission, trip_cost, trip_emission = rng.integers(1, 9, (4, 3, 5))
    instance = Instance(
        [12, 8, 10], demand, np.ma.array(cost, mask=np.eye(3, 5)), emission,
        trip_cost=trip_cost, trip_emission=trip_emission, truck_capacity=trucks,
    )  # fmt: skip
    lines, goal = Lines(instance, True), Goal(1 + 2j, complex(np.inf, np.inf), 0j)
    search = TruckSearch(lines, goal, 0, Clock())
    plan = search.adopt(relaxation(lines).plan(0))
    model, state, paths, words = (
        search.model,
        search.tree,
        search.annealer.paths,
        search.annealer.rng,
    )
    truck_annealing.start_from(model, state, goal.weight, plan.lanes, plan.flows, words)
    moved = 0
    for lane in rng.choice(np.flatnonzero(model.truck), 600).tolist():
        if truck_tree.in_tree(model, state, lane):
            continue
        direction = truck_tree.LESS if state.flow[lane] and rng.random() < 0.5 else truck_tree.MORE
        before, (row, column) = whole_plan(model, state.flow), divmod(lane, model.columns)
        truck_annealing.price_paths(model, state, paths, row)
        slack, saved, paid, rate = paths[model.rows + column]
        move = truck_tree.try_move(model, state, lane, direction, words)
        truck_tree.make_move(model, state, move)
        change = whole_plan(model, state.flow) - before
        assert change == (move.paid + move.step * move.rate - move.saved if move.step else 0)
        if direction == truck_tree.MORE and move.step:
            swept = state.charge[lane] + paid - saved * (slack == move.step)
            assert swept + move.step * (state.rate[lane] + rate) == change.real + 2 * change.imag
        flow = state.flow.reshape(model.rows, -1)
        assert [*flow.sum(axis=1), *flow.sum(axis=0)] == model.quantity.tolist()
        assert flow.min() >= 0 and not state.flow[model.truck == 0].any()
        moved += move.step > 0
    assert moved > 50
