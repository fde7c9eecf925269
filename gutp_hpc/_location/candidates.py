"""A network with candidates: its own sites that lack lanes, or new ones at customers' places."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._dispatch.solution import Solution
from .._model.errors import InputError, listing
from .._model.globe import in_space
from .._model.network.entries import in_use
from .._model.network.features import choices
from .._model.network.fields import NAME_KINDS, TABLES
from .._model.network.network_data import NetworkData, rebuilt, with_rows
from .._model.network.network_model import Model
from .._model.network.size import MAX_ARCS
from .._model.network.table import CodedNames
from .._model.problem import annotations, model_of
from .._model.two_roles import as_given, in_role
from .._model.validation import Flags, Floats
from .._reading import origins
from .._reading.estimates.completion import ABSENT, points_of
from .._reading.estimates.modes import INBOUND, LEGS, OUTBOUND
from .._reading.recipe.findings import counted
from . import places
from .rates import Rates, has_made_lanes

# Unless the user says, there are as many candidates as make so many arcs, and a few for each site.
USUAL_ARCS, FOR_EACH_SITE = 800_000, 4
NEW = "new"


def without_lanes(model: Model) -> Flags:
    """The sites that may be open and have a place, but no lane to send on."""
    sends = np.bincount(model.lanes["from"], minlength=len(model.names["site"])) > 0
    is_site = (choices.charged(model) | choices.fixed(model, True)) & ~choices.fixed(model, False)
    return np.asarray(is_site & ~sends & ~np.isnan(points_of(model)[0]))


class Candidates:
    """Sites are given by their codes. A proposal is the number of a distinct place of customers."""

    def __init__(self, network: NetworkData, rates: Rates, open_cost: float) -> None:
        self._network, self._rates, self._open_cost = network, rates, open_cost
        self._model = model = model_of(network)
        self._points, self._notes = points_of(model), list[str]()
        is_plant, has_goods = _plants(model)
        self._own = np.flatnonzero(without_lanes(model) & ~is_plant)
        self._unsupplied = self._own[~has_goods[self._own]]
        self._kept = ~(is_plant[model.lanes["from"]] & has_made_lanes(network))
        demand = model.entries.demand
        amounts = demand.column("quantity")
        amounts = np.minimum(amounts, amounts[amounts < np.inf].max(initial=1.0))
        wanted = np.bincount(demand.column("site"), amounts, len(is_plant))
        self._plants = self._placed(is_plant, "from", "plants")
        self._customers = self._placed(wanted > 0, "to", "customers")
        # The largest customer of a place gives it its name.
        largest = self._customers[np.argsort(-wanted[self._customers], kind="stable")]
        _, first, place = np.unique(
            self._points[:, largest], axis=1, return_index=True, return_inverse=True
        )
        self._named_by, self._place = largest[first], np.full(len(wanted), -1)
        self._place[largest] = place
        self._place_names = _shortened([model.name("site", at) for at in self._named_by.tolist()])
        self._spots = in_space(self._points[:, self._named_by])
        self._weights = np.bincount(place, wanted[largest]).astype(float)
        if not len(self._customers):
            raise InputError("there is no demand, so there is nowhere to put a site")

    @property
    def places(self) -> int:
        return len(self._spots)

    def _placed(self, sites: Flags, end: str, what: str) -> np.ndarray:
        """Those with coordinates. One that has none must have lanes of its own."""
        lacking, names = sites & np.isnan(self._points[0]), self._model.names["site"]
        is_linked = np.bincount(self._model.lanes[end][self._kept], minlength=len(sites)) > 0
        cut_off = lacking if np.array_equal(lacking, sites) else lacking & ~is_linked
        if cut_off.any():
            raise InputError(
                f"these {what} have no coordinates: "
                f"{listing([names[at] for at in np.flatnonzero(cut_off)])}. Give each a lat and a "
                "lon, or look up their names with --geocode or --gazetteer"
            )
        if lacking.any():
            self._notes.append(
                f"these {what} have no coordinates, and so only their own lanes: "
                f"{listing([names[at] for at in np.flatnonzero(lacking)])}"
            )
        return np.flatnonzero(sites & ~lacking)

    def proposed(self, most: int | None, largest_count: int, seed: int) -> np.ndarray:
        model = self._model
        arcs = len(self._customers) * len(self._rates.modes(OUTBOUND))
        arcs *= model.periods * model.products
        count = min(most or max(USUAL_ARCS // arcs, FOR_EACH_SITE * largest_count), self.places)
        if count * arcs > MAX_ARCS:
            raise InputError(
                f"{count:,} candidates would make {count * arcs:,} arcs, and the limit is "
                f"{MAX_ARCS:,}. Give fewer --candidates, or fewer periods or products"
            )
        return places.thinned(self._spots, self._weights, count, seed)

    def opened(self, result: Solution, among: np.ndarray) -> np.ndarray:
        """The proposals that a plan opens, of those that its network was made `among`."""
        is_open = choices.opened(model_of(result.problem), result.plan)
        return np.asarray(among[is_open[self.codes(among, among)]])

    def codes(self, proposals: np.ndarray, among: np.ndarray) -> np.ndarray:
        """The site codes of some proposals, in the network that is made `among` others."""
        return np.asarray(self._model.sites.size + np.searchsorted(among, proposals))

    def refined(self, result: Solution, among: np.ndarray, weights: Floats) -> np.ndarray:
        """Better places for the new sites that a plan opens, given the goods that pass them."""
        if not len(opened := self.opened(result, among)):
            return opened
        lanes, sent = in_use(model_of(result.problem).entries.lanes, result.plan)
        start, end, sites = lanes.column("from"), lanes.column("to"), self.codes(opened, among)
        leaves, enters = np.isin(start, sites), np.isin(end, sites)
        served = np.bincount(self._place[end[leaves]], sent[leaves], self.places).astype(float)
        pull = np.zeros((len(opened), len(self._plants)))
        cells = np.searchsorted(sites, end), np.searchsorted(self._plants, start)
        np.add.at(pull, (cells[0][enters], cells[1][enters]), sent[enters])
        inward, outward = (float(self._rates.per_km[leg] @ weights) for leg in LEGS)
        pull *= inward / max(outward, 1e-300) / pull.sum(axis=1, keepdims=True).clip(1e-300)
        inbound = places.Inbound(in_space(self._points[:, self._plants]), pull)
        return places.relocated(self._spots, served, opened, inbound)

    def network(self, proposals: np.ndarray) -> NetworkData:
        """`proposals` are in rising order. Their sites follow the rows that the network has."""
        model, names = self._model, list(self._model.names["site"])
        points, taken = self._points[:, self._named_by[proposals]], set(names)
        for site in self._named_by[proposals].tolist():
            taken.add(name := in_role(f"{self._place_names[names[site]]} ({NEW})", taken, NEW))
            names.append(name)
        new = np.arange(len(model.names["site"]), len(names))
        unsupplied = np.append(self._unsupplied, new)
        legs = {
            INBOUND: (self._plants, unsupplied),
            OUTBOUND: (np.append(self._own, new), self._customers),
        }
        lanes, modes = self._rates.lanes(np.hstack([self._points, points]), names, legs)
        coded = {"from": names, "to": names, "mode": modes, "product": model.names["product"]}
        is_new = lanes["from"] != lanes["to"]
        added: dict[str, Any] = {
            key: CodedNames([*coded[key], None], own[is_new]) if key in coded else own[is_new]
            for key, own in lanes.items()
        }
        sites = {"name": names[len(model.names["site"]) :], "lat": points[0], "lon": points[1]}
        sites["open_cost"] = np.full(len(new), self._open_cost)
        makers = [] if len(self._plants) else [names[at] for at in unsupplied.tolist()]
        goods = model.names["product"] or [None]
        supply = {"site": [x for x in makers for _ in goods], "product": goods * len(makers)}
        base = with_rows(self._network, {"lanes": self._kept})
        more = {"sites": sites, "supply": supply, "lanes": added}
        tables = {name: _stacked(name, getattr(base, name), own) for name, own in more.items()}
        network = rebuilt(base, tables | {"meta": self._meta(sites["name"], modes)})
        origins.keep(network, origins.of(self._network)._replace(base=None, edits=()))
        return network

    def _meta(self, proposed: Sequence[str], modes: list[str]) -> dict[str, Any]:
        said, own = annotations(self._network), self._rates.meta
        notes, estimates = [*said.notes, *self._notes], own["estimates"]
        if dropped := int((~self._kept).sum()):
            notes.append(
                f"all goods pass a site: the rates alone had made {counted(dropped, 'direct lane')}"
                " from plants to customers, which only a table of lanes would keep"
            )
        if len(self._own):
            names = listing([self._model.name("site", at) for at in self._own.tolist()])
            notes.append(f"these sites had no lanes, and get them from the rates: {names}")
        if not len(self._plants):
            notes.append("there is no plant, so each site has goods of its own, with no limit")
        if self._rates.is_by_distance:
            estimates = [x for x in estimates if not x.startswith("transport costs")]
            estimates.append("there is no rate, so the cost is quantity × km")
        if self._kept.any():
            rated = tuple(f"{ABSENT} {mode!r}" for mode in modes)
            earlier = [x for x in said.estimates if not any(y in x for y in rated)]
            estimates = earlier + [f"for the new lanes, {x}" for x in estimates if ABSENT not in x]
        meta = dict(self._network.meta) if isinstance(self._network.meta, dict) else {}
        meta.pop("parties", None)
        meta |= {"notes": notes, "estimates": estimates, "proposed": list(proposed)}
        meta["doubts"] = said.doubts + self._rates.doubts()
        is_estimated = said.is_emission_estimated or own.get("is_emission_estimated", False)
        return meta | {"units": own["units"], "is_emission_estimated": is_estimated}


def _plants(model: Model) -> tuple[Flags, Flags]:
    """The sites that new ones draw on, and all that have goods.

    A counted site whose goods are free and unlimited is no plant, but the like of a new site.
    """
    supply, sites = model.supply, len(model.names["site"])
    has_goods = np.bincount(supply["site"], minlength=sites) > 0
    has_terms = supply.given("quantity") | (supply["cost"] > 0) | (supply["emission"] > 0)
    is_plant = np.bincount(supply["site"], has_terms, sites) > 0
    is_plant[model.tables["processes"]["site"]] = True
    return is_plant | (has_goods & ~choices.counted(model)), has_goods


def _shortened(names: list[str]) -> dict[str, str]:
    """Of an address, the first two parts, unless another has the same."""
    short = {name: ", ".join(as_given(name).split(", ")[:2]) for name in names}
    uses = Counter(short.values())
    return {name: own if uses[own] == 1 else as_given(name) for name, own in short.items()}


def _stacked(table: str, upper: dict[str, Any], lower: dict[str, Any]) -> dict[str, Any]:
    """The rows of both. The lower has arrays, and may be long."""
    sizes, columns = [max(map(len, each.values()), default=0) for each in (upper, lower)], {}
    for key in upper | lower:
        first, second = upper.get(key, [None] * sizes[0]), lower.get(key)
        if (kind := TABLES[table][key].kind) == "flag":
            columns[key] = first + [None] * sizes[1]
        elif kind not in NAME_KINDS:
            second = np.full(sizes[1], np.nan) if second is None else second
            columns[key] = np.ma.masked_invalid(np.append(np.array(first, float), second))
        elif isinstance(second, list):
            columns[key] = first + second
        else:
            second = second or CodedNames([None], np.zeros(sizes[1], int))
            rows = np.append(np.arange(sizes[0]), sizes[0] + second.rows % len(second.names))
            columns[key] = CodedNames(first + second.names, rows)
    return columns
