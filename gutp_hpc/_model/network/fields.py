"""The schema: every field of a network's tables, declared once. Imports no NumPy.

JSON, our own tables, edits, `--help`, the manual's table and what each solver refuses all follow
from it. The other headers that name a field are in `_reading/languages`.
"""

import math
from typing import Any, NamedTuple

NAME_KINDS = ("site", "mode", "product", "period")
# Kinds that give no name to the network: one word, a list of words, and a list of numbers.
WORD_KINDS = ("word", "words", "weights")
# The code of a name that is not given: the row then holds for every period, or product.
ANY = -1
# In JSON, in Python and in tables, this word may stand for any limit that there is not.
UNLIMITED = "unlimited"
# Those that take an instance, the linear solvers, and the search over yes-or-no choices.
SOLVERS = ("dense", "linear", "search")


class Field(NamedTuple):
    """One field of a table: its type, meaning and default."""

    kind: str  # number, whole, flag, latitude, longitude; or one of NAME_KINDS or WORD_KINDS
    meaning: str
    unit: str = ""
    default: float = 0.0
    solvers: tuple[str, ...] = ()  # that can take it. Any other refuses a network that uses it
    retired: str = ""  # holds the place of a field that older pickles have
    required: bool = False
    counts_at_default: bool = False  # given with its default value, it still changes the problem
    is_lane_wide: bool = False  # the products of a lane share one value
    is_signed: bool = False  # it may be below 0
    choices: tuple[str, ...] = ()  # of a word, if only these will do

    @property
    def is_emission(self) -> bool:
        return self.unit in ("emission", _EMISSION)


_ON_NETWORKS, _SEARCH, _TRIPS = ("linear", "search"), ("search",), ("dense", "search")
_COST, _EMISSION = "cost per unit", "emission per unit"
_WHEN = {
    "period": Field(
        "period", "the period that the row holds in; with none, each", "", ANY, SOLVERS,
    ),
    "product": Field(
        "product", "the product that the row is for", "", ANY, SOLVERS,
    ),
}  # fmt: skip


def _site(meaning: str) -> Field:
    return Field("site", meaning, solvers=SOLVERS, required=True)


def _extra(kind: str, meaning: str, unit: str = "", **more: Any) -> Field:
    """A field that only a network can have."""
    return Field(kind, meaning, unit, solvers=_ON_NETWORKS)._replace(**more)


def _limit(meaning: str, **more: Any) -> Field:
    return _extra("number", meaning, "quantity", default=math.inf, **more)


# What a rule can filter by, and hold `per`; each with the kind of name that it is.
RULE_KEYS = {"from": "site", "to": "site"} | {key: key for key in (*NAME_KINDS, "process")}

TABLES = {
    "sites": {
        "name": _site("the site"),
        "lat": Field(
            "latitude", "for the map, and for distances that are not given", "degrees",
            solvers=SOLVERS,
        ),
        "lon": Field(
            "longitude", "the same", "degrees", solvers=SOLVERS,
        ),
        "capacity": Field(
            "number", "the most that leaves by lane in each period", "quantity", math.inf,
            _ON_NETWORKS,
        ),
        "cost": Field("number", "for each unit that leaves by lane", _COST, solvers=_ON_NETWORKS),
        "emission": Field("number", "the same", _EMISSION, solvers=_ON_NETWORKS),
        "storage": Field(
            "number", "the most that is carried to the next period", "quantity", math.inf,
            _ON_NETWORKS,
            counts_at_default=True,
        ),
        "holding_cost": Field(
            "number", "for each unit carried. With none of these three, a site keeps no stock",
            _COST, solvers=_ON_NETWORKS, counts_at_default=True,
        ),
        "holding_emission": Field(
            "number", "the same", _EMISSION, solvers=_ON_NETWORKS, counts_at_default=True,
        ),
        "open_cost": Field(
            "number", "paid once if the site is open", "cost", solvers=_ON_NETWORKS,
            counts_at_default=True,
        ),
        "open_emission": Field(
            "number", "the same", "emission", solvers=_ON_NETWORKS, counts_at_default=True,
        ),
        "open": Field(
            "flag", "fixes whether the site is open", solvers=_ON_NETWORKS, counts_at_default=True
        ),
        "single_source": Field(
            "flag", "in each period, all that arrives by lane comes from one site",
            solvers=_SEARCH,
        ),
        "minimum": _extra(
            "number", "the least that leaves by lane in each period, while the site is open",
            "quantity",
        ),
    },
    "supply": {
        "site": _site("a site may have several rows, for overtime or opening stock"),
        **_WHEN,
        "quantity": Field(
            "number", "the most that enters here", "quantity", math.inf, SOLVERS,
        ),
        "minimum": Field(
            "number", "the least that enters here", "quantity", solvers=_ON_NETWORKS,
        ),
        "cost": Field("number", "for each unit that enters", _COST, solvers=_ON_NETWORKS),
        "emission": Field("number", "the same", _EMISSION, solvers=_ON_NETWORKS),
    },
    "demand": {
        "site": _site("rows for one site add up"),
        **_WHEN,
        "quantity": Field(
            "number", "to be met exactly. Only a demand with a `price` may leave it out",
            "quantity", math.inf, SOLVERS, counts_at_default=True,
        ),
        "penalty": Field(
            "number", "lets the demand go short, at this cost for each unit", _COST,
            solvers=_ON_NETWORKS, counts_at_default=True,
        ),
        "price": _extra(
            "number", "earned for each unit delivered; `quantity` is then the most that sells. "
            "At 0, the site disposes of goods", _COST, counts_at_default=True,
        ),
        "minimum": _extra(
            "number", "the least that must be delivered, where demand may go short", "quantity",
        ),
    },
    "lanes": {
        "from": _site("a lane is one way"),
        "to": _site("the same"),
        "mode": Field(
            "mode", "two sites may have one lane for each mode", "", ANY, SOLVERS,
        ),
        **_WHEN,
        "cost": Field(
            "number", "for each unit shipped; a cost may be negative", _COST, solvers=SOLVERS,
            is_signed=True,
        ),
        "emission": Field(
            "number", "the same", _EMISSION, solvers=SOLVERS,
        ),
        "capacity": Field(
            "number", "the most in each period", "quantity", math.inf, _ON_NETWORKS,
            is_lane_wide=True,
        ),
        "minimum": Field(
            "number", "the least in each period", "quantity", solvers=_ON_NETWORKS,
            is_lane_wide=True,
        ),
        "delay": Field(
            "whole", "on the way. The lane is closed, and has no minimum, where goods would "
            "arrive after the last period", "periods", solvers=_ON_NETWORKS, is_lane_wide=True,
        ),
        "trip_cost": Field(
            "number", "for each trip in each period", "cost", solvers=_TRIPS, is_lane_wide=True,
        ),
        "trip_emission": Field(
            "number", "the same", "emission", solvers=_TRIPS, is_lane_wide=True,
        ),
        "truck_capacity": Field(
            "number", "the load of one trip. With none, a lane in use makes one trip", "quantity",
            math.inf, SOLVERS, is_lane_wide=True,
        ),
        "distance": Field(
            "number", "for estimates of emission and cost, and for results", "km", solvers=SOLVERS,
        ),
        "minimum_if_used": _extra(
            "number", "in each period, the lane carries nothing or at least this", "quantity",
            solvers=_SEARCH, is_lane_wide=True,
        ),
        "full_trucks": _extra(
            "flag", "the lane carries only multiples of `truck_capacity`", solvers=_SEARCH,
            is_lane_wide=True,
        ),
        "open_cost": _extra(
            "number", "paid once, for all periods, if the lane is ever used", "cost",
            solvers=_SEARCH, is_lane_wide=True,
        ),
        "open_emission": _extra(
            "number", "the same", "emission", solvers=_SEARCH, is_lane_wide=True
        ),
        "estimated": _extra("flag", "results mark the lane as one whose rates are estimates"),
    },
    "products": {
        "name": _extra("product", "the product", required=True),
        "size": _extra(
            "number", "the room that a unit takes in a limit, truck or band that is shared",
            default=1.0,
        ),
        "mass": _extra("number", "of a unit, for estimates of CO2", "tonnes"),
    },
    "sizes": {
        "site": _extra(
            "site", "at most one of its rows is chosen; with none, it is closed", required=True,
            solvers=_SEARCH,
        ),
        "name": _extra("word", "of the size", required=True),
        "capacity": _limit("the most that leaves by lane in each period"),
        "open_cost": _extra("number", "paid once if this size is chosen", "cost"),
        "open_emission": _extra("number", "the same", "emission"),
        "cost": _extra("number", "for each unit that leaves by lane", _COST),
        "emission": _extra("number", "the same", _EMISSION),
    },
    "bands": {
        "from": _extra("site", "with none, the band holds for each sender"),
        "to": _extra("site", "with none, for each receiver"),
        "mode": _extra("mode", "with none, for each mode"),
        "above": _extra(
            "number", "the load of a lane in one period at which the band starts", "quantity",
            required=True, counts_at_default=True,
        ),
        "cost": _extra(
            "number", "for each unit past that, instead of the lane's cost", _COST, required=True,
            is_signed=True,
        ),
        "all_units": _extra("flag", "once the band is reached, every unit pays its cost"),
    },
    "processes": {
        "name": _extra("word", "the process; it may have a row for each site", required=True),
        "site": _extra("site", "where it runs", required=True),
        "period": _WHEN["period"],
        "cost": _extra("number", "for each run; a cost may be negative", _COST, is_signed=True),
        "emission": _extra("number", "the same", _EMISSION),
        "capacity": _limit("the most runs in each period"),
        "minimum": _extra("number", "the fewest runs in each period", "quantity"),
        "whole": _extra("flag", "it runs only a whole number of times", solvers=_SEARCH),
    },
    "parts": {
        "process": _extra("word", "the name of a process", required=True),
        "product": _extra("product", "a product that it uses or makes", required=True),
        "uses": _extra("number", "for each run", "quantity"),
        "makes": _extra("number", "the same", "quantity"),
    },
    "rules": {
        "name": _extra("word", "what results call the rule"),
        "on": _extra(
            "word", "what is summed: `flow` (the default), `supply`, `stock`, `open` or `runs`",
            choices=("flow", "supply", "stock", "open", "runs"),
        ),
        **{key: _extra("words", "a name or a list; with none, all count") for key in RULE_KEYS},
        "max_distance": _extra("number", "only lanes up to this count", "km", default=math.inf),
        "per": _extra("words", "keys; the rule holds for each of their values separately"),
        "measure": _extra(
            "word", "`quantity` (the default), `size`, `cost` or `emission`",
            choices=("quantity", "size", "cost", "emission"),
        ),
        "weights": _extra("weights", "for each `process` listed, what one run counts for"),
        "minimum": _extra(
            "number", "the least that the sum may be", default=-math.inf, is_signed=True,
        ),
        "maximum": _extra(
            "number", "the most", default=math.inf, is_signed=True
        ),
        "share_of": _extra(
            "words", "the limits are shares of the same sum with only the filters listed here"
        ),
        "penalty": _extra(
            "number", "lets the rule be broken, at this cost for each unit", _COST,
            counts_at_default=True,
        ),
    },
    "stocks": {
        "site": _extra("site", "where goods may be in stock at the end of a period", required=True),
        "product": _extra("product", "with none, all products, which then share the limits"),
        "period": _extra("period", "with none, each. After the last one, stock is left there"),
        "minimum": _extra(
            "number", "the least in stock: a safety stock, or a closing stock", "quantity",
        ),
        "maximum": _limit("the most"),
        "holding_cost": _extra(
            "number", "for each unit in stock, instead of the site's", _COST, counts_at_default=True
        ),
        "holding_emission": _extra("number", "the same", _EMISSION, counts_at_default=True),
    },
}  # fmt: skip
# Every network has these four. It is stored, and its identity is taken, without an empty other one.
MAIN_TABLES = ("sites", "supply", "demand", "lanes")
FURTHER_TABLES = tuple(name for name in TABLES if name not in MAIN_TABLES)
KEYS = ("name", "periods", *TABLES, "max_open", "meta")
STOCK_FIELDS = ("storage", "holding_cost", "holding_emission")


def numbers_of(table: str) -> list[str]:
    """The fields of a table that hold numbers or flags, and not names."""
    return [key for key, x in TABLES[table].items() if x.kind not in NAME_KINDS + WORD_KINDS]


def editable(table: str) -> list[str]:
    """The fields that a what-if can change. A site cannot be moved, and a mark changes no plan."""
    return [key for key in numbers_of(table) if key not in ("lat", "lon", "estimated")]


def fields_for(solver: str, table: str) -> list[str]:
    return [key for key in numbers_of(table) if solver in TABLES[table][key].solvers]


def role_of(table: str, key: str) -> str:
    """What `--column` calls a field."""
    if table == "lanes" and key.startswith("open_"):  # a site has these too
        return f"lane_{key}"
    return table if key == "quantity" else key
