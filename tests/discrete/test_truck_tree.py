"""The incremental evaluation of cycle moves against scoring whole plans."""

import numpy as np
import pytest

from gutp_hpc import Instance
from gutp_hpc._algorithms.base import Clock
from gutp_hpc._algorithms.bounds import relaxation
from gutp_hpc._algorithms.freight import Workshop
from gutp_hpc._kernels import annealing, basis
from gutp_hpc._kernels.harvest import Goal
from gutp_hpc._problem.lines import Lines

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def whole_plan(freight, flow):
    trips = np.ceil(flow / np.where(freight.truck, freight.truck, 1))
    return (flow * freight.rate + trips * freight.charge).sum()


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
    shop = Workshop(lines, goal, 0, Clock())
    plan = shop.adopt(relaxation(lines).plan(0))
    freight, state, paths, words = shop.freight, shop.basis, shop.annealer.paths, shop.annealer.rng
    annealing.aim(freight, state, goal.weight, plan.lanes, plan.flows, words)
    moved = 0
    for lane in rng.choice(np.flatnonzero(freight.truck), 600).tolist():
        if basis.in_tree(freight, state, lane):
            continue
        direction = basis.LESS if state.flow[lane] and rng.random() < 0.5 else basis.MORE
        before, (row, column) = whole_plan(freight, state.flow), divmod(lane, freight.columns)
        annealing.price_paths(freight, state, paths, row)
        slack, saved, paid, rate = paths[freight.rows + column]
        move = basis.try_move(freight, state, lane, direction, words)
        basis.make_move(freight, state, move)
        change = whole_plan(freight, state.flow) - before
        assert change == (move.paid + move.step * move.rate - move.saved if move.step else 0)
        if direction == basis.MORE and move.step:
            swept = state.charge[lane] + paid - saved * (slack == move.step)
            assert swept + move.step * (state.rate[lane] + rate) == change.real + 2 * change.imag
        flow = state.flow.reshape(freight.rows, -1)
        assert [*flow.sum(axis=1), *flow.sum(axis=0)] == freight.quantity.tolist()
        assert flow.min() >= 0 and not state.flow[freight.truck == 0].any()
        moved += move.step > 0
    assert moved > 50
