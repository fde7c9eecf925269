"""LEMON's network simplex, through pylmcf, on the arcs of a network with whole quantities."""

import copy
from typing import Any, Self

import numpy as np

from gutp_hpc._model.network.network_data import NetworkData
from gutp_hpc._model.problem import model_of
from gutp_hpc._programme.arcs import ROOT
from gutp_hpc._programme.programme import Programme
from tests.cases.peers import dichotomy

# LEMON needs whole costs, and room for their sum along a path.
LARGEST = 2.0**60


class Lemon:
    def __init__(self, network: NetworkData) -> None:
        arcs = Programme(model_of(network)).arcs
        fixed = arcs.lower == arcs.upper
        self._supply = np.zeros(arcs.nodes, np.int64)
        np.add.at(self._supply, arcs.head[fixed], arcs.lower[fixed].astype(np.int64))
        np.subtract.at(self._supply, arcs.tail[fixed], arcs.lower[fixed].astype(np.int64))
        kept = np.flatnonzero(~fixed)
        # Where all supply is needed, state it at its sites, as the problem's own file does.
        offers = kept[arcs.tail[kept] == ROOT]
        if arcs.upper[offers].sum() == self._supply[ROOT] and not arcs.cost[offers].any():
            np.add.at(self._supply, arcs.head[offers], arcs.upper[offers].astype(np.int64))
            self._supply[ROOT], kept = 0, np.setdiff1d(kept, offers)
        kept = kept[np.lexsort((arcs.head[kept], arcs.tail[kept]))]
        self._ends = arcs.tail[kept].astype(np.int32), arcs.head[kept].astype(np.int32)
        self._capacity = np.minimum(arcs.upper[kept], arcs.most_needed()).astype(np.int64)
        self._rates = np.stack([arcs.cost[kept], arcs.emission[kept]])
        self._most = self._rates.max(axis=1) * arcs.nodes
        self._graph: Any = None

    def fresh(self) -> Self:
        """A copy with no tree to restart from."""
        from pylmcf import Graph

        other = copy.copy(self)
        other._graph = graph = Graph(len(self._supply), *self._ends)
        graph.set_node_supply(self._supply)
        graph.set_edge_capacities(self._capacity)
        return other

    def point(self, cost_weight: float, emission_weight: float) -> np.ndarray:
        weights = np.array([cost_weight, emission_weight], float)
        weights *= LARGEST / (weights @ self._most)
        self._graph.set_edge_costs((weights @ self._rates).astype(np.int64))
        self._graph.solve()
        return np.asarray(self._rates @ self._graph.result())

    def front(self) -> np.ndarray:
        return dichotomy(lambda price: self.point(1, price), self._rates)
