"""The schema: every field of a network's tables, declared once. Imports no NumPy.

JSON, the headers of tables, edits, `--help`, the manual's table and what each solver refuses all
follow from it.
"""

import math
from typing import NamedTuple

NAME_KINDS = ("site", "mode", "product", "period")
# The code of a name that is not given: the row then holds for every period, or product.
ANY = -1
# Those that take an instance, the linear solvers, and the search over yes-or-no choices.
SOLVERS = ("dense", "linear", "search")


class Field(NamedTuple):
    kind: str  # number, whole, flag, latitude, longitude; or the kind of name that it holds
    meaning: str
    unit: str = ""
    default: float = 0.0
    solvers: tuple[str, ...] = ()  # that can take it. Any other refuses a network that uses it
    headers: str = ""  # that name it in a user's table, with commas between
    required: bool = False
    counts_at_default: bool = False  # given with its default value, it still changes the problem
    is_lane_wide: bool = False  # the products of a lane share one value

    @property
    def is_emission(self) -> bool:
        return self.unit in ("emission", _EMISSION)


_ON_NETWORKS, _SEARCH, _TRIPS = ("linear", "search"), ("search",), ("dense", "search")
_COST, _EMISSION = "cost per unit", "emission per unit"
_WHEN = {
    "period": Field(
        "period", "the period that the row holds in; with none, each", "", ANY, SOLVERS,
        "period, month, week, date, day, quarter, year, week start, week starting, week ending, "
        "time period, monat, woche, datum, periode, moi, semaine, semana, fecha, periodo",
    ),
    "product": Field(
        "product", "the product that the row is for", "", ANY, SOLVERS,
        "product, sku, commodity, material, article, artikel, produkt, produit, producto",
    ),
}  # fmt: skip


def _site(meaning: str) -> Field:
    return Field("site", meaning, solvers=SOLVERS, required=True)


TABLES = {
    "sites": {
        "name": _site("the site"),
        "lat": Field(
            "latitude", "for the map, and for distances that are not given", "degrees",
            solvers=SOLVERS, headers="lat, latitude",
        ),
        "lon": Field(
            "longitude", "the same", "degrees", solvers=SOLVERS,
            headers="lon, lng, long, longitude",
        ),
        "capacity": Field(
            "number", "the most that leaves by lane in each period", "quantity", math.inf,
            _ON_NETWORKS,
        ),
        "cost": Field("number", "for each unit that leaves by lane", _COST, solvers=_ON_NETWORKS),
        "emission": Field("number", "the same", _EMISSION, solvers=_ON_NETWORKS),
        "storage": Field(
            "number", "the most that is carried to the next period", "quantity", math.inf,
            _ON_NETWORKS, "storage, storage capacity, storage limit, max stock, max inventory",
            counts_at_default=True,
        ),
        "holding_cost": Field(
            "number", "for each unit carried. With none of these three, a site keeps no stock",
            _COST, solvers=_ON_NETWORKS, counts_at_default=True,
            headers="holding cost, storage cost, inventory cost, carrying cost, "
            "inventory holding cost",
        ),
        "holding_emission": Field(
            "number", "the same", _EMISSION, solvers=_ON_NETWORKS, counts_at_default=True,
            headers="holding emission, storage emission, holding co2, storage co2",
        ),
        "open_cost": Field(
            "number", "paid once if the site is open", "cost", solvers=_ON_NETWORKS,
            headers="open cost, opening cost, fixed opening cost", counts_at_default=True,
        ),
        "open_emission": Field(
            "number", "the same", "emission", solvers=_ON_NETWORKS, counts_at_default=True,
            headers="open emission, opening emission, open co2, opening co2",
        ),
        "open": Field(
            "flag", "fixes whether the site is open", solvers=_ON_NETWORKS, counts_at_default=True
        ),
        "single_source": Field(
            "flag", "in each period, all that arrives by lane comes from one site",
            solvers=_SEARCH, headers="single source, single sourced, single sourcing",
        ),
    },
    "supply": {
        "site": _site("a site may have several rows, for overtime or opening stock"),
        **_WHEN,
        "quantity": Field(
            "number", "the most that enters here", "quantity", math.inf, SOLVERS,
            "supply, supplie, available, availability, stock, inventory, production, "
            "supply capacity, production capacity, available supply, opening stock, "
            "initial stock, initial inventory, angebot, offre, oferta, offerta, aanbod",
        ),
        "minimum": Field(
            "number", "the least that enters here", "quantity", solvers=_ON_NETWORKS,
            headers="min supply, minimum supply, min production, minimum production",
        ),
        "cost": Field("number", "for each unit that enters", _COST, solvers=_ON_NETWORKS),
        "emission": Field("number", "the same", _EMISSION, solvers=_ON_NETWORKS),
    },
    "demand": {
        "site": _site("rows for one site add up"),
        **_WHEN,
        "quantity": Field(
            "number", "to be met exactly", "quantity", solvers=SOLVERS, required=True,
            headers="demand, requirement, required, need, order, forecast, demand forecast, "
            "forecast demand, bedarf, nachfrage, demande, demanda, domanda, vraag",
        ),
        "penalty": Field(
            "number", "lets the demand go short, at this cost for each unit", _COST,
            solvers=_ON_NETWORKS, counts_at_default=True,
            headers="shortage cost, stockout cost, lost sale cost, unmet cost, unmet demand cost",
        ),
    },
    "lanes": {
        "from": _site("a lane is one way"),
        "to": _site("the same"),
        "mode": Field(
            "mode", "two sites may have one lane for each mode", "", ANY, SOLVERS,
            "mode, modality, verkehrstrager",
        ),
        **_WHEN,
        "cost": Field(
            "number", "for each unit shipped", _COST, solvers=SOLVERS,
            headers="cost, price, rate, tariff, freight, variable cost, cost rate, kosten, cout, "
            "costo, freight cost, freight rate, freight charge, delivery cost, haulage, "
            "haulage cost, total cost, transportkosten, tarif, coste, custo, koszt, kost",
        ),
        "emission": Field(
            "number", "the same", _EMISSION, solvers=SOLVERS,
            headers="emission, co2, co2e, co2 e, co2eq, co2 eq, carbon, ghg, co2 emission, "
            "co2e emission, carbon emission, ghg emission, emission co2, emission co2e, "
            "carbon footprint, emissionen",
        ),
        "capacity": Field(
            "number", "the most in each period", "quantity", math.inf, _ON_NETWORKS,
            "capacity, cap, throughput, throughput capacity, max flow, maximum flow, upper bound, "
            "kapazitat, capacite, capacidad, capacidade, capacita, capaciteit, kapacita",
            is_lane_wide=True,
        ),
        "minimum": Field(
            "number", "the least in each period", "quantity", solvers=_ON_NETWORKS,
            headers="minimum, min flow, minimum flow, min quantity, minimum quantity, min volume, "
            "minimum volume, min shipment, minimum shipment, lower bound", is_lane_wide=True,
        ),
        "delay": Field(
            "whole", "on the way. The lane is closed, and has no minimum, where goods would "
            "arrive after the last period", "periods", solvers=_ON_NETWORKS,
            headers="delay, delay period", is_lane_wide=True,
        ),
        "trip_cost": Field(
            "number", "for each trip in each period", "cost", solvers=_TRIPS, is_lane_wide=True,
            headers="trip cost, cost trip, truck cost, cost truck, fixed cost, fixed charge",
        ),
        "trip_emission": Field(
            "number", "the same", "emission", solvers=_TRIPS, is_lane_wide=True,
            headers="trip emission, emission trip, truck emission, emission truck, trip co2, "
            "co2 trip, truck co2, co2 truck, fixed emission",
        ),
        "truck_capacity": Field(
            "number", "the load of one trip. With none, a lane in use makes one trip", "quantity",
            math.inf, SOLVERS, "truck capacity, truck cap, truck size, truck load, "
            "vehicle capacity, capacity truck, trip capacity, payload", is_lane_wide=True,
        ),
        "distance": Field(
            "number", "for estimates of emission and cost", "km", solvers=SOLVERS,
            headers="distance, dist, km, mile",
        ),
    },
}  # fmt: skip
KEYS = ("name", "periods", *TABLES, "max_open", "meta")
STOCK_FIELDS = ("storage", "holding_cost", "holding_emission")


def numbers_of(table: str) -> list[str]:
    """The fields of a table that hold numbers or flags, and not names."""
    return [key for key, field in TABLES[table].items() if field.kind not in NAME_KINDS]


def editable(table: str) -> list[str]:
    """The fields that a what-if can change. A site cannot be moved."""
    return [key for key in numbers_of(table) if TABLES[table][key].unit != "degrees"]


def fields_for(solver: str, table: str) -> list[str]:
    return [key for key in numbers_of(table) if solver in TABLES[table][key].solvers]


def role_of(table: str, key: str) -> str:
    """What `--column` calls a field."""
    return table if key == "quantity" else key
