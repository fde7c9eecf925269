"""The flags for reading tables and shipments, and for estimates."""

import argparse
from pathlib import Path
from typing import Any

from . import values


def of_problems(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "files", nargs="+", type=Path, metavar="FILE",
        help="JSON, tables, a folder, a Solver workbook, a recipe, or a TOML file of these flags",
    )  # fmt: skip
    tables = command.add_argument_group("reading tables")
    _cells(
        tables,
        "from, to, site, mode, period, product, supply, demand, a field such as cost, capacity, "
        "penalty or open_cost",
    )
    _tables(tables)
    history = command.add_argument_group("shipments that have happened")
    history.add_argument(
        "--history", action="store_true", default=None, help="make the network, and today, of them"
    )
    history.add_argument(
        "--headroom",
        type=float,
        metavar="X",
        help="0.2 lets each origin send 20%% more than it did",
    )
    history.add_argument(
        "--other-lanes", type=values.count, nargs="?", const=True, metavar="N",
        help="offer lanes that were not used, at fitted costs; with N, from the N nearest senders",
    )  # fmt: skip
    _shipments(history)
    _estimates(command.add_argument_group("emissions and costs by distance"))
    _places(command.add_argument_group("places by name"))


def of_shipments(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="exports of shipments, a folder, or a recipe",
    )
    tables = command.add_argument_group("reading shipments")
    _cells(tables, "from, to, quantity, mode, product, date, period, distance, cost, emission")
    _shipments(tables)
    _estimates(command.add_argument_group("emissions and costs by distance"))
    _places(command.add_argument_group("places by name"))


def _shipments(group: Any) -> None:
    group.add_argument("--origin", metavar="PLACE", help="of the rows that name none")
    group.add_argument("--default-mode", metavar="MODE", help="of the rows that name none")
    group.add_argument(
        "--period", choices=("day", "week", "month", "quarter", "year", "all"),
        help="into which the dates fall (default: month for a footprint, else all)",
    )  # fmt: skip
    group.add_argument("--date-order", choices=("dmy", "mdy"), help="of dates such as 01/02/2027")


def _places(group: Any) -> None:
    group.add_argument(
        "--geocode", nargs="?", const=True, metavar="COUNTRY",
        help="look up towns, countries and ZIP codes, offline; COUNTRY is that of bare names",
    )  # fmt: skip
    group.add_argument(
        "--gazetteer", action="append", metavar="FILE",
        help="your list of name, lat and lon, or GeoNames' postal codes; may be repeated",
    )  # fmt: skip


def _cells(tables: Any, roles: str) -> None:
    tables.add_argument(
        "--column", type=values.pair, action="append", default=[], metavar="HEADER=ROLE",
        help=f"what a header, sheet or file holds: {roles}; or unused. "
        "TABLE.HEADER names the column of one table",
    )  # fmt: skip
    tables.add_argument(
        "--where", action="append", metavar="'HEADER OP VALUE'",
        help="keep only these rows; OP is = != < <= > >=; may be repeated",
    )  # fmt: skip
    tables.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="decimal mark: . or ,"
    )
    tables.add_argument(
        "--encoding", metavar="NAME", help="code page of text files, such as cp1250"
    )


def _tables(tables: Any) -> None:
    tables.add_argument(
        "--constant", type=values.constant, action="append", default=[], metavar="FIELD=X",
        help="one value of a lane field for all lanes, such as truck_capacity=24",
    )  # fmt: skip
    tables.add_argument(
        "--penalty",
        type=float,
        metavar="X",
        help="for each unit short, on all demand that has none",
    )
    tables.add_argument(
        "--unlimited-supply",
        action="store_true",
        default=None,
        help="senders with no supply have no limit",
    )
    tables.add_argument(
        "--max-open", type=int, metavar="N", help="of the sites with an opening cost"
    )
    tables.add_argument("--min-open", type=int, metavar="N", help="the least of those sites")
    tables.add_argument(
        "--rows", choices=("from", "to"), help="of a matrix with the same names on both sides"
    )
    tables.add_argument(
        "--same-name", choices=("one", "two"), help="sites, for a name that stands in two roles"
    )
    tables.add_argument("--model", metavar="SHEET", help="the Solver model to read, or none")
    tables.add_argument("--objective", metavar="CELL", help="the total cost of that model")
    tables.add_argument("--emission-cell", metavar="CELL", help="the total CO2 of that model")


def _estimates(group: Any) -> None:
    group.add_argument(
        "--estimate-emission", metavar="MASS",
        help="estimate CO2 from distance and mode; MASS is that of one unit: t, kg, lb or 750kg",
    )  # fmt: skip
    by_mode = {"type": values.by_mode, "action": "append", "default": [], "metavar": "[MODE=]X"}
    group.add_argument(
        "--factor", dest="factors", **by_mode,
        help="kg CO2e per tonne-km; or a vehicle: van, light, medium, rigid, articulated, rail, "
        "container, bulk, air or short-haul",
    )  # fmt: skip
    group.add_argument(
        "--tank-to-wheel", action="store_true", default=None, help="leave out making the fuel"
    )
    group.add_argument(
        "--empty-share", type=float, metavar="X", help="of a truck's km (default: as published)"
    )
    group.add_argument("--emission-per-distance", type=float, metavar="X", help="per unit shipped")
    group.add_argument("--cost-per-km", **by_mode, help="per unit shipped; makes missing lanes")
    group.add_argument("--trip-cost-per-km", **by_mode, help="per truck")
    group.add_argument(
        "--detour", type=float, metavar="X", help="a route over the great circle (default: 1.25)"
    )
    group.add_argument(
        "--distance-unit", choices=("km", "mi"), help="where no header says (default: km)"
    )
    group.add_argument(
        "--least-distance", type=float, metavar="KM",
        help="of any distance from coordinates (default: 10, within one place only)",
    )  # fmt: skip
    group.add_argument(
        "--no-sea-routes", dest="sea_routes", action="store_false", default=None,
        help="take a ship's route to be the great circle × the detour",
    )  # fmt: skip
