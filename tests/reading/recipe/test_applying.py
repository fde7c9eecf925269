"""Recipes that a person has written."""

import subprocess
import sys

import duckdb
import pytest

from gutp_hpc import InputError, Instance, Network, read_instance, read_network, read_results, solve
from tests.reading import sheets
from tests.reading.layouts import canonical

RECIPE = """
prefer = "cost"

[source]
freight = {file = "rates.xlsx", sheet = "Road", range = "B3:H", layout = "matrix"}
plants  = {file = "plants.csv"}
orders  = {file = "orders.csv"}

[network]
periods = ["May", "June"]
supply = "SELECT Plant AS site, 1000 * \\"Capacity (kt)\\" AS quantity FROM plants"
demand = "SELECT Shop AS site, Month AS period, sum(Tonnes) AS quantity FROM orders GROUP BY ALL"
lanes = '''
SELECT row_name AS "from", column_name AS "to", value / 24 + "Cost per t" AS cost
FROM freight JOIN plants ON Plant = row_name'''
"""


def test_it_gives_the_network_that_it_states(tmp_path):
    rates = [["Rates"], [], ["", "", "Paris", "Dijon"], ["", "Lyon", 48, "x"], ["", "METZ", 24, 72]]
    sheets.save_xlsx(tmp_path / "rates.xlsx", {"Rail": [[1]], "Road": [*rates, [], ["", "Note"]]})
    files = {
        "plants": 'Plant;Capacity (kt);Cost per t\nLyon;0,5;"1,5 €"\nMetz ;2;3',
        "orders": "Shop,Month,Tonnes\nParis,June,5\nParis,June,6\nDijon,May,7",
    }
    sheets.save(tmp_path, files, str)
    (tmp_path / "r.toml").write_text(RECIPE)
    expected = Network(
        {"site": ["Lyon", "METZ"], "quantity": [500, 2000]},
        {"site": ["Paris", "Dijon"], "period": ["June", "May"], "quantity": [11, 7]},
        {"from": ["Lyon", "METZ", "METZ"], "to": ["Paris", "Paris", "Dijon"], "cost": [3.5, 4, 6]},
        periods=["May", "June"],
    )
    assert canonical(read_network(tmp_path / "r.toml")) == canonical(expected)


def test_it_never_imports_the_vocabulary(recipe):
    code = (
        "import sys; from gutp_hpc._cli.main import main; assert main(['solve', sys.argv[1]]) == 0;"
        "print([name for name in sys.modules if '_reading.layouts' in name or '.guess' in name])"
    )
    done = subprocess.run([sys.executable, "-c", code, recipe()], capture_output=True, text=True)
    assert done.stdout.endswith("\n[]\n"), done.stderr


MATRIX = 'SELECT row_name AS "from", column_name AS "to", value AS cost FROM lanes'


@pytest.mark.parametrize(
    ("files", "sources", "queries"),
    [
        (
            {"lanes": "Paris,Dijon,Has\nLyon,4,6,30\nMetz,5,3,40\nSum,9,9,70\nWants,20,25,"},
            {"lanes": 'layout = "matrix", corner = false, margins = ["Has", "Wants"], '
                      'skip = ["Sum"]'},
            {"lanes": MATRIX, "supply": "SELECT name AS site, Has AS quantity FROM lanes_rows",
             "demand": "SELECT name AS site, Wants AS quantity FROM lanes_columns"},
        ),
        (
            {"plants": "Plant,Tonnes,\n,min,max\nLyon,1,30\nMetz,1,40"},
            {"plants": "header_rows = 2"},
            {"supply": 'SELECT plant AS site, "Tonnes max" AS quantity FROM plants'},
        ),
        (
            {"shops": "shop,kind,a,b\nParis,x,20,\nDijon,y,20,5"},
            {"shops": 'layout = "wide", keys = ["shop", "kind"]'},
            {"demand": "SELECT shop AS site, value AS quantity FROM shops"},
        ),
        (
            {"plants": "plant;capacity\nLyon;30,000\nMetz;40,000"}, {"plants": 'decimal = ","'}, {},
        ),
        (
            {"plants": "plant,,x,x\nLyon,1,2,30\nMetz,1,2,40"}, {},
            {"supply": 'SELECT plant AS site, B * "x D" AS quantity FROM plants'},
        ),
        # A column that no query uses may hold anything.
        ({"plants": 'plant,capacity,note\nLyon,30,"1,234"\nMetz,40,$5'}, {}, {}),
        # A later query can read an earlier one.
        ({}, {}, {"sites": "SELECT site AS name, quantity AS capacity FROM network.supply"}),
    ],
)  # fmt: skip
def test_layouts(recipe, files, sources, queries):
    assert solve(read_network(recipe(files, sources, **queries)), prefer="cost").cost == 155


def test_ids_keep_their_digits(recipe):
    files = {
        "plants": "plant,capacity\n007,30\n7,40",
        "shops": "shop,demand\n12345678901234567891,20\n12345678901234567892,25",
        "lanes": "from,to,cost,co2\n007,12345678901234567891,4,1\n7,12345678901234567892,3,1",
    }
    network = read_network(recipe(files))
    assert network.supply["site"] == ["007", "7"] and solve(network).cost == 155


def test_parquet(recipe, tmp_path):
    path = recipe()
    duckdb.read_csv(str(tmp_path / "lanes.csv")).write_parquet(str(tmp_path / "l[1].parquet"))
    (tmp_path / "lanes.csv").unlink()
    path.write_text(path.read_text().replace("lanes.csv", "l[1].parquet"))
    guessed = read_network(*tmp_path.glob("*.csv"), tmp_path / "l[1].parquet")
    assert canonical(read_network(path)) == canonical(guessed)
    assert solve(guessed, prefer="cost").cost == 155


def test_it_is_a_network_unless_an_instance_is_asked_for(recipe, answer):
    assert isinstance(read_instance(recipe()), Instance)
    assert "plan" in answer(recipe(more="dense = true"), "--algorithm", "ga", "--generations", 2)
    with pytest.raises(InputError, match="is a network"):
        read_instance(recipe(sites="SELECT 'Lyon' AS name, 5 AS capacity"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"supply": "SELECT plant AS site, cap AS quantity FROM plants"},
         r"recipe.toml: the query `supply`: .*cap.*\n  plants has 'plant', 'capacity'"),
        ({"lanes": "SELEC 1"}, r"the query `lanes`: syntax error.*(\n.*)*shops has 'shop'"),
        ({"supply": "SELECT plant AS site, capacity FROM plants"}, "gives a column 'capacity'"),
        ({"demand": "SELECT shop AS site FROM shops"}, "gives no column 'quantity'"),
        ({"demand": None}, "needs a query `demand`"),
        ({"files": {"shops": "shop,demand\nParis,20\nDijon,-2"}},
         "shops.csv, row 3, column B: the demand of 'Dijon' has the quantity -2"),
        ({"files": {"shops": "shop,demand\nParis,20\nDijon,"}},
         "shops.csv, row 3, column B: the demand of 'Dijon' has no quantity"),
        ({"files": {"shops": "shop,demand\nParis,20\n,7"}}, "row 3, column A: .*no site"),
        ({"files": {"shops": "shop,demand\nParis,n/a\nDijon,2"}},
         "shops.csv, row 2, column B: .*'n/a', which is not a number"),
        ({"files": {"shops": "shop,demand\nParis,n/a\nDijon,2"},
          "demand": "SELECT shop AS site, sum(demand) AS quantity FROM shops GROUP BY ALL"},
         "'demand' is text, since .*shops.csv, row 2, column B holds 'n/a'"),
        ({"files": {"lanes": "from,to,cost,co2\nLyon,Paris,1,1\nMetz,Dijon,1,1\nlyon,Paris,2,3"}},
         "lanes.csv, row 2 and .*lanes.csv, row 4: .* both the lane 'Lyon' to 'Paris'"),
        ({"supply": 'SELECT "from" site, agreed(cost, "from") quantity FROM lanes GROUP BY 1'},
         "the rows of Lyon give both 4 and 6"),
        ({"demand": "SELECT shop AS site, demand / 0 AS quantity FROM shops"},
         "shops.csv, row 2: the demand of 'Paris' gets no number for its quantity"),
        ({"lanes": "SELECT 'Paris' AS \"from\", 'Paris' AS \"to\", 1 AS cost UNION ALL "
                   "SELECT 'Lyon', 'Paris', 1"}, "leads from a site to itself, and is not free"),
        ({"sources": {"plants": 'sheet = "A"'}}, "the source 'plants': .*has no sheet 'A'"),
        ({"sources": {"plants": 'rang = "A1:B"'}}, "Did you mean 'range'"),
        ({"sources": {"plants": 'range = "1:2"'}}, "is not like"),
        ({"top": 'columns = {a = "cost"}'}, "`columns` steers a guess"),
        ({"more": 'periods = ["May"]',
          "demand": "SELECT shop AS site, 'Mai' AS period, demand AS quantity FROM shops"},
         "shops.csv, row 2: .*'Mai' is not in `periods`"),
    ],
)  # fmt: skip
def test_errors_name_the_place(recipe, changes, message):
    with pytest.raises(InputError, match=message):
        read_network(recipe(**changes))


@pytest.mark.parametrize(
    ("changes", "kind", "said"),
    [
        ({"files": {"lanes": "from,to,cost,co2\nLyon,Paris,,1\nMetz,Paris,1,1\nLyon,Dijon,1,1"}},
         "notes", "closed for want of a cost: 1 lane, such as the lane 'Lyon' to 'Paris'"),
        ({"files": {"lanes": "from,to,cost,co2\nLyon,Paris,1,\nMetz,Dijon,1,1"}},
         "doubts", "row 2, column D: the lane 'Lyon' to 'Paris' has no emission"),
        ({"files": {"plants": "plant,capacity\nLyon,\nMetz,40"}}, "doubts", "have no limit"),
        ({"files": {"plants": "plant,capacity\nLyons,30\nMetz,50"}},
         "doubts", "'Lyon' sends goods, but has no supply and gets none. Did you mean 'Lyons'?"),
        ({"sources": {"shops": 'range = "A1:B2"'}}, "doubts", "seems to go on at A3"),
        ({"sources": {"shops": 'skip = ["Dijon"]'}}, "notes", "left out: 1 row (3)"),
        ({"top": 'where = "cost > 3"'}, "notes", "3 of 4 rows have cost > 3"),
        ({"sites": "SELECT 'Nice' AS name, 1 AS capacity"}, "doubts", "'Nice' has no lane"),
    ],
)  # fmt: skip
def test_what_is_lost_or_odd_stands_beside_the_result(gutp, recipe, changes, kind, said):
    assert any(said in line for line in read_network(recipe(**changes)).meta[kind])
    assert said in gutp("solve", recipe(**changes))[1]


def test_check_counts_rows_and_names_what_no_query_uses(gutp, recipe):
    lanes = 'SELECT "from", "to", l.cost FROM lanes l WHERE l.cost < 6'
    path = recipe({"spare": "cost,b\n1,2"}, lanes=lanes)
    output = gutp("check", path)[1].replace(f"{path.parent}/", "")
    assert "lanes (lanes.csv): 4 rows; no query uses 'co2'\n" in output
    assert "spare (spare.csv): 1 row; no query uses it\n" in output
    assert "\nlanes: 3 rows\n" in output and "plants (plants.csv): 2 rows\n" in output
    assert read_network(path).meta["left_out"] == ["co2", "spare"]


DEPOTS = {
    "lanes": "from,to,cost,co2\nLyon,Hub,1,1\nHub,Paris,1,1\nMetz,Paris,5,1\nMetz,Dijon,3,1",
    "plants": "plant,capacity\nLyon,30\nMetz,50",
    "depots": "depot,most,on\nHub,10,0\nMetz,50,1",
}


def test_a_depot_that_where_rules_out(answer, recipe):
    sites = "SELECT depot AS name, most AS capacity FROM depots"
    assert answer(recipe(DEPOTS, sites=sites))["cost"] == 145
    found = answer(recipe(DEPOTS, sites=sites), "--where", "on = 1")
    assert "give that source site = 'depot'" in found["doubts"][0]
    found = answer(recipe(DEPOTS, {"depots": 'site = "depot"'}, sites=sites), "--where", "on = 1")
    assert found["cost"] == 175 and "`where` rules out 'Hub', and so 2 lanes" in found["notes"]


def test_what_ifs_estimates_a_baseline_and_the_page(answer, recipe, tmp_path):
    lanes = 'SELECT "from", "to", 10 * cost AS distance FROM lanes'
    path = recipe(top='cost_per_km = 0.1\nprefer = "cost"', lanes=lanes)
    assert answer(path)["cost"] == pytest.approx(155)
    assert answer(path, "--scale", "lanes.distance=2")["cost"] == pytest.approx(310)
    assert answer(path, "--close", "from=Lyon to=Paris")["cost"] == pytest.approx(190)
    assert answer(path, "--cost-per-km", 0.2, "--penalty", 7)["cost"] == pytest.approx(290)
    (tmp_path / "today.csv").write_text("from,to,quantity\nMetz,Paris,20\nLyon,Dijon,25")
    path = recipe(more='baseline = "today.csv"', top='where = "cost > 0"')
    assert answer(path, "--out", tmp_path / "out")["baseline"]["cost"] == 250
    assert "4 of 4 rows have cost" in (tmp_path / "out" / "index.html").read_text()


def test_a_job_with_each_and_a_what_if(gutp, recipe, tmp_path):
    recipe({"shops": "shop,case,demand\nParis,low,20\nDijon,low,25\nParis,high,30\nDijon,high,25"})
    (job := tmp_path / "job.toml").write_text(
        '[[study]]\ninstances = [{files = "recipe.toml", each = "case"}]\nprefer = "cost"\n'
        'scenario = [{scale = "cost=2"}]'
    )
    assert gutp("run", job, "--workers", 1, "--output", tmp_path / "out.h5")[0] == 0
    with read_results(tmp_path / "out.h5") as results:
        assert sorted(results.runs["cost"]) == [155, 195, 310, 390]
    assert "0 runs to do" in gutp("run", job, "--workers", 1, "--output", tmp_path / "out.h5")[2]
