"""The network of a history, in which its shipments are a plan that scores their footprint."""

from typing import Any

import numpy as np

from ...._model.errors import InputError
from ...._model.network.fields import STOCK_FIELDS
from ...._model.presentation.wording import amount
from ...._model.problem import Problem
from ...._model.two_roles import in_role
from ... import origins
from ...cells.sheet import key
from ...estimates import request
from ...origins import Shipment, Shipments
from ...recipe import applying
from ...recipe.findings import counted
from ...recipe.sources import as_texts
from ...recipe.sql.database import Column, Texts
from ..groups import Groups
from ..parts import NOT_GIVEN
from ..reading import Read
from ..scoring import distinct
from .balances import Amounts, Flows, balances
from .other_lanes import LaneTable, OtherLanes

# A lane whose rows have a cost for less than this share of its quantity seems cheaper than it is.
WELL_PRICED = 0.9
Columns = dict[str, Column]


def problem_of(read: Read, is_dense: bool) -> Problem:
    """The history gives each table that no query of the recipe does."""
    history, findings, given = read.history, read.history.findings, read.answers.columns
    if not len(history.rows):
        raise InputError(f"{read.recipe.origin}: no shipment can be used: {_left_out(read)}")
    tables = Tables(read)
    columns = {"lanes": tables.lanes(), **tables.amounts()} | given | {"sites": tables.sites()}
    findings.notes += [
        f"of the shipments, these are left out: {x}" for x in filter(None, [_left_out(read)])
    ]
    findings.notes += [
        f"the recipe's {x} replace those of the history"
        for x in ("supply", "demand", "lanes")
        if x in given
    ]
    meta: dict[str, Any] = {"units": history.units.stated(), "estimates": history.estimates}
    meta["is_emission_estimated"] = history.has_emission and not history.is_measured.all()
    periods = read.recipe.periods or [name for name in history.table.period.names if name] or None
    recipe = read.recipe._replace(
        meta={**read.recipe.meta, **meta}, periods=periods, dense=is_dense
    )
    hints = read.hints._replace(estimates=request.checked({}))
    problem = applying.build(recipe, hints, read.answers._replace(columns=columns), findings)
    origins.keep(
        problem, origins.Origin(baseline=origins.of(problem).baseline or tables.baseline())
    )
    return problem


def _left_out(read: Read) -> str:
    return "; ".join(
        f"{counted(row['rows'], 'row')}"
        + f" ({amount(row['quantity'], read.history.units.quantity)})" * bool(row["quantity"])
        + f" with {row['reason']}"
        for row in Groups(read.history).coverage[1:]
    )


class Tables:
    """The columns of each table, in the form that a recipe's queries give."""

    def __init__(self, read: Read) -> None:
        self._read, self._history = read, read.history
        history, table = read.history, read.history.table
        self._names, self._points, destination = self._sites_with_customers()
        sums = Groups(history).sums(history.lane, len(destination))
        self._carried, self._priced = sums["quantity"], sums["share_with_cost"] >= WELL_PRICED
        rates = (sums[name] / sums["quantity"] for name in ("cost", "emission"))
        self._used = LaneTable(
            history.lanes.origin,
            destination,
            history.lanes.mode,
            next(rates),
            next(rates),
            sums["distance"],
        )
        kinds = ((own.codes[history.rows], len(own.names)) for own in (table.product, table.period))
        flow, (self._lane, product, period) = distinct((history.lane, len(destination)), *kinds)
        ends = (end[self._lane] for end in self._used[:2])
        self._flows = Flows(
            next(ends),
            next(ends),
            product,
            period,
            np.bincount(flow, history.quantity).astype(float),
        )
        counts = len(self._names), len(table.product.names), len(table.period.names)
        self._balances = balances(self._flows, *counts, read.hints.headroom or 0.0)

    def _sites_with_customers(self) -> tuple[list[str], np.ndarray, np.ndarray]:
        """A delivery within one place goes to a customer there, which becomes a site of its own.

        Returns all the sites' names and points, and each lane's destination.
        """
        history, lanes = self._history, self._history.lanes
        names, is_loop = list(history.table.sites.names), lanes.origin == lanes.destination
        places, which = np.unique(lanes.origin[is_loop], return_inverse=True)
        destination = lanes.destination.copy()
        destination[is_loop] = len(names) + which
        names += [in_role(names[at], set(names)) for at in places.tolist()]
        return names, np.hstack([history.points, history.points[:, places]]), destination

    def lanes(self) -> Columns:
        history, wanted = self._history, self._read.hints.other_lanes
        lanes, modes = self._used, history.table.mode.names
        if wanted:
            others = OtherLanes(history, self._points, lanes, self._carried * self._priced)
            offered = others.offer(None if wanted is True else wanted)
            lanes, modes = (
                LaneTable._make(map(np.concatenate, zip(lanes, offered, strict=True))),
                others.modes,
            )
            history.estimates += others.notes
        history.estimates += history.unused_figures(modes)
        is_other = np.arange(len(lanes.cost)) >= len(self._used.cost)
        numbers = {"cost": lanes.cost, "emission": lanes.emission, "distance": lanes.distance}
        numbers["capacity"] = np.append(self._limits(), np.full(is_other.sum(), np.nan))
        numbers["estimated"] = np.where(is_other, 1.0, np.nan)
        columns = {
            "from": _texts(self._names, lanes.origin),
            "to": _texts(self._names, lanes.destination),
        }
        return columns | _named("mode", modes, lanes.mode) | _given(numbers)

    def _limits(self) -> np.ndarray:
        """A lane that lacks too many costs may carry no more than it did, or all would go there."""
        flows, history, limits = self._flows, self._history, np.zeros(len(self._priced))
        if np.isnan(history.cost).all():
            history.findings.doubts.append(
                "no shipment has a cost, so every lane is free; --cost-per-km X would price them"
            )
            return limits * np.nan
        if lacking := int(np.isnan(history.cost).sum()):
            history.findings.doubts.append(
                f"a shipment with no cost counts as free, unless --cost-per-km prices it; there "
                f"are {lacking:,}. So {counted(int((~self._priced).sum()), 'lane')} with a "
                "cost for "
                f"under {WELL_PRICED:.0%} of their quantity may carry no more than they did"
            )
        periods = len(history.table.period.names)
        load, (lane, _) = distinct((self._lane, len(limits)), (flows.period, periods))
        np.maximum.at(limits, lane, np.bincount(load, flows.quantity))
        return np.where(self._priced, np.nan, limits)

    def amounts(self) -> dict[str, Columns]:
        table, headroom = self._history.table, self._read.hints.headroom
        more = f"{100 * headroom:.4g}% more" if headroom else "no more, unless --headroom says so"
        self._history.findings.notes.append(f"each origin can supply what it sent, and {more}")

        def columns(own: Amounts) -> Columns:
            names = _named("product", table.product.names, own.product) | _named(
                "period", table.period.names, own.period
            )
            return {"site": _texts(self._names, own.site), **names, "quantity": own.quantity}

        return {"supply": columns(self._balances.supply), "demand": columns(self._balances.demand)}

    def sites(self) -> Columns:
        """The recipe's own rows, and then a row for each site that has a place or keeps stock."""
        own = {
            x: column
            for x, column in self._read.answers.columns.get("sites", {}).items()
            if x not in ("lat", "lon", "place")
        }
        stock = np.full(len(self._names), np.nan)
        stock[self._balances.stockists] = 0.0
        if own:
            listed = as_texts(own["name"])
            said = [
                column
                for x, column in own.items()
                if x in STOCK_FIELDS and not isinstance(column, Texts)
            ]
            has_stock = ~np.isnan(said).all(axis=0) if said else slice(0)
            theirs = {key(listed.names[at]) for at in listed.index[has_stock].tolist()}
            stock[[key(name) in theirs for name in self._names]] = np.nan
        if count := len(self._balances.stockists):
            self._history.findings.notes.append(
                f"{counted(count, 'depot')} sent goods in another period than they came, and so "
                "keep stock, for free"
            )
        is_used = np.bincount(np.concatenate(self._used[:2]), minlength=len(stock)) > 0
        rows = np.flatnonzero(is_used & ~(np.isnan(self._points[0]) & np.isnan(stock)))
        numbers = {
            "lat": self._points[0, rows],
            "lon": self._points[1, rows],
            "holding_cost": stock[rows],
        }
        ours: Columns = {"name": _texts(self._names, rows), **_given(numbers)}
        return _stacked(own, ours) if own else ours if len(rows) else {}

    def baseline(self) -> Shipments:
        table, flows = self._history.table, self._flows
        modes = [None if mode == NOT_GIVEN else mode for mode in table.mode.names]
        columns = (
            np.array(names, object)[codes].tolist()
            for names, codes in (
                (self._names, flows.origin),
                (self._names, flows.destination),
                (modes, self._used.mode[self._lane]),
                (table.product.names, flows.product),
                (table.period.names, flows.period),
            )
        )
        source = "the history"
        rows = zip(zip(*columns, strict=True), flows.quantity.tolist(), strict=True)
        return Shipments(
            source,
            [Shipment(names, x, source) for names, x in rows],
            unit=self._history.units.quantity,
        )


def _texts(names: list[Any], codes: np.ndarray) -> Texts:
    return Texts([name or "" for name in names], codes)


def _named(kind: str, names: list[Any], codes: np.ndarray) -> Columns:
    """A column of names, unless there are none. A lane may do without a mode."""
    names = [None if (kind, name) == ("mode", NOT_GIVEN) else name for name in names]
    return {kind: _texts(names, codes)} if any(names) else {}


def _given(numbers: dict[str, np.ndarray]) -> Columns:
    return {name: values for name, values in numbers.items() if not np.isnan(values).all()}


def _stacked(upper: Columns, lower: Columns) -> Columns:
    """The rows of both tables. A field that only one has is NULL in the other."""
    sizes = [len(as_texts(table["name"]).index) for table in (upper, lower)]
    stacked: Columns = {}
    for field in upper | lower:
        first, second = (
            table.get(field, np.full(size, np.nan))
            for table, size in zip((upper, lower), sizes, strict=True)
        )
        if isinstance(first, Texts) or isinstance(second, Texts):
            first, second = as_texts(first), as_texts(second)
            index = np.where(second.index < 0, -1, second.index + len(first.names))
            stacked[field] = Texts(first.names + second.names, np.append(first.index, index))
        else:
            stacked[field] = np.append(first, second)
    return stacked
