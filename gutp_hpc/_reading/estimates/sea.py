"""Voyages along the world's shipping lanes, between the terminals nearest to two points.

The lanes and the ports are those of the package searoute. Its own search finds one route in 10 ms,
so here SciPy finds all the routes from a port at once.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import searoute
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ..._model.globe import great_circle, in_space
from ..._model.validation import Floats

BASIS = (
    "follows the shipping lanes of searoute (after Eurostat's network), with legs by road to and "
    "from the nearest terminals"
)
# A terminal further than this from every shipping lane lies on a lake or far up a river.
OFFSHORE_KM = 100.0


class Seas(NamedTuple):
    """The shipping lanes, and the terminals on them."""

    lanes: csr_array  # the km between neighbouring waypoints
    ports: Floats  # 2 × terminals
    waypoint: np.ndarray  # the nearest to each terminal
    approach: Floats  # the km to that


@cache
def _seas() -> Seas:
    network = searoute.setup_M()
    number = {point: at for at, point in enumerate(network)}
    legs = [
        (number[start], number[end], max(leg["weight"], 1e-6))  # the date line is crossed in 0 km
        for start, end, leg in network.edges(data=True)
        if leg.get("passage") != "northwest"
    ]
    start, end, km = zip(*legs, strict=True)
    waypoints = np.array(list(number), float).T[::-1]
    terminals = [point for point, port in searoute.setup_P().nodes(data=True) if port.get("t")]
    ports = np.array(terminals, float).T[::-1]
    nearest = KDTree(in_space(waypoints)).query(in_space(ports))[1]
    approach = great_circle(ports, waypoints[:, nearest])
    kept = approach <= OFFSHORE_KM
    lanes = csr_array((km, (start, end)), shape=(len(number),) * 2)
    return Seas(lanes, ports[:, kept], nearest[kept], approach[kept])


def voyages(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """The km at sea, and the great circles to and from the ports together.

    Both are NaN where the ports are no nearer than the two ends are to each other.
    """
    seas = _seas()
    harbours = KDTree(in_space(seas.ports))
    loading, unloading = (harbours.query(in_space(points))[1] for points in (starts, ends))
    used, row = np.unique(loading, return_inverse=True)
    between = dijkstra(seas.lanes, directed=False, indices=seas.waypoint[used])[:, seas.waypoint]
    afloat = between[row, unloading] + seas.approach[loading] + seas.approach[unloading]
    overland = great_circle(starts, seas.ports[:, loading])
    overland += great_circle(ends, seas.ports[:, unloading])
    is_voyage = (overland < great_circle(starts, ends)) & np.isfinite(afloat)
    return np.where(is_voyage, afloat, np.nan), np.where(is_voyage, overland, np.nan)
