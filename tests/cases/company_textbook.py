"""The textbook programme of the tables in company_cases.py, for HiGHS alone.

It is written from the tables, and shares nothing with the package's own formulation.
"""

from collections import defaultdict
from itertools import product as combinations
from typing import Any

import numpy as np
from scipy import sparse

from gutp_hpc._solvers.highs import Constraints, Status, loaded, start_aside
from tests.cases.company_cases import Tables
from tests.cases.textbook import Run, by_highs

TIES = ("customer", "order")


class _Programme:
    def __init__(self) -> None:
        self.costs: list[float] = []
        self.limits: list[float] = []
        self.terms: dict[Any, list[tuple[int, float]]] = defaultdict(list)
        self.bounds: dict[Any, tuple[float, float]] = {}  # of a row; by default, at most 0

    def column(self, cost: float, most: float, *terms: tuple[Any, float]) -> int:
        for row, weight in terms:
            self.terms[row].append((len(self.costs), weight))
        self.costs.append(cost)
        self.limits.append(most)
        return len(self.costs) - 1

    def rows(self) -> Constraints:
        row = np.repeat(np.arange(len(self.terms)), list(map(len, self.terms.values())))
        column, weight = np.array([term for terms in self.terms.values() for term in terms]).T
        shape = len(self.terms), len(self.costs)
        usual = {"balance": (0.0, 0.0)}
        bounds = [self.bounds.get(key, usual.get(key[0], (-np.inf, 0.0))) for key in self.terms]
        matrix = sparse.csr_array((weight, (row, column.astype(int))), shape)
        return Constraints(matrix, *np.array(bounds).T)


def highs_alone(tables: Tables, price: float, ties: str, seconds: float) -> Run:
    """With a row that ties each depot to each `customer`, or to each `order`."""
    return by_highs(*_programme(tables, price, ties), mip_rel_gap=0.0, time_limit=float(seconds))


def every_set(tables: Tables, price: float) -> dict[tuple[bool, ...], float]:
    """The least total with each set of open sites that has a plan. Deliveries must be split."""
    costs, limits, count, rows = _programme(tables, price, "order")
    solver, values = loaded(costs, (np.zeros(len(costs)), limits), 0, rows, {}), {}
    for is_open in combinations((False, True), repeat=count):
        bounds = np.array(is_open, float)
        solver.changeColsBounds(count, np.arange(count, dtype=np.int32), bounds, bounds)
        start_aside(solver)[0].join()
        if solver.getModelStatus() == Status.kOptimal:
            values[is_open] = solver.getObjectiveValue()
    return values


def _programme(tables: Tables, price: float, ties: str) -> tuple[Any, Any, int, Constraints]:
    lp, sites = _Programme(), defaultdict(dict, {row["name"]: row for row in tables["sites"]})
    periods = tables.get("periods", [None])
    products = sorted({row["product"] for row in tables["demand"]})
    orders = {(x["site"], x["product"], x.get("period")): x for x in tables["demand"]}
    customers = {site for site, _, _ in orders}

    def rate(row: Tables, prefix: str = "") -> float:
        return float(row.get(f"{prefix}cost", 0) + price * row.get(f"{prefix}emission", 0))

    opened = {x: lp.column(rate(row, "open_"), 1) for x, row in sites.items() if "open_cost" in row}
    chosen = {}
    for lane, period in combinations(tables["lanes"], periods):
        start, end = lane["from"], lane["to"]
        if sites[end].get("single_source") and (start, end, period) not in chosen:
            one, tie = ("one", end, period), ("source", start, end, period)
            chosen[start, end, period] = lp.column(0, 1, (one, 1), (tie, 1))
            lp.bounds[one] = -np.inf, 1
            lp.terms[tie].append((opened[start], -1))
    integers = len(lp.costs)

    def limit(key: tuple[Any, ...], site: str | None, most: float) -> tuple[Any, float]:
        if key not in lp.terms and site in opened:
            lp.terms[key].append((opened[site], -most))
        elif site not in opened:
            lp.bounds[key] = -np.inf, most
        return key, 1.0

    own = {(x["from"], x["product"]): x["maximum"] for x in tables.get("rules", [])}
    own |= {
        (x["site"], x["product"]): x["quantity"] for x in tables["supply"] if x["site"] in opened
    }
    for (number, lane), period in combinations(enumerate(tables["lanes"]), periods):
        start, end = lane["from"], lane["to"]
        for product in [lane["product"]] if "product" in lane else products:
            if end in customers and (end, product, period) not in orders:
                continue
            terms = [(("balance", x, product, period), way) for x, way in ((start, -1), (end, 1))]
            if "capacity" in sites[start]:
                terms.append(limit(("site", start, period), start, sites[start]["capacity"]))
            if "capacity" in lane:
                terms.append(limit(("lane", number, period), None, lane["capacity"]))
            if (start, product) in own:
                terms.append(limit(("own", start, product, period), start, own[start, product]))
            if end in customers:
                gate = chosen.get((start, end, period), opened[start])
                tie = ("tie", gate, end, *(product, period) * (ties == "order"))
                terms.append((tie, 1))
                lp.terms[tie].append((gate, -orders[end, product, period]["quantity"]))
            lp.column(rate(lane) + rate(sites[start]), np.inf, *terms)
    for row, period in combinations(tables["supply"], periods):
        lp.column(rate(row), row["quantity"], (("balance", row["site"], row["product"], period), 1))
    for key, row in orders.items():
        lp.bounds["balance", *key] = row["quantity"], row["quantity"]
        lp.column(row.get("penalty", 0), np.inf if "penalty" in row else 0, (("balance", *key), 1))
    for name, site in sites.items():
        for product, at in combinations(
            products, range(len(periods) - 1) if "storage" in site else ()
        ):
            ends = [(("balance", name, product, periods[at + x]), 2 * x - 1) for x in (0, 1)]
            lp.column(
                rate(site, "holding_"),
                np.inf,
                *ends,
                limit(("store", name, at), None, site["storage"]),
            )
    return np.array(lp.costs), np.array(lp.limits), integers, lp.rows()
