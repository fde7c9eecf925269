"""What the table `bands` means: the steps of each lane's tariff, and what a plan pays on them."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from warnings import catch_warnings

import numpy as np

from ...errors import row_error
from ...plans import FEASIBILITY_TOLERANCE
from ...validation import Flags, Floats
from ..entries import matches
from ..fields import ANY
from ..network_model import Model
from ..table import Table
from .derived import Steps

_KEYS = ("from", "to", "mode")


def steps_of(model: Model) -> Steps | None:
    """Raises `InputError` for a band that matches no lane, and for bands that overlap."""
    bands, lanes = model.tables["bands"], model.entries.lanes
    if not bands.size:
        return None
    row, lane = _lanes_of_bands(model)
    order = np.lexsort((bands["above"][row], lane))
    row, lane = row[order], lane[order]
    _refuse_overlaps(model, row, lane)
    at, entry = matches(lane, lanes.row)
    order = np.lexsort((at, entry))
    row, entry = row[at][order], entry[order]
    low, cost, all_units = bands["above"][row], bands["cost"][row], bands["all_units"][row] > 0
    starts = np.flatnonzero((np.diff(entry, prepend=-1) != 0) & (low > 0))
    entry, low, cost, all_units = (
        np.insert(column, starts, first)
        for column, first in (
            (entry, entry[starts]), (low, 0.0), (cost, lanes.column("cost")[entry[starts]]),
            (all_units, all_units[starts]),
        )
    )  # fmt: skip
    is_last = np.diff(entry, append=-1) != 0
    rise = np.where(is_last, 0.0, np.diff(cost, append=0.0))
    tariff = np.unique(model.lane_periods[entry], return_inverse=True)[1]
    band = np.unique([tariff, low], axis=1, return_inverse=True)[1]
    is_linear = np.bincount(tariff, np.where(all_units, rise != 0, rise < 0))[tariff] == 0
    high = np.where(is_last, np.inf, np.roll(low, -1))
    return Steps(entry, tariff, band, low, high, cost, all_units, is_linear)


def _keys_by_pattern(bands: Table, lanes: Table) -> Iterator[tuple[np.ndarray, ...]]:
    """Group the bands by the keys they leave out.

    Yield their rows, their keys, and those of all lanes.

    A key that is left out matches all.
    """
    if not bands.size:
        return
    base = 2 + max(int(table[key].max(initial=0)) for table in (bands, lanes) for key in _KEYS)
    for named in product((True, False), repeat=len(_KEYS)):
        is_so = [(bands[key] != ANY) == given for key, given in zip(_KEYS, named, strict=True)]
        if len(rows := np.flatnonzero(np.all(is_so, axis=0))):
            places = base ** np.arange(len(_KEYS), dtype=np.int64) * named
            own, of_lanes = (places @ [x[key] + 1 for key in _KEYS] for x in (bands, lanes))
            yield rows, own[rows], of_lanes


def on_each_lane(bands: Table, lanes: Table) -> np.ndarray:
    """How many steps the tariff of each row of `lanes` has, with its own cost as the first."""
    counts = np.zeros(lanes.size, np.int64)
    for _, own, of_lanes in _keys_by_pattern(bands, lanes):
        own = np.sort(own)
        counts += np.searchsorted(own, of_lanes, "right") - np.searchsorted(own, of_lanes)
    return counts + (counts > 0)


def _lanes_of_bands(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of a row of `bands` and a row of `lanes` that it holds for."""
    bands, pairs = model.tables["bands"], []
    for rows, own, of_lanes in _keys_by_pattern(bands, model.lanes):
        at, lane = matches(own, of_lanes)
        pairs.append((rows[at], lane))
    row, lane = map(np.concatenate, zip(*pairs, strict=True))
    for idle in np.flatnonzero(np.bincount(row, minlength=bands.size) == 0)[:1].tolist():
        names = [(key, model.name(bands.fields[key].kind, bands[key][idle])) for key in _KEYS]
        wanted = ", ".join(f"{key} {name!r}" for key, name in names if name is not None)
        raise row_error(f"{bands.place(idle)} matches no lane ({wanted})", "bands", idle)
    return row, lane


def _refuse_overlaps(model: Model, row: np.ndarray, lane: np.ndarray) -> None:
    bands, same_lane = model.tables["bands"], np.diff(lane) == 0
    for wrong, cause in (
        (np.diff(bands["above"][row]) == 0, "start at the same load"),
        (np.diff(bands["all_units"][row]) != 0, "differ in all_units"),
    ):
        for at in np.flatnonzero(same_lane & wrong)[:1].tolist():
            one, other = row[at : at + 2].tolist()
            ends = (model.name("site", model.lanes[end][lane[at]]) for end in ("from", "to"))
            raise row_error(
                f"{bands.place(one)} and {bands.place(other)} overlap: they {cause}, and both hold "
                "for the lane {!r} to {!r}".format(*ends),
                "bands", one, other,
            )  # fmt: skip


def split(model: Model, plan: Floats) -> Floats:
    """The quantity on each step. Where products differ, each band takes those that suit it best."""
    steps = model.steps
    assert steps
    sent, bulk = plan[steps.entry], model.bulk[model.entries.lanes.product[steps.entry]]
    load = np.bincount(steps.band, sent * bulk)[steps.band]
    room = np.clip(np.minimum(load, steps.high) - steps.low, 0.0, None)
    quantity = sent * np.divide(room, load, np.zeros(len(load)), where=load > 0)
    if steps.all_units.any():
        quantity = np.where(steps.all_units, sent * _reached(steps, sent, load), quantity)
    used = np.flatnonzero((quantity > 0) & (quantity < sent))
    kinds = np.unique([steps.band[used], steps.cost[used], bulk[used]], axis=1)[0]
    differing = np.isin(steps.band[used], kinds[1:][np.diff(kinds) == 0])
    if len(mixed := used[np.isin(steps.tariff[used], steps.tariff[used[differing]])]):
        shares = sent[mixed] * bulk[mixed] / load[mixed], room[mixed] / load[mixed]
        quantity[mixed] = sent[mixed] * _best_shares(steps, mixed, sent[mixed], *shares)
    return np.asarray(quantity)


def _reached(steps: Steps, sent: Floats, load: Floats) -> Flags:
    """The band that each tariff's load is in. At the very limit, it is the cheaper of the two."""
    slack = FEASIBILITY_TOLERANCE * load
    fits = (load + slack >= steps.low) & (load - slack <= steps.high)
    paid = np.where(fits, np.bincount(steps.band, sent * steps.cost)[steps.band], np.inf)
    order = np.lexsort((steps.band, paid, steps.tariff))
    best = steps.band[order[np.diff(steps.tariff[order], prepend=-1) != 0]]
    return np.asarray(steps.band == best[steps.tariff])


def _best_shares(
    steps: Steps, mixed: np.ndarray, sent: Floats, of_entry: Floats, of_band: Floats
) -> Floats:
    """The share of its entry that each of these steps takes, so that the least is paid.

    `of_entry` and `of_band` are the shares of the lane's load that its entry and its band have.
    """
    from scipy import sparse
    from scipy.optimize import OptimizeWarning, linprog

    entry = np.unique(steps.entry[mixed], return_inverse=True)[1]
    _, first, band = np.unique(steps.band[mixed], return_index=True, return_inverse=True)
    every, paid = np.arange(len(mixed)), sent * steps.cost[mixed]
    scale = np.bincount(steps.tariff[mixed], np.abs(paid))[steps.tariff[mixed]]
    rows = np.append(entry, entry.max() + 1 + band), np.tile(every, 2)
    tolerances = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10}
    # HiGHS keeps a scheduler for each thread, and refuses to change its size. SciPy passes
    # `threads` on, with a warning.
    with ThreadPoolExecutor(1) as aside, catch_warnings(action="ignore", category=OptimizeWarning):
        found = aside.submit(
            linprog,
            paid / np.where(scale > 0, scale, 1.0),
            A_eq=sparse.csr_array((np.append(np.ones(len(mixed)), of_entry), rows)),
            b_eq=np.append(np.ones(entry.max() + 1), of_band[first]),
            options={"threads": 1, **tolerances},
        ).result()
    return np.asarray(found.x.clip(0) if found.success else of_band)
