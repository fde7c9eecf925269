"""A recipe's views, and a baseline that is a query."""

import pytest

from gutp_hpc import InputError, read_network, solve

RECIPE = """
[source]
log = {file = "log.csv"}
spare = {file = "log.csv"}

[view]
clean = 'SELECT a AS "from", b AS "to", kg / 1000 AS quantity, eur FROM log WHERE kg > 0'
pairs = 'SELECT "from", "to", sum(eur) / sum(quantity) AS cost FROM clean GROUP BY ALL'
idle = "SELECT * FROM spare"

[network]
supply = 'SELECT DISTINCT "from" AS site, 100 AS quantity FROM clean ORDER BY site'
demand = 'SELECT "to" AS site, sum(quantity) AS quantity FROM clean GROUP BY ALL'
lanes = 'SELECT * FROM pairs ORDER BY ALL'
baseline = 'SELECT "from", "to", quantity FROM clean'
"""


@pytest.fixture
def recipe(tmp_path):
    (tmp_path / "log.csv").write_text(
        "a,b,kg,eur\nLyon,Paris,2000,10\nMetz,Paris,1000,8\nMetz,Paris,-5,0\n"
    )

    def write(old="", new=""):
        (path := tmp_path / "r.toml").write_text(RECIPE.replace(old, new))
        return path

    return write


def test_queries_and_the_baseline_read_one_view(recipe):
    network = read_network(recipe())
    result = solve(network)
    assert (result.cost, result.compare().cost) == (15, 18)
    assert {"the view clean: 2 rows", "the view idle: no query uses it"} < set(
        network.meta["reading"]
    )
    assert solve(network.edit(scale="cost=2")).compare().cost == 36


def test_saving_and_exporting_keep_them(recipe, gutp, answer, tmp_path):
    saved, book = tmp_path / "again" / "r.toml", tmp_path / "own.xlsx"
    assert gutp("check", recipe(), "--save", saved, "--export", book)[0] == 0
    assert answer(saved)["baseline"]["cost"] == answer(book)["baseline"]["cost"] == 18


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("idle =", "LOG =", "the view 'LOG' has the name of another table"),
        ("kg > 0", "mass > 0", r"(?s)the view `clean`: .*mass.*log has 'a', 'b'"),
        ("SELECT * FROM spare", "SELECT * FROM read_csv('x')", "the view `idle`: it may read only"),
        ('"SELECT * FROM spare"', "3", "the view 'idle' needs"),
        ("quantity FROM clean'\n", "-quantity AS quantity FROM clean'\n", "has the quantity -2"),
        (", quantity FROM clean'\n", " FROM clean'\n", "`baseline` gives no column 'quantity'"),
    ],
)
def test_refusals(recipe, old, new, message):
    with pytest.raises(InputError, match=message):
        read_network(recipe(old, new))
