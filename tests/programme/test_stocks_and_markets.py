"""Stocks and unlimited demand where they meet what-ifs, jobs, designs and the files."""

import csv
import json

import numpy as np
import pytest

from gutp_hpc import InputError, Network, design, read_network, read_results, solve
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.network.network_data import tables_of
from tests.programme import reference

SMALL = {
    "periods": ["May", "June"],
    "sites": [{"name": "Hub", "open_cost": 30}],
    "supply": [{"site": "Lyon", "quantity": 50, "cost": 2, "emission": 1}],
    "demand": [{"site": "Paris", "quantity": 20}, {"site": "Spot", "price": 7}],
    "lanes": [
        {"from": "Lyon", "to": "Paris", "cost": 4, "emission": 3},
        {"from": "Lyon", "to": "Hub", "cost": 1, "emission": 1},
        {"from": "Hub", "to": "Spot", "cost": 1, "emission": 1},
    ],
    "stocks": [{"site": "Paris", "period": "June", "minimum": 5, "holding_cost": 1}],
}
# Paris gets 45 at 6, and keeps 5 at 1. The other 55 earn 3 each, and the hub costs 30.
LEAST = 45 * 6 + 5 - 55 * 3 + 30


def test_by_hand():
    result = solve(Network(**SMALL), prefer="cost")
    assert (result.cost, result.revenue, result.optimal) == (pytest.approx(LEAST), 55 * 7, True)
    assert result.shortfall == [] and [row["period"] for row in result.stock] == ["June"]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"demand": [{"site": "Spot"}]}, "only a demand with a `price` may be unlimited"),
        ({"supply": [{"site": "Lyon"}]}, "the unlimited demand at 'Spot'"),
        ({"stocks": [{"site": "Pari", "minimum": 1}]}, r"stocks\[0\] names a site that no goods"),
        ({"stocks": [{"site": "Paris", "minimum": 99}]}, "the stock minimum at 'Paris'"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(InputError, match=said):
        solve(Network(**SMALL | changes), prefer="cost")


def test_a_job_of_what_ifs_and_its_report(gutp, tmp_path):
    Network(**SMALL).write(tmp_path / "in")
    (job := tmp_path / "job.toml").write_text(
        'output = "out.h5"\n[[study]]\ninstances = ["in"]\nprefer = "cost"\nscenario = ['
        '{scale = "stocks.minimum=2"}, {set = "demand=10 site=Spot"}, {each_site_out = true}, '
        "{draws = 4, spread = {demand = 0.2}}]"
    )
    assert gutp("run", job, "--workers", 1)[0] == 0
    with read_results(tmp_path / "out.h5") as results:
        for row in np.flatnonzero(np.isfinite(results.runs["cost"])).tolist():
            again = solve(results.instance(row), prefer="cost")
            assert results.runs["cost"][row] == pytest.approx(again.cost)
        assert {LEAST, LEAST + 5 * (6 + 1 + 3)} <= set(results.runs["cost"].round(6))
    assert gutp("report", tmp_path / "out.h5", "--out", tmp_path / "report")[0] == 0
    assert " inf" not in (tmp_path / "report" / "index.html").read_text().replace(" info", "")


def test_a_design():
    base = Network(**SMALL)
    result = design([base, base.edit(set="demand.price=4 site=Spot")], prefer="cost")
    assert result.open == ["Hub"] and result.optimal
    assert result.cost == pytest.approx(LEAST + 55 * 3 / 2)


def company():
    """Orders from 0.04 to 200,000, a spot market, safety stocks, and 1e9 for no limit."""
    network, rng = generate((3, 6, 60), seed=1, periods=4, products=2), np.random.default_rng(1)
    case = {
        name: [
            {key: x for key, x in zip(columns, row, strict=True) if x is not None}
            for row in zip(*columns.values(), strict=True)
        ]
        for name, columns in tables_of(network).items()
    }
    case["demand"][0]["quantity"], depot = 0.04, case["lanes"][0]["to"]
    for lane in case["lanes"]:
        lane.setdefault("capacity", 1e9)
    case["supply"][0]["quantity"] = 200_000
    for product in network.products:
        market = {"site": case["demand"][-1]["site"], "product": product}
        case["demand"].append(market | {"price": float(rng.uniform(150, 250))})
    case["stocks"] = [{"site": depot, "product": name, "minimum": 3} for name in network.products]
    return case | {"periods": list(network.periods)}


def test_at_a_companys_size_with_no_flags(gutp, tmp_path, monkeypatch):
    monkeypatch.setattr(reference, "BIG", 1e8)
    Network(**(case := company())).write(tmp_path / "in.xlsx")
    status, out, errors = gutp("solve", tmp_path / "in.xlsx", "--json", "--out", tmp_path / "out")
    assert status == 0 and (found := json.loads(out))["optimal"], errors
    assert "Infinity" not in out and "NaN" not in out
    assert found["front"][0][0] == pytest.approx(reference.Reference(case).least((1, 0)), rel=1e-8)
    with open(tmp_path / "out" / "stock.csv", encoding="utf-8-sig") as file:
        assert {row["period"] for row in csv.DictReader(file)} >= {str(case["periods"][-1])}
    today = solve(read_network(tmp_path / "in.xlsx")).compare(tmp_path / "out" / "plan.csv")
    assert today.breaks == [] and today.same_emission is None
