import datetime
import json
import tempfile
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InputError, Network, read_network, solve
from gutp_hpc._reading.cells import periods
from gutp_hpc._reading.cells.coded import CodedRows, IrregularError
from gutp_hpc._reading.cells.formats import delimited
from tests.reading import sheets
from tests.reading.layouts import Case, canonical

SEEDS = st.integers(0, 2**32)
MORE = settings(max_examples=3 * settings().max_examples)
SIDES = {"s": "plant,capacity\nA,9\nB,9\n", "c": "customer,demand\nX,2\nY,3\n"}
DATED = "customer,2027-05-01,2027-06-01\nX,1,1\nY,1,1"
LANES = "from,to,cost\nA,X,1\nA,Y,5\nB,X,4\nB,Y,2\n"


def read(tmp_path, files, **options):
    return read_network(*sheets.save(tmp_path, files, str), **options)


def read_back(case):
    with tempfile.TemporaryDirectory() as folder:
        return read_network(*case.save(Path(folder)))


@MORE
@given(SEEDS)
def test_a_network_in_any_layout_reads_back(seed):
    case = Case(seed)
    network = read_back(case)
    assert canonical(network) == canonical(Network(**case.network))
    assert "to_use" not in network.meta


@MORE
@given(SEEDS, st.sampled_from(["Surcharge x2", "quota", "Gewicht", "max_load", "fixed fee", "Q"]))
def test_an_unknown_column_of_numbers_is_used_or_reported(seed, header):
    case = Case(seed)
    title = case.pick(list(case.tables))
    top, *rows = case.tables[title]
    case.tables[title] = [[*top, header], *([*row, case.whole(2, 99) + 0.5] for row in rows)]
    try:
        network = read_back(case)
    except InputError as error:
        assert header in str(error) or title in str(error)
        return
    is_used = canonical(network) != canonical(Network(**case.network))
    assert is_used or (header in network.meta["left_out"] and header in network.meta["to_use"])


@pytest.mark.parametrize(
    ("files", "options", "cost"),
    [
        ({"l": LANES, "toll cost": ",X,Y\nA,1,1\nB,2,2"}, {}, 16),
        ({"l": "from,to,freight,handling cost,total cost\nA,X,1,2,3\nB,Y,2,2,4"}, {}, 18),
        ({"l": "from,to,cost,levy\nA,X,1,2\nB,Y,2,2"}, {"columns": {"levy": "extra_cost"}}, 18),
        ({"l": "from,to,road cost,rail cost\nA,X,1,2\nB,Y,5,3"}, {}, 11),
        (
            {"fast": LANES, "slow": "from,to,cost\nB,Y,1"},
            {"columns": {"fast": "mode", "slow": "mode"}},
            5,
        ),
        ({"l": "from,to,cost,minimum\nA,X,1,\nB,Y,2,\nA,Y,5,1"}, {}, 11),
        ({"l": LANES, "s": "plant,capacity,cost per unit\nA,1,0\nA,9,10\nB,3,0"}, {}, 18),
        (
            {"l": LANES, "c": "customer,order,demand\nX,a,2\nY,b,3\nX,c,1"},
            {"columns": {"order": "line"}},
            9,
        ),
        ({"l": LANES, "c": "customer,product,demand\nX,a,9\nX,b,1\nY,a,3"}, {}, 19),
        ({"l": LANES, "c": "customer,date,demand\nX,2027-01-04,2\nY,2027-01-05,3"}, {}, 8),
        ({"l": LANES, "s": "plant,capacity,size\nA,9,1\nB,9,7"}, {"where": ["size >= 2"]}, 14),
        ({"l": LANES, "s": "plant,capacity\nA,1\nB,1"}, {"penalty": 10}, 33),
        ({"l": LANES, "s": "plant,capacity,open_cost\nA,9,1\nB,9,1"}, {"max_open": 1}, 15),
        (
            {"l": LANES, "s": "plant,region,capacity,cost per unit\nA,north,9,1\nB,south,9,0"},
            {},
            10,
        ),
        (
            {
                "l": LANES,
                "s": "plant,stock,holding cost\nA,5,1\nB,9,1",
                "c": "customer,May,June\nX,2,2\nY,3,0",
            },
            {},
            12,
        ),
        (
            {
                "l": "from,to,cost\nA,H,1\nH,X,1\nH,Y,1",
                "s": "name,supply,demand\nA,9,0\nH,0,0\nX,0,2\nY,0,3",
                "c": "-",
            },
            {},
            10,
        ),
    ],
)
def test_each_kind_of_table(tmp_path, files, options, cost):
    files = {name: text for name, text in (SIDES | files).items() if text != "-"}
    assert solve(read(tmp_path, files, **options), prefer="cost").cost == cost


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (
            {"l": "from,to,carrier,cost\nA,X,own,1\nA,X,hired,2\nB,Y,own,1"},
            {},
            "differ in 'carrier'.*--where 'carrier = own'.*'carrier=mode'",
        ),
        ({"l": LANES, "m": LANES}, {}, "If they are two modes, give --column 'l=mode'"),
        (
            {"l": LANES, "c": "Case,X,Y\nlow,1,2\nhigh,2,3"},
            {"columns": {"c": "demand"}},
            "--where 'Case = low'",
        ),
        (
            {"l": LANES, "s": "plant,date,supply\nA,01.05.2027,9\nB,01.05.2027,9", "c": DATED},
            {},
            "'01.05.2027' is written otherwise than '2027-05-01'",
        ),
        (
            {
                "l": LANES,
                "s": "plant,sku,supply\nA,rye,9\nB,oats,9",
                "c": "customer,sku,demand\nX,rye,1\nY,oat,1",
            },
            {},
            "the product 'oat' is not in .*Did you mean 'oats'",
        ),
        ({"l": ",X,Y\nA,2,0\nB,0,3"}, {}, "looks like a plan"),
        (
            {"l": ",X,Y,Má\nA,1,5,9\nB,4,2,9\nChce,2,3,", "s": "-", "c": "-"},
            {},
            "'Má=supply' --column 'Chce=demand'",
        ),
        (
            {"l": LANES, "s": "plant,kind,capacity,unit cost\nA,p,9,1\nA,q,9,1\nB,p,9,1"},
            {},
            "they differ in 'kind'",
        ),
        ({"l": LANES}, {"max_open": 1}, "none has; give --column"),
        ({"l": LANES}, {"where": ["cots < 3"]}, "Did you mean 'cost'"),
        ({"l": LANES}, {"where": ["cost > 9"]}, "no row has cost > 9"),
        ({"l": LANES}, {"where": ["to < 9"]}, "row 2, column B: holds 'X', so `to < 9` cannot"),
        ({"l": LANES}, {"where": ["cost"]}, "is not HEADER OP VALUE"),
        (
            {
                "l": LANES,
                "s": "plant,weekly capacity\nA,9\nB,9",
                "c": "customer,annual demand\nX,2\nY,3",
            },
            {},
            "per year, but .* per week|per week, but .* per year",
        ),
        (
            {"t": ",X,Y,Supply\nA,2,0,9\nB,0,3,9\nDemand,2,3,", "s": "-", "c": "-"},
            {},
            "looks like a plan",
        ),
    ],
)
def test_a_refusal_names_a_remedy(tmp_path, files, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {name: x for name, x in (SIDES | files).items() if x != "-"}, **options)


def test_a_site_that_no_lane_knows_is_named_beside_the_result(gutp, tmp_path):
    sheets.save(tmp_path, SIDES | {"l": LANES, "h": "plant,handling cost\nA,1\nBB,2"}, str)
    assert "row 3, column A: 'BB' has no lane" in gutp("solve", tmp_path)[1]


def test_a_status_is_reported_though_each_row_has_its_own(tmp_path):
    plants = "plant,capacity,state,name\nA,9,closed,Ash\nB,9,running,Birch"
    meta = read(tmp_path, SIDES | {"l": LANES, "s": plants}).meta
    assert meta["to_use"] == {"state": "--where 'state = running'"} and "name" in meta["left_out"]


ALONE = {"s": "-", "c": "-"}
SOLVED = """Costs\n,X,Y\nA,1,5\nB,4,2\n
Shipments\n,X,Y,Total,,Supply\nA,2,0,2,<=,9\nB,0,3,3,<=,9\nTotal,2,3\n,=,=\nDemand,2,3\n
Total cost,8"""


@pytest.mark.parametrize(
    ("files", "options", "cost"),
    [
        ({"l": SOLVED} | ALONE, {}, 8),
        ({"l": SIDES["s"] + SIDES["c"] + LANES} | ALONE, {}, 8),
        ({"l": ",V,W,\nA,1,5,9\nB,4,2,9\n,2,3,"} | ALONE, {}, 8),
        ({"l": "X,Y,Supply\nA,1,5,9\nB,4,2,9\nDemand,2,3"} | ALONE, {}, 8),
        ({"l": "Mill,X,Y,Have\nA,1,5,9\nB,4,2,9\nNeed,2,3,"} | ALONE, {}, 8),
        ({"l": ",X,Y,Supply,Handling cost\nA,1,5,9,1\nB,4,2,9,0\nDemand,2,3,,"} | ALONE, {}, 10),
        ({"l": ",X,Y,Supply\nA,1,5,2\nB,4,2,1\nDemand,2,3,\nPenalty,9,7,"} | ALONE, {}, 18),
        ({"l": "Route,,Cost\n" + LANES.replace("cost", "per unit")}, {}, 8),
        ({"l": LANES.replace("cost", "Coût unitaire")}, {}, 8),
        ({"l": "from,to,cost,max units\nA,X,1,1\nB,X,4,9\nB,Y,2,9"}, {}, 11),
        ({"l": LANES, "capacity": ",X,Y\nA,1,9\nB,9,9"}, {}, 11),
        ({"l": LANES, "s": "plant,capacity,operating cost per unit\nA,9,1\nB,9,0"}, {}, 10),
        ({"l": LANES, "s": "plant,capacity\nA,unlimited\nB,1"}, {}, 14),
        ({"l": LANES + "A,B,1", "s": "plant,capacity\nA,2\nB,3"}, {}, 8),
        (
            {
                "l": LANES + "M,A,10\nM,B,10",
                "s": "plant,production capacity\nA,9\nB,9",
                "m": "supplier,supply\nM,9",
            },
            {},
            58,
        ),
        ({"l": LANES, "c": "Customer,X,Y\nUnits,2,3"}, {}, 8),
        ({"l": LANES, "c": "-", "demand": "customer,tonnes\nX,2\nY,3"}, {}, 8),
        ({"l": LANES, "c": "customer,Rye,Oats\nX,1,1\nY,3,"}, {"columns": {"Rye": "product"}}, 8),
    ],
)
def test_layouts_that_leave_something_unsaid(tmp_path, files, options, cost):
    test_each_kind_of_table(tmp_path, files, options, cost)


@MORE
@given(SEEDS, st.lists(st.sampled_from(["", "x", -1, 0, 7, "Total", "Ash", "cost", "May", "to"])))
def test_a_spoilt_cell_gives_a_problem_or_a_clear_error(seed, values):
    case = Case(seed)
    for value in values[:4]:
        row = case.pick(case.pick(list(case.tables.values())))
        row[case.whole(0, len(row))] = value
    try:
        assert read_back(case).meta["reading"]
    except InputError as error:
        assert tempfile.gettempdir() in str(error) or "either way round" in str(error)


def test_a_depot_with_a_demand_of_its_own_gets_a_warning(tmp_path):
    files = {
        "l": "from,to,cost\nA,H,1\nH,X,1",
        "s": "site,capacity\nA,9\nH,9",
        "c": "site,demand\nH,1\nX,2",
    }
    assert "'H' has a supply and a demand" in read(tmp_path, files).meta["doubts"][0]


def test_groups_in_a_header_of_two_rows(tmp_path):
    grid = [
        ["Plant", "Cost", "", "CO2", "", "Supply"],
        ["", "X", "Y", "X", "Y", ""],
        ["A", 1, 5, 7, 7, 9],
        ["B", 4, 2, 1, 1, 9],
    ]
    files = {"m": sheets.delimited(grid), "c": SIDES["c"]}
    assert solve(read(tmp_path, files)).front.tolist() == [[8, 17], [14, 5]]


def test_dates_in_a_workbook_are_the_periods_of_a_text_file(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "c.xlsx", {"default_date_format": "d mmm"}) as book:
        sheet = book.add_worksheet("demand")
        sheet.write_row(0, 0, ["customer", datetime.date(2027, 2, 1), datetime.date(2027, 1, 1)])
        sheet.write_row(1, 0, ["X", 2, 3])
    sheets.save(
        tmp_path,
        {"l": "from,to,cost\nA,X,1", "s": "plant,date,supply\nA,2027-01-01,4\nA,2027-02-01,2"},
        str,
    )
    network = read_network(tmp_path)
    assert network.periods == ("2027-01-01", "2027-02-01") and solve(network).cost == 5


@pytest.mark.parametrize(
    "order",
    [
        ["2", "9", "10"], ["Oct", "Nov", "Dec", "Jan"], ["Dec-26", "Jan-27", "Feb-27"],
        ["W9", "W10"], ["31/12/2026", "02/01/2027"], ["12/31/2026", "1/2/2027", "1/13/2027"],
        ["Januar 2027", "März 2027", "Mai 2027"], ["2026-Q4", "2027-Q1"], ["Mon", "Tue", "Wed"],
    ],
)  # fmt: skip
def test_periods_in_their_true_order(order):
    assert periods.in_order(order) == order
    assert periods.in_order(order[::-1]) == order or len(order) == 2 == len(
        periods.in_order(order[::-1])
    )


def test_days_and_months_that_could_be_either_way_round():
    assert periods.in_order(["02/01/2027", "01/03/2027", "01/02/2027"]) is None
    assert periods.in_order(["51", "52", "1", "2"]) == ["51", "52", "1", "2"]


@given(st.lists(st.lists(st.text('ab é",1\n', max_size=12), max_size=4), min_size=1, max_size=8))
def test_a_long_file_is_split_as_a_short_one_is(rows):
    text = "sep=,\n" + sheets.delimited(rows)
    short = delimited.read(Path("f"), text).rows
    try:
        long = list(CodedRows(text[5:], ","))
    except IrregularError:
        assert max(map(len, short)) * len(short) > 4 * sum(len(row) or 1 for row in short)
        return
    assert [row if row != [""] else [] for row in long] == [
        row if row != [""] else [] for row in short
    ]


def test_a_long_list_with_all_that_a_short_one_may_have(tmp_path):
    lanes = [
        [f"Plant {i}", f"Shop, {j}", f"{1 + (i * j) % 7}.125", i % 2]
        for i in range(60)
        for j in range(50)
    ]
    rows = [["Rates for spring"], [], ["from", "to", "cost", "spare"], *lanes, ["Total", "", 1, ""]]
    files = {"l": rows, "c": [["customer", "demand"], *([f"Shop, {j}", 1] for j in range(50))]}
    network = read_network(
        *sheets.save(tmp_path, files), unlimited_supply=True, where=["spare = 0"]
    )
    assert len(network.lanes["cost"]) == 1500 and solve(network).cost == 50 * 1.125
    lanes[2900][2] = "n/a"
    with pytest.raises(InputError, match="row 2904, column C: 'n/a' is not a number"):
        read_network(*sheets.save(tmp_path, files), unlimited_supply=True)


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Plzeň Děčín Přerov", "cp1250"), ("Győr Pécs Gödöllő", "cp1250"),
        ("Łódź Gdańsk", "cp1250"),
        ("İzmir Muğla Şanlıurfa", "cp1254"), ("Тверь Омск", "cp1251"), ("Βόλος Χανιά", "cp1253"),
        ("南京 杭州 重庆", "cp936"), ("京都 神戸 仙台", "cp932"), ("광주 대전 울산", "cp949"),
        ("Nîmes Sète Köln", "cp1252"), ("Bodø Århus", "cp1252"), ("Cádiz Logroño", "cp1252"),
    ],
)  # fmt: skip
def test_a_few_names_in_a_code_page(tmp_path, names, page):
    rows = [["from", "to", "cost", "supply", "demand"], *([x, "B", 1, 2, 2] for x in names.split())]
    assert (
        read_network(*sheets.save(tmp_path, {"l": rows}, encoding=page)).supply["site"]
        == names.split()
    )


def test_a_close_code_page_is_named_with_a_sample(tmp_path):
    rows = [["from", "to", "cost", "supply", "demand"], ["Győr", "Pécs", 1, 2, 2]]
    said = read_network(*sheets.save(tmp_path, {"l": rows}, encoding="cp1250")).meta["reading"][0]
    assert "cp1250 (Győr)" in said and "cp1252 (Gyõr)" in said


def test_check_and_a_file_of_flags(gutp, tmp_path):
    sheets.save(tmp_path, SIDES | {"l": "from,to,tarif2,old\nA,X,1,0\nB,Y,2,0\nA,Y,1,1"}, str)
    status, output, errors = gutp("check", tmp_path)
    assert status == 2 and "'from' (from), 'to' (to), 'tarif2'" in output and "no cost" in errors
    saved = 'where = ["old = 0"]\nprefer = "cost"\n[columns]\ntarif2 = "cost"'
    (path := tmp_path / "plan.toml").write_text(saved)
    status, output, _ = gutp("check", path)
    assert status == 0 and "'tarif2' as cost" in output and "supply 18, demand 5" in output
    assert output.endswith("A plan exists.\n")
    assert json.loads(gutp("solve", path, "--json", "--carbon-price", 1)[1])["cost"] == 8
    status, _, errors = gutp("check", path, "--where", "from = A")
    assert status == 2 and "'Y'" in errors
    path.write_text("wher = 1")
    assert "plan.toml: unknown key 'wher'. Did you mean 'where'" in gutp("solve", path)[2]
