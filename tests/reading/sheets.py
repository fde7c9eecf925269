"""One made-up instance in every layout, and ways to save it."""

import csv
import io

import numpy as np
import xlsxwriter
import xlwt
from odf import opendocument, table, text

SUPPLY = {"Orléans": 1200.5, "Le Mans": 3000}
DEMAND = {"Aix": 1500, "Brest": 1250.25, "Caen": 800}
COST = [[4.5, 6, ""], [5, 1003.25, 7]]
EMISSION = [[2, 1.5, ""], [1, 4, 2]]
LANES = [
    [source, target, COST[i][j], EMISSION[i][j]]
    for i, source in enumerate(SUPPLY)
    for j, target in enumerate(DEMAND)
    if COST[i][j]
]
PARTIES = {
    "suppliers": [["supplier", "supply"], *map(list, SUPPLY.items())],
    "customers": [["customer", "demand"], *map(list, DEMAND.items())],
}


def matrix(values, corner=""):
    return [[corner, *DEMAND], *([name, *row] for name, row in zip(SUPPLY, values, strict=True))]


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def tableau(total=""):
    rows = [
        [*row, last] for row, last in zip(matrix(COST), ["Supply", *SUPPLY.values()], strict=True)
    ]
    return [*rows, ["Demand", *DEMAND.values(), total]]


def margins_first(rows):
    rows = [[row[0], row[-1], *row[1:-1]] for row in rows]
    return [rows[0], rows[-1], *rows[1:-1]]


LAYOUTS = {
    "tableau": {"plan": tableau(), "co2": matrix(EMISSION)},
    "grand total": {"cost": tableau(4200.5), "emission": turned(matrix(EMISSION))},
    "margins first": {"cost": margins_first(tableau()), "emission": matrix(EMISSION)},
    "turned tableau": {"cost": turned(tableau()), "emission": turned(matrix(EMISSION))},
    "half tableau": {
        "cost": tableau()[:-1],
        "emission": matrix(EMISSION),
        "customers": PARTIES["customers"],
    },
    "matrices": {"a": matrix(COST, "Cost"), "b": turned(matrix(EMISSION, "CO2")), **PARTIES},
    "lane list": {"lanes": [["from", "to", "cost", "emission"], *LANES[::-1]], **PARTIES},
    "two lane lists": {
        "costs": [["origin", "destination", "Unit_Cost"], *(lane[:3] for lane in LANES)],
        "carbon": [["to", "from", "CO2 (kg/t)"], *([b, a, e] for a, b, _, e in LANES)],
        **PARTIES,
    },
    "repeated": {
        "lanes": [
            [
                "from_warehouse",
                "Customer ID",
                "costPerUnit",
                "CO₂ emissions",
                "capacity",
                "Demand [t]",
            ],
            *([*lane, SUPPLY[lane[0]], DEMAND[lane[1]]] for lane in LANES),
        ]
    },
    "one table of parties": {
        "lanes": [
            ["plant", "store", "cost", "time", "fuel", "emission factor"],
            *([*lane, 4, 0.25] for lane in LANES),
        ],
        "nodes": [
            ["name", "supply", "demand"],
            *([n, x, ""] for n, x in SUPPLY.items()),
            *([n, "", x] for n, x in DEMAND.items()),
        ],
    },
}


def delimited(rows, delimiter=",", end="\n"):
    csv.writer(buffer := io.StringIO(), delimiter=delimiter, lineterminator=end).writerows(rows)
    return buffer.getvalue()


def aligned(rows):
    return "".join("".join(f"{cell!s:>18}" for cell in row).rstrip() + "\n" for row in rows)


def save(folder, sheets, render=delimited, encoding="utf-8", suffix=".csv"):
    for name, rows in sheets.items():
        (folder / f"{name}{suffix}").write_bytes(render(rows).encode(encoding))
    return [folder / f"{name}{suffix}" for name in sheets]


def save_xlsx(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)


def save_xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    book.save(str(path))


def save_ods(path, sheets):
    def make(value):
        if not isinstance(value, str):
            return table.TableCell(valuetype="float", value=value)
        if not value or value.startswith("="):
            return table.TableCell(**{"formula": f"of:{value}"} if value else {})
        (cell := table.TableCell(valuetype="string")).addElement(text.P(text=value))
        return cell

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row:
                line.addElement(make(value))
    book.save(str(path))


WORKBOOKS = {"xlsx": save_xlsx, "xls": save_xls, "ods": save_ods}


def assert_is_the_instance(instance):
    assert [name.lower() for name in instance.suppliers] == [name.lower() for name in SUPPLY]
    assert [name.lower() for name in instance.customers] == [name.lower() for name in DEMAND]
    assert instance.supply.tolist() == list(SUPPLY.values())
    assert instance.demand.tolist() == list(DEMAND.values())
    assert instance.cost.tolist() == [[x or None for x in row] for row in COST]
    assert np.array_equal(instance.emission, [[x or 0 for x in row] for row in EMISSION])
