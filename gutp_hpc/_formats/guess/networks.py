"""The network's four tables from the joined facts."""

from typing import Any

import numpy as np

from ..._model.errors import InputError
from ..._model.instance import EMISSION_PARTS
from ..._model.network.fields import STOCK_FIELDS, TABLES, editable, fields_for
from ..._model.two_roles import as_customer
from ..._model.validation import Flags, Floats
from ..cells import periods
from ..hints import Hints
from ..layouts import vocabulary
from ..layouts.facts import Fact
from ..stated import SharedSupply
from .codes import ANY, Codes, JoinedRows, agreed
from .lanes import Lanes
from .parties import Parties

Columns = dict[str, Any]
_OF_SENDERS = [
    key
    for key in editable("sites")
    if key not in ("cost", "emission", "single_source", *STOCK_FIELDS)
]


class Builder:
    """Joins the sites' facts to the supply, demand and sites. Those that mean nothing stay
    unused."""

    def __init__(
        self,
        facts: list[Fact],
        lanes: Lanes,
        parties: Parties,
        codes: Codes,
        hints: Hints,
        notes: list[str],
        coordinates: tuple[Floats, Floats],
    ) -> None:
        self.lanes, self.parties, self.codes, self.hints, self.notes = (
            lanes,
            parties,
            codes,
            hints,
            notes,
        )
        self.fields: dict[str, dict[str, Floats]] = {"supply": {}, "demand": {}, "sites": {}}
        self.doubts: list[str] = []
        self.shared: dict[str, SharedSupply] = {}
        self.lane_rows = np.zeros(0, int)  # those of `lanes` that the network has
        self._coordinates = coordinates
        placed = [(fact, *self._home(fact)) for fact in facts if "site" in fact.keys]
        for side, rows in (("supply", parties.supply), ("demand", parties.demand)):
            if rows:
                rows.spread_for(
                    [
                        fact
                        for fact, home, _ in placed
                        if home == side and fact.keys is not rows.facts[0].keys
                    ]
                )
        for fact, home, field in placed:
            if home:
                self._join(fact, home, field)
        if hints.max_open is not None and "open_cost" not in self.fields["sites"]:
            raise InputError(
                "max_open counts the sites that have an opening cost, and none has; give "
                "--column 'HEADER=open_cost'"
            )
        assert parties.demand
        if hints.penalty is not None:
            own = self.fields["demand"].get("penalty", np.full(len(parties.demand), np.nan))
            self.fields["demand"]["penalty"] = np.where(np.isnan(own), hints.penalty, own)
            notes.append(f"each unit short costs {hints.penalty:g}, where no table says otherwise")

    def is_instance(self) -> bool:
        lanes, parties = self.lanes, self.parties
        modes = {key: codes for key, codes in lanes.rows.keys.items() if key in ("from", "to")}
        pairs = modes["from"] * len(parties.passes) + modes["to"]
        return not (
            any(self.fields.values())
            or lanes.fields.keys() & TABLES["lanes"].keys() - {*fields_for("dense", "lanes")}
            or set(self.codes.kinds) - {"mode"}
            or ("mode" in self.codes.kinds and len(np.unique(pairs)) < len(pairs))
            or not (parties.supplies[modes["from"]] & parties.wants[modes["to"]]).all()
            or self.hints.unlimited_supply
            or (parties.supply is not None and np.isinf(parties.supply.values).any())
            or self.hints.max_open is not None
        )

    def _home(self, fact: Fact) -> tuple[str | None, str]:
        """The table and the field that a site's fact belongs to."""
        parties, role = self.parties, fact.role
        sites = self.codes.of(fact)["site"]
        is_keyed = any(kind in fact.keys for kind in self.codes.kinds)
        over_time = "period" in self.codes.kinds
        if role == "holding_cost" and not over_time and parties.passes[sites].any():
            return "sites", "cost"  # in a single period, goods are stored as they pass
        if role in ("cost", "extra_cost", "emission"):
            field = role.removeprefix("extra_")
            if not parties.sends[sites].any() or not (
                fact.is_mapped or role == "extra_cost" or vocabulary.is_per_unit(fact.header)
            ):
                return None, field
            at_source = parties.supplies[sites].any() and not parties.passes[sites].any()
            if (
                at_source
                and (is_keyed or not vocabulary.is_handling(fact.header))
                and parties.supply
            ):
                return "supply", field
            return "lanes" if is_keyed else "sites", field
        homes = {
            "penalty": "demand" * bool(parties.wants[sites].any()),
            "minimum": "supply" * bool(parties.supplies[sites].any() and parties.supply),
            "single_source": "sites",
            **dict.fromkeys(_OF_SENDERS, "sites" * bool(parties.sends[sites].any())),
            **dict.fromkeys(STOCK_FIELDS, "sites" * over_time),
        }
        return homes.get(role) or None, role

    def _join(self, fact: Fact, home: str, field: str) -> None:
        if home == "lanes":
            rows = self.lanes.rows
            for kind in {"period", "product"} & set(fact.keys) & set(self.codes.kinds):
                self.lanes.spread(kind)
            self.lanes.add_for_sender(field, rows.look_up(fact, "from")[0])
        else:
            side = self.parties.supply if home == "supply" else self.parties.demand
            values = self._by_site(fact) if home == "sites" or not side else side.look_up(fact)[0]
            before = self.fields[home].get(field, np.full(len(values), np.nan))
            both = ~np.isnan(before + values)
            if field in ("cost", "emission"):
                values = values + np.where(both, before, 0.0)
            elif (both & (before != values)).any():
                raise InputError(
                    f"{fact} gives another {field} than an earlier table; make them agree, "
                    "or leave one out with --column 'NAME=unused'"
                )
            if not np.isnan(values).all():
                self.fields[home][field] = np.where(np.isnan(values), before, values)
        fact.take(f"{'site ' * (field == 'capacity')}{field}")
        names, parties = fact.keys["site"], self.parties
        is_known = (
            parties.listed["from"]
            | parties.listed["to"]
            | parties.supplies
            | parties.wants
            | parties.gone
        )
        for at in np.flatnonzero(~is_known[self.codes.of_names("site", names)])[:5].tolist():
            doubt = f"{names.sheet.place(*names.place(at))}: {names.spelling[at]!r} has no lane"
            self.doubts += [doubt] * (doubt not in self.doubts)

    def _by_site(self, fact: Fact) -> Floats:
        """A site has one value for all periods and products."""
        sites, values = self.codes.of(fact)["site"], np.full(len(self.parties.passes), np.nan)
        entries = agreed(fact, self.codes, fact.among)
        entries = entries[~np.isnan(fact.values[entries])]
        values[sites[entries]] = fact.values[entries]
        if len(wrong := entries[values[sites[entries]] != fact.values[entries]]):
            name = self.codes.spelling["site"][sites[wrong[0]]]
            raise fact.error(
                wrong[0],
                f"the {fact.role} of {name!r} differs between its rows, but a site has one "
                "for all periods and products; give it on its lanes instead",
            )
        return values

    def network(self) -> dict[str, Any]:
        """The arguments of `Network`."""
        parties, lanes, codes = self.parties, self.lanes, self.codes
        assert parties.demand
        self._sending = np.array(codes.spelling["site"], object)
        self._receiving, taken = self._sending.copy(), set(codes.spelling["site"])
        for site in np.flatnonzero(parties.is_two):
            self._receiving[site] = as_customer(self._receiving[site], taken)
        order = self._periods()
        supply = self._supply(order)
        if (
            "product" in codes.kinds
            and (parties.demand.keys.get("product", np.full(1, ANY)) == ANY).any()
        ):
            raise InputError(
                f"{parties.demand.facts[0]}: other tables name products, so each demand "
                "needs one; add a column of products, or take one with --where"
            )
        demand = self._columns(
            parties.demand,
            self._receiving,
            {"quantity": parties.demand.values} | self.fields["demand"],
        )
        fields = dict(lanes.fields)
        if parts := [fields.pop(role) for role in EMISSION_PARTS if role in fields]:
            fields.setdefault("emission", np.prod(parts, axis=0))
        table = self._columns(lanes.rows, self._sending, fields)
        # Within one site goods already move for free.
        real = (table["from"] != table["to"]) | (fields.get("delay", 0) > 0)
        self.lane_rows = np.flatnonzero(real)
        table = {key: column[real] for key, column in table.items()}
        return {
            "supply": supply,
            "demand": demand,
            "lanes": table,
            "sites": self._sites(),
            "periods": order,
            "max_open": self.hints.max_open,
        }

    def _columns(self, rows: JoinedRows, sites: np.ndarray, fields: dict[str, Floats]) -> Columns:
        columns: Columns = {}
        for kind, code in rows.keys.items():
            if kind in ("site", "from", "to"):
                columns[kind] = (self._receiving if kind == "to" else sites)[code]
            elif kind != "line" and (kind != "mode" or "from" in rows.keys):
                columns[kind] = np.array([*self.codes.spelling[kind], None], object)[code]
        return columns | {key: np.ma.masked_invalid(values) for key, values in fields.items()}

    def _periods(self) -> list[str] | None:
        if not (names := self.codes.spelling["period"]):
            return None
        order = periods.in_order(names)
        if order is None and (
            {*STOCK_FIELDS} & self.fields["sites"].keys() or "delay" in self.lanes.fields
        ):
            raise InputError(
                f"in dates such as {names[0]!r} the day and the month could be either way "
                "round; write them as 2027-01-31, or sort the rows by date"
            )
        order = order or names
        self.notes.append(
            f"{len(order)} periods, from {order[0]} to {order[-1]}; a row with no period "
            "holds in each"
        )
        return order

    def _supply(self, order: list[str] | None) -> Columns:
        parties, rows, fields = self.parties, self.parties.supply, self.fields["supply"]
        parts: list[Columns] = []
        if rows:
            if (
                order
                and (
                    stock := np.array([vocabulary.is_stock(fact.header) for fact in rows.facts])[
                        rows.origin
                    ]
                ).any()
            ):
                period = rows.keys.get("period", np.full(len(rows), ANY))
                rows.keys["period"] = np.where(
                    stock & (period == ANY), self.codes.spelling["period"].index(order[0]), period
                )
                self.notes.append(f"a stock with no period is there in {order[0]} only")
            fields = {"quantity": rows.values} | fields
            if (
                "product" in self.codes.kinds
                and (rows.keys.get("product", np.full(1, ANY)) == ANY).any()
            ):
                fields = self._shared_by_products(rows, fields)
            parts.append(self._columns(rows, self._sending, fields))
        if self.hints.unlimited_supply:
            sources = self._sending[
                parties.sends & ~parties.supplies & ~(parties.receives & ~parties.wants)
            ]
            products = self.codes.spelling["product"]
            parts.append(
                {"site": np.repeat(sources, len(products) or 1)}
                | (
                    {"product": np.tile(np.array(products, object), len(sources))}
                    if products
                    else {}
                )
            )
            self.notes.append(f"{len(sources):,} suppliers have no limit")
        keys = dict.fromkeys(key for part in parts for key in part)
        return {
            key: [
                x
                for part in parts
                for x in (part[key].tolist() if key in part else [None] * len(part["site"]))
            ]
            for key in keys
        }

    def _shared_by_products(self, rows: JoinedRows, fields: dict[str, Floats]) -> dict[str, Floats]:
        """A supply of no particular product is any amount of each, and a limit on their sum."""
        shared: Flags = rows.keys.get("product", np.full(len(rows), ANY)) == ANY
        sites, limit = rows.keys["site"][shared], np.full(len(self._sending), np.nan)
        limit[sites] = rows.values[shared]
        if (
            (limit[sites] != rows.values[shared]).any()
            or self.parties.passes[sites].any()
            or "minimum" in fields
            or "line" in rows.keys
            or any(vocabulary.is_stock(fact.header) for fact in rows.facts)
        ):
            raise InputError(
                f"{rows.facts[0]}: other tables name products, so this needs a column of "
                "products too; or take one with --where"
            )
        own = self.fields["sites"].get("capacity", np.full(len(limit), np.nan))
        self.fields["sites"]["capacity"] = np.fmin(limit, own)
        limit, own = (np.where(np.isinf(each), np.nan, each) for each in (limit, own))
        self.shared = {self._sending[at]: SharedSupply(limit[at], own[at]) for at in sites.tolist()}
        self.notes.append("a supply that names no product is shared by all of them")
        fields["quantity"] = np.where(shared, np.nan, rows.values)
        at = rows.spread("product")
        return {key: values[at] for key, values in fields.items()}

    def _sites(self) -> list[dict[str, Any]]:
        rows: dict[str, Columns] = {}
        columns = [
            (field, self._receiving if field == "single_source" else self._sending, values)
            for field, values in self.fields["sites"].items()
        ]
        sending, receiving = self._coordinates
        for axis, field in enumerate(("lat", "lon")):
            columns += [(field, self._sending, sending[axis])]
            columns += [(field, self._receiving, receiving[axis])]
        for field, names, values in columns:
            kind = bool if TABLES["sites"][field].kind == "flag" else float
            for site in np.flatnonzero(np.isfinite(values) & ~self.parties.gone).tolist():
                rows.setdefault(names[site], {"name": names[site]})[field] = kind(values[site])
        linked = (
            self.parties.sends | self.parties.receives | self.parties.supplies | self.parties.wants
        )
        idle = set(self._sending[~linked])
        return [row for name, row in rows.items() if name not in idle]
