"""A footprint in words and in tables, which the text, the JSON, the page and the workbook share."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..._model.network.plan.rows import Rows
from ..._model.presentation.wording import amount, percent, roughly
from ..._reading.history.groups import KINDS, Columns, Groups, as_rows
from ..._reading.history.parts import NOT_GIVEN
from ..._reading.history.scoring import History
from ..._reading.recipe.findings import counted
from ..tables.data_frame import frame
from ..tables.table import Table

BASIS = (
    "This is a calculation from the shipments as given. It claims no conformity with ISO 14083, "
    "the GLEC Framework or any other standard."
)
# The numbers of a group that people are shown. JSON and data frames have some more.
_SHOWN = (
    "rows", "quantity", "distance", "tonne_km", "cost", "emission", "tank_to_wheel", "well_to_tank",
    "measured", "intensity",
)  # fmt: skip


class Summary:
    """Each part is worked out when it is first wanted."""

    def __init__(self, history: History) -> None:
        self.history, self.groups, self.units = history, Groups(history), history.units
        self.total, self.has_cost = self.groups.total, not np.isnan(history.cost).all()

    @cached_property
    def places(self) -> Rows:
        return self.history.lookup.rows() if self.history.lookup else []

    def coverage(self) -> str:
        """The share of the rows and of the goods that the totals are of."""
        table, used = self.history.table, self.total
        known = float(np.nansum(np.maximum(table.quantities.values, 0.0)))
        rows = (
            f"{used['rows']:,} of {counted(table.size, 'row')} "
            f"({percent(used['rows'] / table.size)})"
        )
        share = percent(used["quantity"] / known if known else 0.0)
        goods = f"{amount(used['quantity'], '')} of {amount(known, self.units.quantity)} ({share})"
        return f"Used: {rows}, with {goods}."

    def coverage_table(self) -> Table:
        """What the rows hold, by what became of them. The last line adds them all up."""
        rows = self.groups.coverage
        every = {
            name: math.fsum(row[name] for row in rows) for name in ("rows", "quantity", "cost")
        }
        names = ["reason", "rows", "quantity", *["cost"] * any(row["cost"] for row in rows)]
        return Table(names, ([row[x] for x in names] for row in (*rows, every | {"reason": "all"})))

    def headline(self) -> str:
        total, units = self.total, self.units
        is_estimate = not self.history.is_measured.all()
        said = [f"cost {roughly(total['cost'], units.cost)}"] * self.has_cost
        if self.history.has_emission:
            said.append(
                "emitted "
                f"{'an estimated ' * is_estimate}{roughly(total['emission'] / 1000, 't CO2e')}"
            )
        goods = (
            f"{counted(total['rows'], 'shipment')} of "
            f"{roughly(total['quantity'], units.quantity)} in all"
        )
        return f"{goods} {' and '.join(said)}." if said else f"There are {goods}."

    def figures(self) -> dict[str, str]:
        """The totals that are known, by their titles."""
        total, units = self.total, self.units
        shown = {
            "Cost": (total["cost"] if self.has_cost else None, units.cost),
            "CO2": (total["emission"], units.emission),
            "Shipped": (total["tonnes"], "t")
            if total["tonnes"]
            else (total["quantity"], units.quantity),
            "Transport": (total["tonne_km"], "tonne-km"),
            "Mean distance": (total["distance"], "km"),
            "Intensity": (total["intensity"], "kg CO2e per tonne-km"),
        }
        return {title: amount(x, unit) for title, (x, unit) in shown.items() if x is not None}

    def make_up(self) -> list[str]:
        """How much of the CO2 and of the cost is measured, and how much is worked out."""
        history, total, lines = self.history, self.total, []
        if whole := total["emission"]:
            measured = total["measured"] / whole
            lines.append(
                f"Of the CO2, {percent(measured)} is measured and {percent(1 - measured)} is "
                "estimated."
            )
            direct, fuel = (amount(total[x], "kg") for x in ("tank_to_wheel", "well_to_tank"))
            if history.request.tank_to_wheel and total["tank_to_wheel"]:
                lines.append(
                    f"{direct} is tank-to-wheel; a further {fuel} of well-to-tank is not counted."
                )
            elif total["tank_to_wheel"]:
                lines.append(f"{direct} is tank-to-wheel, and {fuel} is well-to-tank.")
            split = total["tank_to_wheel"] + total["well_to_tank"] * (
                not history.request.tank_to_wheel
            )
            if split and whole - split > 1e-9 * whole:
                lines.append(
                    f"The other {amount(whole - split, 'kg')}, measured or at your own factors, is "
                    "not split."
                )
        if self.has_cost and (lacking := int(np.isnan(history.cost).sum())):
            share = percent(1 - total["share_with_cost"])
            lines.append(
                f"The cost leaves out {counted(lacking, 'row')} with none, with {share} of "
                "the quantity."
            )
        if history.has_emission and (lacking := int(np.isnan(history.km).sum())):
            lines.append(
                f"The tonne-km and the intensity leave out {counted(lacking, 'row')} with no "
                "distance."
            )
        return lines

    def warnings(self) -> list[str]:
        history, findings = self.history, self.history.findings
        found = [*findings.doubts, *(f"{x!r} is not used: {y}" for x, y in findings.to_use.items())]
        if not history.has_emission and len(history.rows):
            is_placed = not np.isnan(history.points).all()
            lacks_origin = is_placed and NOT_GIVEN in history.table.sites.names
            advice = "--origin PLACE" if lacks_origin else "--geocode, or coordinates"
            found.append(
                f"no row has a distance or a measured emission, so there is no CO2; give {advice}"
            )
        return found

    def notes(self) -> list[str]:
        history, lanes = self.history, self.history.lanes
        has_depots = np.isin(
            lanes.origin, lanes.destination[lanes.origin != lanes.destination]
        ).any()
        twice = [
            "goods that pass a depot count once for each leg, and the depot is among the customers"
        ]
        return [*history.findings.notes, *twice * bool(has_depots), *history.estimates]

    def kinds(self) -> list[str]:
        """The kinds of group for which the rows have names."""
        table = self.history.table
        return [x for x in KINDS if x in ("lane", "customer") or getattr(table, x).names != [None]]

    def table(self, kind: str, most: int | None = None, without: tuple[str, ...] = ()) -> Table:
        """The first groups of a kind, without the columns that say nothing."""
        columns = self.groups.by(kind)
        names = [
            x for x in ("from", "to", "mode") * (kind == "lane") or [kind] if any(columns[x][:1000])
        ]
        names += [x for x in _SHOWN if x not in without and np.nan_to_num(columns[x]).any()]
        return table_of({name: columns[name][:most] for name in names})

    def left_out(self) -> Table:
        return table_of(self.groups.shipments(np.flatnonzero(~self.history.table.is_used)))

    def by(self) -> dict[str, Rows]:
        return {kind: as_rows(self.groups.by(kind)) for kind in KINDS}

    def frames(self) -> dict[str, Any]:
        every = self.groups.shipments(np.arange(self.history.table.size))
        tables = {"coverage": self.groups.coverage, "places": self.places, "shipments": every}
        tables |= {f"by_{kind}": self.groups.by(kind) for kind in KINDS}
        return {name: frame(table) for name, table in tables.items()}

    def as_json(self) -> dict[str, Any]:
        history, total = self.history, self.total
        return {
            "rows": history.table.size,
            "rows_used": total["rows"],
            "coverage": self.groups.coverage,
            **{name: value for name, value in total.items() if name != "rows"},
            "by": self.by(),
            "places": self.places,
            "units": self.units.stated(),
            "doubts": self.warnings(),
            "notes": history.findings.notes,
            "estimates": [*history.estimates, BASIS],
        }


def table_of(columns: Columns) -> Table:
    """A name that is None is blank, and a column with nothing in it is left out."""
    lists = {
        name: [x or "" for x in own.tolist()] if own.dtype == object else own.tolist()
        for name, own in columns.items()
        if not len(own) or (any(own) if own.dtype == object else not np.isnan(own).all())
    }
    return Table(lists, zip(*lists.values(), strict=True))
