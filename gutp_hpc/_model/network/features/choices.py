"""A network's yes-or-no choices about sites, by site code, and what a plan makes of them."""

import numpy as np

from ...errors import InfeasibleError, listing
from ...validation import Flags, Floats
from ..network_model import Model


def _by_site(model: Model, values: np.ndarray) -> np.ndarray:
    """The sites with a row have the first codes."""
    result = np.zeros(len(model.names["site"]), values.dtype)
    result[: len(values)] = values
    return result


def exist(model: Model) -> bool:
    """A quick test: without these fields there is nothing to choose, pay or check."""
    fields = ("open", "open_cost", "open_emission", "single_source")
    return any(key in model.sites for key in fields) or model.tables["sizes"].size > 0


def fixed(model: Model, is_open: bool) -> Flags:
    return _by_site(model, model.sites.given("open") & (model.sites["open"] == is_open))


def counted(model: Model) -> Flags:
    """The sites that count towards `max_open`, and in a rule on `open`."""
    return _by_site(model, model.sites.given("open_cost")) | sized(model)


def sized(model: Model) -> Flags:
    return np.bincount(model.tables["sizes"]["site"], minlength=len(model.names["site"])) > 0


def minimums(model: Model) -> Floats:
    return _by_site(model, model.sites["minimum"])


def recorded(model: Model) -> Flags:
    """The sites that have an entry for being open, since more than a charge depends on that."""
    is_ruled = "open" in model.tables["rules"].words.get("on", ())
    has_minimum = charged(model) & (minimums(model) > 0)
    return np.asarray(sized(model) | has_minimum | (counted(model) & is_ruled))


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
    return np.asarray((matters | recorded(model)) & ~_by_site(model, model.sites.given("open")))


def opened(model: Model, plan: Floats) -> Flags:
    """The open sites: those fixed open, those `charged` that send something, and those so
    recorded."""
    lanes, sends = model.entries.lanes, np.zeros(len(model.names["site"]), bool)
    sends[model.lanes.take("from", lanes.row[plan[lanes.part] > 0])] = True
    is_open, entries = fixed(model, True) | (charged(model) & sends), model.entries.opened
    is_open[entries.row[plan[entries.part] > 0]] = True
    return np.asarray(is_open)


def of_chosen_size(model: Model, plan: Floats, field: str) -> Floats:
    """Return, for each site, a field of the size that a plan gives it; the default if it has
    none."""
    sizes, values = model.entries.sizes, np.empty(len(model.names["site"]))
    values[:], chosen = sizes.table.fields[field].default, plan[sizes.part] > 0
    values[sizes.column("site")[chosen]] = sizes.column(field)[chosen]
    return values


def paid(model: Model, plan: Floats) -> Floats:
    """2 × sites: the cost and emission of each one's opening, with that of its size."""
    of_sizes = [of_chosen_size(model, plan, f"open_{rate}") for rate in ("cost", "emission")]
    return np.asarray((charges(model) + of_sizes) * opened(model, plan))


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
    if (site := _misrecorded(model, plan)) is not None:
        found["sizes"] = f"it is unclear whether {names[site]!r} is open, or in which size"
    single = single_sourced(model)[end]
    arrivals = (end * model.periods + lanes.period[used] + delay.astype(int))[single]
    arrivals = np.unique(arrivals * len(names) + start[single]) // len(names)
    if len(twice := arrivals[1:][np.diff(arrivals) == 0]):
        found["single_source"] = f"{names[twice[0] // model.periods]!r} has more than one source"
    return found


def _misrecorded(model: Model, plan: Floats) -> int | None:
    """A site whose entries for being open and for its sizes do not fit what it does."""
    entries, sizes = model.entries.opened, model.entries.sizes
    is_open, chosen = opened(model, plan), plan[sizes.part]
    wrong = np.bincount(sizes.column("site"), chosen, len(is_open)) != is_open & sized(model)
    wrong[sizes.column("site")[chosen % 1 != 0]] = True
    wrong[entries.row] |= plan[entries.part] != (is_open & ~fixed(model, False))[entries.row]
    return int(np.argmax(wrong)) if wrong.any() else None
