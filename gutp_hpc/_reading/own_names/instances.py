"""Like all tables, those in our own names give an `Instance` if they hold no more than one."""

import numpy as np

from ..._model.instance_data import InstanceData
from ..._model.network.conversion import as_instance, beyond_instance
from ..._model.network.network_data import NetworkData
from ..._model.problem import keep_km, lane_km, model_of
from .. import stated
from ..recipe.network.dense import for_the_map


def instance_of(network: NetworkData) -> InstanceData | None:
    """Restate a network as an instance, with its modes, coordinates and the source of its
    estimates."""
    model = model_of(network)
    is_more = network.periods or network.products or set(model.sites) - {"name", "lat", "lon"}
    if is_more or beyond_instance(model):
        return None
    instance, (rows, columns) = as_instance(network)
    cells, sites = rows * len(instance.customers) + columns, model.sites
    places = np.full((2, len(model.names["site"])), np.nan)
    places[:, : sites.size] = np.where(sites.given("lat"), [sites["lat"], sites["lon"]], np.nan)
    parties = np.append(model.supply["site"], model.demand["site"])
    shown = for_the_map(places[:, parties], cells, model.lanes["mode"], model.names["mode"])
    vars(instance)["meta"] = network.meta | {key: own for key, own in shown.items() if own}
    keep_km(instance, cells, lane_km(network))
    if estimated := stated.of(network).estimated:
        route = np.full(instance.open.size, -1)
        route[cells] = estimated.route
        stated.keep(instance, stated.Stated(estimated._replace(route=route)))
    return instance


def parties_of(network: NetworkData) -> list[list[str]] | None:
    """The suppliers and the customers, if all lanes are direct. Results then have a matrix too."""
    model = model_of(network)
    if network.periods or network.products or np.isin(model.lanes["to"], model.lanes["from"]).any():
        return None
    return [
        list(dict.fromkeys(table.get("site", ()))) for table in (network.supply, network.demand)
    ]
