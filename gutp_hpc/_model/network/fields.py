"""Every field of a network's tables: its kind, and what its absence means."""

import math
from typing import NamedTuple


class Field(NamedTuple):
    kind: str  # number, whole, flag, latitude, longitude; or the kind of name that it holds
    default: float = 0.0
    required: bool = False


NAME_KINDS = ("site", "mode", "product", "period")
# The code of a name that is not given: the row then holds for every period, or product.
ANY = -1

_SITE = Field("site", required=True)
_RATE, _LIMIT, _FLAG = Field("number"), Field("number", math.inf), Field("flag")
_WHEN = {"period": Field("period", ANY), "product": Field("product", ANY)}
_RATES = {"cost": _RATE, "emission": _RATE}

TABLES = {
    "sites": {
        "name": _SITE, "lat": Field("latitude"), "lon": Field("longitude"),
        "capacity": _LIMIT, **_RATES,
        "storage": _LIMIT, "holding_cost": _RATE, "holding_emission": _RATE,
        "open_cost": _RATE, "open_emission": _RATE, "open": _FLAG, "single_source": _FLAG,
    },
    "supply": {"site": _SITE, **_WHEN, "quantity": _LIMIT, "minimum": _RATE, **_RATES},
    "demand": {
        "site": _SITE, **_WHEN, "quantity": Field("number", required=True), "penalty": _RATE,
    },
    "lanes": {
        "from": _SITE, "to": _SITE, "mode": Field("mode", ANY), **_WHEN, **_RATES,
        "capacity": _LIMIT, "minimum": _RATE, "delay": Field("whole"),
        "trip_cost": _RATE, "trip_emission": _RATE, "truck_capacity": _LIMIT, "distance": _RATE,
    },
}  # fmt: skip
KEYS = ("name", "periods", *TABLES, "max_open", "meta")
STOCK_FIELDS = ("storage", "holding_cost", "holding_emission")
# These belong to a lane, and not to one of its products.
LANE_WIDE = ("capacity", "minimum", "delay", "trip_cost", "trip_emission", "truck_capacity")
