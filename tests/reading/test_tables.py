import pytest

from gutp_hpc import read_instance, solve
from tests.reading import sheets
from tests.reading.sheets import LANES, LAYOUTS, PARTIES, assert_is_the_instance, delimited, save
from tests.support import SHARED, check, needs_shared

each_layout = pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)


def cells(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def numbers(form):
    return cells(lambda cell: cell if isinstance(cell, str) else form(cell))


def german(number):
    return f"{number:,.2f} €".translate(str.maketrans(",.", ".,"))


RESHAPED = {
    "title": lambda rows: [["Freight plan, spring 2027"], [], *rows],
    "two-cell title": lambda rows: [["Exported:", "by hand"], *rows] if len(rows[0]) > 3 else rows,
    "remark": lambda rows: [*rows, [], ["Source: made up"]],
    "units row": lambda rows: [rows[0], ["", *["t"] * (len(rows[0]) - 1)], *rows[1:]],
    "remarks column": lambda rows: [
        [*row, "checked" if at else "status"] for at, row in enumerate(rows)
    ],
    "empty rows": lambda rows: [line for row in rows for line in ([""] * len(row), row)],
    "empty columns": lambda rows: [["", row[0], "", *row[1:], ""] for row in rows],
    "pandas index": lambda rows: [[at - 1 if at else "", *row] for at, row in enumerate(rows)],
    "stray spaces": cells(lambda cell: f" {cell}\u00a0 " if isinstance(cell, str) else cell),
    "upper case": lambda rows: cells(
        lambda c: c.upper() if isinstance(c, str) and len(rows) % 2 else c
    )(rows),
}
WRITTEN = {
    "semicolons": lambda rows: delimited(rows, ";"),
    "tabs": lambda rows: delimited(rows, "\t"),
    "CRLF": lambda rows: delimited(rows, end="\r\n"),
    "CR": lambda rows: delimited(rows, end="\r"),
    "sep line": lambda rows: "sep=;\n" + delimited(rows, ";"),
    "decimal commas": lambda rows: delimited(
        numbers(lambda x: str(x).replace(".", ","))(rows), ";"
    ),
    "euros": lambda rows: delimited(numbers(german)(rows), ";"),
    "dollars": lambda rows: delimited(numbers("${:,.2f}".format)(rows)),
    "thousands": lambda rows: delimited(numbers("{:,}".format)(rows)),
    "spaced thousands": lambda rows: delimited(
        numbers(lambda x: f"{x:,}".replace(",", "\u202f"))(rows)
    ),
    "exponents": lambda rows: delimited(numbers("{:.6E}".format)(rows)),
    "aligned": sheets.aligned,
    "aligned with title": lambda rows: "A plan for spring\n\n" + sheets.aligned(rows),
}


@each_layout
def test_files_in_any_order_or_a_folder(tmp_path, layout):
    paths = save(tmp_path, layout)
    for given in (paths, paths[::-1], [tmp_path]):
        assert_is_the_instance(read_instance(*given))


@each_layout
@pytest.mark.parametrize("kind", sheets.WORKBOOKS)
def test_workbooks(tmp_path, layout, kind):
    sheets.WORKBOOKS[kind](path := tmp_path / f"book.{kind}", {"read me": [["Notes"]], **layout})
    assert_is_the_instance(read_instance(path))


@each_layout
@pytest.mark.parametrize("form", RESHAPED)
def test_tables_as_people_lay_them_out(tmp_path, layout, form):
    changed = {name: RESHAPED[form](rows) for name, rows in layout.items()}
    assert_is_the_instance(read_instance(*save(tmp_path, changed)))
    sheets.save_xlsx(path := tmp_path / "book.xlsx", changed)
    assert_is_the_instance(read_instance(path))


@each_layout
@pytest.mark.parametrize("form", WRITTEN)
def test_text_as_people_write_it(tmp_path, layout, form):
    assert_is_the_instance(read_instance(*save(tmp_path, layout, WRITTEN[form])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert_is_the_instance(read_instance(*save(tmp_path, LAYOUTS["tableau"], encoding=encoding)))


@pytest.mark.parametrize(("name", "encoding"), [("Новосибирск", "cp1251"), ("Łódź", "cp1250")])
def test_other_code_pages_are_said_and_can_be_given(tmp_path, name, encoding):
    rows = [["from", "to", "cost", "supply", "demand"], [name, "B", 1, 2, 2]]
    (path,) = save(tmp_path, {"lanes": rows}, encoding=encoding)
    assert "--encoding" in read_instance(path).meta["reading"][0]
    assert read_instance(path, encoding=encoding).suppliers == (name,)


@pytest.mark.parametrize("mark", ["-", ".", "x", "X", "M", "inf", "∞"])
def test_marks_of_a_closed_lane(tmp_path, mark):
    layout = LAYOUTS["tableau"] | {"plan": sheets.tableau()}
    layout["plan"][1][3] = mark
    assert_is_the_instance(read_instance(*save(tmp_path, layout)))
    lanes = [["from", "to", "cost", "emission"], *LANES, ["Orléans", "Caen", mark, ""]]
    assert_is_the_instance(read_instance(*save(tmp_path, {"lanes": lanes, **PARTIES})))


def test_names_that_look_alike_get_a_warning(gutp, tmp_path):
    rows = [
        ["from", "to", "cost", "supply", "demand"],
        ["Metz", "A", 1, 5, 2],
        ["Metz.", "A", 1, 5, 2],
    ]
    assert (
        "row 3, column A: 'Metz.' and 'Metz' are" in gutp("solve", *save(tmp_path, {"l": rows}))[2]
    )


def test_totals_rows(tmp_path):
    totals = {
        "lanes": [["from", "to", "cost", "emission"], *LANES, ["Total", "", 1025.75, 10.5]],
        "suppliers": [*PARTIES["suppliers"], ["Grand total", 4200.5]],
        "customers": [*PARTIES["customers"], ["", 3550.25]],
    }
    assert_is_the_instance(read_instance(*save(tmp_path, totals)))
    layout = LAYOUTS["matrices"] | {
        "a": [*sheets.matrix(sheets.COST, "cost"), ["Total", 9.5, 1009.25, 7]]
    }
    assert_is_the_instance(read_instance(*save(tmp_path, layout)))


def test_numeric_ids_and_a_customer_called_total(tmp_path):
    layout = {
        "lanes": [["from", "to", "cost"], [1, "Total", 5], [2.0, 1, 6]],
        "s": [["", "id", "capacity"], [0, 2, 10], [1, 1.0, 20]],
        "c": [["id", "demand"], [1, 3], ["Total", 3]],
    }
    instance = read_instance(*save(tmp_path, layout))
    assert (instance.suppliers, instance.customers) == (("2", "1"), ("1", "Total"))
    assert instance.cost.tolist() == [[6, None], [None, 5]]


def test_distances_trips_mappings_and_what_the_reader_says(tmp_path):
    header = ["a", "b", "tariff", "distance_km", "Cost per trip", "truck capacity (t)", "toll"]
    lanes = [header, *([a, b, c, e * 8, 100, 24, 1] for a, b, c, e in LANES)]
    paths, columns = save(tmp_path, {"lanes": lanes, **PARTIES}), {"a": "from", "B": "to"}
    instance = read_instance(
        *paths, columns=columns, emission_per_distance=0.125, constants={"trip_emission": 3}
    )
    assert_is_the_instance(instance)
    assert (
        instance.trip_cost[0, 0],
        instance.truck_capacity[0, 0],
        instance.trip_emission[0, 0],
    ) == (100, 24, 3)
    said = "\n".join(read_instance(*paths, columns=columns).meta["reading"])
    assert "'tariff' as cost" in said and "unused: 'distance_km', 'toll'" in said
    assert "no emission data" in said


@pytest.mark.parametrize("name", ["example.xlsx", "example"])
def test_the_example_to_fill_in_solves(gutp, tmp_path, name):
    assert gutp("generate", "--example", tmp_path / name)[0] == 0
    assert solve(read_instance(tmp_path / name), prefer="cost").cost == 27740
    assert gutp("generate", "--example", tmp_path / name)[0] == 2


TEXAS = {"cost_per_unit_s_h": "cost", "hub_cap": "demand"}


@needs_shared
@pytest.mark.parametrize(
    ("folder", "cost"),
    [
        ("tableau_comma", 604), ("tableau_dots", 200000), ("nl_warehouses", 13025),
        ("matrix_three_files", 14791.35), ("texas_biomass", 66211387.08),
    ],
)  # fmt: skip
def test_published_tables(folder, cost):
    columns = TEXAS if folder == "texas_biomass" else None
    assert solve(read_instance(SHARED / "tables" / folder, columns=columns)).cost == pytest.approx(
        cost, abs=0.005
    )


@needs_shared
def test_published_tables_with_trucks_or_a_contradiction(gutp):
    trucks = {"truck_cost_s_h": "trip_cost", "truck_cap_s_h": "truck_capacity"}
    instance = read_instance(SHARED / "tables" / "texas_biomass", columns=TEXAS | trucks)
    check(instance, result := solve(instance, generations=5))
    assert result.algorithm == "csc-ma" and result.gap < 0.05
    status, _, errors = gutp("solve", SHARED / "tables" / "tableau_xlsx")
    assert status == 2 and "the supply of 'S1'" in errors
