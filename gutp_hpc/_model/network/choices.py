"""A network's yes-or-no choices about sites, by site code, and what a plan makes of them."""

import numpy as np

from ..errors import InfeasibleError, listing
from ..validation import Flags, Floats
from .model import Model


def _by_site(model: Model, values: np.ndarray) -> np.ndarray:
    """The sites with a row have the first codes."""
    result = np.zeros(len(model.names["site"]), values.dtype)
    result[: len(values)] = values
    return result


def exist(model: Model) -> bool:
    """A quick test: without these fields there is nothing to choose, pay or check."""
    return any(
        key in model.sites for key in ("open", "open_cost", "open_emission", "single_source")
    )


def fixed(model: Model, is_open: bool) -> Flags:
    return _by_site(model, model.sites.given("open") & (model.sites["open"] == is_open))


def counted(model: Model) -> Flags:
    """The sites that count towards `max_open`."""
    return _by_site(model, model.sites.given("open_cost"))


def charged(model: Model) -> Flags:
    """The sites that have an opening charge, even of 0."""
    return counted(model) | _by_site(model, model.sites.given("open_emission"))


def single_sourced(model: Model) -> Flags:
    return _by_site(model, model.sites["single_source"] > 0)


def charges(model: Model) -> Floats:
    """2 × sites: the cost and emission of being open."""
    return np.array([_by_site(model, model.sites[f"open_{rate}"]) for rate in ("cost", "emission")])


def fixed_charges(model: Model) -> Floats:
    """The cost and emission of the sites that are open in every plan."""
    return (
        np.asarray(charges(model)[:, fixed(model, True)].sum(axis=1))
        if exist(model)
        else np.zeros(2)
    )


def still_allowed(model: Model) -> int | None:
    """How many more counted sites may open beside the fixed ones; None if all of them may."""
    if model.max_open is None or (counted(model) & ~fixed(model, False)).sum() <= model.max_open:
        return None
    kept = np.flatnonzero(counted(model) & fixed(model, True)).tolist()
    if len(kept) > model.max_open:
        raise InfeasibleError(
            f"no feasible plan: max_open is {model.max_open}, but `open` is true for {len(kept)} "
            f"of the sites with an open_cost: {listing([model.name('site', at) for at in kept])}"
        )
    return model.max_open - len(kept)


def undecided(model: Model) -> Flags:
    """The sites that the solver must open or close."""
    matters = charges(model).any(axis=0) | (counted(model) & (still_allowed(model) is not None))
    return np.asarray(matters & ~_by_site(model, model.sites.given("open")))


def opened(model: Model, plan: Floats) -> Flags:
    """Those fixed open, and those that are `charged` and send something."""
    lanes, sends = model.entries.lanes, np.zeros(len(model.names["site"]), bool)
    sends[model.lanes.take("from", lanes.row[plan[lanes.part] > 0])] = True
    return np.asarray(fixed(model, True) | (charged(model) & sends))


def open_names(model: Model, plan: Floats) -> list[str]:
    return [model.name("site", site) for site in np.flatnonzero(opened(model, plan)).tolist()]


def faults(model: Model, plan: Floats) -> dict[str, str]:
    """The choices that a plan breaks, by the field that asks for each."""
    found: dict[str, str] = {}
    if not exist(model):
        return found
    lanes, names = model.entries.lanes, model.names["site"]
    used = np.flatnonzero(plan[lanes.part] > 0)
    start, end, delay = (model.lanes[key][lanes.row[used]] for key in ("from", "to", "delay"))
    if (wrong := fixed(model, False)[start]).any():
        found["open"] = f"{names[start[np.argmax(wrong)]]!r} sends goods, but is closed"
    count = int((opened(model, plan) & counted(model)).sum())
    if model.max_open is not None and count > model.max_open:
        found["max_open"] = f"it opens {count} sites, and max_open is {model.max_open}"
    single = single_sourced(model)[end]
    arrivals = (end * model.periods + lanes.period[used] + delay.astype(int))[single]
    arrivals = np.unique(arrivals * len(names) + start[single]) // len(names)
    if len(twice := arrivals[1:][np.diff(arrivals) == 0]):
        found["single_source"] = f"{names[twice[0] // model.periods]!r} has more than one source"
    return found
