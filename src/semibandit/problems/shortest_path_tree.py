"""Routes from one node to all others."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._core.actions import new_choice
from .._core.step import Step, compiled
from .._core.struct import Floats
from ..errors import InfeasibleError, InputError
from .routing import RoutingProblem
from .solvers import dijkstra


class ShortestPathTree(RoutingProblem):
    """The tree that minimises the sum of the distances from `root` to every node.

    An edge's coefficient is the number of nodes reached through it. Every node must be reachable. Weights, costs and
    `no_transit` are as for `ShortestPath`.

    >>> import networkx as nx
    >>> problem = ShortestPathTree(nx.path_graph(3), 0)
    >>> problem.describe(problem.solve([1, 1]))
    {(0, 1): 2.0, (1, 2): 1.0}
    """

    sb_unranked = "its coefficients are not 0 or 1"

    def __init__(self, graph: Any, root: Hashable) -> None:
        super().__init__(graph)
        start = self.sb_topology.position(root, "root")
        self.root = self.sb_topology.terminals["root"] = self.sb_topology.nodes[start]
        if len(self.sb_topology.nodes) == 1:
            raise InputError(f"the root {root!r} is the graph's only node")
        arcs = self.sb_topology.arcs_from(start)
        if complaint := self.sb_topology.unreachable(arcs, start):
            raise InfeasibleError(complaint)
        self._route_over(arcs, start, len(self.sb_topology.nodes))

    def _solver(self) -> Step:
        return compiled(dijkstra.solve_tree, self._state())

    def _largest_coefficient(self) -> float:
        return float(self.max_size)

    def _worst_value(self, weights: Floats) -> tuple[float | None, bool]:
        if not self.sb_nonnegative:
            return super()._worst_value(weights)
        # No tree is worse than a chain that enters the dearest nodes first.
        return float(np.sort(self._dearest_entries(weights)) @ np.arange(len(self.sb_topology.nodes))), False

    def _least_gap(self, weights: Floats) -> float | None:
        """A worse tree uses an arc that is on no shortest route, and loses at least that arc's slack."""
        weights, state, arcs = self._admissible(weights), self._state(), self._arcs
        compiled(dijkstra.solve_tree, state)(new_choice(weights, self.max_size))
        slack = state.distance[arcs.tails] + weights[arcs.variables] - state.distance[arcs.heads]
        losing = slack[slack > 1e-12 * np.abs(state.distance[:-1]).max()]
        return float(losing.min(initial=np.inf))

    def sb_arguments(self) -> dict[str, Any]:
        return {"graph": self.sb_topology.graph(), "root": self.root}
