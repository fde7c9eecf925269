"""Yes-or-no choices by enumeration, in exact fractions; and small random networks that have them.

Nothing here uses the package, or any tolerance. A choice is tried both ways as soon as a plan
needs it, and a branch is dropped only when its exact linear optimum is no better than the best.
"""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from tests.solvers.linear.oracle import Oracle, get

RATES = ("cost", "emission")


def exact(number):
    return Fraction(str(number))


def simplex(objective, rows):
    """Least objective · x for x ≥ 0, by Bland's rule. A row is its terms, is-equation and limit."""
    table, basis, artificial = [], [], {}
    for at, (terms, is_equation, limit) in enumerate(rows):
        row = {key: x for key, x in terms.items() if x} | {"": limit}
        row |= {} if is_equation else {f"s{at}": Fraction(1)}
        if is_equation or limit < 0:
            row = {key: -x for key, x in row.items()} if limit < 0 else row
            for key, x in row.items():
                artificial[key] = artificial.get(key, 0) - x
        table.append(row)
        basis.append(f"~{at}" if is_equation or limit < 0 else f"s{at}")
    costs = dict(objective)

    def pivot(at, key):
        scale = table[at][key]
        chosen = table[at] = {name: x / scale for name, x in table[at].items()}
        basis[at] = key
        for row in (*table, costs, artificial):
            if row is not chosen and (factor := row.get(key)):
                for name, x in chosen.items():
                    row[name] = row.get(name, 0) - factor * x
                    if not row[name]:
                        del row[name]

    for goal in (artificial, costs):
        while key := min((name for name, x in goal.items() if name and x < 0), default=None):
            ratios = [
                (row.get("", 0) / row[key], basis[at], at)
                for at, row in enumerate(table)
                if row.get(key, 0) > 0
            ]
            pivot(min(ratios)[2], key)
        if artificial.get("", 0):
            return None
        for at, name in enumerate(basis):
            if name[0] == "~" and (keys := [key for key, x in table[at].items() if key and x]):
                pivot(at, keys[0])
    return {name: row.get("", 0) for name, row in zip(basis, table, strict=True)}


class Enumeration(Oracle):
    def __init__(self, network):
        super().__init__(network)
        self.sites = {row["name"]: row for row in network.get("sites", [])}
        self.max_open = get(network, "max_open", math.inf)
        self.leaving, self.loads = defaultdict(list), defaultdict(list)
        self.arriving = defaultdict(lambda: defaultdict(list))
        periods = network.get("periods") or [None]
        self.lanes = {(row["from"], row["to"], row.get("mode")): row for row in network["lanes"]}
        for name in self.variables:
            if name[0] == "flows":
                _, start, end, mode, _, period = name
                lane = self.lanes[start, end, mode]
                self.leaving[start].append(name)
                if lane.get("trip_cost") or lane.get("trip_emission"):
                    self.loads[start, end, mode, period].append(name)
                if self.sites.get(end, {}).get("single_source"):
                    self.arriving[end, periods.index(period) + get(lane, "delay", 0)][start].append(
                        name
                    )
        self.always = {name for name, site in self.sites.items() if site.get("open")}
        self.never = [name for name, site in self.sites.items() if site.get("open") is False]

    def charges(self, opened, trips):
        return [
            sum(exact(get(self.sites[name], f"open_{rate}", 0)) for name in opened)
            + sum(
                n * exact(get(self.lanes[key[:3]], f"trip_{rate}", 0)) for key, n in trips.items()
            )
            for rate in RATES
        ]

    def is_too_many(self, opened):
        return sum("open_cost" in self.sites[name] for name in opened) > self.max_open

    def is_charged(self, site):
        return bool({"open_cost", "open_emission"} & set(self.sites.get(site, ())))

    def least(self, weights, cap=None):
        """The least weighted total, or None if there is no plan."""
        weights, self.best = [exact(each) for each in weights], None
        shut = frozenset(name for site in self.never for name in self.leaving[site])
        self.branch(weights, cap, frozenset(self.always), {}, {}, shut)
        return self.best

    def branch(self, weights, cap, opened, trips, limits, shut):
        paid = self.charges(opened, trips)
        if self.is_too_many(opened) or not (found := self.linear(weights, cap, paid, limits, shut)):
            return
        value, plan = found
        if self.best is not None and value >= self.best:
            return
        again = (weights, cap)
        for site, names in self.leaving.items():
            if self.is_charged(site) and site not in opened and any(map(plan.get, names)):
                self.branch(*again, opened | {site}, trips, limits, shut)
                return self.branch(*again, opened, trips, limits, shut | set(names))
        for sources in self.arriving.values():
            if sum(any(map(plan.get, names)) for names in sources.values()) > 1:
                for kept in sources:
                    others = {name for site in sources if site != kept for name in sources[site]}
                    self.branch(*again, opened, trips, limits, shut | others)
                return
        for key, names in self.loads.items():
            count = trips.get(key, 0)
            room = count * exact(get(self.lanes[key[:3]], "truck_capacity", 10**9))
            if sum(plan[name] for name in names) > room:
                self.branch(*again, opened, trips | {key: count + 1}, limits, shut)
                return self.branch(*again, opened, trips, limits | {key: room}, shut)
        self.best = value

    def linear(self, weights, cap, paid, limits, shut):
        lower = {name: exact(values[0]) for name, values in self.variables.items()}
        free = {
            name: f"x{at}"
            for at, (name, values) in enumerate(self.variables.items())
            if name not in shut and values[1] > values[0]
        }
        rates = [
            {name: exact(x[2 + axis]) for name, x in self.variables.items()} for axis in (0, 1)
        ]

        def row(terms, limit, is_equation=False):
            shifted = limit - sum(exact(x) * lower[name] for name, x in terms.items())
            return (
                {free[name]: exact(x) for name, x in terms.items() if name in free},
                is_equation,
                shifted,
            )

        rows = [row(terms, Fraction(0), True) for terms in self.balance.values()]
        sums = [(0, self.variables[name][1], [name]) for name in free] + list(self.sums.values())
        for least, most, names in sums + [
            (0, room, self.loads[key]) for key, room in limits.items()
        ]:
            rows += [row(dict.fromkeys(names, -1), -exact(least))] if least else []
            rows += [row(dict.fromkeys(names, 1), exact(most))] if most < math.inf else []
        rows += [row(terms, exact(most)) for terms, most in self.weighted]
        rows += [row(rates[cap[0]], exact(cap[1]) - paid[cap[0]])] if cap else []
        rate = {name: weights[0] * rates[0][name] + weights[1] * rates[1][name] for name in lower}
        if (found := simplex({key: rate[name] for name, key in free.items()}, rows)) is None:
            return None
        plan = {name: least + found.get(free.get(name), 0) for name, least in lower.items()}
        value = sum(rate[name] * x for name, x in plan.items())
        return value + weights[0] * paid[0] + weights[1] * paid[1], plan

    def extras(self, plan, result):
        """Check the choices of a plan, and return what they are charged."""
        sending = {site for site, names in self.leaving.items() if any(map(plan.get, names))}
        opened = self.always | set(filter(self.is_charged, sending))
        assert set(result.open) == opened and not self.is_too_many(opened)
        assert not sending & set(self.never)
        for sources in self.arriving.values():
            assert sum(any(map(plan.get, names)) for names in sources.values()) <= 1
        trips = {
            key: max(
                math.ceil(load / get(self.lanes[key[:3]], "truck_capacity", math.inf) - 1e-9), 1
            )
            for key, names in self.loads.items()
            if (load := sum(map(plan.get, names)))
        }
        return self.charges(opened, trips)


def random_choices(seed, forbidding=None):
    """Plants, depots and shops. With `forbidding`, many charges are that large instead."""
    rng = np.random.default_rng(seed)

    def maybe(chance, **fields):
        return fields if rng.random() < chance else {}

    def whole(low, high):
        return int(rng.integers(low, high))

    share = rng.choice([0.1, 0.3, 0.6]) if forbidding else 0

    def rates(prefix, high):
        keys = [f"{prefix}{rate}" for rate in RATES]
        banned = keys[whole(0, 2) :][: whole(1, 3)] if rng.random() < share else []
        return {key: forbidding if key in banned else whole(0, high) for key in keys}

    periods = ["May", "June"] if rng.random() < 0.35 else []
    whats = [{"product": name} for name in "xy"] if rng.random() < 0.35 else [{}]
    small = bool(periods) + (len(whats) > 1)
    plants, depots = ["P", "Q", "R"][: whole(1, 4 - (small > 0))], ["D", "E"][: whole(0, 3)]
    shops = ["S", "T", "U"][: whole(1, 4 - (small > 0))]
    modes = [{"mode": name} for name in ("road", "rail")] if rng.random() < 0.3 else [{}]
    opening, single, trips = rng.choice([0, 0.7], 3, p=[0.3, 0.7])
    network = {"sites": [], "supply": [], "demand": [], "lanes": []} | maybe(
        bool(periods), periods=periods
    )
    for name in plants + depots + shops:
        site = {"name": name} | maybe(single * (name not in plants), single_source=True)
        site |= maybe(0.3 * bool(periods), storage=whole(0, 9), **rates("holding_", 4))
        if name not in shops:
            site |= maybe(opening, **rates("open_", 60)) | maybe(0.4, capacity=whole(4, 25))
            site |= maybe(0.08, open=bool(whole(0, 2))) | maybe(0.2, **rates("", 4))
        network["sites"].append(site)
    for what in whats:
        for name in plants:
            limits = maybe(0.7, quantity=whole(4, 25)) | maybe(0.05, minimum=whole(0, 4))
            network["supply"].append({"site": name} | what | limits | maybe(0.3, **rates("", 5)))
        for name, period in itertools.product(shops, periods or [None]):
            row = {"site": name, "quantity": whole(0, 9)} | maybe(bool(period), period=period)
            network["demand"].append(row | what | maybe(0.25, penalty=rates("", 40)["cost"]))
    pairs = [*itertools.product(plants, depots + shops), *itertools.product(depots, shops)]
    pairs += list(itertools.permutations(depots, 2)) * (rng.random() < 0.2)
    for (start, end), mode in itertools.product(pairs, modes):
        if rng.random() < (0.85 if len(modes) == 1 else 0.6):
            lane = {"from": start, "to": end} | mode | maybe(0.15, capacity=whole(3, 12))
            lane |= maybe(0.02, minimum=whole(1, 3)) | maybe(0.1 * bool(periods), delay=1)
            truck = maybe(0.6, truck_capacity=whole(3, 9))
            lane |= maybe(trips / (1.5 + small), **rates("trip_", 25), **truck)
            for what in whats if rng.random() < 0.4 else [{}]:
                network["lanes"].append(lane | what | rates("", 10))
    return network | maybe(0.3 * bool(opening), max_open=whole(1, 3))
