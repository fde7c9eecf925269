"""Small networks with depots that may close, and a twin that tries every set with SciPy's HiGHS."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

PLANTS, DEPOTS, FIXED = ("P0", "P1"), tuple(f"D{at}" for at in range(5)), "F"


def case(seed):
    """The seed also settles periods, products, capacities, rules and a depot that is fixed open."""
    random = np.random.default_rng(seed)
    periods, goods = ["1", "2"][: 1 + seed % 2], ["a", "b"][: 1 + seed // 2 % 2]
    has_limits, has_rules, has_fixed = (bool(seed >> bit & 1) for bit in (2, 3, 4))
    customers, depots = [f"C{at}" for at in range(9)], [*DEPOTS, *[FIXED] * has_fixed]
    ends = [*product(PLANTS, depots), *product(depots, customers)]
    lanes = [
        {"from": a, "to": b, "mode": mode, "cost": random.uniform(1, 9)}
        | {"emission": random.uniform(1, 9) * (0.4 if mode == "rail" else 1)}
        for (a, b), mode in product(ends, ("road", "rail"))
        if random.random() < (0.3 if mode == "rail" else 1.0 if a == "D2" else 0.9)
    ]
    demand = [
        {"site": site, "product": good, "period": period, "quantity": 10 ** random.uniform(-1, 2)}
        for site, good, period in product(customers, goods, periods)
    ]
    total = max(sum(x["quantity"] for x in demand if x["period"] == y) for y in periods)
    supply = [
        {"site": site, "product": good, "period": period, "cost": random.uniform(0, 3)}
        | {"quantity": total * random.uniform(0.6, 1) if has_limits else 1e9}
        for site, good, period in product(PLANTS, goods, periods)
    ]
    sites = [
        {
            "name": name,
            "open_cost": random.uniform(0, total),
            "open_emission": random.uniform(0, 90),
        }
        | ({"capacity": total * random.uniform(0.4, 0.9)} if has_limits else {})
        | ({"open": True} if name == FIXED else {})
        for name in depots
    ]
    rules = [
        {"name": "trains", "mode": "rail", "maximum": 0.3 * total},
        {"name": "rivals", "on": "open", "site": ["D0", "D1"], "maximum": 1},
    ]
    tables = {"supply": supply, "demand": demand, "lanes": lanes, "sites": sites}
    return tables | {"periods": periods, "rules": rules * has_rules}


class Twin:
    """The textbook programme for one set of depots. Its columns are shipments, then supplies."""

    def __init__(self, tables):
        periods, goods = tables["periods"], sorted({row["product"] for row in tables["demand"]})
        self.columns = columns = [
            lane | {"product": good, "period": period}
            for lane, good, period in product(tables["lanes"], goods, periods)
        ] + [row | {"to": row["site"]} for row in tables["supply"]]
        self.rates = np.array([[x.get(key, 0.0) for x in columns] for key in ("cost", "emission")])
        self.sites, self.has_rules = {x["name"]: x for x in tables["sites"]}, bool(tables["rules"])
        wanted = {(x["site"], x["product"], x["period"]): x["quantity"] for x in tables["demand"]}
        names = {x["to"] for x in columns} | {*self.sites} | {site for site, *_ in wanted}
        nodes = list(product(sorted(names), goods, periods))
        self.balances = [
            [
                ((x["to"] == site) - (x.get("from") == site))
                * ([x["product"], x["period"]] == when)
                for x in columns
            ]
            for site, *when in nodes
        ]
        self.needs = [wanted.get(node, 0.0) for node in nodes]
        self.limits = [
            ([(x.get("from"), x["period"]) == (name, period) for x in columns], site["capacity"])
            for (name, site), period in product(self.sites.items(), periods)
            if "capacity" in site
        ]
        by_rail = [x.get("mode") == "rail" for x in columns]
        self.limits += [(by_rail, rule["maximum"]) for rule in tables["rules"][:1]]

    def least(self, chosen, weights, cap=None):
        opened = [self.sites[name] for name in self.sites if name in (*chosen, FIXED)]
        charges = np.array([sum(x[f"open_{y}"] for x in opened) for y in ("cost", "emission")])
        limits = self.limits + ([(self.rates[cap[0]], cap[1] - charges[cap[0]])] if cap else [])
        found = linprog(
            np.array(weights) @ self.rates,
            *(zip(*limits, strict=True) if limits else (None, None)),
            self.balances,
            self.needs,
            [
                (0, 0 if x.get("from") in {*DEPOTS} - {*chosen} else x.get("quantity"))
                for x in self.columns
            ],
        )
        return found.fun + charges @ weights if found.status == 0 else np.inf

    def best(self, count, weights, cap=None):
        sets = combinations(DEPOTS, count)
        allowed = [x for x in sets if not (self.has_rules and {"D0", "D1"} <= {*x})]
        return min((self.least(chosen, weights, cap) for chosen in allowed), default=np.inf)
