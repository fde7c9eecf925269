"""Small random networks that use any of the further features."""

import itertools

import numpy as np

from tests.programme.reference import Reference

LINEAR = (
    "rules", "shares", "soft rules", "prices", "product sizes", "site minimums", "negative costs",
    "rising bands", "processes", "unlimited demand", "stocks",
)  # fmt: skip
CHOICES = (
    "open rules", "sizes", "minimum loads", "full trucks", "lane opening", "falling bands",
    "all units", "whole runs", "opening", "trips", "single source",
)  # fmt: skip
SETTINGS = ("periods", "products", "circles", "penalty")
FEATURES = LINEAR + CHOICES


class Maker:
    def __init__(self, seed, features):
        self.rng, self.features = np.random.default_rng(seed), set(features)
        made = self.features & {"processes", "whole runs"}
        self.periods = ["May", "June"] * ("periods" in features)
        self.products = ["x", "y"] if made or "products" in features else []
        if "product sizes" in features:
            self.products = self.products or ["x"]
        self.plants, self.depots, self.shops = (
            ["P", "Q"],
            ["D", "E"][: self.whole(0, 3)],
            ["S", "T"],
        )
        self.network = {"periods": self.periods} if self.periods else {}
        self.parties()
        self.lanes()
        self.sites()
        self.bands()
        if made:
            self.processes()
        self.unlimited_demand()
        self.stocks()
        self.rules()

    def whole(self, low, high):
        return int(self.rng.integers(low, high))

    def pick(self, items):
        return items[self.whole(0, len(items))]

    def maybe(self, feature, chance, **fields):
        return fields if feature in {None, *self.features} and self.rng.random() < chance else {}

    def rates(self, high, prefix=""):
        return {prefix + rate: self.whole(0, high) for rate in ("cost", "emission")}

    def whats(self):
        return [{"product": name} for name in self.products] or [{}]

    def parties(self):
        supply, demand = self.network["supply"], self.network["demand"] = [], []
        for site, what in itertools.product(self.plants, self.whats()):
            row = {"site": site} | what | self.maybe(None, 0.7, quantity=self.whole(4, 25))
            supply.append(
                row | self.maybe(None, 0.4, **self.rates(5)) | self.maybe(None, 0.05, minimum=2)
            )
        whens = [{"period": period} for period in self.periods] or [{}]
        for site, what, when in itertools.product(self.shops, self.whats(), whens):
            row = {"site": site, "quantity": self.whole(1, 10)} | what | when
            row |= self.maybe("prices", 0.7, price=self.whole(0, 30))
            row |= self.maybe("prices", 0.3, minimum=self.whole(0, row["quantity"] + 1))
            demand.append(row | self.maybe("penalty", 0.6, penalty=self.whole(5, 60)))
        if "product sizes" in self.features:
            sizes = [{"name": name, "size": self.pick([0.5, 1, 2, 3])} for name in self.products]
            self.network["products"] = [row | {"mass": 1} for row in sizes]

    def lanes(self):
        pairs = [*itertools.product(self.plants, self.depots + self.shops)]
        pairs += itertools.product(self.depots, self.shops)
        pairs += [("P", "Q"), ("Q", "P"), ("S", "T"), ("T", "S")] * ("circles" in self.features)
        lanes = self.network["lanes"] = []
        for (start, end), mode in itertools.product(pairs, ("road", "rail")):
            if mode == "rail" and self.rng.random() < 0.7:
                continue
            lane = {"from": start, "to": end, "mode": mode, "distance": self.whole(1, 5) * 100}
            lane |= self.maybe(None, 0.3, capacity=self.whole(3, 16))
            lane |= self.maybe(None, 0.02, minimum=2) | self.maybe("periods", 0.05, delay=1)
            lane |= self.maybe("minimum loads", 0.5, minimum_if_used=self.whole(2, 12))
            truck = {"truck_capacity": self.whole(2, 7)}
            lane |= self.maybe("full trucks", 0.4, full_trucks=True, **truck)
            lane |= self.maybe(
                "trips", 0.3, **self.rates(15, "trip_"), **self.maybe(None, 0.7, **truck)
            )
            lane |= self.maybe("lane opening", 0.5, **self.rates(30, "open_"))
            for what in self.whats() if self.rng.random() < 0.3 else [{}]:
                rebate = self.maybe("negative costs", 0.25, cost=-self.whole(1, 6))
                lanes.append(lane | what | self.rates(10) | rebate)

    def sites(self):
        sites, sizes = self.network["sites"], self.network["sizes"] = [], []
        for name in self.plants + self.depots + self.shops:
            site = {"name": name} | self.maybe(
                "periods", 0.5, storage=self.whole(0, 9), **self.rates(3, "holding_")
            )
            sites.append(site)
            if name in self.shops:
                site |= self.maybe("single source", 0.5, single_source=True)
                continue
            site |= self.maybe(None, 0.3, capacity=self.whole(8, 40)) | self.maybe(
                None, 0.2, **self.rates(4)
            )
            site |= self.maybe("site minimums", 0.5, minimum=self.whole(1, 8))
            for feature in ("opening", "open rules"):
                site |= self.maybe(feature, 0.8, **self.rates(50, "open_"))
            for feature in ("opening", "open rules", "sizes"):
                site |= self.maybe(feature, 0.07, open=bool(self.whole(0, 2)))
            for size in ("small", "large")[: self.whole(0, 3) * ("sizes" in self.features)]:
                row = (
                    {"site": name, "name": size}
                    | self.rates(40, "open_")
                    | self.maybe(None, 0.6, **self.rates(4))
                )
                sizes.append(row | self.maybe(None, 0.8, capacity=self.whole(4, 30)))
        sites[:] = [site for site in sites if len(site) > 1 or self.rng.random() < 0.3]
        self.network |= self.maybe("opening", 0.2, max_open=self.whole(2, 4))

    def bands(self):
        kinds = sorted(self.features & {"rising bands", "falling bands", "all units"})
        lanes = {(x["from"], x["to"], x["mode"]): None for x in self.network["lanes"]}
        bands = self.network["bands"] = []
        for lane in (lane for lane in lanes if kinds and self.rng.random() < 0.4):
            kind, row = self.pick(kinds), dict(zip(("from", "to", "mode"), lane, strict=True))
            above, cost = self.whole(0, 6), 9
            for _ in range(self.whole(1, 3)):
                cost = cost + self.whole(0, 4) if kind == "rising bands" else self.whole(0, 10)
                bands.append(row | {"above": above, "cost": cost, "all_units": kind == "all units"})
                above += self.whole(1, 6)

    def processes(self):
        recipes = {
            "make": [("x", self.whole(1, 3), 0), ("y", 0, self.pick([0.5, 1, 2]))],
            "undo": [("y", 2, 0), ("x", 0, 1)],
            "split": [("x", 2, 0), ("y", 0, 1), ("z", 0, 1)],
            "scrap": [("z", 1, 0)],
        }
        processes, parts = self.network["processes"], self.network["parts"] = [], []
        for name in (name for name in recipes if name == "make" or self.rng.random() < 0.5):
            parts += [
                dict(zip(("process", "product", "uses", "makes"), (name, *x), strict=True))
                for x in recipes[name]
            ]
            for site in sorted({self.pick(self.plants + self.depots) for _ in range(2)}):
                row = (
                    {"name": name, "site": site}
                    | self.rates(4)
                    | self.maybe("whole runs", 0.7, whole=True)
                )
                row |= self.maybe(None, 0.5, capacity=self.whole(1, 9)) | self.maybe(
                    None, 0.05, minimum=1
                )
                processes.append(row)
        for row in self.network["supply"]:
            row |= self.maybe(None, 0.7 * (row["product"] == "y"), quantity=2, cost=9)

    def unlimited_demand(self):
        """Markets and places of disposal. Supply is limited, or most would gain without end."""
        if "unlimited demand" not in self.features:
            return
        made = sorted({row["product"] for row in self.network.get("parts", [])})
        for site in self.shops + self.depots:
            for what in [{"product": name} for name in made] or self.whats():
                row = {"site": site, "price": self.pick([0, self.whole(1, 16)])} | what
                self.network["demand"] += [row | self.maybe(None, 0.2, minimum=1)] * self.whole(
                    0, 2
                )
        for row in self.network["supply"]:
            row |= self.maybe(None, 0.8 * ("quantity" not in row), quantity=self.whole(15, 40))

    def stocks(self):
        if "stocks" not in self.features:
            return
        stocks = self.network["stocks"] = []
        whens = [{"period": period} for period in self.periods]
        for site in self.plants + self.depots + self.shops:
            for what, when in itertools.product([{}, *filter(None, self.whats())], [{}, *whens]):
                row = {"site": site} | what | when | self.maybe(None, 0.5, minimum=self.whole(0, 3))
                row |= self.maybe(None, 0.4, maximum=self.whole(2, 9))
                stocks += [row | self.maybe(None, 0.5, **self.rates(4, "holding_"))] * (
                    self.rng.random() < 0.25
                )

    def rules(self):
        kinds = sorted(self.features & {"rules", "shares", "soft rules", "open rules"})
        items, rules = Reference(self.network).items, self.network.setdefault("rules", [])
        for number, kind in enumerate(kinds * self.whole(1, 3)):
            summed = [on for on in ("flow", "flow", "supply", "stock", "runs") if items[on]]
            if items[on := "open" if kind == "open rules" else self.pick(summed)]:
                rules.append(
                    {"name": f"rule {{{number}}}", "on": on} | self.rule(kind, on, items[on])
                )

    def rule(self, kind, on, items):
        (one, _), (other, _) = self.pick(items), self.pick(items)
        keys = [key for key, name in one.items() if name is not None and key != "distance"]
        rule = {
            key: self.pick([one[key], sorted({one[key], other[key]})])
            for key in keys
            if self.rng.random() < 0.35
        }
        rule |= self.maybe(None, 0.15 * (on == "flow"), max_distance=one.get("distance"))
        filters, per = list(rule), [key for key in keys if self.rng.random() < 0.2]
        measures = ["quantity"] * 4 + ["cost", "emission"] + ["size"] * ("product" in one)
        rule |= {"per": per, "measure": self.pick(measures)}
        if kind == "shares" or (kind != "rules" and self.rng.random() < 0.2):
            limit = self.pick(
                [{"maximum": self.pick([0.5, 0.7])}, {"minimum": self.pick([0.2, 0.4])}]
            )
            rule |= limit | {"share_of": [key for key in filters if self.rng.random() < 0.3]}
        else:
            scale = (1 if on == "open" else 8) * (
                1 if rule["measure"] in ("quantity", "size") else 12
            )
            limits = {
                "minimum": self.whole(1, 3) * (1 if on == "open" else 2),
                "maximum": self.whole(1, 4) * scale + 3 * (on != "open"),
            }
            rule |= self.pick([{key: x} for key, x in limits.items()] + [limits] * (on != "open"))
        return rule | self.maybe(
            "soft rules", 1 if kind == "soft rules" else 0.3, penalty=self.whole(0, 9)
        )


def random_case(seed, features):
    return Maker(seed, features).network


def some_features(seed, among=FEATURES):
    """Each feature alone in turn, and then some of them together."""
    rng, turn = np.random.default_rng([seed, 1]), seed % (2 * len(among))
    chosen = [among[turn]] if turn < len(among) else [x for x in among if rng.random() < 0.3]
    return chosen + [x for x in SETTINGS if rng.random() < 0.4]


def small_case(seed):
    """With at most two kinds of choice. Those with more can take a minute to prove."""
    features = some_features(seed)
    later = [x for x in features if x in CHOICES][2:]
    return random_case(seed, [x for x in features if x not in later])


# Seeds for `random_case`, each with features that give it a front to show.
FURTHER_FEATURES = [
    (1, ["prices", "rising bands"]),
    (2, ["processes", "soft rules", "periods"]),
    (3, ["sizes", "all units", "prices"]),
    (4, ["product sizes", "trips", "products", "lane opening"]),
]
