"""Small made-up tables of the kinds that planners have, each with its known answer."""

import re
import shlex
import shutil

import pytest

from gutp_hpc import read_network, solve
from tests.reading import sheets
from tests.support import ROOT, SHARED, needs_shared

CASES = ROOT / "tests" / "data" / "cases" / "tables"


def advised(errors):
    return [shlex.split(flag) for flag in re.findall(r"--column '[^']*'", errors)]


@pytest.mark.parametrize(
    ("case", "flags", "cost"),
    [
        ("same_names_unlimited", "--unlimited-supply", 150),
        ("depot_and_market_same_town", "", 190),
        ("own_stock_ignored", "", 6),
        ("relay_shop_split", "", 113),
        ("landed_total", "--column 'total delivered cost=cost'", 540),
        ("vehicle_table", "--column load_capacity=truck_capacity", 325),
        ("trip_cost_only", "", 325),
        ("cost_per_crate", "", 173),
        ("stock_and_capacity", "", 181),
        ("signed_balance", "", 173),
        ("one_column_list", "", 173),
        ("order_id_as_line", "--column id=line", 173),
        ("towns_in_three_tiers", "--cost-per-km 0.1", 269),
        ("parameters_as_supply", "--cost-per-km 0.1", 166),
        ("coords_as_matrix", "--cost-per-km 0.1 --unlimited-supply", 879.78),
        ("demand_of_product", "", 219),
        ("xls_empty_formula/book.xls", "", 155),
    ],
)
def test_it_is_guessed_and_its_saved_recipe_agrees(gutp, answer, tmp_path, case, flags, cost):
    assert answer(CASES / case, *shlex.split(flags))["cost"] == pytest.approx(cost, abs=0.005)
    assert gutp("check", CASES / case, *shlex.split(flags), "--save", tmp_path / "r.toml")[0] == 0
    assert answer(tmp_path / "r.toml")["cost"] == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(
    ("case", "role", "cost"),
    [("same_sheet_name", "extra_cost", 270), ("order_id_as_line", "line", 173)],
)
def test_the_advice_works(gutp, answer, case, role, cost):
    status, _, errors = gutp("solve", CASES / case)
    (flag,) = (flag for flag in advised(errors) if flag[1].endswith(f"={role}"))
    assert status == 2 and answer(CASES / case, *flag)["cost"] == cost


def test_what_is_left_out_is_named(answer):
    found = answer(CASES / "parameters_as_supply", "--cost-per-km", 0.1)
    assert "Parameters.csv" in found["left_out"]
    assert "to_use" not in answer(CASES / "landed_total", "--column", "total delivered cost=cost")


@pytest.mark.parametrize(
    ("case", "flags", "cause", "edit", "cost"),
    [
        ("closed_loop_plant", [], "the customer 'Buyer' is not in", ("", ""), 620),
        (
            "names_by_position", ["--unlimited-supply"], "'T1' is not in .* Nor is any other name",
            ("store AS site", "replace(store, 'H', 'T') AS site"), 180,
        ),
        (
            "path_rows", [], "names a further place, in 'country'",
            (
                "FROM paths WHERE cost IS NOT NULL'",
                "FROM paths UNION SELECT hub, country, 0 FROM paths'\n"
                "sites = 'SELECT hub AS name, throughput AS capacity FROM hubs'",
            ),
            365,
        ),
    ],
)  # fmt: skip
def test_a_refusal_gives_the_cause_and_a_recipe_to_edit(
    gutp, answer, tmp_path, case, flags, cause, edit, cost
):
    status, _, errors = gutp("check", CASES / case, *flags, "--save", path := tmp_path / "r.toml")
    assert status == 2 and re.search(cause, errors)
    path.write_text(path.read_text().replace(*edit))
    assert answer(path)["cost"] == cost


@pytest.mark.parametrize(
    ("case", "taken", "other", "cost"),
    [("own_stock_ignored", "one", "two", 29), ("depot_and_market_same_town", "two", "one", 160)],
)
def test_the_other_reading_of_a_name_is_offered(answer, case, taken, other, cost):
    found = answer(CASES / case)
    assert f"--same-name {other}" in found["notes"][0]
    assert answer(CASES / case, "--same-name", taken)["cost"] == found["cost"]
    assert answer(CASES / case, "--same-name", other)["cost"] == cost


PLANTS, SHOPS = "plant,capacity\nA,99\n", "shop,demand\nH,30\nX,20\n"
LANES = "from,to,cost\nP,X,1\nQ,X,4\n"
TWO = {"l": LANES, "c": "shop,demand\nX,5", "s": "plant,supply\nP,3\nQ,9"}


@pytest.mark.parametrize(
    ("files", "options", "cost"),
    [
        # A lane from a depot to itself leads to the market beside it, in two tables or in one.
        (
            {"a": "from,to,cost\nA,H,2\nA,D,5", "b": "from,to,cost\nH,H,1\nH,X,3\nD,H,4\nD,X,2",
             "s": PLANTS, "c": SHOPS},
            {}, 190,
        ),
        (
            {"l": "from,to,cost\nA,H,2\nA,D,1\nH,H,9\nH,X,3\nD,H,4\nD,X,9", "s": PLANTS,
             "c": SHOPS},
            {}, 250,
        ),
        # The diagonal of a table of all pairs is no such lane.
        (
            {"cost": "from,A,H,X\nA,999,2,9\nH,999,999,3\nX,999,999,999", "s": PLANTS, "c": SHOPS},
            {}, 160,
        ),
        # A customer that passes goods on is no source, even where suppliers have no limit.
        ({"l": "from,to,cost\nA,H,2\nH,X,3", "c": SHOPS}, {"unlimited_supply": True}, 160),
        # A plant that is ruled out does not take the customer of its name with it.
        (
            {"l": "from,to,cost\nH,H,0\nA,H,2\nA,X,3", "c": SHOPS,
             "s": "plant,capacity,on\nA,99,1\nH,99,0"},
            {"where": ["on = 1"]}, 120,
        ),
        (TWO | {"s": "plant,capacity\nP,3\nQ,9"},
         {"columns": {"capacity": "capacity"}, "unlimited_supply": True}, 11),
        (
            {"l": "from,to,value\nP,X,1\nQ,X,4", "c": "shop,value\nX,5",
             "s": "plant,value\nP,3\nQ,9"},
            {"columns": {"l.value": "cost", "c.csv:value": "demand", "value": "supply"}}, 11,
        ),
        (TWO | {"l": "from,to,price per drum,CO2 per drum\nP,X,1,1\nQ,X,4,1"}, {}, 11),
        ({"l": LANES, "n": "node,balance\nP,3\nQ,9\nX,-5"}, {}, 11),
        ({"l": LANES, "n": "node,supply\nP,3\nQ,9\nX,-5"}, {}, 11),
        (TWO | {"s": "plant,opening stock,capacity\nP,1,2\nQ,0,9"}, {}, 11),
        # A supply of no product is shared, though its cost differs by product.
        (
            TWO | {"c": "shop,sku,demand\nX,a,3\nX,b,2",
                   "m": "plant,sku,production cost\nP,a,0\nP,b,0\nQ,a,0\nQ,b,1"},
            {}, 11,
        ),
    ],
)  # fmt: skip
def test_others_of_these_kinds(tmp_path, files, options, cost):
    network = read_network(*sheets.save(tmp_path, files, str), **options)
    assert solve(network, prefer="cost").cost == cost


def test_a_capacity_that_the_user_names_as_one_is_no_supply(gutp, tmp_path):
    sheets.save(tmp_path, TWO | {"s": "plant,capacity\nP,3\nQ,9"}, str)
    assert "no supply was found" in gutp("solve", tmp_path, "--column", "capacity=capacity")[2]
    network = read_network(tmp_path, columns={"capacity": "capacity"}, unlimited_supply=True)
    assert network.sites == {"name": ["P", "Q"], "capacity": [3, 9]}


def test_a_senders_emission_adds_to_that_of_fuel(tmp_path):
    files = {
        "l": "from,to,cost,time,fuel,emission factor\nP,H,1,2,3,4\nH,X,1,1,1,5",
        "s": "plant,supply\nP,9",
        "c": "shop,May,June\nX,1,1",
        "h": "depot,month,handling co2\nH,May,100\nH,June,200",
    }
    assert solve(read_network(*sheets.save(tmp_path, files, str))).emission == 2 * 29 + 300


@needs_shared
@pytest.mark.parametrize(
    ("folder", "cost"),
    [
        ("plant_sizes", 92_981_000), ("cross_docks", 217_189.32), ("signed_inflow", 5500),
        ("dairy", 901_532_500_000),
    ],
)  # fmt: skip
def test_planners_files_with_recipes_written_for_them(answer, tmp_path, folder, cost):
    shutil.copytree(SHARED / "planners" / folder, tmp_path, dirs_exist_ok=True)
    found = answer(shutil.copy(ROOT / "tests" / "data" / "recipes" / f"{folder}.toml", tmp_path))
    assert found["cost"] == pytest.approx(cost, abs=0.005) and found["optimal"]
    assert "doubts" not in found


@needs_shared
def test_the_dairy_with_its_rules(answer, tmp_path):
    shutil.copytree(SHARED / "planners" / "dairy", tmp_path, dirs_exist_ok=True)
    rules = """rules = '''
    SELECT 'Tehran' AS "from", 'Qom' AS "to", 'period' AS per, 'from' AS share_of, 0.3 AS minimum
    UNION ALL BY NAME SELECT 'Ahvaz' AS "to", 'period' AS per, 1200 AS maximum
    UNION ALL BY NAME SELECT 'Mashhad' AS "from", 'Mashhad' AS "to", 'customer' AS to_role,
        'period' AS per, 400 AS minimum
    '''"""
    recipe = (ROOT / "tests" / "data" / "recipes" / "dairy.toml").read_text()
    (tmp_path / "dairy.toml").write_text(recipe + rules)
    found = answer(tmp_path / "dairy.toml")
    assert found["cost"] == pytest.approx(901_705_250_000, abs=0.005) and found["optimal"]
