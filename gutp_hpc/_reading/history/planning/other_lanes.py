"""Lanes that a history did not use, priced by a fit of cost against distance for each mode."""

from typing import NamedTuple

import numpy as np

from ...._model.errors import InputError
from ...._model.globe import great_circle
from ...._model.network.size import MAX_ARCS
from ...._model.presentation.units import Units
from ...._model.presentation.wording import number
from ...._model.validation import Flags, Floats
from ...estimates import completion, distances
from ...estimates.modes import is_seagoing, way_of
from ...estimates.request import EVERY, for_mode
from ...estimates.routes import BY_ROAD, Routes, counted
from ..parts import NOT_GIVEN
from ..scoring import History

LEAST_FOR_A_FIXED_PART = 3  # lanes; with fewer, a cost is in proportion to the distance


class LaneTable(NamedTuple):
    """Lanes with their rates for one unit. `mode` holds places in a list of modes."""

    origin: np.ndarray
    destination: np.ndarray
    mode: np.ndarray
    cost: Floats
    emission: Floats
    distance: Floats


class Fit(NamedTuple):
    """A mode's cost for one unit, as a line in the distance."""

    fixed: float
    per_km: float
    error: float  # the mean miss on the lanes, weighted by quantity, as a share of their cost


def fit(km: Floats, cost: Floats, quantity: Floats) -> Fit:
    """Least squares, weighted by quantity, with neither part below 0.

    The line passes through the mean lane, so it gives the fitted lanes their true total.
    """
    mean_km, mean_cost = (float(np.average(x, weights=quantity)) for x in (km, cost))
    steepest = max(mean_cost, 0.0) / mean_km
    spread = np.average((km - mean_km) ** 2, weights=quantity)
    slope = steepest
    if len(km) >= LEAST_FOR_A_FIXED_PART and spread > 1e-12 * mean_km**2:
        slope = np.average((km - mean_km) * (cost - mean_cost), weights=quantity) / spread
    slope = float(np.clip(slope, 0.0, steepest))
    fixed = (steepest - slope) * mean_km
    miss = float(np.average(np.abs(fixed + slope * km - cost), weights=quantity))
    return Fit(fixed, slope, miss / mean_cost if mean_cost > 0 else 0.0)


class OtherLanes:
    """A mode is offered between the kinds of site that it has linked, and as far as it has gone.

    The kinds are origin, depot and customer. A mode with a rate per km has no limit on distance,
    and links all kinds if it is new.
    """

    def __init__(self, history: History, points: Floats, used: LaneTable, carried: Floats) -> None:
        """`carried` is the quantity of each used lane whose cost is known, and else 0."""
        self._history, self._points, self._used, self._carried = history, points, used, carried
        self.modes = list(history.table.mode.names)
        known = {str(mode).casefold() for mode in self.modes}
        rates = history.request.cost_per_km
        self.modes += [mode for mode in rates if mode != EVERY and mode.casefold() not in known]
        sends, receives = (np.bincount(end, minlength=points.shape[1]) > 0 for end in used[:2])
        self._kind = sends + 2 * receives
        self.notes: list[str] = []

    def offer(self, nearest: int | None) -> LaneTable:
        """With `nearest`, a site is offered only so many senders of each kind."""
        if np.isnan(self._points).all():
            raise InputError("--other-lanes needs places; give coordinates, or --geocode")
        if unplaced := int((np.isnan(self._points[0]) & (self._kind > 0)).sum()):
            self.notes.append(
                f"no other lane is offered to or from {unplaced:,} sites with no place"
            )
        tables = [LaneTable._make(column[:0] for column in self._used)]
        for code, mode in enumerate(self.modes):
            if mode != NOT_GIVEN and (own := self._of_mode(code, mode, nearest)):
                tables.append(own)
        return LaneTable._make(map(np.concatenate, zip(*tables, strict=True)))

    def _of_mode(self, code: int, mode: str | None, nearest: int | None) -> LaneTable | None:
        history, used, title = self._history, self._used, mode or "transport"
        is_own, has_rate = (
            used.mode == code,
            for_mode(history.request.cost_per_km, mode) is not None,
        )
        fitted = is_own & (self._carried > 0) & ~np.isnan(used.distance)
        if not has_rate and not fitted.any():
            advice = f"give --cost-per-km {f'{mode}=' * bool(mode)}X"
            self.notes.append(f"no other lane is offered by {title}, for want of costs; {advice}")
            return None
        origin, destination = self._pairs(is_own, nearest)
        ends = self._points[:, origin], self._points[:, destination]
        modes = np.full(len(origin), 0 if mode else -1), [mode] if mode else []
        routes = Routes({}, ends, *modes, str, Units(history.units.quantity))
        request = history.request._replace(distance_unit=None)
        distances.fill(routes, request)
        km = routes.fields["distance"]
        kept = np.ones(len(km), bool) if has_rate else km <= used.distance[fitted].max()
        if not has_rate and way_of(mode) in ("rail", "sea", "air"):  # no train delivers next door
            kept &= km >= used.distance[fitted].min() / 2
        if is_seagoing(mode) and request.sea_routes is not False:
            kept &= routes.column(BY_ROAD) > 0  # the others are no voyages
        routes, km = routes.take(np.flatnonzero(kept)), km[kept]
        if has_rate:
            completion.add_cost(routes, "cost_per_km", request.cost_per_km, km, [])
            cost, how = routes.fields["cost"], "at its rate per km"
        else:
            line = fit(used.distance[fitted], used.cost[fitted], self._carried[fitted])
            cost = line.fixed + line.per_km * km
            how = (
                f"up to {used.distance[fitted].max():,.0f} km, at {number(line.fixed)} + "
                f"{number(line.per_km)} × km for each unit. That line is fitted to "
                f"{counted(fitted)}, whose costs it misses by {line.error:.0%} on average"
            )
        every = np.ones(len(km), bool)
        emission, said = history.per_unit(routes, km, every, history.request)
        self.notes.append(f"{title} is offered on {counted(every)} more, {how}")
        self.notes += [
            x for x in said if len(km) and not is_own.any() and x not in history.estimates
        ]
        return LaneTable(
            origin[kept], destination[kept], np.full(len(km), code), cost, emission, km
        )

    def _pairs(self, is_own: Flags, nearest: int | None) -> tuple[np.ndarray, np.ndarray]:
        """The senders and receivers that a mode could link, and has not."""
        used, sites = self._used, len(self._kind)
        linked = is_own if is_own.any() else ~is_own
        kinds = np.unique([self._kind[end[linked]] for end in used[:2]], axis=1)
        is_placed, found = ~np.isnan(self._points[0]), []
        for of_sender, of_receiver in kinds.T.tolist():
            senders, receivers = (
                np.flatnonzero(is_placed & (self._kind == x)) for x in (of_sender, of_receiver)
            )
            if len(senders) * len(receivers) > (5 if nearest else 1) * MAX_ARCS:
                raise InputError(
                    f"{len(senders):,} senders and {len(receivers):,} receivers make too many "
                    f"other lanes; the limit is {MAX_ARCS:,} arcs. Give --other-lanes N, for the N "
                    "nearest senders, or keep a part with --where"
                )
            km = great_circle(self._points[:, None, senders], self._points[:, receivers, None])
            km[receivers[:, None] == senders] = np.inf
            choice = senders[np.argsort(km, axis=1, kind="stable")[:, :nearest]]
            found.append((choice * sites + receivers[:, None]).ravel())
        pairs = np.setdiff1d(
            np.concatenate(found), (used.origin * sites + used.destination)[is_own]
        )
        origin, destination = np.divmod(pairs, sites)
        return origin[origin != destination], destination[origin != destination]
