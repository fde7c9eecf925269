"""A what-if gives what the same change, made by hand in the user's own tables, gives."""

import copy
import csv
import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import read_results


class Tables:
    """Random tables with the features whose numbers the reader works out, and others beside."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        has = self.has = {
            name: self.rng.random() < 0.45
            for name in ("products", "orders", "twin", "hub", "modes", "periods", "estimates",
                         "miles", "trucks", "penalty", "opening", "capacity", "handling")
        }  # fmt: skip
        self.plants, self.shops = ["Lyon", "Metz"], ["Paris", "Lyon" if has["twin"] else "Pau"]
        hubs = ["Hub"] * has["hub"]
        self.distance = "distance (miles)" if has["miles"] else "distance"
        self.tables = {"plants": [], "demand": [], "lanes": []}
        for name in self.plants:
            row = {"plant": name, "supply": self.whole(150, 400)}
            row |= {"opening cost": self.whole(1, 300)} if has["opening"] else {}
            self.tables["plants"].append(row)
        keys = [
            self.keyed("customer", self.shops),
            self.keyed("product", ["flour", "bran"] * has["products"]),
            self.keyed("month", ["May", "June"] * has["periods"]),
            self.keyed("order id", ["A", "B"] * has["orders"]),
        ]
        for parts in itertools.product(*keys):
            row = {key: x for part in parts for key, x in part.items()}
            row |= {"demand": self.whole(1, 30)}
            self.tables["demand"].append(row)
        pairs = [*itertools.product(self.plants, hubs + self.shops)]
        pairs += itertools.product(hubs, self.shops)
        modes = self.keyed("mode", ["road", "rail"] * has["modes"])
        for (start, end), mode in itertools.product(pairs, modes):
            row = {"from": start, "to": end, **mode, "cost": self.whole(1, 30)}
            if has["estimates"]:
                row |= {self.distance: self.whole(10, 300)}
                row |= {"truck capacity": self.whole(15, 40)} if has["trucks"] else {}
            else:
                row |= {"emission": self.whole(1, 30)}
            row |= {"lane capacity": self.whole(30, 200)} if has["capacity"] else {}
            self.tables["lanes"].append(row)
        if has["hub"] and has["handling"] and has["products"]:
            self.tables["depots"] = [
                {"depot": "Hub", "product": name, "handling cost": self.whole(1, 5)}
                for name in ("flour", "bran")
            ]
        self.options = {"columns": {"order id": "line"}} if has["orders"] else {}
        self.options |= {"penalty": 70} if has["penalty"] else {}
        self.options |= {"cost_per_km": 0.05, "estimate_emission": "t"} if has["estimates"] else {}

    def whole(self, low, high):
        return int(self.rng.integers(low, high))

    def pick(self, items):
        return items[self.whole(0, len(items))]

    @staticmethod
    def keyed(header, names):
        return [{header: name} for name in names] or [{}]

    def edit(self):
        """A verb, its text, and the tables after the same change by hand."""
        tables, verb = copy.deepcopy(self.tables), self.pick(["set", "scale"])
        plant, shop = self.pick(self.plants), self.pick(self.shops)
        targets = [
            ("supply", "plants", "supply", "site", "plant", plant),
            ("demand", "demand", "demand", "site", "customer", shop),
            ("cost", "lanes", "cost", "to", "to", shop),
            ("cost", "lanes", "cost", "from", "from", self.tables["lanes"][-1]["from"]),
        ]
        optional = {
            "lanes.distance": self.distance,
            "lanes.truck_capacity": "truck capacity",
            "lanes.capacity": "lane capacity",
            "emission": "emission",
        }
        for field, header in optional.items():
            if header in tables["lanes"][0]:
                targets.append((field, "lanes", header, "from", "from", plant))
        if self.has["opening"]:
            targets.append(("sites.open_cost", "plants", "opening cost", "site", "plant", plant))
        if self.rng.random() < 0.15:
            tables["plants"] = [row for row in tables["plants"] if row["plant"] != plant]
            tables["lanes"] = [row for row in tables["lanes"] if row["from"] != plant]
            return "close", plant, tables
        field, table, header, key, column, name = self.pick(targets)
        value = self.whole(5, 60) if verb == "set" else self.pick([0.25, 0.5, 2])
        for row in tables[table]:
            if row[column] == name:
                share = 0.5 if table == "demand" and self.has["orders"] else 1
                row[header] = value * (share if verb == "set" else row[header])
        return verb, f"{field}={value} {key}={name}", tables

    def write(self, folder, tables):
        """Returns the TOML file that reads them."""
        folder.mkdir()
        for name, rows in tables.items():
            with open(folder / f"{name}.csv", "w", newline="") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                writer.writerows(rows)
        options = (f"{key} = {json.dumps(x).replace(':', ' =')}" for key, x in self.options.items())
        (folder / "read.toml").write_text("\n".join(options))
        return folder / "read.toml"


def value_of(gutp, *arguments):
    status, out, errors = gutp("solve", *arguments, "--carbon-price", 0.5, "--json")
    if status:
        assert "no feasible plan" in errors, errors
        return None
    answer = json.loads(out)
    return answer["cost"] + 0.5 * answer["emission"]


@settings(max_examples=settings().max_examples * 3 // 5)
@given(seed=st.integers(0, 2**32))
def test_a_what_if_is_the_same_edit_of_the_tables(gutp, tmp_path_factory, seed):
    case, folder = Tables(seed), tmp_path_factory.mktemp("tables")
    verb, text, by_hand = case.edit()
    base, exact = case.write(folder / "base", case.tables), ("--algorithm", "exact")
    expected = value_of(gutp, case.write(folder / "edited", by_hand), *exact)
    assert value_of(gutp, base, f"--{verb}", text, *exact) == pytest.approx(expected), text
    if seed % 3 == 0:
        (job := folder / "job.toml").write_text(
            'output = "out.h5"\n[[study]]\ninstances = ["base/read.toml"]\ncarbon_price = 0.5\n'
            f'algorithms = ["exact"]\nscenario = [{{{verb} = "{text}"}}]'
        )
        assert gutp("run", job, "--workers", 1)[0] == 0
        with read_results(folder / "out.h5") as results:
            row = [name.endswith(": base") for name in results.runs["instance"]].index(False)
            stored = results.runs["cost"][row] + 0.5 * results.runs["emission"][row]
            assert np.isnan(stored) if expected is None else stored == pytest.approx(expected)
