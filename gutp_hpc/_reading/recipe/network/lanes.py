"""Finish the lanes that a query gave: close some, and work out what follows from distances."""

import numpy as np

from ...._model.errors import InputError
from ...._model.instance_data import EMISSION_PARTS
from ...._model.presentation.units import Units
from ...._model.validation import Floats
from ...estimates import completion
from ...estimates.request import RATES
from ...estimates.routes import Routes
from ...hints import Hints
from ...stated import Estimated
from ..findings import Findings, counted
from .answers import SENDER_CHARGES, QueryTable
from .gaps import Links
from .naming import Naming, Spelling


def is_by_distance(lanes: QueryTable, hints: Hints) -> bool:
    return hints.estimates.needs_distance or bool(lanes.numbers.keys() & set(RATES))


def close_unpriced(lanes: QueryTable, hints: Hints, findings: Findings) -> None:
    """Close the lanes with a blank cost, as a spreadsheet means it. They must not become free."""
    closed = lanes.column("cost") == np.inf
    if "cost" in lanes.numbers and not any(getattr(hints.estimates, name) for name in RATES):
        closed |= ~np.any([lanes.given(field) for field in ("cost", "trip_cost", *RATES)], axis=0)
    if closed.any():
        first = lanes.describe(int(np.argmax(closed)))
        findings.notes.append(
            f"closed for want of a cost: {counted(lanes.drop(closed), 'lane')}, such as {first}"
        )
    lanes.refuse_infinite_charges()
    for field, values in lanes.numbers.items():
        if (endless := values == np.inf).any():
            lanes.numbers[field] = np.where(endless, np.nan, values)


def drop_loops(lanes: QueryTable, links: Links, findings: Findings) -> int:
    """Within one site goods move for free. A charge for that shows that two sites are meant."""
    loops = lanes.codes["from"] == lanes.codes["to"]
    if not loops.any():
        return 0
    loops &= ~(lanes.column("delay") > 0)
    may_be_two = links.wants & (links.supplies | links.receives)
    charged = [lanes.column(field) > 0 for field in ("cost", "emission", "trip_cost")]
    lanes.refuse(
        loops & np.any(charged, axis=0) & may_be_two[lanes.codes["from"]],
        "leads from a site to itself, and is not free. If the customer is another site, give the "
        """lanes 'customer' AS to_role; if not, leave it out with WHERE "from" != "to\"""",
    )
    if count := lanes.drop(loops):
        findings.notes.append(f"left out: {counted(count, 'lane')} from a site to itself")
    return count


def add_constants(lanes: QueryTable, hints: Hints, findings: Findings) -> None:
    for field, value in hints.constants.items():
        if field in lanes.numbers:
            raise InputError(f"the lanes already have a {field}; drop the constant")
        lanes.numbers[field] = np.full(lanes.size, float(value))
        findings.reading.append(f"{field} is {value:g} on every lane")


def weigh(lanes: QueryTable, mass: Floats, size: Floats) -> None:
    """Give each lane a row for each product, with the `mass` and `size` that estimates need."""
    product, count = lanes.code("product"), len(mass) - 1
    widths = np.where(product < 0, count, 1)
    lanes.take(rows := np.repeat(np.arange(lanes.size), widths))
    each = np.arange(len(rows)) - (np.cumsum(widths) - widths)[rows]
    lanes.codes["product"] = product = np.where(product[rows] < 0, each, product[rows])
    lanes.numbers |= {"mass": mass[product], "size": size[product]}


def modes(lanes: QueryTable, naming: Naming) -> tuple[np.ndarray, list[str]]:
    """Each lane's place among the names, or -1. `vehicle` stands in for `mode`."""
    if "vehicle" in lanes.texts:
        return (own := Spelling()).codes(lanes.texts["vehicle"]), own.names
    return lanes.code("mode"), naming.kinds["mode"].names


def complete(
    lanes: QueryTable, places: Floats, naming: Naming, units: Units, hints: Hints, is_dense: bool
) -> tuple[Estimated | None, dict[str, object]]:
    """Leave only a problem's fields. Returns what a what-if must know, and entries of `meta`."""
    fields, request, meta = lanes.numbers, hints.estimates, dict[str, object]()
    by_distance = is_by_distance(lanes, hints)
    added = {
        field: np.nan_to_num(fields.pop(name))
        for name, field in SENDER_CHARGES.items()
        if name in fields
    }
    _multiply_parts(fields, bool(request.estimate_emission), is_dense and not by_distance)
    if not by_distance and "distance" in fields:
        meta["is_in_miles"] = request.distance_unit == "mi"
    if not by_distance and not added:
        return None, meta
    if request.emission_per_distance is not None and "emission" in fields:
        raise InputError("has an emission already; drop --emission-per-distance")
    ends = places[:, lanes.codes["from"]], places[:, lanes.codes["to"]]
    routes = Routes(fields, ends, *modes(lanes, naming), lanes.describe, units)
    as_given = routes._replace(fields=dict(fields))
    if by_distance:
        meta = completion.complete(routes, request)
    if by_distance and (hints.prices_by_distance or as_given.fields.keys() & set(RATES)):
        lanes.refuse(
            ~lanes.given("cost") & ~lanes.given("trip_cost"), "has no cost, and no rate per km"
        )
    for field, values in added.items():
        fields[field] = np.nan_to_num(lanes.column(field)) + values
    return Estimated(as_given, request if by_distance else None, np.arange(lanes.size), added), meta


def _multiply_parts(fields: dict[str, Floats], is_estimated: bool, keeps_parts: bool) -> None:
    parts = [field for field in EMISSION_PARTS if field in fields]
    if not parts or (is_estimated and parts == ["emission_factor"]):
        return
    if len(parts) < len(EMISSION_PARTS) or "emission" in fields:
        raise InputError(f"the lanes need all of {', '.join(EMISSION_PARTS)}, or else an emission")
    if not keeps_parts:
        fields["emission"] = np.prod([fields.pop(field) for field in parts], axis=0)
