import itertools

import numpy as np

from gutp_hpc import solve
from gutp_hpc._model.generator import generate
from gutp_hpc._output.plan.layers import heights, layered, route


def crossings(layers, lanes):
    place = {site: at for layer in layers for at, site in enumerate(layer)}
    pairs = itertools.combinations([(place[start], place[end]) for start, end in lanes], 2)
    return sum((a - c) * (b - d) < 0 for (a, b), (c, d) in pairs)


def test_the_order_undoes_most_crossings():
    plan = solve(generate((30, 100))).plan
    lanes = {(i, 30 + j): x for (i, j), x in np.ndenumerate(plan) if x}
    given = [list(range(30)), list(range(30, 130))]
    layers = layered(given[0] + given[1], lanes)
    assert list(map(sorted, layers)) == given
    assert crossings(layers, lanes) < crossings(given, lanes) / 20


def test_layers_follow_the_goods_even_round_a_circle():
    a, b, c, d = range(4)
    layers = layered([d, c, b, a], {(a, b): 1, (b, c): 1, (a, d): 1})
    assert list(map(sorted, layers)) == [[a], [b], [c, d]]
    layers = layered([a, b, c, d], {(a, b): 1, (b, c): 1, (c, b): 1, (c, d): 1})
    assert layers[0] == [a] and d in layers[-1]


def test_a_direct_lane_keeps_clear_of_the_depots():
    for count in range(1, 6):
        layers = [[0], list(range(2, 2 + count)), [1]]
        _, (layer, level), _ = route(layers, (0, 0.5), (2, 0.5))
        nearest = min(abs(level - each) for each in heights(layers[1:2]).values())
        assert layer == 1 and np.isclose(nearest, 0.5 / count)
