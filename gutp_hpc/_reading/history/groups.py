"""A history's totals: in all, for each group of its rows, and for the rows that were left out."""

from functools import cached_property
from typing import Any

import numpy as np

from ..._model.network.plan.rows import Rows
from ..cells.sheet import label
from .scoring import History, distinct

KINDS = ("mode", "lane", "customer", "product", "period")
# Columns of equal length, by their names. A number that is not known is NaN.
Columns = dict[str, Any]


class Groups:
    """Sums of the rows that are used. Those of each kind add up to the `total`."""

    def __init__(self, history: History) -> None:
        self._history, self._known = history, dict[str, Columns]()

    def _summed(self, group: np.ndarray, count: int) -> Columns:
        """The plain sums for `count` groups, given the group of each row."""
        history = self._history
        has_km = ~np.isnan(history.km)

        def total(values: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
            own = values if rows is None or rows.all() else np.where(rows, values, 0.0)
            return np.bincount(group, own, count).astype(float)

        has_cost = ~np.isnan(history.cost)
        sums = {
            x: total(getattr(history, x))
            for x in ("quantity", "emission", "tank_to_wheel", "well_to_tank")
        }
        sums |= {"rows": np.bincount(group, minlength=count), "cost": total(history.cost, has_cost)}
        sums["unit_km"] = total(history.quantity * history.km, has_km)
        for name, of, rows in (
            ("measured", "emission", history.is_measured),
            ("quantity_with_km", "quantity", has_km),
            ("emission_with_km", "emission", has_km),
            ("quantity_with_cost", "quantity", has_cost),
        ):
            is_plain = rows.all() or not rows.any()
            sums[name] = sums[of] * rows.all() if is_plain else total(getattr(history, of), rows)
        return sums

    @cached_property
    def _by_lane(self) -> Columns:
        return self._summed(self._history.lane, len(self._history.lanes.origin))

    @cached_property
    def _by_product_and_period(self) -> tuple[Columns, list[np.ndarray]]:
        """The sums of each pair, and the codes of its product and its period."""
        history, table = self._history, self._history.table
        kinds = ((own.codes[history.rows], len(own.names)) for own in (table.product, table.period))
        pair, codes = distinct(*kinds)
        return self._summed(pair, len(codes[0])), codes

    def sums(self, group: np.ndarray, count: int) -> Columns:
        """The totals of `count` groups, given the group of each row."""
        return self._finished(self._summed(group, count))

    def _merged(self, sums: Columns, group: np.ndarray, count: int) -> Columns:
        """The totals of larger groups, given that of each smaller one."""
        return self._finished(
            {name: np.bincount(group, x, count).astype(x.dtype) for name, x in sums.items()}
        )

    def _finished(self, sums: Columns) -> Columns:
        """The totals that users get, with their means and shares."""
        history, rows, tonnes = self._history, sums["rows"], self._history.tonnes_each
        with_km = np.where(sums["quantity_with_km"] > 0, sums["quantity_with_km"], np.nan)
        tonne_km = np.where(
            with_km > 0, sums["unit_km"] * tonnes, 0.0 if sums["unit_km"].any() else np.nan
        )
        known = 1.0 if history.has_emission else np.nan
        return {
            "rows": rows,
            "quantity": sums["quantity"],
            "tonnes": sums["quantity"] * tonnes,
            "distance": sums["unit_km"] / with_km,
            "tonne_km": tonne_km,
            "cost": sums["cost"],
            **{
                x: sums[x] * known
                for x in ("emission", "tank_to_wheel", "well_to_tank", "measured")
            },
            "intensity": sums["emission_with_km"] / np.where(tonne_km > 0, tonne_km, np.nan),
            "share_with_cost": sums["quantity_with_cost"]
            / np.where(rows > 0, sums["quantity"], np.nan),
        }

    @cached_property
    def total(self) -> dict[str, Any]:
        return as_rows(self._merged(self._by_lane, np.zeros_like(self._history.lanes.mode), 1))[0]

    def by(self, kind: str) -> Columns:
        """Periods are in their order, and all others by falling CO2 and quantity."""
        if kind not in self._known:
            columns = self._grouped(kind)
            order = np.lexsort((-columns["quantity"], -np.nan_to_num(columns["emission"])))
            order = np.arange(len(order)) if kind == "period" else order
            order = order[columns["rows"][order] > 0]
            self._known[kind] = {name: column[order] for name, column in columns.items()}
        return self._known[kind]

    def _grouped(self, kind: str) -> Columns:
        table, lanes = self._history.table, self._history.lanes
        sites, modes = np.array(table.sites.names, object), np.array(table.mode.names, object)
        if kind == "lane":
            names = {"from": sites[lanes.origin], "to": sites[lanes.destination]}
            return names | {"mode": modes[lanes.mode]} | self._finished(self._by_lane)
        if kind in ("mode", "customer"):
            own, codes = (modes, lanes.mode) if kind == "mode" else (sites, lanes.destination)
            return {kind: own} | self._merged(self._by_lane, codes, len(own))
        sums, pairs = self._by_product_and_period
        own = np.array(getattr(table, kind).names, object)
        return {kind: own} | self._merged(sums, pairs[kind == "period"], len(own))

    @cached_property
    def coverage(self) -> Rows:
        """For the rows that are used, and for each reason against the others: what they hold."""
        table = self._history.table
        sums = (
            np.bincount(table.reason, np.nan_to_num(x), len(table.reasons))
            for x in (table.quantities.values, table.cost)
        )
        rows = np.bincount(table.reason, minlength=len(table.reasons))
        return as_rows(
            {
                "reason": np.array(table.reasons),
                "rows": rows,
                "quantity": next(sums),
                "cost": next(sums),
            }
        )

    def shipments(self, rows: np.ndarray) -> Columns:
        """Some rows of the table, each with where it stood and what became of it."""
        history, table = self._history, self._history.table
        sizes = [len(part.lines) for part in table.parts]
        part = np.searchsorted(np.cumsum(sizes), rows, side="right")
        sites = np.array([*table.sites.names, None], object)
        columns = {
            "source": np.array([each.title for each in table.parts], object)[part],
            "row": np.concatenate([each.lines for each in table.parts])[rows],
            "id": self._written("id", rows),
            "from": sites[table.sites.origin[rows]],
            "to": sites[table.sites.destination[rows]],
        }
        for kind in ("mode", "product", "period"):
            names, codes = getattr(table, kind)
            columns[kind] = np.array(names, object)[codes[rows]]
        columns |= {"quantity": table.quantities.values[rows]}
        for name, own, scored in (
            ("distance", table.distance, history.km),
            ("cost", table.cost, history.cost),
            ("emission", table.emission, history.emission if history.has_emission else np.nan),
        ):
            (every := own.copy())[history.rows] = scored
            columns[name] = every[rows]
        reason = np.array(table.reasons, object)[table.reason[rows]]
        return columns | {"reason": reason, "quantity_as_written": self._written("quantity", rows)}

    def _written(self, field: str, rows: np.ndarray) -> np.ndarray:
        coded = (
            part.coded(field, lambda x: label(x) or None) for part in self._history.table.parts
        )
        return np.concatenate([np.array(values, object)[index] for values, index in coded])[rows]


def as_rows(columns: Columns) -> Rows:
    """A dict for each row, with None for NaN."""
    lists = (
        (np.where(np.isnan(x), np.array(None), x) if x.dtype == float else x).tolist()
        for x in columns.values()
    )
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
