"""Check that some networks are futures of one design, and that their probabilities add up."""

import logging
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._model import validation
from .._model.errors import InputError, listing
from .._model.network.conversion import as_network
from .._model.network.features import choices
from .._model.network.network_data import NetworkData
from .._model.network.network_model import Model
from .._model.problem import Problem, model_of
from .._model.validation import Floats
from .._scenarios.draft import Draft
from .openings import charges_of, is_listed_alike, lanes_of

MAX_FUTURES = 100_000
# Probabilities may miss 1 by this much, as thirds written with six digits do.
ROUNDED = 1e-5


def checked(
    problems: Sequence[Problem], names: Sequence[str], is_quiet: bool = False
) -> list[NetworkData]:
    """A site that only some futures close is then still a choice, and out of action in those."""
    futures = _with_outages([as_network(each, with_map=True) for each in problems], is_quiet)
    first = last = model_of(futures[0])
    for future, name in zip(futures, names, strict=True):
        if not is_listed_alike(model_of(future), last):
            for describe in (_sites, _lanes, _decisions):
                if fault := describe(first, model_of(future), names[0], name):
                    raise InputError(
                        f"the futures {names[0]!r} and {name!r} cannot share a design: {fault}"
                    )
        last = model_of(future)
    return futures


def probabilities_of(given: Any, names: Sequence[str]) -> Floats:
    if given is None:
        return np.full(len(names), 1 / len(names))
    given = validation.as_sequence(given, "probabilities")
    if len(given) != len(names):
        raise InputError(f"there are {len(names):,} futures, but {len(given):,} probabilities")
    values, null = validation.numbers(given, lambda at: f"the probability of {names[at]!r}")
    if null.any():
        raise InputError(f"the future {names[int(np.argmax(null))]!r} has no probability")
    if abs((total := math.fsum(values.tolist())) - 1) > ROUNDED:
        raise InputError(f"the probabilities of {listing(names, 6)} add up to {total:.10g}, not 1")
    return np.asarray(values / total)


def _with_outages(futures: list[NetworkData], is_quiet: bool) -> list[NetworkData]:
    closed = [_fixed(model_of(future), False) for future in futures]
    always = set.intersection(*closed)
    if not (sometimes := set.union(*closed) - always):
        return futures
    logging.getLogger("gutp_hpc").log(
        logging.DEBUG if is_quiet else logging.INFO,
        "note: only some futures close %s. There it sends nothing, but is paid for if it is opened",
        listing(sorted(sometimes)),
    )
    kept_open = set.union(*(_fixed(model_of(future), True) for future in futures))

    def with_outage(future: NetworkData, out: set[str]) -> NetworkData:
        draft, sites = Draft(future), model_of(future).names["site"]
        usual = np.where(np.isin(sites, list(kept_open)), 1, np.nan)
        draft.put_out_of_action(np.isin(sites, list(out)), usual)
        return as_network(draft.build(future.name))

    pairs = zip(futures, closed, strict=True)
    return [with_outage(future, own - always) if own - always else future for future, own in pairs]


def _fixed(model: Model, is_open: bool) -> set[str]:
    if "open" not in model.sites:
        return set()
    return {
        model.name("site", site) for site in np.flatnonzero(choices.fixed(model, is_open)).tolist()
    }


def _only_in_one(own: dict[str, Any], theirs: dict[str, Any], first: str, other: str) -> str:
    for these, those, name in ((own, theirs, first), (theirs, own, other)):
        if lacking := [each for each in these if each not in those]:
            return f"only {name!r} has {lacking[0]}" + f", and {len(lacking) - 1:,} more" * (
                len(lacking) > 1
            )
    return ""


def _sites(model: Model, other: Model, *names: str) -> str:
    own, theirs = ({f"the site {site!r}": 0 for site in x.names["site"]} for x in (model, other))
    return _only_in_one(own, theirs, *names)


def _lanes(model: Model, other: Model, *names: str) -> str:
    own, theirs = (
        dict.fromkeys(map(str, lanes_of(each, np.arange(each.lanes.size))))
        for each in (model, other)
    )
    fault = _only_in_one(own, theirs, *names)
    return fault and f"{fault}. To lose a lane in one future, give it a capacity of 0 there"


def _decisions(model: Model, other: Model, *names: str) -> str:
    """All that is paid or settled before the future is known."""

    def facts(each: Model) -> dict[str, Any]:
        found: dict[str, Any] = {"max_open": each.max_open}
        paid, sites = choices.charges(each).T.tolist(), each.names["site"]
        charges = {repr(sites[at]): tuple(paid[at]) for at in np.flatnonzero(choices.charged(each))}
        charges |= {str(opening): charge for opening, charge in charges_of(each).items()}
        for what, (cost, emission) in charges.items():
            found |= {f"an open_cost for {what}": cost, f"an open_emission for {what}": emission}
        found |= {f"{site!r} fixed open": True for site in sorted(_fixed(each, True))}
        found |= {
            f"{sites[at]!r} counted in max_open": True
            for at in np.flatnonzero(choices.counted(each))
        }
        return found | {f"the choice of {opening}": True for opening in charges_of(each)}

    own, theirs = facts(model), facts(other)
    for fact in (each for each in own if each in theirs and own[each] != theirs[each]):
        values = (f"{x[fact]:.12g}" if x[fact] is not None else "none" for x in (own, theirs))
        return f"one has {fact} of {' and the other of '.join(values)}"
    return _only_in_one(own, theirs, *names)
