"""What a shortest path and a shortest-path tree share: usable arcs, cycles and negative weights."""

from typing import Any

import numpy as np

from .._core.struct import Floats
from ..errors import InputError
from .graph import GraphProblem
from .solvers import dijkstra
from .topology import Arcs


class RoutingProblem(GraphProblem):
    maximize = False

    def _route_over(self, arcs: Arcs, source: int, target: int) -> None:
        """Set the arcs, all of which the source can reach, and find out whether they hold a cycle."""
        self._arcs = arcs.by_tail()
        self._source, self._target = source, target
        self.sb_topology.origin = self.sb_topology.nodes[source]
        self._order = np.array([source], np.uint32)
        used = len(np.union1d(arcs.tails, arcs.heads))
        order = dijkstra.topological_order(self._arcs, len(self.sb_topology.nodes), self._order)
        self.sb_nonnegative = len(order) < used or not self.sb_topology.directed
        if not self.sb_nonnegative:
            self._order = order
        self.max_size = self._sb_most_arcs(used)

    def _sb_most_arcs(self, nodes: int) -> int:
        return nodes - 1

    def _state(self) -> dijkstra.State:
        return dijkstra.new_state(
            self._arcs, len(self.sb_topology.nodes), self._source, self._target, self._order, self.sb_sign
        )

    def _admissible(self, weights: Floats) -> Floats:
        """Johnson's reweighting by Bellman-Ford distances, which changes every route to a node by the same amount."""
        arcs = self._arcs
        negative = arcs.variables[weights[arcs.variables] < 0]
        if not self.sb_nonnegative or not len(negative):
            return weights
        if not self.sb_topology.directed:
            raise InputError(
                f"the undirected edge {self.variables[negative[0]]!r} has weight {weights[negative[0]]:g}, so crossing "
                "it back and forth is a negative cycle; weights on an undirected graph must be at least 0"
            )
        distance = self._bellman_ford(weights)
        reduced = np.zeros(len(weights))
        reduced[arcs.variables] = np.maximum(weights[arcs.variables] + distance[arcs.tails] - distance[arcs.heads], 0)
        return reduced

    def _bellman_ford(self, weights: Floats) -> Floats:
        import networkx as nx

        arcs, graph = self._arcs, nx.MultiDiGraph()
        graph.add_weighted_edges_from(
            zip(arcs.tails.tolist(), arcs.heads.tolist(), weights[arcs.variables].tolist(), strict=True)
        )
        try:
            lengths = nx.single_source_bellman_ford_path_length(graph, self._source)
        except nx.NetworkXUnbounded:
            raise InputError(
                f"the weights form a negative cycle{self._name_cycle(graph)}, so no route is shortest; "
                "raise a weight on it"
            ) from None
        distance = np.zeros(len(self.sb_topology.nodes))
        distance[list(lengths)] = list(lengths.values())
        return distance

    def _name_cycle(self, graph: Any) -> str:
        import networkx as nx

        try:
            cycle = nx.find_negative_cycle(graph, self._source)
        except nx.NetworkXError:  # It can detect a cycle and yet fail to trace it.
            return ""
        return " through " + " → ".join(repr(self.sb_topology.nodes[node]) for node in cycle)

    def _dearest_entries(self, weights: Floats) -> Floats:
        """Per node, the largest weight of an arc into it. A route enters each node at most once."""
        dearest = np.zeros(len(self.sb_topology.nodes))
        np.maximum.at(dearest, self._arcs.heads, weights[self._arcs.variables])
        dearest[self._source] = 0.0
        return dearest
