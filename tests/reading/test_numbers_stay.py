"""In a guess, a number stays with the table that it stood in, and no table is lost in silence."""

import duckdb
import openpyxl
import pytest

from gutp_hpc import InputError, read_network, solve

# B can send through A, which makes goods of its own at a far higher cost.
CHAIN = {
    "plants": "plant,supply,production cost\nA,10,50\nB,100,5",
    "shops": "shop,demand\nParis,10",
    "routes": "from,to,cost\nB,A,1\nA,Paris,1",
}


@pytest.fixture
def read(tmp_path):
    def write(options=None, **tables):
        for name, text in (CHAIN | tables).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n")
        return read_network(tmp_path, **options or {})

    return write


@pytest.mark.parametrize(
    ("tables", "cost"),
    [
        ({"plants": "plant,supply\nA,10\nB,100", "costs": "plant,production cost\nA,50\nB,5"}, 70),
        ({"plants": "plant,supply,unit cost,production CO2\nA,10,50,9\nB,100,5,1"}, 70),
        ({"plants": "plant,supply,handling cost\nA,10,50\nB,100,5"}, 510),
        (
            {
                "plants": "plant,month,supply,production cost\nA,May,10,50\nB,May,100,5",
                "shops": "shop,month,demand\nParis,May,10",
            },
            70,
        ),
        (
            {
                "plants": "site,supply,unit cost\nA,10,50\nB,100,5\nHub,,2",
                "routes": "from,to,cost\nB,A,1\nA,Hub,1\nHub,Paris,0",
            },
            90,
        ),
    ],
)
def test_a_suppliers_cost_is_not_paid_on_goods_that_pass_through(read, tables, cost):
    assert solve(read(**tables), prefer="cost").cost == cost


def test_a_supplier_pays_for_what_it_uses_itself(read):
    plants = "site,supply,demand,production cost\nA,10,10,50\nB,100,0,5"
    network = read({"same_name": "one"}, plants=plants, shops="shop,demand\nParis,0")
    assert solve(network).cost == 60


def test_a_cost_that_cannot_stay_with_its_supply_is_refused(read):
    with pytest.raises(InputError, match="is a cost of supply in some rows"):
        read(
            plants="plant,supply\nA,10\nB,100",
            costs="site,month,unit cost\nA,May,50\nB,May,5\nHub,May,2\nA,June,1",
            routes="from,to,cost\nB,A,1\nA,Hub,1\nHub,Paris,0",
            shops="shop,month,demand\nParis,May,10\nParis,June,1",
        )


@pytest.mark.parametrize(
    ("charges", "flag", "table", "is_doubted"),
    [
        (("", 500), None, "lanes", True), ((9, 500), None, "lanes", False),
        ((500, 500), None, "sites", True), (("", 500), "open_cost", "sites", False),
        ((500, 500), "lane_open_cost", "lanes", False),
    ],
)  # fmt: skip
def test_an_opening_cost_on_lanes_is_never_moved_in_silence(read, charges, flag, table, is_doubted):
    routes = "from,to,mode,cost,opening cost\nA,Paris,road,4,{}\nA,Paris,rail,1,{}".format(*charges)
    options = {"columns": {"opening cost": flag}} if flag else {}
    network = read(options, routes=routes, plants="plant,supply\nA,10")
    assert [x for x in ("sites", "lanes") if "open_cost" in getattr(network, x)] == [table]
    assert any("opening cost" in x for x in network.meta.get("doubts", ())) == is_doubted


def test_a_file_that_gives_no_rows_is_named_beside_the_result(read, answer, tmp_path):
    duckdb.sql("SELECT 1 AS a").write_parquet(str(tmp_path / "old.parquet"))
    read(remarks="who,what\nAnn,call back", empty="")
    assert answer(tmp_path)["notes"] == [
        "no row is read from 'empty.csv', 'remarks.csv', 'old.parquet'"
    ]


@pytest.mark.parametrize("text", ["name,from,no more than\nbay,A,5", "name,remark\nbay,ask Ann"])
def test_a_table_with_one_of_our_names_is_never_just_unused(read, gutp, tmp_path, text):
    assert "rules.csv" in read(rules=text).meta["to_use"]
    assert "proven optimal without 'rules.csv'" in gutp("solve", tmp_path)[1]


def test_nor_is_it_taken_for_another_table_in_silence(read):
    network = read(sizes="site,variant,opening cost\nB,large,5")
    assert "lacks the columns of the sizes" in network.meta["doubts"][0]


def test_an_empty_sheet_is_named_too(tmp_path):
    book = openpyxl.Workbook()
    for name, text in CHAIN.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "a.xlsx")
    assert read_network(tmp_path / "a.xlsx").meta["notes"] == ["no row is read from 'Sheet'"]


@pytest.mark.parametrize("quantity", ["unlimited", "inf"])
def test_demand_with_a_price_may_be_unlimited(read, quantity):
    shops = f"shop,demand,selling price\nParis,{quantity},60"
    assert solve(read(shops=shops)).cost == -(100 * (60 - 7) + 10 * (60 - 51))


def test_only_such_demand_may(read):
    with pytest.raises(InputError, match=r"shops\.csv, row 2.*only a demand with a price"):
        read(shops="shop,demand\nParis,unlimited")


@pytest.mark.parametrize("name", ["stocks", "Stock"])
def test_a_table_of_stocks(read, name):
    network = read(**{name: "site,safety stock,holding cost\nA,4,0.5"})
    assert network.stocks == {"site": ["A"], "minimum": [4], "holding_cost": [0.5]}
    assert solve(network).cost == 70 + 4 * 6.5


@pytest.mark.parametrize(
    "tables",
    [
        {"plants": "plant,supply,opening cost\nA,10,inf\nB,100,5"},
        {"plants": "plant,supply,production cost\nA,10,M\nB,100,5"},
        {"routes": "from,to,cost,opening cost\nB,A,1,inf\nB,Paris,1,4\nA,Paris,1,2"},
        {"sizes": "site,size,capacity,opening cost\nA,large,50,inf\nA,small,20,3"},
    ],
)
def test_an_infinite_charge_is_never_free(read, tables):
    with pytest.raises(InputError, match=r"row 2.* an infinite charge"):
        read(**tables)
