"""The network model as a linear programme, straight from its description, and random networks.

Nothing here uses the package. A network is the dict of its JSON.
"""

import itertools
import math
from collections import defaultdict

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

FEATURES = (
    "periods", "products", "modes", "lane capacity", "lane minimum", "delay", "site capacity",
    "handling", "storage", "holding", "penalty", "supply minimum", "supply cost", "unlimited",
    "several rows", "too little", "free lanes", "unreachable",
)  # fmt: skip
QUANTITIES = ("quantity", "minimum", "capacity", "storage")
RATES = ("cost", "emission", "holding_cost", "holding_emission", "penalty")


def get(row, key, default):
    return default if row.get(key) is None else row[key]


class Oracle:
    def __init__(self, network):
        self.variables = {}  # name → lower, upper, cost, emission
        self.balance = defaultdict(lambda: defaultdict(float))  # place → variable → coefficient
        self.sums = {}  # name → lower, upper, variables
        self.weighted = []  # further rows: the weight of each variable, and the most in all
        periods = network.get("periods") or [None]
        rows = network["supply"] + network["demand"] + network["lanes"]
        products = sorted({row["product"] for row in rows if "product" in row}) or [None]
        sites = defaultdict(dict, {row["name"]: row for row in network.get("sites", [])})

        def holding(table):
            for (number, row), t, k in itertools.product(
                enumerate(network[table]), periods, products
            ):
                if row.get("period", t) == t and row.get("product", k) == k:
                    yield number, row, t, k

        for k in products:
            supply, demand = (
                [(n, row, t) for n, row, t, own in holding(table) if own == k]
                for table in ("supply", "demand")
            )
            offered, wanted = (
                math.fsum(get(row, "quantity", math.inf) for _, row, _ in side)
                for side in (supply, demand)
            )
            scarce = offered < wanted * (1 - 1e-13) and not any(
                "penalty" in row for _, row, _ in demand
            )
            for number, row, t in supply:
                most = get(row, "quantity", math.inf)
                least = most if scarce else get(row, "minimum", 0)
                self.add(("supplied", number, t), least, most, row, "", {(row["site"], t, k): 1})
            for number, row, t in demand:
                place, amount = (row["site"], t, k), row["quantity"]
                self.add(("wanted", number, t), amount, amount, {}, "", {place: -1})
                may_lack = amount if scarce or "penalty" in row else 0
                self.add(
                    ("short", number, t), 0, may_lack, {"cost": row.get("penalty")}, "", {place: 1}
                )
        for _, row, t, k in holding("lanes"):
            if (arrival := periods.index(t) + get(row, "delay", 0)) < len(periods):
                lane, site = (row["from"], row["to"], row.get("mode")), sites[row["from"]]
                rates = {key: get(row, key, 0) + get(site, key, 0) for key in ("cost", "emission")}
                moves = {(row["from"], t, k): -1, (row["to"], periods[arrival], k): 1}
                self.add(name := ("flows", *lane, k, t), 0, math.inf, rates, "", moves)
                self.limit(("lane", lane, t), get(row, "minimum", 0), row.get("capacity"), name)
                self.limit(("site", row["from"], t), 0, site.get("capacity"), name)
        for (site, row), (t, later), k in itertools.product(
            sites.items(), itertools.pairwise(periods), products
        ):
            if {"storage", "holding_cost", "holding_emission"} & set(row):
                moves = {(site, t, k): -1, (site, later, k): 1}
                self.add(name := ("stock", site, k, t), 0, math.inf, row, "holding_", moves)
                self.limit(("storage", site, t), 0, row.get("storage"), name)

    def add(self, name, lower, upper, rates, prefix, moves):
        self.variables[name] = (
            lower,
            upper,
            get(rates, f"{prefix}cost", 0),
            get(rates, f"{prefix}emission", 0),
        )
        for place, sign in moves.items():
            self.balance[place][name] += sign

    def limit(self, key, lower, upper, name):
        self.sums.setdefault(key, [lower, math.inf if upper is None else upper, []])[2].append(name)

    def least(self, weights, cap=None):
        """The least weighted total, or None if there is no plan. `cap` is an axis and its limit."""
        names = [*self.variables, None]
        table = np.array([*self.variables.values(), (0, 0, 0, 0)], float)
        equal = [[terms.get(name, 0) for name in names] for terms in self.balance.values()]
        most = [([0] * len(names), 0)] + ([(table[:, 2 + cap[0]], cap[1])] if cap else [])
        for lower, upper, members in self.sums.values():
            row = np.array([name in members for name in names], float)
            most += [(-row, -lower)] + [(row, upper)] * (upper < math.inf)
        most += [([terms.get(name, 0) for name in names], upper) for terms, upper in self.weighted]
        rows, limits = zip(*most, strict=True)
        found = linprog(
            table[:, 2:] @ weights,
            rows,
            limits,
            equal or None,
            [0] * len(equal) or None,
            table[:, :2],
        )
        assert found.status in (0, 2), found.message
        return found.fun if found.status == 0 else None

    def check(self, result):
        """The result's own tables make a feasible plan, with its totals."""
        plan = {name: bounds[0] * (name[0] == "wanted") for name, bounds in self.variables.items()}
        for table in ("flows", "stock"):
            plan |= {
                (table, *list(row.values())[:-1]): row["quantity"] for row in getattr(result, table)
            }
        plan |= {
            ("supplied", row["row"], row["period"]): row["quantity"] for row in result.supplied
        }
        short = defaultdict(list)
        for row in result.shortfall:
            short[row["site"], row["period"], row["product"]].append(row["quantity"])
        for place, amounts in short.items():
            # They follow the order of the demand's rows, but name none: take the cheapest fit.
            rows = [name for name in self.balance[place] if name[0] == "short"]
            fits = [
                dict(zip(some, amounts, strict=True))
                for some in itertools.combinations(rows, len(amounts))
            ]
            fits = [
                fit
                for fit in fits
                if all(x <= self.variables[name][1] * (1 + 1e-9) for name, x in fit.items())
            ]
            plan |= min(
                fits, key=lambda fit: sum(x * self.variables[name][2] for name, x in fit.items())
            )
        assert plan.keys() == self.variables.keys()
        bounded = [(*self.variables[name][:2], [name]) for name in plan]
        for lower, upper, members in (*bounded, *self.sums.values()):
            assert (
                lower * (1 - 1e-9)
                <= math.fsum(plan[name] for name in members)
                <= upper * (1 + 1e-9)
            ), members
        for terms, upper in self.weighted:
            parts = [weight * plan[name] for name, weight in terms.items()]
            assert math.fsum(parts) <= upper + 1e-9 * math.fsum(map(abs, parts))
        for place, terms in self.balance.items():
            changes = [sign * plan[name] for name, sign in terms.items()]
            assert abs(math.fsum(changes)) <= 1e-9 * math.fsum(map(abs, changes)), place
        for axis, total in enumerate((result.cost, result.emission)):
            expected = math.fsum(
                plan[name] * values[2 + axis] for name, values in self.variables.items()
            )
            assert math.isclose(total, expected + self.extras(plan, result)[axis], rel_tol=1e-9)

    def extras(self, plan, result):
        """The cost and emission of a plan's choices. A linear network has none."""
        return 0, 0


def random_network(seed, features, numbers="whole"):
    """Small, with cycles and ties. It need not have a plan."""
    rng = np.random.default_rng(seed)

    def has(feature, chance=0.5):
        return feature in features and rng.random() < chance

    def number(low, high):
        if numbers == "mixed":
            return float(10 ** rng.uniform(-3, 9))
        whole = int(rng.integers(low, high))
        return {
            "whole": whole,
            "ties": low + whole % 2 * (high // 2),
            "tenths": whole / 10,
            "thirds": whole / 3,
        }[numbers]

    def rates(prefix=""):
        return {f"{prefix}cost": number(0, 9), f"{prefix}emission": number(0, 9)}

    def pick(items):
        return items[rng.integers(len(items))]

    names = list("ABCDEF"[: rng.integers(3, 7)])
    periods = (
        ["May", "June", "July"][: rng.integers(2, 4)]
        if {"periods", "delay", "storage", "holding"} & set(features)
        else []
    )
    products = ["x", "y", "z"][: rng.integers(2, 4)] if "products" in features else []
    whats = [{"product": product} for product in products] or [{}]

    def whens():
        chosen = [{"period": period} for period in periods if rng.random() < 0.8]
        return chosen if periods and rng.random() < 0.4 else [{}]

    network = {"sites": [], "supply": [], "demand": [], "lanes": []} | (
        {"periods": periods} if periods else {}
    )
    for what in whats:
        for site in names[:2] + [pick(names)] * has("several rows", 1):
            for when in whens():
                row = {"site": site, **what, **when} | (rates() if has("supply cost") else {})
                row |= (
                    {}
                    if has("unlimited")
                    else {"quantity": number(1, 4) if has("too little", 1) else number(8, 30)}
                )
                network["supply"].append(
                    row
                    | (
                        {"minimum": min(number(0, 4), get(row, "quantity", 1e9))}
                        if has("supply minimum", 0.05 if numbers == "mixed" else 0.3)
                        else {}
                    )
                )
        for site in (
            names[-2:]
            + [pick(names)] * has("several rows", 1)
            + ["Nowhere"] * has("unreachable", 0.3)
        ):
            for when in whens():
                penalty = (
                    {"penalty": number(0, 30)}
                    if has("penalty", 0.95 if numbers == "mixed" else 0.7)
                    else {}
                )
                network["demand"].append(
                    {"site": site, **what, **when, "quantity": number(0, 9), **penalty}
                )
    for (start, end), mode in itertools.product(
        itertools.permutations(names, 2), ("road", "rail")[: 1 + ("modes" in features)]
    ):
        for when in whens() if rng.random() < 0.65 else []:
            lane = {"from": start, "to": end, **when} | (
                {"mode": mode} if "modes" in features else {}
            )
            lane |= {"capacity": number(0, 12)} if has("lane capacity") else {}
            lane |= {"delay": 1} if has("delay", 0.3) and not when else {}
            if has("lane minimum", 0.02 if numbers == "mixed" else 0.15):
                lane["minimum"] = min(number(0, 4), get(lane, "capacity", 1e9))
            for what in (
                [each for each in whats if rng.random() < 0.8] if rng.random() < 0.5 else [{}]
            ):
                network["lanes"].append(lane | what | ({} if has("free lanes") else rates()))
    for name in names + ["Island"] * has("unreachable"):
        site = (
            {"name": name}
            | (rates() if has("handling") else {})
            | (rates("holding_") if has("holding") else {})
        )
        site |= {"capacity": number(4, 25)} if has("site capacity") else {}
        network["sites"].append(site | ({"storage": number(0, 9)} if has("storage") else {}))
    return network


def networks(numbers=("whole", "ties", "tenths", "thirds")):
    features = st.one_of(
        st.just(FEATURES),
        st.sets(st.sampled_from(FEATURES)),
        st.sets(st.sampled_from(FEATURES), min_size=9),
    )
    return st.builds(random_network, st.integers(0, 2**32), features, st.sampled_from(numbers))


def scaled(network, quantity, rate):
    factors = dict.fromkeys(QUANTITIES, quantity) | dict.fromkeys(RATES, rate)
    return network | {
        table: [
            {key: x * factors[key] if key in factors else x for key, x in row.items()}
            for row in network[table]
        ]
        for table in ("sites", "supply", "demand", "lanes")
    }
