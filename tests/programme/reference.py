"""The whole model as a mixed-integer programme, straight from the manual.

Nothing here uses the package. A network is the dict of its JSON. It suits small whole numbers.
"""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

BIG = 3000
UNBOUNDED = "unbounded"


def listed(value):
    return value if isinstance(value, list) else [value]


class Reference:
    def __init__(self, network):
        self.network, self.columns, self.rows = network, {}, []
        self.balance, self.items = defaultdict(dict), defaultdict(list)
        self.periods = network.get("periods") or [None]
        rows = [row for key in ("supply", "demand", "parts") for row in network.get(key, [])]
        self.products = sorted({row["product"] for row in rows if "product" in row}) or [None]
        self.size = defaultdict(lambda: 1)
        self.size |= {row["name"]: row.get("size", 1) for row in network.get("products", [])}
        self.sites = defaultdict(dict, {row["name"]: row for row in network.get("sites", [])})
        self.leaving, self.sources = defaultdict(dict), defaultdict(lambda: defaultdict(dict))
        for add in (
            self.parties,
            self.lanes,
            self.stock,
            self.openings,
            self.processes,
            self.rules,
        ):
            add()
        for terms in self.balance.values():
            self.row(terms, 0, 0)

    def column(self, name, lower=0, upper=math.inf, cost=0, emission=0, whole=False):
        if whole:  # without its presolve, HiGHS goes wrong on a fraction here
            lower, upper = np.ceil(lower), np.floor(upper)
        self.columns[name] = [lower, upper, cost, emission, whole]
        return name

    def row(self, terms, lower=-math.inf, upper=math.inf):
        self.rows.append((terms, lower, upper))

    def switch(self, name, load, cost=0, emission=0):
        """A yes or no, without which the load is 0."""
        self.row(load | {self.column(name, 0, 1, cost, emission, True): -BIG}, upper=0)
        return name

    def holding(self, table):
        rows = enumerate(self.network.get(table, []))
        for (number, row), t, k in itertools.product(rows, self.periods, self.products):
            if row.get("period", t) == t and row.get("product", k) == k:
                yield number, row, t, k

    def item(self, on, name, rates, prefix="", **keys):
        measures = {x: rates.get(prefix + x, 0) for x in ("cost", "emission")}
        measures |= {"quantity": 1, "size": self.size[keys.get("product")]}
        self.items[on].append((keys, {measure: {name: x} for measure, x in measures.items()}))

    def parties(self):
        for product in self.products:
            supply, demand = (
                [each for each in self.holding(table) if each[3] == product]
                for table in ("supply", "demand")
            )
            offered, wanted = (
                sum(row.get("quantity", math.inf) for _, row, _, _ in x) for x in (supply, demand)
            )
            scarce = offered < wanted and not any({"penalty", "price"} & set(x[1]) for x in demand)
            scarce &= all(part["product"] != product for part in self.network.get("parts", []))
            scarce &= not any(x[2:] == (self.periods[-1], product) for x in self.holding("stocks"))
            for number, row, t, k in supply:
                most, rates = row.get("quantity", math.inf), (row.get(x, 0) for x in RATES)
                least = most if scarce else row.get("minimum", 0)
                name = self.column(("supplied", number, t), least, most, *rates)
                self.balance[row["site"], t, k][name] = 1
                self.item("supply", name, row, site=row["site"], period=t, product=k)
            for number, row, t, k in demand:
                may_lack, most = (
                    scarce or {"penalty", "price"} & set(row),
                    row.get("quantity", math.inf),
                )
                least = row.get("minimum", 0) if may_lack else most
                sold = self.column(("sold", number, t), least, most, -row.get("price", 0))
                if most < math.inf:
                    short = self.column(("short", number, t), cost=row.get("penalty", 0))
                    self.row({sold: 1, short: 1}, most, most)
                self.balance[row["site"], t, k][sold] = -1

    def lanes(self):
        loads, rows, ever = defaultdict(dict), {}, defaultdict(dict)
        for _, row, t, k in self.holding("lanes"):
            if (arrival := self.periods.index(t) + row.get("delay", 0)) >= len(self.periods):
                continue
            lane, site = (row["from"], row["to"], row.get("mode")), self.sites[row["from"]]
            rates = (row.get(x, 0) + site.get(x, 0) for x in RATES)
            name = self.column(("flows", *lane, k, t), 0, math.inf, *rates)
            self.balance[lane[0], t, k][name] = -1
            self.balance[lane[1], self.periods[arrival], k][name] = 1
            loads[lane, t][name] = ever[lane][name] = self.leaving[lane[0], t][name] = self.size[k]
            self.sources[lane[1], arrival][lane[0]][name] = 1
            rows[lane, t] = rows[lane] = rows[name] = row
            keys = dict(zip(("from", "to", "mode"), lane, strict=True))
            self.item("flow", name, row, **keys, period=t, product=k, distance=row.get("distance"))
        for key, load in loads.items():
            self.one_load(key, load, rows[key])
            self.tariff(key, load, rows)
        for lane, load in ever.items():
            if any(charges := [rows[lane].get(f"open_{x}", 0) for x in RATES]):
                self.switch(("lane open", lane), load, *charges)
        for (site, t), senders in self.sources.items():
            if self.sites[site].get("single_source"):
                used = [self.switch(("source", site, t, x), load) for x, load in senders.items()]
                self.row(dict.fromkeys(used, 1), upper=1)

    def one_load(self, key, load, row):
        self.row(load, row.get("minimum", 0), row.get("capacity", math.inf))
        if "minimum_if_used" in row:
            self.row(load | {self.switch(("used", key), load): -row["minimum_if_used"]}, 0)
        if row.keys() & {"trip_cost", "trip_emission", "full_trucks"}:
            trips = self.column(
                ("trips", key), 0, math.inf, *(row.get(f"trip_{x}", 0) for x in RATES), True
            )
            spare = 0 if row.get("full_trucks") else -math.inf
            self.row(load | {trips: -row.get("truck_capacity", BIG)}, spare, 0)

    def tariff(self, key, load, rows):
        lane = dict(zip(("from", "to", "mode"), key[0], strict=True))
        bands = [
            x
            for x in self.network.get("bands", [])
            if all(x.get(k, v) == v for k, v in lane.items())
        ]
        if not bands:
            return
        bands = [{"above": 0}] * all(x["above"] for x in bands) + sorted(
            bands, key=lambda x: x["above"]
        )
        ends, on, used = [x["above"] for x in bands[1:]] + [math.inf], [], []
        for at, band in enumerate(bands):
            extra = {
                x: band.get("cost", rows[x].get("cost", 0)) - rows[x].get("cost", 0) for x in load
            }
            on.append({self.column(("band", x, at), cost=extra[x]): load[x] for x in load})
            used.append(self.switch(("in band", key, at), on[at]))
            if bands[-1].get("all_units"):
                self.row(on[at] | {used[at]: -band["above"]}, 0)
                self.row(on[at], upper=ends[at])
            else:
                self.row(on[at], upper=ends[at] - band["above"])
                if at:
                    self.row(on[at - 1] | {used[at]: bands[at - 1]["above"] - band["above"]}, 0)
        for name in load:
            self.row({name: -1} | {("band", name, at): 1 for at in range(len(bands))}, 0, 0)
        if bands[-1].get("all_units"):
            self.row(dict.fromkeys(used, 1), upper=1)

    def stock(self):
        rows = defaultdict(list)
        for _, row, t, k in self.holding("stocks"):
            rows[row["site"], t, k].append(row)
        for site, t in itertools.product(
            sorted({*self.sites, *(x[0] for x in rows)}), self.periods
        ):
            own, later, held = self.sites[site], self.periods[self.periods.index(t) + 1 :], {}
            carries = later and own.keys() & {"storage", "holding_cost", "holding_emission"}
            for k in (k for k in self.products if carries or rows[site, t, k]):
                row = dict(own)
                for each in sorted(rows[site, t, k], key=lambda x: ("product" in x, "period" in x)):
                    row |= each
                rates = (row.get(f"holding_{x}", 0) for x in RATES)
                name = self.column(("stock", site, k, t), 0, math.inf, *rates)
                self.balance[site, t, k][name], held[name] = -1, self.size[k]
                if later:
                    self.balance[site, later[0], k][name] = 1
                self.item("stock", name, row, "holding_", site=site, period=t, product=k)
            self.row(held, upper=own.get("storage", math.inf))
            for k in self.products:
                for row in rows[site, t, k]:
                    terms = {("stock", site, k, t): 1} if "product" in row else held
                    self.row(terms, row.get("minimum", 0), row.get("maximum", math.inf))

    def openings(self):
        counted = {}
        for site in {*self.sites, *(row["site"] for row in self.network.get("sizes", []))}:
            row = self.sites[site]
            sizes = [x for x in self.network.get("sizes", []) if x["site"] == site]
            may_close = sizes or row.keys() & {"open_cost", "open_emission"}
            bounds = int(row.get("open", not may_close)), int(row.get("open", True))
            charges = [row.get(f"open_{x}", 0) for x in RATES]
            is_open = self.column(("open", site), *bounds, *charges, True)
            for t in self.periods:
                load = self.leaving[site, t]
                self.row(load | {is_open: -row.get("capacity", BIG)}, upper=0)
                self.row(load | {is_open: -row.get("minimum", 0)}, 0)
            if sizes or "open_cost" in row:
                counted[is_open] = 1
                self.item("open", is_open, row, "open_", site=site)
            if sizes:
                self.sizes(site, sizes, self.items["open"][-1][1])
        self.row(counted, upper=self.network.get("max_open", math.inf))

    def sizes(self, site, sizes, measures):
        chosen = [("size", site, size["name"]) for size in sizes]
        for name, size in zip(chosen, sizes, strict=True):
            self.column(name, 0, 1, *(size.get(f"open_{x}", 0) for x in RATES), True)
            for rate in RATES:
                measures[rate][name] = size.get(f"open_{rate}", 0)
        self.row(dict.fromkeys(chosen, 1) | {("open", site): -1}, 0, 0)
        for t in self.periods:
            load = self.leaving[site, t]
            for name, size in zip(chosen, sizes, strict=True):
                rates = [size.get(x, 0) for x in RATES]
                own = {self.column((name, x), 0, math.inf, *rates): load[x] for x in load}
                self.row(own | {name: -size.get("capacity", BIG)}, upper=0)
            for flow in load:
                self.row({flow: -1} | {(name, flow): 1 for name in chosen}, 0, 0)

    def processes(self):
        for row, t in itertools.product(self.network.get("processes", []), self.periods):
            if row.get("period", t) == t:
                bounds = row.get("minimum", 0), row.get("capacity", math.inf)
                name = ("runs", row["name"], row["site"], t)
                self.column(name, *bounds, *(row.get(x, 0) for x in RATES), row.get("whole", False))
                self.item("runs", name, row, site=row["site"], period=t, process=row["name"])
                for part in self.network.get("parts", []):
                    if part["process"] == row["name"]:
                        terms = self.balance[row["site"], t, part["product"]]
                        terms[name] = (
                            terms.get(name, 0) + part.get("makes", 0) - part.get("uses", 0)
                        )

    def rules(self):
        for number, rule in enumerate(self.network.get("rules", [])):
            per, filters = rule.get("per", []), [key for key in FILTERS if key in rule]
            of_whole = [x for x in filters if x in (*rule.get("share_of", filters), *per)]
            groups = defaultdict(list)
            for keys, measures in self.items[rule.get("on", "flow")]:
                if all(passes(rule, key, keys) for key in of_whole):
                    is_part = all(passes(rule, key, keys) for key in filters)
                    terms = measures[rule.get("measure", "quantity")].items()
                    groups[tuple(keys[x] for x in per)] += [(*term, is_part) for term in terms]
            for (group, terms), side in itertools.product(groups.items(), ("minimum", "maximum")):
                if side in rule:
                    share, limit = (rule[side], 0) if "share_of" in rule else (0, rule[side])
                    sign = 1 if side == "maximum" else -1
                    row = {name: sign * x * (is_part - share) for name, x, is_part in terms}
                    if "penalty" in rule:
                        row[self.column(("breach", number, group, side), cost=rule["penalty"])] = -1
                    self.row(row, upper=sign * limit)

    def least(self, weights, cap=None, fixed=None):
        """The least weighted total; None if there is no plan. `cap` is an axis and its limit."""
        table, place = (
            np.array(list(self.columns.values()), float),
            dict(zip(self.columns, itertools.count())),
        )
        for name, value in (fixed or {}).items():
            low, high = table[place[name], :2]
            table[place[name], :2] = max(low, value - 1e-9), min(high, value + 1e-9)
        matrix = np.zeros((len(self.rows), len(table)))
        for at, (terms, _, _) in enumerate(self.rows):
            matrix[at, [place[name] for name in terms]] = list(terms.values())
        rows = [LinearConstraint(matrix, *np.array([row[1:] for row in self.rows], float).T)]
        rows += [LinearConstraint(table[:, 2 + cap[0]], ub=cap[1])] if cap else []

        def within(most, presolve=fixed is not None):
            found = milp(
                table[:, 2:4] @ weights, constraints=rows, integrality=table[:, 4],
                bounds=Bounds(table[:, 0], np.minimum(table[:, 1], most)),
                options={"mip_rel_gap": 0, "presolve": presolve},
            )  # fmt: skip
            if found.status == 4 and presolve:  # HiGHS's presolve has failed
                return within(most, presolve=False)
            assert found.status in (0, 2), found.message
            return found

        if (found := within(BIG / 4)).status == 2:
            return None
        is_held_back = found.x.max() > BIG / 8 and within(BIG / 2).fun < found.fun - 1e-3
        return UNBOUNDED if is_held_back else found.fun

    def check(self, result):
        """The result's own tables make a plan that can be shipped, and that has its totals."""
        fixed = {
            x: 0 for x in self.columns if x[0] in ("flows", "stock", "supplied", "runs", "size")
        }
        for table in ("flows", "stock"):
            fixed |= {
                (table, *list(x.values())[:-1]): x["quantity"] for x in getattr(result, table)
            }
        fixed |= {("supplied", x["row"], x["period"]): x["quantity"] for x in result.supplied}
        fixed |= {
            ("runs", x["process"], x["site"], x["period"]): x["quantity"] for x in result.runs
        }
        fixed |= {("size", x["site"], x["name"]): 1 for x in result.sizes}
        for name, (lower, upper, *_) in self.columns.items():
            if name[0] == "open" and lower < upper:
                fixed[name] = int(name[1] in result.open)
        for weights, total in (((1, 0), result.cost), ((0, 1), result.emission)):
            found = self.least(weights, fixed=fixed)
            assert found == UNBOUNDED or math.isclose(found, total, rel_tol=1e-5, abs_tol=1e-4), (
                found
            )


RATES = ("cost", "emission")
FILTERS = ("from", "to", "site", "mode", "product", "period", "process", "max_distance")


def passes(rule, key, keys):
    return (
        keys["distance"] <= rule[key] if key == "max_distance" else keys[key] in listed(rule[key])
    )
