"""Random networks, written down in the ways that planners write them."""

import itertools

import numpy as np

from tests.reading import sheets

CALENDARS = (
    ["Nov", "Dec", "Jan"],
    ["Week 9", "Week 10", "Week 11"],
    ["2026-12-28", "2027-01-04", "2027-01-11"],
    ["28.12.2026", "04.01.2027", "11.01.2027"],
    ["Q4 2026", "Q1 2027", "Q2 2027"],
)
ENDS = (("from", "to"), ("Origin", "Destination"), ("Odkud", "Kam"), ("起点", "终点"))
NOUNS = (("plant", "depot", "customer"), ("Werk", "Lager", "Kunde"), ("Name", "Name", "Name"))


class Case:
    """`network` is its JSON, and `tables` maps a title to rows."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.plants = ["Ash", "Elm", "Oak"][: self.whole(2, 4)]
        self.depots = ["Hub", "Yard"] * self.maybe()
        self.shops = ["Pike", "Rudd", "Tench", "Bream"][: self.whole(2, 5)]
        self.periods = self.pick(CALENDARS) if self.maybe(0.4) else []
        self.products = ["flour", "bran"] * self.maybe(0.25)
        self.modes = ["road", "rail"] * self.maybe(0.3)
        self.rates = ["cost", "emission"][: self.whole(1, 3)]
        self.nouns = self.pick(NOUNS)
        self.network = {"sites": [], "supply": [], "demand": [], "lanes": []}
        self.network |= {"periods": self.periods} if self.periods else {}
        self.tables = {}
        self.add_sites()
        self.add_demand()
        tiers = [self.plants, *filter(None, [self.depots]), self.shops]
        self.add_lanes(list(itertools.pairwise(tiers)))
        self.tables = {key: self.tables[key] for key in rng.permutation(list(self.tables))}

    def whole(self, low, high):
        return int(self.rng.integers(low, high))

    def maybe(self, chance=0.5):
        return bool(self.rng.random() < chance)

    def pick(self, items):
        return items[self.whole(0, len(items))]

    def listed(self, title, rows):
        """Rows and columns in any order."""
        header = [str(key) for key in self.rng.permutation(list(rows[0]))]
        body = [[rows[at][key] for key in header] for at in self.rng.permutation(len(rows))]
        self.tables[title] = [header, *body]

    def add_sites(self):
        rows, priced = [], self.maybe()
        quantity = self.pick(["capacity", "Supply"])
        for name, product in itertools.product(self.plants, self.products or [None]):
            own = {"quantity": self.whole(60, 99)} | ({"cost": self.whole(1, 9)} if priced else {})
            own |= {"product": product} if product else {}
            self.network["supply"].append({"site": name} | own)
            headers = {"quantity": quantity, "cost": "production cost", "product": "SKU"}
            rows.append({self.nouns[0]: name} | {headers[key]: x for key, x in own.items()})
        self.listed("one", rows)
        headers = {"capacity": "capacity", "cost": "Handling cost"}
        headers |= {"open_cost": "opening cost"} if self.maybe(0.3) else {}
        headers |= {"storage": "storage", "holding_cost": "holding cost"} if self.periods else {}
        for name in self.depots:
            own = {key: self.whole(1, 9) + 150 * (key == "capacity") for key in headers}
            self.network["sites"].append({"name": name} | own)
        if self.depots:
            names = headers | {"name": self.nouns[1]}
            self.listed(
                "two", [{names[k]: x for k, x in row.items()} for row in self.network["sites"]]
            )

    def add_demand(self):
        rows = self.network["demand"]
        for site, period, product in itertools.product(
            self.shops, self.periods or [None], self.products or [None]
        ):
            when = {key: x for key, x in (("period", period), ("product", product)) if x}
            rows.append({"site": site, "quantity": self.whole(1, 20)} | when)
        if self.periods and not self.products and self.maybe(0.7):
            cells = {(row["site"], row["period"]): row["quantity"] for row in rows}
            grid = [
                [site, *(cells[site, period] for period in self.periods)] for site in self.shops
            ]
            grid = [[self.nouns[2], *self.periods], *grid]
            if self.maybe():
                grid = sheets.turned(grid)
                grid = [["Month", *grid[0][1:]], *grid[:0:-1]]
            self.tables[self.pick(["three", "demand"])] = grid
            return
        if self.maybe(0.3):
            rows[:] = [row | {"penalty": self.whole(10, 60)} for row in rows]
        headers = {"site": self.nouns[2], "quantity": "Demand", "penalty": "shortage cost"}
        self.listed("three", [{headers.get(key, key): x for key, x in row.items()} for row in rows])

    def add_lanes(self, tiers):
        lanes, limited = self.network["lanes"], self.maybe(0.25)
        for at, (starts, ends) in enumerate(tiers):
            for start, end, mode in itertools.product(starts, ends, self.modes or [None]):
                own = {rate: self.whole(2, 40) for rate in self.rates}
                own |= {"mode": mode} if mode else {}
                own |= {"capacity": self.whole(90, 200)} if limited else {}
                lanes.append({"from": start, "to": end, "tier": at} | own)
        form = self.pick(["together", "by tier", "by mode", "matrices"][: 3 if limited else 4])
        keys = {"by tier": ["tier"], "by mode": ["mode"], "matrices": ["tier", "mode"]}.get(
            form, []
        )
        groups = {}
        for lane in lanes:
            groups.setdefault(tuple(lane.get(key) for key in keys), []).append(lane)
        for key, own in groups.items():
            title = " ".join(
                ["inbound", "outbound"][x] if x in (0, 1) else x for x in key if x is not None
            )
            if form == "matrices":
                self.add_matrices(title, own)
            else:
                self.add_list(title or "four", own, "mode" in keys, form == "by tier")
        for lane in lanes:
            del lane["tier"]

    def add_list(self, title, lanes, is_one_mode, is_one_tier):
        # In a list of several tiers, only the headers can say which way goods go.
        ends = self.pick(ENDS if is_one_tier or not self.depots else ENDS[:2])
        in_parts, rows = self.maybe(0.3), []
        for lane in lanes:
            row = {ends[0]: lane["from"], ends[1]: lane["to"]}
            row |= (
                {"freight cost": lane["cost"] - 1, "toll fee": 1}
                if in_parts
                else {"cost": lane["cost"]}
            )
            names = {"emission": "CO2", "capacity": "max flow"} | (
                {} if is_one_mode else {"mode": "Mode"}
            )
            rows.append(row | {name: lane[key] for key, name in names.items() if key in lane})
        self.listed(title, rows)

    def add_matrices(self, title, lanes):
        starts, ends = (list(dict.fromkeys(lane[end] for lane in lanes)) for end in ("from", "to"))
        for rate in self.rates:
            cells = {(lane["from"], lane["to"]): lane[rate] for lane in lanes}
            grid = [
                ["", *ends],
                *([start, *(cells[start, end] for end in ends)] for start in starts),
            ]
            self.tables[f"{title} {rate}"] = sheets.turned(grid) if self.maybe() else grid

    def save(self, folder):
        """As files, as sheets, or all on one sheet."""
        form, grid = self.pick(["files", "sheets", "stacked", "side by side"]), []
        if form == "files":
            return sheets.save(folder, self.tables)
        for title, rows in self.tables.items():
            if form == "stacked":
                grid += [[title], *[[]] * self.maybe(), *rows, []]
            else:
                left, block = max(map(len, grid), default=0) + 1, [[title], *rows]
                grid += [[] for _ in range(len(block) - len(grid))]
                for line, row in zip(grid, block, strict=False):
                    line += [""] * (left - len(line)) + row
        sheets.save_xlsx(
            path := folder / "book.xlsx", self.tables if form == "sheets" else {"Model": grid}
        )
        return [path]


def canonical(network):
    """All that a network says, whatever the order of its rows."""
    tables = {"periods": list(network.periods)}
    for name in ("sites", "supply", "demand", "lanes"):
        columns = getattr(network, name)
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        tables[name] = sorted(
            sorted((key, str(x)) for key, x in row.items() if x not in (None, 0)) for row in rows
        )
    return tables
