"""A network whose sites are as a plan has them, for what-ifs and designs to start from."""

import numpy as np

from .._dispatch.solution import Solution
from .._model.network.features import choices, counts
from .._model.network.network_data import NetworkData, rebuilt, with_rows
from .._model.problem import annotations, model_of
from .._reading import origins, problems


def network_of(result: Solution) -> NetworkData:
    """The user's sites that it leaves closed stay in the network, and proposed ones do not."""
    network = problems.to_network(result.problem, with_map=True)
    if not (free := counts.may_close(model := model_of(network))).any():
        return network
    is_open = choices.opened(model, result.plan)
    stays = is_open | ~np.isin(model.names["site"], annotations(network).proposed)
    kept = {
        "sites": stays[: model.sites.size],
        "supply": stays[model.supply["site"]],
        "lanes": stays[model.lanes["from"]] & stays[model.lanes["to"]],
        "rules": counts.other_rules(model),
    }
    small = with_rows(network, kept)
    sites, decided = small.sites, (free | choices.fixed(model, True) | choices.fixed(model, False))
    # A site with sizes need not have a row.
    rows = np.flatnonzero(stays & (decided | (np.arange(len(stays)) < model.sites.size))).tolist()
    sites = {key: own + [None] * (len(rows) - len(own)) for key, own in sites.items()}
    sites["name"] = [model.name("site", at) for at in rows]
    sites["open"] = [bool(is_open[at]) if decided[at] else None for at in rows]
    meta = network.meta
    meta = {key: x for key, x in meta.items() if key != "proposed"} if type(meta) is dict else meta
    fixed = rebuilt(small, {"sites": sites, "meta": meta})
    origins.keep(fixed, origins.of(network)._replace(base=None, edits=()))
    return fixed
