"""A small made-up instance as a workbook or a set of CSV files, for a planner to fill in."""

from pathlib import Path
from typing import Any

from ..tables.csv_file import write_csv
from ..tables.table import Table

Tables = dict[str, list[list[Any]]]
SUPPLY = {"Lyon": 420, "Metz": 300, "Nantes": 260}
DEMAND = {"Paris": 310, "Lille": 150, "Bordeaux": 170, "Orléans": 90, "Dijon": 120}
COST: list[list[Any]] = [[41, 62, 52, 40, 21], [35, 38, None, 44, 27], [37, 57, 30, 29, 58]]
EMISSION: list[list[Any]] = [[14, 23, 44, 37, 16], [27, 30, None, 15, 21], [33, 19, 28, 26, 52]]


def tables() -> Tables:
    lanes = [
        [supplier, customer, cost, emission]
        for supplier, costs, emissions in zip(SUPPLY, COST, EMISSION, strict=True)
        for customer, cost, emission in zip(DEMAND, costs, emissions, strict=True)
        if cost is not None
    ]
    return {
        "suppliers": [["supplier", "supply (t)"], *map(list, SUPPLY.items())],
        "customers": [["customer", "demand (t)"], *map(list, DEMAND.items())],
        "lanes": [["from", "to", "cost (EUR/t)", "CO2 (kg/t)"], *lanes],
    }


def files(target: Path, tables: Tables) -> list[Path]:
    """What `write` would create."""
    is_workbook = target.suffix.lower() == ".xlsx"
    return [target] if is_workbook else [target / f"{name}.csv" for name in tables]


def write(target: Path, tables: Tables) -> None:
    """Write a workbook if `target` ends in .xlsx, and otherwise a folder of CSV files."""
    paths = files(target, tables)
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    if paths != [target]:
        for path, (header, *rows) in zip(paths, tables.values(), strict=True):
            write_csv(path, Table(header, rows))
        return
    import xlsxwriter

    with open(target, "wb") as file, xlsxwriter.Workbook(file) as book:
        bold = book.add_format({"bold": True})
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(rows[0]) - 1, 16)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row, None if number else bold)
