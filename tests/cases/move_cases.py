"""Small networks with a baseline, and a twin that tries every set of moves with SciPy's HiGHS."""

from collections import Counter
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

PLANTS, DEPOTS = ("P0", "P1"), ("D0", "D1")


def case(seed):
    """Tables, and today's shipments. The seed also settles periods, products, stock and a rule."""
    random = np.random.default_rng(seed)
    periods, goods = ["1", "2"][: 1 + seed % 2], ["a", "b"][: 1 + seed // 2 % 2]
    customers = [f"C{at}" for at in range(4 - len(goods))]
    ends = [*product(PLANTS, DEPOTS), *product(DEPOTS, customers), ("P0", "C0")]
    lanes = [
        {"from": a, "to": b, "mode": mode, "cost": random.uniform(1, 9)}
        | {"emission": random.uniform(1, 9) * (0.4 if mode == "rail" else 1)}
        for (a, b), mode in product(ends, ("road", "rail"))
        if mode == "road" or random.random() < 0.5
    ]
    demand = [
        {"site": site, "product": good, "period": period, "quantity": 10 ** random.uniform(-1, 2)}
        for site, good, period in product(customers, goods, periods)
    ]
    shares = {}
    for site, good in product((*DEPOTS, *customers), goods):
        ways = [lane for lane in lanes if lane["to"] == site]
        used = random.choice(len(ways), random.integers(1, 3), replace=False)
        shares[site, good] = list(
            zip((ways[x] for x in used), random.dirichlet([2] * len(used)), strict=True)
        )
    today, needs = (
        [],
        Counter({(x["site"], x["product"], x["period"]): x["quantity"] for x in demand}),
    )
    for site, good, period in product((*customers, *DEPOTS), goods, periods):
        for lane, share in shares[site, good] if needs[site, good, period] else ():
            needs[lane["from"], good, period] += (sent := share * needs[site, good, period])
            today.append(
                {key: lane[key] for key in ("from", "to", "mode")}
                | {"product": good, "period": period, "quantity": sent}
            )
    supply = [
        {"site": site, "product": good, "period": period, "cost": random.uniform(0, 3)}
        | {"quantity": needs[site, good, period] * random.uniform(1, 2) + 1}
        for site, good, period in product(PLANTS, goods, periods)
    ]
    tables = {"supply": supply, "demand": demand, "lanes": lanes, "periods": periods}
    if seed // 4 % 2:
        by_rail = sum(row["quantity"] for row in today if row["mode"] == "rail")
        tables["rules"] = [{"name": "trains", "mode": "rail", "maximum": 1.2 * by_rail + 1}]
    if seed // 8 % 2:
        tables["sites"] = [{"name": "D0", "holding_cost": 0.1}]
    return tables, today


class Twin:
    """The textbook programme. Its columns are shipments, then supplies, then D0's stock."""

    def __init__(self, tables, today):
        periods, goods = tables["periods"], sorted({row["product"] for row in tables["demand"]})
        self.flows = [
            lane | {"product": good, "period": period}
            for lane, good, period in product(tables["lanes"], goods, periods)
        ]
        stock = [
            {"from": "D0", "to": "D0", "product": good, "period": "1", "arrives": "2", "cost": 0.1}
            for good in goods * ("sites" in tables and len(periods) > 1)
        ]
        supply = [row | {"to": row["site"]} for row in tables["supply"]]
        self.columns = columns = [*self.flows, *supply, *stock]
        self.rates = np.array([[x.get(key, 0.0) for x in columns] for key in ("cost", "emission")])
        self.bounds = [(0, x.get("quantity")) for x in columns]
        wanted = {(x["site"], x["product"], x["period"]): x["quantity"] for x in tables["demand"]}
        nodes = list(product(sorted({x["to"] for x in columns}), goods, periods))
        self.balances = [
            [
                ((x["to"], x["product"], x.get("arrives", x["period"])) == node)
                - ((x.get("from"), x["product"], x["period"]) == node)
                for x in columns
            ]
            for node in nodes
        ]
        self.needs = [wanted.get(node, 0.0) for node in nodes]
        self.limits = [
            ([x.get("mode") == "rail" for x in columns], rule["maximum"])
            for rule in tables.get("rules", ())
        ]
        self.sent = Counter()
        for row in today:
            self.sent[row["to"], row["product"], row["from"], row["mode"]] += row["quantity"]
        self.pairs = sorted({key[:2] for key in self.sent})

    def _holding(self, pair):
        total = sum(x for key, x in self.sent.items() if key[:2] == pair)
        own = [at for at, x in enumerate(self.flows) if (x["to"], x["product"]) == pair]
        for at in own:
            flow, row = self.flows[at], np.zeros(len(self.columns))
            share = self.sent[*pair, flow["from"], flow["mode"]] / total
            row[[x for x in own if self.flows[x]["period"] == flow["period"]]] = -share
            row[at] += 1
            yield row

    def least(self, moved, weights, cap=None):
        held = [row for pair in self.pairs if pair not in moved for row in self._holding(pair)]
        limits = self.limits + ([(self.rates[cap[0]], cap[1])] if cap else [])
        found = linprog(
            np.array(weights) @ self.rates,
            *(zip(*limits, strict=True) if limits else (None, None)),
            self.balances + held,
            self.needs + [0.0] * len(held),
            self.bounds,
        )
        return found.fun if found.status == 0 else np.inf

    def best(self, most, weights, cap=None):
        sets = combinations(self.pairs, min(most, len(self.pairs)))
        return min(self.least(moved, weights, cap) for moved in sets)
