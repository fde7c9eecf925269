"""What the user has said about the tables."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._model.errors import InputError, unknown
from .._model.instance_data import LANE_FIELDS
from .._model.network.fields import MAIN_TABLES, numbers_of, role_of
from .._model.validation import MAX_NUMBER
from .cells.sheet import Sheet, key, label
from .estimates import request
from .estimates.request import RATES, Request

# What tells rows apart. `line` says only that they differ, as the lines of an order do.
KEYS = ("mode", "period", "product", "line")
_FIELDS = {table: [role_of(table, key) for key in numbers_of(table)] for table in MAIN_TABLES}
LANE_ROLES = (*LANE_FIELDS, "distance", "extra_cost", *RATES)
MATRIX_ROLES = tuple(dict.fromkeys((*LANE_ROLES, *_FIELDS["lanes"])))
SITE_ROLES = tuple(
    role
    for table in ("supply", "demand", "sites")
    for role in _FIELDS[table]
    if role not in MATRIX_ROLES
)
ROLES = ("from", "to", "site", *KEYS, *MATRIX_ROLES, *SITE_ROLES, "balance", "unused")
_ENDS = [f"{end}_{part}" for end in ("from", "to") for part in ("place", "lat", "lon")]
# The columns of a table of shipments that have happened.
SHIPMENT_FIELDS = (
    "from", "to", "quantity", "mode", "product", "date", "period", "distance", "cost", "emission",
    "unit", "currency", "id", *_ENDS,
)  # fmt: skip
SPANS = ("day", "week", "month", "quarter", "year", "all")
_CONDITION = re.compile(r"\s*(.+?)\s*(<=|>=|!=|==?|<|>)\s*(.*?)\s*", re.DOTALL)


class Condition(NamedTuple):
    """One `--where`: a header, a comparison and a value."""

    header: str
    operator: str
    value: str


class Hints(NamedTuple):
    """The options for reading tables, checked."""

    columns: dict[str, str]  # the key of a header → its role
    constants: dict[str, float]
    where: list[Condition]
    estimates: Request
    penalty: float | None = None
    unlimited_supply: bool | None = None
    max_open: int | None = None
    min_open: int | None = None
    rows: str | None = None
    same_name: str | None = None
    model: str | None = None
    objective: str | None = None
    emission_cell: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    history: bool | None = None
    origin: str | None = None  # of the shipments that name none
    default_mode: str | None = None
    date_order: str | None = None
    period: str | None = None  # one of SPANS
    headroom: float | None = None
    other_lanes: bool | int | None = None  # as a number: from so many of the nearest senders

    def role(self, header: Any) -> str | None:
        return self.columns.get(key(label(header))) if self.columns else None

    def of(self, sheet: Sheet) -> "Hints":
        """The hints for one table.

        What is said of its own header, as `TABLE.HEADER`, goes first.
        """
        own = {
            header.removeprefix(start): role
            for scope in sheet.scopes()[::-1]
            for start in (f"{key(scope)}.", f"{key(scope)}:")
            for header, role in self.columns.items()
            if header.startswith(start) and header != start and header != key(sheet.path.name)
        }
        return self._replace(columns=self.columns | own) if own else self

    @property
    def asks_for_model(self) -> bool:
        return self.model not in (None, "none") or bool(self.objective or self.emission_cell)

    @property
    def prices_by_distance(self) -> bool:
        """Whether lanes are priced by distance, and so need no cost of their own."""
        return any(getattr(self.estimates, name) or name in self.columns.values() for name in RATES)


# The keywords of `read_network`, and the keys of a job's instance.
OPTIONS = (*(name for name in Hints._fields if name != "estimates"), *Request._fields)
# Those that steer the guess. A recipe says all this itself.
OF_GUESS = ("columns", "rows", "same_name", "model", "objective", "emission_cell")
# Those that only a table of shipments takes.
OF_HISTORY = ("origin", "default_mode", "date_order", "period", "headroom", "other_lanes")


def checked(options: Mapping[str, Any]) -> Hints:
    for name in options:
        if name not in OPTIONS:
            raise unknown("option", name, OPTIONS)
    estimates = request.checked(
        {name: x for name, x in options.items() if name in Request._fields},
        bool(options.get("history")),
    )
    given = Hints({}, {}, [], estimates)._replace(
        **{name: x for name, x in options.items() if name in Hints._fields}
    )
    for name, value in (("columns", given.columns), ("constants", given.constants)):
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must be a mapping, not {value!r}")
    roles = (*SHIPMENT_FIELDS, "unused") if given.history else ROLES
    for header, role in given.columns.items():
        if role not in roles:
            raise InputError(f"column {header!r}: {unknown('role', role, roles)}")
    for name in (name for name in OF_HISTORY if name in options and not given.history):
        raise InputError(f"--{name.replace('_', '-')} goes with --history")
    for field in given.constants:
        if field not in LANE_FIELDS[1:]:
            raise unknown("constant", field, LANE_FIELDS[1:])
    numbers = {name: x for name, x in options.items() if name in ("penalty", "headroom")}
    for name, number in {**given.constants, **numbers}.items():
        request.check_number(name, number)
    for name, fits, what in (
        ("decimal", given.decimal in (None, ".", ","), "'.' or ','"),
        ("rows", given.rows in (None, "from", "to"), "'from' or 'to'"),
        ("same_name", given.same_name in (None, "one", "two"), "'one' or 'two'"),
        ("encoding", isinstance(given.encoding, str | None), "a name such as 'cp1250'"),
        ("model", isinstance(given.model, str | None), "the name of a sheet"),
        ("objective", isinstance(given.objective, str | None), "a cell, such as 'B9'"),
        ("emission_cell", isinstance(given.emission_cell, str | None), "a cell, such as 'B9'"),
        ("min_open", given.min_open is None or _is_count(given.min_open), "a whole number"),
        ("unlimited_supply", isinstance(given.unlimited_supply, bool | None), "true or false"),
        ("max_open", type(given.max_open) in (int, type(None)), "a whole number"),
        ("where", isinstance(given.where, str | list | tuple), "a list of conditions"),
        ("history", isinstance(given.history, bool | None), "true or false"),
        ("origin", _is_name(given.origin), "the name of a place"),
        ("default_mode", _is_name(given.default_mode), "the name of a mode"),
        ("date_order", given.date_order in (None, "dmy", "mdy"), "'dmy' or 'mdy'"),
        ("period", given.period in (None, *SPANS), f"one of {', '.join(SPANS)}"),
        (
            "other_lanes",
            _is_count(given.other_lanes) or isinstance(given.other_lanes, bool | None),
            "true, or a number of senders",
        ),
    ):
        if not fits:
            raise InputError(f"{name} must be {what}, not {options[name]!r}")
    where = [given.where] if isinstance(given.where, str) else given.where
    return given._replace(
        columns={key(label(header)): role for header, role in given.columns.items()},
        constants=dict(given.constants),
        where=list(map(_condition, where)),
    )


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value <= MAX_NUMBER


def _is_name(value: Any) -> bool:
    return value is None or (isinstance(value, str) and bool(value.strip()))


def _condition(text: Any) -> Condition:
    if not (isinstance(text, str) and (found := _CONDITION.fullmatch(text))):
        raise InputError(f"where: {text!r} is not HEADER OP VALUE, with OP one of = != < <= > >=")
    header, value = (re.sub(r"^(['\"])(.*)\1$", r"\2", found[at]) for at in (1, 3))
    return Condition(header, found[2].replace("==", "="), value)


def flag(name: str, value: str) -> str:
    """Quote a flag as it is typed in a shell."""
    return f"--{name} '" + value.replace("'", "'\\''") + "'"
