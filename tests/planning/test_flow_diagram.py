import itertools

from gutp_hpc import solve
from gutp_hpc._planning.flow_diagram import layered
from gutp_hpc._problem.generator import generate


def crossings(layers, lanes):
    place = {site: at for layer in layers for at, site in enumerate(layer)}
    pairs = itertools.combinations([(place[start], place[end]) for start, end in lanes], 2)
    return sum((a - c) * (b - d) < 0 for (a, b), (c, d) in pairs)


def test_the_order_undoes_most_crossings():
    instance = generate((30, 100))
    lanes = {
        ((row["from"], False), (row["to"], True)): row["quantity"] for row in solve(instance).flows
    }
    given = [
        [(name, False) for name in instance.suppliers],
        [(name, True) for name in instance.customers],
    ]
    layers = layered(given[0] + given[1], lanes)
    assert list(map(sorted, layers)) == list(map(sorted, given))
    assert crossings(layers, lanes) < crossings(given, lanes) / 20


def test_layers_follow_the_goods_even_round_a_circle():
    a, b, c, d = ((name, False) for name in "abcd")
    assert layered([d, c, b, a], {(a, b): 1, (b, c): 1, (a, d): 1}) in (
        [[a], [b], [c, d]],
        [[a], [b], [d, c]],
    )
    layers = layered([a, b, c, d], {(a, b): 1, (b, c): 1, (c, b): 1, (c, d): 1})
    assert layers[0] == [a] and d in layers[-1]
